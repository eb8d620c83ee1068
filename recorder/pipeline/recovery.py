"""Finishes, from the tape, whatever a crash or a power cut interrupted."""

import hashlib
import logging
import time
from functools import partial
from pathlib import Path

from recorder.library import places, takes
from recorder.library.gaps import gap_at, log_gap
from recorder.library.library import STORAGE_ERRORS, Library
from recorder.library.takes import Take
from recorder.pipeline.listener import Listener
from recorder.pipeline.session import Session, new_analyser
from recorder.pipeline.worker import Cancelled
from recorder.tape.reels import read_tape
from recorder.words import minutes

logger = logging.getLogger(__name__)


def file_origin(path: Path) -> str | None:
    """A digest by which a recording is known again. A pipe or a device has none."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        return None  # opening it as a source will say why


def recover(session: Session, origin: str | None) -> None:
    """Give the worker this station's interrupted takes, so that recording starts at once.

    One that came from the file about to be read again is only tidied away: reading the file
    gives its last song whole.
    """
    for take in takes.unfinished(session.library):
        if take.station == session.settings.station:
            again = origin is not None and take.origin == origin
            session.worker.submit(partial(_recover, session, take, again, time.time()))


def _recover(session: Session, take: Take, again: bool, now: float, library: Library) -> None:
    if (lock := takes.claim(library, take)) is None:
        return  # a split of the same name is at work
    try:
        if (decided := takes.unfinished(library).get(take)) is not None and not again:
            _listen_again(session, library, take, decided, now)
        takes.finish(library, take, lock)
    except (*STORAGE_ERRORS, Cancelled):
        raise
    except Exception:
        # Dying here would mean dying at every start, and recording nothing ever again.
        logger.exception("Can't finish the tape in %s", take.folder(library.root))
    finally:
        lock.release()


def _listen_again(session: Session, library: Library, take: Take, start: int, now: float) -> None:
    before = places.overlapping(library, take, start - 1, start)
    at_edge = start > 0 and not any(row.end_edge == "cut" for row in before)
    analyser = new_analyser(session.settings, session.model, starts_at_edge=at_edge)
    listener = Listener(analyser, take.rate, take.channels, start=start)
    end = start
    for block in read_tape(library.root, take, start):
        session.worker.keep_alive()
        end += len(block)
        for decision in listener.push(block):
            session.archive.decide(library, take, decision)
    if end > start:
        for decision in listener.finish():
            session.archive.decide(library, take, decision)
        logger.info(
            "Recovered %s of tape after an interruption", minutes((end - start) / take.rate)
        )
    gap = gap_at(library, take, end)
    if end and take.origin is None and not (gap and gap.duration_s):
        resumed_at = takes.next_began_at(library, take) or now
        lost_s = max(resumed_at - takes.time_at(library, take, end), 0.0)
        log_gap(library, take, end, "the recorder was interrupted", lost_s)
