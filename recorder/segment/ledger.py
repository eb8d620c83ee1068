"""Turning settled frames and edges into stretches, each a song or rejected for a reason."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recorder.dsp.units import FRAME_S, Floats
from recorder.edges.edge import PLAIN_REASONS, EdgeKind
from recorder.edges.evidence import SoundOdds
from recorder.frames import CLASSES, MUSIC, SPEECH_OVER_MUSIC
from recorder.segment.beat import LEAST_BEAT, LEAST_REPEAT
from recorder.segment.profiles import Profile
from recorder.stretch import Stretch

REASONS = ("talk", "music too short", "talk over music", "noise", "silence")  # for each class
LONGEST_REJECTED = 1_198  # frames, so that the log shows a night of talk while it goes on
BRIEFEST_REJECTED = 16  # frames, so that the log shows items, not syllables
LEAST_MUSIC = 0.3  # the share of a song that the GMMs must call plain music; most rap has 0.4
RAP_CERTAINTY = 0.8  # with less it needs a steady beat, and even so it may be an advert
# Where a station leaves no pauses, music this long is often two songs.
LONG_S, LONG_CERTAINTY = 360, 0.85
SHORTEST_SONG_S = 60  # less is a jingle or an advert, whatever is known of it
EDGE_FRAMES = 12  # an edge's own scores reach this far into the song


class Mark(NamedTuple):
    time_s: float
    kind: EdgeKind
    certainty: float
    odds: SoundOdds | None = None
    reasons: tuple[str, ...] = ()  # the evidence that counted, besides the sound

    @property
    def because(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((PLAIN_REASONS[self.kind], *self.reasons)))

    def at(self, time_s: float) -> "Mark":
        odds = self.odds and self.odds.seen_from(time_s - self.time_s)
        return self._replace(time_s=time_s, odds=odds)


class Verdicts(NamedTuple):
    """One row a frame."""

    probabilities: Floats
    sounds: Floats  # the same, with pauses counted as silence
    classical: Floats
    inside: Floats  # the probability that it is part of a song
    edge: Floats  # the probability that a song starts or ends here
    beat: Floats  # how well the onsets keep one tempo, over a minute
    repeat: Floats  # how like it is to anything in the last minute and a half


class Ledger:
    def __init__(self, profiles: Mapping[str, Profile], profile: str) -> None:
        self._profiles, self._profile = profiles, profile
        self._verdicts = Verdicts(*np.empty((2, 0, len(CLASSES))), *np.empty((5, 0)))
        self._first = 0  # the frame of the first verdict
        self._stretches: list[Stretch] = []
        self.until_s = 0.0  # the end of the last stretch
        self.song_end_s = 0.0  # of the last that was kept
        self.start: Mark | None = None  # of the music now running

    def note(self, first: int, verdicts: Verdicts) -> None:
        """Take `verdicts` for the frames from `first` on, in place of any earlier ones."""
        kept = slice(min(int(self.until_s / FRAME_S), first) - self._first, first - self._first)
        self._first += kept.start
        self._verdicts = Verdicts(
            *(
                np.concatenate([old[kept], new])
                for old, new in zip(self._verdicts, verdicts, strict=True)
            )
        )

    def take(self) -> list[Stretch]:
        stretches, self._stretches = self._stretches, []
        return stretches

    def open(self, start: Mark) -> None:
        self.reject(start.time_s, closed=True)
        self.start = start.at(self.until_s)

    def close(self, end: Mark) -> None:
        assert self.start
        start, self.start = self.start, None
        if end.time_s <= start.time_s:
            return
        verdicts = self._between(start.time_s, end.time_s)
        profile = self.profile(start.time_s, end.time_s)
        shares = verdicts.probabilities.mean(axis=0)
        is_plain = shares[MUSIC] >= LEAST_MUSIC
        is_rap = verdicts.beat.mean() >= LEAST_BEAT and verdicts.repeat.mean() >= LEAST_REPEAT
        if not (is_plain or is_rap) or shares[MUSIC] + shares[SPEECH_OVER_MUSIC] < 0.5:
            self._add(end.time_s, REASONS[shares.argmax()])
            return
        body = slice(EDGE_FRAMES, -EDGE_FRAMES)
        # A join that was missed inside makes one edge or the other wrong.
        alone = np.sqrt(1 - verdicts.edge[body].max(initial=0))
        length_s = round(end.time_s - start.time_s, 4)
        if length_s > LONG_S and {start.kind, end.kind} & {"talk", "segue"}:
            alone = min(alone, LONG_CERTAINTY)
        song = _song(start, end, profile, trust=alone if is_plain else alone * RAP_CERTAINTY)
        if length_s >= self._profiles[profile].min_song_s:
            self.song_end_s = end.time_s
            self._append(song)
        else:
            may_be_song = length_s >= SHORTEST_SONG_S and not song.partial
            short = Stretch(start.time_s, end.time_s, False, REASONS[MUSIC])
            self._append(replace(short, as_song=song if may_be_song else None))

    def limit(self, settled_s: float, foreseen_s: float) -> None:
        """Cut music that will run to `foreseen_s` into pieces, the last still a song."""
        while self.start:
            profile = self._profiles[self.profile(self.start.time_s, foreseen_s)]
            length_s = max(profile.max_song_s - profile.min_song_s, profile.min_song_s)
            at_s = self.start.time_s + length_s
            if foreseen_s - self.start.time_s <= profile.max_song_s or at_s > settled_s:
                return
            self.close(Mark(at_s, "cut", 0))
            self.open(Mark(self.until_s, "cut", 0))

    def profile(self, start_s: float, end_s: float) -> str:
        if self._profile != "auto":
            return self._profile
        verdicts = self._between(start_s, end_s)
        leaning = np.dot(verdicts.classical - 0.5, verdicts.probabilities[:, MUSIC])
        return "classical" if leaning > 0 else "pop"

    def reject(self, end_s: float, *, closed: bool) -> None:
        """Log the air up to `end_s`, item by item. Unless `closed`, the last may yet go on."""
        while end_s > self.until_s:
            sounds = self._between(self.until_s, end_s).sounds
            frames = _first_item(sounds)
            if frames == len(sounds) and not closed:
                return
            at_s = end_s if frames == len(sounds) else (self.until_s // FRAME_S + frames) * FRAME_S
            self._add(min(at_s, end_s), REASONS[sounds[:frames].sum(axis=0).argmax()])

    def _between(self, start_s: float, end_s: float) -> Verdicts:
        """The verdicts of at least one frame."""
        first = min(int(start_s / FRAME_S) - self._first, len(self._verdicts.inside) - 1)
        last = max(round(end_s / FRAME_S) - self._first, first + 1)
        return Verdicts(*(column[first:last] for column in self._verdicts))

    def _add(self, end_s: float, reason: str) -> None:
        self._append(Stretch(self.until_s, end_s, False, reason))

    def _append(self, stretch: Stretch) -> None:
        self._stretches.append(stretch)
        self.until_s = stretch.end_s


def _song(start: Mark, end: Mark, profile: str, *, trust: float) -> Stretch:
    first, last = (round(float(mark.certainty * trust), 3) for mark in (start, end))
    return Stretch(
        start.time_s,
        end.time_s,
        True,
        "song",
        profile=profile,
        start_edge=start.kind,
        end_edge=end.kind,
        confidence=round(first * last, 3),
        start_confidence=first,
        end_confidence=last,
        start_because=start.because,
        end_because=end.because,
        start_odds=start.odds,
        end_odds=end.odds,
    )


def _first_item(sounds: Floats) -> int:
    """How many frames pass before another class takes over for good."""
    sums = sounds[:LONGEST_REJECTED].cumsum(axis=0)
    lead = sums[:, sums[: 2 * BRIEFEST_REJECTED][-1].argmax(), None] - sums
    lead = lead[BRIEFEST_REJECTED:]
    frames, rivals = np.nonzero(np.maximum.accumulate(lead) - lead > BRIEFEST_REJECTED)
    if not len(frames):
        return len(sums)
    return BRIEFEST_REJECTED + 1 + int(lead[: frames[0], rivals[0]].argmax())
