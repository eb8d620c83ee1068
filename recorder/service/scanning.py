"""Scans the FM band for the page, for as long as somebody keeps asking about it."""

import logging
import threading
import time

from recorder.capture.tuner.country import local_band_mhz
from recorder.capture.tuner.scan import Found, scan
from recorder.capture.tuner.tuning import Address, Tuning
from recorder.errors import RecorderError

logger = logging.getLogger(__name__)

UNASKED_S = 10.0  # then the tab was closed, and the card or the stick is let go
CLOSE_S = 3.0


class Scan:
    """Its attributes are replaced whole, so any thread may read them."""

    def __init__(self, address: Address, tuning: Tuning) -> None:
        self.done = 0.0  # the share of the band
        self.found: list[Found] = []
        self.problem: str | None = None
        self._asked, self._closed = time.monotonic(), False
        self._thread = threading.Thread(
            target=self._run, args=(address, tuning), name="scan", daemon=True
        )
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def wanted(self) -> bool:
        return not self._closed and time.monotonic() - self._asked < UNASKED_S

    def ask(self) -> None:
        if self.wanted:
            self._asked = time.monotonic()

    def close(self) -> None:
        """Returns once the stick is free."""
        self._closed = True
        self._thread.join(CLOSE_S)

    def _run(self, address: Address, tuning: Tuning) -> None:
        try:
            for each in scan(address, tuning, local_band_mhz(), self._note, self._unwanted):
                self.found = [*self.found, each]
        except RecorderError as error:
            self.problem = str(error)
        except Exception:
            logger.exception("Can't scan %s", address)
            self.problem = "The scan failed."

    def _note(self, done: float) -> None:
        self.done = done

    def _unwanted(self) -> bool:
        return not self.wanted
