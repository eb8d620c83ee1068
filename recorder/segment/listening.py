"""How far the ear listens around an edge. It is costly, so it stops once it has heard enough."""

from typing import NamedTuple

import numpy as np

from recorder.dsp.units import Floats, probability
from recorder.edges.edge import Side, outwards
from recorder.voice.ear import Ear
from recorder.voice.encoder import BLOCK_STEPS

# All in steps from the scorers' cut.
FIRST_OUT, FIRST_IN = 15, 45  # what is always heard
FARTHEST_OUT = 400  # a coda may be over half a minute long
FARTHEST_IN = 130  # the scorers overlook an ident or a few words, and never more
BODY = 250  # here the song itself is heard, for two blocks
SPOKEN = 4  # this many steps of voice are a word
LINK, LINK_SPOKEN = 50, 8  # a link has this much voice in its first steps
QUIET = 25  # after this many with no voice, the talk is over


class Heard(NamedTuple):
    steps: range  # counted from the start of the input
    log_odds: Floats  # of a voice, at each
    usual: float  # the share of the song's own steps that sound like a voice, as rap may


def listen(ear: Ear, cut: int, side: Side, outermost: int, now: int) -> Heard:
    """Outwards from the step `cut` until a voice is heard, and inwards until none is."""
    out = outwards(side)

    def hear(one: int, other: int) -> Heard:
        first, last = (min(max(step, 0), now - 1) // BLOCK_STEPS for step in sorted((one, other)))
        steps = range(first * BLOCK_STEPS, min((last + 1) * BLOCK_STEPS, now))
        return Heard(steps, ear.log_odds(range(first, last + 1))[: len(steps)], 0)

    farthest_out = min((outermost - cut) * out, FARTHEST_OUT)
    outer, inner = FIRST_OUT, FIRST_IN
    while True:
        heard = hear(cut + out * outer, cut - out * inner)
        depths = (cut - np.array(heard.steps)) * out
        spoken = depths[heard.log_odds > 0]
        if len(spoken) < SPOKEN and outer < farthest_out:
            outer = min(outer + BLOCK_STEPS, farthest_out)
        elif inner < FARTHEST_IN and (spoken > depths.max() - QUIET).any():
            inner += BLOCK_STEPS
        else:
            break
    if np.count_nonzero(spoken >= 0) < SPOKEN:
        return heard
    body = hear(cut - out * BODY, cut - out * (BODY + BLOCK_STEPS))
    return heard._replace(usual=float(probability(body.log_odds).mean()))


def hears_link(ear: Ear, step: int, now: int) -> bool:
    """Whether a station's voice comes in at this step."""
    last = min(step + LINK, now)
    log_odds = ear.log_odds(range(step // BLOCK_STEPS, (last - 1) // BLOCK_STEPS + 1))
    spoken = log_odds[step % BLOCK_STEPS :][: last - step] > 0
    return int(spoken.sum()) >= LINK_SPOKEN
