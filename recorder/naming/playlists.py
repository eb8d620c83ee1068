"""A playlist for each station and day: its songs in the order of the air, each by its best copy."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from pathlib import Path

from recorder.library import log, mend, songs
from recorder.library.library import Library
from recorder.library.names import safe_name
from recorder.naming import pattern
from recorder.words import printable

PLAYLISTS = "playlists"  # the library's folder

Day = tuple[str, date]


def day_of(station: str, at: float) -> Day:
    return station, date.fromtimestamp(at)


def copy_of(library: Library, airing: log.Entry) -> log.Entry | None:
    """The row whose file stands for an airing."""
    if airing.path or airing.status == "rejected":
        return airing if airing.path else None
    clauses = "WHERE song_id = ? AND +file IS NOT NULL ORDER BY id DESC"
    return next(
        (row for row in list(log.select(library, clauses, [airing.song_id])) if row.path), None
    )


def update(library: Library, days: Iterable[Day]) -> None:
    for station, day in set(days):
        since, until = (datetime.combine(day + timedelta(n), time()).timestamp() for n in (0, 1))
        airings = log.select(
            library,
            "WHERE started_at >= ? AND started_at < ? AND station = ? AND status != 'rejected' "
            "ORDER BY +take_id, start_sample",
            [since, until, station],
        )
        path = library.root / PLAYLISTS / safe_name(station) / f"{day}.m3u"
        if copies := [copy for airing in airings if (copy := copy_of(library, airing))]:
            _write(path, copies)
        else:
            path.unlink(missing_ok=True)


def _write(path: Path, copies: list[log.Entry]) -> None:
    """Extended M3U in UTF-8. Its paths are relative, so the library can be moved or shared."""
    lines = ["#EXTM3U"]
    for copy in copies:
        length_s = copy.duration_s + sum(join.added_s for join in mend.joins(copy).values())
        lines.append(f"#EXTINF:{length_s:.0f},{printable(pattern.values(copy)['name'])}")
        lines.append(f"../../{copy.file}")
    text = "\n".join([*lines, ""]).encode()
    if not (path.is_file() and path.read_bytes() == text):
        path.parent.mkdir(parents=True, exist_ok=True)
        songs.part_of(path).write_bytes(text)
        songs.part_of(path).replace(path)
