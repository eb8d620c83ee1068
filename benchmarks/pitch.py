"""Pitch: the share of voiced windows within 10% of the reference, and the time taken."""

from collections.abc import Callable
from functools import partial

import librosa
import numpy as np
import parselmouth

from benchmarks.corpus import Corpus, cpu_s, table
from recorder.dsp.pitch import (
    HOP,
    LAGS,
    PITCH_RATE,
    SIZE,
    spectrum_correlation,
    time_correlation,
    track_pitch,
)
from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import at_rate, windows

SNRS_DB = (None, 20, 10, 0)
SPEECH_S = 10  # of each clip
LOW_VOICE_HZ = 165  # the corpus doesn't give a speaker's sex; the median pitch stands in for it

Clip = tuple[Floats, Floats]  # samples at 8 kHz; the reference f0 of each window, 0 if unvoiced


def plain(samples: Floats, *, time_weight: float, fft: int = 2048) -> Floats:
    """The paper's baselines: either correlation or their sum, at the nearest bin to every lag."""
    tapered = windows(samples, SIZE, HOP) * np.hamming(SIZE).astype(np.float32)
    score = np.zeros((len(tapered), len(LAGS)))
    if time_weight > 0:
        score += time_weight * time_correlation(tapered)
    if time_weight < 1:
        shifts = np.round(fft / LAGS).astype(int)
        score += (1 - time_weight) * spectrum_correlation(tapered, fft)[:, shifts]
    return PITCH_RATE / LAGS[1 + score[:, 1:-1].argmax(axis=1)]


def yin(samples: Floats, *, size: int) -> Floats:
    padded = np.pad(samples, (size - SIZE) // 2)  # so that its windows are centred on ours
    return librosa.yin(
        padded, fmin=80, fmax=800, sr=PITCH_RATE, frame_length=size, hop_length=HOP, center=False
    )


METHODS: dict[str, Callable[[Floats], Floats]] = {
    "IACF3": lambda samples: track_pitch(samples, PITCH_RATE).f0_hz,
    "time only": partial(plain, time_weight=1),
    "frequency only": partial(plain, time_weight=0),
    "both, 2048 points": partial(plain, time_weight=0.5),
    "librosa YIN, 32.5 ms": partial(yin, size=SIZE),
    "librosa YIN, 64 ms": partial(yin, size=512),
}


def report(corpus: Corpus) -> None:
    time_s, f0_hz = np.loadtxt(corpus.folder / "pitch/vocadito_1_f0.csv", delimiter=",").T
    sung = _clip(corpus.read("pitch/vocadito_1.wav"), time_s, f0_hz)
    # In turns, so that a busy spell of the machine falls on all alike.
    turns = [[cpu_s(partial(method, sung[0])) for method in METHODS.values()] for _ in range(7)]
    costs_s = dict(zip(METHODS, np.median(turns, axis=0), strict=True))
    table(
        f"Singing in white noise, {np.count_nonzero(sung[1])} voiced windows",
        ["method", *(f"{snr} dB" if snr is not None else "clean" for snr in SNRS_DB), "CPU time"],
        (
            [
                name,
                *(_accuracy(method, [sung] * 5, snr) for snr in SNRS_DB),
                f"{costs_s[name] / costs_s['IACF3']:.2f}",
            ]
            for name, method in METHODS.items()
        ),
    )
    print(f"\nIACF3 runs at {len(sung[0]) / PITCH_RATE / costs_s['IACF3']:.0f} times real time.")

    low: list[Clip] = []
    high: list[Clip] = []
    for path in corpus.clips("dev", "speech"):
        samples = corpus.read(path, SPEECH_S)
        praat = parselmouth.Sound(samples.astype(float), RATE).to_pitch(0.01, 75, 600)
        f0_hz = praat.selected_array["frequency"]
        group = low if np.median(f0_hz[f0_hz > 0]) < LOW_VOICE_HZ else high
        group.append(_clip(samples, praat.xs(), f0_hz))
    table(
        f"Speech against Praat, {len(low)} low (male) and {len(high)} high (female) voices",
        ["method", "low, clean", "low, 0 dB", "high, clean", "high, 0 dB"],
        (
            [name, *(_accuracy(method, clips, snr) for clips in (low, high) for snr in (None, 0))]
            for name, method in METHODS.items()
        ),
    )
    table(
        "Windows whose voicing agrees with the reference",
        ["", "clean", "10 dB", "0 dB"],
        (
            [name, *(_voicing(clips, snr) for snr in (None, 10, 0))]
            for name, clips in (("singing", [sung]), ("speech", low + high))
        ),
    )


def _clip(samples: Floats, time_s: Floats, f0_hz: Floats) -> Clip:
    samples = at_rate(samples, RATE, PITCH_RATE)
    centres_s = track_pitch(samples, PITCH_RATE).time_s
    return samples, f0_hz[np.interp(centres_s, time_s, np.arange(len(time_s))).round().astype(int)]


def _noisy(clips: list[Clip], snr_db: float | None) -> list[Clip]:
    """The noise lies within the 4 kHz that is analysed, against the whole clip's power."""
    if snr_db is None:
        return clips
    rng = np.random.default_rng(0)
    gain = 10 ** (-snr_db / 20)
    return [(x + gain * x.std() * rng.standard_normal(len(x), np.float32), f0) for x, f0 in clips]


def _accuracy(method: Callable[[Floats], Floats], clips: list[Clip], snr_db: float | None) -> float:
    right = [(abs(method(x) - f0) <= 0.1 * f0)[f0 > 0] for x, f0 in _noisy(clips, snr_db)]
    return float(np.concatenate(right).mean())


def _voicing(clips: list[Clip], snr_db: float | None) -> float:
    right = [track_pitch(x, PITCH_RATE).voiced == (f0 > 0) for x, f0 in _noisy(clips, snr_db)]
    return float(np.concatenate(right).mean())
