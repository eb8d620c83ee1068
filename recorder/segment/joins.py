"""What the sound says of a join between two songs, in a few minutes that were taken for one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.units import FRAME_S, Floats
from recorder.edges import evidence
from recorder.edges.decision import KINDS, Evidence
from recorder.frames import Frames
from recorder.segment.clues import clues
from recorder.segment.decode import end_threshold, weighed
from recorder.segment.history import SampleRing, condensed
from recorder.segment.ledger import Mark
from recorder.segment.profiles import Profile
from recorder.segment.scorer import Scorers, score
from recorder.segment.view import View

CONTEXT_S = 100  # on each side of a join: the scorers read this far
LONGEST_LINK = 60  # frames between two songs; the cutter misses no longer break


class JoinListener:
    """Times count from the first of the samples, which lies `age_s` into the song."""

    def __init__(
        self, frames: Frames, samples: Floats, scorers: Scorers, profile: Profile, age_s: float
    ) -> None:
        history, ring = condensed(frames), SampleRing.holding(samples)
        scores = score(clues(history), scorers.coarse)
        self._view, self._profile = View(0, history, scores, ring, scorers.fine), profile
        self.times_s = FRAME_S * np.arange(len(frames))

        # As in `decode`: an end, a start, and the frames between that are no longer a song's.
        total = np.cumsum(weighed(scores.inside)) - weighed(scores.inside)
        starts = np.pad(scores.starts.log_odds - total, (0, LONGEST_LINK), constant_values=-np.inf)
        self._starts = sliding_window_view(starts, LONGEST_LINK + 1)  # (ends, frames later)
        needed = [end_threshold(profile, age_s + time_s, 0) for time_s in self.times_s]
        self._log_odds = scores.ends.log_odds + total + self._starts.max(axis=1) - needed

    def evidence(self) -> Evidence:
        """For each frame, that one song ends there and another soon starts."""
        return evidence.of_edges(evidence.SOUND, np.tile(self._log_odds[:, None], len(KINDS)))

    def edges(self, frame: int) -> tuple[Mark, Mark]:
        """The one song's end and the other's start, for a join at this frame."""
        link = int(self._starts[frame].argmax())
        end = self._view.end(frame, self._profile.ring_out_s, (frame + link) * FRAME_S)
        start = self._view.start(frame + link, frame * FRAME_S)
        return end, start.at(max(start.time_s, end.time_s))
