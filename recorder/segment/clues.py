"""What the edge scorer is told of each frame: its state, its level, and what changes or recurs.

No clue says what the music sounds like, so the scorer cannot learn songs by heart.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.features import BANDS
from recorder.dsp.links import LAGS, SPAN, diagonals
from recorder.dsp.units import Floats, decibels
from recorder.frames import NOISE
from recorder.segment.memory import Heard
from recorder.segment.states import STATES, states

LOUD_FRAMES = 90  # to either side: how far the loud passage that sets the scale may be
_LAG_RANGES = ((SPAN, 16), (16, 48), (48, LAGS))
_DISTANCES = ((0, 6), (6, 20), (20, 60), (60, 120))  # frames from a boundary


def clues(heard: Heard) -> Floats:
    """(frames, clues). Rows near either end have less to go on."""
    columns = [*_classes(heard), *_levels(heard), *_changes(heard.timbre), *_repeats(heard.links)]
    return np.column_stack([*columns, *_tempo(heard.pulses)]).astype(np.float32)


def running_mean(values: Floats, before: int, after: int) -> Floats:
    """The mean of the rows from `before` earlier up to `after` later, that one excluded."""
    widths = [(before + 1, after)] + [(0, 0)] * (values.ndim - 1)
    sums = np.pad(values, widths, "edge").cumsum(axis=0, dtype=float)
    return (sums[before + after :][: len(values)] - sums[: len(values)]) / (before + after)


def loud_db(heard: Heard) -> Floats:
    """The level of the loudest three seconds near each frame."""
    level_db = decibels(running_mean((10 ** (heard.step_db / 10)).mean(axis=1), 3, 3))
    padded = np.pad(level_db, LOUD_FRAMES, "edge")
    return sliding_window_view(padded, 2 * LOUD_FRAMES + 1).max(axis=1)


def floor_db(heard: Heard) -> Floats:
    """The line's noise level, knowing also the pauses that are soon to come."""
    return np.minimum(heard.floor_db, np.pad(heard.floor_db, (0, LAGS), "edge")[LAGS:])


def _classes(heard: Heard) -> list[Floats]:
    shares = heard.probabilities[:, : NOISE + 1].copy()
    shares[:, NOISE] = heard.probabilities[:, NOISE:].sum(axis=1)
    state = np.eye(len(STATES))[states(heard.probabilities)]
    return [state, shares, np.log(shares + 1e-4), heard.classical]


def _levels(heard: Heard) -> list[Floats]:
    loud, floor = loud_db(heard)[:, None], floor_db(heard)[:, None]
    ranked = np.sort(heard.level_db, axis=1)[:, [0, 6, -1]]
    mean, spread = np.split(heard.timbre, 2, axis=1)
    bands = mean[:, 1 : 1 + BANDS]
    return [
        np.maximum(np.hstack([heard.step_db, ranked, floor]) - loud, -55),
        np.log(2 + np.clip(heard.step_db - floor, 0, 40)),
        np.clip(bands - running_mean(bands, LOUD_FRAMES, LOUD_FRAMES), -30, 30),
        np.log(0.5 + spread[:, : 1 + BANDS]),
    ]


def _changes(timbre: Floats) -> list[Floats]:
    """How unlike the sound before each frame is to the sound from it on, at several scales."""
    mean, spread = np.split(timbre, 2, axis=1)
    values = np.hstack([mean[:, 1 + BANDS :], np.log(0.3 + spread)])
    values = np.hstack([values, values**2])
    columns = []
    for reach in (2, 6, 20, 60):
        before, squares = np.split(running_mean(values, reach, 0), 2, axis=1)
        after, later_squares = np.split(running_mean(values, 0, reach), 2, axis=1)
        apart = np.square(after - before)
        within = squares - before**2 + later_squares - after**2 + 0.02
        for group in np.split(apart, [mean.shape[1] - 1 - BANDS], axis=1):
            columns.append(np.log(1e-3 + group.mean(axis=1)))
        columns.append(np.log(1e-2 + (apart / within).mean(axis=1)))
    return columns


def _repeats(links: Floats) -> list[Floats]:
    """How well each frame links backwards and forwards, and how many links pass over it."""
    count = len(links)
    back = np.pad(links, ((0, SPAN // 2), (0, 0)))[SPAN // 2 :]  # centred on its frame
    forward = diagonals(np.pad(back, ((0, LAGS), (0, 0)))[1:].T).T
    columns = []
    for matrix, order in ((back, slice(None)), (forward[::-1], slice(None, None, -1))):
        by_lag = np.ascontiguousarray(matrix.T)
        found = [by_lag[first:last].max(axis=0) for first, last in _LAG_RANGES]
        found += [by_lag[first:last].mean(axis=0) for first, last in _LAG_RANGES]
        # Row k: the best link from k frames past the boundary to anywhere before it.
        beyond = np.maximum.accumulate(by_lag[::-1], axis=0)[::-1][SPAN:]
        over = diagonals(np.pad(beyond, ((0, 0), (0, LAGS))))[:, SPAN // 2 :][:, :count]
        for first, last in _DISTANCES:
            found += [over[first:last].mean(axis=0), over[first:last].max(axis=0)]
        columns += [column[order] for column in found]
    return columns


def _tempo(pulses: Floats) -> list[Floats]:
    """How strong the beat is near, before and after each frame, and whether it is the same one."""
    sums = np.pad(pulses, ((61, 61), (0, 0))).cumsum(axis=0)

    def mean(first: int, last: int) -> Floats:
        return (sums[60 + last :][: len(pulses)] - sums[60 + first :][: len(pulses)]) / (
            last - first
        )

    # A frame's pulses look back by a few frames, so every range lies that much later.
    beats = [mean(-2, 5), mean(-18, -2), mean(5, 21), mean(-60, -2), mean(5, 60)]
    strengths = [np.sqrt(np.vecdot(beat, beat)) + 0.05 for beat in beats]
    pairs = ((0, 1), (0, 3), (0, 4), (1, 2), (1, 4), (2, 3), (3, 4))
    alike = [np.vecdot(beats[a], beats[b]) / strengths[a] / strengths[b] for a, b in pairs]
    return [*map(np.log, strengths), *alike]
