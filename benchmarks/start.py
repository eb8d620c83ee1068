"""Start point: how often it is within 25 ms, for whole songs and pieces behind noisy lead-ins."""

import numpy as np

from benchmarks.corpus import MUSIC, Corpus, table
from benchmarks.lead_ins import KINDS, behind_lead_in
from recorder.dsp.start import start_point
from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import at_rate, windows

RATES = (8_000, 22_050, 44_100, 48_000)
TOLERANCE_S = 0.025
OPENING_S = 5
AUDIBLE = 1e-3  # a song starts at its first 5 ms within 30 dB of its first half minute's power


def report(corpus: Corpus) -> None:
    songs = [opening(corpus, path) for path in corpus.clips("dev", *MUSIC)]
    rng = np.random.default_rng(0)
    errors_s = {}
    for kind in KINDS:
        trials = []
        for song in songs:
            for rate in RATES:
                sound, true_s = behind_lead_in(at_rate(song, RATE, rate), rate, kind, rng)
                found_s = start_point(sound, rate), paper_start(sound, rate)
                trials.append([np.inf if at_s is None else at_s - true_s for at_s in found_s])
        errors_s[kind] = np.array(trials)
    errors_s["all"] = np.concatenate(list(errors_s.values()))
    table(
        f"Start points of {len(songs)} songs and pieces at {len(RATES)} rates",
        ["lead-in", "within 25 ms", "early", "late", "the paper's thresholds"],
        (
            [
                kind,
                np.mean(abs(errors[:, 0]) <= TOLERANCE_S),
                np.mean(errors[:, 0] < -TOLERANCE_S),
                np.mean(errors[:, 0] > TOLERANCE_S),
                np.mean(abs(errors[:, 1]) <= TOLERANCE_S),
            ]
            for kind, errors in errors_s.items()
        ),
    )
    print(f"\nThe latest was {errors_s['all'][:, 0].max():.2f} s late.")


def opening(corpus: Corpus, path: str) -> Floats:
    """The clip's first seconds, without the silence that it comes with."""
    samples = corpus.read(path, 30)
    size = RATE // 200
    first = size * np.argmax(windows(samples, size, size).var(axis=1) > AUDIBLE * samples.var())
    return samples[first : first + OPENING_S * RATE]


def paper_start(samples: Floats, rate: int, *, skip_noise: bool = True) -> float | None:
    """The start by the paper's own constants, on 16-bit samples at whatever rate they have."""
    size = rate // 200
    short = windows(np.round(samples * 32_768), size, size)
    begins = np.diff(np.sign(short), prepend=np.nan) != 0
    half_wave = begins.cumsum().reshape(short.shape) - 1
    counted = np.bincount(half_wave.ravel(), (abs(short) >= (256 if skip_noise else 1)).ravel())
    waves = begins & (counted[half_wave] > 3)
    found = waves.any(axis=1)
    if skip_noise:
        up, down = (windows((waves & s).sum(1), 5, 1).sum(1) for s in (short > 0, short < 0))
        balanced = np.minimum(up, down) >= 0.2 * np.maximum(up, down)
        found = windows(found, 5, 1).all(axis=1) & balanced & (up + down < 70)
    return found.argmax() * size / rate if found.any() else None
