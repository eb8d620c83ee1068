"""Sounds that are not wanted: idents that the recorder has learnt, and what a person blocked."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from recorder.dsp import fingerprint
from recorder.dsp.fingerprint import Keys, shared
from recorder.dsp.peaks import Peaks, between
from recorder.dsp.units import Bools
from recorder.errors import RecorderError
from recorder.library import log, mend, todo
from recorder.library.library import Library
from recorder.repeats import fingerprints
from recorder.repeats.fingerprints import Fingerprint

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


@dataclass(frozen=True)
class UnwantedSound:
    id: int
    kind: str  # "blocked" or "ident"
    entry_id: int  # where it was heard
    station: str
    duration_s: float
    heard_at: float


def listed(library: Library) -> list[UnwantedSound]:
    rows = library.db.execute(
        "SELECT id, kind, entry_id, station, length_s, heard_at FROM prints "
        "WHERE kind IN ('blocked', 'ident') ORDER BY id DESC"
    )
    return [UnwantedSound(*row) for row in rows]


def block(library: Library, entry_id: int) -> int:
    """Never save this row's sound again. Its present file stays. Returns the sound's id."""
    if (entry := log.get(library, entry_id)) is None:
        raise RecorderError(f"The log has no row {entry_id}.")
    for sound in fingerprints.select(library, "entry_id = ? AND kind = 'blocked'", [entry_id]):
        return sound.id
    known = fingerprints.of_entry(library, entry_id)
    if known is None or (entry.path and (known.first, known.last) != mend.file_span(entry)):
        same = "kind = 'airing' AND entry_id IN (SELECT id FROM entries WHERE song_id = ?)"
        others = [] if entry.path else fingerprints.select(library, same, [entry.song_id])
        known = others[0] if others else fingerprints.measure(library, entry, lambda: None)
    if known.length_s < SHORTEST_S or len(known.body) < 2 * MIN_PEAKS:
        raise RecorderError("That sound is too short or too faint to be known again.")
    blocked = replace(known, kind="blocked", entry_id=entry_id, peaks=known.body, indexed=True)
    return fingerprints.add(library, blocked).id


def unblock(library: Library, sound_id: int) -> None:
    for sound in fingerprints.select(library, "id = ? AND kind != 'airing'", [sound_id]):
        fingerprints.remove(library, sound)


def short_sounds(library: Library, *, learnt: bool) -> list[Fingerprint]:
    """Those that are trimmed off songs."""
    kinds = "('blocked', 'ident')" if learnt else "('blocked')"
    return fingerprints.select(library, f"kind IN {kinds} AND length_s <= ?", [LONGEST_S])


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
    rows = library.db.execute(
        "SELECT prints.id, song_id FROM (SELECT id FROM entries WHERE song_id != :song "
        "ORDER BY id DESC LIMIT 10 * :recent) AS recent JOIN entries USING (id) "
        "CROSS JOIN prints ON entry_id = entries.id AND +kind = 'airing' "
        "ORDER BY entries.station = :station DESC, entries.id DESC LIMIT :recent",
        {"song": song_id, "station": airing.station, "recent": RECENT},
    ).fetchall()
    witnesses = [
        (other_song, other.entry_id, peaks, _witness_keys(peaks.tobytes()))
        for print_id, other_song in rows
        for other in fingerprints.select(library, "id = ?", [print_id])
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
            sql = "UPDATE prints SET heard_at = ? WHERE id = ?"
            library.db.execute(sql, (airing.heard_at, known.id))
            return False
    ident = replace(airing, kind="ident", peaks=peaks, length_s=end_s - start_s, indexed=False)
    with library.transaction() as db:
        db.execute(
            "DELETE FROM prints WHERE id IN (SELECT id FROM prints WHERE kind = 'ident' "
            "ORDER BY heard_at DESC LIMIT -1 OFFSET ?)",
            (MAX_IDENTS - 1,),
        )
        fingerprints.add(library, ident)
    return True
