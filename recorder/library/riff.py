"""The chunk in which FFmpeg signs a WAV file that it writes.

FFmpeg 5, and so most music servers, ignore a WAV file's ID3 tags if it has any INFO chunk. INFO has
no field for an album artist, so the cure is to have none.
"""

import struct
from pathlib import Path

MAX_CHUNKS = 20
_SIGNATURE = struct.Struct("<4sI8sI4s")


def signature_at(path: Path) -> int | None:
    """Where an INFO chunk begins that holds FFmpeg's name and nothing else."""
    with path.open("rb") as file:
        if file.read(12)[8:] != b"WAVE":
            return None
        for _ in range(MAX_CHUNKS):
            at, head = file.tell(), file.read(_SIGNATURE.size)
            if len(head) < _SIGNATURE.size:
                break
            kind, size, field, length, program = _SIGNATURE.unpack(head)
            if (kind, field, program) == (b"LIST", b"INFOISFT", b"Lavf") and size - length <= 13:
                return at
            file.seek(at + 8 + size + size % 2)
    return None


def blank_signature(path: Path) -> None:
    """It becomes padding, so that the sound stays where it is."""
    if (at := signature_at(path)) is not None:
        with path.open("r+b") as file:
            file.seek(at)
            file.write(b"JUNK")
