"""Takes mains hum out of what is analysed, since it would fill the pauses that edges rest on.

Hum is learnt in a pause, where it is most of the sound. From then on each harmonic is subtracted,
but never more of it than was heard in that pause. Sound with no such pause passes untouched.
"""

import numpy as np

from recorder.dsp.fourier import rfft
from recorder.dsp.units import RATE, Floats

HOP = RATE // 10  # a whole number of cycles at both 50 and 60 Hz
SIZE = 2 * HOP
HARMONICS = 20
LOUDEST_POWER = 10 ** (-24 / 10)  # anything louder is a bass note
FAINTEST_POWER = 10 ** (-80 / 10)
STRONGEST_HARMONIC = 3  # hum peaks no higher; a note may
LEAST_SHARE = 0.5  # of a pause's power
MOST_CHANGE = 0.03  # of its power, from hop to hop: mains is within 0.2 Hz, and notes are not
HEADROOM = 1.2  # for a level that wanders
GONE = 0.25  # sound this much weaker than the hum shows that it has been mended

_WINDOW = np.hanning(SIZE + 1)[:-1].astype(np.float32)
_BINS = np.outer((50, 60), np.arange(1, HARMONICS + 1)) * HOP // RATE


class HumFilter:
    """Streams mono at 16 kHz, sample for sample, holding back up to 0.2 s."""

    def __init__(self) -> None:
        self._held: Floats = np.zeros(HOP, np.float32)  # starts with the hop that is next out
        self._skip = HOP
        self._overlap: Floats = np.zeros(HOP, np.float32)
        self._before = np.zeros(_BINS.shape, np.complex64)
        self._limits: Floats = np.zeros(_BINS.shape, np.float32)
        self._power = 0.0

    def push(self, samples: Floats) -> Floats:
        held = np.concatenate([self._held, samples])
        count = max(len(held) // HOP - 1, 0)
        self._held = held[count * HOP :]
        if not count:
            return held[:0]
        hops = held[: (count + 1) * HOP].reshape(-1, HOP)
        first, second = hops[:-1] * _WINDOW[:HOP], hops[1:] * _WINDOW[HOP:]
        powers = (np.vecdot(first, first) + np.vecdot(second, second)) * (8 / 3 / SIZE)
        # Every harmonic repeats each hop, so a window's halves can be added before the transform.
        amplitudes = rfft(np.add(first, second, out=first))[:, _BINS] * (4 * HOP / SIZE)
        limits = self._follow(amplitudes, powers)
        cleaned = hops[:-1].copy()
        cleaned[0] -= self._overlap
        self._overlap = np.zeros(HOP, np.float32)
        if limits.any():
            cycles = _rebuild(amplitudes, limits)
            cleaned[1:] -= cycles[:-1] * _WINDOW[HOP:]
            cleaned -= cycles * _WINDOW[:HOP]
            self._overlap = cycles[-1] * _WINDOW[HOP:]
        skip, self._skip = self._skip, 0
        return cleaned.ravel()[skip:]

    def finish(self) -> Floats:
        left = len(self._held) - self._skip
        return self.push(np.zeros(SIZE, np.float32))[:left]

    def _follow(self, amplitudes: np.ndarray, powers: Floats) -> Floats:
        """The most that may be taken from each harmonic of each window."""
        limits = np.repeat(self._limits[None], len(powers), axis=0)
        pauses = self._pauses(amplitudes, powers).tolist()
        for index, (heard, power) in enumerate(zip(pauses, powers.tolist(), strict=True)):
            if any(heard):
                is_mains = np.arange(len(_BINS))[:, None] == heard.index(True)
                limits[index:], self._power = HEADROOM * np.abs(amplitudes[index]) * is_mains, power
            elif power < GONE * self._power:
                limits[index:], self._power = 0, 0.0
        self._limits = limits[-1]
        return limits

    def _pauses(self, amplitudes: np.ndarray, powers: Floats) -> np.ndarray:
        """Whether each window is mostly steady hum, as (windows, mains frequencies)."""
        changes = np.diff(amplitudes, axis=0, prepend=self._before[None])
        self._before = amplitudes[-1]
        each = np.abs(amplitudes) ** 2 / 2
        total = each.sum(axis=2)
        return (
            (total > np.maximum(LEAST_SHARE * powers[:, None], FAINTEST_POWER))
            & (total < LOUDEST_POWER)
            & (each.argmax(axis=2) < STRONGEST_HARMONIC)
            & ((np.abs(changes) ** 2 / 2).sum(axis=2) < MOST_CHANGE * total)
        )


def _rebuild(amplitudes: np.ndarray, limits: Floats) -> Floats:
    """One hop of the hum in each window."""
    found = amplitudes * np.minimum(1, limits / (np.abs(amplitudes) + 1e-12))
    spectrum = np.zeros((len(found), HOP // 2 + 1), np.complex64)
    for mains, bins in enumerate(_BINS):
        spectrum[:, bins] += found[:, mains]
    return np.fft.irfft(spectrum) * (HOP / 2)
