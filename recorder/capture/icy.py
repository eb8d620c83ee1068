"""The titles that SHOUTcast and Icecast servers weave into a stream."""

import codecs
import re
from contextlib import suppress

MAX_TITLE = 500  # characters

# Quotes are not escaped, so a title ends only where the next field or the block's end follows.
_TITLE = re.compile(rb"StreamTitle='(.*?)(?:';\s*(?=\w+=['\"])|';?\s*\Z|\Z)", re.DOTALL | re.I)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]+")


class Unweaver:
    """Parts a stream, fed in pieces of any size, into its audio and its metadata blocks."""

    def __init__(self, interval: int) -> None:
        """`interval` is the number of audio bytes between blocks, or 0 if there are no blocks."""
        self._interval = interval
        self._audio_left = interval
        self._block = bytearray()

    def feed(self, data: bytes) -> tuple[bytes, list[bytes]]:
        if not self._interval:
            return data, []
        audio, blocks, at = bytearray(), [], 0
        while at < len(data):
            if self._audio_left:
                piece = data[at : at + self._audio_left]
                audio += piece
                self._audio_left -= len(piece)
            else:
                size = 1 + 16 * (self._block[0] if self._block else data[at])
                piece = data[at : at + size - len(self._block)]
                self._block += piece
                if len(self._block) == size:
                    if size > 1:
                        blocks.append(bytes(self._block[1:]))
                    self._block.clear()
                    self._audio_left = self._interval
            at += len(piece)
        return bytes(audio), blocks


def parse_title(block: bytes, charset: str | None = None) -> str | None:
    match = _TITLE.search(block.rstrip(b"\0"))
    return tidy_title(decode_title(match[1], charset)) if match else None


def tidy_title(text: str) -> str:
    return _CONTROLS.sub(" ", text).strip()[:MAX_TITLE]


def decode_title(raw: bytes, charset: str | None) -> str:
    """No charset is declared: try the user's, then UTF-8, which other text is rarely valid as."""
    if charset:
        with suppress(UnicodeError):
            return raw.decode(charset)
    try:
        # A server that shortens a title may leave half a character at its end.
        text = codecs.getincrementaldecoder("utf-8")().decode(raw)
    except UnicodeError:
        text = ""
    if text.isascii() and not raw.isascii():
        return raw.decode(charset or "cp1252", "replace")
    # Some relays take the bytes for Latin-1 and encode them again.
    with suppress(UnicodeError):
        return text.encode("latin-1").decode(charset or "utf-8")
    return text
