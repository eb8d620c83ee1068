"""Episodes of shows: each one's file under shows/, and the note that describes it.

An episode is *booked* when it begins, and cut from the tape when it is over. The notes are files
under episodes/, since an episode outlives the tape and needs nothing more from the log.
"""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from recorder.library import presence
from recorder.library.audiofile import part_of, sync
from recorder.library.locks import Lock, sole_lock, try_lock
from recorder.library.names import numbered, safe_name
from recorder.library.songs import folded

logger = logging.getLogger(__name__)

SHOWS, NOTES, BOOKINGS = "shows", "episodes", "episodes/booked"  # folders of the library
SPARE_S = 60.0  # at each end, since stations don't keep to the second


class Booking(BaseModel):
    station: str
    show: str
    start: float  # without the spare minute
    end: float
    format: str
    keep: int  # how many of the show's episodes stay
    starred: bool = False
    booked_by: str | None = None  # the station's name then, if it has another now

    @property
    def id(self) -> str:
        """It outlasts a rename, or a podcast app would list every episode again."""
        station = self.booked_by or self.station
        key = f"{station}\n{self.show}\n{self.start:.0f}\n{self.end:.0f}"
        return hashlib.sha256(key.encode()).hexdigest()[:16]

    @property
    def span(self) -> tuple[float, float]:
        return self.start - SPARE_S, self.end + SPARE_S

    @property
    def started_at(self) -> float:
        return self.span[0]

    @property
    def title(self) -> str:
        return f"{self.show}, {datetime.fromtimestamp(self.start):%Y-%m-%d %H:%M}"


class Chapter(BaseModel):
    start_s: float  # in the file
    end_s: float
    title: str
    entry_id: int | None = None  # if it is a song


class Loss(BaseModel):
    at: float
    lost_s: float
    cause: str


class Episode(Booking):
    file: str | None  # relative to the library; none if nothing was heard
    duration_s: float
    chapters: list[Chapter]
    losses: list[Loss]
    position_s: float = 0.0  # where the listener stopped


Note = TypeVar("Note", bound=Booking)


def book(root: Path, booking: Booking) -> bool:
    """False if it is booked or cut already."""
    with turn(root):
        if any(_note(root, folder, booking.id).exists() for folder in (BOOKINGS, NOTES)):
            return False
        write_note(_note(root, BOOKINGS, booking.id), booking.model_dump_json())
    return True


def bookings(root: Path) -> list[Booking]:
    return _read_all(root / BOOKINGS, Booking)


def claim(root: Path, booking: Booking) -> Lock | None:
    """The sole right to cut it, unless another process has that, or has cut it."""
    path = _note(root, BOOKINGS, booking.id)
    with suppress(FileNotFoundError):
        lock = try_lock(path)
        if lock is None or path.exists():
            return lock
        lock.release()
    return None


def fulfil(root: Path, episode: Episode, sound: Path | None) -> Episode:
    """Put a cut in its place. Its booking goes last, so after a crash it is only cut again."""
    with turn(root):
        if earlier := _read(_note(root, NOTES, episode.id), Episode):
            _remove_sound(root, earlier)
        file = sound and _free_name(root, episode, sound.suffix)
        episode = episode.model_copy(update={"file": file})
        store(root, episode)
        if sound and file:
            presence.make_folder(root, (root / file).parent)
            sound.replace(root / file)
            sync((root / file).parent)
        _note(root, BOOKINGS, episode.id).unlink()
    return episode


def every(root: Path) -> list[Episode]:
    """The oldest first."""
    found = _read_all(root / NOTES, Episode)
    return [each for each in found if not _note(root, BOOKINGS, each.id).exists()]


def get(root: Path, episode_id: str) -> Episode | None:
    return _read(_note(root, NOTES, episode_id), Episode) if episode_id.isalnum() else None


def store(root: Path, episode: Episode) -> None:
    """Within a `turn`."""
    write_note(_note(root, NOTES, episode.id), episode.model_dump_json())


def sound_of(root: Path, episode: Episode) -> Path | None:
    """Its file, if that is where it was put."""
    path = root / (episode.file or "")
    inside = path.resolve().is_relative_to((root / SHOWS).resolve())
    return path if inside and path.is_file() else None


def size_of(root: Path, episode: Episode) -> int:
    with suppress(FileNotFoundError):
        return path.stat().st_size if (path := sound_of(root, episode)) else 0
    return 0


def remove(root: Path, episode_id: str, *, even_starred: bool = False) -> bool:
    with turn(root):
        episode = get(root, episode_id)
        if episode is None or (episode.starred and not even_starred):
            return False
        _remove_sound(root, episode)
        _note(root, NOTES, episode_id).unlink()
    return True


def keep_latest(root: Path, latest: Booking) -> None:
    """Of its show. Those that were missed are counted apart, so that they cost no real one."""
    own = [each for each in every(root) if same_show(each, latest.station, latest.show)]
    for missed in (False, True):
        alike = [each for each in own if (each.file is None) == missed]
        for episode in alike[: -latest.keep]:
            remove(root, episode.id)


def follow_rename(root: Path, old: str, new: str) -> None:
    """Within a `turn`. Their files stay where they are."""
    for episode in every(root):
        if episode.station == old:
            names = {"station": new, "booked_by": episode.booked_by or old}
            store(root, episode.model_copy(update=names))


def same_show(booking: Booking, station: str, show: str) -> bool:
    return (booking.station, booking.show) == (station, show)


@contextmanager
def turn(root: Path) -> Iterator[None]:
    """For changing notes, one thread or process at a time."""
    presence.make_folder(root, root / BOOKINGS)
    with sole_lock(root / NOTES):
        yield


def write_note(path: Path, text: str, mode: int = 0o666) -> None:
    """Whole or not at all."""
    part = part_of(path)
    try:
        part.touch(mode)
        part.write_text(text, "utf-8")
        sync(part)
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
    sync(path.parent)


def _note(root: Path, folder: str, episode_id: str) -> Path:
    return root / folder / f"{episode_id}.json"


def _read(path: Path, kind: type[Note]) -> Note | None:
    try:
        return kind.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError:
        with suppress(OSError):
            path.replace(path.with_suffix(".damaged"))
            logger.warning("%s is damaged, so its episode is no longer listed.", path)
        return None


def _read_all(folder: Path, kind: type[Note]) -> list[Note]:
    notes = (_read(path, kind) for path in folder.glob("*.json"))
    return sorted(filter(None, notes), key=lambda note: (note.start, note.end))


def _remove_sound(root: Path, episode: Episode) -> None:
    if path := sound_of(root, episode):
        path.unlink(missing_ok=True)
        with suppress(OSError):  # it is not empty
            path.parent.rmdir()


def _free_name(root: Path, booking: Booking, suffix: str) -> str:
    show = safe_name(booking.show, max_bytes=150)
    folder = f"{SHOWS}/{safe_name(booking.station)}/{show}"
    stem = f"{folder}/{show} {datetime.fromtimestamp(booking.start):%Y-%m-%d %H-%M}"
    noted = {folded(each.file or "") for each in every(root)}  # even if it has been moved away
    names = map(str, numbered(Path(f"{stem}{suffix}")))
    return next(name for name in names if folded(name) not in noted and not (root / name).exists())
