"""Keeps every station recording, each in a process of its own."""

import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace

from recorder.backoff import Backoff
from recorder.errors import RecorderError
from recorder.library import presence, renames, stations, takes, todo
from recorder.library.library import UNREADABLE, Library, explain
from recorder.library.stations import StationFile, StationStatus
from recorder.pipeline import external
from recorder.pipeline.stop import Stop
from recorder.service.alarm import Alarm
from recorder.service.children import Child
from recorder.service.notify import Notifier
from recorder.service.waiting import wait_for_library
from recorder.settings.roster import Listing, Roster
from recorder.settings.schema import Settings
from recorder.words import counted

logger = logging.getLogger(__name__)

TURN_S, LAST_TURNS_S = 0.5, 0.05
RETRY_S = (1, 2, 4, 8, 15, 30, 60)
STEADY_S = 120.0  # a process that lasted this long starts the back-off afresh
NO_STDIN = "`fmrec up` has no standard input to give a station. Set `command` instead."


def supervise(roster: Roster, program: Sequence[str], stop: Stop) -> None:
    """Until `stop` is requested. `program` runs one station, as children.py describes."""
    notifier, runners = Notifier(), dict[str, _Runner]()
    listing = seen = roster.read()
    if not presence.is_away(roster.library):
        _warn_of(listing)
    notifier.ready()
    with Alarm(roster.library, stop) as alarm, ExitStack() as claim:
        try:
            # While the library is away the stations hold their sound, and can't report.
            while not stop.requested and wait_for_library(listing.common, stop, alarm, notifier):
                if not stations.is_supervised(roster.library):  # its disk was mounted again
                    claim.enter_context(stations.claim_all(roster.library))
                # A file must rest for a turn, since an editor may empty it before it writes.
                if seen is (seen := roster.read()) and seen is not listing:
                    for old, new in _renamed(listing, seen):
                        if old in runners and new not in runners:
                            runners[new] = runners.pop(old)
                            runners[new].name = new
                    _warn_of(listing := seen)
                statuses = {each.station: each for each in stations.read_statuses(roster.library)}
                for name, station in listing.stations.items():
                    runners.setdefault(name, _Runner(program, station.settings))
                for name, runner in list(runners.items()):
                    listed = listing.stations.get(name)
                    wanted = listed.settings if listed and not listed.paused else None
                    runner.turn(wanted, statuses.get(name))
                    alarm.watch(listing.common, name, statuses.get(name), paused=not wanted)
                    if not listed and runner.is_done:
                        stations.forget(roster.library, name)
                        del runners[name]
                alarm.watch_disk(listing.common)
                notifier.status(_summary(listing, statuses))
                notifier.ping()
                time.sleep(TURN_S)
        finally:
            notifier.stopping()
            _stop_all([runner.child for runner in runners.values() if runner.child])


class _Runner:
    """One station's processes, one after another."""

    def __init__(self, program: Sequence[str], settings: Settings) -> None:
        assert settings.station
        self.child: Child | None = None
        self.name = settings.station  # that of `_settings` follows once their process has ended
        self._program, self._settings = program, _own(settings)
        self._backoff, self._due = Backoff(RETRY_S), 0.0
        self._work_unchecked = True

    @property
    def is_done(self) -> bool:
        return not self.child and not self._work_unchecked

    def turn(self, wanted: Settings | None, status: StationStatus | None) -> None:
        """`wanted` is None for a station that is not to be recorded."""
        changed = wanted is not None and _own(wanted) != self._settings
        if child := self.child:
            if not child.running(status):
                self._ended(child)
            elif changed or child.only_finish != (wanted is None):
                child.stop(handing_over=wanted is not None)
            return
        if self.name != self._settings.station:
            self._follow_name()
        if changed or wanted is None:
            self._settings = _own(wanted or self._settings)
            self._backoff.reset()
            self._due = 0.0
        if status and status.held:  # by another process
            return
        if wanted and time.monotonic() >= self._due:
            self._work_unchecked = True
            self._start(only_finish=False)
        elif not wanted and self._work_unchecked:
            self._work_unchecked = False
            if self._has_work_left():
                self._start(only_finish=True)

    def _follow_name(self) -> None:
        root, old = self._settings.library, self._settings.station
        assert old
        with suppress(*UNREADABLE), Library(root, create=False) as library:
            renames.note(library, old, self.name)
        stations.forget(root, old)
        self._settings = self._settings.model_copy(update={"station": self.name})

    def _start(self, *, only_finish: bool) -> None:
        if self._settings.source == "-" and not only_finish:
            self._failed(NO_STDIN)
            return
        try:
            self.child = Child(self._program, self._settings, only_finish=only_finish)
        except OSError as error:
            self._failed(f"The recorder can't be started: {explain(error)}.")

    def _ended(self, child: Child) -> None:
        self.child, failure = None, child.close()
        if time.monotonic() - child.started > STEADY_S:
            self._backoff.reset()
        if child.stopping or child.only_finish:
            return
        status = stations.read_status(self._settings.library, self.name)
        if not failure and status and status.input_ended:
            self._due = float("inf")  # a file would only be read again
        else:
            self._failed(failure or "The recorder was stopped from outside.")

    def _failed(self, reason: str) -> None:
        """The station's own status says why, for the page and `fmrec status` alike."""
        pause_s = self._backoff.failed()
        self._due = time.monotonic() + pause_s
        logger.warning("%s: %s It will be tried again in %d s.", self.name, reason, pause_s)
        root = self._settings.library
        last = stations.read_status(root, self.name) or StationStatus(self.name, "stopped")
        with suppress(RecorderError), StationFile(root, self.name) as file:
            file.write(replace(last, warnings={"error": reason}, retry_at=time.time() + pause_s))

    def _has_work_left(self) -> bool:
        """A stop has ten seconds. That saves the song in progress, but may leave it unnamed."""
        steps: list[todo.Step] = ["new"]
        if external.wanted(self._settings):
            steps += [*todo.NAMING, "announce"]
        with (
            suppress(*UNREADABLE),
            Library(self._settings.library, create=False) as library,
        ):
            on_tape = [renames.present_name(library, take) for take in takes.unfinished(library)]
            return self.name in on_tape or todo.is_waiting(library, self.name, steps)
        return False


def _renamed(before: Listing, after: Listing) -> list[tuple[str, str]]:
    """A station that comes as another with its source goes is that one under a new name."""

    def by_source(listing: Listing, but: Listing) -> dict[str, str]:
        return {
            repr((station.settings.source, station.settings.command)): name
            for name, station in listing.stations.items()
            if name not in but.stations
        }

    gone, come = by_source(before, but=after), by_source(after, but=before)
    return [(gone[source], come[source]) for source in gone if source in come]


def _own(settings: Settings) -> Settings:
    """Without what is the parent's business, and so no reason to interrupt a song."""
    return settings.model_copy(update={"stations": [], "on_trouble": None})


def _warn_of(listing: Listing) -> None:
    if listing.problem:
        logger.warning("%s The stations stay as they were.", listing.problem)


def _summary(listing: Listing, statuses: dict[str, StationStatus]) -> str:
    phases = {name: statuses[name].phase for name in listing.stations if name in statuses}
    count = sum(phase == "recording" for phase in phases.values())
    others = [
        f"{name}: {'paused' if listing.stations[name].paused else phase}."
        for name, phase in phases.items()
        if phase != "recording"
    ]
    return " ".join([f"Recording {count} of {counted(len(listing.stations), 'station')}.", *others])


def _stop_all(children: list[Child]) -> None:
    for child in children:
        child.stop()
    while [child for child in children if child.running(None)]:
        time.sleep(LAST_TURNS_S)
    for child in children:
        child.close()
