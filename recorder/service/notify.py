"""Tells systemd how the service is doing (sd_notify). Outside systemd it does nothing."""

import os
import socket
import time
from collections.abc import Mapping
from contextlib import suppress

PINGS_PER_TIMEOUT = 4  # systemd asks for two; more leaves room for a slow turn of the loop
MAX_STATUS = 500  # characters; systemd drops a long datagram whole


class Notifier:
    """Every method is cheap enough to call on each turn of a loop, and none blocks or raises."""

    def __init__(self, environment: Mapping[str, str] = os.environ) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        timeout_us = environment.get("WATCHDOG_USEC", "")
        ours = environment.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        watched = ours and timeout_us.isdecimal()
        self._interval_s = int(timeout_us) / 1e6 / PINGS_PER_TIMEOUT if watched else 0.0
        self._ping_due = 0.0
        self._status: str | None = None

    def ready(self) -> None:
        self._send("READY=1")

    def status(self, text: str) -> None:
        """Set the line that `systemctl status` shows."""
        if text != self._status and self._send(f"STATUS={' '.join(text.split())[:MAX_STATUS]}"):
            self._status = text

    def ping(self) -> None:
        """Call this from the loop that does the work, so that pings stop when the work does."""
        now = time.monotonic()
        if self._interval_s and now >= self._ping_due and self._send("WATCHDOG=1"):
            self._ping_due = now + self._interval_s

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> bool:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(message.encode(errors="replace"), self._address)
                return True
        return False
