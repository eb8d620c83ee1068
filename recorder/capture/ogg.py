"""Chained Ogg: whole streams laid end to end, as stations send each song.

FFmpeg gives up at a link whose rate or channel count differs, and hides the tags of all but the
first. So each link is opened as a file of its own.
"""

from typing import Protocol

PAGE = b"OggS\0"
FIRST_PAGE = PAGE + b"\2" + bytes(8)  # flagged as first, at position zero
READ_BYTES = 65_536


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Links:
    """Reads one link at a time. Anything that is not Ogg is one long link."""

    def __init__(self, source: Readable) -> None:
        self._source = source
        self._held = bytearray()
        self._ended = False
        self._past_first_pages = False  # a link with several tracks opens with one for each

    def next_link(self) -> bool:
        """Move on, skipping what is left of this link. Returns whether there is another."""
        while self.read(READ_BYTES):
            pass
        self._past_first_pages = False
        return bool(self._held)

    def read(self, size: int, /) -> bytes:
        # A page that starts in the last few bytes can't be recognised yet.
        while not self._ended and len(self._held) < len(FIRST_PAGE):
            data = self._source.read(READ_BYTES)
            self._held += data
            self._ended = not data
        end = min(size, len(self._held) - (0 if self._ended else len(FIRST_PAGE) - 1))
        at = self._held.find(PAGE, 0, end + len(PAGE) - 1)
        while at >= 0:
            if not self._held.startswith(FIRST_PAGE, at):
                self._past_first_pages = True
            elif self._past_first_pages:
                end = at
            at = self._held.find(PAGE, at + 1, end + len(PAGE) - 1)
        data = bytes(self._held[:end])
        del self._held[:end]
        return data
