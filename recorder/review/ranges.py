"""HTTP ranges of sound that is no file. Without them a player can't seek, and Safari won't play."""

import re

from fastapi import HTTPException, Response

_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})", re.ASCII)

ByteRange = tuple[int, int]  # the first byte, and the one after the last


def byte_range(wanted: str | None, size: int) -> ByteRange | None:
    """A server may ignore a range that it doesn't understand, and send everything."""
    if not (match := _RANGE.fullmatch(wanted or "")) or not any(match.groups()):
        return None
    first, last = match.groups()
    if first:
        span = int(first), min(int(last) + 1, size) if last else size
    else:
        span = max(size - int(last), 0), size
    if span[0] >= span[1]:
        raise HTTPException(416, "That range is empty.", {"content-range": f"bytes */{size}"})
    return span


def range_headers(asked: ByteRange | None, size: int) -> dict[str, str]:
    first, stop = asked or (0, size)
    headers = {"accept-ranges": "bytes", "content-length": str(stop - first)}
    if asked:
        headers["content-range"] = f"bytes {first}-{stop - 1}/{size}"
    return headers


def clip_response(clip: bytes, media_type: str, wanted: str | None) -> Response:
    """`wanted` is the request's Range header."""
    asked = byte_range(wanted, len(clip))
    first, stop = asked or (0, len(clip))
    headers = range_headers(asked, len(clip))
    return Response(clip[first:stop], 206 if asked else 200, headers, media_type)
