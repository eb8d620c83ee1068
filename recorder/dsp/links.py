"""Repetition. A song repeats itself, across rap verses and quiet bars, but never its neighbour."""

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from recorder.dsp.units import Floats

LAGS = 180  # frames that a link may span
SPAN = 5  # frames that are compared at a time
HISTORY = LAGS + SPAN  # frames before the first that `links` and `pulses` need
_PERIODS = slice(10, 170)  # windows: from a quick beat to a slow bar


def diagonals(matrix: Floats) -> Floats:
    """A view in which row `i` begins at column `i`."""
    rows, columns = matrix.shape
    down, across = matrix.strides
    return as_strided(matrix, (rows, columns - rows + 1), (down + across, across), writeable=False)


def links(notes: Floats) -> Floats:
    """How alike the 2.5 s that end at each frame are to those 1, 2, ... `LAGS` frames earlier.

    `notes` is (HISTORY + frames, steps, bins), and the result (frames, LAGS). Each value is the
    best of the alignments, a step apart, that round to its lag.
    """
    _, steps, bins = notes.shape
    flat = notes.reshape(-1, bins)[steps - steps // 2 :]
    alike = diagonals(flat[LAGS * steps + steps // 2 :] @ flat.T)[:, : LAGS * steps]
    frames = alike.reshape(-1, steps, LAGS * steps).sum(axis=1)
    spans = sliding_window_view(frames, SPAN, axis=0).sum(axis=2)
    best = np.maximum.reduce([spans[:, at::steps] for at in range(steps)])
    return best[:, ::-1] / (SPAN * steps)


def pulses(onsets: Floats) -> Floats:
    """Each frame's share in the autocorrelation of the onsets, whose peaks show the tempo.

    `onsets` is (HISTORY + frames, windows), and the result (frames, periods).
    """
    width = onsets.shape[1]
    standard = (onsets - onsets.mean(axis=1, keepdims=True)) / (onsets.std(axis=1)[:, None] + 0.3)
    starts = sliding_window_view(standard.ravel(), width)
    earlier = np.arange(HISTORY, len(onsets))[:, None] * width - np.r_[_PERIODS]
    return np.vecdot(starts[earlier], standard[HISTORY:, None]) / width
