"""The last few minutes of frames, reduced to what the cutter reads."""

from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.features import STEPS
from recorder.dsp.links import HISTORY, links, pulses
from recorder.dsp.spectra import NOTE_BINS
from recorder.dsp.units import RATE, WINDOWS, Floats, decibels
from recorder.frames import Frames

FLOOR_FRAMES = 1_800  # even a station that hates dead air leaves a pause in a quarter of an hour


class History(NamedTuple):
    """One row a frame."""

    probabilities: Floats
    level_db: Floats  # (frames, windows)
    step_db: Floats  # (frames, STEPS)
    floor_db: Floats  # the line's noise: the quietest step so far
    classical: Floats
    timbre: Floats
    links: Floats
    pulses: Floats
    notes: Floats
    texture: Floats

    def part(self, first: int | None, last: int | None = None) -> "History":
        return History(*(array[first:last] for array in self))


def join(parts: list[History]) -> History:
    return History(*map(np.concatenate, zip(*parts, strict=True)))


class Condenser:
    """Turns frames into `History`. Its results depend, in their last bits, on the batches given."""

    def __init__(self) -> None:
        self._notes: Floats = np.zeros((HISTORY, STEPS, NOTE_BINS), np.float32)
        self._onsets: Floats = np.zeros((HISTORY, WINDOWS), np.float32)
        self._quiet_db: Floats = np.zeros(FLOOR_FRAMES, np.float32)

    def push(self, frames: Frames) -> History:
        assert frames.detail, "only the radio model's frames hold notes"
        classical, timbre, notes, onsets, texture = frames.detail
        self._onsets = np.concatenate([self._onsets[-HISTORY:], onsets])
        self._notes = np.concatenate([self._notes[-HISTORY:], notes])
        step_db = decibels((10 ** (frames.level_db / 10)).reshape(len(frames), STEPS, -1).mean(2))
        self._quiet_db = np.concatenate([self._quiet_db[1 - FLOOR_FRAMES :], step_db.min(axis=1)])
        floor_db = sliding_window_view(self._quiet_db, FLOOR_FRAMES).min(axis=1)
        return History(
            frames.probabilities,
            frames.level_db,
            step_db,
            floor_db,
            classical,
            timbre,
            links(self._notes),
            pulses(self._onsets),
            notes,
            texture,
        )


def condensed(frames: Frames) -> History:
    """Of a whole recording, in batches that bound the memory needed."""
    condenser, batch = Condenser(), 60
    firsts = range(0, len(frames), batch)
    return join([condenser.push(frames.part(first, first + batch)) for first in firsts])


class SampleRing:
    """A ring of the latest samples, in which the start point is sought."""

    def __init__(self, size: int) -> None:
        self._ring = np.zeros(size + 10 * RATE, np.float32)
        self.count = 0

    @classmethod
    def holding(cls, samples: Floats) -> Self:
        """A whole input, which is not copied."""
        ring = cls(0)
        ring._ring, ring.count = samples, len(samples)
        return ring

    def push(self, samples: Floats) -> None:
        at = self.count % len(self._ring)
        head, rest = np.split(samples, [len(self._ring) - at])
        self._ring[at : at + len(head)], self._ring[: len(rest)] = head, rest
        self.count += len(samples)

    def between(self, first: int, last: int) -> Floats:
        return self._ring.take(np.arange(first, min(last, self.count)), mode="wrap")
