"""When an HLS segment's sound begins, by its encoder's clock, found without decoding it."""

import re
from collections.abc import Iterator

from recorder.capture import mpeg_ts

TICKS = 90_000  # a second, in MPEG
WRAP_S = 2**33 / TICKS  # its clock then begins again

_PACKED = re.compile(rb"com\.apple\.streaming\.transportStreamTimestamp\0(.{8})", re.DOTALL)
_SOUND_WITH_TIME = re.compile(rb"\0\0\x01[\xc0-\xdf]...[\x80-\xff].(.{5})", re.DOTALL)


def start_s(header: bytes, segment: bytes) -> float | None:
    if segment.startswith(b"ID3"):  # RFC 8216, 3.4
        found = _PACKED.search(segment)
        return int.from_bytes(found[1]) / TICKS if found else None
    if segment and segment[0] == mpeg_ts.SYNC:
        return _in_packets(segment)
    return _in_boxes(header, segment)


def _in_packets(segment: bytes) -> float | None:
    for _, packet in mpeg_ts.packets(segment):
        found = _SOUND_WITH_TIME.match(mpeg_ts.payload(packet))
        if found and mpeg_ts.begins_unit(packet):
            bits = int.from_bytes(found[1])  # 3, 15 and 15 of them, each followed by a marker
            high, middle, low = bits >> 33 & 7, bits >> 17 & 0x7FFF, bits >> 1 & 0x7FFF
            return (high << 30 | middle << 15 | low) / TICKS
    return None


def _in_boxes(header: bytes, segment: bytes) -> float | None:
    """By the first track: a picture keeps time with its sound."""
    about = next(_boxes(header, b"moov", b"trak", b"mdia", b"mdhd"), b"")
    start = next(_boxes(segment, b"moof", b"traf", b"tfdt"), b"")
    if not (about and start):
        return None
    ticks = int.from_bytes(about[20:24] if about[0] else about[12:16])  # by the box's version
    return int.from_bytes(start[4:12]) / ticks if ticks else None


def _boxes(data: bytes, kind: bytes, *inner: bytes) -> Iterator[bytes]:
    at = 0
    while (size := int.from_bytes(data[at : at + 4])) >= 8:
        if data[at + 4 : at + 8] == kind:
            body = data[at + 8 : at + size]
            yield from _boxes(body, *inner) if inner else [body]
        at += size
