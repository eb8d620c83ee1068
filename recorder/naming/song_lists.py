"""Reads patterns for the wish and ignore lists from a text, an M3U playlist or a table."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath
from urllib.parse import unquote

from recorder.capture.file.series import SUFFIXES
from recorder.capture.text import read_lines
from recorder.errors import RecorderError
from recorder.library.lists import ARTIST, check_pattern
from recorder.naming import tables
from recorder.words import full_name

# As players and streaming services head their columns.
_ARTIST = re.compile(r"(?:track )?(?:artists?|interpret|performer)(?: ?names?)?(?: ?\(s\))?")
_TITLE = re.compile(r"(?:track |song )?(?:title|titel|name)|track ?name|song")
_EXTINF = re.compile(r'#EXTINF:(?:"[^"]*"|[^,])*,(.*)', re.I)
_BULLET = re.compile(r"^(?:\d{1,4}[.)]|[-\u2022])\s+")
_TRACK_NUMBER = re.compile(r"^(?:\d-)?\d\d(?:[ ._]*-[ _]*|[ ._]+)(?=\S)")
HEADING_WITHIN = 10  # rows


def patterns_in(data: bytes, file_name: str = "") -> tuple[list[str], list[str]]:
    """Each pattern once, and the lines that could not be one."""
    lines = [line.strip(" ") for line in read_lines(data, None) if line.strip()]
    if any("\0" in line for line in lines):
        raise RecorderError("That is not a text, M3U or CSV file.")
    suffix = PureWindowsPath(file_name).suffix.lower()
    if suffix in (".m3u", ".m3u8") or any(line.upper().startswith("#EXT") for line in lines):
        found = list(_in_playlist(lines))
    else:
        table = _in_table(lines, surely=suffix in (".csv", ".tsv"))
        found = _in_text(lines) if table is None else table
    patterns, refused = [], []
    for text in filter(None, found):
        try:
            patterns.append(check_pattern(text))
        except ValueError:
            refused.append(text)
    return list(dict.fromkeys(patterns)), refused


def _in_text(lines: Sequence[str]) -> list[str]:
    return [_BULLET.sub("", line) for line in lines if not line.startswith("# ")]


def _in_playlist(lines: Sequence[str]) -> Iterator[str]:
    """An entry with no title of its own goes by its file's name."""
    title = ""
    for line in lines:
        if found := _EXTINF.match(line):
            title = found[1].strip()
        elif not line.startswith("#"):
            path = PureWindowsPath(unquote(line) if "://" in line else line)
            stem = path.stem if SUFFIXES.fullmatch(path.suffix) else path.name
            yield _literal(title or _TRACK_NUMBER.sub("", stem))
            title = ""


def _in_table(lines: Sequence[str], *, surely: bool) -> list[str] | None:
    """None, unless it is `surely` one, or has headings or tabs to show that it is."""
    rows = tables.rows_in(lines)
    for number, row in enumerate(rows[:HEADING_WITHIN]):
        artist, title = _column(row, _ARTIST), _column(row, _TITLE)
        if (artist is not None and title is not None) or (surely and {artist, title} != {None}):
            songs = (each for each in rows[number + 1 :] if each != row)
            return [_song(_cell(each, artist), _cell(each, title)) for each in songs]
    if surely or (tables.delimiter_of(lines) == "\t" and any(len(row) > 1 for row in rows)):
        return [_song(*row[:2]) if len(row) > 1 else row[0] for row in rows]
    return None


def _column(row: Sequence[str], heading: re.Pattern[str]) -> int | None:
    heads = (cell.lower().replace("_", " ") for cell in row)
    return next((number for number, head in enumerate(heads) if heading.fullmatch(head)), None)


def _cell(row: Sequence[str], number: int | None) -> str:
    return row[number] if number is not None and number < len(row) else ""


def _song(artist: str, title: str) -> str:
    """Stations credit a song's guests in ways of their own, so only the first artist is named."""
    first, *guests = _literal(artist).split(";")
    if not title:
        return first and f"{ARTIST} {first}"
    return full_name(first + "*" * bool(guests), _literal(title))


def _literal(name: str) -> str:
    """A song's own marks are no wildcards."""
    return re.sub(r"[*?]", "", name).strip()
