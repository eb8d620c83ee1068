"""Reads the lists of tracks that people and rippers keep beside a recording."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise, zip_longest
from pathlib import PureWindowsPath
from statistics import median
from typing import NamedTuple

from recorder.errors import RecorderError
from recorder.naming import tables
from recorder.words import full_name

CUE_FRAMES = 75  # in a second, as on a CD
DAY_S = 86_400
EARLY_S = 3600
MIN_TRACK_S = 20  # a list whose times are usually closer counts in minutes, or is a transcript

_COMMAND = re.compile(r"\s*(FILE|TRACK|TITLE|PERFORMER|INDEX|REM END)\s+(.*?)\s*$", re.I)
_CUE_TIME = re.compile(r"(\d+):(\d\d?)(?:[:.](\d\d?))?")
_SECONDS = r'"?(\d+(?:[.,]\d+)?)"?'  # Audacity writes a decimal comma in some locales
_LABEL = re.compile(rf"{_SECONDS}(?:\t| +|[;,]){_SECONDS}(?:(?:\t| +|[;,])(.*))?")
_CLOCK = r"\d{1,3}(?::\d\d){1,2}(?:[.,]\d{1,3}(?![\d,:]))?(?: ?[AaPp][Mm]\b)?"
_TIMES = rf"[(\[\"]?({_CLOCK})(?:\"?(?: *(?:[-\u2013]|-->) *|[\t,;] ?)\"?({_CLOCK}))?[)\]\"]?"
_NUMBER = r"(?:[-*\u2022#]\s*)?(?:\"?\d{1,3}\"?(?:[.)]\s*|\s*[-,;|]\s*|\s+))?"
_BETWEEN = r"[\s,;:|@\u2013\u2014-]"
_TIME_FIRST = re.compile(rf"{_NUMBER}{_TIMES}(?![\d:]){_BETWEEN}*(.*)")
_TIME_LAST = re.compile(rf"{_NUMBER}(.+?){_BETWEEN}+{_TIMES}")
_CHAPTER = re.compile(r"(?m)^CHAPTER(\d+)=(.*)\nCHAPTER\1NAME=")  # as MKVToolNix writes them


class Track(NamedTuple):
    start_s: float
    text: str  # as a station would send it; empty where nothing named is playing


class _Span(NamedTuple):
    start_s: float
    end_s: float  # its start, if the list gives no end
    text: str


def named(artist: str, title: str) -> str:
    return title and full_name(artist, title)


@dataclass
class _CueTrack:
    title: str = ""
    performer: str = ""


def in_cue_sheet(lines: Sequence[str]) -> dict[str, list[Track]]:
    """By the name of the file that they are in."""
    sheet = track = _CueTrack()
    file = ""
    marks: list[tuple[str, float, _CueTrack | None]] = []
    for number, line in enumerate(lines, 1):
        if not (found := _COMMAND.match(line)):
            continue
        command, value = found[1].upper(), found[2]
        if command == "FILE":
            file = PureWindowsPath(_unquoted(re.sub(r"\s+\w+$", "", value))).name
        elif command == "TRACK":
            track = _CueTrack()
        elif command == "TITLE":
            track.title = _unquoted(value)
        elif command == "PERFORMER":
            track.performer = _unquoted(value)
        elif command == "REM END" and _CUE_TIME.fullmatch(value):  # as `split --cue` writes
            marks.append((file, _cue_time_s(value, number), None))
        elif command == "INDEX" and re.match(r"0?1\s", value):
            marks.append((file, _cue_time_s(value.split(maxsplit=1)[1], number), track))
    tracks: dict[str, list[Track]] = {}
    for file, time_s, each in marks:
        tracks.setdefault(file, []).append(Track(time_s, _cue_text(each, sheet) if each else ""))
    return tracks


def _cue_text(track: _CueTrack, sheet: _CueTrack) -> str:
    """The sheet's own performer is an album's artist, but in a ripper's it is the station."""
    if track.performer in ("", sheet.performer):
        nobody = " - " in track.title or sheet.performer.lower() in ("various artists", "va")
        return track.title if nobody else named(sheet.performer, track.title)
    return named(track.performer, track.title)


def _cue_time_s(text: str, line: int) -> float:
    if not (found := _CUE_TIME.fullmatch(text)):
        raise RecorderError(f"line {line}: {text[:40]!r} is not a time such as 03:25:00")
    minutes, seconds, frames = (int(part or 0) for part in found.groups())
    return minutes * 60 + seconds + frames / CUE_FRAMES


def in_table(lines: Sequence[str]) -> list[str]:
    """A CSV file's rows, as lines that `in_list` reads."""
    rows = tables.rows_in(lines)
    for row in rows:  # a heading may show that the title's column comes first
        heads = [cell.lower() for cell in row]
        if "artist" in heads and "title" in heads:
            named_at = heads.index("artist"), heads.index("title")
            return [_by_heads(each, *named_at) for each in rows if len(each) > max(named_at)]
    return ["\t".join(row) for row in rows]


def _by_heads(row: list[str], artist: int, title: int) -> str:
    others = (cell for n, cell in enumerate(row) if n not in (artist, title))
    time = next((cell for cell in others if re.fullmatch(_CLOCK, cell)), "")
    return time and f"{time}\t{named(row[artist], row[title])}"


def in_list(lines: Sequence[str], length_s: float, started_at: float | None) -> list[Track]:
    """An Audacity label track, or lines with a time at one end. Other lines are passed over.

    `length_s` and `started_at` are the recording's. They place a list that goes by the clock.
    """
    lines = [line.strip() for line in _CHAPTER.sub(r"\2 ", "\n".join(lines)).split("\n")]
    labels = [found for line in lines if (found := _LABEL.fullmatch(line))]
    first = [found for line in lines if (found := _TIME_FIRST.fullmatch(line))]
    last = [found for line in lines if (found := _TIME_LAST.fullmatch(line))]
    if len(labels) > max(len(first), len(last)):
        return list(_tracks([_span(*found.groups()) for found in labels]))
    rows = [found.groups() for found in first]
    if len(last) > len(first):
        rows = [found.group(2, 3, 1) for found in last]
    spans = [_span(*row) for row in rows]
    if len(last) > len(first) and not _are_starts([span.start_s for span in spans]):
        raise RecorderError("its times are the tracks' lengths, which don't tell where each starts")
    return list(_tracks(_placed(spans, length_s, started_at)))


def _span(start: str, end: str | None, text: str | None) -> _Span:
    """A table gives the artist and the title a column each."""
    cells = [_unquoted(cell) for cell in (text or "").split("\t") if cell.strip()]
    if cells and " - " in cells[0]:
        del cells[1:]
    return _Span(_time_s(start), _time_s(end or start), " - ".join(cells[:2]))


def _time_s(text: str) -> float:
    digits = text.lower().rstrip("apm ")
    parts = [float(part) for part in digits.replace(",", ".").split(":")]
    if text[-1] in "mM":
        parts[0] = parts[0] % 12 + 12 * (text[-2] in "pP")
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))


def _are_starts(times_s: Sequence[float]) -> bool:
    steps_s = [after - before for before, after in pairwise(times_s)]
    return min(steps_s, default=1) > 0 and median(steps_s or [MIN_TRACK_S]) >= MIN_TRACK_S


def _placed(spans: list[_Span], length_s: float, started_at: float | None) -> list[_Span]:
    """With times from the recording's start. "14:05" may be a time of day, in a station's list."""
    readings = [spans] if _are_starts(sorted({span.start_s for span in spans})) else []
    no_transcript = 2 * sum(" - " in span.text for span in spans) >= len(spans)
    if no_transcript and all(span.start_s * 60 <= DAY_S for span in spans):  # hours and minutes
        readings.append([_Span(span.start_s * 60, span.end_s * 60, span.text) for span in spans])
    if started_at is not None and length_s:
        began = datetime.fromtimestamp(started_at)
        began_s = began.hour * 3600 + began.minute * 60 + began.second
        readings += [[_by_clock(span, began_s) for span in each] for each in readings]

    def inside(reading: list[_Span]) -> int:
        return sum(0 <= span.start_s < length_s for span in reading)

    return max(readings, key=inside, default=[])


def _by_clock(span: _Span, began_s: float) -> _Span:
    """Midnight may come between, and the song that was playing began a little before."""
    start_s = (span.start_s - began_s + EARLY_S) % DAY_S - EARLY_S
    return _Span(start_s, start_s + span.end_s - span.start_s, span.text)


def _tracks(spans: list[_Span]) -> Iterator[Track]:
    """A span's end clears the text, unless another has begun by then."""
    spans = sorted(spans, key=lambda span: span.start_s)
    for span, following in zip_longest(spans, spans[1:]):
        yield Track(span.start_s, span.text)
        if span.start_s < span.end_s and (following is None or span.end_s < following.start_s):
            yield Track(span.end_s, "")


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return (text[1:-1] if quoted else text).strip()
