"""Cuts the songs out of one recording, through the same pipeline as live radio."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import av

from recorder.capture.file import FileSource
from recorder.capture.source import Block, Notice
from recorder.classify.model import Model
from recorder.containers import open_container
from recorder.errors import RecorderError
from recorder.library import airings, log
from recorder.library.library import Library
from recorder.pipeline.listener import Decision, Listener
from recorder.pipeline.record import record
from recorder.pipeline.recovery import file_origin, recover
from recorder.pipeline.schedule import Happening
from recorder.pipeline.session import Session, new_analyser
from recorder.pipeline.stop import Stop
from recorder.settings.schema import MAX_NAME, Settings

YEAR_S = 365 * 86_400  # a header that claims more is wrong

# Told how much of the file is done, from 0 to 1. It may raise KeyboardInterrupt.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Cut:
    start_s: float
    end_s: float
    partial: bool
    confidence: float | None
    path: Path | None = None
    better_path: Path | None = None  # the copy that is kept instead of this airing


@dataclass
class Outcome:
    file: Path
    cuts: list[Cut] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    error: str | None = None


def split_file(
    path: Path, settings: Settings, model: Model, progress: Progress, *, dry_run: bool
) -> Outcome:
    """What the user can mend is reported in the outcome, beside the cuts made before it."""
    splitter = _Splitter(path, progress)
    try:
        if dry_run:
            splitter.listen(settings, model)
        else:
            splitter.record(settings, model)
    except RecorderError as error:
        splitter.outcome.error = str(error)
    return splitter.outcome


class _Splitter:
    def __init__(self, path: Path, progress: Progress) -> None:
        self.outcome = Outcome(path)
        self._path, self._progress = path, progress
        self._length_s, self._done_s = _claimed_length_s(path), 0.0
        self._rate = 0
        self._saved: list[int] = []

    def listen(self, settings: Settings, model: Model) -> None:
        listener = None
        for event in FileSource(self._path).events():
            self._show(event)
            if isinstance(event, Block):
                listener = listener or Listener(
                    new_analyser(settings, model), event.rate, event.channels, traced=False
                )
                self._note(listener.push(event.samples))
        if listener:
            self._note(listener.finish())

    def record(self, settings: Settings, model: Model) -> None:
        name = "".join(filter(str.isprintable, self._path.stem))[:MAX_NAME].strip()
        settings = settings.model_copy(update={"station": settings.station or name or "_"})
        started_at = None
        with suppress(OSError):  # a recording is last written at its end
            started_at = max(self._path.stat().st_mtime - self._length_s, 0.0)
        origin = file_origin(self._path)
        try:
            with Session(settings, model, self, Stop()) as session:
                recover(session, origin)
                session.catch_up(0)
                source = FileSource(self._path, started_at=started_at)
                record(source, session, lambda event, _: self._show(event), origin=origin)
        finally:
            if self._saved:
                self._read_cuts(settings.library)

    @property
    def watched(self) -> bool:
        return False

    def pulse(self, *, healthy: bool) -> None:
        pass

    def warn(self, kind: str, message: str | None) -> None:
        if message:  # unlike the air, a file will still be there when the disk has been mended
            raise RecorderError(f"{self._path}: {message}")

    def saved(self, song: log.Entry) -> None:
        if self._rate:  # not one recovered from another file's tape
            self._saved.append(song.id)

    def _read_cuts(self, root: Path) -> None:
        """Only at the end, since a later airing may rename or replace an earlier one's file."""
        with Library(root, create=False) as library:
            for song in filter(None, (log.get(library, entry_id) for entry_id in self._saved)):
                start_s, end_s = song.start_sample / self._rate, song.end_sample / self._rate
                copy = None if song.path else airings.copy_of(library, song)
                stored = song.path, copy.path if copy else None
                self.outcome.cuts.append(
                    Cut(start_s, end_s, song.partial, song.confidence, *stored)
                )

    def _show(self, event: Happening) -> None:
        if isinstance(event, Block):
            self._rate = event.rate
            self._done_s += event.duration_s
            self._progress(self._done_s / max(self._length_s, self._done_s + 1))
        elif isinstance(event, Notice):
            self.outcome.notices.append(event.message)

    def _note(self, decisions: list[Decision]) -> None:
        self.outcome.cuts += [
            Cut(
                each.start / self._rate,
                each.end / self._rate,
                each.stretch.partial,
                each.stretch.confidence,
            )
            for each in decisions
            if each.stretch.kept
        ]


def _claimed_length_s(path: Path) -> float:
    """The header's word, which serves only for the progress bar and the date. 0 if it has none."""
    with suppress(av.FFmpegError, OSError):
        if path.is_file():  # a pipe can be read only once
            with open_container(f"file:{path}") as container:
                length_s = (container.duration or 0) / av.time_base
                return length_s if 0 < length_s < YEAR_S else 0.0
    return 0.0
