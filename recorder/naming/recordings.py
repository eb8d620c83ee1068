"""The names that come with a recording, as titles among its sound."""

import os
import re
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from itertools import accumulate
from pathlib import Path
from typing import Generic, Protocol, TypeVar

import av

from recorder.capture.file import lengths
from recorder.capture.file.series import Part
from recorder.capture.source import Block, Notice, Title
from recorder.capture.text import decode_text, read_lines, tidy_title
from recorder.containers import open_container
from recorder.errors import RecorderError
from recorder.naming import track_lists
from recorder.naming.track_lists import Track
from recorder.textfile import read_bytes

MAX_BYTES = 2_000_000  # of a list; a week of songs takes a tenth of that
MAX_LINE = 600  # characters
MAX_SHEETS = 50  # of other names, that are opened to see which file they are for

_LIST = r"(?:[ ._-]+(?:labels?|tracks|track ?list|playlist|chapters))?\.(?:cue|txt|csv|tsv)"
# What a label calls a stretch for `train`, or a program calls a track that it has no name for.
_SONG = r"song|music|pop|classical|instrumental"
_SONG_LABEL = re.compile(rf"(?:{_SONG}) ?: ?", re.I)
_NO_NAME = re.compile(
    rf"(?:{_SONG}|track|chapter|label|sound|part|untitled)[ _#]*\d*|\d{{1,3}}|.*\d_\d\d-\d\d-\d\d.*"
    r"|(?:(?:speech|talk)(?:[ _-]over[ _-]music)?|silence|noise|static|applause)(?::.*)?",
    re.I,
)
_REMARKS = re.compile(r"(?: \((?:continued|partial)\))+$")


E = TypeVar("E", covariant=True)


class _Recording(Protocol[E]):
    name: str

    def events(self) -> Generator[E, None, None]: ...


class Listed(Generic[E]):
    """A recording with the titles that each of its files comes with.

    `starts_s` grows as the source begins each of `parts`. Without it there is one.
    """

    live = False

    def __init__(
        self,
        source: _Recording[E],
        parts: Sequence[Part],
        charset: str | None,
        starts_s: Sequence[float] = (0.0,),
    ) -> None:
        self.name = source.name
        self._source, self._parts, self._charset, self._starts_s = source, parts, charset, starts_s

    def events(self) -> Generator[E | Title | Notice, None, None]:
        begun, heard_s, listed = 0, 0.0, False
        waiting: deque[Track] = deque()
        with closing(self._source.events()) as events:
            for event in events:
                if begun < len(self._starts_s):
                    begun, heard_s = len(self._starts_s), 0.0
                    tracks, problems = tracks_of(self._parts[begun - 1], self._charset)
                    waiting, listed = deque(tracks), bool(tracks)
                    yield from map(Notice, problems)
                if isinstance(event, Block):
                    heard_s += event.duration_s
                    while waiting and waiting[0].start_s < heard_s:
                        yield Title(waiting.popleft().text)
                if not (listed and isinstance(event, Title)):
                    yield event


def tracks_of(part: Part, charset: str | None) -> tuple[list[Track], list[str]]:
    """From the lists beside it, or else from its own tags; and what was amiss."""
    tracks: list[Track] = []
    problems: list[str] = []
    if not os.path.isfile(part.path):  # noqa: PTH113 (never raises)
        return tracks, problems  # a pipe can be read only once
    for path, own in _lists_beside(part.path):
        try:
            found = _named(_in_file(path, part, charset, own=own), part)
        except RecorderError as error:
            problems += [f"No names were taken from {path}: {error}."] if own else []
            continue
        # A sheet holds 99 tracks, so another may go on from it.
        if found and all(track.start_s < found[0].start_s for track in tracks if track.text):
            tracks += found
    with suppress(av.FFmpegError, OSError, RecorderError):
        tracks = tracks or _named(_inside(part.path, charset), part)
    return tracks, problems


def _lists_beside(recording: Path) -> list[tuple[Path, bool]]:
    """Those that are called after it, newest first; then other cue sheets, which may name it."""
    stem, suffix = re.escape(recording.stem), re.escape(recording.suffix)
    called = re.compile(f"{stem}(?:{suffix})?{_LIST}", re.I)
    with suppress(OSError):
        names = sorted(os.listdir(recording.parent))  # noqa: PTH208 (a logger's folder is large)
        own = list(filter(Path.is_file, map(recording.with_name, filter(called.fullmatch, names))))
        own.sort(key=lambda path: -path.stat().st_mtime_ns)
        sheets = [recording.with_name(name) for name in names if name.lower().endswith(".cue")]
        others = [path for path in sheets[:MAX_SHEETS] if path not in own and path.is_file()]
        return [*((path, True) for path in own), *((path, False) for path in others)]
    return []


def _in_file(path: Path, part: Part, charset: str | None, *, own: bool) -> list[Track]:
    data = read_bytes(path, "it", max_bytes=MAX_BYTES)
    lines = [line[:MAX_LINE] for line in read_lines(data, charset)]
    if path.suffix.lower() == ".cue":
        return _of_recording(track_lists.in_cue_sheet(lines), part.path, own=own)
    if path.suffix.lower() != ".txt":
        lines = track_lists.in_table(lines)
    tracks = track_lists.in_list(lines, part.length_s, part.started_at)
    if part.length_s and tracks and tracks[0].start_s >= part.length_s:
        raise RecorderError("its times all lie after the recording's end")
    return tracks


def _of_recording(files: dict[str, list[Track]], recording: Path, *, own: bool) -> list[Track]:
    """A sheet keeps the name that its file had before it was converted, or renamed."""
    for name, tracks in files.items():
        if os.path.splitext(name)[0].casefold() == recording.stem.casefold():  # noqa: PTH122
            return tracks
    if len(files) != 1:
        raise RecorderError(f"it has no track in {recording.name}")
    return next(iter(files.values())) if own else []


def _inside(recording: Path, charset: str | None) -> list[Track]:
    """Its chapters, the cue sheet that is one of its tags, or the tags of its Ogg links."""

    def tags(metadata: dict[str, str]) -> dict[str, str]:
        raw = {key.lower(): text.encode(errors="surrogateescape") for key, text in metadata.items()}
        return {key: decode_text(text, charset) for key, text in raw.items()}

    with open_container(f"file:{recording}") as container:
        if sheet := tags(container.metadata).get("cuesheet"):
            return _of_recording(track_lists.in_cue_sheet(sheet.splitlines()), recording, own=True)
        tracks = []
        for chapter in container.chapters():
            given = tags(chapter["metadata"])
            artist = given.get("artist") or given.get("performer") or ""
            text = track_lists.named(artist, given.get("title", ""))
            tracks.append(Track(float(chapter["start"] * (chapter["time_base"] or 0)), text))
        if tracks or container.format.name != "ogg":
            return tracks
    return _of_links(lengths.ogg_links(recording), charset)


def _of_links(links: list[lengths.Link], charset: str | None) -> list[Track]:
    """The tags of a file that has only one are those of the whole recording."""

    def name(link: lengths.Link) -> str:
        artist, title = (link.tags.get(key, b"") for key in ("artist", "title"))
        return track_lists.named(decode_text(artist, charset), decode_text(title, charset))

    starts_s = accumulate((link.length_s for link in links), initial=0.0)
    return list(map(Track, starts_s, map(name, links))) if len(links) > 1 else []


def _named(tracks: list[Track], part: Part) -> list[Track]:
    """In order, with no text where that is no name. None are left if none is."""
    tracks = [Track(start_s, _name_in(text, part.path.stem)) for start_s, text in tracks]
    tracks.sort(key=lambda track: (track.start_s, bool(track.text)))
    return tracks if any(track.text for track in tracks) else []


def _name_in(text: str, stem: str) -> str:
    text = _REMARKS.sub("", " ".join(tidy_title(text).split()))
    if label := _SONG_LABEL.match(text):
        text = text[label.end() :]
    last = text.rpartition(" - ")[2]
    numbered = re.fullmatch(r"(?:track|chapter) \d+", last, re.I)
    after_the_file = re.sub(r"^\d+ ", "", text) == stem
    return "" if numbered or after_the_file or _NO_NAME.fullmatch(text) else text
