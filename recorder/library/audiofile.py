"""Writes and reads the library's own audio files, block by block."""

import errno
import os
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np
import soxr

from recorder import heartbeat
from recorder.coded import files
from recorder.coded.cuts import EXTENSIONS, Cut
from recorder.coded.decoding import LAYOUTS
from recorder.containers import create_container, open_container
from recorder.dsp.units import Pcm
from recorder.library.patient_file import PatientFile

# By format, which is also the file's extension.
CODECS = {"flac": "flac", "wav": "pcm_s16le", "mp3": "libmp3lame", "opus": "libopus"}
LOSSY = {"mp3": 96_000, "opus": 64_000}  # bits a second for each channel: ample for FM
LOSSY_RATES = {"mp3": (32_000, 44_100, 48_000), "opus": (48_000,)}  # what every player takes
# For sound that has been through that codec once already: enough that a second time isn't heard.
HIDING = {"mp3": 128_000, "m4a": 128_000, "opus": 96_000}
MOST_HIDING = 160_000
VORBIS_QUALITY = 0.8  # about 256 kb/s
CODED = {*LOSSY, *EXTENSIONS.values()}
ORIGINAL = "original"  # no extension, but the wish for the packets as they were sent
BLOCK = 65_536  # samples; enough to make the cost of a call negligible
_ROOM_FOR_TAGS = {"metadata_header_padding": "8192"}  # as FLAC has anyway
_ENCODERS = CODECS | {"m4a": "aac"}

Sound = Iterable[Pcm] | Cut  # samples to encode, or packets to copy


class AudioWriter:
    """Raises `OSError` when the disk fails."""

    def __init__(
        self, path: Path, format: str, rate: int, channels: int, like: Cut | None = None
    ) -> None:
        self._rate, self._layout, self.samples = rate, LAYOUTS[channels - 1], 0
        self._container = create_container(path, format, _ROOM_FOR_TAGS)
        coding = _hiding(like) if like else _coding(format, rate, channels)
        self._stream: Any = self._container.add_stream(_ENCODERS[format], **coding)
        self._stream.codec_context.thread_count = 1
        try:
            self._container.start_encoding()
        except av.FFmpegError as error:
            self.abandon()
            raise _os_error(error) from None

    def write(self, samples: Pcm) -> None:
        for at in range(0, len(samples), BLOCK):
            heartbeat.beat()
            block = np.ascontiguousarray(samples[at : at + BLOCK])
            frame = av.AudioFrame.from_ndarray(block.reshape(1, -1), "s16", self._layout)
            frame.rate, frame.pts = self._rate, self.samples
            self.samples += len(block)
            self._encode(frame)

    def close(self) -> None:
        try:
            self._encode(None)
            self._container.close()
        except av.FFmpegError as error:
            raise _os_error(error) from None
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Let go of the file, whatever state it is in."""
        with suppress(av.FFmpegError):
            self._container.close()

    def _encode(self, frame: av.AudioFrame | None) -> None:
        try:
            self._container.mux(self._stream.encode(frame))
        except av.FFmpegError as error:
            raise _os_error(error) from None


def write_audio(path: Path, format: str, rate: int, channels: int, blocks: Iterable[Pcm]) -> int:
    """Write or replace a file, whole or not at all. Returns how many samples it was given."""
    part = part_of(path)
    writer = AudioWriter(part, format, rate, channels)
    try:
        for block in blocks:
            writer.write(block)
        writer.close()
        sync(part)
        part.replace(path)
    finally:
        writer.abandon()
        part.unlink(missing_ok=True)
    return writer.samples


def write_like(path: Path, sent: Cut, rate: int, channels: int, blocks: Iterable[Pcm]) -> int:
    """A scratch file, in the coding of `sent`. Returns how many samples it was given."""
    if sent.format == "ogg":
        return _write_vorbis(path, rate, channels, blocks)
    writer = AudioWriter(path, sent.format, rate, channels, sent)
    try:
        for block in blocks:
            writer.write(block)
        writer.close()
    finally:
        writer.abandon()
    return writer.samples


def _write_vorbis(path: Path, rate: int, channels: int, blocks: Iterable[Pcm]) -> int:
    """PyAV has only FFmpeg's own encoder for it, which is poor."""
    import soundfile

    try:
        with soundfile.SoundFile(
            path, "w", rate, channels, "VORBIS", compression_level=1 - VORBIS_QUALITY
        ) as file:
            for block in blocks:
                for at in range(0, len(block), BLOCK):
                    heartbeat.beat()
                    file.write(block[at : at + BLOCK])
            return file.frames
    except soundfile.LibsndfileError as error:
        raise OSError(errno.EIO, error.error_string) from None


def write_cut(path: Path, cut: Cut) -> None:
    """To a file that nobody has yet."""
    with path.open("wb", buffering=1 << 18) as file:
        file.writelines(files.contents(cut))
    sync(path)


def is_original(path: Path) -> bool:
    """Whether a song's file was made by copying packets, and so is cut again by copying them."""
    format = path.suffix[1:]
    if format not in LOSSY:
        return format in CODED
    with PatientFile(path) as file:
        return files.is_marked(file)


def true_range_s(path: Path) -> tuple[Fraction, Fraction | None]:
    """Where a file's sound begins and ends, in what FFmpeg decodes of it.

    It knows both, but trims neither the start of Vorbis nor the end of AAC.
    """
    if path.suffix in (".ogg", ".m4a"):
        with suppress(av.FFmpegError, IndexError, StopIteration), opened(path) as container:
            track = container.streams.audio[0]
            if path.suffix == ".m4a":
                return Fraction(0), track.duration and track.duration * track.time_base
            return max(-(next(container.decode(track)).pts or 0), 0) * track.time_base, None
    return Fraction(0), None


def encoded(format: str, rate: int, channels: int, blocks: Iterable[Pcm]) -> bytes:
    """A short clip, as the bytes of a file."""
    with tempfile.TemporaryDirectory() as folder:
        write_audio(path := Path(folder, "clip"), format, rate, channels, blocks)
        return path.read_bytes()


def part_of(path: Path) -> Path:
    """Where a file is written until it is whole."""
    return path.with_name(f".{path.name}.part")


def read_blocks(
    path: Path, *, format: str | None = None, rate: int | None = None, channels: int | None = None
) -> Iterator[Pcm]:
    """A file's samples up to its end or its first damage. One that is absent has none.

    `rate` and `channels` undo what a lossy format changed.
    """
    start_s, end_s = true_range_s(path)
    blocks = _decoded(path, format, rate, channels)
    first = next(blocks, None)
    if first:
        samples = (block for block, _ in chain([first], blocks))
        end = sys.maxsize if end_s is None else round(end_s * first[1])
        yield from between(samples, round(start_s * first[1]), end)


def _decoded(
    path: Path, format: str | None, rate: int | None, channels: int | None
) -> Iterator[tuple[Pcm, int]]:
    """Each block with its rate."""
    with suppress(av.FFmpegError), opened(path, format) as container:
        convert = av.AudioResampler("s16", LAYOUTS[channels - 1] if channels else None, rate)
        count = 0
        for stream in container.streams.audio[:1]:
            stream.codec_context.thread_count = 1
            if not is_original(path):  # whose flaws may have come with the broadcast
                stream.codec_context.options = {"err_detect": "crccheck+explode"}
            for decoded in container.decode(stream):
                if format == "flac" and decoded.pts != count:  # the demuxer skipped some damage
                    return
                heartbeat.beat()
                count += decoded.samples
                yield from map(_samples, convert.resample(decoded))
            yield from map(_samples, convert.resample(None))


def sound_digest(path: Path) -> str:
    """Of a file's coded sound alone, so that no change to its tags alters it."""
    checksum = size = 0
    with suppress(av.FFmpegError), opened(path) as container:
        for stream in container.streams.audio[:1]:
            for packet in container.demux(stream):
                if packet.size > 0:  # the last has no buffer, which would reset the checksum
                    checksum = zlib.crc32(packet, checksum)
                    size += packet.size
    return f"{size}-{checksum:08x}"


def between(blocks: Iterable[Pcm], start: int, end: int) -> Iterator[Pcm]:
    """The samples from `start` to before `end`."""
    at = 0
    for block in blocks:
        if len(part := block[max(start - at, 0) : max(end - at, 0)]):
            yield part
        at += len(block)
        if at >= end:
            return


def resampled(blocks: Iterator[Pcm], ratio: float, channels: int) -> Iterator[Pcm]:
    """With `ratio` samples for each one."""
    if ratio == 1:
        yield from blocks
        return
    stream = soxr.ResampleStream(1, ratio, channels, dtype="int16")
    for block in blocks:
        yield stream.resample_chunk(block)
    yield stream.resample_chunk(np.empty((0, channels), np.int16), last=True)


def sync(path: Path) -> None:
    """Make a file, or a folder's list of files, outlive a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some file systems can't sync a folder
            raise
    finally:
        os.close(descriptor)


@contextmanager
def opened(path: Path, format: str | None = None) -> Iterator[Any]:
    """FFmpeg is handed the bytes, since its own reading may take an error for the file's end."""
    with PatientFile(path) as file, open_container(file, format=format) as container:
        yield container


def _coding(format: str, rate: int, channels: int) -> dict[str, Any]:
    if format not in LOSSY:
        return {"rate": rate, "layout": LAYOUTS[channels - 1], "format": "s16"}
    rates, channels = LOSSY_RATES[format], min(channels, 2)
    return {
        "rate": next((each for each in rates if each >= rate), rates[-1]),
        "layout": LAYOUTS[channels - 1],
        "format": "s16p" if format == "mp3" else "s16",
        "bit_rate": LOSSY[format] * channels,
        "options": {"compression_level": "5"},  # both encoders' middle effort, for small machines
    }


def _hiding(sent: Cut) -> dict[str, Any]:
    channels = sent.coding.channels
    bit_rate = min(max(HIDING[sent.format], 1.5 * sent.bit_rate / channels), MOST_HIDING) * channels
    return {"rate": sent.coding.rate, "layout": LAYOUTS[channels - 1], "bit_rate": round(bit_rate)}


def _samples(frame: av.AudioFrame) -> tuple[Pcm, int]:
    shape = frame.samples, frame.layout.nb_channels
    plane: Any = frame.planes[0]  # a buffer, which only some versions' stubs admit
    return np.ndarray(shape, np.int16, plane), frame.sample_rate


def _os_error(error: av.FFmpegError) -> OSError:
    return OSError(error.errno, error.strerror)
