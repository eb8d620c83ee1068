"""The folder `repairs`: logs that were set aside, and what all processes must know of a repair."""

import time
from contextlib import suppress
from pathlib import Path

from recorder.library import presence
from recorder.library.names import numbered

FOLDER = "repairs"
_UNFINISHED = "unfinished"  # while it is there, the log may not know every file
_NOTICE = "notice.txt"  # what a recorder mended unasked, until the user has seen to it


def begin(root: Path) -> None:
    """From now until `end`, no song is changed and nothing expires."""
    presence.make_folder(root, root / FOLDER)
    (root / FOLDER / _UNFINISHED).touch()


def is_unfinished(root: Path) -> bool:
    return (root / FOLDER / _UNFINISHED).exists()


def end(root: Path) -> None:
    (root / FOLDER / _UNFINISHED).unlink(missing_ok=True)
    with suppress(OSError):  # it holds a log
        (root / FOLDER).rmdir()


def new_folder(root: Path) -> Path:
    """For a log that is set aside."""
    now = time.strftime("%Y-%m-%d_%H-%M-%S")
    folders = numbered(root / FOLDER / now)
    folder = next(folder for folder in folders if not folder.exists())
    folder.mkdir()
    return folder


def notice(root: Path) -> str | None:
    with suppress(OSError):
        return (root / FOLDER / _NOTICE).read_text("utf-8", "replace").strip() or None
    return None


def set_notice(root: Path, text: str | None) -> None:
    if text is None:
        (root / FOLDER / _NOTICE).unlink(missing_ok=True)
    else:
        (root / FOLDER / _NOTICE).write_text(f"{text}\n", "utf-8", "replace")
