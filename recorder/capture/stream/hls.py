"""Follows an HLS media playlist: each segment once, in order, with its titles."""

import re
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import TypeVar

from recorder.backoff import Backoff, pause
from recorder.capture import playlist
from recorder.capture.feed import Outage
from recorder.capture.pieces import Break, Chunk, Piece
from recorder.capture.source import BRIDGE_S, Title
from recorder.capture.stream import changeover, fragments, id3, manifest, timestamps, web
from recorder.capture.stream.manifest import Media, Resource, Segment
from recorder.capture.stream.segments import Fetcher
from recorder.capture.text import decode_title, tidy_title
from recorder.words import full_name

BACKLOG_S = 60.0  # how far behind the newest segment recording begins, at most
LEAST_TARGETS = 3  # but this many target durations in any case (RFC 8216, 6.3.3)
RETRY_S = (0.5, 1.0, 2.0)  # for a segment, before the playlist is read again
STALE_SEGMENTS = 3  # a cache may answer with a playlist that is this far behind
SOUGHT_AFRESH = 2  # failures in a row, after which the station is asked for a new playlist
REMEMBERED = 100  # segments
LONGEST_MP4_S = 3600.0  # for one decoder, whose index of packets has by then grown to 6 MB

_FIELD = re.compile(r'(?:^|,)\s*(artist|title)="((?:[^"\\]|\\.)*)"')


T = TypeVar("T")


class Expired(Exception):
    """The playlist's address may hold a token that has run out. Seek it afresh, from the top."""


class Follower:
    """Keeps its place from one connection to the next, so that a short outage loses nothing."""

    def __init__(self, charset: str | None, stopped: Callable[[], bool]) -> None:
        self.name: str | None = None  # of the playlist that the last segment was in
        self.backlog_s = 0.0  # how long an outage that playlist makes up for
        self.size = 0  # of all the segments that it has passed on, in bytes
        self._charset, self._stopped = charset, stopped
        self._url: str | None = None  # of the playlist whose numbers are counted
        self._last: changeover.Mark | None = None
        self._next: int | None = None
        self._first = 0  # the number that the last playlist began with
        self._header: tuple[Resource | None, bytes] = None, b""
        self._opening = b""  # what the decoder was given before its first segment
        self._decoded_s = 0.0  # since then
        self._joined = False  # whether the next segment follows on for a decoder
        self._owed: Break | None = None
        self._failures = 0  # since a segment last came
        self._stalled = False
        self._seen: deque[int] = deque(maxlen=REMEMBERED)
        self._renumbered = False
        self._tagged = False  # whether titles come in ID3, which is then believed alone

    def forget(self) -> None:
        """The decoder will begin afresh."""
        self._joined = False

    def follow(self, client: web.Client, media: Media, loss: str | None) -> Iterator[Piece]:
        """Until the playlist ends. `loss` is why the last connection did."""
        fetcher, url = Fetcher(client), media.url
        loaded = fresh = time.monotonic()
        if self._next is None:
            self._owed = Break(loss)
        stale = 0 if self._stalled else STALE_SEGMENTS
        while True:
            fault, placed = None, url == self._url or self._change_to(fetcher, media, url)
            if placed:
                self._find_place(media, stale=stale)
            before = self._next
            try:
                for piece in self._new_pieces(fetcher, media) if placed else ():
                    yield piece
                    fresh = time.monotonic()
            except Outage as error:
                fault = error
            if self._stopped() or (media.ended and not fault):
                return
            if fault:
                self._escalate(fault)
            if time.monotonic() - fresh > LEAST_TARGETS * media.target_s + web.TIMEOUT_S:
                self._stalled = True
                raise fault or Outage("its playlist has stopped growing")
            # RFC 8216, 6.3.4. A playlist that is shorter than it should be can't wait so long.
            wait_s = min(media.target_s, max(media.duration_s / 2, media.target_s / 4))
            wait_s /= 1 if self._next != before else 2
            if not isinstance(fault, web.Forbidden):
                pause(loaded + wait_s - time.monotonic(), self._stopped)
            if self._stopped():
                return
            loaded, media, stale = time.monotonic(), self._reload(client, url), STALE_SEGMENTS

    def _escalate(self, fault: Outage) -> None:
        """After one failure the playlist is read again, then sought afresh, and then left."""
        if isinstance(fault, web.Postponed) or self._failures > SOUGHT_AFRESH:
            raise fault
        if self._failures == SOUGHT_AFRESH:
            raise Expired from fault

    def _reload(self, client: web.Client, url: str) -> Media:
        try:
            return self._patiently(lambda: load(client, url))
        except web.Forbidden as error:
            self._failures = max(self._failures + 1, SOUGHT_AFRESH)
            self._escalate(error)
            raise

    def _change_to(self, fetcher: Fetcher, media: Media, url: str) -> bool:
        """Take up another playlist's numbers. False while it has not come as far as the last."""
        renamed = web.public_name(url) != web.public_name(self._url or "")
        if self._last:
            place = changeover.find_place(media, self._last, fetcher)
            if place is None:
                return False
            if place.sure or renamed:  # else only its token is new, and the numbers still hold
                self._next, self._owed, self._renumbered = place.number, None, False
                self._joined &= place.same_coding
                self._first = 0
                if place.lost_s is not None:
                    self._lose("another variant of the stream took over", place.lost_s)
        elif renamed:
            self._next, self._first = None, 0
        self._url = url
        return True

    def _find_place(self, media: Media, *, stale: int) -> None:
        if not media.segments:
            return
        self.backlog_s = min(media.duration_s, BACKLOG_S)
        first, end = media.segments[0].number, media.segments[-1].number + 1
        before, self._first = self._first, first
        if self._next is None:
            self._next = _start(media)
        elif (
            end < self._next - stale
            or first < before - STALE_SEGMENTS
            or first > self._next + REMEMBERED
        ):
            self._next, self._renumbered = _start(media), True
        elif first > self._next:
            lost_s = (first - self._next) * media.duration_s / len(media.segments)
            self._lose("segments were gone before they could be fetched", lost_s)
            self._next = first

    def _new_pieces(self, fetcher: Fetcher, media: Media) -> Iterator[Piece]:
        due = [each for each in media.segments if each.number >= (self._next or 0)]
        aired = time.monotonic() - (0 if media.recording else sum(s.duration_s for s in due))
        for segment in due:
            if self._stopped():
                return
            if segment.missing:
                self._lose("the station marks a segment as missing", segment.duration_s)
            else:
                try:
                    yield from self._pieces(fetcher, media, segment, aired)
                except Outage as error:
                    if self._may_yet_come(fetcher, media, error):
                        raise
                    self._lose(f"a segment could not be fetched: {error}", segment.duration_s)
            self._next = segment.number + 1
            aired += 0 if media.recording else segment.duration_s

    def _may_yet_come(self, fetcher: Fetcher, media: Media, error: Outage) -> bool:
        """Counts a segment's failure. While the newest fails too, the fault is the server's."""
        if isinstance(error, web.Postponed):
            return True
        self._failures += 1
        if self._failures <= SOUGHT_AFRESH:
            return True
        try:
            fetcher.sound(media.segments[-1])
        except Outage:
            return not media.ended
        return False

    def _pieces(
        self, fetcher: Fetcher, media: Media, segment: Segment, aired: float
    ) -> Iterator[Piece]:
        data = self._insist(lambda: fetcher.sound(segment))
        digest = zlib.crc32(data)
        if self._renumbered:  # a new session may well hold the old sound under new numbers
            if digest in self._seen:
                self._renumbered = digest != self._seen[-1]
                return
            self._renumbered = False
            self._lose("the broadcast began again", 0.0)
        source, header = self._header
        # Under a new address, as with a new token, the header is often the same.
        if segment.header != source or segment.discontinuous or not self._joined:
            header = self._insist(lambda: fetcher.header(segment))
        alike = self._joined and header == self._header[1]
        self._header, self.name = (segment.header, header), web.public_name(media.url)
        opening, sound, titles = _unpacked(header, data, self._charset)
        worn = fragments.is_mp4(opening) and self._decoded_s >= LONGEST_MP4_S
        if self._owed or segment.discontinuous or not alike or opening != self._opening or worn:
            owed, self._owed, self._joined = self._owed, None, True
            self._opening, self._decoded_s = opening, 0.0
            yield owed or Break()
            yield Chunk(opening, aired)
        self._decoded_s += segment.duration_s
        self._seen.append(digest)
        self._last = changeover.Mark(segment, digest, timestamps.start_s(header, data), aired)
        self._next, self._failures, self._stalled = segment.number + 1, 0, False
        self.size += len(data)
        self._tagged |= bool(titles)
        if not self._tagged and (title := listed_title(segment.title, self._charset)):
            titles = [(0, title)]
        start = 0
        for at, title in titles:
            yield Chunk(sound[start:at], aired)
            yield Title(title)
            start = at
        yield Chunk(sound[start:], aired)

    def _insist(self, fetch: Callable[[], bytes]) -> bytes:
        """What is forbidden needs a new address, so it is insisted on only once it has one."""
        afresh = self._failures >= SOUGHT_AFRESH
        futile = web.Postponed if afresh else (web.Postponed, web.Forbidden)
        backoff = Backoff(RETRY_S)
        while not backoff.spent:
            try:
                return self._patiently(fetch)
            except Outage as error:
                if isinstance(error, futile):
                    raise
                backoff.wait(self._stopped)
                if self._stopped():
                    raise
        return self._patiently(fetch)

    def _patiently(self, fetch: Callable[[], T]) -> T:
        """Wait as the server asks, for as long as the playlist can make up for that."""
        deadline = time.monotonic() + self.backlog_s
        while True:
            try:
                return fetch()
            except web.Postponed as error:
                if error.until > deadline or self._stopped():
                    raise
                pause(error.left_s, self._stopped)

    def _lose(self, loss: str, lost_s: float) -> None:
        # Beyond a bridge's length the clock tells better, as numbers may jump for other reasons.
        lost_s += self._owed.lost_s if self._owed else 0.0
        self._owed = Break(loss, min(lost_s, 2 * BRIDGE_S))


def load(client: web.Client, url: str) -> Media:
    with client.get(url) as reply:
        text = playlist.as_text(reply.read_all(manifest.MAX_BYTES))
    if not playlist.is_hls(text):
        raise Outage("its playlist is gone")
    return manifest.read_media(text, reply.url)


def _unpacked(
    header: bytes, segment: bytes, charset: str | None
) -> tuple[bytes, bytes, list[tuple[int, str]]]:
    """The header and the segment as a decoder should get them, and the titles' places in that."""
    sound, titles = id3.part_titles(segment, charset)
    plain = fragments.as_adts(header, sound) if fragments.is_mp4(header) else None
    if plain is None:
        return header, sound, titles
    return b"", plain, [(at * len(plain) // len(sound), title) for at, title in titles]


def _start(media: Media) -> int:
    """The number of the segment to begin with."""
    if not media.recording:
        enough_s = max(BACKLOG_S, LEAST_TARGETS * media.target_s)
        newest = media.segments[::-1]
        totals = accumulate(segment.duration_s for segment in newest)
        for segment, total_s in zip(newest, totals, strict=True):
            if total_s >= enough_s:
                return segment.number
    return media.segments[0].number


def listed_title(text: str, charset: str | None) -> str | None:
    """The title in an EXTINF tag: plain text, or fields such as `title="…",artist="…"`."""
    text = decode_title(text.encode(errors="surrogateescape"), charset).strip()
    if fields := {name: re.sub(r"\\(.)", r"\1", each) for name, each in _FIELD.findall(text)}:
        text = full_name(fields.get("artist", "").strip(), fields.get("title", "").strip())
    return None if text == "no desc" else tidy_title(text)  # what some encoders always write
