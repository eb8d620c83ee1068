"""One process a station, and what that process is doing now.

Each station has a file that its recorder locks and keeps rewriting. It is rewritten in place, so
that it costs the disk almost nothing and can still say that the disk is full.
"""

import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Literal, Self

from recorder.errors import RecorderError
from recorder.library.locks import try_lock
from recorder.words import counted

STATIONS = "stations"
FILE_BYTES = 16_384  # a status is padded to this, so that rewriting it needs no more disk
PATIENCE_S = 1.0  # a reader holds the lock for an instant to see whether it is free
STALE_S = 15.0  # a recorder reports every few seconds; one that stays quiet this long has hung
WATCHED = "watched"  # an empty file, whose time says when the review page last asked
WATCHED_S = 10.0

Phase = Literal["starting", "recording", "waiting", "off hours", "hung", "stopped", "crashed"]


@dataclass
class StationStatus:
    """Times are seconds since the epoch."""

    station: str
    phase: Phase = "starting"
    source: str = ""
    pid: int = 0
    updated_at: float = 0.0
    last_audio_at: float | None = None
    state: str | None = None  # the provisional "speech", "music" or "transition"
    level_db: float | None = None
    peak_db: float | None = None
    lag_s: float = 0.0
    song_s: float | None = None  # how long the music that may become a song has run
    songs_saved: int = 0  # since this process started
    warnings: dict[str, str] = field(default_factory=dict)  # a message for each kind
    take_id: int | None = None
    take_s: float = 0.0  # how much of that take is on tape
    # The latest frames. They end `recent_end_s` into the take.
    recent_end_s: float = 0.0
    recent_classes: list[int] = field(default_factory=list)  # indices into frames.CLASSES
    recent_level_db: list[int] = field(default_factory=list)  # five to a frame

    @property
    def audio_age_s(self) -> float | None:
        return None if self.last_audio_at is None else max(time.time() - self.last_audio_at, 0.0)

    def summary(self) -> str:
        doing = f"{self.phase}: {self.state}" if self.phase == "recording" else self.phase
        return f"{doing.capitalize()}; {counted(self.songs_saved, 'song')} saved"


class StationFile:
    """Holds the station for this process until it is closed."""

    def __init__(self, root: Path, station: str) -> None:
        from recorder.library.names import safe_name

        # Two names may be the same once they are made safe.
        digest = hashlib.sha256(station.encode()).hexdigest()[:8]
        path = root / STATIONS / f"{safe_name(station, max_bytes=100)}-{digest}.json"
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o666)
        except OSError as error:
            raise RecorderError(f"Can't write to the library {root}: {error.strerror}.") from None
        deadline = time.monotonic() + PATIENCE_S
        while (lock := try_lock(path)) is None:
            if time.monotonic() > deadline:
                os.close(self._descriptor)
                other = _read(path)
                process = f" (process {other.pid})" if other else ""
                raise RecorderError(f"{station} is already being recorded into {root}{process}.")
            time.sleep(0.05)
        self._lock, self._watched = lock, path.with_name(WATCHED)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._descriptor)
        self._lock.release()

    def write(self, status: StationStatus) -> None:
        """Never raises: a status that can't be written shows as one that is out of date."""
        status.pid, status.updated_at = os.getpid(), time.time()
        data = json.dumps(vars(status), separators=(",", ":")).encode() + b"\n"
        with suppress(OSError):
            os.pwrite(self._descriptor, data.ljust(FILE_BYTES), 0)

    @property
    def watched(self) -> bool:
        """Whether someone has lately called `watch`."""
        with suppress(OSError):
            return abs(time.time() - self._watched.stat().st_mtime) < WATCHED_S
        return False


def watch(root: Path) -> None:
    """Ask every recorder to keep its status fresh for a while, which costs it more CPU time."""
    with suppress(OSError):
        (root / STATIONS / WATCHED).touch()


def read_statuses(root: Path) -> list[StationStatus]:
    """Every station that has ever run here, with a phase that is true even if it died or hung."""
    found = []
    for path in sorted((root / STATIONS).glob("*.json")):
        if status := _read(path):
            found.append(_judged(status, path))
    return found


def _judged(status: StationStatus, path: Path) -> StationStatus:
    if (lock := try_lock(path, shared=True)) is not None:
        lock.release()
        phase: Phase = "stopped" if status.phase == "stopped" else "crashed"
    elif time.time() - status.updated_at > STALE_S:
        phase = "hung"
    else:
        return status
    return replace(status, phase=phase, state=None, level_db=None, peak_db=None, song_s=None)


def _read(path: Path) -> StationStatus | None:
    known = {field.name for field in fields(StationStatus)}
    for _ in range(5):  # a read that meets a write may be torn
        with suppress(OSError, ValueError, TypeError, AttributeError):
            values = json.loads(path.read_bytes().partition(b"\n")[0])
            return StationStatus(**{key: value for key, value in values.items() if key in known})
        time.sleep(0.01)
    return None
