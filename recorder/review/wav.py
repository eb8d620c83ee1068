"""Any part of a take as a WAV file that is never written, and in which a player can seek."""

import struct
from collections.abc import Iterator

from fastapi.responses import StreamingResponse

from recorder.dsp.units import Pcm
from recorder.errors import RecorderError
from recorder.library.takes import Take
from recorder.review.ranges import byte_range, range_headers
from recorder.review.reader import Reader

HEADER_BYTES = 44
MAX_BYTES = 2**32 - HEADER_BYTES  # what the format can count


def wav_response(reader: Reader, start: int, end: int, wanted: str | None) -> StreamingResponse:
    """`wanted` is the request's Range header."""
    take = reader.take
    width = 2 * take.channels
    if (end - start) * width > MAX_BYTES:
        raise RecorderError("That is too long for a WAV file.")
    size = HEADER_BYTES + (end - start) * width
    asked = byte_range(wanted, size)
    first, stop = asked or (0, size)
    skip, offset = divmod(max(first - HEADER_BYTES, 0), width)
    count = -(-max(stop - HEADER_BYTES, 0) // width)
    blocks = reader.read(start + skip, start + count)
    body = _body(_header(take, size)[first:stop], blocks, offset, stop - first)
    return StreamingResponse(body, 206 if asked else 200, range_headers(asked, size), "audio/wav")


def _header(take: Take, size: int) -> bytes:
    width = 2 * take.channels
    layout = struct.pack("<IHHIIHH", 16, 1, take.channels, take.rate, take.rate * width, width, 16)
    riff, data = struct.pack("<I", size - 8), struct.pack("<I", size - HEADER_BYTES)
    return b"RIFF" + riff + b"WAVEfmt " + layout + b"data" + data


def _body(header: bytes, blocks: Iterator[Pcm], offset: int, length: int) -> Iterator[bytes]:
    yield header
    length -= len(header)
    for block in blocks:
        data = block.astype("<i2", copy=False).tobytes()[offset : offset + length]
        offset, length = 0, length - len(data)
        yield data
