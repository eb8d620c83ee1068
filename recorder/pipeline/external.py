"""What waits on the outside world: look-ups of names, and the command that follows each song.

This has a thread of its own, so however long it takes, songs are still saved.
"""

import logging
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from recorder import heartbeat
from recorder.curation import admission, curator
from recorder.errors import RecorderError
from recorder.library import locks, log, todo
from recorder.library.changes import retried
from recorder.library.library import Library, is_damage
from recorder.library.presence import LibraryError
from recorder.naming import acoustid, identify, names, pattern, preferences
from recorder.programs import ProgramError, run_program
from recorder.settings.schema import AcoustidSettings, Settings

logger = logging.getLogger(__name__)

LOCK = "external"  # one process at a time also keeps several stations within AcoustID's rate
PATIENCE_S = 600.0
COMMAND_S = 300.0
IDENTIFY_S = 60.0
IDENTIFY_TRIES = 3
MAX_OUTPUT = 1_000_000  # bytes
LOOKUPS = 20  # after each song, so that a backlog of unnamed ones is no flood
NAME_WAIT_S = 20.0  # for a new song's name, before the command runs without it

Choice = Callable[[int], bool]  # of rows, by their ids


class _CutShort(heartbeat.Cancelled):
    """The command that follows a song must wait no longer."""


def wanted(settings: Settings) -> bool:
    return bool(settings.identify_command or settings.acoustid.key or settings.after_save)


def run(library: Library, settings: Settings) -> None:
    """Never fails: what could not be done waits for the next song."""
    try:
        with locks.turn(library.root, LOCK, PATIENCE_S) as mine:
            if not mine:
                return
            saved = todo.ready(library, "announce")  # later ones would miss their look-up
            asked: set[int] = set()
            if settings.after_save and saved:
                deadline = time.monotonic() + NAME_WAIT_S
                new = {item.entry_id for item in saved}
                if _name(library, settings, new.__contains__, lambda: time.monotonic() > deadline):
                    asked = new
                _announce(library, settings.after_save, saved)

            def another_waits() -> bool:
                return not set(todo.ready(library, "announce")) <= set(saved)

            _name(library, settings, lambda entry_id: entry_id not in asked, another_waits)
            if settings.after_save:  # those that were kept only once they had a name
                left = [item for item in todo.ready(library, "announce") if item in saved]
                _announce(library, settings.after_save, left)
    except heartbeat.Cancelled:
        raise
    except Exception as error:
        if isinstance(error, LibraryError) or is_damage(error):  # the worker comes here again
            raise
        logger.exception("Look-ups and after_save were not finished.")


def _name(library: Library, settings: Settings, chosen: Choice, enough: Callable[[], bool]) -> bool:
    """Look up the chosen songs. Returns False if that was cut short, which counts as no try."""

    def give_way() -> None:
        if enough():
            raise _CutShort

    finished = False
    with suppress(_CutShort), heartbeat.listening(give_way):
        if settings.identify_command:
            _identify(library, settings.identify_command, chosen)
        if settings.acoustid.key:
            _look_up(library, settings.acoustid, chosen)
        finished = True
    any_due = admission.decide_the_waiting(library, settings)
    if any_due or settings.identify_command or settings.acoustid.key:
        curator.settle(library, settings)
    return finished


def _identify(library: Library, command: list[str], chosen: Choice) -> None:
    if not any("{path}" in word for word in command):
        command = [*command, "{path}"]
    failing = False
    for item, entry in islice(_unnamed(library, "identify", chosen), LOOKUPS):
        if failing and item.failures:  # an outage must not use up the tries of every song
            continue
        with tempfile.TemporaryFile() as output:
            began = time.monotonic()
            try:
                arguments = _arguments(library, command, entry)
                run_program(arguments, IDENTIFY_S, stdout=output, max_bytes=MAX_OUTPUT)
            except ProgramError as error:
                logger.warning("identify_command: %s.", error)
                if not error.started:
                    return
                failing = True
                (todo.failed if item.failures + 1 < IDENTIFY_TRIES else todo.done)(library, item)
                if time.monotonic() - began >= IDENTIFY_S:
                    return  # it would hang for the others too
                continue
            output.seek(0)
            if name := identify.name_in(output.read(MAX_OUTPUT)):
                retried(names.spread)(library, entry.id, (name, "identify_command"))
        todo.done(library, item)


def _look_up(library: Library, service: AcoustidSettings, chosen: Choice) -> None:
    for item, entry in islice(_unnamed(library, "look up", chosen), LOOKUPS):
        try:
            name = acoustid.look_up(entry, service)
        except RecorderError as error:
            logger.warning("%s It will be tried again after the next song.", error)
            return
        if name:
            retried(names.spread)(library, entry.id, (name, "acoustid"))
        todo.done(library, item)


def _unnamed(
    library: Library, step: todo.Step, chosen: Choice
) -> Iterator[tuple[todo.Item, log.Entry]]:
    """Newest first. Those that need asking no more are ticked off."""
    for item in reversed([item for item in todo.ready(library, step) if chosen(item.entry_id)]):
        heartbeat.beat()
        if (entry := log.get(library, item.entry_id)) and entry.path and names.wanting(entry):
            yield item, entry
        else:
            todo.done(library, item)


def _announce(library: Library, command: list[str], saved: list[todo.Item]) -> None:
    for item in saved:
        if admission.is_undecided(library, item.entry_id):
            continue
        if (entry := log.get(library, item.entry_id)) and entry.path:
            arguments = _arguments(library, command, entry)
            try:  # standard output may be carrying JSON
                run_program(arguments, COMMAND_S, stdout=sys.__stderr__)
            except ProgramError as error:
                logger.warning("after_save: %s.", error)
        todo.done(library, item)


def _arguments(library: Library, command: list[str], entry: log.Entry) -> list[str]:
    """No shell sees the values, and each stays within its own argument."""
    wished = "wished" if preferences.is_wished(library, entry) else ""
    values = pattern.values(entry) | {"path": str(entry.path), "wished": wished}
    return [word.format_map(values).replace("\0", "") for word in command]
