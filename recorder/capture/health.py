"""Watches a signal for what a user can mend: the cable, the level, the tuning and the wiring."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from recorder.capture.mono import Wiring
from recorder.capture.source import BLOCK_S
from recorder.dsp.fourier import rfft
from recorder.dsp.units import FULL_SCALE, Floats, Pcm, decibels
from recorder.dsp.windows import windows

LEAST_STEPS = 4  # of 0.5 s, before anything is said
LEAST_S = LEAST_STEPS * BLOCK_S
RECENT_STEPS = 20  # silence and static: longer than any pause between songs
MEMORY_STEPS = 60  # the rest: longer than most quiet passages and held notes
SILENT_DB = -65.0  # an open input's own noise lies below this
LOW_DB = -45.0  # for the loudest step; radio sits near -20
CLIPPED = 32_700
CLIPPED_SHARE = 0.002  # loud masters touch full scale, but less often than this
BAND_EDGES_HZ = (200, 400, 800, 1200, 1600, 2000)  # every allowed rate has these
SPECTRUM_RATE = 8_000  # or a little more
STEADY_DB = 0.7  # the bands of noise vary by 0.5 dB from step to step, and those of music by more
NOISE_FLATNESS_DB = -4.0  # noise's is -2.5 dB in any narrow band, and a tone's far lower
HUM_HZ = np.array([50, 60, 100, 120, 150, 180])
HUM_NEIGHBOURS = np.array([-5, -4, -3, 3, 4, 5])  # bins, of 2 Hz
HUM_DB = -50.0  # many a studio recording carries fainter hum of its own
OPPOSED = -0.6  # correlation; an inverted voice has -1, and wide stereo stays well above this
HUM_PROMINENCE_DB = 12.0
HUM_COHERENCE = 0.8  # mains keeps its phase from step to step, and a bass note doesn't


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


@dataclass(frozen=True)
class _Step:
    level_db: float
    clipped_share: float
    bands_db: Floats
    flatness_db: float
    correlation: float
    hum: np.ndarray  # the complex amplitude at each of HUM_HZ
    around_hum: Floats  # the power beside each


class Monitor:
    """`level_db` and `peak_db` are those of the last 0.5 s, in dB of full scale."""

    def __init__(self, rate: int, channels: int) -> None:
        self.level_db = self.peak_db = float(decibels(np.zeros(1))[0])
        self._size = round(rate * BLOCK_S)
        # Averaging runs of samples spares most of the transform, and leaves the bands that count.
        self._average = np.ones(max(rate // SPECTRUM_RATE, 1), np.float32)
        self._average /= len(self._average)
        self._window = np.hanning(self._size // len(self._average)).astype(np.float32) * 8**0.5
        self._pending: Pcm = np.empty((0, channels), np.int16)
        self._wiring = Wiring(channels)
        self._steps: deque[_Step] = deque(maxlen=MEMORY_STEPS)
        self._problems: list[Problem] | None = None

    def push(self, samples: Pcm) -> None:
        if len(self._pending):
            samples = np.concatenate([self._pending, samples])
        size = self._size
        while len(samples) >= size:
            self._measure(samples[:size])
            samples = samples[size:]
        self._pending = samples.copy()

    @property
    def problems(self) -> list[Problem]:
        """What is wrong now, the gravest first."""
        if self._problems is None:
            self._problems = self._judge() if len(self._steps) >= LEAST_STEPS else []
        return self._problems

    def _measure(self, samples: Pcm) -> None:
        self._wiring.update(samples, BLOCK_S)
        mono = samples.astype(np.float32) @ (self._wiring.weights() / FULL_SCALE)
        mono -= mono.mean()
        peak = max(int(samples.max()), -int(samples.min()))
        clipped = np.mean((samples >= CLIPPED) | (samples <= -CLIPPED)) if peak >= CLIPPED else 0
        self.level_db, self.peak_db = decibels(
            np.array([mono @ mono / len(mono), (peak / FULL_SCALE) ** 2])
        ).tolist()

        edges = (np.array(BAND_EDGES_HZ) * BLOCK_S).astype(int)
        slower = windows(mono, len(self._average), len(self._average)) @ self._average
        spectrum = rfft(slower * self._window)[: edges[-1]]
        power = np.abs(spectrum) ** 2
        bands_db = decibels(np.add.reduceat(power, edges[:-1]) / np.diff(edges))
        typical_db = np.add.reduceat(decibels(power), edges[:-1]) / np.diff(edges)
        bins = (HUM_HZ * BLOCK_S).astype(int)
        around = power[bins[:, None] + HUM_NEIGHBOURS].mean(axis=1)
        flatness_db = float(np.mean(typical_db - bands_db))
        correlation = float(self._wiring.correlation.min())
        self._steps.append(
            _Step(
                self.level_db,
                float(clipped),
                bands_db,
                flatness_db,
                correlation,
                spectrum[bins],
                around,
            )
        )
        self._problems = None

    def _judge(self) -> list[Problem]:
        steps = list(self._steps)
        recent = steps[-RECENT_STEPS:]
        if max(step.level_db for step in recent) < SILENT_DB:
            return [NO_SIGNAL]
        if _only_hum(recent):
            return [NO_SIGNAL, HUM]
        stereo = len(self._wiring.dead) == 2  # surround mixes leave channels empty on purpose
        opposed = min(step.correlation for step in steps[LEAST_STEPS - 1 :]) < OPPOSED
        found = {
            STATIC: _is_static(recent),
            LOW_LEVEL: max(step.level_db for step in steps) < LOW_DB,
            CLIPPING: np.mean([step.clipped_share for step in steps]) > CLIPPED_SHARE,
            HUM: _hums(steps),
            DEAD_CHANNEL: stereo and self._wiring.dead.any(),
            INVERTED_CHANNEL: stereo and self._wiring.inverted.any() and opposed,
        }
        return [problem for problem, present in found.items() if present]


def _is_static(steps: list[_Step]) -> bool:
    variation_db = np.std([step.bands_db for step in steps], axis=0, ddof=1).mean()
    flatness_db = np.mean([step.flatness_db for step in steps])
    return bool(variation_db < STEADY_DB and flatness_db > NOISE_FLATNESS_DB)


def _hums(steps: list[_Step]) -> bool:
    amplitude = np.array([step.hum for step in steps])
    level_db = np.median(decibels(np.abs(amplitude) ** 2), axis=0)
    around_db = np.median(decibels(np.array([step.around_hum for step in steps])), axis=0)
    coherence = np.cos(np.diff(np.angle(amplitude), axis=0)).mean(axis=0)
    audible = (level_db > HUM_DB) & (level_db - around_db > HUM_PROMINENCE_DB)
    return bool((audible & (coherence > HUM_COHERENCE)).any())


def _only_hum(steps: list[_Step]) -> bool:
    """A cable that hangs loose picks up the mains and nothing else."""
    return bool(np.ptp([step.level_db for step in steps]) < STEADY_DB) and _hums(steps)
