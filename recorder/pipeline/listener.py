"""Turns one take's samples into decisions. Recording, recovery and dry runs all listen this way."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from recorder.capture.mono import Downmix
from recorder.dsp.loudness import Meter
from recorder.dsp.units import FRAME_S, Floats, Pcm
from recorder.frames import Frames
from recorder.library.traces import Trace
from recorder.pipeline.analysis import Analyser
from recorder.pipeline.tracer import Tracer
from recorder.repeats.passages import Passage
from recorder.stretch import Stretch

# Analysis takes less time in longer batches, and more memory. A display can wait only so long,
# and saving songs needs memory too.
WATCHED_BATCH_S, TRACED_BATCH_S, BATCH_S = 2, 8, 16


@dataclass(frozen=True)
class Decision:
    stretch: Stretch
    start: int  # in the take's own samples
    end: int
    trace: Trace | None
    passage: Passage | None  # only a song has one
    meter: Meter | None = None


class Listener:
    def __init__(
        self,
        analyser: Analyser,
        rate: int,
        channels: int,
        *,
        start: int = 0,
        traced: bool = True,
    ) -> None:
        """`start` is the place in the take of the first sample to come."""
        self.analyser = analyser
        self.frames: Frames | None = None  # those that the last push completed
        self.framed_s = start / rate  # where in the take the frames so far end
        self._downmix = Downmix(rate, channels)
        self._tracer = Tracer() if traced else None
        self._meter = Meter(rate, channels) if traced else None  # so that no song is read for it
        self._rate, self._start, self._end = rate, start, start
        self._batch_s = TRACED_BATCH_S if traced else BATCH_S
        self._held: list[Pcm] = [np.empty((0, channels), np.int16)]
        self._waiting: deque[Stretch] = deque()  # decided, but not yet measured to their end

    @property
    def song_start_s(self) -> float | None:
        """Where in the take the music began that may become a song."""
        start_s = self.analyser.song_start_s
        return None if start_s is None else self._start / self._rate + start_s

    def fills_batch(self, samples: Pcm, *, soon: bool = False) -> bool:
        """If not, `push` only holds them."""
        batch_s = WATCHED_BATCH_S if soon else self._batch_s
        return sum(map(len, self._held)) + len(samples) >= self._rate * batch_s

    def push(self, samples: Pcm, *, soon: bool = False) -> list[Decision]:
        """`soon` is for a person who waits to see the frames. It changes no decision."""
        full = self.fills_batch(samples, soon=soon)
        self._end += len(samples)
        self._held.append(samples)
        self.frames = None
        if not full:
            return []
        self._hear(self._release())
        decisions = []
        while self._waiting and (not self._tracer or self._tracer.covers(self._waiting[0].end_s)):
            decisions.append(self._decide(self._waiting.popleft()))
        return decisions

    def finish(self) -> list[Decision]:
        """Decide all that is left. The listener is then spent."""
        self._hear(np.concatenate([self._release(), self._downmix.finish()]))
        self._note(np.empty(0, np.float32), *self.analyser.finish())
        if self._tracer:
            self._tracer.finish()
        return [self._decide(each, last=each is self._waiting[-1]) for each in self._waiting]

    def _release(self) -> Floats:
        samples, self._held = np.concatenate(self._held), [self._held[0]]
        if self._meter:
            self._meter.push(samples)
        return self._downmix.push(samples)

    def _hear(self, mono: Floats) -> None:
        self._note(mono, *self.analyser.push(mono))

    def _note(self, mono: Floats, frames: Frames, stretches: list[Stretch]) -> None:
        self.frames = frames
        self.framed_s += len(frames) * FRAME_S
        self._waiting += stretches
        if self._tracer:
            self._tracer.push(mono, frames)

    def _decide(self, stretch: Stretch, *, last: bool = False) -> Decision:
        start, end = (
            min(self._start + round(time_s * self._rate), self._end)
            for time_s in (stretch.start_s, stretch.end_s)
        )
        if last and self._end - end < FRAME_S * self._rate:
            end = self._end  # resampling and framing round the length
        trace, passage = self._tracer.pop(stretch) if self._tracer else (None, None)
        meter = self._meter and self._meter.pop(start - self._start, end - self._start)
        return Decision(stretch, start, end, trace, passage, meter)
