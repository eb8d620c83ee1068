"""Sound from a file of any usual format, streamed."""

import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path

import av

from recorder.capture.decode import Decoder
from recorder.capture.feed import ThreadedSource
from recorder.capture.mono import Downmix
from recorder.capture.source import Block, Event, Notice, Source
from recorder.dsp.units import Floats
from recorder.errors import RecorderError


class FileSource:
    """Yields no `Gap`, so a sample count is a place in the file. `started_at` defaults to now."""

    live = False

    def __init__(self, path: Path | str, *, started_at: float | None = None) -> None:
        self.name = str(path)
        self._path = Path(path)
        self._started_at = started_at
        self._stopped = False

    def stop(self) -> None:
        self._stopped = True

    def events(self) -> Generator[Event, None, None]:
        started_at = time.time() if self._started_at is None else self._started_at
        try:
            container = av.open(f"file:{self._path}", metadata_errors="replace")
        except OSError as error:
            raise RecorderError(f"Can't read {self.name}: {error.strerror}.") from error
        except av.FFmpegError as error:
            raise RecorderError(f"{self.name} is not audio, or its header is damaged.") from error
        with container:
            decoder = Decoder(container, self.name)
            count = 0
            for samples in decoder.blocks():
                yield Block(samples, decoder.rate, started_at + count / decoder.rate)
                count += len(samples)
                if self._stopped:
                    return
        if decoder.damaged_at_s is not None:
            yield Notice(
                f"{self.name} is damaged at {decoder.damaged_at_s:.0f} s; "
                "what could be read was used."
            )


class _SlowFileSource(ThreadedSource):
    """A named pipe, whose reads may block for any time."""

    live = False

    def capture(self) -> None:
        for event in FileSource(self.name).events():
            self.put(event)
            if self.stopped:
                return


def open_file(path: str) -> Source:
    with suppress(OSError):
        if Path(path).is_fifo():
            return _SlowFileSource(path)
    return FileSource(path)


def read_mono(path: Path | str) -> Iterator[Floats]:
    """A file as it is analysed: blocks of float32 mono at 16 kHz."""
    downmix = None
    for event in FileSource(path).events():
        if isinstance(event, Block):
            downmix = downmix or Downmix(event.rate, event.channels)
            if len(mono := downmix.push(event.samples)):
                yield mono
    if downmix and len(mono := downmix.finish()):
        yield mono
