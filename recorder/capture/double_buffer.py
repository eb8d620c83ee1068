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
    def __init__(self, size: int) -> None:
        self.written_at: float | None = None  # the last write, on the monotonic clock
        self._size = size
        self._free = [bytearray(size), bytearray(size)]  # the first is being filled
        self._full: SimpleQueue[tuple[bytearray, int, float, bool]] = SimpleQueue()
        self._used = 0
        self._lost = False
        self._lock = threading.Lock()  # never held for longer than a copy

    def write(self, data: memoryview, *, overflowed: bool = False) -> None:
        """Copy `data` in and return. What finds both buffers full is lost, and marked so."""
        with self._lock:
            if overflowed:
                self._swap()
                self._lost = True
            self.written_at = time.monotonic()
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
            self._free.append(buffer)
        return filled

    def _swap(self) -> None:
        if self._used and self.written_at is not None:
            self._full.put((self._free.pop(0), self._used, self.written_at, self._lost))
            self._used, self._lost = 0, False
