"""The `radio` model's cutter: from frames to stretches, at most three minutes behind them."""

from collections.abc import Callable, Mapping
from math import inf

import numpy as np

from recorder.dsp.network import Weights
from recorder.dsp.units import FRAME, FRAME_S, Floats
from recorder.frames import MUSIC, Frames
from recorder.segment.beat import with_rap
from recorder.segment.clues import clues, running_mean
from recorder.segment.decode import FrameOdds, MusicRun, decode, weighed
from recorder.segment.history import Condenser, History, SampleRing, join
from recorder.segment.ledger import Ledger, Mark
from recorder.segment.profiles import Profile
from recorder.segment.scorer import REACH, Scorers, score
from recorder.segment.view import BEFORE, FARTHEST, View
from recorder.stretch import Stretch
from recorder.voice.ear import Ear

STEP = 60  # frames between decisions
LAG = 266  # frames that follow an edge before it is decided: time for the next song to prove itself
PAST = REACH + 60  # frames before the undecided ones that are read again, as their context
# For an end where talk comes in over music that sounds classical. Unlike pop, that has none of its
# own, and its ends are otherwise hard to tell from its rests.
LINK_ODDS = 10


class Cutter:
    def __init__(
        self,
        profiles: Mapping[str, Profile],
        profile: str,
        scorers: Scorers,
        *,
        starts_at_edge: bool = False,
        find_encoder: Callable[[], Weights | None] = lambda: None,
    ) -> None:
        """`find_encoder` is asked before each decision until it has one, which makes the ear."""
        self._find_encoder = find_encoder
        self._ear: Ear | None = None
        self._profiles, self._profile, self._scorers = profiles, profile, scorers
        self._starts_at_edge = starts_at_edge
        self._ledger = Ledger(profiles, profile)
        self._condenser = Condenser()
        self._ring = SampleRing((LAG + FARTHEST + 2 * STEP) * FRAME)
        self._waiting: list[Frames] = []
        self._history: list[History] = []
        self._first = 0  # the frame that `_history` begins with
        self._settled = 0  # frames before this one are decided
        self.song_start_s: float | None = None  # provisional

    def push(self, frames: Frames, samples: Floats) -> list[Stretch]:
        """`samples` may run ahead of `frames` by a few seconds, and be half a minute long."""
        self._ring.push(samples)
        if len(frames):
            self._waiting.append(frames)
        while sum(map(len, self._waiting)) >= STEP:
            self._listen(STEP)
            view = self._look()
            self._decide(view, horizon=max(view.now - LAG, 0))
        return self._ledger.take()

    def finish(self) -> list[Stretch]:
        if count := sum(map(len, self._waiting)):
            self._listen(count)
        if self._history:
            view = self._look()
            self._decide(view, horizon=view.now)
            if self._ledger.start:
                self._ledger.close(view.end_of_input())
            self._ledger.reject(view.end_s, closed=True)
        self.song_start_s = None
        return self._ledger.take()

    def _listen(self, count: int) -> None:
        waiting = Frames.join(self._waiting)
        self._waiting = [waiting.part(count, None)]
        self._history.append(self._condenser.push(waiting.part(0, count)))

    def _look(self) -> View:
        drop = max(self._settled - PAST - self._first, 0)
        history = join(self._history).part(drop)
        self._history, self._first = [history], self._first + drop
        scores = score(clues(history), self._scorers.coarse)
        if self._ear is None and (encoder := self._find_encoder()):
            self._ear = Ear(encoder, self._ring.between)
        return View(self._first, history, scores, self._ring, self._scorers.fine, self._ear)

    def _decide(self, view: View, horizon: int) -> None:
        """Find the likeliest runs of music up to now, and settle what lies before `horizon`."""
        self._ledger.note(self._settled, view.verdicts(self._settled))
        runs = decode(self._frame_odds(view), range(self._settled, horizon), *self._running())
        if horizon:
            self._settle(view, runs, horizon)
        self._settled, self.song_start_s = horizon, None
        if runs and runs[-1].end is None:
            carried_s = self._ledger.start.time_s if self._ledger.start else 0.0
            self.song_start_s = carried_s if runs[-1].start is None else runs[-1].start * FRAME_S

    def _running(self) -> tuple[float, float]:
        """The log odds that music is running at the first undecided frame, and its age."""
        start = self._ledger.start
        if self._settled and not start:
            return -inf, 0
        age = self._settled - (start.time_s / FRAME_S if start else 0)
        start_was_heard = start.kind != "cut" if start else self._starts_at_edge
        if not start_was_heard:  # so it may end at any time
            age = max(age, max(each.min_song_s for each in self._profiles.values()) / FRAME_S)
        return inf if start else 0, age

    def _frame_odds(self, view: View) -> FrameOdds:
        """For the undecided frames: the scores, and the thresholds of the profile that suits."""
        history, scores, rows = view.history, view.scores, slice(self._settled - view.first, None)
        leaning = running_mean((history.classical - 0.5) * history.probabilities[:, MUSIC], 120, 20)
        names = ("pop", "classical") if self._profile == "auto" else (self._profile,) * 2
        ends = scores.ends.log_odds.copy()
        for row in np.flatnonzero(leaning[rows] > 0) + rows.start:
            if view.has_link_at(view.first + int(row)):
                ends[row] += LINK_ODDS
        if view.breaks_off:
            ends[-3:] = -inf  # that is the end of what was heard, not of the music
        return FrameOdds(
            weighed(with_rap(scores.inside, history))[rows],
            scores.starts.log_odds[rows],
            ends[rows],
            [self._profiles[names[lean > 0]] for lean in leaning[rows].tolist()],
        )

    def _settle(self, view: View, runs: list[MusicRun], horizon: int) -> None:
        ledger, horizon_s = self._ledger, min(horizon * FRAME_S, view.end_s)
        for start, end in runs:
            if start is not None and start >= horizon:
                break
            if start is not None or not self._settled:
                first = view.start_of_input() if start is None else self._start(view, runs, start)
                known = self._starts_at_edge and (start is None or first.kind == "cut")
                ledger.open(Mark(0, "clean", 1) if known else first)
            if end is None or end >= horizon:
                ledger.limit(horizon_s, view.end_s if end is None else end * FRAME_S)
                return
            mark = self._end(view, runs, end)
            ledger.limit(mark.time_s, mark.time_s)
            ledger.close(mark)
        # A start on the next frame may yet be placed a little earlier, and by the ear far earlier.
        is_coming = any(horizon <= (run.start or 0) < horizon + FARTHEST for run in runs)
        held = FARTHEST if view.ear and is_coming else BEFORE
        ledger.reject(horizon_s - held * FRAME_S, closed=False)

    def _start(self, view: View, runs: list[MusicRun], frame: int) -> Mark:
        runs_on = any(run.end == frame for run in runs)
        mark = view.start(frame, frame * FRAME_S if runs_on else self._ledger.until_s)
        return view.doubted(mark, "start", self._ledger.song_end_s)

    def _end(self, view: View, runs: list[MusicRun], frame: int) -> Mark:
        profile = self._profiles[self._ledger.profile(self._ledger.until_s, frame * FRAME_S)]
        later_s = [
            (start * FRAME_S, inf if end is None else end * FRAME_S)
            for start, end in runs
            if start is not None and start >= frame
        ]
        music_s = [start_s for start_s, _ in later_s]
        songs_s = [start_s for start_s, end_s in later_s if end_s - start_s >= profile.min_song_s]
        mark = view.end(frame, profile.ring_out_s, min(music_s, default=inf))
        return view.doubted(mark, "end", min(songs_s, default=inf))
