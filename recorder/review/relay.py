"""Sound as it comes, as an endless MP3, which every browser and player takes.

Each listener pulls what it needs, so one that stops reading holds nothing up and piles nothing up.
"""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from recorder.coded.decoding import LAYOUTS
from recorder.dsp.units import Pcm
from recorder.library import stations, takes
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.service.preview import Preview
from recorder.tape.reels import read_tape, tape_end

Sound = list[tuple[Pcm, int]]  # blocks, each with its rate
Pull = Callable[[], Sound | None]  # what has come since the last call, or None at the end

RATE, BITS = 44_100, 192_000
POLL_S = 0.5  # as often as the tape grows
LEAD_S = 4.0  # that is sent at once, for the player's buffer
MAX_BEHIND_S = 30.0  # a listener who has fallen further behind goes on from the present
PATIENCE_S = 20.0  # for a recorder that is being started again
MAX_LEAPS = 100  # that are remembered of one listener
MAX_LISTENERS = 100  # likewise


def relayed(request: Request, pull: Pull) -> StreamingResponse:
    encoder = _Encoder()

    def more() -> bytes | None:
        sound = pull()
        return None if sound is None else b"".join(encoder.push(*block) for block in sound)

    async def body() -> AsyncIterator[bytes]:
        while not await request.is_disconnected():
            if (data := await run_in_threadpool(more)) is None:
                return
            if data:
                yield data
            await asyncio.sleep(POLL_S)

    # The header keeps a proxy such as nginx from holding the sound back.
    return StreamingResponse(body(), media_type="audio/mpeg", headers={"x-accel-buffering": "no"})


class Place(NamedTuple):
    take: Take
    sample: int


class TapeFollower:
    """Follows a station's tape from take to take, whichever process writes it."""

    def __init__(self, root: Path, station: str) -> None:
        self._root, self._station = root, station
        self._take: Take | None = None
        self._at, self._held_at = 0, time.monotonic()
        self._sent_s = 0.0
        self._leaps: deque[tuple[float, Place]] = deque(maxlen=MAX_LEAPS)  # by `_sent_s`

    def place_at(self, heard_s: float) -> Place | None:
        """Where on tape the sound lies that is this far into what was sent.

        No clock can tell that: a drop-out takes time and holds no sound.
        """
        heard_s = min(heard_s, self._sent_s)
        for leap_s, (take, sample) in reversed(self._leaps.copy()):
            if leap_s <= heard_s:
                return Place(take, sample + max(take.sample(heard_s - leap_s) - 1, 0))
        return None

    def __call__(self) -> Sound | None:
        status = stations.read_status(self._root, self._station)
        if not (status and status.held and status.phase != "off hours"):
            return [] if time.monotonic() - self._held_at < PATIENCE_S else None
        self._held_at = time.monotonic()
        if status.take_id and (not self._take or self._take.id != status.take_id):
            with Library(self._root, create=False) as library:
                self._take, self._at = takes.get(library, status.take_id), -1
        if not (take := self._take):
            return []
        if self._at < 0 or status.take_s - self._at / take.rate > MAX_BEHIND_S:
            end = tape_end(self._root, take, take.sample(status.take_s))
            self._at = max(end - take.sample(LEAD_S), 0)
            self._leaps.append((self._sent_s, Place(take, self._at)))
        sound: Sound = []
        until = self._at + take.sample(MAX_BEHIND_S)
        for block in read_tape(self._root, take, self._at):
            sound.append((block, take.rate))
            self._at += len(block)
            self._sent_s += len(block) / take.rate
            if self._at > until:
                break
        return sound


class Listeners:
    """The latest who gave a name, so that they can say which sound they mean."""

    def __init__(self) -> None:
        self._latest: deque[tuple[str, TapeFollower]] = deque(maxlen=MAX_LISTENERS)

    def add(self, name: str, follower: TapeFollower) -> None:
        self._latest.appendleft((name, follower))

    def find(self, name: str) -> TapeFollower | None:
        return next((follower for each, follower in self._latest.copy() if each == name), None)


class PreviewFollower:
    def __init__(self, preview: Preview) -> None:
        self._preview, self._last = preview, 0

    def __call__(self) -> Sound | None:
        if not self._preview.wanted:
            return None
        new = [each for each in self._preview.blocks.copy() if each[0] > self._last]
        if not self._last:
            while sum(block.duration_s for _, block in new[1:]) >= LEAD_S:
                del new[0]
        self._last = new[-1][0] if new else self._last
        return [(block.samples, block.rate) for _, block in new]


class _Encoder:
    """Its output keeps one format, since a player can't follow a change."""

    def __init__(self) -> None:
        self._codec: Any = av.CodecContext.create("libmp3lame", "w")
        self._codec.sample_rate, self._codec.layout, self._codec.format = RATE, "stereo", "s16p"
        self._codec.bit_rate, self._codec.options = BITS, {"compression_level": "7"}
        self._shape = 0, 0
        self._convert: Any = None

    def push(self, samples: Pcm, rate: int) -> bytes:
        if self._shape != (shape := (rate, samples.shape[1])):
            self._shape, self._convert = shape, av.AudioResampler("s16p", "stereo", RATE)
        packed = np.ascontiguousarray(samples).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(packed, "s16", LAYOUTS[samples.shape[1] - 1])
        frame.rate = rate
        frames = self._convert.resample(frame)
        return b"".join(bytes(packet) for each in frames for packet in self._codec.encode(each))
