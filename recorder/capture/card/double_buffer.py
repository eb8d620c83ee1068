"""Two buffers that alternate: the sound card fills one while the other is handed on."""

import threading
import time
from dataclasses import dataclass
from queue import Empty, SimpleQueue


@dataclass(frozen=True)
class Filled:
    data: bytes
    arrived: float  # of the last sample, on the monotonic clock
    after_loss: bool


class DoubleBuffer:
    """`spares` are more buffers, used only for the burst with which a driver ends a stall."""

    def __init__(self, size: int, *, spares: int = 0) -> None:
        self._arrived = 0.0  # of the last sample written
        self._size = size
        self._free = [bytearray(size) for _ in range(2 + spares)]  # the first is being filled
        self._full: SimpleQueue[tuple[bytearray, int, float, bool]] = SimpleQueue()
        self._used = 0
        self._lost = False
        self._lock = threading.Lock()  # never held for longer than a copy

    def write(self, data: memoryview, *, overflowed: bool = False, late_s: float = 0.0) -> None:
        """Copy `data` in and return. What finds every buffer full is lost, and marked so.

        `late_s` is how long its last sample has waited in the driver.
        """
        with self._lock:
            if overflowed:
                self._swap()
                self._lost = True
            self._arrived = time.monotonic() - late_s
            while data and self._free:
                count = min(len(data), self._size - self._used)
                self._free[0][self._used : self._used + count] = data[:count]
                self._used += count
                data = data[count:]
                if self._used == self._size:
                    self._swap()
            if data:
                self._lost = True

    def flush(self) -> None:
        """Let `read` have a buffer that is only partly filled."""
        with self._lock:
            self._swap()

    def read(self, timeout_s: float) -> Filled | None:
        try:
            buffer, used, arrived, after_loss = self._full.get(timeout=timeout_s)
        except Empty:
            return None
        filled = Filled(bytes(memoryview(buffer)[:used]), arrived, after_loss)
        with self._lock:
            self._free.insert(1, buffer)  # ahead of the spares
        return filled

    def _swap(self) -> None:
        if self._used:
            self._full.put((self._free.pop(0), self._used, self._arrived, self._lost))
            self._used, self._lost = 0, False
