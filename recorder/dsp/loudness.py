"""Integrated loudness after ITU-R BS.1770, on which ReplayGain 2 is based."""

import numpy as np

from recorder.dsp.units import FULL_SCALE, Floats, Ints, decibels

STEP_S = 0.1
BLOCK_STEPS = 4
AT_ONCE = 34  # steps; a whole reel would take 12 MB of working memory
OFFSET_DB = -0.691  # cancels the weighting's gain at 1 kHz
ABSOLUTE_GATE_LUFS, RELATIVE_GATE_DB = -70, -10
# The K-weighting's shelf and high-pass, as the standard gives them for 48 kHz.
_FILTERS = (
    ((1.53512486, -2.69169619, 1.19839281), (1, -1.69065929, 0.73248077)),
    ((1, -2, 1), (1, -1.99004745, 0.99007225)),
)


class Meter:
    """Weights spectra instead of filtering, which is as exact as a tag needs and far quicker."""

    def __init__(self, rate: int, channels: int) -> None:
        self.peak = 0.0
        self._step = round(rate * STEP_S)
        self._held: Ints = np.empty((0, channels), np.int16)
        self._powers: list[Floats] = [np.empty(0)]
        hz = np.abs(np.fft.fftfreq(self._step, 1 / rate))
        z = np.exp(2j * np.pi * np.minimum(hz / 48_000, 0.5))
        gain = np.prod([np.polyval(b, z) / np.polyval(a, z) for b, a in _FILTERS], axis=0)
        self._weights = (np.abs(gain / FULL_SCALE) ** 2).astype(np.float32)

    def push(self, block: Ints) -> None:
        """16-bit (samples, channels), of any length."""
        peak = max(int(block.max(initial=0)), -int(block.min(initial=0)))
        self.peak = max(self.peak, peak / FULL_SCALE)
        samples = np.concatenate([self._held, block])
        samples, self._held = np.split(samples, [len(samples) // self._step * self._step])
        most = AT_ONCE * self._step
        self._powers += [
            self._power(samples[at : at + most]) for at in range(0, len(samples), most)
        ]

    def lufs(self) -> float | None:
        """None for silence."""
        steps = np.concatenate(self._powers)
        if len(steps) < BLOCK_STEPS:
            return None
        blocks = np.convolve(steps, np.ones(BLOCK_STEPS) / BLOCK_STEPS, "valid")
        blocks = blocks[decibels(blocks) + OFFSET_DB > ABSOLUTE_GATE_LUFS]
        if not len(blocks):
            return None
        blocks = blocks[decibels(blocks) > decibels(blocks.mean(keepdims=True)) + RELATIVE_GATE_DB]
        return decibels(blocks.mean(keepdims=True)).item() + OFFSET_DB

    def _power(self, samples: Ints) -> Floats:
        """Of each step. Two channels as real and imaginary parts have the same power in all."""
        even = np.pad(samples, ((0, 0), (0, 1))) if samples.shape[1] % 2 else samples
        pairs = even.astype(np.float32, order="C").view(np.complex64).T
        spectra = np.fft.fft(pairs.reshape(len(pairs), -1, self._step), norm="forward")
        return (np.square(np.abs(spectra)) @ self._weights).sum(axis=0)
