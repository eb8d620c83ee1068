"""Gives a song's file its tags and its name."""

import logging
import re
import shutil
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from mediafile import MediaFile, UnreadableFileError

from recorder.library import log, songs
from recorder.library.audiofile import sync
from recorder.library.library import Library
from recorder.naming import pattern
from recorder.repeats import files
from recorder.repeats.fingerprints import Fingerprint

logger = logging.getLogger(__name__)

REPLAY_GAIN_LUFS = -18.0
OPUS_LUFS = -23.0  # Opus has a gain tag of its own, and its players ignore ReplayGain's
TOLERANCE = 0.011  # numbers are stored rounded


def wanted_tags(entry: log.Entry, measured: Fingerprint | None, format: str) -> dict[str, Any]:
    """By mediafile's names. The station is the album, since that is a field every player shows."""
    aired = datetime.fromtimestamp(entry.started_at)
    tags: dict[str, Any] = {
        "artist": entry.artist,
        "title": entry.title,
        "album": entry.station,
        "date": aired.date(),
        "comments": f"Recorded from {entry.station}, {aired:%Y-%m-%d %H:%M}",
    }
    if measured and measured.loudness_lufs is not None:
        if format == "opus":
            tags["r128_track_gain"] = OPUS_LUFS - measured.loudness_lufs
        else:
            tags["rg_track_gain"] = REPLAY_GAIN_LUFS - measured.loudness_lufs
            tags["rg_track_peak"] = measured.peak
    return tags


def write_tags(path: Path, tags: dict[str, Any]) -> None:
    """In place, so only on a file that nobody has yet."""
    try:
        media = MediaFile(path)
        media.update(tags)
        media.save()
    except UnreadableFileError as error:
        raise OSError(f"can't write tags ({error})") from None
    sync(path)


def publish(
    library: Library, entry: log.Entry, measured: Fingerprint | None, name_pattern: str
) -> None:
    """Bring a row's file up to date. One that another program has changed is left to its owner."""
    if not (entry.path and entry.file) or (files.touched(entry) and not entry.edited):
        return
    format = entry.path.suffix[1:]
    if _lacks(entry.path, tags := wanted_tags(entry, measured, format)):
        _retag(library, entry, tags)
    elif entry.bytes is None:  # a crash came between the file and its row
        log.update(library, entry.id, bytes=entry.path.stat().st_size)
    wanted = f"{songs.SONGS}/{pattern.file_name(name_pattern, entry, format)}"
    stem = re.escape(str(PurePosixPath(wanted).with_suffix("")))
    numbered = re.fullmatch(rf"{stem}_\d+\.{format}", entry.file)
    if entry.file != wanted and not (numbered and songs.free_name(library, wanted) != wanted):
        with files.linked(library, entry.path, wanted) as file, files.still(library, entry):
            log.update(library, entry.id, file=file)
            songs.discard(library, entry.file)


def _lacks(path: Path, tags: dict[str, Any]) -> bool:
    try:
        media = MediaFile(path)
    except UnreadableFileError:
        logger.warning("%s is damaged, so it can't be tagged.", path)
        return False
    pairs = ((getattr(media, name), value) for name, value in tags.items())
    return any(
        abs(old - new) > TOLERANCE if isinstance(old, float) else (old or None) != (new or None)
        for old, new in pairs
    )


def _retag(library: Library, entry: log.Entry, tags: dict[str, Any]) -> None:
    """On a copy, since making room for tags moves the sound, and a crash would leave it torn."""
    assert entry.path
    assert entry.file
    with files.still(library, entry):
        songs.discard(library, entry.file)  # while the row names it, only the copy is swept away
    part = songs.part_of(entry.path)
    shutil.copyfile(entry.path, part)
    write_tags(part, tags)
    with files.still(library, entry):
        log.update(library, entry.id, bytes=None)  # or after a crash it would look touched
    with files.still(library, entry):
        part.replace(entry.path)
        log.update(library, entry.id, bytes=entry.path.stat().st_size)
    sync(entry.path.parent)
