"""Turns any text into a file name that is safe on every usual file system."""

import unicodedata
from collections.abc import Iterator
from itertools import count
from pathlib import PurePath
from typing import TypeVar

from pathvalidate import sanitize_filename

MAX_NAME_BYTES = 200  # of the usual 255, leaving room for a number, an extension and ".part"

P = TypeVar("P", bound=PurePath)


def safe_name(text: str, *, max_bytes: int = MAX_NAME_BYTES) -> str:
    """One component of a path: never empty, hidden, or a way out of its folder."""
    text = "".join(
        "_" if unicodedata.category(character) in ("Cc", "Cs") else character
        for character in unicodedata.normalize("NFC", text)
    )
    text = text.encode()[:max_bytes].decode(errors="ignore").strip(". ")
    return sanitize_filename(text, replacement_text="_", platform="universal").strip(". ") or "_"


def numbered(path: P) -> Iterator[P]:
    """The names to try until one is free: a.flac, a_2.flac, a_3.flac and so on."""
    yield path
    for number in count(2):
        yield path.with_stem(f"{path.stem}_{number}")
