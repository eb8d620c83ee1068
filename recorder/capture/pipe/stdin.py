"""Samples from standard input."""

import os
import time
from collections.abc import Sequence

from recorder.capture.feed import STALL_S, Clock, ThreadedSource
from recorder.capture.pipe.samples import SampleReader, read_samples
from recorder.capture.source import check_format
from recorder.errors import RecorderError


class PipeSource(ThreadedSource):
    """Ends when the pipe closes, and makes the writer wait rather than lose sound."""

    live = False

    def __init__(
        self, rate: int, channels: int, chosen: Sequence[int] = (), *, descriptor: int = 0
    ) -> None:
        super().__init__("standard input")
        check_format(self.name, rate, channels)
        if os.isatty(descriptor):
            raise RecorderError("Standard input is a terminal. Pipe WAV or raw samples into it.")
        self._reader, self._descriptor = SampleReader(self.name, rate, channels, chosen), descriptor

    def capture(self) -> None:
        clock, heard = Clock(), time.monotonic()
        for samples in read_samples(self._descriptor, self._reader):
            if len(samples):
                self.put(clock.stamp(samples, self._reader.format.rate))
                heard = time.monotonic()
            elif time.monotonic() - heard > STALL_S:
                # A writer that is ahead of the clock is only pausing, and has lost nothing.
                if clock.late_s() > STALL_S:
                    self.gap("standard input stalled")
                self.waiting("nothing is coming on standard input")
            if self.stopped:
                return
