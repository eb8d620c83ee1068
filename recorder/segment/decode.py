"""The likeliest way to divide frames into music and the rest, weighing whole stretches."""

from typing import NamedTuple

import numpy as np

from recorder.dsp.units import Floats, Ints

BRIEFEST = 10  # frames: an end any sooner is the start, scored again


class Span(NamedTuple):
    start: int | None  # None if it was already running
    end: int | None  # None if it still is


class Evidence(NamedTuple):
    """One row a frame. All but `shortest` are log odds."""

    inside: Floats
    start: Floats
    end: Floats
    early_end: Floats  # takes the place of `end` in music of fewer than `shortest` frames
    shortest: Ints


def decode(evidence: Evidence, running: tuple[float, float]) -> list[Span]:
    """The spans with the greatest total evidence. One may start on the frame where another ends.

    `running` is the log odds that music is running at the first frame, and its age in frames.
    """
    running_odds, age = running
    total = [0.0, *np.cumsum(evidence.inside).tolist()]
    start, end, early_end, shortest = (column.tolist() for column in evidence[1:])
    # Each path is (its score, its spans). In music, the score leaves out `total` so far.
    outside: tuple[float, tuple[Span, ...]] = (min(-running_odds, 0), ())
    inside = carried = (min(running_odds, 0), (Span(None, None),))
    history: list[tuple[float, tuple[Span, ...]]] = []
    for frame in range(len(start)):
        for length, odds in ((BRIEFEST, early_end[frame]), (shortest[frame], end[frame])):
            if frame + age < length:
                continue
            score, spans = history[frame - length] if frame >= length else carried
            if (score := score + total[frame] + odds) > outside[0]:
                outside = score, (*spans[:-1], Span(spans[-1].start, frame))
        if (score := outside[0] + start[frame] - total[frame]) > inside[0]:
            inside = score, (*outside[1], Span(frame, None))
        history.append(inside)
    return list(inside[1] if inside[0] + total[-1] > outside[0] else outside[1])
