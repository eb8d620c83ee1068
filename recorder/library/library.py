"""A library's folder and its open log."""

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from recorder.errors import RecorderError
from recorder.library import presence, probe, repairs, seal, troubles
from recorder.library.folding import folded
from recorder.library.integrity import is_damage as is_damage
from recorder.library.migrations import MIGRATIONS, migrate, version
from recorder.library.presence import LOG_NAME as LOG_NAME
from recorder.library.presence import SONGS, LibraryError

BUSY_S = 10.0  # writers hold the log for milliseconds, so this is ample even on a slow disk

# What a full, failing, absent or locked disk raises. Trying again later may succeed.
STORAGE_ERRORS = (OSError, sqlite3.OperationalError)
# All that opening and reading a log may raise, for whoever can do without it.
UNREADABLE = (RecorderError, OSError, sqlite3.DatabaseError)


class Library:
    """Open one in each thread. Many threads and processes may share the folder.

    With `create=False` a library that doesn't exist reads as empty, and nothing is written.
    One that is away, or has lost its log, is never taken for a new one.
    """

    db: sqlite3.Connection

    def __init__(self, root: Path, *, create: bool = True) -> None:
        self.root = root.absolute()
        self._log = self.root / LOG_NAME
        self._file: tuple[int, int] | None = None  # which file `db` has open, if any
        try:
            self._open(create=create)
        except (OSError, sqlite3.DatabaseError) as error:
            if is_damage(error):
                raise RecorderError(
                    f"{self._log} is damaged ({error}). {troubles.REPAIR}"
                ) from None
            full = os.path.isdir(self.root) and not shutil.disk_usage(self.root).free  # noqa: PTH112
            problem = "the disk is full" if full else explain(error)
            raise RecorderError(f"Can't open the library {self.root}: {problem}.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.db.close()

    def reopen(self) -> None:
        """After the log was replaced, or its disk mounted again."""
        presence.require(self.root)
        try:
            new = Library(self.root)
        except RecorderError as error:
            raise LibraryError(str(error).partition(". ")[0].rstrip(".")) from None
        self.db.close()
        self.db, self._file = new.db, new._file

    def path_of(self, file: str) -> Path:
        """Where a row's file really is. The folder of songs may be a link to another disk."""
        top, _, rest = file.partition("/")
        return self.songs / rest if top == SONGS else self.root / file

    @property
    def songs(self) -> Path:
        link = self.root / SONGS
        return self.root / link.readlink() if os.path.islink(link) else link  # noqa: PTH114

    def holds(self, path: Path) -> bool:
        """Whether `path` is really inside, or in the folder of songs."""
        real = path.resolve()
        return any(real.is_relative_to(each.resolve()) for each in (self.root, self.songs))

    def are_songs_away(self) -> bool:
        link = self.root / SONGS
        return os.path.islink(link) and not probe.is_there(link)  # noqa: PTH114 (never raises)

    def verify(self) -> None:
        """Raise `LibraryError` unless the open log is still the one that belongs with the files."""
        if self._file is None:
            return
        presence.require(self.root)
        fault = "gone" if _identity(self._log) != self._file else seal.mismatch(self.db, self.root)
        if fault:
            raise LibraryError(f"the log is {fault}")

    def verify_songs(self, *, repairing: bool = False) -> None:
        """Likewise, unless the songs can be reached and the log knows them all."""
        self.verify()
        if self.are_songs_away():
            raise LibraryError(f"the songs' folder {self.songs} is not there; is it mounted?")
        if not repairing and repairs.is_unfinished(self.root):
            raise LibraryError("the log is being repaired, which `fmrec check --repair` finishes")

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing; may be nested. Every other writer waits, so do no slow work inside."""
        if self.db.in_transaction:
            yield self.db
            return
        with self.db:
            self.db.execute("BEGIN IMMEDIATE")
            self.verify()
            before = seal.of(self.db)
            yield self.db
            after = seal.of(self.db)
        if after != before and after.library_id != 0:
            seal.write(self.root, after)

    def _open(self, *, create: bool) -> None:
        if self.root.exists() and not self.root.is_dir():
            raise RecorderError(f"The library {self.root} is a file; it must be a folder.")
        if presence.is_away(self.root):
            raise RecorderError(presence.absence(self.root))
        found = _identity(self._log)
        if found is None and (fault := troubles.log_fault(self.root, "none")):
            raise RecorderError(f"{self._log} is {fault}. {troubles.REPAIR}")
        if create:
            self.root.mkdir(parents=True, exist_ok=True)
        self.db = _connect(self._log, create=True) if create else _connect_to_read(self._log)
        self._file = found or (_identity(self._log) if create else None)
        if create and (seal.of(self.db).library_id == 0 or seal.read(self.root) is None):
            with suppress(*STORAGE_ERRORS):  # the next to open it will try again
                with self.transaction() as db:
                    seal.identify(db, self.root)
                seal.write(self.root, seal.of(self.db))


def _identity(path: Path) -> tuple[int, int] | None:
    """None for a file that is absent or empty."""
    with suppress(FileNotFoundError, NotADirectoryError):
        found = path.stat()
        return (found.st_dev, found.st_ino) if found.st_size > 0 else None
    return None


def can_be_outlasted(error: BaseException) -> bool:
    """Whether a recorder need only wait, or mend the log, and then try again."""
    return isinstance(error, STORAGE_ERRORS) or is_damage(error)


def explain(error: Exception) -> str:
    """A storage error in the system's words, without its number."""
    return str(getattr(error, "strerror", None) or error)


def _connect_to_read(path: Path) -> sqlite3.Connection:
    if not path.exists():
        return _connect(path, address="file::memory:")
    try:
        return _connect(path)
    except STORAGE_ERRORS:
        # Even reading needs a scratch file, which a full disk or another's folder refuses. With
        # nothing in the write-ahead log, the main file alone is the whole truth.
        ahead = path.with_name(f"{path.name}-wal")
        if ahead.exists() and ahead.stat().st_size:
            raise
        return _connect_untouched(path)


def _connect_untouched(path: Path) -> sqlite3.Connection:
    """Writes nothing. A log of an older format is migrated in memory."""
    address = f"{path.as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as stored:
        if version(stored, path) == len(MIGRATIONS):
            return _connect(path, address=address)
        db = _open("file::memory:")
        stored.backup(db)
    db.execute("PRAGMA temp_store = MEMORY")
    migrate(db, path, writable=False)
    db.execute("PRAGMA query_only = ON")
    return db


def _open(address: str) -> sqlite3.Connection:
    db = sqlite3.connect(
        address,
        uri=True,
        timeout=BUSY_S,
        isolation_level=None,
        check_same_thread=False,  # a web server may open it in one thread and use it in the next
    )
    db.row_factory = sqlite3.Row
    db.create_function("folded", 1, folded, deterministic=True)
    return db


def _connect(path: Path, *, create: bool = False, address: str = "") -> sqlite3.Connection:
    db = _open(address or path.as_uri())
    try:
        db.execute("PRAGMA foreign_keys = ON")
        # Tape is deleted on the strength of a commit, so a commit must outlive a power cut.
        db.execute("PRAGMA synchronous = FULL")
        migrate(db, path)
        if create:
            _use_wal(db)
    except BaseException:
        db.close()
        raise
    return db


def _use_wal(db: sqlite3.Connection) -> None:
    """With a write-ahead log, readers never hold up the recorder."""
    deadline = time.monotonic() + BUSY_S
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:  # this statement ignores the busy time-out
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
