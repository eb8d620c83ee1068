"""The integer twin of `paper_features`, and the levels that the cutter needs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp import paper_features as paper
from recorder.dsp.fixed import Operators
from recorder.dsp.units import FRAME, FULL_SCALE, WINDOW, WINDOWS, Ints

FEATURE_Q = (14, 14, 10, 14)  # the ratios reach 1, and JEZ saturates at JEZ_MAX

_SHORT_WINDOWS = FRAME // paper.SHORT_WINDOW
# The constants of the floating-point twin, as words.
_LOW_ENERGY_DIVISOR = round(_SHORT_WINDOWS / paper.LOW_ENERGY_DELTA)
_HIGH_CROSSING_HALVES = round(2 * paper.HIGH_CROSSING_FACTOR)
_CENTRE_CLIP_Q15 = round(paper.CENTRE_CLIP * 2**15)
_PITCHED_Q15 = round(paper.PITCHED_CORRELATION * 2**15)
_DB_PER_BIT_Q13 = round(10 * np.log10(2) * 2**13)
# `l_mac` doubles, and a level is a mean over the window and relative to full scale.
_FULL_SCALE_DB_Q8 = round(10 * np.log10(2 * WINDOW * FULL_SCALE**2) * 2**8)
_SILENT_DB_Q8 = -120 * 2**8  # as in `decibels`


def paper_features_fixed(ops: Operators, samples: Ints) -> Ints:
    """(frames, 4) words in `FEATURE_Q`, from 16-bit samples that are a whole number of frames."""
    frames = _centred(ops, samples.reshape(-1, FRAME))
    shape = (-1, _SHORT_WINDOWS, paper.SHORT_WINDOW)

    scaled = _scaled(ops, frames, bits=11)[0].reshape(shape)
    power = ops.l_mac(scaled, scaled)
    energy = ops.round(ops.l_shl(power, ops.norm_l(ops.highest(power))[:, None]))
    signs = ops.shr(frames, 15).reshape(shape)
    crossings = ops.tally(ops.sub(signs[..., 1:], signs[..., :-1]) != 0)

    # Each comparison with a mean is multiplied out, so that no division blurs it.
    total = ops.l_mac(energy, 1)
    low = ops.above(total[:, None], ops.l_mult(energy, _LOW_ENERGY_DIVISOR))
    limit = ops.l_mac(crossings, _HIGH_CROSSING_HALVES)
    high = ops.above(ops.l_mult(crossings, 2 * _SHORT_WINDOWS), limit[:, None])
    return np.column_stack(
        [
            _share(ops, ops.tally(low), _SHORT_WINDOWS),
            _share(ops, ops.tally(high), _SHORT_WINDOWS),
            _joint_energy_crossings(ops, energy, total, crossings),
            _speech_pitch_ratio(ops, frames),
        ]
    )


def levels_fixed(ops: Operators, samples: Ints) -> Ints:
    """(frames, windows): the level of every 20 ms without its offset, in Q8 dB of full scale."""
    # At 14 bits a faint window's offset keeps its fraction, and a loud one can't saturate.
    windows, first_down = _scaled(ops, samples.reshape(-1, WINDOWS, WINDOW), bits=14)
    scaled, down = _scaled(ops, _centred(ops, windows), bits=10)
    power = ops.l_mac(scaled, scaled)
    bits = np.stack(
        [ops.log2(ops.l_sub(power, -1)), ops.shl(ops.add(first_down, down), 11)], axis=-1
    )
    # Q10 times Q13, doubled, is Q24, and the upper word of that is Q8.
    level = ops.add(ops.round(ops.l_mac(bits, _DB_PER_BIT_Q13)), -_FULL_SCALE_DB_Q8)
    return ops.choose(ops.above(power, 0), level, _SILENT_DB_Q8)


def _centred(ops: Operators, blocks: Ints) -> Ints:
    return ops.sub(blocks, ops.mean(blocks)[..., None])


def _scaled(ops: Operators, blocks: Ints, *, bits: int) -> tuple[Ints, Ints]:
    """Each block shifted to a peak of `bits`, so that its squares fit a sum; and the shift down."""
    down = ops.sub(15 - bits, ops.norm_s(ops.highest(ops.abs_s(blocks))))
    return ops.shr_r(blocks, down[..., None]), down


def _share(ops: Operators, part: Ints, whole: Ints | int) -> Ints:
    return ops.shr_r(ops.div_s(part, whole), 1)


def _joint_energy_crossings(ops: Operators, energy: Ints, total: Ints, crossings: Ints) -> Ints:
    """The spread is taken times the number of windows, and `scale` undoes that."""
    spread = ops.l_sub(ops.l_mult(ops.highest(energy), 2 * _SHORT_WINDOWS), total)
    spread = ops.l_sub(spread, ops.l_mult(ops.lowest(energy), _SHORT_WINDOWS))
    unscaled = ops.ratio(ops.l_mac(energy, crossings), spread, FEATURE_Q[2])
    scale_q14 = (_SHORT_WINDOWS << 14) // paper.SHORT_WINDOW
    return ops.round(ops.l_shl(ops.l_mult(unscaled, scale_q14), 1))


def _speech_pitch_ratio(ops: Operators, frames: Ints) -> Ints:
    groups = frames.reshape(-1, FRAME // paper.DECIMATION, paper.DECIMATION)
    low = ops.extract_h(ops.l_mac(groups, 2**15 // paper.DECIMATION))
    windows = sliding_window_view(low, paper.PITCH_WINDOW, axis=1)[:, :: paper.PITCH_HOP]
    size = ops.abs_s(windows)
    loud = ops.above(size, ops.mult(ops.highest(size), _CENTRE_CLIP_Q15)[..., None])
    clipped = ops.choose(loud, ops.choose(ops.above(windows, 0), 1, -1), 0)

    lags = (0, *range(paper.MIN_LAG - 1, paper.MAX_LAG + 2))
    sums = [ops.l_mac(clipped[..., lag:], clipped[..., : -lag or None]) for lag in lags]
    correlation = ops.extract_l(np.stack(sums, axis=-1))
    before, at, after = correlation[..., 1:-2], correlation[..., 2:-1], correlation[..., 3:]
    peaks = ops.choose(ops.above(after, at), 0, ops.choose(ops.above(at, before), at, 0))
    pitched = ops.above(ops.highest(peaks), ops.mult(correlation[..., 0], _PITCHED_Q15))
    lag = ops.choose(pitched, ops.add(ops.place_of_highest(peaks), paper.MIN_LAG), 0)

    too_long = ops.tally(ops.above(lag, paper.MAX_SPEECH_LAG))
    in_range = ops.sub(ops.tally(ops.above(lag, paper.MIN_SPEECH_LAG - 1)), too_long)
    return _share(ops, in_range, ops.add(ops.tally(pitched), paper.SRPF_ALPHA))
