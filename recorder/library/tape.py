"""The rolling tape: all of a take's samples, in numbered reels of FLAC.

A reel's number says where it lies, so writing and reading need no index, and nothing that happens
to the log can hold the tape up.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from recorder.dsp.units import Pcm
from recorder.errors import RecorderError
from recorder.library.audiofile import AudioWriter, read_blocks, sync
from recorder.library.takes import MARGINS, TAPE, Take

REEL_S = 10  # short, so that keeping a song's margins is only a matter of keeping a few reels
SUFFIX = ".reel"  # not .flac, or music players would list the tape among the songs
SYNC_S = 0.9  # every other block; with the block in hand, a power cut costs under 2 s


class SoundGoneError(RecorderError):
    """Some of the samples asked for are no longer kept."""


class TapeWriter:
    def __init__(self, root: Path, take: Take) -> None:
        self.samples = 0
        self._root, self._take = root, take
        self._reel = REEL_S * take.rate
        self._writer: AudioWriter | None = None
        self._held: list[Pcm] = []  # the open reel, in case it has to be written again
        self._listed = False  # whether the open reel's name has reached the disk
        self._synced = time.monotonic()

    def write(self, samples: Pcm, start: int) -> None:
        """Write samples that belong at `start`. After an `OSError`, the call can be repeated."""
        try:
            while (done := self.samples - start) < len(samples):
                room = self._reel - self.samples % self._reel
                self._append(samples[done : done + room])
        except OSError:
            if self._writer:
                self._writer.abandon()
                self._writer = None
            raise

    def close(self) -> int:
        """Returns how many samples are on tape, which is fewer than written if the disk failed."""
        with suppress(OSError):
            if self._held:
                self._close_reel(self._writer or self._open_reel())
            return self.samples
        return tape_end(self._root, self._take, self.samples)

    @property
    def _path(self) -> Path:
        return reel_path(self._root, self._take, self.samples // self._reel)

    def _append(self, part: Pcm) -> None:
        writer = self._writer = self._writer or self._open_reel()
        writer.write(part)
        if (self.samples + len(part)) % self._reel == 0:
            self._close_reel(writer)
        else:
            if time.monotonic() - self._synced >= SYNC_S:
                self._sync()
            self._held.append(part)
        self.samples += len(part)

    def _open_reel(self) -> AudioWriter:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._listed = False
        # What survives of a reel that failed stays until its replacement holds as much.
        path = self._path.with_suffix(".new") if self._held else self._path
        writer = AudioWriter(path, "flac", self._take.rate, self._take.channels, live=True)
        if self._held:
            try:
                writer.write(np.concatenate(self._held))
                path.replace(self._path)
            except OSError:
                writer.abandon()
                path.unlink(missing_ok=True)
                raise
        return writer

    def _close_reel(self, writer: AudioWriter) -> None:
        writer.close()
        self._sync()
        self._writer, self._held = None, []

    def _sync(self) -> None:
        sync(self._path)
        if not self._listed:
            sync(self._path.parent)
            self._listed = True
        self._synced = time.monotonic()


def reel_path(root: Path, take: Take, number: int, kind: str = TAPE) -> Path:
    return take.folder(root, kind) / f"{number:07}{SUFFIX}"


def has_reel(root: Path, take: Take, number: int) -> bool:
    return any(reel_path(root, take, number, kind).exists() for kind in (TAPE, MARGINS))


def read_reel(root: Path, take: Take, number: int) -> Pcm:
    """As much of a reel as there is."""
    for kind in (TAPE, MARGINS):  # in the order that a reel moves, so a move can't hide it
        if blocks := list(read_blocks(reel_path(root, take, number, kind), format="flac")):
            return np.concatenate(blocks)
    return np.empty((0, take.channels), np.int16)


def read_tape(root: Path, take: Take, start: int, end: int | None = None) -> Iterator[Pcm]:
    """Blocks from sample `start` to `end`. With no `end`, to wherever the tape breaks off."""
    size = REEL_S * take.rate
    while end is None or start < end:
        number, offset = divmod(start, size)
        block = read_reel(root, take, number)[offset:][: None if end is None else end - start]
        if not len(block):
            if end is None:
                return
            raise SoundGoneError("That sound is no longer on tape.")
        yield block
        start += len(block)


def tape_end(root: Path, take: Take, near: int) -> int:
    """The sample at which the tape breaks off, looking from the reel that holds `near`."""
    size = REEL_S * take.rate
    number = near // size
    while has_reel(root, take, number + 1):
        number += 1
    return number * size + len(read_reel(root, take, number))
