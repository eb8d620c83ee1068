"""FM stations with stereo and RDS, as a stick hears them. It shares no code with the receiver.

Signals are built from their spectra, so sound should last an even number of seconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray

Array = NDArray[Any]
Group = tuple[int, int, int, int]

AUDIO_RATE, MULTIPLEX_RATE, BIT = 32_000, 228_000, 192
FULL = 0.87  # the share of the deviation that the pilot and RDS leave for the sound
PI = 0xD3C2


def tone(left_hz: float, right_hz: float, seconds: int = 2, level: float = FULL) -> Array:
    """0 Hz is silence."""
    time_s = np.arange(seconds * AUDIO_RATE) / AUDIO_RATE
    return level * np.sin(2 * np.pi * np.outer(time_s, [left_hz, right_hz]))


def amplitude(sound: Array, hz: float) -> float:
    """Of a tone, which may be 100 ppm off."""
    window = np.blackman(len(sound)) ** 2
    near = abs(np.fft.rfftfreq(len(sound), 1 / AUDIO_RATE) - hz) < 5 + hz * 1e-4
    power = np.sum(abs(np.fft.rfft(sound * window)[near]) ** 2)
    return float(np.sqrt(4 * power / len(sound) / (window @ window)))


def name_groups(name: str) -> list[Group]:
    words = np.frombuffer(name.ljust(8).encode("latin-1"), ">u2").tolist()
    return [(PI, place, 0xE0CD, word) for place, word in enumerate(words)]


def text_groups(text: bytes, flag: int = 0) -> list[Group]:
    words = np.frombuffer(text + b" " * (-len(text) % 4), ">u2").reshape(-1, 2).tolist()
    return [(PI, 0x2000 | flag << 4 | place, c, d) for place, (c, d) in enumerate(words)]


def _bits(group: Group) -> list[int]:
    offsets = 0x0FC, 0x198, 0x350 if group[1] & 0x800 else 0x168, 0x1B4
    bits = []
    for word, offset in zip(group, offsets, strict=True):
        check = 0
        for digit in f"{word:016b}":  # the standard's shift register
            check = (check << 1 & 0x3FF) ^ (0x1B9 if check >> 9 != int(digit) else 0)
        bits += [int(digit) for digit in f"{word:016b}{check ^ offset:010b}"]
    return bits


@dataclass
class Station:
    hz: float
    sound: Array  # (samples, 2) at AUDIO_RATE, in shares of the full deviation
    groups: Sequence[Group] = ()  # sent round and round
    stereo: bool = True
    emphasis_us: float = 50
    level: float = 0.4

    def multiplex(self) -> Array:
        size = len(self.sound) * MULTIPLEX_RATE // AUDIO_RATE
        hz = np.fft.rfftfreq(len(self.sound), 1 / AUDIO_RATE)
        emphasis = (1 + 2j * np.pi * hz * self.emphasis_us * 1e-6) * (hz <= 15_000)
        spectra = np.fft.rfft(self.sound.T, norm="forward") * emphasis
        left, right = np.fft.irfft(spectra, size, norm="forward")
        pilot = 2 * np.pi / 12 * np.arange(size)
        signal = (left + right) / 2
        if self.stereo:
            signal += (left - right) / 2 * np.sin(2 * pilot) + 0.09 * np.sin(pilot)
        if self.groups:
            signal += 0.035 * self._rds(size) * np.sin(3 * pilot)
        return signal

    def _rds(self, size: int) -> Array:
        bits = np.resize([bit for group in self.groups for bit in _bits(group)], size // BIT)
        signs, pulses = 1 - 2 * (np.cumsum(bits) % 2), np.zeros(size)
        pulses[::BIT], pulses[BIT // 2 :: BIT] = signs, -signs
        share = np.minimum(np.fft.rfftfreq(size, 1 / MULTIPLEX_RATE) / 2375, 1)
        shaped = np.fft.irfft(np.fft.rfft(pulses) * np.cos(np.pi / 2 * share), size)
        return shaped / abs(shaped).max()

    def waves(self, centre_hz: float, count: int) -> Array:
        seconds = len(self.sound) / AUDIO_RATE
        spectrum = np.fft.rfft(self.multiplex(), norm="forward")
        spectrum[1:] *= 75_000 * seconds / (1j * np.arange(1, len(spectrum)))
        spectrum[0] = 0
        angle = np.fft.irfft(spectrum, norm="forward")
        angle = np.resize(soxr.resample(angle, len(angle), count, "VHQ"), count)
        angle += np.linspace(0, 2 * np.pi * (self.hz - centre_hz) * seconds, count, endpoint=False)
        angle = (angle % (2 * np.pi)).astype(np.float32)
        return self.level * (np.cos(angle) + 1j * np.sin(angle))


def heard(
    stations: Sequence[Station], centre_hz: float, rate: int, *, cnr_db: float = 45, ppm: float = 0
) -> bytes:
    """With noise, a crystal that is off, a spike on the centre, and 8 bits."""
    crystal = 1 + ppm * 1e-6
    count = round(len(stations[0].sound) / AUDIO_RATE * rate * crystal)
    waves = np.full(count, 0.005 + 0.003j, np.complex64)
    for station in stations:
        if abs(station.hz - centre_hz) < rate / 2:
            waves += station.waves(centre_hz * crystal, count)
    noise = np.random.default_rng(0).standard_normal(2 * count, np.float32)
    noise *= stations[0].level * 10 ** (-cnr_db / 20) * np.sqrt(rate / 400_000)
    return np.clip(128 + 127.5 * (waves.view(np.float32) + noise), 0, 255).astype("u1").tobytes()
