"""What a sender's bytes come in, before they are sound."""

import time
from dataclasses import dataclass, field

from recorder.capture.source import Title


@dataclass(frozen=True)
class Chunk:
    """Bytes that follow on from the last ones. `arrived` is on the monotonic clock."""

    data: bytes
    arrived: float = field(default_factory=time.monotonic)


@dataclass(frozen=True)
class Break:
    """The next bytes do not follow on. If sound was lost, `loss` says why."""

    loss: str | None = None
    lost_s: float = 0.0  # at least


Piece = Chunk | Break | Title
