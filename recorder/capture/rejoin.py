"""Joins a sender's new connection to its last one, where the new one repeats the old.

A server greets a listener with its last seconds, to fill the player's buffer. They are the very
bytes that it sent before, so dropping them leaves no seam, whatever the format.
"""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from recorder.capture.pieces import Break, Chunk, Piece
from recorder.capture.source import Title

PATIENCE_S = 25.0  # without sound. Few servers can repeat more, so a loss is then certain
HOLD_S = 5.0  # a repeat comes at once, so the join is not sought for longer
KEPT_BYTES = 2_000_000  # two minutes at 128 kbit/s: longer than any greeting or repeat
PROOF_BYTES = 512  # far too many to agree by chance, and under 0.2 s at any usual bit rate


class Rejoiner:
    """`most_bytes` is how far into a connection the join is sought, if not `KEPT_BYTES`."""

    def __init__(self, most_bytes: int | None = None) -> None:
        self._most_bytes = most_bytes or KEPT_BYTES
        self._first, self._last = bytearray(), bytearray()  # of all that has been passed on
        self._titles: deque[Title] = deque(maxlen=2)

    def forget(self) -> None:
        """What comes next begins afresh."""
        self._first.clear()
        self._last.clear()

    def join(self, pieces: Iterator[Piece], loss: str | None) -> Iterator[Piece]:
        """One connection's pieces, less what they repeat, or else after a `Break` with `loss`."""
        search = _Search(self._first, self._last, self._most_bytes)
        try:
            for piece in pieces:
                if search.add(piece):
                    break
        except Exception:  # a connection that fails may still have brought something
            yield from self._release(search, loss)
            raise
        yield from self._release(search, loss)
        for piece in pieces:
            yield self._remember(piece)

    def _release(self, search: "_Search", loss: str | None) -> Iterator[Piece]:
        held = search.held
        if search.rest is not None:
            titles = [piece for piece in held if isinstance(piece, Title)]
            held = [*(title for title in titles[-1:] if title not in self._titles), search.rest]
        elif search.repeating():
            return
        else:
            self.forget()
            yield Break(loss)
        yield from map(self._remember, held)
        search.held = []

    def _remember(self, piece: Piece) -> Piece:
        if isinstance(piece, Chunk):
            self._first += piece.data[: KEPT_BYTES - len(self._first)]
            self._last += piece.data
            del self._last[:-KEPT_BYTES]
        elif isinstance(piece, Title) and piece not in self._titles:
            self._titles.append(piece)
        return piece


class _Search:
    """Holds a connection's first pieces, and looks in them for where the last one ended."""

    def __init__(self, first: bytearray, last: bytearray, most_bytes: int) -> None:
        self.held: list[Piece] = []
        self.rest: Chunk | None = None  # what follows that place, once it is found
        self._first, self._last, self._ending = first, last, _ending(last)
        self._most_bytes = most_bytes
        self._recent = b""
        self._count = 0
        self._begins_alike = True  # a greeting, or a file that is being sent again
        self._deadline: float | None = None

    def add(self, piece: Piece) -> bool:
        """Returns whether the search is over."""
        self.held.append(piece)
        if not (isinstance(piece, Chunk) and piece.data):
            return False
        if not self._ending:
            self._begins_alike, self._count = False, len(piece.data)
            return True
        data, at = self._recent + piece.data, self._count
        if (found := data.find(self._ending)) >= 0:
            self.rest = replace(piece, data=data[found + len(self._ending) :])
            return True
        self._recent, self._count = data[-len(self._ending) :], at + len(piece.data)
        known = self._first[at : self._count]
        if at < KEPT_BYTES:
            self._begins_alike &= bool(known) and piece.data.startswith(known)
        if self._begins_alike:
            if self._count > KEPT_BYTES:  # no greeting is so long, so none of it will be wanted
                self.held.clear()
            return False
        now = time.monotonic()
        if self._deadline is None or (now > self._deadline and self.repeating()):
            self._deadline = now + HOLD_S
        return now > self._deadline or self._count > self._most_bytes

    def repeating(self) -> bool:
        """Whether nothing new has come yet."""
        if self._count > self._most_bytes and not self._begins_alike:
            return False
        enough = len(self._recent) >= PROOF_BYTES
        return self._begins_alike or (enough and self._last.count(self._recent) == 1)


def _ending(data: bytearray) -> bytes:
    """The last bytes, reaching back until they are like no others: silence matches anywhere."""
    size = PROOF_BYTES
    while size <= len(data) // 2:
        if data.find(data[-size:]) == len(data) - size:
            return bytes(data[-size:])
        size *= 2
    return b""
