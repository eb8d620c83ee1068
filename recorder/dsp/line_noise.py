"""What a line adds to the sound, at 16 kHz: mains hum, and featureless noise."""

import numpy as np

from recorder.dsp.units import RATE, Floats, Ints
from recorder.dsp.windows import windows

SIZE = RATE // 20  # 50 ms, over which hum of 50 or 60 Hz has a steady level

MAINS_HZ = np.add.outer([50, 60], np.linspace(-0.1, 0.1, 21)).ravel()  # the grid drifts this far
PHASES = 128  # steps in one cycle of hum: fine enough for a buzz
FINER = 32  # times as many, when it is taken out
HUM_SHARE = 0.2  # of the noise's power; less than this is not worth removing
HUM_HARMONICS = 3  # hum is strongest in one of these; what peaks higher is a note

UNEVENNESS = 3  # noise's louder 5 ms have 1.6 to 2.5 times the power of its softer
LOWEST_NOTE_BIN = 4  # 80 Hz; rumble has peaks of its own below
NOTE_BINS = 180  # up to 3.7 kHz
NEIGHBOURS = 10  # bins each side that a note must stand above


def find_hum(samples: Floats, quiet: Ints) -> Floats | None:
    """The mains hum in all of `samples`, judged from those at the indices `quiet`, or None."""
    if len(quiet) < 2 * SIZE:  # too few cycles to average
        return None
    few = quiet[: 2 * RATE : 3]  # plenty for finding the frequency
    mains_hz = max(MAINS_HZ, key=lambda hz: _mean_cycle(samples, few, hz).var())
    cycle = _mean_cycle(samples, quiet, mains_hz)
    strongest = np.abs(np.fft.rfft(cycle)).argmax()
    if cycle.var() <= HUM_SHARE * samples[quiet].var() or strongest > HUM_HARMONICS:
        return None
    # Steps in the cycle would whistle, so read between them.
    fine = np.fft.irfft(np.fft.rfft(cycle), FINER * PHASES) * FINER
    return np.roll(fine, FINER // 2)[_phase(np.arange(len(samples)), mains_hz, len(fine))]


def is_featureless(rows: Floats) -> bool:
    """Whether (windows, SIZE) samples have neither beats nor notes."""
    treble_power = (np.diff(rows.reshape(-1, SIZE // 10)) ** 2).mean(axis=1)
    soft, loud = np.percentile(treble_power, [10, 90])
    return bool(loud <= UNEVENNESS * soft) and not _holds_notes(rows)


def _holds_notes(rows: Floats) -> bool:
    """Whether the mean spectrum of (windows, SIZE) samples has a high peak, or many low ones."""
    power = (np.abs(np.fft.rfft(rows * np.hanning(SIZE))) ** 2).mean(axis=0)[LOWEST_NOTE_BIN:]
    power += 1e-4 * power.max() + 1e-30  # an empty band has no notes
    around = windows(np.pad(power, NEIGHBOURS, "edge"), 2 * NEIGHBOURS + 1, 1)
    relief = power / np.median(around, axis=1)
    roughness = np.sqrt(np.mean(np.log(relief[:NOTE_BINS]) ** 2))
    # Both limits lie a little above what noise reaches by chance, which many windows average out.
    return bool(relief.max() > 3 + 25 / len(rows) or roughness > 0.05 + 1.4 / np.sqrt(len(rows)))


def _phase(indices: Ints, mains_hz: float, steps: int) -> Ints:
    return (indices * (mains_hz * steps / RATE)).astype(int) % steps


def _mean_cycle(samples: Floats, indices: Ints, mains_hz: float) -> Floats:
    phase = _phase(indices, mains_hz, PHASES)
    counts = np.bincount(phase, minlength=PHASES)
    return np.bincount(phase, samples[indices], PHASES) / np.maximum(counts, 1)
