"""Reads patterns for the wish and ignore lists from a text, an M3U playlist or a table."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import PureWindowsPath
from urllib.parse import unquote

from recorder.capture.file.series import SUFFIXES
from recorder.capture.text import read_lines
from recorder.errors import RecorderError
from recorder.library.lists import ARTIST, check_pattern
from recorder.naming import tables
from recorder.words import full_name

# As players and streaming services head their columns.
_ARTIST = re.compile(r"(?:track )?(?:artist[ae]?s?|interpret|k\u00fcnstler|performer)(?: ?names?)?")
_TITLE = re.compile(r"(?:track |song )?(?:title|titel|titre|t[i\u00ed]tulo|name)|track ?name|song")
_PLURAL = re.compile(r"\(\w{1,2}\)")  # as in "Artist Name(s)"
_EXTINF = re.compile(r'#EXTINF:(?:"[^"]*"|[^,])*,(.*)', re.I)
_BULLET = re.compile(r"^(?:\d{1,4}[.)]|[-\u2022])\s+")
_TRACK_NUMBER = re.compile(r"^(?:\d-)?\d\d(?:[ ._]*-[ _]*|[ ._]+)(?=\S)")
# Such a file's name says too little: as a pattern it would match a great many songs.
_VAGUE = re.compile(r".{0,3}|(?:(?:audio ?)?track)?[\W\d_]*", re.I)
_REMARK = ("# ", "```")
HEADING_WITHIN = 10  # rows


def patterns_in(data: bytes, file_name: str = "") -> tuple[list[str], list[str]]:
    """Each pattern once, and the lines that could not be one."""
    lines = [line.strip(" ") for line in read_lines(data, None) if line.strip()]
    if any("\0" in line for line in lines):
        raise RecorderError("That is not a text, M3U or CSV file.")
    suffix = PureWindowsPath(file_name).suffix.lower()
    patterns: list[str] = []
    refused: list[str] = []
    if suffix in (".m3u", ".m3u8") or any(line.upper().startswith("#EXT") for line in lines):
        found, refused = _in_playlist(lines)
    else:
        table = _in_table(lines, surely=suffix in (".csv", ".tsv"))
        found = _in_text(lines) if table is None else table
    for text in filter(None, found):
        try:
            patterns.append(check_pattern(text))
        except ValueError:
            refused.append(text)
    return list(dict.fromkeys(patterns)), refused


def _in_text(lines: Sequence[str]) -> list[str]:
    return [_BULLET.sub("", line) for line in lines if not line.startswith(_REMARK)]


def _in_playlist(lines: Sequence[str]) -> tuple[list[str], list[str]]:
    """An entry with no title of its own goes by its file's name. Also gives those with neither."""
    title, names, nameless = "", [], []
    for line in lines:
        if found := _EXTINF.match(line):
            title = found[1].strip()
        elif not line.startswith("#"):
            name = title or _name_of_file(line)
            if name:
                names.append(_literal(name))
            else:
                nameless.append(line)
            title = ""
    return names, nameless


def _name_of_file(entry: str) -> str | None:
    path = PureWindowsPath(unquote(entry) if "://" in entry else entry)
    name = _TRACK_NUMBER.sub("", path.stem if SUFFIXES.fullmatch(path.suffix) else path.name)
    return None if _VAGUE.fullmatch(name) else name


def _in_table(lines: Sequence[str], *, surely: bool) -> list[str] | None:
    """None, unless it is `surely` one, or has headings or tabs to show that it is."""
    rows = tables.rows_in(lines)
    for number, row in enumerate(rows[:HEADING_WITHIN]):
        artist, title = _column(row, _ARTIST), _column(row, _TITLE)
        if (artist is not None and title is not None) or (surely and {artist, title} != {None}):
            songs = (each for each in rows[number + 1 :] if each != row)
            return [_song(_cell(each, artist), _cell(each, title)) for each in songs]
    if surely or (tables.delimiter_of(lines) == "\t" and any(len(row) > 1 for row in rows)):
        songs = (row for row in rows if not row[0].startswith(_REMARK))
        return [_song(*row[:2]) if len(row) > 1 else row[0] for row in songs]
    return None


def _column(row: Sequence[str], heading: re.Pattern[str]) -> int | None:
    heads = map(_plain_heading, row)
    return next((number for number, head in enumerate(heads) if heading.fullmatch(head)), None)


def _plain_heading(cell: str) -> str:
    text = _PLURAL.sub("", unicodedata.normalize("NFKC", cell).lower())
    return " ".join(re.findall(r"[^\W_]+", text))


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
