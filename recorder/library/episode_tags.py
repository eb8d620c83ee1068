"""Writes an episode's tags and chapters into its file, in the way of each format."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from mutagen import id3

from recorder import heartbeat
from recorder.containers import create_container, open_container
from recorder.library import tags
from recorder.library.audiofile import part_of
from recorder.library.episodes import Chapter, Episode

MAX_LISTED = 255  # in one of ID3's tables of contents
MAX_NUMBERED = 1000  # in Vorbis comments


def write(path: Path, episode: Episode, remarks: str) -> None:
    """To a file that nobody has yet. The show is the album, and the station its artist."""
    if path.suffix == ".m4a":
        _add_by_copying(path, episode.chapters)
    media = tags.open_to_write(path)
    names = {"title": episode.title, "album": episode.show, "artist": episode.station}
    media.update(names | {"date": date.fromtimestamp(episode.start), "comments": remarks})
    if isinstance(media.mgfile.tags, id3.ID3):
        _add_frames(media.mgfile.tags, episode.chapters)
    elif path.suffix != ".m4a":
        _add_comments(media.mgfile.tags, episode.chapters)
    tags.save(media)


def timestamp(seconds: float) -> str:
    """01:03:07.250"""
    whole, thousandths = divmod(_ms(seconds), 1000)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}.{thousandths:03}"


def _ms(seconds: float) -> int:
    return round(1000 * seconds)


def _add_comments(comments: Any, chapters: Sequence[Chapter]) -> None:
    for number, chapter in enumerate(chapters[:MAX_NUMBERED]):
        comments[f"CHAPTER{number:03}"] = timestamp(chapter.start_s)
        comments[f"CHAPTER{number:03}NAME"] = chapter.title


def _add_frames(frames: Any, chapters: Sequence[Chapter]) -> None:
    kinds: Any = id3  # its frames have no annotations
    # Mutagen writes the smallest frame first, and FFmpeg's players go by that order and not by the
    # times. So each id is padded until the frames are all as large.
    sizes = [len(chapter.title.encode("utf-16")) for chapter in chapters]
    ids = [f"ch{number:04}" + "_" * (max(sizes) - size) for number, size in enumerate(sizes)]
    for name, chapter in zip(ids, chapters, strict=True):
        times = {"start_time": _ms(chapter.start_s), "end_time": _ms(chapter.end_s)}
        title = kinds.TIT2(encoding=id3.Encoding.UTF16, text=chapter.title)
        frames.add(kinds.CHAP(element_id=name, sub_frames=[title], **times))
    ordered = id3.CTOCFlags.ORDERED
    if len(ids) > MAX_LISTED:
        parts = {f"toc{at}": ids[at : at + MAX_LISTED] for at in range(0, len(ids), MAX_LISTED)}
        for name, listed in parts.items():
            frames.add(kinds.CTOC(element_id=name, flags=ordered, child_element_ids=listed))
        ids = list(parts)
    flags = ordered | id3.CTOCFlags.TOP_LEVEL
    frames.add(kinds.CTOC(element_id="toc", flags=flags, child_element_ids=ids))


def _add_by_copying(path: Path, chapters: Sequence[Chapter]) -> None:
    """MP4's chapters are a track, which no tagger writes. Its index goes first, for streaming."""
    listed: Any = [
        {
            "id": number,
            "start": _ms(chapter.start_s),
            "end": _ms(chapter.end_s),
            "time_base": Fraction(1, 1000),
            "metadata": {"title": chapter.title},
        }
        for number, chapter in enumerate(chapters)
    ]
    part, options = part_of(path), {"movflags": "faststart"}
    try:
        with (
            open_container(f"file:{path}") as source,
            create_container(part, "m4a", options) as target,
        ):
            copy = target.add_stream_from_template(source.streams.audio[0])
            target.set_chapters(listed)
            for packet in source.demux(source.streams.audio[0]):
                heartbeat.beat()
                if packet.size > 0:
                    packet.stream = copy
                    target.mux(packet)
        part.replace(path)
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from None
    finally:
        part.unlink(missing_ok=True)
