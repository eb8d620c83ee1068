"""Divides what a source yields into takes, and keeps their clocks and gaps right."""

import logging
import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from recorder.capture.source import BRIDGE_S, Block, Gap, Title
from recorder.dsp.units import Pcm
from recorder.errors import RecorderError
from recorder.heartbeat import Cancelled
from recorder.library import takes
from recorder.library.gaps import log_gap
from recorder.library.locks import Lock
from recorder.library.takes import Take
from recorder.pipeline.analysis_thread import AnalysisThread
from recorder.pipeline.listener import Decision, Listener
from recorder.pipeline.recovery import INTERRUPTED, Interrupted, finish_later, listener_from
from recorder.pipeline.schedule import Happening, OffHours
from recorder.pipeline.session import Session, new_analyser
from recorder.pipeline.stop import LEFT_ON_TAPE
from recorder.tape.reels import TapeWriter, read_tape

logger = logging.getLogger(__name__)

DRIFT_S = 0.25  # the clock is marked afresh when counting samples is this far out
DISK_BLAME_S = 60.0  # a gap that comes this soon after waiting for the disk was caused by it


@dataclass
class OpenTake:
    take: Take
    lock: Lock
    tape: TapeWriter
    listener: Listener
    next_at: float  # when the next sample should have been captured


@dataclass
class _OpenGap:
    take: Take
    sample: int
    cause: str
    started_at: float
    noticed: float  # monotonic


class TakeKeeper:
    """Leaving it ends the open take, so that the song in progress is saved."""

    def __init__(
        self, session: Session, source: str, origin: str | None, interrupted: Interrupted | None
    ) -> None:
        self.open: OpenTake | None = None
        self.analysis = AnalysisThread(session.stop)
        self._session, self._source, self._origin = session, source, origin
        self._interrupted = interrupted  # until the first block shows whether it goes on
        self._submit = session.worker.submit
        self._gap: _OpenGap | None = None
        self._title: str | None = None  # one that waits for the next block
        self._last_title: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.analysis.close()
        if kind is KeyboardInterrupt and self.open:  # a split: its file can be read again
            self.open.tape.close()
            self._submit(partial(takes.finish, take=self.open.take, lock=self.open.lock))
        elif self._session.stop.handing_over:
            if self.open:
                self.open.tape.close()
        elif kind in (None, Cancelled) or issubclass(kind, RecorderError):
            self._give_up_resuming()
            self._end_take(last=True)
            self._end_gap(time.time())

    def take_for(self, block: Block) -> OpenTake:
        """The take that `block` continues or begins."""
        if self.open:
            take = self.open.take
            if (block.rate, block.channels) != (take.rate, take.channels):
                self.note(Gap("the format changed"))
                self._end_take()
                self._title = self._last_title
            elif self._gap and block.captured_at - self._gap.started_at > BRIDGE_S:
                self._end_take()
        elif self._interrupted:
            self._resume(self._interrupted, block)
        after_gap = self._end_gap(block.captured_at)
        current = self.open = self.open or self._begin_take(block)
        if abs(block.captured_at - current.next_at) > (0 if after_gap else DRIFT_S):
            at = current.next_at = block.captured_at
            self._submit(partial(takes.mark, take=current.take, sample=current.tape.samples, at=at))
        current.next_at += block.duration_s
        if self._title is not None:
            self.note(Title(self._title))
        return current

    def analyse(self, current: OpenTake, samples: Pcm) -> list[Decision]:
        if self._origin is not None:  # a file can be read again, so a hang loses none of it
            return current.listener.push(samples)
        soon = self._session.watcher.watched
        push = partial(current.listener.push, samples, soon=soon)
        if self.analysis.abandoned or current.listener.fills_batch(samples, soon=soon):
            return self.analysis.run(push)
        return push()  # which costs less than waking the thread

    def note(self, event: Happening) -> None:
        """Act on anything but a block."""
        match event:
            case Gap(reason) if self.open and not self._gap:
                self._begin_gap(self.open, reason)
            case Title(text):
                self._title = self._last_title = text
                if self.open and not self._gap:  # after a gap it may belong to another take
                    self._title = None
                    take, sample = self.open.take, self.open.tape.samples
                    self._submit(partial(takes.add_title, take=take, sample=sample, text=text))
            case OffHours():
                self._end_take()
                self._end_gap(time.time())
        if self._interrupted and not self._interrupted.may_go_on(time.time()):
            self._give_up_resuming()
        lost_s = event.lost_s if isinstance(event, Gap) else 0.0
        if self._gap and max(lost_s, time.monotonic() - self._gap.noticed) > BRIDGE_S:
            self._end_take()
            self._last_title = None

    def archive(self, take: Take, decision: Decision) -> None:
        self._submit(partial(self._session.archive.decide, take=take, decision=decision))
        if decision.stretch.kept or decision.stretch.as_song:
            self._submit(self._session.archive.tidy)

    def _begin_take(self, block: Block) -> OpenTake:
        session = self._session
        assert session.settings.station
        take, lock = session.store(
            partial(
                takes.begin,
                session.library,
                station=session.settings.station,
                source=self._source,
                origin=self._origin,
                rate=block.rate,
                channels=block.channels,
                started_at=block.captured_at,
                title_pattern=session.settings.title_pattern,
                titles_lag=bool(session.settings.titles_from),
            )
        )
        session.locks = [lock, *(other for other in session.locks if other.held)]
        analyser = new_analyser(session.settings, session.model)
        listener = Listener(analyser, take.rate, take.channels)
        tape = TapeWriter(session.library.root, take)
        return OpenTake(take, lock, tape, listener, block.captured_at)

    def _resume(self, interrupted: Interrupted, block: Block) -> None:
        """Go on with that take if `block` can. The source's queue holds what comes meanwhile."""
        session, library, take = self._session, self._session.library, interrupted.take
        alike = (block.rate, block.channels) == (take.rate, take.channels)
        goes_on = alike and interrupted.may_go_on(block.captured_at)
        if not (goes_on and (lock := takes.claim(library, take))):
            self._give_up_resuming()
            return
        self._interrupted = None
        session.locks.append(lock)
        pattern, lag = session.settings.title_pattern, bool(session.settings.titles_from)
        take = replace(take, title_pattern=pattern, titles_lag=lag)
        self._submit(partial(takes.set_titling, take=take))
        tape = TapeWriter(library.root, take)
        session.store(partial(tape.go_on_from, interrupted.samples))
        listener = listener_from(session, library, take, interrupted.decided)
        current = OpenTake(take, lock, tape, listener, interrupted.ended_at)
        self._begin_gap(current, INTERRUPTED)
        for samples in read_tape(library.root, take, interrupted.decided, tape.samples):
            if session.stop.pressing:
                self.analysis.abandoned = True
                break
            for decision in self.analyse(current, samples):
                self.archive(take, decision)
            session.pulse()
        self.open = current  # only now, so that an error above leaves the take unfinished

    def _give_up_resuming(self) -> None:
        if self._interrupted:
            finish_later(self._session, self._interrupted.take)
            self._interrupted = None

    def _end_take(self, *, last: bool = False) -> None:
        """No sound queues behind the `last`, so its analysis may use all the time that is left."""
        if (ending := self.open) is None:
            return
        self.open = None
        on_tape = ending.tape.close()
        if last and not self.analysis.abandoned:
            decisions = ending.listener.finish()
        else:
            decisions = self.analysis.run(ending.listener.finish)
        if self.analysis.abandoned:
            logger.warning(LEFT_ON_TAPE)
            return
        for decision in decisions:
            self.archive(ending.take, replace(decision, end=min(decision.end, on_tape)))
        self._submit(partial(takes.finish, take=ending.take, lock=ending.lock))

    def _begin_gap(self, current: OpenTake, cause: str) -> None:
        now, waited_at = time.monotonic(), self._session.waited_at
        if waited_at is not None and now - waited_at < DISK_BLAME_S:
            cause = "the disk was full or failing"
        logger.warning("Sound was lost: %s", cause)
        self._gap = _OpenGap(current.take, current.tape.samples, cause, current.next_at, now)
        self._log_gap(self._gap, 0.0)

    def _end_gap(self, at: float) -> bool:
        gap, self._gap = self._gap, None
        if gap:
            self._log_gap(gap, max(at - gap.started_at, 0.0))
        return gap is not None

    def _log_gap(self, gap: _OpenGap, lost_s: float) -> None:
        self._submit(
            partial(log_gap, take=gap.take, sample=gap.sample, cause=gap.cause, lost_s=lost_s)
        )
