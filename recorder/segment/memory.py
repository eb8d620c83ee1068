"""The last few minutes of frames, reduced to what the cutter reads."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.links import HISTORY, links
from recorder.dsp.units import RATE, Floats, decibels
from recorder.frames import Frames

FLOOR_FRAMES = 1_800  # even a station that hates dead air leaves a pause in a quarter of an hour
STEPS = 5  # levels in a frame


class Heard(NamedTuple):
    """One row a frame."""

    probabilities: Floats
    level_db: Floats  # (frames, windows)
    step_db: Floats  # (frames, STEPS)
    floor_db: Floats  # the line's noise: the quietest step so far
    classical: Floats
    timbre: Floats
    links: Floats

    def part(self, first: int | None, last: int | None = None) -> "Heard":
        return Heard(*(array[first:last] for array in self))


def join(parts: list[Heard]) -> Heard:
    return Heard(*map(np.concatenate, zip(*parts, strict=True)))


class Listener:
    """Turns frames into `Heard`. Its results depend, in their last bits, on the batches given."""

    def __init__(self) -> None:
        self._notes: Floats | None = None
        self._quiet_db: Floats = np.zeros(FLOOR_FRAMES, np.float32)

    def hear(self, frames: Frames) -> Heard:
        assert frames.detail, "only the radio model's frames hold notes"
        classical, timbre, notes = frames.detail
        if self._notes is None:
            self._notes = np.zeros((HISTORY, *notes.shape[1:]), notes.dtype)
        self._notes = np.concatenate([self._notes[-HISTORY:], notes])
        step_db = decibels((10 ** (frames.level_db / 10)).reshape(len(frames), STEPS, -1).mean(2))
        self._quiet_db = np.concatenate([self._quiet_db[1 - FLOOR_FRAMES :], step_db.min(axis=1)])
        floor_db = sliding_window_view(self._quiet_db, FLOOR_FRAMES).min(axis=1)
        return Heard(
            frames.probabilities,
            frames.level_db,
            step_db,
            floor_db,
            classical,
            timbre,
            links(self._notes),
        )


class Recent:
    """A ring of the latest samples, in which the start point is sought."""

    def __init__(self, size: int) -> None:
        self._ring = np.zeros(size + 10 * RATE, np.float32)
        self.count = 0

    def push(self, samples: Floats) -> None:
        at = self.count % len(self._ring)
        head, rest = np.split(samples, [len(self._ring) - at])
        self._ring[at : at + len(head)], self._ring[: len(rest)] = head, rest
        self.count += len(samples)

    def between(self, first: int, last: int) -> Floats:
        return self._ring.take(np.arange(first, min(last, self.count)), mode="wrap")
