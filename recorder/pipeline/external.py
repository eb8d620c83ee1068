"""What waits on the outside world: AcoustID, and the command that follows each saved song.

This has a thread of its own, so however long it takes, songs are still saved.
"""

import logging
import signal
import subprocess
import sys
import time
from contextlib import suppress

from recorder.errors import RecorderError
from recorder.library import log, todo
from recorder.library.changes import retried
from recorder.library.library import Library
from recorder.naming import acoustid, names, pattern
from recorder.pipeline import curator
from recorder.programs import signal_program, start_program
from recorder.settings.schema import Settings

logger = logging.getLogger(__name__)

LOCK = "external"  # one process at a time also keeps several stations within AcoustID's rate
PATIENCE_S = 600.0
COMMAND_S = 300.0
LOOKUPS = 20  # at a time, so that a backlog of unnamed songs doesn't delay the command


def wanted(settings: Settings) -> bool:
    return bool(settings.acoustid.key or settings.after_save)


def run(library: Library, settings: Settings, keep_alive: todo.KeepAlive) -> None:
    """Never fails: what could not be done waits for the next song."""
    try:
        with todo.turn(library, LOCK, keep_alive, PATIENCE_S) as mine:
            if mine and settings.acoustid.key:
                _look_up(library, settings, keep_alive)
            if mine and settings.after_save:
                for item in todo.ready(library, "announce"):
                    if (entry := log.get(library, item.entry_id)) and entry.path:
                        _announce(settings.after_save, entry, keep_alive)
                    todo.done(library, item)
    except Exception:
        keep_alive()  # raises again if this was the recorder stopping
        logger.exception("Look-ups and after_save were not finished.")


def _look_up(library: Library, settings: Settings, keep_alive: todo.KeepAlive) -> None:
    asked = 0
    for item in reversed(todo.ready(library, "look up")):
        keep_alive()
        name = None
        if (entry := log.get(library, item.entry_id)) and entry.path and not entry.title:
            if (asked := asked + 1) > LOOKUPS:
                break
            try:
                name = acoustid.look_up(library, entry, settings.acoustid)
            except RecorderError as error:
                logger.warning("%s It will be tried again after the next song.", error)
                break
        if name:
            retried(names.spread)(library, item.entry_id, (name, "acoustid"))
        todo.done(library, item)
    curator.settle(library, settings, keep_alive)


def _announce(command: list[str], entry: log.Entry, keep_alive: todo.KeepAlive) -> None:
    """No shell sees the values, and each stays within its own argument."""
    values = pattern.values(entry) | {"path": str(entry.path)}
    arguments = [word.format_map(values).replace("\0", "") for word in command]
    try:
        process = start_program(
            arguments,
            stdout=sys.__stderr__,  # standard output may be carrying JSON
        )
    except OSError as error:
        logger.warning("after_save: can't start %s: %s.", command[0], error.strerror)
        return
    deadline = time.monotonic() + COMMAND_S
    try:
        while process.poll() is None and time.monotonic() < deadline:
            keep_alive()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
    finally:
        if overdue := process.poll() is None:
            signal_program(process, signal.SIGKILL)
            process.wait()
    if overdue:
        logger.warning("after_save: %s was stopped after %.0f s.", command[0], COMMAND_S)
    elif process.returncode:
        logger.warning("after_save: %s ended with status %d.", command[0], process.returncode)
