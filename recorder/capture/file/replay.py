"""Plays a file at the pace of the air, so that the demo's page has something live to show."""

import time
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path

from recorder.capture.file.source import FileSource
from recorder.capture.source import Block, Event


class Replay:
    name = "the demo broadcast"
    live = False

    def __init__(self, path: Path, *, times: int) -> None:
        self._path, self._times, self._stopped = path, times, False

    def stop(self) -> None:
        self._stopped = True

    def events(self) -> Generator[Event, None, None]:
        started_at, origin, played_s = time.time(), time.monotonic(), 0.0
        for _ in range(self._times):
            for event in FileSource(self._path).events():
                if self._stopped:
                    return
                if isinstance(event, Block):
                    captured_at, played_s = started_at + played_s, played_s + event.duration_s
                    time.sleep(max(origin + played_s - time.monotonic(), 0))
                    yield replace(event, captured_at=captured_at)
