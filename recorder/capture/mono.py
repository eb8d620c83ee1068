"""Turns a source's sound into what is analysed: mono at 16 kHz, with poor wiring mended."""

from collections import deque

import numpy as np
import soxr

from recorder.capture.hum import HumFilter
from recorder.capture.source import BLOCK_S
from recorder.dsp.units import FULL_SCALE, RATE, Floats, Pcm

MEMORY_S = 10.0  # wiring is judged over this long, so that a panned bar doesn't sway it
# Each pair is a threshold to enter a state and one to leave it, so that the mix doesn't flutter.
DEAD_DB, ALIVE_DB = -20.0, -14.0  # against the loudest channel
INVERTED, UPRIGHT = -0.2, 0.2  # correlation with the first live channel; wide stereo has 0.3
OFFSET_STEPS = 9  # music's mean changes sign within this many steps, and an offset doesn't
STRIDE = 7  # every seventh sample tells enough about the wiring
RAMP_S = 0.01  # a change of mix is spread over this, so that it doesn't click
LFE = 3  # the bass channel's place in 5.1, 6.1 and 7.1


class Wiring:
    """Follows which channels are dead or inverted."""

    def __init__(self, channels: int) -> None:
        self.dead = np.zeros(channels, dtype=bool)
        self.inverted = np.zeros(channels, dtype=bool)
        self.correlation = np.ones(channels)
        self._covariance = np.zeros((channels, channels))

    def update(self, samples: Pcm, duration_s: float) -> None:
        if len(self.dead) == 1 or not len(samples):
            return
        some = samples[::STRIDE].T.astype(np.float32, order="C")
        some -= some.sum(axis=1, keepdims=True) / some.shape[1]
        self._covariance *= np.exp(-duration_s / MEMORY_S)
        self._covariance += np.vecdot(some[:, None], some)
        power = self._covariance.diagonal() + 1.0
        level_db = 10 * np.log10(power / power.max())
        self.dead = level_db < np.where(self.dead, ALIVE_DB, DEAD_DB)
        first = self.dead.argmin()
        self.correlation = self._covariance[first] / np.sqrt(power * power[first])
        limit = np.where(self.inverted, UPRIGHT, INVERTED)
        self.inverted = ~self.dead & (self.correlation < limit)

    def weights(self) -> Floats:
        """The mix that keeps the programme's level, whatever is wrong."""
        used = ~self.dead
        if len(used) >= 6 and used.sum() > 1:
            used[LFE] = False
        return (np.where(self.inverted, -1, 1) * used / used.sum()).astype(np.float32)


def mix(samples: Pcm, weights: Floats) -> Floats:
    """The weighted sum of the channels. A matrix product takes twice as long."""
    channels = samples.astype(np.float32).T
    if len(weights) == 2 and weights[0] == weights[1]:  # sound wiring
        mono = channels[0] + channels[1]
        mono *= weights[0]
        return mono
    mono = channels[0] * weights[0]
    for channel, weight in zip(channels[1:], weights[1:], strict=True):
        mono += channel * weight
    return mono


class Downmix:
    """Streams int16 (samples, channels) to float32 mono at 16 kHz.

    It works in fixed steps of 0.5 s, so the output doesn't depend on how the input is chunked.
    """

    def __init__(
        self, rate: int, channels: int, *, keep_offset: bool = False, keep_hum: bool = False
    ) -> None:
        self._rate = rate
        self._keep_offset = keep_offset
        self._step = round(rate * BLOCK_S)
        self._pending: Pcm = np.empty((0, channels), np.int16)
        self._wiring = Wiring(channels)
        self._weights: Floats | None = None
        self._means: deque[float] = deque(maxlen=OFFSET_STEPS)
        self._offset: float | None = None
        self._resampler = None if rate == RATE else soxr.ResampleStream(rate, RATE, 1)
        self._hum = None if keep_hum else HumFilter()

    def push(self, samples: Pcm) -> Floats:
        if len(self._pending):
            samples = np.concatenate([self._pending, samples])
        whole = len(samples) - len(samples) % self._step
        self._pending = samples[whole:].copy()
        steps = [self._convert(samples[at : at + self._step]) for at in range(0, whole, self._step)]
        mono = np.concatenate([np.empty(0, np.float32), *steps])
        return self._hum.push(mono) if self._hum else mono

    def finish(self) -> Floats:
        """What is still held back. The downmix is then spent."""
        mono = self._convert(self._pending, last=True)
        return np.concatenate([self._hum.push(mono), self._hum.finish()]) if self._hum else mono

    def _convert(self, samples: Pcm, *, last: bool = False) -> Floats:
        mono = self._mix(samples)
        if len(mono) and not self._keep_offset:
            mono = self._centre(mono)
        return self._resampler.resample_chunk(mono, last) if self._resampler else mono

    def _mix(self, samples: Pcm) -> Floats:
        if samples.shape[1] == 1:
            return samples[:, 0] * np.float32(1 / FULL_SCALE)
        self._wiring.update(samples, len(samples) / self._rate)
        before, weights = self._weights, self._wiring.weights() / FULL_SCALE
        self._weights = weights
        mono = mix(samples, weights)
        if before is not None and (before != weights).any():
            ramp = self._ramp(len(mono))
            mono[: len(ramp)] += ramp * mix(samples[: len(ramp)], before - weights)
            self._means.clear()
        return mono

    def _centre(self, mono: Floats) -> Floats:
        """Take off a steady offset. A high-pass filter would ring on into digital silence."""
        self._means.append(float(mono.sum()) / len(mono))
        means = sorted(self._means)
        offset = means[len(means) // 2] if means[0] * means[-1] > 0 else 0.0
        before, self._offset = self._offset, offset
        if offset:
            mono -= offset
        if before is not None and before != offset:
            ramp = self._ramp(len(mono))
            mono[: len(ramp)] += ramp * (offset - before)
        return mono

    def _ramp(self, most: int) -> Floats:
        return np.linspace(1, 0, min(most, round(RAMP_S * self._rate)), dtype=np.float32)
