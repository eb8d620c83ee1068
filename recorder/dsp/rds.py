"""RDS (IEC 62106), from its subcarrier to checked groups of four 16-bit words."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.bands import Waves
from recorder.dsp.fourier import Spectra
from recorder.dsp.units import Bools, Floats

BIT_RATE = 1187.5
BIT = 16  # samples
RATE = round(BIT * BIT_RATE)
WORD, CHECK = 16, 10  # bits
BLOCK = WORD + CHECK
GROUP = 4 * BLOCK
POLYNOMIAL = 0b10110111001
# What is added to the check word of each block. The third has another in a group of version B.
OFFSET_A, OFFSET_B, OFFSET_C, OFFSET_C2, OFFSET_D = 0x0FC, 0x198, 0x168, 0x350, 0x1B4
VERSION_B = 0x800  # in the second word
MEMORY = 0.6  # of the bit clock, from one push to the next

# A word that failed its check is None. The second says what the others mean, so it never is.
Group = tuple[int | None, int, int | None, int | None]


def matched_filter(hz: Floats) -> Spectra:
    """The response that matches a bit: two opposite pulses, each with a cosine spectrum."""
    angle = np.pi / 4 * hz / BIT_RATE
    return 1j * np.sin(2 * angle) * np.cos(angle) * (np.abs(hz) < 2 * BIT_RATE)


def remainder(block: int) -> int:
    """Of 26 bits, divided by the code's polynomial. A sound block leaves its offset."""
    for shift in reversed(range(WORD)):
        if block >> (shift + CHECK) & 1:
            block ^= POLYNOMIAL << shift
    return block


_PLACES = 1 << np.arange(BLOCK)[::-1]
_REMAINDERS = np.array([remainder(int(place)) for place in _PLACES])
_CLOCK = np.exp(2j * np.pi * np.arange(BIT) / BIT)


class Demodulator:
    """Needs no pilot, so it works on mono stations."""

    def __init__(self) -> None:
        self._clock = 0j
        self._tail = np.zeros(2 * BIT, np.complex64)
        self._at = BIT  # the place in the tail of the last symbol
        self._bits = np.zeros(GROUP - 1, bool)

    def push(self, subcarrier: Waves) -> list[Group]:
        """`subcarrier` has been through `matched_filter`, and is whole bits long at `RATE`."""
        symbols = self._symbols(subcarrier)
        # A one is sent as a change of sign, so the carrier's own phase need not be known.
        bits = np.concatenate([self._bits, (symbols[1:] * symbols[:-1].conj()).real < 0])
        self._bits = bits[1 - GROUP :]
        return find_groups(bits)

    def _symbols(self, subcarrier: Waves) -> Waves:
        """The last push's last one, and those since. Power is greatest in the middle of a bit."""
        power = (np.abs(subcarrier) ** 2).reshape(-1, BIT).mean(axis=0)
        self._clock = MEMORY * self._clock + complex(power @ _CLOCK)
        best = round(float(np.angle(self._clock)) * BIT / (2 * np.pi))
        slip = (best - self._at + BIT // 2) % BIT - BIT // 2
        waves = np.concatenate([self._tail, subcarrier])
        places = np.r_[self._at, self._at + slip + BIT : len(waves) : BIT]
        self._tail, self._at = waves[-2 * BIT :], int(places[-1]) - len(subcarrier)
        return waves[places]


def find_groups(bits: Bools) -> list[Group]:
    """Every place where three blocks of four pass their checks, the second among them.

    Noise does that once in days, so no count of bits is kept, and a slip costs one group. Errors
    are not corrected: that would let wrong letters through, and every text is sent many times.
    """
    rows = sliding_window_view(bits, BLOCK)
    left = np.bitwise_xor.reduce(rows * _REMAINDERS, axis=1)
    groups: list[Group] = []
    for start in np.flatnonzero(left[BLOCK : -2 * BLOCK] == OFFSET_B):
        blocks = slice(start, start + GROUP, BLOCK)
        words = (rows[blocks] @ _PLACES >> CHECK).tolist()
        third = OFFSET_C2 if words[1] & VERSION_B else OFFSET_C
        sound = left[blocks] == (OFFSET_A, OFFSET_B, third, OFFSET_D)
        if sound.sum() >= 3:
            a, _, c, d = (word if ok else None for word, ok in zip(words, sound, strict=True))
            groups.append((a, words[1], c, d))
    return groups
