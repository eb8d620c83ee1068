"""Parts the bytes of a broadcast into links, each of which FFmpeg reads well as a file.

On the air, or saved from it, a stream is one file after another with tags between them. FFmpeg
takes such tags for damage, and doesn't follow a new codec, Ogg header or MPEG-TS track.
"""

import re
from collections import deque
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache

from recorder.capture import mpeg_ts, ogg
from recorder.capture.ogg import READ_BYTES, Readable
from recorder.coded import frames
from recorder.coded.files import id3_bytes

HEAD_BYTES = 32  # enough to tell a frame or a tag, and its size
PROOF_FRAMES = 3  # in a row; other bytes never look like so many
SOUGHT_BYTES = 16_384  # in which the first frame begins, if there are frames at all
PROOF_PACKETS = 5
ID3_1_BYTES = 128

_CONTAINER = re.compile(
    rb"OggS|fLaC|RIFF|RF64|FORM|FLV|\x1aE\xdf\xa3|....(ftyp|styp|moov)", re.DOTALL
)
_ID3_2 = rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}"
_LAST_WORDS = rb"APETAGEX|LYRICS200|LYRICSEND"  # of tags that may have no header
_TAG = re.compile(rb"%s|TAG|%s" % (_ID3_2, _LAST_WORDS), re.DOTALL)
_LANDMARK = re.compile(rb"\xff[\xe0-\xff]|%s|%s" % (_ID3_2, _LAST_WORDS), re.DOTALL)
_STATED_SIZE = re.compile(rb"((?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....)....", re.DOTALL)


class _Mark(Enum):
    NEW_LINK = auto()
    DAMAGE = auto()


class Links:
    """Reads one link at a time."""

    def __init__(self, source: Readable) -> None:
        self.cut_out: deque[int] = deque()  # the places in this link where damage was taken out
        self._pieces = _pieces(_Ahead(source))
        self._held: bytes | _Mark | None = b""  # None at the end
        self._count = 0

    def next_link(self) -> bool:
        """Move on, skipping what is left of this link. Returns whether there is another."""
        while self.read(READ_BYTES):
            pass
        if self._held is None:
            return False
        self._held, self._count, self.cut_out = b"", 0, deque()
        return True

    def read(self, size: int, /) -> bytes:
        while self._held in (b"", _Mark.DAMAGE):
            self._held = next(self._pieces, None)
            if self._held is _Mark.DAMAGE:
                self.cut_out.append(self._count)
        if not isinstance(self._held, bytes):
            return b""
        data, self._held = self._held[:size], self._held[size:]
        self._count += len(data)
        return data


class _Ahead:
    """A source that can be looked into. It waits for no more than it is asked for."""

    def __init__(self, source: Readable) -> None:
        self._source, self._data, self._at, self._ended = source, b"", 0, False

    def peek(self, count: int, at: int = 0) -> bytes:
        while len(self._data) - self._at < at + count and not self._ended:
            more = self._source.read(READ_BYTES)
            self._data, self._at, self._ended = self._data[self._at :] + more, 0, not more
        return self._data[self._at + at : self._at + at + count]

    def at_hand(self) -> bytes:
        """What has come already."""
        return self._data[self._at : self._at + READ_BYTES]

    def take(self, count: int) -> bytes:
        data = self.peek(count)
        self._at += len(data)
        return data

    def skip(self, count: int) -> None:
        while count > 0 and (data := self.take(min(count, READ_BYTES))):
            count -= len(data)

    def read(self, size: int, /) -> bytes:
        self.peek(1)
        return self.take(min(size, len(self._data) - self._at))


def _pieces(ahead: _Ahead) -> Iterator[bytes | _Mark]:
    while (head := ahead.peek(HEAD_BYTES)).startswith(b"ID3") and _TAG.match(head):
        ahead.skip(_tag_bytes(head))
    if not _CONTAINER.match(head):
        if any(_is_transport_stream(ahead, at) for at in range(mpeg_ts.PACKET_BYTES)):
            return _transport_stream(ahead)
        if any(_begins_frames(ahead, at) for at in range(SOUGHT_BYTES)):
            return _frames(ahead)
    return _chain(ahead)


def _chain(ahead: _Ahead) -> Iterator[bytes | _Mark]:
    links = ogg.Links(ahead)
    while True:
        yield from iter(lambda: links.read(READ_BYTES), b"")
        if not links.next_link():
            return
        yield _Mark.NEW_LINK


def _frames(ahead: _Ahead) -> Iterator[bytes | _Mark]:
    """Whole frames of MP3 or AAC and nothing else, with a new link for each kind."""
    kind, in_step, damaged = None, False, False
    while head := ahead.peek(HEAD_BYTES):
        found = frames.kind_and_size(head)
        if in_step and not damaged and (size := _flawless(ahead.at_hand(), kind)) > 0:
            yield ahead.take(size)  # many at once, since FFmpeg calls for each piece
        elif found and ((in_step and found[0] == kind) or _begins_frames(ahead, 0)):
            size = _unbroken(ahead, found[1])
            frame = ahead.take(size)
            if len(frame) < found[1]:  # broken off by the next frame, or by the end
                damaged |= size < found[1]
                continue
            if damaged and kind:
                yield _Mark.DAMAGE
            if kind and kind != found[0]:
                yield _Mark.NEW_LINK
            yield frame if kind == found[0] else _without_size(frame)
            kind, in_step, damaged = found[0], True, False
        elif _TAG.match(head):
            damaged &= re.match(_LAST_WORDS, head) is None
            ahead.skip(_tag_bytes(head))
        else:
            landmark = _LANDMARK.search(ahead.peek(1024), 1)
            other = ahead.take(landmark.start() if landmark else 1024 - HEAD_BYTES)
            in_step = False
            damaged |= any(other) and len(head) >= frames.HEADER_BYTES  # zeros are padding
    if damaged and kind:
        yield _Mark.DAMAGE


def _flawless(data: bytes, kind: frames.Kind | None) -> int:
    """The bytes of the frames of this kind that begin it, as long as another follows each."""
    size, found = 0, frames.kind_and_size(data)
    while found and found[0] == kind:
        end = size + found[1]
        found = frames.kind_and_size(data[end : end + frames.HEADER_BYTES])
        if found:
            size = end
    return size


def _without_size(first_frame: bytes) -> bytes:
    """FFmpeg trims an encoder's padding only if it can check this size, or there is none."""
    return _STATED_SIZE.sub(lambda found: found[1] + bytes(4), first_frame, count=1)


def _begins_frames(ahead: _Ahead, start: int) -> bool:
    """Whether enough frames of one kind begin there, or fewer that end at a tag or the end."""
    at, kinds = start, set[frames.Kind]()
    for count in range(PROOF_FRAMES):
        head = ahead.peek(HEAD_BYTES, at)
        found = frames.kind_and_size(head)
        if found is None:
            ends = _TAG.match(head) or (not head and ahead.peek(1, at - 1))
            return count > 0 and bool(ends) and len(kinds) == 1
        kinds.add(found[0])
        at += found[1]
    return len(kinds) == 1


def _unbroken(ahead: _Ahead, size: int) -> int:
    """How much of the frame that comes next is its own: less, if bytes were lost inside it."""
    after = ahead.peek(HEAD_BYTES, size)
    if frames.kind_and_size(after) or _TAG.match(after) or not after:
        return size
    for landmark in _LANDMARK.finditer(ahead.peek(size + HEAD_BYTES), 1):
        is_frame = landmark[0][0] == 0xFF
        if landmark.start() < size and (not is_frame or _begins_frames(ahead, landmark.start())):
            return landmark.start()
    return size


def _tag_bytes(head: bytes) -> int:
    if head.startswith(b"ID3"):
        return id3_bytes(head)
    if head.startswith(b"APETAGEX"):
        is_header = int.from_bytes(head[23:24]) & 0x20
        return HEAD_BYTES + (int.from_bytes(head[12:16], "little") if is_header else 0)
    return ID3_1_BYTES if head.startswith(b"TAG") else len(b"LYRICS200")


def _is_transport_stream(ahead: _Ahead, at: int) -> bool:
    places = range(at, at + PROOF_PACKETS * mpeg_ts.PACKET_BYTES, mpeg_ts.PACKET_BYTES)
    return all(ahead.peek(1, place) == bytes([mpeg_ts.SYNC]) for place in places)


def _transport_stream(ahead: _Ahead) -> Iterator[bytes | _Mark]:
    """All of it, with a new link wherever a track that a programme had is gone."""
    programmes, programmes_packet = b"", b""
    tracks: dict[bytes, set[bytes]] = {}  # by the id of their table
    while packet := ahead.peek(mpeg_ts.PACKET_BYTES):
        if packet[0] != mpeg_ts.SYNC:
            next_at = packet.find(mpeg_ts.SYNC)
            yield ahead.take(next_at if next_at > 0 else mpeg_ts.PACKET_BYTES)
            continue
        table, body = _table(packet)
        if table == 0 and packet[1:3] == b"\x40\0":
            if programmes and body != programmes:
                tracks.clear()
                yield _Mark.NEW_LINK
            programmes, programmes_packet = body, packet
        elif table == 2:
            now, table_id = _tracks(body), packet[1:3]
            if tracks.get(table_id, now) - now:
                yield _Mark.NEW_LINK
                yield programmes_packet
            tracks[table_id] = now
        yield ahead.take(mpeg_ts.PACKET_BYTES)


def _table(packet: bytes) -> tuple[int | None, bytes]:
    """The kind and the contents of a table that lies whole and undamaged in this packet."""
    if len(packet) < mpeg_ts.PACKET_BYTES or not mpeg_ts.begins_unit(packet):
        return None, b""
    payload = mpeg_ts.payload(packet)
    section = payload[1 + payload[0] :] if payload else b""
    section = section[: 3 + (int.from_bytes(section[1:3]) & 0x0FFF)]
    if len(section) < 12 or section[1] & 0xC0 != 0x80 or _checksum(section):
        return None, b""
    return section[0], section[8:-4]


def _tracks(body: bytes) -> set[bytes]:
    """Each one's codec and id."""
    found, at = set(), 4 + (int.from_bytes(body[2:4]) & 0x0FFF)
    while at + 5 <= len(body):
        found.add(body[at : at + 3])
        at += 5 + (int.from_bytes(body[at + 3 : at + 5]) & 0x0FFF)
    return found


@lru_cache(64)
def _checksum(section: bytes) -> int:
    """Zero if it is undamaged."""
    value = 0xFFFFFFFF
    for byte in section:
        value ^= byte << 24
        for _ in range(8):
            value = (value << 1 ^ (0x04C11DB7 if value >> 31 else 0)) & 0xFFFFFFFF
    return value
