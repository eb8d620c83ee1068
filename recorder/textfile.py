"""Reads the text files that users write, however their editor saved them."""

import codecs
from pathlib import Path
from typing import BinaryIO

from recorder.errors import RecorderError

MAX_BYTES = 16_000_000  # a year of label tracks is smaller; more is some other file by mistake

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(file: Path | BinaryIO, name: str, *, max_bytes: int = MAX_BYTES) -> bytes:
    """All of it. `name` is what an error calls it."""
    try:
        with file.open("rb") if isinstance(file, Path) else file as opened:
            data = opened.read(max_bytes + 1)
    except OSError as error:
        raise RecorderError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise RecorderError(f"{name} is larger than the limit of {max_bytes // 1000} kB")
    return data


def read_text(path: Path, *, max_bytes: int = MAX_BYTES) -> str:
    """The file's text with `\\n` line ends, from UTF-8, UTF-16 or UTF-32.

    A legacy code page is refused, since a wrong guess would silently misspell names and paths.
    """
    data = read_bytes(path, str(path), max_bytes=max_bytes)
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _unix_line_ends(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise RecorderError(
            f"{path}, line {line}: this is not Unicode text. Save the file as UTF-8."
        ) from None
    # Files joined together keep a mark each, and DOS tools end a file with Ctrl-Z.
    return _unix_line_ends(text.replace("\ufeff", "").rstrip("\x1a"))


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: half of an ASCII character is a zero byte, which UTF-8 text never holds.
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def _unix_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
