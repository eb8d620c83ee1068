"""Sound from a file of any usual format, streamed."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np

from recorder.capture import ogg
from recorder.capture.decode import holds_floats
from recorder.capture.feed import ThreadedSource
from recorder.capture.file import wav
from recorder.capture.file.decoder import Decoder
from recorder.capture.mono import Downmix
from recorder.capture.source import BLOCK_S, Block, Event, Notice, Source, check_format
from recorder.capture.tuner import recording
from recorder.capture.tuner.tuning import Tuning
from recorder.containers import open_container
from recorder.dsp.fm import AUDIO_RATE
from recorder.dsp.units import FULL_SCALE, Floats, Pcm
from recorder.errors import RecorderError

BLOCKS_AT_ONCE = 32  # what reads a whole file works faster on large blocks


class FileSource:
    """Yields no `Gap`, so a sample count is a place in the file. `started_at` defaults to now.

    `tuning` is for a capture from a stick.
    """

    live = False

    def __init__(
        self, path: Path | str, *, started_at: float | None = None, tuning: Tuning | None = None
    ) -> None:
        self.name = str(path)
        self._path = Path(path)
        self._started_at, self._tuning = started_at, tuning
        self._stopped = False
        self._decoder = Decoder(self.name)

    def stop(self) -> None:
        self._stopped = True

    def events(self) -> Generator[Event, None, None]:
        started_at = time.time() if self._started_at is None else self._started_at
        decoder = self._decoder = Decoder(self.name)
        count = 0
        try:
            for piece in self._received() if recording.is_capture(self._path) else self._blocks():
                if not isinstance(piece, np.ndarray):
                    yield piece
                    continue
                yield Block(piece, decoder.rate, started_at + count / decoder.rate)
                count += len(piece)
                if self._stopped:
                    return
        except (OSError, av.FFmpegError) as error:
            if isinstance(error, OSError) and not count:
                raise RecorderError(f"Can't read {self.name}: {error.strerror}.") from error
            decoder.note_damage()
        if decoder.damaged_at_s is not None:
            if not count:
                raise RecorderError(f"{self.name} is not audio, or is damaged from its start.")
            yield Notice(
                f"{self.name} is damaged at {decoder.damaged_at_s:.0f} s; "
                "what could be read was used."
            )
        elif decoder.jumped_at_s is not None:
            yield Notice(
                f"{self.name} has timestamps that jump at {decoder.jumped_at_s:.0f} s; "
                "its sound was read without a pause there."
            )

    def _received(self) -> Iterator[Pcm | Event]:
        self._decoder.rate = AUDIO_RATE
        return recording.receive(self._path, self._tuning or Tuning())

    def _blocks(self) -> Iterator[Pcm]:
        if not self._path.is_file():  # a pipe can be read only once
            with self._open() as container:
                yield from self._decoder.blocks(container)
            return
        with self._path.open("rb") as file:
            if file.peek().startswith(ogg.PAGE):
                yield from self._ogg_blocks(file)
                return
            options = {"ignore_length": "1"} if wav.understates_length(file) else {}
        with self._open(**options) as container:
            gain = wav.fitting_gain(self._floats(**options)) if holds_floats(container) else 1.0
            yield from self._decoder.blocks(container, gain=gain)

    def _open(self, **options: str) -> Any:
        options["max_size"] = "16384"  # bytes in a packet of WAV; the default makes many small ones
        return open_container(f"file:{self._path}", options=options)

    def _floats(self, **options: str) -> Iterator[Floats]:
        with self._open(**options) as container, suppress(av.FFmpegError):
            for frame in container.decode(container.streams.best("audio")):
                if self._stopped:
                    return
                yield frame.to_ndarray()

    def _ogg_blocks(self, file: BinaryIO) -> Iterator[Pcm]:
        links = ogg.Links(file)
        while True:
            try:
                with open_container(links, format="ogg") as container:
                    yield from self._decoder.blocks(container)
            except av.FFmpegError:
                self._decoder.note_damage()
            if not links.next_link():
                break
        if not self._decoder.rate:
            yield from self._lenient_blocks()

    def _lenient_blocks(self) -> Iterator[Pcm]:
        """Some Vorbis files have headers that FFmpeg refuses and libsndfile doesn't."""
        import soundfile

        with suppress(soundfile.LibsndfileError), soundfile.SoundFile(self._path) as file:
            check_format(self.name, file.samplerate, file.channels)
            self._decoder.rate, self._decoder.damaged_at_s = file.samplerate, None
            while len(floats := file.read(round(file.samplerate * BLOCK_S), always_2d=True)):
                yield np.clip(floats * FULL_SCALE, -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)


class _NamedPipeSource(ThreadedSource):
    """Its reads may block for any time, so they need a thread."""

    live = False

    def __init__(self, file: FileSource) -> None:
        super().__init__(file.name)
        self._file = file

    def capture(self) -> None:
        for event in self._file.events():
            self.put(event)
            if self.stopped:
                return


def open_file(path: str, tuning: Tuning | None = None) -> Source:
    file = FileSource(path, tuning=tuning)
    with suppress(OSError):
        if Path(path).is_fifo():
            return _NamedPipeSource(file)
    return file


def read_mono(
    path: Path | str,
    *,
    on_notice: Callable[[str], None] | None = None,
    keep_offset: bool = False,
    keep_hum: bool = True,
) -> Iterator[Floats]:
    """A file in blocks of float32 mono at 16 kHz. `on_notice` hears of damage.

    With `keep_hum` off it is exactly what the recorder analyses.
    """
    downmix, held = None, []
    for event in FileSource(path).events():
        if isinstance(event, Block):
            downmix = downmix or Downmix(
                event.rate, event.channels, keep_offset=keep_offset, keep_hum=keep_hum
            )
            held.append(event.samples)
            if len(held) == BLOCKS_AT_ONCE:
                yield downmix.push(np.concatenate(held))
                held = []
        elif isinstance(event, Notice) and on_notice:
            on_notice(event.message)
    if downmix and len(mono := np.concatenate([*map(downmix.push, held), downmix.finish()])):
        yield mono
