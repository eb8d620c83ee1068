"""Decodes files and streams with PyAV into blocks of 16-bit samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import av
import numpy as np

from recorder.capture.source import BLOCK_S, check_format
from recorder.dsp.units import Pcm
from recorder.errors import RecorderError

# A demuxer that fails this often in a row is not going to find its feet.
MAX_READ_ERRORS = 1000
# Timestamps that jump by this much may mean lost sound. Less is rounding; more is a new clock.
MIN_JUMP_S, MAX_JUMP_S = 0.2, 60.0
STEADY_S = 1.5  # timestamps that never keep time for this long mean nothing


@dataclass(frozen=True)
class Flaw:
    """Something is amiss at this point of the sound."""

    jump_s: float = 0.0  # how far the timestamps leap ahead
    damaged: bool = True  # whether there are bytes that gave no sound; else all may be well


def holds_floats(container: Any) -> bool:
    """Whether the audio is floating-point PCM, which can hold any value at all."""
    track = container.streams.best("audio")
    return bool(track and track.codec_context and track.codec_context.name.startswith("pcm_f"))


def batches(container: Any, name: str, *, gain: float = 1.0) -> Iterator[Any]:
    """Frames joined to about a block, as each conversion is costly, and a `Flaw` where one is.

    `gain` is for floating-point PCM.
    """
    floats = holds_floats(container)
    for batch in _joined(_frames(container, name)):
        if not isinstance(batch, Flaw):
            check_format(name, batch.sample_rate, batch.layout.nb_channels)
            batch = _tame(batch, gain) if floats else batch
        yield batch


class Converter:
    """Turns batches of any format into 16-bit samples, at the rate and channels of the first."""

    def __init__(self, first: Any) -> None:
        self.rate: int = first.sample_rate
        self.channels: int = first.layout.nb_channels
        self.duration_s = 0.0  # of what it has given
        self._layout = first.layout
        self._resampler: Any = None
        self._shape: tuple[str, str, int] | None = None

    def push(self, batch: Any) -> Iterator[Pcm]:
        if self._shape != (shape := (batch.format.name, batch.layout.name, batch.sample_rate)):
            yield from self.flush()
            self._resampler, self._shape = av.AudioResampler("s16", self._layout, self.rate), shape
        yield from self._convert(batch)

    def flush(self) -> Iterator[Pcm]:
        if self._shape:
            self._shape = None
            yield from self._convert(None)

    def _convert(self, batch: Any) -> Iterator[Pcm]:
        for frame in self._resampler.resample(batch):
            self.duration_s += frame.samples / self.rate
            samples = np.frombuffer(frame.planes[0], np.int16, frame.samples * self.channels)
            yield samples.reshape(-1, self.channels).copy()


class _Timeline:
    """Judges timestamps. A leap is lost sound if about as many bytes were passed over."""

    def __init__(self) -> None:
        self._due_s: float | None = None
        self._steady_s = 0.0
        # At the last two moves: newer FFmpeg shows the leap only a page after the lost Ogg page.
        self._unheard_s = 0.0, 0.0
        self._heard_s, self._heard_bytes = 0.0, 0
        # Where the first and the last packet lay, each with the seconds heard before it.
        self._first: tuple[int, float] | None = None
        self._last = 0, 0.0

    def check(self, frame: Any, packet: Any) -> Flaw | None:
        if packet.pos is not None and packet.pos > self._last[0]:  # an Ogg page's packets share one
            self._unheard_s = self._unheard_s[1], self._move_to(packet.pos)
        self._heard_bytes += packet.size
        duration_s = frame.samples / frame.sample_rate
        time_s = self._due_s if frame.time is None else frame.time
        jump_s = 0.0 if time_s is None or self._due_s is None else time_s - self._due_s
        self._due_s = None if time_s is None else time_s + duration_s
        self._heard_s += duration_s
        if abs(jump_s) <= MIN_JUMP_S:
            self._steady_s += duration_s
            return None
        steady_s, self._steady_s = self._steady_s, 0.0
        damaged = max(self._unheard_s) > jump_s / 2
        if 0 < jump_s < MAX_JUMP_S and steady_s > (0 if damaged else STEADY_S):
            return Flaw(jump_s, damaged)
        return None

    def _move_to(self, position: int) -> float:
        """How much more sound the bytes since the last position should have given."""
        (before, before_s), self._last = self._last, (position, self._heard_s)
        first, first_s = self._first = self._first or self._last
        if before > first:  # this counts a picture's bytes too
            byte_s = (before_s - first_s) / (before - first)
        else:
            byte_s = self._heard_s / max(self._heard_bytes, 1)
        return (position - before) * byte_s - (self._heard_s - before_s)


def _frames(container: Any, name: str) -> Iterator[Any]:
    track = container.streams.best("audio")
    if track is None or track.codec_context is None:
        raise RecorderError(f"{name} holds no audio that can be decoded.")
    errors, timeline = 0, _Timeline()
    while errors < MAX_READ_ERRORS:
        try:
            for packet in container.demux(track):
                frames = packet.decode()
                errors = 0
                for frame in frames:
                    if flaw := timeline.check(frame, packet):
                        yield flaw
                    yield frame
            return
        except IndexError:  # PyAV's way to end, if a track has appeared since the start
            return
        except av.FFmpegError:
            errors += 1
            yield Flaw()


def _joined(frames: Iterator[Any]) -> Iterator[Any]:
    fifo = av.AudioFifo()
    for frame in frames:
        flawed = isinstance(frame, Flaw)
        if fifo.samples and (flawed or fifo.samples >= fifo.sample_rate * BLOCK_S):
            yield fifo.read()
        if flawed:
            yield frame
            continue
        frame.pts = None  # from here on, time is a sample count
        try:
            fifo.write(frame)
        except ValueError:  # the format has changed
            if fifo.samples:
                yield fifo.read()
            fifo = av.AudioFifo()
            fifo.write(frame)
    if fifo.samples:
        yield fifo.read()


def _tame(frame: Any, gain: float) -> Any:
    """Scale a floating-point frame, and silence what is not a number."""
    samples = frame.to_ndarray()
    samples = np.where(np.isfinite(samples), samples, 0)
    tamed = av.AudioFrame(frame.format, frame.layout, frame.samples, align=1)
    tamed.planes[0].update(np.clip(samples * gain, -1, 1).tobytes())
    tamed.sample_rate = frame.sample_rate
    return tamed
