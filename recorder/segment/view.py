"""The minutes that one decision looks at, and the marks that can be placed in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recorder.dsp.units import FRAME, FRAME_S, RATE, Floats, probability
from recorder.frames import CLASSES, NOISE, SILENCE
from recorder.segment import edges
from recorder.segment.clues import floor_db, loud_db
from recorder.segment.ledger import Mark, Notes
from recorder.segment.memory import Heard, Recent
from recorder.segment.scorer import KINDS, EdgeScores, Scores

AUDIBLE_DB = 25  # sound further under the music than this is a pause
APPLAUSE_FRAMES = 8
BEFORE, AFTER = 6, 30  # frames around an edge in which it may be placed


@dataclass(frozen=True)
class View:
    """Frames are numbered from the start of the input."""

    first: int
    heard: Heard
    scores: Scores
    recent: Recent

    @property
    def now(self) -> int:
        return self.first + len(self.scores.inside)

    @property
    def end_s(self) -> float:
        return min(self.now * FRAME_S, self.recent.count / RATE)

    @cached_property
    def _audible(self) -> Floats:
        """(frames, steps), as 1 or 0."""
        return 1.0 * (self.heard.step_db > loud_db(self.heard)[:, None] - AUDIBLE_DB)

    def notes(self, first: int) -> Notes:
        heard, scores, audible = self.heard, self.scores, self._audible.mean(axis=1, keepdims=True)
        notes = Notes(
            heard.probabilities,
            audible * heard.probabilities + (1 - audible) * np.eye(len(CLASSES))[SILENCE],
            heard.classical,
            probability(scores.inside),
            probability(np.maximum(scores.starts.log_odds, scores.ends.log_odds)),
        )
        return Notes(*(column[first - self.first :] for column in notes))

    def start(self, frame: int) -> Mark:
        mark, sound = self._scored(frame, self.scores.starts), self._sound(frame)
        mark = self._at(mark, edges.place_start(sound, mark.time_s, mark.kind))
        return self.start_of_input() if mark.time_s < FRAME_S and self._audible[0].all() else mark

    def end(self, frame: int, ring_out_s: float) -> Mark:
        mark, sound = self._scored(frame, self.scores.ends), self._sound(frame)
        # The first claps of applause sound like a last chord, so an end beside noise is in doubt.
        noise = self.heard.probabilities[frame - self.first :][:APPLAUSE_FRAMES, NOISE].mean()
        mark = mark._replace(certainty=mark.certainty * float(1 - noise))
        return self._at(mark, edges.place_end(sound, mark.time_s, mark.kind, ring_out_s))

    @property
    def breaks_off(self) -> bool:
        """Whether the sound goes on to the last moment."""
        return bool(self._audible[-1, -2:].any())

    def start_of_input(self) -> Mark:
        """For music that is there from the first frame."""
        if self._audible[0, 0]:
            return Mark(0, "cut", 1)
        return self._at(Mark(0, "clean", 0.5), edges.place_start(self._sound(0), 0, "clean"))

    def end_of_input(self) -> Mark:
        """For music that is there to the last frame."""
        return Mark(self.end_s, "cut", 1) if self.breaks_off else Mark(self.end_s, "clean", 0.5)

    def _scored(self, frame: int, scores: EdgeScores) -> Mark:
        row = frame - self.first
        time_s = (frame + 0.5 + float(np.clip(scores.offset[row], -2, 2))) * FRAME_S
        certainty = float(probability(scores.log_odds[row]))
        return Mark(max(time_s, 0), KINDS[scores.kinds[row].argmax()], certainty)

    def _sound(self, frame: int) -> edges.Sound:
        first, last = max(frame - BEFORE, 0), frame + AFTER
        return edges.Sound(
            first * FRAME_S,
            self.recent.between(first * FRAME, last * FRAME),
            self.heard.level_db[first - self.first : last - self.first].ravel(),
            float(floor_db(self.heard)[frame - self.first]),
        )

    def _at(self, mark: Mark, time_s: float) -> Mark:
        return mark._replace(time_s=min(round(time_s, 4), self.end_s))
