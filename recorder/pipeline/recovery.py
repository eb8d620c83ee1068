"""Finishes, from the tape, whatever a crash or a power cut interrupted."""

import hashlib
import logging
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from recorder.heartbeat import Cancelled
from recorder.library import places, repairs, takes
from recorder.library.gaps import gap_at, log_gap
from recorder.library.library import Library, can_be_outlasted
from recorder.library.takes import Take
from recorder.pipeline.handover import inherit_takes
from recorder.pipeline.listener import Listener
from recorder.pipeline.session import Session, new_analyser
from recorder.tape.reels import read_tape, tape_end
from recorder.words import minutes

logger = logging.getLogger(__name__)

INTERRUPTED = "the recorder was interrupted"
# Longer than a source's drop may be, since a restart takes longer than a new connection.
RESUME_S = 30.0


@dataclass(frozen=True)
class Interrupted:
    """A live take that broke off moments ago. If it goes on, its last song stays in one piece."""

    take: Take
    decided: int
    samples: int
    ended_at: float

    def may_go_on(self, at: float) -> bool:
        return abs(at - self.ended_at) <= RESUME_S


def file_origin(path: Path) -> str | None:
    """A digest by which a recording is known again. A pipe or a device has none."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        return None  # opening it as a source will say why


def recover(
    session: Session, origin: str | None, live_source: str | None = None
) -> Interrupted | None:
    """Give the worker this station's interrupted takes, so that recording starts at once.

    One that came from the file about to be read again is only tidied away: reading the file
    gives its last song whole. One that `live_source` may continue is returned instead.
    """
    library, interrupted = session.library, None
    assert session.settings.station
    inherit_takes(library, session.settings.station)
    unfinished = takes.unfinished(library)
    own = [take for take in unfinished if take.station == session.settings.station]
    last = own[-1] if own and not repairs.is_unfinished(library.root) else None
    if last and last.source == live_source and not takes.next_began_at(library, last):
        samples = tape_end(library.root, last, unfinished[last])
        found = Interrupted(last, unfinished[last], samples, takes.time_at(library, last, samples))
        if samples > found.decided and found.may_go_on(time.time()):
            interrupted, own = found, own[:-1]
    for take in own:
        finish_later(session, take, again=origin is not None and take.origin == origin)
    return interrupted


def finish_later(session: Session, take: Take, *, again: bool = False) -> None:
    session.worker.submit(partial(_recover, session, take, again, time.time()))


def listener_from(session: Session, library: Library, take: Take, start: int) -> Listener:
    """One to hear a take again, from its first sample that is not in the log."""
    before = places.overlapping(library, take, start - 1, start)
    at_edge = start > 0 and not any(row.end_edge == "cut" for row in before)
    analyser = new_analyser(session.settings, session.model, starts_at_edge=at_edge)
    return Listener(analyser, take.rate, take.channels, start=start)


def _recover(session: Session, take: Take, again: bool, now: float, library: Library) -> None:
    if (lock := takes.claim(library, take)) is None:
        return  # a split of the same name is at work
    try:
        if (decided := takes.unfinished(library).get(take)) is not None and not again:
            _listen_again(session, library, take, decided, now)
        takes.finish(library, take, lock)
    except Exception as error:
        if isinstance(error, Cancelled) or can_be_outlasted(error):
            raise
        # Dying here would mean dying at every start, and recording nothing ever again.
        logger.exception("Can't finish the tape in %s", take.folder(library.root))
    finally:
        lock.release()


def _listen_again(session: Session, library: Library, take: Take, start: int, now: float) -> None:
    listener, end = listener_from(session, library, take, start), start
    for block in read_tape(library.root, take, start):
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
        log_gap(library, take, end, INTERRUPTED, lost_s)
