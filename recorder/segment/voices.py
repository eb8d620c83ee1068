"""A voice at the very end of a song that otherwise has no speech is a presenter's or an ident's.

The scorer judges each frame without knowing where the decoder will put the edges. So it can take
an ident for a spoken passage, and yet see that the song ends just after it.
"""

import numpy as np

from recorder.dsp.units import Floats
from recorder.dsp.windows import runs
from recorder.segment.clues import running_mean
from recorder.segment.states import voice

RUN_FRAMES = (6, 40)  # shorter is a slip of the classifier; the scorer knows longer talk by itself
BODY_FRAMES = 120  # of the song before the voice
MOST_SPEECH = 0.15  # a song with more is rap, and the voice may be its own
BLUR = 2  # frames


def end_before_voices(ends: Floats, inside: Floats, probabilities: Floats) -> Floats:
    """`ends`, raised so that ending before such a voice always beats ending just after it."""
    ends, is_speech = ends.copy(), running_mean(voice(probabilities), BLUR, BLUR + 1) > 0.5
    for first, last in runs(is_speech):
        body = is_speech[max(first - BODY_FRAMES, 0) : first]
        if RUN_FRAMES[0] <= last - first <= RUN_FRAMES[1] and first and body.mean() < MOST_SPEECH:
            run = slice(first, last + BLUR + 1)
            after = ends[run] + np.cumsum(inside[run])
            ends[first] = max(ends[first], after[-2 * BLUR - 1 :].max() + 0.1)
    return ends
