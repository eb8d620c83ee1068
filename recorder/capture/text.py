"""Turns the bytes that a station sends as a title into one safe line of text."""

import codecs
import re
from contextlib import suppress

MAX_TITLE = 500  # characters

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]+")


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
