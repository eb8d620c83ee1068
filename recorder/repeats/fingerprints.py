"""Fingerprints in the log, and the index that finds one among many."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np

from recorder.dsp import fingerprint
from recorder.dsp.peaks import Peaks, between, clarity_db
from recorder.dsp.units import Pcm
from recorder.library import log, mend, takes
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.library.todo import KeepAlive
from recorder.repeats.passages import AROUND_S, Measurement, measure_blocks
from recorder.tape import sound

Kind = Literal["airing", "ident", "blocked"]

INDEXED_PER_S = 4  # anchors, which leaves some ten keys to find a hissy 15 s by
MAX_ASKED = 8_000  # keys: half a minute's worth, so a long song costs no more
COMMON = 200  # a key that this many prints hold tells nothing
CANDIDATES = 12
UNINDEXED = 300  # prints of repeats stay for a day or so, as witnesses of idents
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
    id: int = 0

    @property
    def body(self) -> Peaks:
        return between(self.peaks, 0, self.length_s)


def take_of(library: Library, entry: log.Entry) -> Take:
    take = takes.get(library, entry.take_id)
    assert take  # a foreign key
    return take


def measure(
    library: Library, entry: log.Entry, keep_alive: KeepAlive, heard: Measurement | None = None
) -> Fingerprint:
    """Listen to a row, and to as much around it as is on tape. May raise `SoundGoneError`.

    `heard` spares reading again what it covers.
    """
    take, joins = take_of(library, entry), mend.joins(entry)
    first, last = mend.file_span(entry)

    def read(start: int, end: int) -> Iterator[Pcm]:
        for block in sound.song_sound(library, take, entry, start, end):
            keep_alive()
            yield block

    def around(start: int, end: int) -> Peaks:
        return measure_blocks(take, read(start, end)).passage.peaks + np.array(
            [(start - first) / take.rate, 0, 0]
        )

    passage, meter = heard or measure_blocks(take, read(first, last))
    before, after = first - take.sample(passage.before_s), last + take.sample(passage.after_s)
    parts, reach = [passage.peaks], take.sample(AROUND_S)
    for low, high in sound.available(library, take, first - reach, last + reach):
        if low < before <= high and "start" not in joins:
            parts.insert(0, around(low, before))
        if low <= after < high and "end" not in joins:
            parts.append(around(after, high))
    length_s = (last - first) / take.rate
    # Of the middle only, which every whole copy has.
    clarity = clarity_db(passage.treble, length_s / 4, length_s * 3 / 4)
    where = (entry.id, entry.station, entry.started_at, first, last, length_s)
    figures = (clarity, meter.lufs(), meter.peak)
    return Fingerprint("airing", *where, np.concatenate(parts), *figures)


def current(
    library: Library, entry: log.Entry, keep_alive: KeepAlive, heard: Measurement | None = None
) -> Fingerprint:
    """A row's print, indexed, and made afresh if its edges have moved."""
    known = of_entry(library, entry.id)
    fits = known is not None and (known.first, known.last) == mend.file_span(entry)
    if known and fits and known.indexed:
        return known
    fresh = known if known and fits else measure(library, entry, keep_alive, heard)
    with library.transaction():
        if known:
            remove(library, known)
        return add(library, replace(fresh, indexed=True))


def add(library: Library, new: Fingerprint) -> Fingerprint:
    values = {field.name: getattr(new, field.name) for field in fields(new) if field.name != "id"}
    values["peaks"] = np.rec.fromarrays(list(new.peaks.T), dtype=_PACKED).tobytes()
    sql = f"INSERT INTO prints ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
    with library.transaction() as db:
        # As stored, so that its keys come out the same when it is removed.
        [stored] = select(library, "id = ?", [db.execute(sql, [*values.values()]).lastrowid])
        if stored.indexed:
            db.executemany("INSERT INTO print_keys VALUES (?, ?)", index_rows(stored))
    return stored


def retire(library: Library, entry_id: int) -> None:
    """Take a row's print out of the index, now that another stands for its song."""
    with library.transaction() as db:
        if known := of_entry(library, entry_id):
            _unindex(library, known)
        db.execute(
            "DELETE FROM prints WHERE id IN (SELECT id FROM prints "
            "WHERE kind = 'airing' AND indexed = 0 ORDER BY id DESC LIMIT -1 OFFSET ?)",
            (UNINDEXED,),
        )


def remove(library: Library, old: Fingerprint) -> None:
    with library.transaction() as db:
        _unindex(library, old)
        db.execute("DELETE FROM prints WHERE id = ?", (old.id,))


def of_entry(library: Library, entry_id: int) -> Fingerprint | None:
    return next(iter(select(library, "entry_id = ? AND +kind = 'airing'", [entry_id])), None)


def select(library: Library, clauses: str, values: Sequence[Any] = ()) -> list[Fingerprint]:
    rows = library.db.execute(f"SELECT * FROM prints WHERE {clauses}", values)
    return [_print(row) for row in rows]


def candidates(library: Library, peaks: Peaks, asked: fingerprint.Keys) -> list[Fingerprint]:
    """The indexed prints that share most keys with `peaks`. Sharing some proves nothing yet.

    `asked` is all their keys.
    """
    keys = np.unique(asked.key)
    for anchors_per_s in (INDEXED_PER_S, 2, 1):
        if len(keys) > MAX_ASKED:
            keys = np.unique(fingerprint.keys(peaks, anchors_per_s=anchors_per_s, asking=True).key)
    rows = library.db.execute(
        "SELECT group_concat(print_id) FROM print_keys "
        "WHERE key IN (SELECT value FROM json_each(?)) GROUP BY key HAVING count(*) < ?",
        (json.dumps(keys[:: len(keys) // MAX_ASKED + 1].tolist()), COMMON),
    )
    votes: Counter[str] = Counter()
    for (holders,) in rows:
        ids = holders.split(",")
        votes.update(dict.fromkeys(ids, len(ids) ** -0.5))  # a rare key says more
    best = (int(print_id) for print_id, _ in votes.most_common(CANDIDATES))
    return [found for print_id in best for found in select(library, "id = ?", [print_id])]


def index_rows(stored: Fingerprint) -> list[tuple[int, int]]:
    keys = fingerprint.keys(stored.body, anchors_per_s=INDEXED_PER_S).key
    return [(key, stored.id) for key in np.unique(keys).tolist()]


def _unindex(library: Library, stored: Fingerprint) -> None:
    if stored.indexed:
        rows = index_rows(stored)
        library.db.executemany("DELETE FROM print_keys WHERE key = ? AND print_id = ?", rows)
        library.db.execute("UPDATE prints SET indexed = 0 WHERE id = ?", (stored.id,))


def _print(row: sqlite3.Row) -> Fingerprint:
    packed = np.frombuffer(row["peaks"], _PACKED)
    peaks = np.column_stack([packed[name] for name in _PACKED.names or ()]).astype(np.float64)
    values: dict[str, Any] = dict(row) | {"peaks": peaks, "indexed": bool(row["indexed"])}
    return Fingerprint(**values)
