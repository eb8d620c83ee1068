"""Sound and titles from internet radio: decodes what the receiver brings."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any

import av

from recorder.capture.decode import Converter, Flaw, batches
from recorder.capture.feed import Clock, ThreadedSource
from recorder.capture.ogg import Links
from recorder.capture.pieces import Break, Chunk, Piece
from recorder.capture.source import BLOCK_S, BRIDGE_S, Notice, Title, Waiting
from recorder.capture.stream import web
from recorder.capture.stream.receiver import Receiver
from recorder.capture.text import decode_title, tidy_title
from recorder.containers import open_container, raw_tags
from recorder.dsp.units import Pcm
from recorder.errors import RecorderError

READ_BYTES = 4096  # the decoder reads this far ahead, so a title is a fraction of a second early
NO_SOUND_S = 20.0  # of bytes that decode to nothing
GREETING_S = 60.0  # a format that has lasted no longer holds no song, and gives way to any other
FULL_RATE = 44_100  # a higher rate is not worth parting a song for
DECODER_OPTIONS = {
    "analyzeduration": "500000",  # microseconds; the default holds the first sound back for 5 s
    "max_probe_packets": "1",  # else a sparse track of unknown data holds it back for minutes
    # Some other formats are lists of files and addresses, which FFmpeg would go and open.
    "format_whitelist": "mp3,aac,loas,ac3,eac3,ogg,flac,wav,matroska,mpegts,mov",
}
NOT_SOUND = "it is not MP3, AAC, Ogg or FLAC"


class _Run:
    """The bytes up to the next `Break`, as a file for the decoder. It ends instead of failing."""

    def __init__(
        self, pieces: Iterator[Piece | Waiting], tell: Callable[[Title | Waiting], None]
    ) -> None:
        self.ended = False
        self.end: Break | None = None  # stays None if nothing more will come
        self.error: Exception | None = None
        self.arrived = time.monotonic()
        self.mute_s = 0.0  # for how long bytes have come and no sound
        self._pieces, self._tell = pieces, tell
        self._held = memoryview(b"")

    def read(self, size: int) -> bytes:
        while not (self._held or self.ended or self.mute_s > NO_SOUND_S):
            began = time.monotonic()
            self.advance()
            self.mute_s += min(time.monotonic() - began, 1.0) if self._held else 0.0
        size = min(size, READ_BYTES)
        data, self._held = self._held[:size], self._held[size:]
        return bytes(data)

    def advance(self) -> None:
        try:
            piece = next(self._pieces, None)
        except Exception as error:  # FFmpeg, which is calling, would garble it
            piece, self.error = None, error
        if isinstance(piece, Chunk):
            self._held, self.arrived = memoryview(piece.data), piece.arrived
        elif isinstance(piece, Title | Waiting):
            self._tell(piece)
        else:
            self.ended, self.end = True, piece


class StreamSource(ThreadedSource):
    """`url` is the station's, or names the playlist on disk that `entries` are from.

    `charset` is that of the titles, for a station that uses neither UTF-8 nor Latin-1.
    """

    def __init__(
        self, url: str, *, charset: str | None = None, entries: Sequence[str] = ()
    ) -> None:
        super().__init__(url if entries else web.public_name(url))
        if not entries:
            web.split_url(url)
        self._receiver = Receiver(self.name, entries or [url], charset)
        self._charset = charset
        self._title: str | None = None
        self._clock = Clock()
        self._converter: Converter | None = None

    def stop(self) -> None:
        super().stop()
        self._receiver.stop()

    def capture(self) -> None:
        with closing(self._receiver.receive()) as pieces:
            while end := self._play(_Run(pieces, self._tell)):
                if end.loss:
                    self._lose(end.loss, end.lost_s)
                    self._title = None  # it may be a new take's
        if not self.stopped:
            if not self.heard:
                raise RecorderError(f"{self.name} is a file, and {NOT_SOUND}.")
            self.put(Notice(f"{self.name} is a file, and it has ended."))

    def _play(self, run: _Run) -> Break | None:
        links, fault = Links(run), "it sends nothing that can be decoded"
        try:
            self._decode(links, run)
            while not self.stopped and links.next_link():
                self._decode(links, run)
        except av.FFmpegError:
            fault = NOT_SOUND
        except RecorderError as error:
            if not self.heard:
                raise
            fault = str(error)
        if not run.ended:
            self._receiver.reject(fault)
        while not run.ended:
            run.advance()
        if run.error:
            raise run.error
        return run.end

    def _decode(self, links: Links, run: _Run) -> None:
        with open_container(links, options=DECODER_OPTIONS) as container:
            if container.format.name == "ogg":
                self._tell(Title(_tagged_title(container, self._charset)))
            for batch in batches(container, self.name):
                if not isinstance(batch, Flaw):
                    run.mute_s = 0.0
                    self._pass_on(self._converter_for(batch, run).push(batch), run)
                elif batch.jump_s:
                    self._lose(f"{self.name} skipped some", batch.jump_s)
        if self._converter:
            self._pass_on(self._converter.flush(), run)

    def _converter_for(self, batch: Any, run: _Run) -> Converter:
        """A change of format parts a song, so it is followed only where that costs none or pays."""
        old, rate, channels = self._converter, batch.sample_rate, batch.layout.nb_channels
        if old and self._clock.loss_s(run.arrived) <= BRIDGE_S:
            stray = batch.samples < rate * BLOCK_S / 2  # damage can look like another format
            better = old.rate < min(rate, FULL_RATE) or old.channels < min(channels, 2)
            if stray or not (better or old.duration_s < GREETING_S):
                return old
        if old and (old.rate, old.channels) == (rate, channels):
            return old
        if old:
            self._pass_on(old.flush(), run)
        self._converter = Converter(batch)
        return self._converter

    def _pass_on(self, blocks: Iterator[Pcm], run: _Run) -> None:
        assert self._converter
        for samples in blocks:
            self.relay(samples, self._converter.rate, self._clock, arrived=run.arrived)

    def _lose(self, reason: str, lost_s: float) -> None:
        if self.heard:
            self._clock.skip(lost_s)
            self.gap(reason, lost_s)

    def _tell(self, event: Title | Waiting) -> None:
        if isinstance(event, Waiting):
            self.waiting(event.reason)
        elif event.text != self._title:
            self._title = event.text
            self.put(event)


def _tagged_title(container: Any, charset: str | None) -> str:
    """An Ogg link's tags, written as ICY titles are."""
    tags = raw_tags(container)
    raw = b" - ".join(tags[key] for key in ("artist", "title") if tags.get(key))
    try:
        return tidy_title(raw.decode())  # as the format demands
    except UnicodeError:
        return tidy_title(decode_title(raw, charset))
