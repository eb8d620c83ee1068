"""The packets of an MPEG transport stream, in which most HLS travels."""

from collections.abc import Iterator

PACKET_BYTES = 188
SYNC = 0x47  # the first of them


def packets(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The whole ones, each with its place."""
    for at in range(0, len(data) - PACKET_BYTES + 1, PACKET_BYTES):
        yield at, data[at : at + PACKET_BYTES]


def stream_id(packet: bytes) -> int:
    return int.from_bytes(packet[1:3]) & 0x1FFF


def begins_unit(packet: bytes) -> bool:
    """Whether a table, a tag or a piece of sound begins in it."""
    return bool(packet[1] & 0x40)


def payload(packet: bytes) -> bytes:
    padding = 1 + packet[4] if packet[3] & 0x20 else 0
    return packet[4 + padding :]
