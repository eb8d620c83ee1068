"""The `radio` model's cutter: from frames to stretches, at most three minutes behind them."""

from collections.abc import Mapping
from math import inf

import numpy as np

from recorder.dsp.units import FRAME, FRAME_S, RATE, Floats
from recorder.frames import MUSIC, Frames
from recorder.segment import edges
from recorder.segment.clues import clues, floor_db, loud_db, running_mean
from recorder.segment.decode import Evidence, Span, decode
from recorder.segment.ledger import Ledger, Mark, Notes
from recorder.segment.memory import Heard, Listener, Recent, join
from recorder.segment.profiles import Profile
from recorder.segment.scorer import KINDS, REACH, EdgeScores, Scores, Weights, score
from recorder.stretch import Stretch

STEP = 60  # frames between decisions
LAG = 280  # frames that follow an edge before it is decided: time for the next song to prove itself
PAST = REACH + 60  # frames before the undecided ones that are read again, as their context
INSIDE_WEIGHT = 0.15  # neighbouring frames say much the same thing, so each counts for little
AUDIBLE_DB = 25  # sound this far under the music, at an end of the input, means a cut into it


def probability(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


class Cutter:
    def __init__(
        self,
        profiles: Mapping[str, Profile],
        profile: str,
        weights: Weights,
        *,
        starts_at_edge: bool = False,
    ) -> None:
        self._profiles, self._profile, self._weights = profiles, profile, weights
        self._starts_at_edge = starts_at_edge
        self._ledger = Ledger(profiles, profile)
        self._listener = Listener()
        self._recent = Recent((LAG + 2 * STEP) * FRAME)
        self._waiting: list[Frames] = []
        self._heard: list[Heard] = []
        self._first = 0  # the frame that `_heard` begins with
        self._settled = 0  # frames before this one are decided
        self.song_start_s: float | None = None  # provisional

    def push(self, frames: Frames, samples: Floats) -> list[Stretch]:
        """`samples` may run ahead of `frames` by a few seconds, and be half a minute long."""
        self._recent.push(samples)
        if len(frames):
            self._waiting.append(frames)
        while sum(map(len, self._waiting)) >= STEP:
            self._listen(STEP)
            self._decide(last=False)
        return self._ledger.take()

    def finish(self) -> list[Stretch]:
        if count := sum(map(len, self._waiting)):
            self._listen(count)
        if self._heard:
            self._decide(last=True)
        return self._ledger.take()

    def _listen(self, count: int) -> None:
        waiting = Frames.join(self._waiting)
        self._waiting = [waiting.part(count, None)]
        self._heard.append(self._listener.hear(waiting.part(0, count)))

    def _decide(self, *, last: bool) -> None:
        drop = max(self._settled - PAST - self._first, 0)
        heard = join(self._heard).part(drop)
        self._heard, self._first = [heard], self._first + drop
        now = self._first + len(heard.links)
        horizon = now if last else max(now - LAG, 0)
        end_s = min(now * FRAME_S, self._recent.count / RATE)

        scores = score(clues(heard), self._weights)
        ledger, skip = self._ledger, self._settled - self._first
        edge = probability(np.maximum(scores.starts.log_odds, scores.ends.log_odds))
        notes = Notes(heard.probabilities, heard.classical, probability(scores.inside), edge)
        ledger.note(self._settled, Notes(*(column[skip:] for column in notes)))
        evidence = Evidence(*(column[skip:] for column in self._evidence(heard, scores)))
        spans = [
            Span(*(None if at is None else self._settled + at for at in span))
            for span in decode(evidence, self._running())
        ]
        if horizon:
            self._settle(spans, horizon, heard, scores, end_s)
        if last:
            self._end_input(heard, end_s)
        self._settled = horizon
        self.song_start_s = None
        if spans and spans[-1].end is None and not last:
            carried_s = ledger.start.time_s if ledger.start else 0.0
            self.song_start_s = carried_s if spans[-1].start is None else spans[-1].start * FRAME_S

    def _running(self) -> tuple[float, float]:
        """The log odds that music is running at the first undecided frame, and its age."""
        if not self._settled:
            return 0, 0 if self._starts_at_edge else inf
        if start := self._ledger.start:
            return inf, inf if start.kind == "cut" else self._settled - start.time_s / FRAME_S
        return -inf, 0

    def _evidence(self, heard: Heard, scores: Scores) -> Evidence:
        """The scores, less the thresholds of the profile that suits each frame."""
        leaning = running_mean((heard.classical - 0.5) * heard.probabilities[:, MUSIC], 120, 20)
        names = ("pop", "classical") if self._profile == "auto" else (self._profile,) * 2
        tunings = [self._profiles[name] for name in names]
        table = np.array([(p.end_threshold, p.early_end_threshold, p.min_song_s) for p in tunings])
        threshold, early_threshold, shortest_s = table[(leaning > 0).astype(int)].T
        return Evidence(
            INSIDE_WEIGHT * np.clip(scores.inside, -6, 6),
            scores.starts.log_odds,
            scores.ends.log_odds - threshold,
            scores.ends.log_odds - early_threshold,
            np.ceil(shortest_s / FRAME_S).astype(int),
        )

    def _settle(
        self, spans: list[Span], horizon: int, heard: Heard, scores: Scores, end_s: float
    ) -> None:
        """Enter in the ledger what lies before `horizon`."""
        ledger = self._ledger
        horizon_s = min(horizon * FRAME_S, end_s)
        for start, end in spans:
            if start is not None and start >= horizon:
                break
            if start is not None:
                ledger.open(self._mark(start, heard, scores.starts, end_s, is_start=True))
            elif not self._settled:
                ledger.open(self._first_mark(heard))
            if end is None or end >= horizon:
                ledger.limit(horizon_s, end_s if end is None else end * FRAME_S)
                return
            # Where one song runs into the next, both are cut at the same place.
            runs_on = any(span.start == end for span in spans) and self._is_segue(scores, end)
            side = scores.starts if runs_on else scores.ends
            mark = self._mark(end, heard, side, end_s, is_start=runs_on)
            ledger.limit(mark.time_s, mark.time_s)
            ledger.close(mark)
        # A start on the next frame may yet be placed a little earlier.
        ledger.reject(horizon_s - 3, closed=False)

    def _is_segue(self, scores: Scores, frame: int) -> bool:
        return KINDS[scores.starts.kinds[frame - self._first].argmax()] == "segue"

    def _mark(
        self, frame: int, heard: Heard, scores: EdgeScores, end_s: float, *, is_start: bool
    ) -> Mark:
        row = frame - self._first
        time_s = (frame + 0.5 + float(np.clip(scores.offset[row], -2, 2))) * FRAME_S
        kind = KINDS[scores.kinds[row].argmax()]
        first = max(frame - 6, 0)
        sound, first_s = self._sound(heard, first, frame + 30), first * FRAME_S
        time_s = max(time_s - first_s, 0)
        if is_start:
            time_s = edges.place_start(sound, time_s, kind)
        else:
            profile = self._profiles[self._ledger.profile(self._ledger.until_s, frame * FRAME_S)]
            time_s = edges.place_end(sound, time_s, kind, profile.ring_out_s)
        certainty = float(probability(scores.log_odds[row]))
        return Mark(min(round(first_s + time_s, 4), end_s), kind, certainty)

    def _sound(self, heard: Heard, first: int, last: int) -> edges.Sound:
        rows = slice(first - self._first, last - self._first)
        samples = self._recent.between(first * FRAME, last * FRAME)
        return edges.Sound(samples, heard.level_db[rows].ravel(), float(floor_db(heard)[rows][0]))

    def _first_mark(self, heard: Heard) -> Mark:
        """The start of music that is there as the input begins."""
        if self._starts_at_edge:
            return Mark(0, "clean", 1)
        if heard.step_db[0, 0] > loud_db(heard)[0] - AUDIBLE_DB:
            return Mark(0, "cut", 1)
        return Mark(edges.place_start(self._sound(heard, 0, 10), 0, "clean"), "clean", 0.5)

    def _end_input(self, heard: Heard, end_s: float) -> None:
        if self._ledger.start:
            audible = heard.step_db[-1].max() > loud_db(heard)[-1] - AUDIBLE_DB
            self._ledger.close(Mark(end_s, "cut", 1) if audible else Mark(end_s, "clean", 0.5))
        self._ledger.reject(end_s, closed=True)
