"""Fingerprints in the log, and the index that finds one among many."""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from recorder.dsp import fingerprint, recurrence
from recorder.dsp.peaks import Peaks, between
from recorder.dsp.units import Floats, Ints
from recorder.library import airings, history, key_index, log
from recorder.library.library import Library

# "wrong" was learnt as an ident, but a person says that it is none.
Kind = Literal["airing", "ident", "blocked", "wrong"]

INDEXED_PER_S = 4  # anchors, which leaves some ten keys to find a hissy 15 s by
MAX_ASKED = 8_000  # keys: half a minute's worth, so a long song costs no more
COMMON = 200  # a key that this many prints hold tells nothing
CANDIDATES = 12
# Sequenced pieces in one key and tempo share many keys by chance, and may outvote the right one.
MANY_KEYS, MOST_CANDIDATES = 100, 60
INDEXED_COPIES = 3  # of one song: more would crowd every other print out of the candidates
UNINDEXED = 300  # prints of repeats stay for a day or so, so that blocking one is quick
_PACKED = np.dtype([("time_s", "<f4"), ("pitch", "<f2"), ("level", "<f2")])


@dataclass(frozen=True)
class Fingerprint:
    """The peaks' times count from the song's start, so those before it are negative."""

    kind: Kind
    entry_id: int
    station: str
    heard_at: float
    first: int  # the samples of the take that the song covered
    last: int
    length_s: float
    peaks: Peaks
    clarity_db: float = 0.0
    loudness_lufs: float | None = None
    peak: float | None = None
    indexed: bool = False
    pattern: Floats | None = None  # finds a short unwanted sound; see dsp/recurrence.py
    id: int = 0

    @property
    def body(self) -> Peaks:
        return between(self.peaks, 0, self.length_s)


def add(library: Library, new: Fingerprint) -> Fingerprint:
    values = {field.name: getattr(new, field.name) for field in fields(new) if field.name != "id"}
    values["peaks"] = pack(new.peaks)
    values["pattern"] = None if new.pattern is None else recurrence.packed(new.pattern)
    sql = f"INSERT INTO prints ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
    with library.transaction() as db:
        # As stored, so that its keys come out the same when it is removed.
        [stored] = _select(library, "id = ?", [db.execute(sql, [*values.values()]).lastrowid])
        if stored.indexed:
            key_index.add(db, stored.id, _index_keys(stored))
    return stored


def remove(library: Library, old: Fingerprint) -> None:
    with library.transaction() as db:
        _set_indexed(library, old, False)
        db.execute("DELETE FROM prints WHERE id = ?", (old.id,))


def reindex(library: Library, entry: log.Entry) -> None:
    """Leave in the index only the few airings that stand for a row's song.

    A song that has no file is forgotten, unless a person named it or can still bring it back,
    or the lists go by its name.
    """
    if entry.song is None:  # its rescue has been undone
        if found := of_entry(library, entry.id):
            remove(library, found)
        return
    stored = library.db.execute(
        "SELECT entry_id, indexed FROM entries CROSS JOIN prints ON entry_id = entries.id "
        "WHERE song_id = ? AND +kind = 'airing' ORDER BY entry_id DESC",
        (entry.song_id,),
    ).fetchall()
    copies = {row.id: row for row in airings.copies(library, [entry.song_id])}
    saved = sorted((n for n, _ in stored if n in copies), key=lambda n: copies[n].missing)
    remembered = copies or entry.name.is_users or history.has_deletion(library, entry.song_id)
    remembered = remembered or airings.was_unlisted_lately(library, entry)
    last_indexed = [entry_id for entry_id, indexed in stored if indexed][:1]
    wanted = saved[:INDEXED_COPIES] or last_indexed or [entry_id for entry_id, _ in stored[:1]]
    for entry_id, indexed in stored:
        if (not remembered or indexed != (entry_id in wanted)) and (
            found := of_entry(library, entry_id)
        ):
            if remembered:
                _set_indexed(library, found, not indexed)
            else:
                remove(library, found)
    library.db.execute(
        "DELETE FROM prints WHERE id IN (SELECT id FROM prints WHERE kind = 'airing' "
        "AND indexed = 0 AND NOT EXISTS (SELECT 1 FROM entries WHERE id = entry_id AND file > '') "
        "ORDER BY id DESC LIMIT -1 OFFSET ?)",
        (UNINDEXED,),
    )


def reindex_all(library: Library) -> None:
    rows = library.db.execute(
        "SELECT entry_id FROM prints JOIN entries ON entries.id = entry_id "
        "WHERE kind = 'airing' AND indexed = 1 GROUP BY song_id "
        "HAVING count(*) > ? OR count(file) < count(*)",
        (INDEXED_COPIES,),
    )
    for (entry_id,) in rows.fetchall():
        if entry := log.get(library, entry_id):
            reindex(library, entry)


def make_index_afresh(library: Library) -> None:
    library.db.execute("DELETE FROM print_keys")
    for (print_id,) in library.db.execute("SELECT id FROM prints WHERE indexed").fetchall():
        if stored := get(library, print_id):
            key_index.add(library.db, stored.id, _index_keys(stored))


def unmeasured(library: Library) -> list[int]:
    """The ids of the rows that name a file, and have no fingerprint nor one to come."""
    rows = library.db.execute(
        "SELECT id FROM entries WHERE file IS NOT NULL "
        "AND id NOT IN (SELECT entry_id FROM prints WHERE kind = 'airing') "
        "AND id NOT IN (SELECT entry_id FROM todo WHERE step IN ('new', 'refresh'))"
    )
    return [entry_id for (entry_id,) in rows]


def get(library: Library, fingerprint_id: int) -> Fingerprint | None:
    return next(iter(_select(library, "id = ?", [fingerprint_id])), None)


def of_entry(library: Library, entry_id: int, kind: Kind = "airing") -> Fingerprint | None:
    return next(iter(_select(library, "entry_id = ? AND +kind = ?", [entry_id, kind])), None)


def of_song(library: Library, entry: log.Entry, kind: Kind) -> Fingerprint | None:
    """The latest from any airing of a row's song."""
    clauses = (
        "entry_id IN (SELECT id FROM entries WHERE song_id = ? OR id = ?) AND +kind = ? "
        "ORDER BY id DESC LIMIT 1"
    )
    return next(iter(_select(library, clauses, [entry.song_id, entry.id, kind])), None)


def unwanted(library: Library, longest_s: float = math.inf) -> list[Fingerprint]:
    """Idents and blocked sounds, oldest first."""
    clauses = "kind IN ('blocked', 'ident') AND length_s <= ? ORDER BY id"
    return _select(library, clauses, [longest_s])


def wrong(library: Library) -> list[Fingerprint]:
    """What was learnt as an ident by mistake, oldest first."""
    return _select(library, "kind = 'wrong' ORDER BY id", [])


def revise(library: Library, sound: Fingerprint) -> None:
    """Store an ident's kind."""
    library.db.execute("UPDATE prints SET kind = ? WHERE id = ?", (sound.kind, sound.id))


def set_clip(library: Library, sound: Fingerprint, audio: bytes) -> None:
    sql = "REPLACE INTO clips SELECT id, ? FROM prints WHERE id = ?"
    library.db.execute(sql, (audio, sound.id))


def clip(library: Library, sound: Fingerprint) -> bytes | None:
    row = library.db.execute("SELECT audio FROM clips WHERE sound_id = ?", (sound.id,)).fetchone()
    return row and row[0]


def loudness_lufs(library: Library, entry_ids: Sequence[int]) -> dict[int, float]:
    """Of each of these rows that has been measured."""
    rows = library.db.execute(
        "SELECT entry_id, loudness_lufs FROM prints WHERE +kind = 'airing' "
        "AND entry_id IN (SELECT value FROM json_each(?)) AND loudness_lufs IS NOT NULL",
        (json.dumps(entry_ids),),
    )
    return dict(rows.fetchall())


def latest_loudness_lufs(library: Library, count: int) -> list[float]:
    rows = library.db.execute(
        "SELECT loudness_lufs FROM prints WHERE +kind = 'airing' AND loudness_lufs IS NOT NULL "
        "ORDER BY id DESC LIMIT ?",
        (count,),
    )
    return [lufs for (lufs,) in rows]


def heard_again(library: Library, known: Fingerprint, at: float) -> None:
    library.db.execute("UPDATE prints SET heard_at = ? WHERE id = ?", (at, known.id))


def keep_latest_idents(library: Library, station: str, count: int) -> None:
    library.db.execute(
        "DELETE FROM prints WHERE id IN (SELECT id FROM prints WHERE kind = 'ident' "
        "AND station = ? ORDER BY heard_at DESC, id DESC LIMIT -1 OFFSET ?)",
        (station, count),
    )


def candidates(library: Library, peaks: Peaks, asked: fingerprint.Keys) -> list[Fingerprint]:
    """The indexed prints that share most keys with `peaks`. Sharing some proves nothing yet.

    `asked` is all their keys.
    """
    best = likeliest(library.db, peaks, asked)
    return [found for print_id in best if (found := get(library, print_id))]


def likeliest(db: sqlite3.Connection, peaks: Peaks, asked: fingerprint.Keys) -> list[int]:
    """The ids of `candidates`, in the log or in the collection's index."""
    keys = np.unique(asked.key)
    for anchors_per_s in (INDEXED_PER_S, 2, 1):
        if len(keys) > MAX_ASKED:
            keys = np.unique(fingerprint.keys(peaks, anchors_per_s=anchors_per_s, asking=True).key)
    votes, shared = Counter[str](), Counter[str]()
    for ids in key_index.holders(db, keys[:: len(keys) // MAX_ASKED + 1].tolist(), COMMON):
        votes.update(dict.fromkeys(ids, len(ids) ** -0.5))  # a rare key says more
        shared.update(ids)
    ranked = [print_id for print_id, _ in votes.most_common(MOST_CANDIDATES)]
    alike = [print_id for print_id in ranked[CANDIDATES:] if shared[print_id] >= MANY_KEYS]
    return [int(print_id) for print_id in ranked[:CANDIDATES] + alike]


def index_keys(peaks: Peaks) -> Ints:
    return np.unique(fingerprint.keys(peaks, anchors_per_s=INDEXED_PER_S).key)


def pack(peaks: Peaks) -> bytes:
    return np.rec.fromarrays(list(peaks.T), dtype=_PACKED).tobytes()


def unpack(stored: bytes) -> Peaks:
    packed = np.frombuffer(stored, _PACKED)
    return np.column_stack([packed[name] for name in _PACKED.names or ()]).astype(np.float64)


def _index_keys(stored: Fingerprint) -> list[int]:
    return index_keys(stored.body).tolist()


def _set_indexed(library: Library, stored: Fingerprint, indexed: bool) -> None:
    if indexed != stored.indexed:
        change, keys = key_index.add if indexed else key_index.remove, _index_keys(stored)
        with library.transaction() as db:
            change(db, stored.id, keys)
            db.execute("UPDATE prints SET indexed = ? WHERE id = ?", (indexed, stored.id))


def _select(library: Library, clauses: str, values: Sequence[object]) -> list[Fingerprint]:
    rows = library.db.execute(f"SELECT * FROM prints WHERE {clauses}", values)
    return [_unpacked(row) for row in rows]


def _unpacked(row: sqlite3.Row) -> Fingerprint:
    peaks = unpack(row["peaks"])
    values: dict[str, Any] = dict(row) | {"peaks": peaks, "indexed": bool(row["indexed"])}
    values["pattern"] = row["pattern"] and recurrence.unpacked(row["pattern"])
    return Fingerprint(**values)
