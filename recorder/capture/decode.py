"""Decodes files and streams with PyAV into blocks of 16-bit samples."""

from collections.abc import Iterator
from typing import Any

import av
import numpy as np

from recorder.capture.source import BLOCK_S, Pcm, check_format
from recorder.errors import RecorderError

# A demuxer that fails this often in a row is not going to find its feet.
MAX_READ_ERRORS = 100


class Decoder:
    """The first audio track of a container, at the rate and channel count that it starts with."""

    def __init__(self, container: Any, name: str) -> None:
        self.rate = 0  # known once the first block is out
        self.damaged_at_s: float | None = None
        self._container = container
        self._name = name
        self._layout: Any = None
        self._count = 0
        self._track = container.streams.best("audio")
        if self._track is None or self._track.codec_context is None:
            raise RecorderError(f"{name} holds no audio that can be decoded.")

    def blocks(self) -> Iterator[Pcm]:
        pieces: list[Pcm] = []
        sent = 0
        for piece in self._pieces():
            pieces.append(piece)
            self._count += len(piece)
            if self._count - sent >= self.rate * BLOCK_S:
                yield np.concatenate(pieces)
                pieces, sent = [], self._count
        if pieces:
            yield np.concatenate(pieces)

    def _pieces(self) -> Iterator[Pcm]:
        resampler, shape = None, None
        for frame in self._frames():
            if shape != (now := (frame.format.name, frame.layout.name, frame.sample_rate)):
                if resampler:
                    yield from map(_samples, resampler.resample(None))
                check_format(self._name, frame.sample_rate, frame.layout.nb_channels)
                if not self.rate:
                    self.rate, self._layout = frame.sample_rate, frame.layout
                resampler, shape = av.AudioResampler("s16", self._layout, self.rate), now
            assert resampler
            frame.pts = None  # time is a sample count, whatever the container says
            yield from map(_samples, resampler.resample(frame))
        if resampler:
            yield from map(_samples, resampler.resample(None))

    def _frames(self) -> Iterator[Any]:
        errors = 0
        while errors < MAX_READ_ERRORS:
            try:
                for packet in self._container.demux(self._track):
                    frames = packet.decode()
                    errors = 0
                    yield from frames
                return
            except av.FFmpegError:
                errors += 1
                if self.damaged_at_s is None:
                    self.damaged_at_s = self._count / self.rate if self.rate else 0.0


def _samples(frame: Any) -> Pcm:
    channels = frame.layout.nb_channels
    return np.frombuffer(frame.planes[0], np.int16, frame.samples * channels).reshape(-1, channels)
