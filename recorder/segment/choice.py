"""Where to cut, given the fine scorer's odds for every step at which the edge might lie.

A syllable of an ident is heard at every play, and half a second less of an intro is not. So the
less sure the place, the further the cut moves into the song, but never by more than a bar or so.
"""

from typing import Literal, NamedTuple

import numpy as np

from recorder.dsp.features import STEPS
from recorder.dsp.units import FRAME_S
from recorder.segment.scorer import KINDS, EdgeScores
from recorder.stretch import Edge

Side = Literal["start", "end"]

STEP_S = FRAME_S / STEPS

# What a cut is worth that lies this many seconds inside the song's true edge. Beside a
# voice it may then move a quarter of a second further in, to fall between notes.
_WORTH = (0, 0.9, 1, 0.9, 0)
_INSIDE_S: dict[tuple[Side, Edge], tuple[float, ...]] = {
    ("start", "clean"): (-0.6, -0.3, 0, 0.3, 0.7),
    ("end", "clean"): (-0.7, -0.3, 0, 0.8, 1.5),
    ("start", "talk"): (-0.5, -0.1, 0.2, 1.2, 1.75),
    ("end", "talk"): (-0.5, -0.1, 0.2, 1.6, 2.15),
    ("start", "segue"): (-1, -0.6, 0, 1.5, 2.5),
    ("end", "segue"): (-2.5, -1.5, 0, 0.6, 1),
}


class Choice(NamedTuple):
    step: int
    kind: Edge
    chance: float  # that the cut is right, if the edge lies among these steps at all


def choose_cut(scores: EdgeScores, side: Side) -> Choice:
    kinds = np.exp(scores.kinds - scores.kinds.max(axis=1, keepdims=True))
    odds = np.exp(scores.log_odds - scores.log_odds.max())
    chances = (odds / odds.sum() / kinds.sum(axis=1))[:, None] * kinds  # (true edges, kinds)
    times_s = STEP_S * np.arange(len(odds))
    inside_s = (times_s[:, None] - times_s) * (1 if side == "start" else -1)  # (cuts, true edges)
    worth = np.stack([np.interp(inside_s, _INSIDE_S[side, kind], _WORTH) for kind in KINDS], -1)
    expected = (worth * chances).sum(axis=1)
    step = int(expected.sum(axis=1).argmax())
    right = chances[worth[step] > 0.3].sum()
    return Choice(step, KINDS[expected[step].argmax()], float(right))
