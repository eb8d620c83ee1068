"""The minutes that one decision looks at, and the marks that can be placed in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from recorder.dsp.features import STEPS
from recorder.dsp.network import Ensemble
from recorder.dsp.units import FRAME, FRAME_S, RATE, Bools, Floats, Ints, probability
from recorder.edges import evidence, placing, voice
from recorder.edges.decision import KINDS, STEP_S, Evidence, decide, total_odds
from recorder.edges.edge import Side, outwards
from recorder.edges.evidence import SoundOdds
from recorder.frames import CLASSES, MUSIC, NOISE, SILENCE
from recorder.segment.beat import beat, repeat
from recorder.segment.clues import floor_db, loud_db
from recorder.segment.fine_clues import AROUND, fine_clues
from recorder.segment.history import History, SampleRing
from recorder.segment.ledger import Mark, Verdicts
from recorder.segment.listening import hears_link, listen
from recorder.segment.scorer import Scores, score
from recorder.voice.ear import Ear

AUDIBLE_DB = 25  # sound further under the music than this is a pause
APPLAUSE_FRAMES = 8
MOVE = 14  # frames by which the fine scorer may move an edge
BEFORE, AFTER = MOVE + 3, MOVE + 26  # frames around an edge in which it may be placed
# With the ear: the frames that it may listen to on either side, and by which it may move an edge
# into the song. An end that moved further would be saved more than three minutes late.
FARTHEST, DEEPEST = 110, 28
PAUSE_DB = 8  # over the line's noise; between the strokes of a lone drum it is seldom so quiet
FAINTEST_END = -4  # log odds: the ear is too costly to ask where an end is less likely
BESIDE_S = 3  # with no voice this near, it was the lack of one that counted
DROPPED_S, DROPPED_DOUBT = 30, 0.3  # so much music beside a song may well be its intro or its coda
# The scorers are surer than they are right, and which of two near places they favour can turn on
# where the frames fall. With their log odds divided by this, a cut allows for both.
TEMPERATURE = 2.5


@dataclass(frozen=True)
class View:
    """Frames are numbered from the start of the input."""

    first: int
    history: History
    scores: Scores
    ring: SampleRing
    fine_scorer: Ensemble
    ear: Ear | None = None

    @property
    def now(self) -> int:
        return self.first + len(self.scores.inside)

    @property
    def end_s(self) -> float:
        return min(self.now * FRAME_S, self.ring.count / RATE)

    @cached_property
    def _audible(self) -> Floats:
        """(frames, steps), as 1 or 0."""
        return 1.0 * (self.history.step_db > loud_db(self.history)[:, None] - AUDIBLE_DB)

    def verdicts(self, first: int) -> Verdicts:
        history, scores, audible = (
            self.history,
            self.scores,
            self._audible.mean(axis=1, keepdims=True),
        )
        verdicts = Verdicts(
            history.probabilities,
            audible * history.probabilities + (1 - audible) * np.eye(len(CLASSES))[SILENCE],
            history.classical,
            probability(scores.inside),
            probability(np.maximum(scores.starts.log_odds, scores.ends.log_odds) / TEMPERATURE),
            beat(history),
            repeat(history),
        )
        return Verdicts(*(column[first - self.first :] for column in verdicts))

    def start(self, frame: int, earliest_s: float) -> Mark:
        """What lies before `earliest_s` is taken, as by the song before."""
        mark = self._chosen(frame, "start", earliest_s)
        sound = self._sound(frame, mark.time_s)
        mark = self._at(mark, placing.place_start(sound, mark.time_s, mark.kind))
        return self.start_of_input() if mark.time_s < FRAME_S and self._audible[0].all() else mark

    def end(self, frame: int, ring_out_s: float, next_s: float) -> Mark:
        """The next music starts at `next_s`. If that is here, in a segue, both share one cut."""
        if next_s == frame * FRAME_S:
            start = self.start(frame, next_s)
            if start.kind == "segue":
                return start
        mark = self._chosen(frame, "end", next_s)
        sound = self._sound(frame, mark.time_s)
        # The first claps of applause sound like a last chord, so an end by loud noise is in doubt.
        after = slice(frame - self.first, frame - self.first + APPLAUSE_FRAMES)
        noise = (self.history.probabilities[after, NOISE, None] * self._audible[after]).mean()
        mark = mark._replace(certainty=mark.certainty * float(1 - noise))
        return self._at(mark, placing.place_end(sound, mark.time_s, mark.kind, ring_out_s))

    def doubted(self, mark: Mark, side: Side, other_song_s: float) -> Mark:
        """Less sure, the more plain music it leaves to no song in the half minute beside it."""
        beyond_s = np.clip((other_song_s - mark.time_s) * outwards(side), 0, DROPPED_S)
        ends_s = sorted([mark.time_s, mark.time_s + beyond_s * outwards(side)])
        rows = slice(*(max(round(each / FRAME_S) - self.first, 0) for each in ends_s))
        music = self.history.probabilities[rows, MUSIC] * self._audible[rows].mean(axis=1)
        share = float(music.sum()) * FRAME_S / DROPPED_S
        return mark._replace(certainty=mark.certainty * (1 - DROPPED_DOUBT * share**2))

    def has_link_at(self, frame: int) -> bool:
        """Whether music may end at a frame, and the ear hears a station's voice come in there."""
        if self.ear is None or self.scores.ends.log_odds[frame - self.first] < FAINTEST_END:
            return False
        return hears_link(self.ear, frame * STEPS, self.now * STEPS)

    @property
    def breaks_off(self) -> bool:
        """Whether the sound goes on to the last moment."""
        return bool(self._audible[-1, -2:].any())

    def start_of_input(self) -> Mark:
        """For music that is there from the first frame."""
        if self._audible[0, 0]:
            return Mark(0, "cut", 0)
        return self._at(Mark(0, "clean", 0.5), placing.place_start(self._sound(0, 0), 0, "clean"))

    def end_of_input(self) -> Mark:
        """For music that is there to the last frame."""
        return Mark(self.end_s, "cut", 0) if self.breaks_off else Mark(self.end_s, "clean", 0.5)

    def odds_near(self, frame: int, side: Side) -> tuple[Ints, Floats]:
        """The steps near a frame, and their log odds by kind from the fine scorer and the voice."""
        steps, log_odds = self._fine_odds(frame, side)
        if self.ear is None:
            return steps, log_odds
        heard_steps, scene = self._scene(self.ear, steps, log_odds, side, outwards(side) * inf)
        return steps, log_odds + total_odds([voice.of_voice(scene)])[np.isin(heard_steps, steps)]

    def _chosen(self, frame: int, side: Side, neighbour_s: float) -> Mark:
        """The best cut near a frame at which the coarse scorer put an edge."""
        steps, log_odds = self._fine_odds(frame, side)
        if self.ear is None:
            return _by_sound(steps, log_odds, side)
        steps, scene = self._scene(self.ear, steps, log_odds, side, neighbour_s)
        in_time = (frame * STEPS - steps) * outwards(side) <= DEEPEST * STEPS
        mark = _decided([voice.of_sound(scene), voice.of_voice(scene)], steps, side, in_time)
        beside = np.abs(steps * STEP_S - mark.time_s) < BESIDE_S
        if mark.reasons and not (scene.voice[beside] > 0).any():
            return mark._replace(reasons=(voice.VOICELESS,))
        return mark

    def _scene(
        self, ear: Ear, scored: Ints, log_odds: Floats, side: Side, neighbour_s: float
    ) -> tuple[Ints, voice.Scene]:
        """Over every step that was `scored`, or that the ear then listens to."""
        cut = int(_by_sound(scored, log_odds, side).time_s / STEP_S)
        outermost = int(np.clip(neighbour_s / STEP_S, 0, self.now * STEPS - 1))
        heard = listen(ear, cut, side, outermost, self.now * STEPS)
        out, both = outwards(side), [*scored, *heard.steps]
        steps = np.arange(min(both), max(both) + 1)[::-out]
        chances = np.zeros((len(steps), len(KINDS)))
        chances[np.isin(steps, scored)] = np.exp(log_odds - log_odds.max())
        said = np.full(len(steps), np.nan)
        said[np.isin(steps, heard.steps)] = heard.log_odds[::-out]
        near_floor = self.history.step_db < floor_db(self.history)[:, None] + PAUSE_DB
        rows = steps - self.first * STEPS
        return steps, voice.Scene(
            depths_s=(cut - steps) * out * STEP_S,
            scored=chances / chances.sum(),
            paused=(near_floor & (self._audible == 0)).ravel()[rows],
            noise=self.history.probabilities[rows // STEPS, NOISE],
            taken=(steps - outermost) * out > 0,
            voice=said,
            usual=heard.usual,
        )

    def _fine_odds(self, frame: int, side: Side) -> tuple[Ints, Floats]:
        """The steps near a frame, from outside the song inwards, and the fine scorer's log odds."""
        fine = score(fine_clues(self.history, self.scores, frame - self.first), self.fine_scorer)
        first, last = max(frame - MOVE, 0), min(frame + MOVE, self.now)
        steps = np.arange(first * STEPS, last * STEPS)[:: -outwards(side)]
        rows = steps - (frame - AROUND) * STEPS
        log_odds, kinds = fine.starts if side == "start" else fine.ends
        kinds = kinds - np.logaddexp.reduce(kinds, axis=1, keepdims=True)
        return steps, log_odds[rows, None] / TEMPERATURE + kinds[rows]

    def _sound(self, frame: int, time_s: float) -> placing.Surroundings:
        """Around the coarse scorer's frame, unless the cut at `time_s` has left that behind."""
        if abs(time_s / FRAME_S - frame) > MOVE:
            frame = int(time_s / FRAME_S)
        first, last = max(frame - BEFORE, 0), frame + AFTER
        return placing.Surroundings(
            first * FRAME_S,
            self.ring.between(first * FRAME, last * FRAME),
            self.history.level_db[first - self.first : last - self.first].ravel(),
            float(floor_db(self.history)[frame - self.first]),
        )

    def _at(self, mark: Mark, time_s: float) -> Mark:
        return mark.at(min(round(time_s, 4), self.end_s))


def _by_sound(steps: Ints, log_odds: Floats, side: Side) -> Mark:
    return _decided([evidence.of_edges(evidence.SOUND, log_odds)], steps, side)


def _decided(
    opinions: Sequence[Evidence], steps: Ints, side: Side, allowed: Bools | None = None
) -> Mark:
    """The mark keeps the sum of the odds, so that a later revision knows all that was known now."""
    verdict = decide(opinions, side, allowed=allowed)
    step = int(steps[verdict.step])
    in_time_order = total_odds(opinions)[:: -outwards(side)]
    odds = SoundOdds((int(steps.min()) - step) * STEP_S, in_time_order)
    reasons = tuple(word for word in verdict.because if word != evidence.SOUND)
    return Mark((step + 0.5) * STEP_S, verdict.kind, verdict.confidence, odds, reasons)
