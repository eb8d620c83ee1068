"""Rap that the scorer takes for talk over music: minutes of a steady beat that repeats itself."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.units import Floats
from recorder.segment.clues import running_mean
from recorder.segment.history import History

# Talk over a bed 5 to 16 dB down has a beat of at most 0.21, and most rap has 0.3 or more.
LEAST_BEAT, LEAST_REPEAT = 0.25, 0.3
MINUTE = 60  # frames to either side, over which a beat must hold its tempo
BAR = 4  # frames to either side, over which a frame is heard to keep to that tempo
SAME_BAR = 16  # frames: a nearer likeness is no repeat
SURE = 3  # log odds: near a frame that the scorer gives this much, it has found the song itself
RAP_ODDS = 1  # of being in a song


def beat(history: History) -> Floats:
    """For each frame, how well the onsets keep one tempo over the minute around it."""
    return running_mean(history.pulses, MINUTE, MINUTE).max(axis=1)


def repeat(history: History) -> Floats:
    """How like each frame is to anything in the last minute and a half."""
    return history.links[:, SAME_BAR:].max(axis=1)


def with_rap(inside: Floats, history: History) -> Floats:
    """The scorer's log odds of being in a song, raised on a steady beat where it finds none."""
    pulses = running_mean(history.pulses, MINUTE, MINUTE)
    tempo = pulses.argmax(axis=1)
    here = running_mean(history.pulses, BAR, BAR)[np.arange(len(tempo)), tempo]
    on_beat = np.minimum(pulses.max(axis=1), here) >= LEAST_BEAT
    repeats = running_mean(repeat(history), MINUTE, MINUTE) >= LEAST_REPEAT
    nearby = sliding_window_view(np.pad(inside, MINUTE, "edge"), 2 * MINUTE + 1)
    overlooked = nearby.max(axis=1) < SURE
    return np.where(on_beat & repeats & overlooked, np.maximum(inside, RAP_ODDS), inside)
