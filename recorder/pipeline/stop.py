"""Turns signals into an orderly stop."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

GRACE_S = 8.0  # leaves two of the ten seconds within which the recorder promises to exit
DRAIN_S = 3.0  # of those, for what a fast pipe has queued; the rest is for saving the song


class Stop:
    """Plain attributes only: a signal handler must take no lock."""

    def __init__(self) -> None:
        self.requested = False
        self.callback: Callable[[], None] | None = None
        self._requested_at = float("inf")

    @property
    def overdue(self) -> bool:
        return time.monotonic() > self._requested_at + GRACE_S

    @property
    def pressing(self) -> bool:
        """Whether there is time left only for saving songs."""
        return time.monotonic() > self._requested_at + DRAIN_S

    def request(self, *_: object) -> None:
        self._requested_at = min(self._requested_at, time.monotonic())
        self.requested = True
        if self.callback:
            self.callback()


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """Ctrl-C, SIGTERM and a closed terminal all save the song in progress."""
    stop = Stop()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, stop.request) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            # A second signal must not spoil the exit that the first one began.
            signal.signal(number, signal.SIG_IGN if stop.requested else handler)
