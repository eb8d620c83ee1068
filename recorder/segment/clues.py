"""What the edge scorer is told of each frame: its state, its level, and what changes or recurs.

No clue says what the music sounds like, so the scorer cannot learn songs by heart.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.features import BANDS, STEPS
from recorder.dsp.links import LAGS, SPAN, diagonals
from recorder.dsp.units import Floats, decibels
from recorder.frames import CLASSES, NOISE
from recorder.segment.history import History
from recorder.segment.states import STATES, states

LOUD_FRAMES = 90  # to either side: how far the loud passage that sets the scale may be
_LAG_RANGES = ((SPAN, 16), (16, 48), (48, LAGS))
_DISTANCES = ((0, 6), (6, 20), (20, 60), (60, 120))  # frames from a boundary
# A frame's pulses look back by a few frames, so every range lies that much later.
_BEAT_FRAMES = {
    "now": (-2, 5),
    "before": (-18, -2),
    "after": (5, 21),
    "long before": (-60, -2),
    "long after": (5, 60),
}
_BEAT_PAIRS = (
    ("now", "before"),
    ("now", "long before"),
    ("now", "long after"),
    ("before", "after"),
    ("before", "long after"),
    ("after", "long before"),
    ("long before", "long after"),
)

Clues = dict[str, Floats]  # a column under each name


def clues(history: History) -> Clues:
    """One row a frame. Rows near either end have less to go on."""
    sound = _classes(history) | _levels(history) | _changes(history.timbre)
    return sound | _repeats(history.links) | _tempo(history.pulses)


def named(pattern: str, labels: Iterable[object], columns: Floats) -> Clues:
    """Each column of a matrix, under `pattern` filled in with its label."""
    return {pattern.format(label): each for label, each in zip(labels, columns.T, strict=True)}


def running_mean(values: Floats, before: int, after: int) -> Floats:
    """The mean of the rows from `before` earlier up to `after` later, that one excluded."""
    widths = [(before + 1, after)] + [(0, 0)] * (values.ndim - 1)
    sums = np.pad(values, widths, "edge").cumsum(axis=0, dtype=float)
    return (sums[before + after :][: len(values)] - sums[: len(values)]) / (before + after)


def loud_db(history: History) -> Floats:
    """The level of the loudest three seconds near each frame."""
    level_db = decibels(running_mean((10 ** (history.step_db / 10)).mean(axis=1), 3, 3))
    padded = np.pad(level_db, LOUD_FRAMES, "edge")
    return sliding_window_view(padded, 2 * LOUD_FRAMES + 1).max(axis=1)


def floor_db(history: History) -> Floats:
    """The line's noise level, knowing also the pauses that are soon to come."""
    return np.minimum(history.floor_db, np.pad(history.floor_db, (0, LAGS), "edge")[LAGS:])


def _classes(history: History) -> Clues:
    shares = history.probabilities[:, : NOISE + 1].copy()
    shares[:, NOISE] = history.probabilities[:, NOISE:].sum(axis=1)
    return {
        **named("state {}", STATES, np.eye(len(STATES))[states(history.probabilities)]),
        **named("chance of {}", CLASSES[: NOISE + 1], shares),
        **named("log chance of {}", CLASSES[: NOISE + 1], np.log(shares + 1e-4)),
        "chance of classical": history.classical,
    }


def _levels(history: History) -> Clues:
    loud, floor = loud_db(history)[:, None], floor_db(history)[:, None]
    ranked = np.sort(history.level_db, axis=1)[:, [0, 6, -1]]
    under_db = np.maximum(np.hstack([history.step_db, ranked, floor]) - loud, -55)
    over_db = np.clip(history.step_db - floor, 0, 40)
    steps = [f"step {step}" for step in range(STEPS)]
    mean, spread = np.split(history.timbre, 2, axis=1)
    bands = mean[:, 1 : 1 + BANDS]
    unusual_db = np.clip(bands - running_mean(bands, LOUD_FRAMES, LOUD_FRAMES), -30, 30)
    return {
        **named("{} under loud", [*steps, "quietest", "quiet", "loudest", "floor"], under_db),
        **named("{} over floor", steps, np.log(2 + over_db)),
        **named("band {} against usual", range(BANDS), unusual_db),
        "spread of level": np.log(0.5 + spread[:, 0]),
        **named("spread of band {}", range(BANDS), np.log(0.5 + spread[:, 1 : 1 + BANDS])),
    }


def _changes(timbre: Floats) -> Clues:
    """How unlike the sound before each frame is to the sound from it on, at several scales."""
    mean, spread = np.split(timbre, 2, axis=1)
    values = np.hstack([mean[:, 1 + BANDS :], np.log(0.3 + spread)])
    values = np.hstack([values, values**2])
    found = {}
    for reach in (2, 6, 20, 60):
        before, squares = np.split(running_mean(values, reach, 0), 2, axis=1)
        after, later_squares = np.split(running_mean(values, 0, reach), 2, axis=1)
        apart = np.square(after - before)
        within = squares - before**2 + later_squares - after**2 + 0.02
        colour, movement = np.split(apart, [mean.shape[1] - 1 - BANDS], axis=1)
        found[f"change of colour over {reach}"] = np.log(1e-3 + colour.mean(axis=1))
        found[f"change of movement over {reach}"] = np.log(1e-3 + movement.mean(axis=1))
        found[f"change against spread over {reach}"] = np.log(1e-2 + (apart / within).mean(axis=1))
    return found


def _repeats(links: Floats) -> Clues:
    """How well each frame links backwards and forwards, and how many links pass over it."""
    back = np.pad(links, ((0, SPAN // 2), (0, 0)))[SPAN // 2 :]  # centred on its frame
    forward = diagonals(np.pad(back, ((0, LAGS), (0, 0)))[1:].T).T
    return {f"back: {name}": column for name, column in _links_back(back).items()} | {
        f"forward: {name}": column[::-1] for name, column in _links_back(forward[::-1]).items()
    }


def _links_back(links: Floats) -> Clues:
    by_lag = np.ascontiguousarray(links.T)
    found = {f"best link from {near}": by_lag[near:far].max(axis=0) for near, far in _LAG_RANGES}
    found |= {f"mean link from {near}": by_lag[near:far].mean(axis=0) for near, far in _LAG_RANGES}
    # Row k: the best link from k frames past the boundary to anywhere before it.
    beyond = np.maximum.accumulate(by_lag[::-1], axis=0)[::-1][SPAN:]
    over = diagonals(np.pad(beyond, ((0, 0), (0, LAGS))))[:, SPAN // 2 :][:, : len(links)]
    for near, far in _DISTANCES:
        found[f"mean link over it from {near}"] = over[near:far].mean(axis=0)
        found[f"best link over it from {near}"] = over[near:far].max(axis=0)
    return found


def _tempo(pulses: Floats) -> Clues:
    """How strong the beat is near, before and after each frame, and whether it is the same one."""
    sums = np.pad(pulses, ((61, 61), (0, 0))).cumsum(axis=0)
    beats = {
        when: (sums[60 + last :][: len(pulses)] - sums[60 + first :][: len(pulses)])
        / (last - first)
        for when, (first, last) in _BEAT_FRAMES.items()
    }
    strengths = {when: np.sqrt(np.vecdot(beat, beat)) + 0.05 for when, beat in beats.items()}
    return {f"beat {when}": np.log(strength) for when, strength in strengths.items()} | {
        f"same beat {a} and {b}": np.vecdot(beats[a], beats[b]) / strengths[a] / strengths[b]
        for a, b in _BEAT_PAIRS
    }
