"""Sound and titles from internet radio, reconnecting whenever the server drops or stalls."""

import time
from collections.abc import Callable
from typing import Any

import av

from recorder.capture.decode import Decoder
from recorder.capture.feed import Clock, Outage, ThreadedSource
from recorder.capture.ogg import Links
from recorder.capture.source import Notice, Title
from recorder.capture.stream import web
from recorder.capture.stream.icy import Unweaver, parse_title
from recorder.capture.text import decode_title, tidy_title
from recorder.containers import open_container, raw_tags

READ_BYTES = 4096  # the decoder reads this far ahead, so a title is a fraction of a second early
NO_SOUND_S = 20.0  # of bytes that decode to nothing
DECODER_OPTIONS = {
    "analyzeduration": "500000",  # microseconds; the default holds the first sound back for 5 s
    # Some other formats are lists of files and addresses, which FFmpeg would go and open.
    "format_whitelist": "mp3,aac,loas,ogg,flac,wav,matroska,mpegts,mov",
}


class _Audio:
    """The response as the decoder reads it: without metadata, and ending instead of failing."""

    def __init__(self, response: web.Response, on_metadata: Callable[[bytes], None]) -> None:
        self.fault: str | None = None
        self.deadline = time.monotonic() + NO_SOUND_S
        interval = response.headers.get("icy-metaint", "").strip()
        self._unweaver = Unweaver(int(interval[:9]) if interval.isdecimal() else 0)
        self._response = response
        self._on_metadata = on_metadata

    def read(self, size: int) -> bytes:
        audio = b""
        while not audio and not self.fault:
            if time.monotonic() > self.deadline:
                self.fault = "it sends nothing that can be decoded"
                break
            try:
                data = self._response.read1(min(size, READ_BYTES))
            except web.NETWORK_ERRORS as error:
                self.fault = web.explain(error)
                break
            if not data:
                self.fault = "the server closed the connection"
            audio, blocks = self._unweaver.feed(data)
            for block in blocks:
                self._on_metadata(block)
        return audio


class StreamSource(ThreadedSource):
    """`charset` is that of the titles, for a station that uses neither UTF-8 nor Latin-1."""

    def __init__(self, url: str, *, charset: str | None = None) -> None:
        super().__init__(web.public_name(url))
        web.split_url(url)
        self._url, self._charset = url, charset
        self._response: web.Response | None = None
        self._title: str | None = None

    def capture(self) -> None:
        self.keep_trying(self._attempt)

    def release(self) -> None:
        if self._response:
            self._response.interrupt()

    def _attempt(self) -> None:
        with web.connect(self._url) as response:
            self._response, self._title = response, None
            audio = _Audio(response, self._read_title)
            try:
                self._relay(audio)
            except av.FFmpegError:
                audio.fault = audio.fault or "it is not MP3, AAC, Ogg or FLAC"
            broadcast = any(key.lower().startswith("icy-") for key in response.headers)
            if response.length == 0 and self.heard and not broadcast:
                # Reconnecting would record the same file for ever.
                self.put(Notice(f"{self.name} is a file, and it has ended."))
                return
        raise Outage(f"lost {self.name}: {audio.fault or 'the stream is damaged'}")

    def _relay(self, audio: _Audio) -> None:
        links, decoder, clock = Links(audio), Decoder(self.name), Clock()
        while True:
            with open_container(links, options=DECODER_OPTIONS) as container:
                if container.format.name == "ogg":
                    self._announce(_tagged_title(container, self._charset))
                for samples in decoder.blocks(container):
                    self.relay(samples, decoder.rate, clock)
                    audio.deadline = time.monotonic() + NO_SOUND_S
                    if self.stopped:
                        return
            if not links.next_link():
                return

    def _read_title(self, block: bytes) -> None:
        self._announce(parse_title(block, self._charset))

    def _announce(self, title: str | None) -> None:
        if title is not None and title != self._title:
            self._title = title
            self.put(Title(title))


def _tagged_title(container: Any, charset: str | None) -> str:
    """An Ogg link's tags, written as ICY titles are."""
    tags = raw_tags(container)
    raw = b" - ".join(tags[key] for key in ("artist", "title") if tags.get(key))
    try:
        return tidy_title(raw.decode())  # as the format demands
    except UnicodeError:
        return tidy_title(decode_title(raw, charset))
