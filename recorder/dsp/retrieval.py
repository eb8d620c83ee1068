"""Finding a recording by its opening, as the start-point paper does (Kim et al., 2009).

Openings are compared window by window with no search for the alignment. That is quick, and works
only if both begin at the same instant of the music: see `recorder.dsp.start`.
"""

import numpy as np
from scipy.fft import dct

from recorder.dsp.spectra import HISTORY, MEL_BANDS, mel_power
from recorder.dsp.units import FRAME, Floats

CEPSTRA = 13
POOLED = 5  # windows of 20 ms in one value, so that a start a few milliseconds out does no harm


def signature(samples: Floats, *, frames: int = 8) -> Floats:
    """The sum of 13 MFCCs for each 100 ms of the first `frames` half seconds of 16 kHz mono.

    The mean is taken out, and with it the level. Silence makes up for too short an input.
    """
    opening = np.zeros(HISTORY + frames * FRAME, np.float32)
    opening[: len(samples)] = samples[: len(opening)]
    power = mel_power(opening).reshape(-1, POOLED, MEL_BANDS).mean(axis=1)
    sums = dct(np.log(power), norm="ortho")[:, :CEPSTRA].sum(axis=1)
    return sums - sums.mean()


def distances(query: Floats, signatures: Floats) -> Floats:
    """The city-block distance from one signature to each of (recordings, windows)."""
    return np.abs(signatures - query).sum(axis=1)
