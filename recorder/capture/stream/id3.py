"""The titles in an HLS segment's timed ID3 tags, found without decoding its sound."""

import io
import re
from collections.abc import Iterator
from typing import Any

from mutagen import MutagenError
from mutagen.id3 import ID3, Encoding

from recorder.capture import mpeg_ts
from recorder.capture.text import decode_title, tidy_title
from recorder.words import full_name

MAX_TAG_BYTES = 1_000_000  # with a picture; a larger tag is passed over
MAX_TAGS = 100  # in a segment

_HEADER = re.compile(rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}", re.DOTALL)
_PRIVATE_DATA = b"\0\0\1\xbd"  # how the kind of stream that carries tags begins


def part_titles(segment: bytes, charset: str | None) -> tuple[bytes, list[tuple[int, str]]]:
    """The segment as a decoder should get it, and its titles, each with its place in that."""
    tags: list[tuple[int, bytes]] = []
    start = 0
    # Packed audio has its tags in front, where a decoder would take them for damage.
    while len(tags) < MAX_TAGS and (size := _tag_size(segment[start : start + 10])):
        tags.append((0, segment[start : start + size]))
        start += size
    if not start and segment:
        tags += _in_packets(segment) if segment[0] == mpeg_ts.SYNC else _in_boxes(segment)
    titles = [(at, _title(tag, charset)) for at, tag in tags[:MAX_TAGS]]
    return segment[start:], [(at, title) for at, title in titles if title is not None]


def _tag_size(data: bytes) -> int:
    if not _HEADER.match(data):
        return 0
    footer = 10 if data[5] & 0x10 else 0
    return 10 + sum(byte << 7 * n for n, byte in enumerate(reversed(data[6:10]))) + footer


def _in_packets(segment: bytes) -> Iterator[tuple[int, bytes]]:
    """MPEG-TS: a tag is spread over the packets of a stream of its own."""
    tags: list[tuple[int, bytearray]] = []
    growing: dict[int, bytearray] = {}
    for at, packet in mpeg_ts.packets(segment):
        stream, begins = mpeg_ts.stream_id(packet), mpeg_ts.begins_unit(packet)
        payload = mpeg_ts.payload(packet)
        if begins and payload.startswith(_PRIVATE_DATA) and len(payload) > 8:
            payload = payload[9 + payload[8] :]
            if found := _HEADER.search(payload[:15]):  # some put five bytes of their own first
                payload, growing[stream] = payload[found.start() :], bytearray()
                tags.append((at, growing[stream]))
        if stream in growing:
            growing[stream] += payload
    return ((at, bytes(tag)) for at, tag in tags)


def _in_boxes(segment: bytes) -> Iterator[tuple[int, bytes]]:
    """Fragmented MP4: a tag is the end of an event message."""
    at = 0
    while (size := int.from_bytes(segment[at : at + 4])) >= 8:
        message = segment[at + 4 : at + 8] == b"emsg"
        if message and (found := _HEADER.search(segment, at, at + size)):
            yield at, segment[found.start() : at + size]
        at += size


def _title(tag: bytes, charset: str | None) -> str | None:
    if _tag_size(tag) > MAX_TAG_BYTES:
        return None
    try:
        frames = ID3(io.BytesIO(tag), load_v1=False)  # type: ignore[no-untyped-call]
    except MutagenError:
        return None
    if "TIT2" not in frames:
        return None
    artist = _text(frames["TPE1"], charset) if "TPE1" in frames else None
    return tidy_title(full_name(artist, _text(frames["TIT2"], charset)))


def _text(frame: Any, charset: str | None) -> str:
    text = ", ".join(frame.text)
    # What is declared to be Latin-1 is as often UTF-8, or the station's own code page.
    if frame.encoding == Encoding.LATIN1:
        text = decode_title(text.encode("latin-1"), charset)
    return text.strip()
