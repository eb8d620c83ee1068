"""Titles that come apart from the sound, such as a program's: redsea's RDS JSON, or plain lines."""

import json
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from subprocess import DEVNULL
from typing import Any, Protocol

from recorder.backoff import Backoff
from recorder.capture.feed import Outage
from recorder.capture.source import Block, Event, Gap, Notice, Source, Title
from recorder.capture.text import decode_title, tidy_title
from recorder.errors import RecorderError
from recorder.programs import Program, start_program
from recorder.words import full_name

TAGGED_S = 600.0  # after RadioText Plus, the free text beside it is passed over for this long
MAX_LINE = 65_536
MAX_WAITING = 100


class TitleReader:
    """Turns each line into the station's text, or None if it tells nothing."""

    def __init__(self, charset: str | None = None) -> None:
        self._charset = charset
        self._tagged_at = float("-inf")

    def read(self, line: bytes, now: float) -> str | None:
        text = decode_title(line.strip(), self._charset)
        if not text.startswith('{"') and text != "{}":
            return tidy_title(text)
        with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return self.read_rds(json.loads(text), now)
        return None

    def read_rds(self, group: dict[str, Any], now: float) -> str | None:
        plus = group.get("radiotext_plus") or {}
        tags = {tag.get("content-type"): tag.get("data") for tag in plus.get("tags", ())}
        if plus.get("item_running") is False:
            return ""
        if tags.get("item.title"):
            if tags.get("item.artist"):  # a title alone is often a slogan
                self._tagged_at = now
            artist = tags.get("item.artist") or ""
            return tidy_title(full_name(artist.strip(), tags["item.title"].strip()))
        if "radiotext" in group and now - self._tagged_at > TAGGED_S:
            return tidy_title(group["radiotext"])
        return None


class Titler(Protocol):
    """Where a station's texts come from, if not with its sound."""

    setting: str  # the one that names it
    pauses_s: Sequence[float]  # between attempts that give no text

    def texts(self) -> Iterator[str]:
        """One attempt. Raises `Outage` or `RecorderError` if it fails."""
        ...

    def stop(self) -> None:
        """End this attempt, from another thread, and make no other."""
        ...


class CommandTitles:
    setting = "title_command"
    pauses_s: Sequence[float] = (5.0,)  # so one that prints a title and ends is asked this often

    def __init__(self, command: Sequence[str], charset: str | None = None) -> None:
        self._command, self._reader = command, TitleReader(charset)
        self._program: Program | None = None
        self._starting = threading.Lock()
        self._stopped = False

    def stop(self) -> None:
        with self._starting:
            self._stopped = True
            if self._program:
                self._program.kill()

    def texts(self) -> Iterator[str]:
        with self._starting:
            if self._stopped:
                return
            try:
                program = self._program = start_program(self._command, stderr=DEVNULL)
            except (OSError, ValueError) as error:
                problem = getattr(error, "strerror", error)
                raise Outage(f"can't start {self._command[0]}: {problem}") from None
        with closing(program), open(program.output.fileno(), "rb", closefd=False) as lines:
            while line := lines.readline(MAX_LINE):
                if (text := self._reader.read(line, time.monotonic())) is not None:
                    yield text
            status = program.wait(None)
        if status != 0:
            raise Outage(f"{self._command[0]} ended with status {status}")


class Titled:
    """A source with a titler's titles in place of its own. The titler runs only while it does."""

    def __init__(self, source: Source, titler: Titler) -> None:
        self.name, self.live = source.name, source.live
        self._source, self._titler = source, titler
        self._news: deque[Title | Notice] = deque(maxlen=MAX_WAITING)
        self._text: str | None = None

    def stop(self) -> None:
        self._source.stop()

    def events(self) -> Generator[Event, None, None]:
        over = threading.Event()
        threading.Thread(target=self._listen, args=(over,), name="titles", daemon=True).start()
        after_gap = False
        try:
            with closing(self._source.events()) as events:
                for event in events:
                    if not isinstance(event, Title):
                        yield event
                    if after_gap and isinstance(event, Block) and self._text:
                        yield Title(self._text)  # a new take begins with no text
                    if isinstance(event, Block | Gap):
                        after_gap = isinstance(event, Gap)
                    while self._news:
                        yield self._news.popleft()
        finally:
            over.set()
            self._titler.stop()

    def _listen(self, over: threading.Event) -> None:
        """Nothing that goes wrong here reaches the recording."""
        titler, told = self._titler, None
        backoff = Backoff(titler.pauses_s)
        while not over.is_set():
            heard = False
            try:
                for text in titler.texts():
                    heard = True
                    backoff.reset()
                    self._show(text)
            except Exception as error:
                known = isinstance(error, Outage | RecorderError)  # others may quote an address
                problem = str(error).rstrip(".") if known else f"failed ({type(error).__name__})"
                if problem != told and not over.is_set():
                    self._news.append(
                        Notice(f"{titler.setting}: {problem}; it will be tried again.")
                    )
                told = problem
                if self._text and not heard:
                    self._show("")  # or the last title would name whatever plays next
            backoff.wait(over.is_set)

    def _show(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self._news.append(Title(text))
