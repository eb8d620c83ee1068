"""The one rule for what is the user's: judged sound changes only when they ask.

Names and tags are no judgement of the sound. They follow the song to its later copies.
"""

from functools import lru_cache
from pathlib import Path

from recorder.library.audiofile import sound_digest
from recorder.library.log import Entry

_UNKNOWN = "unknown"  # a digest that no sound has


def is_judged(entry: Entry) -> bool:
    """Whether a person accepted, starred or cut it, or another program changed its sound."""
    return entry.starred or entry.reviewed or entry.hand_cut or is_altered(entry)


def is_altered(entry: Entry) -> bool:
    """Whether the file's sound is not what was written. Its size and its time can't tell."""
    if entry.path is None:
        return False
    return own_digest(entry, entry.path) != _digest(entry.path, entry.stamp)


def own_digest(entry: Entry, path: Path) -> str:
    """The digest of the sound that was written for a row, whose file is at `path`.

    Libraries of formats 1 and 2 stored only a size. If that differs, all sound is taken as altered.
    """
    if entry.digest:
        return entry.digest
    return sound_digest(path) if entry.bytes in (None, path.stat().st_size) else _UNKNOWN


@lru_cache(32)
def _digest(path: Path, stamp: object) -> str:
    """One decision asks about the same file several times."""
    return sound_digest(path)
