"""What waits on the outside world: AcoustID, and the command that follows each saved song.

Errands have a thread of their own, so however long they take, songs are still saved.
"""

import logging
import signal
import subprocess
import sys
import time
from contextlib import suppress

from recorder.errors import RecorderError
from recorder.library import log, pattern
from recorder.library.library import Library
from recorder.programs import signal_program, start_program
from recorder.repeats import acoustid, curator, names, todo
from recorder.settings.schema import Settings

logger = logging.getLogger(__name__)

LOCK = "errands"  # one process at a time also keeps several stations within AcoustID's rate
PATIENCE_S = 600.0
COMMAND_S = 300.0
LOOKUPS = 20  # at a time, so that a backlog of unnamed songs doesn't delay the command


def wanted(settings: Settings) -> bool:
    return bool(settings.acoustid.key or settings.after_save)


def run(library: Library, settings: Settings, beat: todo.Beat) -> None:
    """Never fails: what could not be done waits for the next song."""
    try:
        with todo.turn(library, LOCK, beat, PATIENCE_S) as mine:
            if mine and settings.acoustid.key:
                _look_up(library, settings, beat)
            if mine and settings.after_save:
                for item, entry_id in _ready(library, "announce", "ASC"):
                    if (entry := log.get(library, entry_id)) and entry.path:
                        _announce(settings.after_save, entry, beat)
                    todo.done(library, item)
    except Exception:
        beat()  # raises again if this was the recorder stopping
        logger.exception("The errands for saved songs were not finished.")


def _ready(library: Library, step: todo.Step, order: str) -> list[tuple[int, int]]:
    """Not before the curator has given the file its name and tags."""
    return library.db.execute(
        "SELECT id, entry_id FROM todo WHERE step = ? AND entry_id NOT IN "
        f"(SELECT entry_id FROM todo WHERE step IN ('new', 'refresh')) ORDER BY id {order}",
        (step,),
    ).fetchall()


def _look_up(library: Library, settings: Settings, beat: todo.Beat) -> None:
    asked = 0
    for item, entry_id in _ready(library, "look up", "DESC"):
        beat()
        name = None
        if (entry := log.get(library, entry_id)) and entry.path and not entry.title:
            if (asked := asked + 1) > LOOKUPS:
                break
            try:
                name = acoustid.look_up(library, entry, settings.acoustid)
            except RecorderError as error:
                logger.warning("%s It will be tried again after the next song.", error)
                break
        with library.transaction():
            if name:
                names.spread(library, entry_id, name)
            todo.done(library, item)
    curator.settle(library, settings, beat)


def _announce(command: list[str], entry: log.Entry, beat: todo.Beat) -> None:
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
            beat()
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
