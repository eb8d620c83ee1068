"""Whether a pattern of the wish or ignore list matches a song's name.

Case and accents are dropped from both. Punctuation may stand for a space or for nothing, as in
AC/DC, so each has a spelling of either kind, and any two spellings may match.
"""

import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache

from recorder.library.entry import Name
from recorder.library.folding import folded
from recorder.library.lists import ARTIST
from recorder.words import full_name

_GUEST = re.compile(r"\s[(\[]?(?:feat|ft|featuring)\b", re.I)
_WHOLE = "\t"  # on both sides of an artist's name


def spelt(name: Name) -> str:
    """A name as patterns are matched against it: one spelling a line. Empty if there is none."""
    artist, title = name
    text = full_name(artist, title)
    # A question mark in a pattern may be just that, or may have been left out of the name.
    lines = [f"{each} " for kept in ("", "?") for each in _spellings(text, kept) if each]
    for credit in (artist, _GUEST.split(artist)[0]) if artist and title else ():
        lines += [f"{_WHOLE}{each}{_WHOLE}" for each in _spellings(credit)]
    return "\n".join(dict.fromkeys(lines))


def matches(pattern: str, name: str) -> bool:
    """`name` is `spelt`."""
    return any(_is_in(each, name) for each in _of_pattern(pattern))


def first_match(patterns: Iterable[str], name: str) -> str | None:
    return next((pattern for pattern in patterns if matches(pattern, name)), None)


def may_match(pattern: str, names: str) -> bool:
    """A quick test against many `spelt` names in one text. If it fails, none of them matches."""
    pieces = (re.split(r"[*?]", each) for each in _of_pattern(pattern))
    return any(all(piece in names for piece in each) for each in pieces)


def _is_in(pattern: str, name: str) -> bool:
    if "*" not in pattern and "?" not in pattern:
        return pattern in name
    return any(fnmatchcase(line, f"*{pattern}*") for line in name.splitlines())


@lru_cache(32_768)
def _of_pattern(pattern: str) -> tuple[str, ...]:
    if pattern.lower().startswith(ARTIST):
        spellings = _spellings(pattern[len(ARTIST) :], "*?")
        return tuple(f"{_WHOLE}{each}{_WHOLE}" for each in spellings if each)
    return tuple(filter(None, _spellings(pattern, "*?")))


def _spellings(text: str, kept: str = "") -> list[str]:
    """With punctuation as a space, and with none. The marks in `kept` stay."""
    text = folded(text)

    def stays(letter: str) -> bool:
        return letter in kept or letter.isspace() or unicodedata.category(letter)[0] in "LNM"

    apart = "".join(letter if stays(letter) else " " for letter in text)
    joined = "".join(filter(stays, text.replace("&", " and ")))
    return list(dict.fromkeys(" ".join(each.split()) for each in (apart, joined)))
