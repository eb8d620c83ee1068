"""A stick on another machine, which `rtl_tcp` serves."""

import socket
import struct
from collections.abc import Generator
from contextlib import suppress

from recorder.capture.feed import Outage
from recorder.capture.tuner.stick import READ_BYTES, Stopped, read
from recorder.capture.tuner.tuning import Address, Tuning
from recorder.errors import RecorderError

ANSWER_S = 5.0
GREETING, GREETING_BYTES = b"RTL0", 12
SET_FREQUENCY, SET_RATE, SET_MANUAL_GAIN, SET_GAIN = 1, 2, 3, 4
STALE_BYTES = 2 * READ_BYTES  # the server starts sending before it has obeyed


class RemoteStick:
    def __init__(self, address: Address, tuning: Tuning) -> None:
        self._address, self._gain_db = address, tuning.gain_db
        self._socket: socket.socket | None = None

    def samples(self, centre_hz: int, rate: int, stopped: Stopped) -> Generator[bytes, None, None]:
        with self._connect() as link:
            self._socket, stale = link, STALE_BYTES
            try:
                self._greet(link)
                link.sendall(self._commands(centre_hz, rate))
                for data in read(link.fileno(), stopped, start_s=ANSWER_S):
                    if fresh := data[stale:]:
                        yield fresh
                    stale = max(stale - len(data), 0)
            except TimeoutError:
                raise Outage(
                    "the server stopped sending. Check the network, and the stick there"
                ) from None
            except OSError:
                pass  # it resets the connection whenever it closes it
        if not stopped():
            raise Outage("the server hung up. Check that rtl_tcp runs, and that its stick is in")

    def release(self) -> None:
        if self._socket:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    def _connect(self) -> socket.socket:
        try:
            return socket.create_connection((self._address.host, self._address.port), ANSWER_S)
        except UnicodeError:
            raise RecorderError(f"{self._address.host} can't be a machine's name.") from None
        except OSError as error:
            raise Outage(
                f"can't reach the server: {error.strerror or 'no answer'}. Check the address, "
                "and start `rtl_tcp -a 0.0.0.0` there"
            ) from None

    def _greet(self, link: socket.socket) -> None:
        """Nothing is sent to what may be another kind of server."""
        greeting = b""
        try:
            while len(greeting) < GREETING_BYTES:
                if not (data := link.recv(GREETING_BYTES - len(greeting))):
                    raise ConnectionResetError
                greeting += data
        except TimeoutError:
            raise Outage(
                "the server is busy, or is no rtl_tcp. It serves one program and one station "
                "at a time: stop the other"
            ) from None
        if not greeting.startswith(GREETING):
            raise RecorderError(f"What answers at {self._address.server} is not rtl_tcp.")

    def _commands(self, centre_hz: int, rate: int) -> bytes:
        values = {
            SET_RATE: rate,
            SET_FREQUENCY: centre_hz,
            SET_MANUAL_GAIN: int(self._gain_db is not None),
        }
        if self._gain_db is not None:
            values[SET_GAIN] = round(10 * self._gain_db)
        return b"".join(struct.pack(">BI", *command) for command in values.items())
