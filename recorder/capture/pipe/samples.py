"""Reads samples from a pipe: raw s16le, or whatever a WAV header in front of them says."""

import os
import re
import select
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from recorder.capture.source import BLOCK_S, TICK_S, check_chosen, check_format
from recorder.dsp.units import FULL_SCALE, Pcm
from recorder.errors import RecorderError

MAX_HEADER_BYTES = 1_000_000  # room for a cover picture
INTEGER, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE  # WAV's numbers for its encodings
WIDTHS = {INTEGER: (1, 2, 3, 4), FLOAT: (4, 8)}  # bytes in a sample

_MARK_BYTES = 12
_WAV = re.compile(rb"(RIFF|RF64|BW64)....WAVE", re.DOTALL)
_TAGS = re.compile(rb"(LIST|id3 |ID3 |cue |JUNK)...\0", re.DOTALL)  # that may follow the sound
_OTHER_FORMAT = re.compile(rb"fLaC|OggS|ID3[\2-\4]|RIFX|riff|FORM....AIF|\.snd|caff", re.DOTALL)


@dataclass(frozen=True)
class Format:
    rate: int
    channels: int
    encoding: int = INTEGER
    width: int = 2

    @property
    def step(self) -> int:
        return self.width * self.channels

    def to_pcm(self, data: bytes | bytearray) -> Pcm:
        if self.encoding == FLOAT:
            floats = np.frombuffer(data, f"<f{self.width}")
            floats = np.where(np.isfinite(floats), floats, 0).clip(-1, 1 - 1 / FULL_SCALE)
            samples = np.rint(floats * FULL_SCALE).astype(np.int16)
        elif self.width == 1:  # the only width that is unsigned
            samples = (np.frombuffer(data, np.uint8).astype(np.int16) - 128) << 8
        else:
            octets = np.frombuffer(data, np.uint8).reshape(-1, self.width)
            samples = np.ascontiguousarray(octets[:, -2:]).view("<i2")
        return samples.reshape(-1, self.channels)


class SampleReader:
    """Is fed bytes in pieces of any size. `format` is that of the samples last given.

    `chosen` are the channels to give, counted from 1, if not all.
    """

    def __init__(self, name: str, rate: int, channels: int, chosen: Sequence[int] = ()) -> None:
        self.format = Format(rate, channels)
        self._name, self._chosen = name, chosen
        self._held = bytearray()
        self._begun = False
        self._left: int | None = 0  # bytes until a header may come; None if none will

    def wanted(self) -> int:
        """How many more bytes make a block."""
        return max(round(self.format.rate * BLOCK_S) * self.format.step - len(self._held), 0)

    def feed(self, data: bytes) -> None:
        self._held += data

    def take(self, *, ended: bool) -> Iterator[Pcm]:
        while self._left != 0 or self._pass_header(ended):
            size = min(len(self._held), self._left or len(self._held))
            whole = size - size % self.format.step
            if whole:
                yield self._choose(self.format.to_pcm(self._held[:whole]))
                del self._held[:whole]
            if self._left is None:
                return
            self._left -= whole
            if self._left >= self.format.step:
                return
            self._left = 0

    def _choose(self, samples: Pcm) -> Pcm:
        check_chosen(self._name, samples.shape[1], self._chosen)
        return samples.take(np.subtract(self._chosen, 1), axis=1) if self._chosen else samples

    def _pass_header(self, ended: bool) -> bool:
        """Returns whether samples come next.

        A writer to a pipe can't know the length that it states, so that ends the sound only if
        tags or another WAV really follow.
        """
        held = self._held
        while len(held) >= _MARK_BYTES + self._begun:
            at = int(self._begun and not held[0])  # a chunk of an odd length is padded
            if _WAV.match(held, at):
                return self._read_header(at, ended)
            if not self._begun and _OTHER_FORMAT.match(held):
                raise RecorderError(f"{self._name} gives neither raw samples nor WAV.")
            size = at + 8 + int.from_bytes(held[at + 4 : at + 8], "little")
            if not (self._begun and _TAGS.match(held, at) and size < MAX_HEADER_BYTES):
                break
            if len(held) < size:
                return False
            del held[:size]
        else:
            if not ended and (self._begun or len(held) < 4 or held[:4].isalnum()):
                return False
        self._left = None
        return True

    def _read_header(self, at: int, ended: bool) -> bool:
        held, found = self._held, None
        at += _MARK_BYTES
        while at + 8 <= len(held):
            kind, size = struct.unpack_from("<4sI", held, at)
            at += 8
            if kind == b"data":
                self.format = self._checked(found)
                self._begun, self._left = True, size or None
                del held[:at]
                return True
            if at + size > MAX_HEADER_BYTES:
                raise RecorderError(
                    f"{self._name}: the WAV header is longer than {MAX_HEADER_BYTES} bytes."
                )
            found = held[at : at + size] if kind == b"fmt " else found
            at += size + size % 2
        if ended:
            raise RecorderError(f"{self._name} ends within its WAV header.")
        return False

    def _checked(self, chunk: bytearray | None) -> Format:
        if chunk is None or len(chunk) < 16:
            raise RecorderError(f"{self._name}: the WAV header does not give the format.")
        encoding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
        if encoding == EXTENSIBLE:
            encoding = int.from_bytes(chunk[24:26], "little")
        check_format(self._name, rate, channels)
        if (width := -(-bits // 8)) not in WIDTHS.get(encoding, ()):
            raise RecorderError(
                f"{self._name}: the WAV holds neither integers of 8 to 32 bits nor floats."
            )
        return Format(rate, channels, encoding, width)


def read_samples(descriptor: int, reader: SampleReader) -> Iterator[Pcm]:
    """Blocks from a pipe until it closes. An empty one says that `TICK_S` passed with no data."""
    ended = False
    while not ended:
        if ready := select.select([descriptor], [], [], TICK_S)[0]:
            reader.feed(data := os.read(descriptor, reader.wanted() or 4096))
            ended = not data
        if ended or not ready or not reader.wanted():
            yield from reader.take(ended=ended)
        if not ready:
            yield np.empty((0, reader.format.channels), np.int16)
