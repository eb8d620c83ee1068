"""Wavelet: the share of 2 s blocks labelled rightly, and the fit that gave the rule's weights."""

from typing import get_args

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.corpus import MUSIC, Corpus, table
from recorder.dsp import wavelet
from recorder.dsp.units import FULL_SCALE, RATE, Floats
from recorder.dsp.windows import at_rate, windows

CLIP_S = 30  # at most, so that long recordings don't outweigh the rest
CONDITIONS = {
    "as it is": (1.0, RATE),
    "20 dB down": (0.1, RATE),
    "at 44.1 kHz": (1.0, 44_100),
    "at 8 kHz": (1.0, 8_000),
}


def report(corpus: Corpus) -> None:
    weights, bias = fit(corpus)
    print(f"\nFitted on train: weights {weights.round(2)}, bias {bias:.2f}")
    print(f"In use:          weights {wavelet.WEIGHTS.round(2)}, bias {wavelet.BIAS:.2f}")
    for split in ("radio", "dev"):
        clips = {
            label: [corpus.read(path, CLIP_S) for path in corpus.clips(split, *kinds)]
            for label, kinds in (("speech", ["speech"]), ("music", ["music", *MUSIC]))
        }
        speech, music = (sum(len(x) // wavelet.BLOCK for x in group) for group in clips.values())
        columns = [(rule, label) for rule in get_args(wavelet.Rule) for label in clips]
        table(
            f"Wavelet rules on {split}: {speech} blocks of speech, {music} of music",
            ["audio", *(f"{rule}, {label}" for rule, label in columns)],
            (
                [name, *(_share(clips[label], label, rule, *how) for rule, label in columns)]
                for name, how in CONDITIONS.items()
            ),
        )


def fit(corpus: Corpus) -> tuple[Floats, float]:
    """Logistic regression of speech against music, on the training split alone."""
    measures, is_speech = [], []
    for kind in ("speech", *MUSIC):
        for path in corpus.clips("train", kind):
            blocks = windows(corpus.read(path, CLIP_S), wavelet.BLOCK, wavelet.BLOCK)
            blocks = blocks[np.ptp(blocks, axis=1) > wavelet.SILENT_SWING]
            measures.append(wavelet.movement(*wavelet.energies(blocks)))
            is_speech += [kind == "speech"] * len(blocks)
    model = LogisticRegression(class_weight="balanced").fit(np.concatenate(measures), is_speech)
    return model.coef_[0], model.intercept_[0]


def _share(clips: list[Floats], label: str, rule: wavelet.Rule, gain: float, rate: int) -> float:
    labels = []
    for clip in clips:
        steps = np.round(at_rate(clip, RATE, rate) * gain * FULL_SCALE)  # as a card would
        labels += wavelet.wavelet_blocks(steps / FULL_SCALE, rate, rule=rule).labels
    return labels.count(label) / len(labels)
