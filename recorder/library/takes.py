"""Takes: unbroken runs of one station's samples, and the clock that dates them."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from recorder.library import presence, take_list
from recorder.library.library import Library
from recorder.library.locks import Lock, try_lock

# Folders of the library, with a folder for each take.
TAPE, MARGINS, OFFCUTS = "tape", "margins", "offcuts"

SampleRange = tuple[int, int]  # of a take: its first sample, and the one after its last


@dataclass(frozen=True)
class Take:
    id: int
    station: str
    source: str
    origin: str | None  # a digest of the file that it was read from
    rate: int
    channels: int
    title_pattern: str | None = None  # the station's setting, by which its texts are read
    titles_lag: bool = False  # they came through `titles_from`, and so later than the sound

    def sample(self, time_s: float) -> int:
        return round(time_s * self.rate)

    def folder(self, root: Path, kind: str = TAPE) -> Path:
        return root / kind / str(self.id)


_COLUMNS = "id, station, source, origin, rate, channels, title_pattern, titles_lag"


def begin(
    library: Library,
    *,
    station: str,
    source: str,
    rate: int,
    channels: int,
    started_at: float,
    origin: str | None = None,
    title_pattern: str | None = None,
    titles_lag: bool = False,
) -> tuple[Take, Lock]:
    """A new take, and the lock that keeps recovery away from it. `finish` releases the lock."""
    lock = None
    try:
        with library.transaction() as db:
            values = (station, source, origin, rate, channels, title_pattern, titles_lag)
            sql = f"INSERT INTO takes ({_COLUMNS}) VALUES (NULL{', ?' * len(values)})"
            cursor = db.execute(sql, values)
            take = Take(cursor.lastrowid or 0, *values)
            mark(library, take, 0, started_at)
            take_list.note(db, library.root, take.id)
            lock = claim(library, take)
    except BaseException:
        if lock is not None:
            lock.release()
        raise
    assert lock is not None
    return take, lock


def claim(library: Library, take: Take) -> Lock | None:
    """Lock a take, unless a running process holds it."""
    folder = take.folder(library.root)
    presence.make_folder(library.root, folder)
    return try_lock(folder)


def finish(library: Library, take: Take, lock: Lock) -> None:
    """Say that all of the take is in the log. One that added nothing to the log is forgotten."""
    with library.transaction() as db:
        if db.execute("SELECT 1 FROM entries WHERE take_id = ?", (take.id,)).fetchone():
            db.execute("UPDATE takes SET finished = 1 WHERE id = ?", (take.id,))
            take_list.note(db, library.root, take.id)
            needless = False
        else:
            db.execute("UPDATE takes SET finished = 1, decided = 0 WHERE id = ?", (take.id,))
            take_list.note(db, library.root, take.id)
            needless = db.execute("DELETE FROM takes WHERE id = ?", (take.id,)).rowcount > 0
    if needless:
        erase_tape(library, take)
    lock.release()


def pass_on(library: Library, old: Take, new: Take) -> None:
    """Make `new` go on where the log of `old` ends, with its clock, texts and later gaps."""
    values = {"old": old.id, "new": new.id, "station": new.station, "at": decided(library, old)}
    with library.transaction() as db:
        for sql in (
            "REPLACE INTO clock SELECT :new, sample, at FROM clock WHERE take_id = :old",
            "REPLACE INTO titles SELECT :new, sample, text FROM titles WHERE take_id = :old",
            "UPDATE entries SET take_id = :new, station = :station "
            "WHERE take_id = :old AND start_sample >= :at",
            "UPDATE takes SET decided = :at WHERE id = :new",
            "UPDATE takes SET finished = 1 WHERE id = :old",
        ):
            db.execute(sql, values)


def erase_tape(library: Library, take: Take) -> None:
    for kind in (TAPE, MARGINS, OFFCUTS):
        shutil.rmtree(take.folder(library.root, kind), ignore_errors=True)


def get(library: Library, take_id: int) -> Take | None:
    row = library.db.execute(f"SELECT {_COLUMNS} FROM takes WHERE id = ?", (take_id,)).fetchone()
    return Take(*row) if row else None


def of_station(library: Library, station: str) -> list[Take]:
    sql = f"SELECT {_COLUMNS} FROM takes WHERE station = ? ORDER BY id"
    return [Take(*row) for row in library.db.execute(sql, (station,))]


def of_file(library: Library, origin: str | None, station: str) -> list[Take]:
    """Each reading of a recording by a station, oldest first."""
    sql = f"SELECT {_COLUMNS} FROM takes WHERE origin = ? AND station = ? ORDER BY id"
    return [Take(*row) for row in library.db.execute(sql, (origin, station))]


def of_same_file(library: Library, take: Take) -> list[Take]:
    """The earlier takes that the same station read from the same recording."""
    return [each for each in of_file(library, take.origin, take.station) if each.id != take.id]


def unfinished(library: Library) -> dict[Take, int]:
    """Takes that are being recorded or were interrupted, each with its first undecided sample."""
    rows = library.db.execute(
        f"SELECT {_COLUMNS}, decided FROM takes WHERE NOT finished ORDER BY id"
    )
    return {Take(*row[:-1]): row["decided"] for row in rows}


def still_needed(library: Library) -> dict[Take, int]:
    """Like `unfinished`, but from the first repeat that may yet prove worth a file."""
    rows = library.db.execute(
        f"SELECT {_COLUMNS}, min(first) FROM ("
        "SELECT id, decided AS first FROM takes WHERE NOT finished UNION ALL "
        "SELECT take_id, start_sample FROM todo CROSS JOIN entries ON entries.id = entry_id "
        "WHERE step = 'new' AND status = 'repeat') CROSS JOIN takes USING (id) GROUP BY id"
    )
    return {Take(*row[:-1]): row[-1] for row in rows}


def is_finished(library: Library, take_id: int) -> bool:
    sql = "SELECT 1 FROM takes WHERE id = ? AND finished"
    return library.db.execute(sql, (take_id,)).fetchone() is not None


def decided(library: Library, take: Take) -> int:
    """The first sample that is not in the log."""
    return library.db.execute("SELECT decided FROM takes WHERE id = ?", (take.id,)).fetchone()[0]


def decide(library: Library, take: Take, sample: int) -> None:
    """Say that the log is complete up to `sample`."""
    library.db.execute("UPDATE takes SET decided = ? WHERE id = ?", (sample, take.id))


def mark(library: Library, take: Take, sample: int, at: float) -> None:
    """Note when a sample was captured, after the clock drifted, was stepped, or sound was lost."""
    library.db.execute("REPLACE INTO clock VALUES (?, ?, ?)", (take.id, sample, at))


def marks(library: Library, take: Take) -> list[tuple[int, float]]:
    sql = "SELECT sample, at FROM clock WHERE take_id = ? ORDER BY sample"
    return [(sample, at) for sample, at in library.db.execute(sql, (take.id,))]


def time_at(library: Library, take: Take, sample: int) -> float:
    """When a sample was captured, in seconds since the epoch."""
    marked, at = library.db.execute(
        "SELECT sample, at FROM clock WHERE take_id = ? AND sample <= ? ORDER BY 1 DESC LIMIT 1",
        (take.id, max(sample, 0)),
    ).fetchone()
    return at + (sample - marked) / take.rate


def next_began_at(library: Library, take: Take) -> float | None:
    """When the station's next live take began, if it has one."""
    row = library.db.execute(
        "SELECT at FROM takes JOIN clock ON take_id = id "
        "WHERE station = ? AND id > ? AND origin IS NULL ORDER BY id, sample LIMIT 1",
        (take.station, take.id),
    ).fetchone()
    return row and row["at"]


def set_titling(library: Library, take: Take) -> None:
    """Store how its texts are read, for one that goes on under new settings."""
    sql = "UPDATE takes SET title_pattern = ?, titles_lag = ? WHERE id = ?"
    library.db.execute(sql, (take.title_pattern, take.titles_lag, take.id))


def add_title(library: Library, take: Take, sample: int, text: str) -> None:
    library.db.execute("REPLACE INTO titles VALUES (?, ?, ?)", (take.id, sample, text))


def forget_titles(library: Library, take: Take) -> None:
    library.db.execute("DELETE FROM titles WHERE take_id = ?", (take.id,))


def last_titles(library: Library, station: str, count: int) -> list[str]:
    """A station's latest texts, each once, the newest first."""
    rows = library.db.execute(
        "SELECT text FROM titles JOIN takes ON id = take_id WHERE station = ? AND text != '' "
        "ORDER BY take_id DESC, sample DESC LIMIT ?",
        (station, 20 * count),  # a slogan may come between any two
    )
    return list(dict.fromkeys(text for (text,) in rows))[:count]


def titles(library: Library, take: Take, start: int, end: int) -> list[tuple[int, str]]:
    """The sample at which each text came up: the one that was up at `start`, and those to `end`."""
    rows = library.db.execute(
        "SELECT sample, text FROM titles WHERE take_id = :take AND sample < :end "
        "AND sample >= (SELECT coalesce(max(sample), 0) FROM titles "
        "WHERE take_id = :take AND sample <= :start) ORDER BY sample",
        {"take": take.id, "start": start, "end": end},
    )
    return [(sample, text) for sample, text in rows]
