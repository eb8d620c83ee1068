"""Moves the songs and playlists to another disk, and leaves links to them in the library.

So every process finds them with no setting. While that disk is away the links lead nowhere, and
nothing can be written through them.
"""

import logging
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from recorder.library import airings, locks, mirror, moves, repairs
from recorder.library.audiofile import sync
from recorder.library.library import Library
from recorder.library.names import numbered
from recorder.library.presence import PLAYLISTS, SONGS, LibraryError

logger = logging.getLogger(__name__)

OWNER = ".fm-recorder-library"  # in the folder: where the library is that last moved into it


def use(library: Library, folder: Path | None) -> None:
    """It can be repeated, and goes on where it was interrupted."""
    if folder is None:
        return
    with locks.turn(library.root, "songs folder"):
        for name in (SONGS, PLAYLISTS):
            link = library.root / name
            if not _leads_to(link, folder / name):
                if other := _other_user(library, folder):
                    logger.warning("%s is in use by %s, so songs stay here.", folder, other)
                    return
                _move(library, link, folder / name)
            shutil.rmtree(_moved(link), ignore_errors=True)


def _leads_to(link: Path, target: Path) -> bool:
    """Without asking the target's disk, which may be away."""
    return link.is_symlink() and link.readlink() == target


def _other_user(library: Library, folder: Path) -> Path | None:
    """One settings file may serve several libraries, through --library."""
    with suppress(FileNotFoundError, NotADirectoryError):
        root = Path(os.fsdecode((folder / OWNER).read_bytes()))
        if _leads_to(root / SONGS, folder / SONGS) and not root.samefile(library.root):
            return root
    return None


def _moved(link: Path) -> Path:
    return link.with_name(f".{link.name}.moved")


def _move(library: Library, link: Path, target: Path) -> None:
    """Others go on changing songs during the long copy, but not during the short second one."""
    if link.is_symlink() and not link.is_dir():
        if link.name == SONGS and not target.is_dir():  # else it is only mounted somewhere new
            raise LibraryError(f"the songs are neither in {link.readlink()} nor in {target}")
    elif link.name == SONGS:
        moves.recover(library)
    if not target.parent.parent.is_dir():
        raise LibraryError(f"{target.parent.parent} is not there; is its disk mounted?")
    if link.resolve() in target.resolve().parents:
        raise LibraryError(f"the {link.name} can't move into a folder of their own")
    target.mkdir(parents=True, exist_ok=True)
    (target.parent / OWNER).write_bytes(os.fsencode(library.root))
    began, copied = time.time(), dict[str, Path]()
    _copy_changes(link, target, copied, since=0.0)
    with library.transaction():
        _copy_changes(link, target, copied, since=began)
        for folder in {parent for name in copied for parent in Path(name).parents}:
            with suppress(FileNotFoundError):
                sync(target / folder)  # the originals are about to go
        if link.name == SONGS and _has_others(library, target):
            repairs.begin(library.root)  # songs of an earlier library are not to be saved again
        new_link = link.with_name(f".{link.name}.link")
        new_link.unlink(missing_ok=True)
        new_link.symlink_to(target)
        if link.is_dir() and not link.is_symlink():
            shutil.rmtree(_moved(link), ignore_errors=True)
            link.rename(_moved(link))
        new_link.replace(link)
    logger.info("The %s are now in %s", link.name, target)


def _has_others(library: Library, songs: Path) -> bool:
    named = set(airings.files(library))
    return any(f"{SONGS}/{name}" not in named for name in mirror.files_in(songs))


def _copy_changes(source: Path, target: Path, copied: dict[str, Path], since: float) -> None:
    """`copied` says where this move has put each file. No other song is ever replaced."""
    if source.is_dir() and source.samefile(target):
        return
    names = set(mirror.files_in(source))
    for name in copied.keys() - names:
        copied.pop(name).unlink(missing_ok=True)
    for name in sorted(names):
        place = copied.get(name) or _place_for(source / name, target / name, since)
        if not mirror.is_copy(source / name, place, since):
            mirror.copy(source / name, place)
            copied[name] = place


def _place_for(file: Path, wanted: Path, since: float) -> Path:
    """Numbered if another song has that name. The repair that follows finds it there."""
    if wanted.suffix == ".m3u":  # it can be made again
        return wanted
    places = numbered(wanted)
    return next(p for p in places if not os.path.lexists(p) or mirror.is_copy(file, p, since))
