"""The paper's three states. A frame that the GMMs are unsure of is in transition."""

import numpy as np

from recorder.dsp.units import Floats, Ints
from recorder.frames import MUSIC, SPEECH, SPEECH_OVER_MUSIC
from recorder.stretch import State

STATES: tuple[State, ...] = ("speech", "music", "transition")
SURE = 0.9


def voice(probabilities: Floats) -> Floats:
    """For each frame, the probability that somebody speaks."""
    return probabilities[:, SPEECH] + probabilities[:, SPEECH_OVER_MUSIC]


def states(probabilities: Floats) -> Ints:
    """For each frame, an index into `STATES`."""
    return np.select([voice(probabilities) > SURE, probabilities[:, MUSIC] > SURE], [0, 1], 2)
