"""Compares two copies of one recording to the sample, to join them unheard."""

from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from recorder.dsp.units import Floats

PIECE_S = 1.0  # short enough for two sound cards' clocks to stay together
PROOF_PIECES = 3  # in a row, which must all agree
PROOF = 0.9  # correlation of the waveforms; a voice over one of them leaves far less
SEAMLESS = 0.97  # at the join itself: the level then dips by under 0.1 dB in the cross-fade
SLIP_S = 0.0005  # between neighbouring pieces; more, and a held note matched at another period
STANDS_OUT = 5.0  # standard deviations, at the best lag; unrelated sounds reach about 4


class Splice(NamedTuple):
    at: int  # a sample of the base
    lag: int  # what to add to it for the same instant of the other
    gains: Floats  # for each of the other's channels; negative if it is inverted
    likeness: float


def find_splice(base: Floats, other: Floats, rate: int, slack: int) -> Splice | None:
    """The best place to pass from one to the other, if the waveforms prove them the same.

    Both are (samples, channels). `other` has `slack` more samples on each side of `base`.
    """
    size = round(PIECE_S * rate)
    starts = range(0, min(len(base), len(other) - 2 * slack) - size + 1, size)
    fits = [_fit(base[at : at + size], other[at : at + size + 2 * slack], at) for at in starts]
    runs = (fits[n : n + PROOF_PIECES] for n in range(len(fits) - PROOF_PIECES + 1))
    proven = [
        run[PROOF_PIECES // 2]
        for run in runs
        if min(fit.likeness for fit in run) >= PROOF
        and np.abs(np.diff([fit.lag for fit in run])).max() <= SLIP_S * rate
    ]
    best = max(proven, key=lambda fit: fit.likeness, default=None)
    return best if best and best.likeness >= SEAMLESS else None


def lies_under(sound: Floats, other: Floats, rate: int, slack: int) -> bool:
    """Whether most of mono `sound` is in `other` too, however much louder a voice over it is.

    `other` has `slack` more samples on each side. Every frequency counts alike, so the gaps
    between the voice's harmonics decide.
    """
    size, scores = round(PIECE_S * rate), []
    taper, padded = np.hanning(size), _quick_size(size + 2 * slack)
    for at in range(0, len(sound) - size + 1, size // 2):
        around = other[at : at + size + 2 * slack]
        cross = rfft(around * np.hanning(len(around)), padded)
        cross *= rfft(sound[at : at + size] * taper, padded).conj()
        products = irfft(cross / (np.abs(cross) + 1e-9), padded)[: 2 * slack + 1]
        scores.append(np.abs(products).max() / (products.std() + 1e-9))
    return bool(scores and np.median(scores) > STANDS_OUT)


def cross_fade(leaving: Floats, coming: Floats) -> Floats:
    """The gains sum to one, not their powers, since the two are the same waveform."""
    ramp = np.sin(np.linspace(0, np.pi / 2, len(leaving)))[:, None] ** 2
    return leaving + ramp * (coming - leaving)


def _fit(piece: Floats, around: Floats, start: int) -> Splice:
    piece, around = piece - piece.mean(axis=0), around - around.mean(axis=0)
    size = _quick_size(len(around))
    products = irfft(rfft(around, size, axis=0) * rfft(piece, size, axis=0).conj(), size, axis=0)
    products = products[: len(around) - len(piece) + 1]
    lag = int(np.abs(products).sum(axis=1).argmax())
    energy = np.square(piece).sum(axis=0, dtype=np.float64)
    others = np.square(around[lag : lag + len(piece)]).sum(axis=0, dtype=np.float64)
    gains = np.sign(products[lag]) * np.sqrt(energy / (others + 1e-9))
    likeness = float(gains @ products[lag] / (energy.sum() + 1e-9))
    return Splice(start + len(piece) // 2, lag, gains, likeness)


def _quick_size(least: int) -> int:
    return 1 << (least - 1).bit_length()
