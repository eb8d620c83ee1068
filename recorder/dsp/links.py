"""Repetition. A song repeats itself, across rap verses and quiet bars, but never its neighbour."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from recorder.dsp.units import Floats

LAGS = 180  # frames that a link may span
SPAN = 5  # frames that are compared at a time
HISTORY = LAGS + SPAN  # frames before the first that `links` needs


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
    spans = sum(frames[at : len(frames) - SPAN + 1 + at] for at in range(SPAN))
    best = np.maximum.reduce([spans[:, at::steps] for at in range(steps)])
    return best[:, ::-1] / (SPAN * steps)
