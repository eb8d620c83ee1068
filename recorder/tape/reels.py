"""The rolling tape: all of a take's sound, in numbered reels. Coded sound is kept as its packets.

A reel's number says where it lies, so writing and reading need no index, and nothing that happens
to the log can hold the tape up. Each reel can be read alone, since margins are only a few.
"""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from recorder import heartbeat
from recorder.coded.packets import Run
from recorder.dsp.units import Pcm
from recorder.errors import RecorderError
from recorder.library import patient_file, presence
from recorder.library.audiofile import part_of, sync
from recorder.library.takes import MARGINS, TAPE, Take
from recorder.tape.chunks import Packer, Span, intact_part, pack_packets, read_spans

REEL_S = 10  # short, so that keeping a song's margins is only a matter of keeping a few reels
CHUNK_S = 0.5  # at most, which is what a torn write loses
SUFFIX = ".reel"
NO_END = 2**62  # a sample beyond any take
SYNC_S = 0.9  # every other block; with the block in hand, a power cut costs under 2 s


class SoundGoneError(RecorderError):
    """Some of the samples asked for are no longer kept."""


class TapeWriter:
    def __init__(self, root: Path, take: Take) -> None:
        self.samples = 0
        self._root, self._take = root, take
        self._reel, self._chunk = REEL_S * take.rate, take.sample(CHUNK_S)
        self._packer = Packer()
        self._path = reel_path(root, take, 0)
        self._chunks: list[bytes] = []  # the open reel, in case it has to be written again
        self._intact = False  # whether its file can be trusted to hold them
        self._listed = False  # whether its name has reached the disk
        self._synced = time.monotonic()
        self._lead: Run | None = None  # the last packets, on which the next reel's first may lean

    def go_on_from(self, samples: int) -> None:
        """Continue a tape that holds this many samples, and perhaps a torn chunk after them."""
        number = samples // self._reel
        readable = reel_end(self._root, self._take, number)
        if readable < samples:  # writing it again would shift all that follows
            raise SoundGoneError("The end of the tape can no longer be read.")
        self.samples, self._path = samples, reel_path(self._root, self._take, number)
        held = intact_part(self._path, self._take)
        self._chunks = [held] if held else []
        (part := part_of(self._path)).write_bytes(b"".join(self._chunks))
        sync(part)
        part.replace(self._path)

    def write(self, samples: Pcm, start: int, run: Run | None = None) -> None:
        """Write samples that belong at `start`, or instead the `run` of packets that gave them.

        After an `OSError`, the call can be repeated.
        """
        end = start + len(samples)
        if run:
            run = replace(run.moved(start), follows=run.follows and self._lead is not None)
        led = self._lead.then(run) if self._lead and run and run.follows else run
        while (first := self.samples) < end:
            limit = (first // self._reel + 1) * self._reel
            if run and self._chunks and first == start and end <= limit:  # all of it, as it came
                last, chunk = end, pack_packets(run, start, end)
            elif run and led:
                last = min(end, limit)
                own = run if self._chunks else replace(led, follows=False)
                # Packets that are not heard yet still belong to the chunks that follow.
                chunk = pack_packets(own.within(first, last if last < end else NO_END), first, last)
            else:
                last = min(end, limit, first + self._chunk)
                chunk = self._packer.pack(samples[first - start : last - start])
            self._add(chunk, last, full=last == limit)
        in_one_reel = start // self._reel == end // self._reel  # so it is trimmed once a reel
        self._lead = led if in_one_reel or led is None else led.within(end, NO_END)

    def _add(self, chunk: bytes, end: int, *, full: bool) -> None:
        self._append(chunk, durably=full or time.monotonic() - self._synced >= SYNC_S)
        self._chunks.append(chunk)
        self.samples = end
        if full:
            self._path = reel_path(self._root, self._take, end // self._reel)
            self._chunks, self._intact = [], False

    def close(self) -> int:
        """Returns how many samples are on tape, which is fewer than written if the disk failed."""
        with suppress(OSError):
            if self._chunks:
                self._append(b"", durably=True)
            return self.samples
        return tape_end(self._root, self._take, self.samples)

    def _append(self, chunk: bytes, *, durably: bool) -> None:
        intact, self._intact = self._intact, False
        if not intact:  # it is written over in place, so that what survives of it is never lost
            chunk, self._listed = b"".join([*self._chunks, chunk]), False
            presence.make_folder(self._root, self._path.parent)
        descriptor = os.open(
            self._path, os.O_WRONLY | (os.O_APPEND if intact else os.O_CREAT), 0o666
        )
        try:
            while chunk:
                chunk = chunk[os.write(descriptor, chunk) :]
        finally:
            os.close(descriptor)
        if durably:
            self._sync()
        self._intact = True

    def _sync(self) -> None:
        sync(self._path)
        if not self._listed:
            sync(self._path.parent)
            self._listed = True
        self._synced = time.monotonic()


def reel_path(root: Path, take: Take, number: int, kind: str = TAPE) -> Path:
    return take.folder(root, kind) / f"{number:07}{SUFFIX}"


def has_reel(root: Path, take: Take, number: int) -> bool:
    return any(patient_file.exists(reel_path(root, take, number, kind)) for kind in (TAPE, MARGINS))


def reel_spans(root: Path, take: Take, number: int) -> list[Span]:
    """As much of a reel as there is."""
    for kind in (TAPE, MARGINS):  # in the order that a reel moves, so a move can't hide it
        path = reel_path(root, take, number, kind)
        if spans := read_spans(path, take, number * REEL_S * take.rate):
            return spans
    return []


def reel_end(root: Path, take: Take, number: int) -> int:
    """The sample at which a reel breaks off."""
    spans = reel_spans(root, take, number)
    return spans[-1].end if spans else number * REEL_S * take.rate


def read_tape(root: Path, take: Take, start: int, end: int | None = None) -> Iterator[Pcm]:
    """Blocks from sample `start` to `end`. With no `end`, to wherever the tape breaks off."""
    for spans in tape_spans(root, take, start, end):
        stop = NO_END if end is None else end
        yield np.concatenate([block for span in spans for block in span.blocks(take, start, stop)])


def tape_spans(root: Path, take: Take, start: int, end: int | None) -> Iterator[list[Span]]:
    """Those of each reel in turn, as far as `read_tape` goes."""
    while end is None or start < end:
        heartbeat.beat()
        spans = reel_spans(root, take, start // (REEL_S * take.rate))
        if not spans or spans[-1].end <= start:
            if end is None:
                return
            raise SoundGoneError("That sound is no longer on tape.")
        yield spans
        start = spans[-1].end


def tape_end(root: Path, take: Take, near: int) -> int:
    """The sample at which the tape breaks off, looking from the reel that holds `near`."""
    number = near // (REEL_S * take.rate)
    while has_reel(root, take, number + 1):
        number += 1
    return reel_end(root, take, number)
