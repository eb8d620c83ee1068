"""Saturating 16- and 32-bit arithmetic on arrays, which counts its own cost.

The operators, their names and their weights are those of the ITU-T Software Tool Library in table
3 of the recorder paper. A 16-bit word is an int16 and a 32-bit word an int32; any other array is
refused. "Q15" means that a word stands for its value over 2**15.

The table has no comparison, choice or look-up. A comparison costs the subtraction that it needs,
and the others cost 1. Addresses and loop counters are free, as they are on a DSP.
"""

from collections.abc import Callable

import numpy as np

from recorder.dsp.units import Bools, Ints

Word = Ints | int
MAX_16 = 32_767

_STEPS = np.arange(33) / 32
_LOG2 = np.rint(np.log2(1 + _STEPS) * 2**14).astype(np.int16)
_HALVING = np.rint(2**-_STEPS * 2**14).astype(np.int16)
_POWERS = 1 << np.arange(31)


def _word(value: Word, bits: int) -> Ints:
    """`value` as an array, once it is known to fit a word of `bits`."""
    array = np.asarray(value, f"int{bits}" if isinstance(value, int) else None)
    if array.dtype.kind != "i" or array.itemsize * 8 > bits:
        raise TypeError(f"{array.dtype} is not a {bits}-bit word")
    return array


def _wide(value: Word, bits: int) -> Ints:
    """A word with room to overflow, as in a DSP's accumulator."""
    return _word(value, bits).astype(f"int{2 * bits}")


def _shifted(value: Word, left: Word, bits: int, *, rounded: bool = False) -> Ints:
    wide, left = _wide(value, bits), np.maximum(np.minimum(_wide(left, 16), bits - 1), -bits)
    up, down = np.maximum(left, 0), np.maximum(-left, 0).astype(wide.dtype)
    return ((wide << up) + (1 << down >> 1 if rounded else 0)) >> down


class Operators:
    """Each method works element by element, and adds its weight for each to `count`."""

    def __init__(self) -> None:
        self.count = 0

    def _result(self, exact: Word, bits: int, weight: int) -> Ints:
        self.count += weight * np.size(exact)
        limit = 1 << bits - 1
        return np.maximum(np.minimum(exact, limit - 1), -limit).astype(f"int{bits}")

    def add(self, a: Word, b: Word) -> Ints:
        return self._result(_wide(a, 16) + _word(b, 16), 16, 1)

    def sub(self, a: Word, b: Word) -> Ints:
        return self._result(_wide(a, 16) - _word(b, 16), 16, 1)

    def abs_s(self, a: Word) -> Ints:
        return self._result(np.abs(_wide(a, 16)), 16, 1)

    def shl(self, a: Word, by: Word) -> Ints:
        """In every shift, a negative count goes the other way."""
        return self._result(_shifted(a, by, 16), 16, 1)

    def shr(self, a: Word, by: Word) -> Ints:
        return self._result(_shifted(a, -by, 16), 16, 1)

    def shr_r(self, a: Word, by: Word) -> Ints:
        return self._result(_shifted(a, -by, 16, rounded=True), 16, 2)

    def mult(self, a: Word, b: Word) -> Ints:
        return self._result(_wide(a, 16) * _word(b, 16) >> 15, 16, 1)

    def l_mult(self, a: Word, b: Word) -> Ints:
        """Twice the product, so that Q15 times Q15 is Q31."""
        return self._result(2 * _wide(a, 16).astype(np.int64) * _word(b, 16), 32, 1)

    def l_mac(self, a: Word, b: Word) -> Ints:
        """Twice the sum of products along the last axis: a chain of multiply-accumulates.

        It saturates once, at the end. A chain that saturates at each step gives the same when
        the products have one sign or no partial sum overflows, and every caller sees to that.
        """
        left, right = np.broadcast_arrays(_word(a, 16), _word(b, 16))
        total = np.einsum("...i,...i->...", left, right, dtype=np.int64)
        return self._result(2 * total, 32, left.shape[-1])

    def l_sub(self, a: Word, b: Word) -> Ints:
        return self._result(_wide(a, 32) - _word(b, 32), 32, 2)

    def l_abs(self, a: Word) -> Ints:
        return self._result(np.abs(_wide(a, 32)), 32, 3)

    def l_shl(self, a: Word, by: Word) -> Ints:
        return self._result(_shifted(a, by, 32), 32, 2)

    def extract_h(self, a: Word) -> Ints:
        return self._result(_word(a, 32) >> 16, 16, 1)

    def extract_l(self, a: Word) -> Ints:
        return self._result(_word(a, 32).astype(np.int16), 16, 1)

    def round(self, a: Word) -> Ints:
        return self._result(_wide(a, 32) + 0x8000 >> 16, 16, 1)

    def norm_s(self, a: Word) -> Ints:
        """The left shift that takes `a`, which is not negative, to full scale. 0 for 0."""
        return self._result((15 - np.searchsorted(_POWERS, _word(a, 16), "right")) % 15, 16, 15)

    def norm_l(self, a: Word) -> Ints:
        return self._result((31 - np.searchsorted(_POWERS, _word(a, 32), "right")) % 31, 16, 30)

    def div_s(self, a: Word, b: Word) -> Ints:
        """a / b in Q15, for 0 <= a <= b and 0 < b."""
        return self._result((_wide(a, 16) << 15) // _word(b, 16), 16, 18)

    def above(self, a: Word, b: Word) -> Bools:
        difference = self.l_sub if np.result_type(a, b) == np.int32 else self.sub
        return difference(a, b) > 0

    def choose(self, condition: Bools, a: Word, b: Word) -> Ints:
        return self._result(np.where(condition, _word(a, 16), _word(b, 16)), 16, 1)

    def tally(self, conditions: Bools) -> Ints:
        """How many hold, along the last axis."""
        return self._result(np.count_nonzero(conditions, axis=-1), 16, conditions.shape[-1])

    def highest(self, a: Ints) -> Ints:
        return self._search(np.max, a)

    def lowest(self, a: Ints) -> Ints:
        return self._search(np.min, a)

    def place_of_highest(self, a: Ints) -> Ints:
        return self._search(np.argmax, _word(a, 16))

    def _search(self, find: Callable[..., Ints], a: Ints) -> Ints:
        """A comparison and a choice for each word along the last axis."""
        weight = (a.itemsize // 2 + 1) * a.shape[-1]
        return self._result(find(_word(a, 32), axis=-1), 8 * a.itemsize, weight)

    def step(self, total: int, change: int, low: int, high: int) -> int:
        """`total + change`, held between two 16-bit words. Single words, for state machines."""
        self.count += 5
        return max(low, min(total + change, high))

    def glide(self, average: int, value: int, shift: int) -> int:
        """`average`, moved 2 ** -shift of the way to `value`. Single words."""
        self.count += 4
        return average + (value - average + (1 << shift - 1) >> shift)

    def minus(self, a: int, b: int) -> int:
        """`sub` for single words."""
        self.count += 1
        return max(-MAX_16 - 1, min(a - b, MAX_16))

    def apart(self, a: int, b: int) -> int:
        """`abs_s` of the difference, for single words."""
        self.count += 2
        return min(abs(a - b), MAX_16)

    def reaches(self, a: int, b: int) -> bool:
        """a >= b, for single words."""
        self.count += 1
        return a >= b

    # The rest are made of the operators above, and cost what those cost.

    def mean(self, a: Ints) -> Ints:
        """The rounded mean along the last axis, which is 3 to 8,192 words long."""
        length = a.shape[-1]
        total = self.l_mac(a, 1)
        spare = self.norm_l(self.l_abs(total))
        bits = (length - 1).bit_length() - 1
        inverse = ((1 << 15 + bits) + length // 2) // length
        product = self.l_mult(self.round(self.l_shl(total, spare)), inverse)
        return self.round(self.l_shl(product, self.sub(15 - bits, spare)))

    def ratio(self, a: Ints, b: Ints, q: int) -> Ints:
        """a / b in Q`q`, for 32-bit words that are not negative. 1 is added to `b`."""
        b = self.l_sub(b, -1)
        up_a, up_b = self.sub(self.norm_l(a), 1), self.norm_l(b)  # so that a < b
        quotient = self.div_s(self.round(self.l_shl(a, up_a)), self.round(self.l_shl(b, up_b)))
        return self.shr_r(quotient, self.add(self.sub(up_a, up_b), 15 - q))

    def log2(self, a: Ints) -> Ints:
        """The logarithm in Q10 of a positive 32-bit word."""
        spare = self.norm_l(a)
        mantissa = self.shl(self.sub(self.extract_h(self.l_shl(a, spare)), 1 << 14), 1)
        fraction = self.shr_r(self._between(_LOG2, mantissa), 4)
        return self.add(self.shl(self.sub(30, spare), 10), fraction)

    def halving(self, a: Ints) -> Ints:
        """2 ** -a in Q14, for `a` in Q10 and not negative."""
        whole = self.shr(a, 10)
        fraction = self.shl(self.sub(a, self.shl(whole, 10)), 5)
        return self.shr_r(self._between(_HALVING, fraction), whole)

    def _between(self, table: Ints, fraction: Ints) -> Ints:
        """A table of 33 words, interpolated at a Q15 `fraction` of its length."""
        row = self.shr(fraction, 10)
        low, high = (self._result(table[row + by], 16, 1) for by in (0, 1))
        rest = self.shl(self.sub(fraction, self.shl(row, 10)), 5)
        return self.add(low, self.mult(self.sub(high, low), rest))
