"""Watches a signal for what a user can mend: the cable, the level, the tuning and the wiring."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from recorder.capture.mono import Wiring, mix
from recorder.capture.pilot import pilot_levels
from recorder.capture.source import BLOCK_S
from recorder.dsp.fourier import Spectra, rfft
from recorder.dsp.units import FULL_SCALE, Floats, Pcm, decibels
from recorder.reception import Reception

LEAST_STEPS = 4  # of 0.5 s, before anything is said
LEAST_S = LEAST_STEPS * BLOCK_S
RECENT_STEPS = 20  # silence and static: longer than any pause between songs
MEMORY_STEPS = 60  # the rest: longer than most quiet passages and held notes
BATCH_STEPS = 8  # measured together, which is far quicker, unless someone asks sooner
SILENT_DB = -65.0  # an open input's own noise lies below this
LOW_DB = -45.0  # for the loudest step; radio sits near -20
CLIPPED = 32_700
CLIPPED_SHARE = 0.002  # loud masters touch full scale, but less often than this
BAND_EDGES_HZ = (200, 400, 800, 1200, 1600, 2000)  # every allowed rate has these
LOOK_RATE = 6_000  # or a little more, which is enough to tell static and hum
STEADY_DB = 0.7  # the bands of noise vary by 0.5 dB from step to step, and those of music by more
NOISE_FLATNESS_DB = -4.0  # noise's is -2.5 dB in any narrow band, and a tone's far lower
HUM_HZ = np.array([50, 60, 100, 120, 150, 180])
HUM_NEIGHBOURS = np.array([-5, -4, -3, 3, 4, 5])  # bins, of 2 Hz
HUM_DB = -50.0  # many a studio recording carries fainter hum of its own
OPPOSED = -0.6  # correlation; an inverted voice has -1, and wide stereo stays well above this
HUM_PROMINENCE_DB = 12.0
HUM_COHERENCE = 0.8  # mains keeps its phase from step to step, and a bass note doesn't
PILOT_DB, PILOT_PROMINENCE_DB = -65.0, 15.0  # good tuners keep it lower

_EDGES = (np.array(BAND_EDGES_HZ) * BLOCK_S).astype(int)  # bins
_WIDTHS = np.diff(_EDGES)
_HUM_BINS = (HUM_HZ * BLOCK_S).astype(int)
_NOTHING_DB = float(decibels(np.zeros(1))[0])


@dataclass(frozen=True)
class Problem:
    kind: str
    message: str
    advice: str


NO_SIGNAL = Problem(
    "no_signal",
    "no signal",
    "Check that the tuner is on, the cable is in line-in, and the input is not muted (alsamixer).",
)
LOW_LEVEL = Problem(
    "low_level", "the level is very low", "Turn up the tuner, or the capture level (alsamixer)."
)
CLIPPING = Problem(
    "clipping",
    "the signal clips",
    "Turn down the tuner or the capture level, and use line-in rather than the microphone input.",
)
STATIC = Problem("static", "only static", "Tune to a station, and check the aerial.")
HUM = Problem(
    "hum",
    "mains hum",
    "Power the tuner and the computer from one socket, or fit a ground-loop isolator.",
)
DEAD_CHANNEL = Problem(
    "dead_channel",
    "one channel is dead",
    "Push the plugs fully in, or try another cable. For a mono tuner, set `channels: 1`.",
)
INVERTED_CHANNEL = Problem(
    "inverted_channel",
    "one channel is inverted",
    "Use a plain stereo cable; a balanced output or a broken ground wire does this.",
)
PILOT = Problem(
    "pilot",
    "the tuner leaks its 19 kHz pilot tone",
    "Set `filter_pilot: true` to keep it out of the songs.",
)
# A stick has no wiring or level to mend, and knows more of its signal than the sound tells.
NO_STATION = Problem(
    STATIC.kind,
    "no station is heard",
    "Check the aerial, and the frequency with `fmrec scan`. "
    "An RTL-SDR Blog V4 needs rtl-sdr 2.0.1 or later.",
)
AT_STATION = "The fault is at the station."
DEAD_AIR = Problem(NO_SIGNAL.kind, "the station sends only silence", AT_STATION)
WEAK = Problem(
    "weak",
    "the signal is weak, so it hisses and RDS is lost",
    "Put the aerial by a window and away from the computer, or try a higher `stick_gain_db`.",
)
OVERLOAD = Problem(
    "overload", "the stick is overloaded", "Set `stick_gain_db` to 20, or lower if this stays."
)


class _Steps(NamedTuple):
    """One row for each 0.5 s."""

    level_db: Floats
    peak_db: Floats
    clipped_share: Floats
    bands_db: Floats
    flatness_db: Floats
    correlation: Floats
    hum: Spectra  # the complex amplitude at each of HUM_HZ
    around_hum: Floats  # the power beside each
    pilot_db: Floats  # at 19 kHz, and beside it

    def last(self, count: int) -> "_Steps":
        return _Steps._make(column[-count:] for column in self)


class Monitor:
    """`level_db` and `peak_db` are those of the last 0.5 s, in dB of full scale.

    Sound that is `streamed` came through no cable or tuner of the user's.
    """

    def __init__(self, rate: int, channels: int, *, streamed: bool = False) -> None:
        self._streamed = streamed
        self.reception: Reception | None = None  # the latest, if the source tells it
        self._rate = rate
        self._size = round(rate * BLOCK_S)
        self._stride = max(rate // LOOK_RATE, 1)
        self._window = np.hanning(self._size // self._stride).astype(np.float32) * 8**0.5
        self._pending: list[Pcm] = []
        self._wiring = Wiring(channels)
        self._steps: _Steps | None = None

    def push(self, samples: Pcm) -> None:
        self._pending.append(samples)
        if sum(map(len, self._pending)) >= BATCH_STEPS * self._size:
            self._latest()

    @property
    def level_db(self) -> float:
        return float(steps.level_db[-1]) if (steps := self._latest()) else _NOTHING_DB

    @property
    def peak_db(self) -> float:
        return float(steps.peak_db[-1]) if (steps := self._latest()) else _NOTHING_DB

    @property
    def problems(self) -> list[Problem]:
        """What is wrong now, the gravest first."""
        steps = self._latest()
        found = self._judge(steps) if steps and len(steps.level_db) >= LEAST_STEPS else []
        return [replace(each, advice=AT_STATION) for each in found] if self._streamed else found

    def _latest(self) -> _Steps | None:
        if count := sum(map(len, self._pending)) // self._size:
            samples, rest = np.split(np.concatenate(self._pending), [count * self._size])
            self._pending = [rest.copy()]
            steps = self._measure(samples, count)
            if self._steps:
                steps = _Steps._make(map(np.concatenate, zip(self._steps, steps, strict=True)))
            self._steps = steps.last(MEMORY_STEPS)
        return self._steps

    def _measure(self, samples: Pcm, count: int) -> _Steps:
        rows = samples.reshape(count, self._size, -1)
        some = rows.take(np.arange(len(self._window)) * self._stride, axis=1)
        some = some.reshape(-1, samples.shape[1])
        self._wiring.update(some, count * BLOCK_S)
        whole = mix(samples, self._wiring.weights() / FULL_SCALE).reshape(count, -1)
        whole -= whole.mean(axis=1, keepdims=True)
        # Merely skipping samples would fold the pilot down to 100 Hz, where it passes for hum.
        runs = whole[:, : len(self._window) * self._stride].reshape(count, -1, self._stride)
        mono = runs @ np.full(self._stride, 1 / self._stride, np.float32)
        peak = np.maximum(rows.max(axis=(1, 2)), -1.0 * rows.min(axis=(1, 2)))
        clipped = np.zeros(count)
        for step in np.flatnonzero(peak >= CLIPPED):
            clipped[step] = np.mean((rows[step] >= CLIPPED) | (rows[step] <= -CLIPPED))

        spectrum = rfft(mono * self._window)[:, : _EDGES[-1]]
        power = np.abs(spectrum) ** 2
        bands_db = decibels(np.add.reduceat(power, _EDGES[:-1], axis=1) / _WIDTHS)
        typical_db = np.add.reduceat(decibels(power), _EDGES[:-1], axis=1) / _WIDTHS
        return _Steps(
            level_db=decibels(np.vecdot(whole, whole) / self._size),
            peak_db=decibels((peak / FULL_SCALE) ** 2),
            clipped_share=clipped,
            bands_db=bands_db,
            flatness_db=(typical_db - bands_db).mean(axis=1),
            correlation=np.full(count, self._wiring.correlation.min()),
            hum=spectrum[:, _HUM_BINS],
            around_hum=power[:, _HUM_BINS[:, None] + HUM_NEIGHBOURS].mean(axis=2),
            pilot_db=pilot_levels(whole, self._rate),
        )

    def _judge(self, steps: _Steps) -> list[Problem]:
        recent = steps.last(RECENT_STEPS)
        silent = recent.level_db.max() < SILENT_DB
        if self.reception:
            found = {
                NO_STATION: self.reception.strength == "none",
                DEAD_AIR: silent and self.reception.strength != "none",
                WEAK: self.reception.strength == "weak",
                OVERLOAD: self.reception.overloaded,
            }
            return [problem for problem, present in found.items() if present]
        if silent:
            return [NO_SIGNAL]
        # A cable that hangs loose picks up the mains and nothing else.
        if np.ptp(recent.level_db) < STEADY_DB and _hums(recent):
            return [NO_SIGNAL, HUM]
        stereo = len(self._wiring.dead) == 2  # surround mixes leave channels empty on purpose
        opposed = steps.correlation[LEAST_STEPS - 1 :].min() < OPPOSED
        found = {
            STATIC: _is_static(recent),
            LOW_LEVEL: steps.level_db.max() < LOW_DB,
            CLIPPING: steps.clipped_share.mean() > CLIPPED_SHARE,
            HUM: _hums(steps),
            DEAD_CHANNEL: stereo and self._wiring.dead.any(),
            INVERTED_CHANNEL: stereo and self._wiring.inverted.any() and opposed,
            PILOT: _leaks_pilot(steps),
        }
        return [problem for problem, present in found.items() if present]


def _is_static(steps: _Steps) -> bool:
    flat = steps.flatness_db.mean() > NOISE_FLATNESS_DB
    return bool(flat and steps.bands_db.std(axis=0, ddof=1).mean() < STEADY_DB)


def _leaks_pilot(steps: _Steps) -> bool:
    own_db, beside_db = np.median(steps.pilot_db, axis=0)
    return bool(own_db > max(PILOT_DB, beside_db + PILOT_PROMINENCE_DB))


def _hums(steps: _Steps) -> bool:
    coherent = np.cos(np.diff(np.angle(steps.hum), axis=0)).mean(axis=0) > HUM_COHERENCE
    if not coherent.any():
        return False
    level_db = np.median(decibels(np.abs(steps.hum) ** 2), axis=0)
    around_db = np.median(decibels(steps.around_hum), axis=0)
    return bool((coherent & (level_db > HUM_DB) & (level_db - around_db > HUM_PROMINENCE_DB)).any())
