"""Cuts the songs out of one recording, through the same pipeline as live radio."""

from bisect import bisect_right
from collections.abc import Callable
from pathlib import Path

from recorder.capture.file.series import Series, SeriesSource, find_series
from recorder.capture.pilot import PilotFilter
from recorder.capture.source import Block, Gap, Notice, Title
from recorder.classify.model import Model
from recorder.curation import curator
from recorder.errors import RecorderError
from recorder.library import log, takes
from recorder.library.library import Library
from recorder.naming import names
from recorder.naming.recordings import Listed
from recorder.pipeline.cuts import Cut, Outcome, is_doubtful, logged_cuts, with_turned_away
from recorder.pipeline.listener import Decision, Listener
from recorder.pipeline.record import record
from recorder.pipeline.recovery import file_origin, recover
from recorder.pipeline.schedule import Happening
from recorder.pipeline.session import Session, new_analyser
from recorder.pipeline.stop import Stop
from recorder.settings.schema import MAX_NAME, Settings

# Told how much of the recording is done, from 0 to 1. It may raise KeyboardInterrupt.
Progress = Callable[[float], None]


def split_recording(
    series: Series, settings: Settings, model: Model, progress: Progress, *, dry_run: bool
) -> list[Outcome]:
    """One for each file. What the user can mend is reported there, beside the cuts before it."""
    splitter = _Splitter(series, settings, progress)
    try:
        if dry_run:
            splitter.listen(settings, model)
        else:
            splitter.record(settings, model)
    except RecorderError as error:
        splitter.current.error = str(error)
    return splitter.outcomes()


def split_file(
    path: Path, settings: Settings, model: Model, progress: Progress, *, dry_run: bool
) -> Outcome:
    [series] = find_series([path])
    return split_recording(series, settings, model, progress, dry_run=dry_run)[0]


class _Splitter:
    def __init__(self, series: Series, settings: Settings, progress: Progress) -> None:
        self._outcomes = [Outcome(part.path) for part in series]
        source = SeriesSource(series, settings.tuning)
        self._starts_s, self._progress = source.starts_s, progress
        self._source = Listed(source, series, settings.charset, source.starts_s)
        self._length_s, self._done_s = sum(part.length_s for part in series), 0.0
        self._rate = 0
        self._cuts: list[Cut] = []
        self._gaps_s: list[float] = []
        self._titles: list[tuple[float, str]] = []
        self._saved: list[log.Entry] = []

    @property
    def current(self) -> Outcome:
        """That of the file being read."""
        return self._outcomes[max(len(self._starts_s) - 1, 0)]

    def listen(self, settings: Settings, model: Model) -> None:
        listener, notch = None, PilotFilter() if settings.filter_pilot else None
        for event in self._source.events():
            self._show(event)
            if isinstance(event, Block):
                listener = listener or Listener(
                    new_analyser(settings, model), event.rate, event.channels, traced=False
                )
                self._note(listener.push((notch.push(event) if notch else event).samples))
        if listener:
            self._note(listener.finish())

    def record(self, settings: Settings, model: Model) -> None:
        first = self._outcomes[0].file
        name = "".join(filter(str.isprintable, first.stem))[:MAX_NAME].strip()
        station = settings.station or name or "_"
        settings = settings.model_copy(update={"station": station})
        origin = file_origin(first)  # so that a series is known again when it has grown
        try:
            with Session(settings, model, self, Stop()) as session:
                recover(session, origin)
                session.catch_up(0)
                record(self._source, session, lambda event, _: self._show(event), origin=origin)
        finally:
            if self._rate:
                self._read_cuts(settings, origin, station)

    def outcomes(self) -> list[Outcome]:
        starts_s = self._starts_s
        for outcome, start_s in zip(self._outcomes, starts_s, strict=False):
            outcome.start_s = start_s
            for cut in self._cuts:
                if cut.start_s < start_s < cut.end_s:
                    outcome.continued = cut.later(-start_s)
        for cut in self._cuts:
            outcome = self._outcomes[bisect_right(starts_s, cut.start_s) - 1]
            outcome.cuts.append(cut.later(-outcome.start_s))
        return self._outcomes

    @property
    def watched(self) -> bool:
        return False

    def pulse(self, *, healthy: bool) -> None:
        pass

    def warn(self, kind: str, message: str | None) -> None:
        if message:  # unlike the air, a file will still be there when the disk has been mended
            raise RecorderError(f"{self.current.file}: {message}")

    def saved(self, song: log.Entry) -> None:
        if self._rate:  # not one recovered from another file's tape
            self._saved.append(song)

    def _read_cuts(self, settings: Settings, origin: str | None, station: str) -> None:
        """Only at the end, since a later airing may rename or replace an earlier one's file."""
        with Library(settings.library, create=False) as library:
            # Songs that an earlier split logged are not saved again, but their list may be new.
            if self._titles and names.retitle(library, self._saved, self._titles):
                curator.settle(library, settings)
            cuts = [cut for song in self._saved for cut in logged_cuts(library, song)]
            self._cuts = with_turned_away(library, cuts, takes.of_file(library, origin, station))

    def _show(self, event: Happening) -> None:
        if isinstance(event, Block):
            self._rate = event.rate
            self._done_s += event.duration_s
            self.current.length_s += event.duration_s
            self._progress(self._done_s / max(self._length_s, self._done_s + 1))
        elif isinstance(event, Gap):
            self._gaps_s.append(self._done_s)
        elif isinstance(event, Title):
            self._titles.append((self._done_s, event.text))
        elif isinstance(event, Notice):
            self.current.notices.append(event.message)

    def _note(self, decisions: list[Decision]) -> None:
        for decision in decisions:
            if (stretch := decision.stretch).kept:
                start_s, end_s = decision.start / self._rate, decision.end / self._rate
                partial = stretch.partial or any(start_s < at < end_s for at in self._gaps_s)
                doubtful = is_doubtful(stretch.start_confidence, stretch.end_confidence)
                self._cuts.append(Cut(start_s, end_s, partial, stretch.confidence, doubtful))
