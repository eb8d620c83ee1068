"""Turning settled frames and edges into stretches, each a song or rejected for a reason."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from recorder.dsp.units import FRAME_S, Floats
from recorder.frames import CLASSES, MUSIC, NOISE
from recorder.segment.profiles import Profile
from recorder.stretch import Edge, Stretch

REASONS = ("talk", "music too short", "talk over music", "noise", "silence")  # for each class
LONGEST_REJECTED_S = 600  # so that the log shows a night of talk while it goes on
BRIEFEST_REJECTED_S = 8  # so that the log shows items, not syllables
EDGE_FRAMES = 12  # an edge's own scores reach this far into the song


class Mark(NamedTuple):
    time_s: float
    kind: Edge
    certainty: float


class Notes(NamedTuple):
    """One row a frame."""

    probabilities: Floats
    classical: Floats
    inside: Floats  # the probability that it is part of a song
    edge: Floats  # the probability that a song starts or ends here


def genre(classical: Floats, music: Floats) -> str:
    return "classical" if np.dot(classical - 0.5, music) > 0 else "pop"


class Ledger:
    def __init__(self, profiles: Mapping[str, Profile], profile: str) -> None:
        self._profiles, self._profile = profiles, profile
        self._notes = Notes(np.empty((0, len(CLASSES))), *np.empty((3, 0)))
        self._first = 0  # the frame of the first note
        self._stretches: list[Stretch] = []
        self.until_s = 0.0  # the end of the last stretch
        self.start: Mark | None = None  # of the music now running

    def note(self, first: int, notes: Notes) -> None:
        """Take `notes` for the frames from `first` on, in place of any earlier ones."""
        kept = slice(min(int(self.until_s / FRAME_S), first) - self._first, first - self._first)
        self._first += kept.start
        self._notes = Notes(
            *(np.concatenate([old[kept], new]) for old, new in zip(self._notes, notes, strict=True))
        )

    def take(self) -> list[Stretch]:
        stretches, self._stretches = self._stretches, []
        return stretches

    def open(self, start: Mark) -> None:
        self.reject(start.time_s, closed=True)
        self.start = start._replace(time_s=self.until_s)

    def close(self, end: Mark) -> None:
        assert self.start
        start, self.start = self.start, None
        if end.time_s <= start.time_s:
            return
        notes = self._between(start.time_s, end.time_s)
        profile = self.profile(start.time_s, end.time_s)
        shares = notes.probabilities.mean(axis=0)
        if shares[NOISE:].sum() > 0.6:
            self._add_rejected(end.time_s, NOISE + int(shares[NOISE:].argmax()))
        elif end.time_s - start.time_s < self._profiles[profile].min_song_s:
            self._add_rejected(end.time_s, MUSIC)
        else:
            body = slice(EDGE_FRAMES, -EDGE_FRAMES)
            whole = notes.inside.mean() * (1 - notes.edge[body].max(initial=0))
            confidence = round(float(start.certainty * end.certainty * whole), 3)
            self._add(end.time_s, "song", profile, start.kind, end.kind, confidence)

    def limit(self, settled_s: float, foreseen_s: float) -> None:
        """Cut music that will run to `foreseen_s` into pieces, the last still a song."""
        while self.start:
            profile = self._profiles[self.profile(self.start.time_s, foreseen_s)]
            length_s = max(profile.max_song_s - profile.min_song_s, profile.min_song_s)
            at_s = self.start.time_s + length_s
            if foreseen_s - self.start.time_s <= profile.max_song_s or at_s > settled_s:
                return
            self.close(Mark(at_s + 1e-6, "cut", 0))
            self.open(Mark(self.until_s, "cut", 0))

    def profile(self, start_s: float, end_s: float) -> str:
        if self._profile != "auto":
            return self._profile
        notes = self._between(start_s, end_s)
        return genre(notes.classical, notes.probabilities[:, MUSIC])

    def reject(self, end_s: float, *, closed: bool) -> None:
        """Log the air up to `end_s`. Unless `closed`, its last item may yet go on."""
        while end_s > self.until_s:
            probabilities = self._between(self.until_s, end_s).probabilities
            least = round(BRIEFEST_REJECTED_S / FRAME_S)
            sums = probabilities[: round(LONGEST_REJECTED_S / FRAME_S) - 1].cumsum(axis=0)
            index = int(sums[: 2 * least][-1].argmax())
            # The item ends where its class has the greatest lead, once another has taken over.
            lead = sums[:, index, None] - sums
            fallen = (np.maximum.accumulate(lead) - lead > least).any(axis=1)
            fallen[: 2 * least] = False
            if fallen.any():
                last = int(fallen.argmax())
                rival = (lead[:last].max(axis=0) - lead[last]).argmax()
                frames = least + 1 + int(lead[least:last, rival].argmax())
            elif len(sums) < len(probabilities):
                frames = len(sums)
            elif closed:
                return self._add_rejected(end_s, int(sums[-1].argmax()))
            else:
                return None
            at_s = (int(self.until_s / FRAME_S) + frames) * FRAME_S
            self._add_rejected(min(at_s, end_s), int(sums[frames - 1].argmax()))
        return None

    def _between(self, start_s: float, end_s: float) -> Notes:
        """The notes of at least one frame."""
        first = min(int(start_s / FRAME_S) - self._first, len(self._notes.inside) - 1)
        last = max(round(end_s / FRAME_S) - self._first, first + 1)
        return Notes(*(column[first:last] for column in self._notes))

    def _add_rejected(self, end_s: float, index: int) -> None:
        self._stretches.append(Stretch(self.until_s, end_s, False, REASONS[index]))
        self.until_s = end_s

    def _add(
        self, end_s: float, reason: str, profile: str, start: Edge, end: Edge, confidence: float
    ) -> None:
        self._stretches.append(
            Stretch(self.until_s, end_s, True, reason, profile, start, end, confidence)
        )
        self.until_s = end_s
