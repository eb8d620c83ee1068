"""Decodes files and streams with PyAV into batches of 16-bit samples, each with its packets."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import av
import numpy as np

from recorder.capture.source import BLOCK_S, check_format
from recorder.coded import codings
from recorder.coded.decoding import Interleaver
from recorder.coded.packets import LEAD_S, Coding, Packet, Run
from recorder.dsp.units import Pcm
from recorder.errors import RecorderError

# A demuxer that fails this often in a row is not going to find its feet.
MAX_READ_ERRORS = 1000
# Timestamps that jump by this much may mean lost sound. Less is rounding; more is a new clock.
MIN_JUMP_S, MAX_JUMP_S = 0.2, 60.0
STEADY_S = 1.5  # timestamps that never keep time for this long mean nothing
MAX_UNHEARD = 100  # packets in a row that are trimmed away; a decoder leans on fewer


class Batch(NamedTuple):
    """About a block of sound, as each conversion is costly."""

    samples: Pcm
    rate: int
    run: Run | None = None  # if it has a coding that is kept

    @property
    def shape(self) -> tuple[int, int]:
        return self.rate, self.samples.shape[1]

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate


@dataclass(frozen=True)
class Flaw:
    """Something is amiss at this point of the sound."""

    jump_s: float = 0.0  # how far the timestamps leap ahead
    damaged: bool = True  # whether there are bytes that gave no sound; else all may be well


def holds_floats(container: Any) -> bool:
    """Whether the audio is floating-point PCM, which can hold any value at all."""
    track = container.streams.best("audio")
    return bool(track and track.codec_context and track.codec_context.name.startswith("pcm_f"))


def audio_track(container: Any, name: str) -> Any:
    track = container.streams.best("audio")
    if track is None or track.codec_context is None:
        raise RecorderError(f"{name} holds no audio that can be decoded.")
    return track


def batches(
    container: Any, name: str, *, gain: float = 1.0, cut_out: deque[int] | None = None
) -> Iterator[Batch | Flaw]:
    """`gain` is for floating-point PCM. `cut_out` has the places where damage was taken out."""
    track = audio_track(container, name)
    gatherer = _Gatherer(track, name, gain if holds_floats(container) else None)
    for found in _decoded(container, track, deque() if cut_out is None else cut_out):
        if isinstance(found, Flaw):
            yield from gatherer.release(seam=found.damaged)
            yield found
        else:
            yield from gatherer.add(*found)
    yield from gatherer.release()


class _Gatherer:
    """Joins frames into batches. A batch has one format, and one coding."""

    def __init__(self, track: Any, name: str, gain: float | None) -> None:
        self._name, self._gain = name, gain
        self._codec = track.codec_context.codec.canonical_name
        self._header = track.codec_context.extradata or b""
        self._fifo, self._interleaver = av.AudioFifo(), Interleaver()
        self._coding: Coding | None = None
        self._packets: list[Packet] = []
        self._unheard: deque[bytes] = deque(maxlen=MAX_UNHEARD)  # the next may lean on these
        self._follows = False

    def add(self, packet: Any, frames: list[Any]) -> Iterator[Batch]:
        coding, packets = self._kept(packet, frames)
        if frames and coding != self._coding:
            yield from self.release(seam=True)
            self._coding = coding
        for frame in frames:
            frame.pts = None  # from here on, time is a sample count
            try:
                self._fifo.write(frame)
            except ValueError:  # the format has changed
                yield from self.release(seam=True)
                self._fifo = av.AudioFifo()
                self._fifo.write(frame)
        self._packets += packets
        if frames and self._fifo.samples >= frames[0].sample_rate * BLOCK_S:
            yield from self.release()

    def release(self, *, seam: bool = False) -> Iterator[Batch]:
        """At a `seam`, what comes next doesn't lean on this."""
        if self._fifo.samples:
            frame: Any = self._fifo.read()
            rate = frame.sample_rate
            check_format(self._name, rate, frame.layout.nb_channels)
            frame = frame if self._gain is None else _tame(frame, self._gain)
            coding = self._coding
            run = Run(coding, self._packets, rate, follows=self._follows) if coding else None
            self._packets, self._follows = [], True
            yield Batch(self._interleaver.samples(frame), rate, run)
        self._follows &= not seam

    def _kept(self, packet: Any, frames: list[Any]) -> tuple[Coding | None, list[Packet]]:
        """The coding is known only from the sound, so packets that gave none wait for the next."""
        if self._codec not in LEAD_S or len(frames) > 1:
            return None, []
        if not frames:
            self._unheard.append(bytes(packet))
            return None, []
        [frame], packets = frames, []
        shape = frame.sample_rate, frame.layout.nb_channels
        while self._unheard:
            _, data = self._plain(self._unheard.popleft(), shape)
            if data:
                packets.append(Packet(data, 0))
        coding, data = self._plain(bytes(packet), shape)
        return (coding, [*packets, Packet(data, frame.samples)]) if data else (None, [])

    def _plain(self, data: bytes, shape: tuple[int, int]) -> tuple[Coding | None, bytes]:
        return codings.plain(self._codec, self._header, data, *shape) or (None, b"")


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


def _decoded(
    container: Any, track: Any, cut_out: deque[int]
) -> Iterator[tuple[Any, list[Any]] | Flaw]:
    """Each packet, with its frames."""
    errors, timeline = 0, _Timeline()
    while errors < MAX_READ_ERRORS:
        try:
            for packet in container.demux(track):
                while cut_out and packet.pos is not None and packet.pos >= cut_out[0]:
                    cut_out.popleft()
                    track.codec_context.flush_buffers()  # it must not lean on what came before
                    yield Flaw()
                frames = packet.decode()
                errors = 0
                for frame in frames:
                    if flaw := timeline.check(frame, packet):
                        yield flaw
                yield packet, frames
            break
        except IndexError:  # PyAV's way to end, if a track has appeared since the start
            break
        except av.FFmpegError:
            errors += 1
            yield Flaw()
    if cut_out:
        yield Flaw()


def _tame(frame: Any, gain: float) -> Any:
    """Scale a floating-point frame, and silence what is not a number."""
    samples = frame.to_ndarray()
    samples = np.where(np.isfinite(samples), samples, 0)
    tamed = av.AudioFrame(frame.format, frame.layout, frame.samples, align=1)
    tamed.planes[0].update(np.clip(samples * gain, -1, 1).tobytes())
    tamed.sample_rate = frame.sample_rate
    return tamed
