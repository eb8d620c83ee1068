"""Listens to a source that is not yet a station, for as long as somebody keeps asking about it."""

import logging
import secrets
import threading
import time
from collections import deque
from contextlib import closing

from recorder.capture import health
from recorder.capture.playlist import is_web
from recorder.capture.source import Block, Event, Source, Title, Waiting
from recorder.capture.tuner.tuning import Address, Tuning, is_tuner, stick_for
from recorder.errors import RecorderError
from recorder.reception import Reception
from recorder.service.advice import advice_for
from recorder.service.doctor import Finding, judge_signal
from recorder.service.scanning import CLOSE_S, UNASKED_S, Scan

logger = logging.getLogger(__name__)

LEAD_S = 10.0  # a recording on a server comes as fast as it is read
HELD_BLOCKS = 30
MAX_TEXTS = 10
MAX_PREVIEWS = 4


class Preview:
    """Its attributes are replaced whole, so any thread may read them."""

    def __init__(self, source: Source) -> None:
        self.id = secrets.token_hex(8)
        self.level_db: float | None = None
        self.peak_db: float | None = None
        self.findings: list[Finding] = []
        self.texts: list[str] = []  # the newest first
        self.blocks: deque[tuple[int, Block]] = deque(maxlen=HELD_BLOCKS)  # each with its number
        self._source, self._asked = source, time.monotonic()
        self._monitor: health.Monitor | None = None
        self._shape, self._loudest_db = (0, 0), float("-inf")
        self._heard_s, self._count = 0.0, 0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="preview", daemon=True)
        self._thread.start()

    @property
    def wanted(self) -> bool:
        return not self._closed.is_set() and time.monotonic() - self._asked < UNASKED_S

    def ask(self) -> None:
        self._asked = time.monotonic()

    def close(self) -> None:
        """Returns once the source is free for a recorder."""
        self._closed.set()
        self._source.stop()
        self._thread.join(CLOSE_S)

    def _listen(self) -> None:
        began = time.monotonic()
        try:
            with closing(self._source.events()) as events:
                for event in events:
                    if not self.wanted:
                        self._closed.set()
                        return
                    self._note(event)
                    self._closed.wait(self._heard_s - LEAD_S - (time.monotonic() - began))
            self._fail("That is a recording, and it has ended.")
        except RecorderError as error:
            self._fail(str(error))
        except Exception:
            logger.exception("Can't listen to %s", self._source.name)
            self._fail("It can't be played.")

    def _note(self, event: Event) -> None:
        match event:
            case Block():
                self._hear(event)
            case Title(text) if text and text not in self.texts:
                self.texts = [text, *self.texts][:MAX_TEXTS]
            case Reception() if self._monitor:
                self._monitor.reception = event
            case Waiting(reason):
                self._fail(reason)

    def _hear(self, block: Block) -> None:
        if not self._monitor or self._shape != (block.rate, block.channels):
            self._shape = block.rate, block.channels
            self._monitor = health.Monitor(*self._shape, streamed=is_web(self._source.name))
        self._monitor.push(block.samples)
        self._heard_s, self._count = self._heard_s + block.duration_s, self._count + 1
        self.blocks.append((self._count, block))
        self.level_db, self.peak_db = self._monitor.level_db, self._monitor.peak_db
        self._loudest_db = max(self._loudest_db, self.level_db)
        judged = self._heard_s >= health.LEAST_S
        self.findings = list(judge_signal(self._monitor, self._loudest_db)) if judged else []

    def _fail(self, reason: str) -> None:
        self.level_db = self.peak_db = None
        self.findings = [Finding("source", "failed", reason, advice_for(reason, ""))]


class Previews:
    """The few that are open. One more closes the oldest. A scan holds a stick as a preview does."""

    def __init__(self) -> None:
        self.scan: Scan | None = None  # the last one
        self._scanned = ""
        self._open: list[tuple[str, Preview]] = []
        self._lock = threading.Lock()

    def start(self, name: str, source: Source) -> Preview:
        """It takes the place of any of the same `name`, since a card serves one at a time."""
        with self._lock:
            self._close(name, keep=MAX_PREVIEWS - 1)
            self._open.append((_device(name), preview := Preview(source)))
            return preview

    def start_scan(self, address: Address, tuning: Tuning) -> None:
        with self._lock:
            self._close(str(address), keep=MAX_PREVIEWS)
            if self.scan:
                self.scan.close()
            self.scan, self._scanned = Scan(address, tuning), str(address)

    def find(self, preview_id: str) -> Preview | None:
        return next((each for _, each in self._open if each.id == preview_id and each.wanted), None)

    def release(self, name: str) -> None:
        with self._lock:
            self._close(name, keep=MAX_PREVIEWS)

    def _close(self, name: str, keep: int) -> None:
        if (name := _device(name)) == self._scanned and self.scan:
            self.scan.close()
        staying = [each for each in self._open if each[0] != name and each[1].wanted][-keep:]
        for each in self._open:
            if each not in staying:
                each[1].close()
        self._open = staying


def _device(source: str) -> str:
    """All the stations on a stick share it."""
    return str(stick_for(source, None)) if is_tuner(source) else source
