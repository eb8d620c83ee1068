"""Sounds that are not wanted: idents that the recorder has learnt, and what a person blocked."""

from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from recorder.dsp import fingerprint
from recorder.dsp.fingerprint import Keys, shared
from recorder.dsp.peaks import Peaks, between
from recorder.dsp.units import Bools
from recorder.errors import RecorderError
from recorder.library import fingerprints, log, mend, todo
from recorder.library.fingerprints import Fingerprint
from recorder.library.library import Library
from recorder.repeats import measuring

INSIDE_S = 45  # an edge's surroundings reach this far into the song: an advert and a half
RECENT = 30  # airings that a new one is compared with: about two hours
MAX_IDENTS = 100  # those heard longest ago are forgotten
SHORTEST_S, LONGEST_S = 1.5, 70
DENSE_PEAKS, DENSE = 21, 0.4  # a second and a half in which this share of the peaks recurs
BOUND_S = 3  # of different sound on each side shows that it is short, and not some song's end
PRESENT = 0.35  # of a sound's peaks, which allows for an intro under it
MIN_PEAKS = 10
MASKED_S = 1.0  # of either end of a sound may go unrecognised, and still count as heard

TimeRange = tuple[float, float]


def block(library: Library, entry_id: int) -> int:
    """Never save this row's sound again. Its present file stays. Returns the sound's id."""
    entry = log.require(library, entry_id)
    if blocked := fingerprints.of_song(library, entry, "blocked"):
        return blocked.id
    known = fingerprints.of_entry(library, entry_id)
    if known is None or (entry.path and (known.first, known.last) != mend.file_span(entry)):
        other = None if entry.path else fingerprints.of_song(library, entry, "airing")
        known = other or measuring.measure(library, entry, lambda: None)
    if known.length_s < SHORTEST_S or len(known.body) < 2 * MIN_PEAKS:
        raise RecorderError("That sound is too short or too faint to be known again.")
    blocked = replace(known, kind="blocked", entry_id=entry_id, peaks=known.body, indexed=True)
    return fingerprints.add(library, blocked).id


def unblock(library: Library, sound_id: int) -> None:
    if (sound := fingerprints.get(library, sound_id)) and sound.kind != "airing":
        fingerprints.remove(library, sound)


def short_sounds(library: Library, *, learnt: bool) -> list[Fingerprint]:
    """Those that are trimmed off songs."""
    short = fingerprints.unwanted(library, LONGEST_S)
    return [sound for sound in short if learnt or sound.kind == "blocked"]


def surroundings(airing: Fingerprint) -> list[Peaks]:
    """The peaks about its start, and those about its end."""
    inside_s = min(INSIDE_S, airing.length_s / 2)
    return [
        between(airing.peaks, -np.inf, inside_s),
        between(airing.peaks, airing.length_s - inside_s, np.inf),
    ]


def places(sound: Fingerprint, peaks: Peaks, asked: Keys) -> list[TimeRange]:
    """Where a short sound is heard among `peaks`, whose keys are `asked`."""
    found = []
    for line in fingerprint.alignments(asked, fingerprint.keys(sound.peaks)):
        back = line.inverse()
        hits = shared(sound.peaks, peaks, back)
        times_s = sound.peaks[_in_company(hits), 0]
        if len(times_s) and hits.sum() >= max(MIN_PEAKS, PRESENT * len(hits)):
            # If it was joined late or cut short, the rest of its time may be the song's.
            start_s = times_s[0] if times_s[0] > MASKED_S else 0
            end_s = times_s[-1] if times_s[-1] < sound.length_s - MASKED_S else sound.length_s
            found.append((back.there(start_s), back.there(end_s)))
    return found


def learn(library: Library, airing: Fingerprint, song_id: int) -> None:
    """Note any short sound beside this song that was also beside two other songs of late."""
    witnesses = [
        (other_song, other.entry_id, peaks, _witness_keys(peaks.tobytes()))
        for other_song, other in fingerprints.recent_airings(
            library, airing.station, song_id, RECENT
        )
        for peaks in surroundings(other)
    ]
    for mine in surroundings(airing):
        asked = fingerprint.keys(mine, asking=True)
        heard = [
            (other_song, entry_id, span)
            for other_song, entry_id, peaks, keys in witnesses
            if (span := _common(mine, asked, peaks, keys))
        ]
        spans = {
            (max(one[0], two[0]), min(one[1], two[1]))
            for (song, _, one), (another, _, two) in combinations(heard, 2)
            if song != another
        }
        for start_s, end_s in sorted(spans, key=lambda span: span[0] - span[1]):
            if end_s - start_s >= SHORTEST_S and _note(library, airing, start_s, end_s):
                for _, entry_id, _ in heard:  # they may have it on their edges
                    todo.add(library, "refresh", entry_id)


@lru_cache(2 * RECENT + 10)  # two edges each, and some that a repeat of their song passed over
def _witness_keys(peaks: bytes) -> Keys:
    """Each new song asks for those of the same recent airings. 50 kB an edge."""
    return fingerprint.keys(np.frombuffer(peaks).reshape(-1, 3))


def _common(mine: Peaks, asked: Keys, theirs: Peaks, keys: Keys) -> TimeRange | None:
    """What two surroundings have in common, if both begin before it and go on after it."""
    for line in fingerprint.alignments(asked, keys)[:1]:
        hits = shared(mine, theirs, line)
        dense = np.convolve(hits, np.ones(DENSE_PEAKS) / DENSE_PEAKS)[DENSE_PEAKS // 2 :] >= DENSE
        if len(times_s := mine[_in_company(hits) & dense[: len(hits)], 0]) >= MIN_PEAKS:
            back = line.inverse()
            first_s = max(mine[0, 0], back.there(theirs[0, 0])) + BOUND_S
            last_s = min(mine[-1, 0], back.there(theirs[-1, 0])) - BOUND_S
            if first_s <= times_s[0] and times_s[-1] <= last_s:
                return times_s[0], times_s[-1]
    return None


def _in_company(hits: Bools) -> Bools:
    """A lone one is chance."""
    return hits & (np.convolve(hits, np.ones(5))[2:-2] >= 3)


def _note(library: Library, airing: Fingerprint, start_s: float, end_s: float) -> bool:
    """Returns whether the ident is new."""
    peaks = between(airing.peaks, start_s, end_s + 1e-3) - [start_s, 0, 0]
    asked = fingerprint.keys(peaks, asking=True)
    for known in short_sounds(library, learnt=True):
        if known.length_s > end_s - start_s - SHORTEST_S and (
            places(known, peaks, asked)
            or places(replace(known, peaks=peaks), known.peaks, fingerprint.keys(known.peaks))
        ):
            fingerprints.heard_again(library, known, airing.heard_at)
            return False
    ident = replace(airing, kind="ident", peaks=peaks, length_s=end_s - start_s, indexed=False)
    with library.transaction():
        fingerprints.keep_latest_idents(library, MAX_IDENTS - 1)
        fingerprints.add(library, ident)
    return True
