"""Raw s16le samples from standard input."""

import os
import select
import time
from collections.abc import Iterator

import numpy as np

from recorder.capture.feed import STALL_S, Clock, ThreadedSource
from recorder.capture.source import BLOCK_S, TICK_S, check_format
from recorder.dsp.units import Pcm
from recorder.errors import RecorderError


def read_pcm(descriptor: int, rate: int, channels: int) -> Iterator[Pcm]:
    """Blocks from a pipe until it closes. An empty one says that `TICK_S` passed with no data."""
    width = 2 * channels
    size = round(rate * BLOCK_S) * width
    held = bytearray()
    ended = False
    while not ended:
        if ready := select.select([descriptor], [], [], TICK_S)[0]:
            data = os.read(descriptor, size - len(held))
            held += data
            ended = not data
        if len(held) == size or ended or not ready:
            whole = len(held) - len(held) % width
            yield np.frombuffer(held[:whole], "<i2").reshape(-1, channels)
            del held[:whole]


class PipeSource(ThreadedSource):
    """Ends when the pipe closes, and makes the writer wait rather than lose sound."""

    live = False

    def __init__(self, rate: int, channels: int, *, descriptor: int = 0) -> None:
        super().__init__("standard input")
        check_format(self.name, rate, channels)
        if os.isatty(descriptor):
            raise RecorderError("Standard input is a terminal. Pipe raw s16le samples into it.")
        self._rate, self._channels, self._descriptor = rate, channels, descriptor

    def capture(self) -> None:
        clock, heard = Clock(), time.monotonic()
        for samples in read_pcm(self._descriptor, self._rate, self._channels):
            if len(samples):
                self.put(clock.stamp(samples, self._rate))
                heard = time.monotonic()
            elif time.monotonic() - heard > STALL_S:
                # A writer that is ahead of the clock is only pausing, and has lost nothing.
                if clock.late_s() > STALL_S:
                    self.gap("standard input stalled")
                self.waiting("nothing is coming on standard input")
            if self.stopped:
                return
