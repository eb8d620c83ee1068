"""Titles from a program that prints redsea's RDS JSON, or plain lines."""

import json
import signal
import subprocess
import threading
import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing, suppress

from recorder.capture.source import Block, Event, Gap, Notice, Source, Title
from recorder.capture.text import decode_title, tidy_title
from recorder.programs import signal_program, start_program

RESTART_S = 5.0  # so a program that prints one title and ends is asked this often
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
            group = json.loads(text)
            plus = group.get("radiotext_plus") or {}
            tags = {tag.get("content-type"): tag.get("data") for tag in plus.get("tags", ())}
            if plus.get("item_running") is False:
                return ""
            if tags.get("item.title"):
                self._tagged_at = now
                parts = (tags.get("item.artist"), tags["item.title"])
                return tidy_title(" - ".join(part.strip() for part in parts if part))
            if now - self._tagged_at > TAGGED_S:
                return tidy_title(group["radiotext"])
        return None


class Titled:
    """A source whose titles come from a program, which runs only while the source does."""

    def __init__(self, source: Source, command: Sequence[str], charset: str | None = None) -> None:
        self.name, self.live = source.name, source.live
        self._source, self._command = source, command
        self._reader = TitleReader(charset)
        self._news: deque[Title | Notice] = deque(maxlen=MAX_WAITING)
        self._text: str | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._starting = threading.Lock()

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
            with self._starting:
                over.set()
                signal_program(self._process, signal.SIGKILL)

    def _listen(self, over: threading.Event) -> None:
        told = None
        while not over.is_set():
            if (problem := self._run(over)) and problem != told and not over.is_set():
                self._news.append(Notice(f"title_command: {problem}; it will be tried again."))
                told = problem
            over.wait(RESTART_S)

    def _run(self, over: threading.Event) -> str | None:
        """Returns what went wrong."""
        with self._starting:
            if over.is_set():
                return None
            try:
                process = self._process = start_program(
                    self._command,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )
            except (OSError, ValueError) as error:
                return f"can't start {self._command[0]}: {getattr(error, 'strerror', error)}"
        with process:
            assert process.stdout
            while line := process.stdout.readline(MAX_LINE):
                text = self._reader.read(line, time.monotonic())
                if text is not None and text != self._text:
                    self._text = text
                    self._news.append(Title(text))
        self._process = None
        status = process.returncode
        return f"{self._command[0]} ended with status {status}" if status else None
