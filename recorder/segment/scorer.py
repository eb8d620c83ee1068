"""The edge scorer, which settles each frame from the clues of a minute on either side.

It is a stack of dilated convolutions, trained by scripts/train_edges.py.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from recorder.dsp.units import Floats
from recorder.resources import MODELS
from recorder.stretch import Edge

DILATIONS = (1, 2, 4, 8, 16, 32, 64, 1, 2, 4)
REACH = sum(DILATIONS)  # frames to either side that a score depends on
KINDS: tuple[Edge, ...] = ("clean", "talk", "segue")

Weights = Mapping[str, Floats]


class EdgeScores(NamedTuple):
    """For starts or for ends, one row a frame."""

    log_odds: Floats  # that there is such an edge in or beside the frame
    offset: Floats  # frames from the frame's middle to the edge
    kinds: Floats  # (frames, KINDS): the likeliest is the largest


class Scores(NamedTuple):
    inside: Floats  # the log odds that the frame is part of a song
    starts: EdgeScores
    ends: EdgeScores


@cache
def shipped_weights() -> Weights:
    with np.load(MODELS / "edges.npz", allow_pickle=False) as arrays:
        return {name: arrays[name].astype(np.float32) for name in arrays}


def score(clues: Floats, weights: Weights) -> Scores:
    hidden = (clues - weights["mean"]) / weights["spread"] @ weights["first"]
    for dilation, mix, bias, back in zip(
        DILATIONS, weights["mix"], weights["bias"], weights["back"], strict=True
    ):
        taps = np.split(hidden @ mix, 3, axis=1)
        here = taps[1] + bias
        here[dilation:] += taps[0][:-dilation]
        here[:-dilation] += taps[2][dilation:]
        hidden += np.maximum(here, 0) @ back
    out = hidden @ weights["last"] + weights["last_bias"]
    starts, ends = (EdgeScores(e[:, 0], e[:, 1], e[:, 2:]) for e in np.split(out[:, 1:], 2, axis=1))
    return Scores(out[:, 0], starts, ends)
