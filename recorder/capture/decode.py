"""Decodes files and streams with PyAV into blocks of 16-bit samples."""

from collections.abc import Iterable, Iterator
from typing import Any

import av
import numpy as np

from recorder.capture.source import BLOCK_S, check_format
from recorder.dsp.units import Pcm
from recorder.errors import RecorderError

# A demuxer that fails this often in a row is not going to find its feet.
MAX_READ_ERRORS = 1000
# Timestamps that jump by this much mean lost sound. Less is rounding; more is a new clock.
MIN_HOLE_S, MAX_HOLE_S = 0.2, 60.0


def holds_floats(container: Any) -> bool:
    """Whether the audio is floating-point PCM, which can hold any value at all."""
    track = container.streams.best("audio")
    return bool(track and track.codec_context and track.codec_context.name.startswith("pcm_f"))


class Decoder:
    """Decodes containers one after another, all at the rate and channel count of the first."""

    def __init__(self, name: str) -> None:
        self.rate = 0  # known once the first block is out
        self.damaged_at_s: float | None = None
        self._name = name
        self._layout: Any = None
        self._count = 0

    def blocks(self, container: Any, *, gain: float = 1.0) -> Iterator[Pcm]:
        """`gain` is for floating-point PCM."""
        floats = holds_floats(container)
        resampler: Any = None
        shape = None
        for batch, hole_s in _batches(self._frames(container)):
            if shape != (now := (batch.format.name, batch.layout.name, batch.sample_rate)):
                if resampler:
                    yield from self._counted(resampler.resample(None))
                check_format(self._name, batch.sample_rate, batch.layout.nb_channels)
                if not self.rate:
                    self.rate, self._layout = batch.sample_rate, batch.layout
                resampler, shape = av.AudioResampler("s16", self._layout, self.rate), now
            yield from self._counted(resampler.resample(_tame(batch, gain) if floats else batch))
            if hole_s:
                yield from self._fill(hole_s)
        if resampler:
            yield from self._counted(resampler.resample(None))

    def note_damage(self) -> None:
        if self.damaged_at_s is None:
            self.damaged_at_s = self._count / self.rate if self.rate else 0.0

    def _frames(self, container: Any) -> Iterator[Any]:
        track = container.streams.best("audio")
        if track is None or track.codec_context is None:
            raise RecorderError(f"{self._name} holds no audio that can be decoded.")
        errors = 0
        while errors < MAX_READ_ERRORS:
            try:
                for packet in container.demux(track):
                    frames = packet.decode()
                    errors = 0
                    yield from frames
                return
            except av.FFmpegError:
                errors += 1
                self.note_damage()

    def _counted(self, frames: Iterable[Any]) -> Iterator[Pcm]:
        for frame in frames:
            self._count += frame.samples
            channels = frame.layout.nb_channels
            samples = np.frombuffer(frame.planes[0], np.int16, frame.samples * channels)
            yield samples.reshape(-1, channels).copy()

    def _fill(self, duration_s: float) -> Iterator[Pcm]:
        """Silence in place of lost sound, so that what follows keeps its time."""
        self.note_damage()
        left, step = round(duration_s * self.rate), round(BLOCK_S * self.rate)
        self._count += left
        for start in range(0, left, step):
            yield np.zeros((min(step, left - start), self._layout.nb_channels), np.int16)


def _batches(frames: Iterable[Any]) -> Iterator[tuple[Any, float]]:
    """Frames joined to about a block, as each conversion is costly; and the seconds lost after."""
    fifo, due_s = av.AudioFifo(), None
    for frame in frames:
        time_s, hole_s = frame.time, 0.0
        if time_s is None:
            time_s = due_s
        elif due_s is not None and MIN_HOLE_S < time_s - due_s < MAX_HOLE_S:
            hole_s = time_s - due_s
        if time_s is not None:
            due_s = time_s + frame.samples / frame.sample_rate
        if fifo.samples and (hole_s or fifo.samples >= fifo.sample_rate * BLOCK_S):
            yield fifo.read(), hole_s
        frame.pts = None  # from here on, time is a sample count
        try:
            fifo.write(frame)
        except ValueError:  # the format has changed
            if fifo.samples:
                yield fifo.read(), 0.0
            fifo = av.AudioFifo()
            fifo.write(frame)
    if fifo.samples:
        yield fifo.read(), 0.0


def _tame(frame: Any, gain: float) -> Any:
    """Scale a floating-point frame, and silence what is not a number."""
    samples = frame.to_ndarray()
    samples = np.where(np.isfinite(samples), samples, 0)
    tamed = av.AudioFrame(frame.format, frame.layout, frame.samples, align=1)
    tamed.planes[0].update(np.clip(samples * gain, -1, 1).tobytes())
    tamed.sample_rate = frame.sample_rate
    return tamed
