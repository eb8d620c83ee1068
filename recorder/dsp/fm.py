"""An FM broadcast receiver: from a software radio's 8-bit I and Q to stereo sound and RDS groups.

It works in steps of a fixed length, so what comes out doesn't depend on how the input is chunked.
"""

from dataclasses import dataclass

import numpy as np

from recorder.dsp import rds
from recorder.dsp.bands import Band, Waves, Windows, phase, taper
from recorder.dsp.fourier import Spectra, rfft
from recorder.dsp.units import Floats, decibels

STEP_MS = 224  # whole windows of both kinds, and whole RDS bits
WINDOW_MS, HOP_MS = 8, 7  # of the channel's filter
MULTIPLEX_RATE = 288_000
AUDIO_RATE = 32_000  # holds all that FM carries
DEVIATION_HZ = 75_000  # full modulation
HEADROOM = 0.7  # full modulation is at -3 dBFS, since many stations overdo it
ZERO = 127.5  # of the unsigned samples, and their full scale

# How far from the carrier the filter is flat, and where it has stopped. The narrow one shuts a
# neighbour out, but distorts the loudest stereo a little.
WIDE_HZ, NARROW_HZ = (122_000, 140_000), (102_000, 128_000)
CROWDED = 0.02  # the power of the neighbours over the station's, from which it is used
NEIGHBOUR_HZ = 140_000, 240_000
FLOOR_DB = -62.0  # the noise of 8 bits in a channel, at the highest rate
MAX_OFFSET_HZ = 15_000  # a crystal that is 100 ppm off moves the top of the band by 11 kHz
SETTLE_STEPS = 10  # over which the carrier's offset is averaged; all of 30 Hz must get through

PILOT_HZ = 19_000
AUDIO_HZ = 15_000, 16_000
PILOT_BAND_HZ = 800
VACANT_HZ, VACANT_BAND_HZ = 62_000, 2_000  # between RDS and the next subcarrier in common use
LEAST_PILOT = 0.035  # of full modulation; it is sent at 0.08 to 0.10
# Stereo hisses 20 dB more than mono. Between these carrier-to-noise ratios it is faded out.
MONO_DB, STEREO_DB = 18.0, 32.0
WIDEN = 0.1  # the most that stereo returns in a step, so that a fading signal doesn't flutter
NOISE_BAND_HZ = 200_000  # in which a carrier-to-noise ratio is stated


@dataclass(frozen=True)
class Step:
    """What `STEP_MS` of samples held."""

    sound: Floats  # (samples, 2) at AUDIO_RATE
    groups: list[rds.Group]
    level_db: float  # of the channel, against the converter's full scale
    cnr_db: float  # the carrier over noise and interference
    offset_hz: float  # of the carrier from where it was expected
    pilot: bool  # whether the station sends stereo
    stereo: float  # how much of that is used, from 0 to 1
    clipped: float  # the share of samples at the converter's limits


class Receiver:
    """Receives the station `offset_hz` above the samples' centre. That and `rate` are whole kHz."""

    def __init__(self, rate: int, offset_hz: int, deemphasis_us: float) -> None:
        if rate % 1000 or offset_hz % 1000:
            raise ValueError("the rate and the offset must be whole kilohertz")
        self._step_bytes = 2 * rate * STEP_MS // 1000
        self._held = bytearray()
        self._channel, self._multiplex = _Channel(rate, offset_hz), _Multiplex(deemphasis_us)
        self._rds = rds.Demodulator()

    def push(self, data: bytes) -> list[Step]:
        """`data` is I and Q in turn, in pieces of any size."""
        self._held += data
        if not (whole := len(self._held) - len(self._held) % self._step_bytes):
            return []
        samples, self._held = np.frombuffer(self._held, np.uint8, whole), self._held[whole:]
        return [self._step(row) for row in samples.reshape(-1, self._step_bytes)]

    def finish(self) -> Floats:
        """The sound of the last, short step."""
        if not (count := len(self._held) * STEP_MS * AUDIO_RATE // 1000 // self._step_bytes):
            return np.zeros((0, 2), np.float32)
        pairs = np.frombuffer(self._held, np.uint8, len(self._held) // 2 * 2)
        self._held = bytearray()
        return self._step(np.resize(pairs, self._step_bytes)).sound[:count]

    def _step(self, samples: np.ndarray) -> Step:
        channel, multiplex = self._channel, self._multiplex
        sound, subcarrier = multiplex.decode(channel.demodulate(samples))
        some = samples[::61]
        return Step(
            sound,
            self._rds.push(subcarrier),
            level_db=channel.level_db,
            cnr_db=max(min(multiplex.cnr_db, channel.level_db - FLOOR_DB), 0.0),
            offset_hz=channel.offset_hz,
            pilot=multiplex.pilot,
            stereo=multiplex.stereo,
            clipped=np.count_nonzero((some == 0) | (some == 255)) / len(some),
        )


class _Channel:
    """Filters one station out, and demodulates it. The filter follows the carrier."""

    def __init__(self, rate: int, offset_hz: int) -> None:
        self.level_db, self.offset_hz = 0.0, 0.0
        self._rate, self._centre_hz = rate, offset_hz
        self._windows = Windows(
            rate, np.complex64, size_ms=WINDOW_MS, hop_ms=HOP_MS, step_ms=STEP_MS
        )
        self._shift_hz, self._edge_hz = 0.0, NARROW_HZ
        self._band = self._filter()
        beside_hz = np.arange(*NEIGHBOUR_HZ, 1000 / WINDOW_MS)
        self._beside = self._windows.bins(offset_hz + np.concatenate([beside_hz, -beside_hz]))
        weights = np.hanning(MULTIPLEX_RATE * STEP_MS // 1000)  # keep the bass out of the mean
        self._weights = (weights / weights.sum()).astype(np.float32)
        self._ramp = np.linspace(0, 1, len(weights), endpoint=False, dtype=np.float32)
        self._last = np.zeros(1, np.complex64)
        self._spike, self._steps = 0j, 0

    def demodulate(self, samples: np.ndarray) -> Floats:
        """The multiplex: the carrier's deviation in Hz, at `MULTIPLEX_RATE`."""
        np.subtract(samples, np.float32(ZERO), out=self._windows.advance().view(np.float32))
        spectra = np.fft.fft(self._windows.rows, norm="forward")
        waves = self._band.of(spectra)
        power = float(np.vdot(waves, waves).real) / len(waves)
        self.level_db = float(decibels(np.array(power)))
        if not self._centre_hz and power:
            self._remove_spike(waves, power)
        turns = np.concatenate([self._last, waves[:-1]]).conj()
        turns *= waves
        self._last = waves[-1:]
        hz = phase(turns)
        hz *= MULTIPLEX_RATE / (2 * np.pi)
        self._centre(hz)
        self._fit_filter(spectra, power)
        return hz

    def _fit_filter(self, spectra: Spectra, power: float) -> None:
        """Keep it on the carrier, and as wide as the neighbours allow."""
        beside = spectra[1::4].take(self._beside, axis=1, mode="wrap") / ZERO
        crowded = np.vdot(beside, beside).real / len(beside) > CROWDED * power
        edge_hz = NARROW_HZ if crowded else WIDE_HZ
        shift_hz = min(max(self.offset_hz, -MAX_OFFSET_HZ), MAX_OFFSET_HZ)
        if abs(shift_hz - self._shift_hz) > 1000 or edge_hz != self._edge_hz:
            self._shift_hz, self._edge_hz = round(shift_hz, -3), edge_hz
            self._band = self._filter()

    def _filter(self) -> Band:
        """Bins keep their places as the filter moves, wrapping round, so the phase never jumps."""
        half, shift_hz = MULTIPLEX_RATE / 2, self._shift_hz
        hz = (self._windows.frequencies(MULTIPLEX_RATE) - shift_hz + half) % MULTIPLEX_RATE - half
        place_hz = self._centre_hz + shift_hz + hz
        response = taper(hz, *self._edge_hz) * taper(place_hz, self._rate * 0.48, self._rate / 2)
        return Band(self._windows, place_hz, response / ZERO)

    def _remove_spike(self, waves: Waves, power: float) -> None:
        """For a station on the centre. FM keeps to a circle, and the spike is that one's middle.

        The plain mean would not do, as it holds some of the carrier.
        """
        waves -= np.complex64(self._spike)
        some = waves[::7]
        swell = np.abs(some) ** 2
        self._spike += complex(np.mean((swell - swell.mean()) * some)) / power / 2

    def _centre(self, hz: Floats) -> None:
        """Take the carrier's offset out of the multiplex."""
        self._steps += 1
        before, mean = self.offset_hz, float(hz @ self._weights)
        self.offset_hz += (mean - before) / min(self._steps, SETTLE_STEPS)
        if self._steps == 1:  # the filter's first millisecond would be a click
            hz[: MULTIPLEX_RATE // 1000] = before = mean
        hz -= before + (self.offset_hz - before) * self._ramp


class _Multiplex:
    """Parts the sum, the pilot, the difference on twice its frequency, and RDS on three times."""

    def __init__(self, deemphasis_us: float) -> None:
        self.cnr_db, self.pilot, self.stereo = 0.0, False, 0.0
        self._windows = Windows(MULTIPLEX_RATE, np.float32, size_ms=64, hop_ms=56, step_ms=STEP_MS)
        hz = self._windows.frequencies(AUDIO_RATE)
        audio = taper(hz, *AUDIO_HZ) / (1 + 2j * np.pi * hz * deemphasis_us * 1e-6)
        self._sum = self._band(0, hz, audio * (1 + np.sign(hz)))  # its real part is the sound
        self._pilot = self._band(PILOT_HZ, hz, 2 * taper(hz, 0, PILOT_BAND_HZ))
        self._difference = self._band(2 * PILOT_HZ, hz, 2 * audio)
        rds_hz = self._windows.frequencies(rds.RATE)
        self._rds = self._band(3 * PILOT_HZ, rds_hz, rds.matched_filter(rds_hz))
        vacant_hz = self._windows.frequencies(2 * VACANT_BAND_HZ)
        vacant = taper(vacant_hz, VACANT_BAND_HZ / 2, VACANT_BAND_HZ)
        self._vacant = self._band(VACANT_HZ, vacant_hz, 2 * vacant)
        self._unit_noise = _noise(2 * PILOT_HZ + hz, audio), _noise(VACANT_HZ + vacant_hz, vacant)
        self._begun = False

    def decode(self, hz: Floats) -> tuple[Floats, Waves]:
        """The sound, and the RDS subcarrier."""
        self._windows.advance()[:] = hz
        spectra = rfft(self._windows.rows)
        pilot, difference = self._pilot.of(spectra), self._difference.of(spectra)
        steady = np.abs(pilot.reshape(len(spectra), -1).mean(axis=1))
        self.pilot = bool(steady.min() > LEAST_PILOT)
        if self.pilot:  # doubling its phase gives the subcarrier's, whatever the crystal does
            difference *= (pilot.conj() / (np.abs(pilot) + 1e-9)) ** 2
        # The difference is on one axis, so the other should hold just noise, as should the vacant
        # band. Some stations put something in one of the two, so the quieter is believed.
        quiet = difference.real, self._vacant.of(spectra).real
        noise = [np.square(each).reshape(len(spectra), -1).mean(axis=1) for each in quiet]
        self.cnr_db = -float(decibels(np.median(noise, axis=1) / self._unit_noise).min())
        middle, side = self._sum.of(spectra).real, difference.imag * self._blend(len(pilot))
        return HEADROOM * np.stack([middle + side, middle - side], axis=1), self._rds.of(spectra)

    def _band(self, centre_hz: int, hz: Floats, response: np.ndarray) -> Band:
        # A difference of phases is the mean frequency over a sample, which dulls the top.
        droop = np.sinc((centre_hz + hz) / MULTIPLEX_RATE)
        return Band(self._windows, centre_hz + hz, response / droop / DEVIATION_HZ)

    def _blend(self, count: int) -> Floats:
        wanted = self.pilot * float(np.interp(self.cnr_db, (MONO_DB, STEREO_DB), (0, 1)))
        before = self.stereo if self._begun else wanted
        self.stereo, self._begun = min(wanted, before + WIDEN), True
        return np.linspace(before, self.stereo, count, dtype=np.float32)


def _noise(hz: Floats, response: np.ndarray) -> float:
    """The power on one axis of a band, at a ratio of 0 dB. It grows as the frequency's square."""
    density = hz**2 / DEVIATION_HZ**2 / NOISE_BAND_HZ
    return float(np.sum(density * np.abs(response) ** 2) * (hz[1] - hz[0]))
