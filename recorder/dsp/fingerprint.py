"""Knows a recording again by the peaks of its spectrum.

The start-point paper's retrieval (`retrieval.py`) compares two openings in time order, so it needs
both to begin at the same instant and to run at one speed. On the radio they do neither. Here, too,
two sounds are compared in time order, but first the alignment is found: threes of peaks make keys
that a change of level or of a few percent in speed leaves alone, and equal keys vote for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recorder.dsp.peaks import HOP, PEAKS_PER_S, Peaks, ranks
from recorder.dsp.units import RATE, Bools, Floats, Ints

PARTNERS = 24  # of the peaks that follow an anchor, those that may share its keys
AT_ONCE = 1_000  # anchors, or half an hour of music would take 30 MB
NEAREST_S, FARTHEST_S = 0.04, 1.5
STEP_S = 0.12  # of a key's times
STEP_SEMITONES = 3  # of an anchor's own pitch; the others count from it
MAX_SPEED = 0.05  # either way
# Sequenced music has all its notes on a grid, so 2% in speed may change nearly all its keys' times.
ASKED_SPEEDS = (0.97, 1, 1.03)  # as far as stations go; more would bring in other songs' keys
MAX_SEMITONES = 12 * np.log2(1 + MAX_SPEED)
MAX_TWINS = 12  # a key that one sound holds more often than this is a drone's, and says little

VOTE_S = 0.1
LINES = 4  # alignments tried, as music that repeats itself offers several
CLOSE_S, CLOSE_SEMITONES = 0.04, 0.25  # two peaks this near are the same


class Keys(NamedTuple):
    """In the order of `key`, each with its anchor's time and pitch."""

    key: Ints
    time_s: Floats
    pitch: Floats


@dataclass(frozen=True)
class Alignment:
    """Where the instants of one sound fall in another."""

    speed: float  # the other's seconds to one of this sound's
    offset_s: float
    semitones: float  # how much higher the other is

    def there(self, time_s: float) -> float:
        return self.speed * time_s + self.offset_s

    def inverse(self) -> "Alignment":
        return Alignment(1 / self.speed, -self.offset_s / self.speed, -self.semitones)


def keys(peaks: Peaks, *, anchors_per_s: int = PEAKS_PER_S, asking: bool = False) -> Keys:
    """A key joins an anchor and the two loudest peaks after it.

    The side that is `asking` tries more partners and every likely speed, so the index stays small.
    """
    time_s, pitch, _ = peaks.T
    anchors = np.flatnonzero(ranks(peaks) < anchors_per_s)
    batches = np.array_split(anchors[:, None], len(anchors) // AT_ONCE + 1)
    partners, speeds = (4, ASKED_SPEEDS) if asking else (2, (1,))
    shape, at = np.hstack([_shapes(peaks, batch, partners, speeds) for batch in batches])
    doubt = MAX_SEMITONES if asking else 0
    low, high = (((pitch[at] + by) // STEP_SEMITONES).astype(np.int64) for by in (-doubt, doubt))
    key = np.concatenate([shape << 5 | low, (shape << 5 | high)[high > low]])
    at = np.concatenate([at, at[high > low]])
    order = np.argsort(key, kind="stable")
    return Keys(key[order], time_s[at[order]], pitch[at[order]])


def alignments(asked: Keys, known: Keys, *, min_votes: int = 4) -> list[Alignment]:
    """The likeliest places of the sound that was asked about in the known one, best first."""
    first, last = (np.searchsorted(known.key, asked.key, side) for side in ("left", "right"))
    twins = np.where(last - first > MAX_TWINS, 0, last - first)
    if twins.sum() < min_votes:
        return []
    mine = np.repeat(np.arange(len(twins)), twins)
    theirs = first[mine] + np.arange(len(mine)) - np.repeat(np.cumsum(twins) - twins, twins)
    here, there = asked.time_s[mine], known.time_s[theirs]
    rise = known.pitch[theirs] - asked.pitch[mine]
    steps = int(MAX_SPEED * np.ptp(here) / VOTE_S / 4)
    speeds = 1 + np.arange(-steps, steps + 1) * MAX_SPEED / max(steps, 1)
    speed = max(speeds, key=lambda speed: _fullest(there - speed * here).sum())
    found: list[Alignment] = []
    while len(found) < LINES and len(here) >= min_votes:
        voters = _fullest(there - speed * here)
        if voters.sum() < min_votes:
            break
        line = _line(here[voters], there[voters], speed)
        found.append(Alignment(*line, float(np.median(rise[voters]))))
        others = np.abs(there - found[-1].speed * here - found[-1].offset_s) > VOTE_S
        here, there, rise = here[others & ~voters], there[others & ~voters], rise[others & ~voters]
    return found


def shared(peaks: Peaks, others: Peaks, alignment: Alignment) -> Bools:
    """Which of `peaks` the other sound has too."""
    if not len(others):
        return np.zeros(len(peaks), bool)
    time_s = alignment.speed * peaks[:, :1] + alignment.offset_s
    # One chord may hold all the peaks of its second.
    near = np.searchsorted(others[:, 0], time_s - CLOSE_S) + np.arange(PEAKS_PER_S)
    near = np.minimum(near, len(others) - 1)
    in_time = np.abs(others[near, 0] - time_s) < CLOSE_S
    in_tune = np.abs(others[near, 1] - peaks[:, 1:2] - alignment.semitones) < CLOSE_SEMITONES
    return (in_time & in_tune).any(axis=1)


def _shapes(peaks: Peaks, anchor: Ints, partners: int, speeds: Sequence[float]) -> Ints:
    """For a column of anchors: a code for each pair of their loudest partners, and its anchor."""
    time_s, pitch, level = peaks.T
    after = np.minimum(anchor + np.arange(1, PARTNERS + 1), len(peaks) - 1)
    delay_s = time_s[after] - time_s[anchor]
    usable = (delay_s > NEAREST_S) & (delay_s < FARTHEST_S)
    usable[:, 1:] &= after[:, 1:] > after[:, :-1]
    loudness = np.where(usable, level[after], -np.inf)
    loudest = np.argsort(-loudness, axis=1, kind="stable")[:, :partners]
    partner = np.take_along_axis(after, loudest, axis=1)
    delays = np.multiply.outer(speeds, time_s[partner] - time_s[anchor]) / STEP_S
    rise = np.rint(pitch[partner] - pitch[anchor] + 64).astype(np.int64)
    code = rise << 4 | delays.astype(np.int64)  # (speeds, anchors, partners)
    code[:, ~np.take_along_axis(usable, loudest, axis=1)] = 0

    one, other = np.triu_indices(code.shape[2], 1)
    low = np.minimum(code[..., one], code[..., other])
    shapes = low << 11 | np.maximum(code[..., one], code[..., other])
    is_new = np.diff(shapes, axis=0, prepend=0) != 0  # most are the same at the next speed
    wanted = is_new & (low > 0)
    return np.stack([shapes[wanted], np.broadcast_to(anchor, shapes.shape)[wanted]])


def _fullest(offsets_s: Floats) -> Bools:
    """The most offsets that lie within two steps of `VOTE_S`."""
    step = ((offsets_s - offsets_s.min()) / VOTE_S).astype(np.int64)
    votes = np.bincount(step, minlength=2)
    best = (votes[:-1] + votes[1:]).argmax()
    return (step == best) | (step == best + 1)


def _line(here: Floats, there: Floats, speed: float) -> tuple[float, float]:
    """Speed and offset by least squares, heeding less and less the votes that lie off the line."""
    weights = np.ones(len(here))
    for _ in range(4):
        middle, opposite = np.average(here, weights=weights), np.average(there, weights=weights)
        x, y = here - middle, there - opposite
        # The 1 keeps the voted speed when all the votes come from one moment.
        speed = float((weights @ (x * y) + speed) / (weights @ (x * x) + 1))
        weights = 1 / (1 + ((y - speed * x) / (HOP / RATE)) ** 2)
    return speed, float(opposite - speed * middle)
