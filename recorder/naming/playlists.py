"""A playlist for each station and day: its songs in the order of the air, each by its best copy."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from pathlib import Path

from recorder.library import airings, log, mend, places
from recorder.library.audiofile import part_of
from recorder.library.library import Library
from recorder.library.names import safe_name
from recorder.naming import pattern
from recorder.words import printable

PLAYLISTS = "playlists"  # the library's folder

Day = tuple[str, date]


def day_of(station: str, at: float) -> Day:
    return station, date.fromtimestamp(at)


def update(library: Library, days: Iterable[Day]) -> None:
    for station, day in set(days):
        since, until = (datetime.combine(day + timedelta(n), time()).timestamp() for n in (0, 1))
        played = places.songs_of_period(library, station, since, until)
        path = library.root / PLAYLISTS / safe_name(station) / f"{day}.m3u"
        if copies := [copy for airing in played if (copy := airings.copy_of(library, airing))]:
            _write(path, copies)
        else:
            path.unlink(missing_ok=True)


def _write(path: Path, copies: list[log.Entry]) -> None:
    """Extended M3U in UTF-8. Its paths are relative, so the library can be moved or shared."""
    lines = ["#EXTM3U"]
    for copy in copies:
        name = printable(pattern.values(copy)["name"])
        lines.append(f"#EXTINF:{mend.length_s(copy):.0f},{name}")
        lines.append(f"../../{copy.file}")
    if not all(map(str.isascii, lines)):
        # Otherwise many players read .m3u in a code page. Most look for the mark, some for the tag.
        lines[0] = "\ufeff#EXTM3U\n#EXTENC:UTF-8"
    text = "\n".join([*lines, ""]).encode()
    if not (path.is_file() and path.read_bytes() == text):
        path.parent.mkdir(parents=True, exist_ok=True)
        part_of(path).write_bytes(text)
        part_of(path).replace(path)
