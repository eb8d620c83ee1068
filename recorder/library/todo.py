"""What is still to be done for each row, and whose turn it is to do it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from recorder.library.library import Library
from recorder.library.locks import try_lock

# "new": just saved. "refresh": changed since. The other two wait on the outside world.
Step = Literal["new", "refresh", "look up", "announce"]
KeepAlive = Callable[[], None]  # called often in long work, to show life; it may raise to cancel

LOCKS = "locks"  # the library's folder
POLL_S = 0.05


def add(library: Library, step: Step, entry_id: int) -> None:
    """Asking again renews the item's id, so work already under way doesn't tick it off."""
    library.db.execute("REPLACE INTO todo (step, entry_id) VALUES (?, ?)", (step, entry_id))


def done(library: Library, item: int) -> None:
    library.db.execute("DELETE FROM todo WHERE id = ?", (item,))


@contextmanager
def turn(library: Library, name: str, keep_alive: KeepAlive, patience_s: float) -> Iterator[bool]:
    """One process at a time. Gives False if another keeps the turn for too long."""
    path = library.root / LOCKS / name
    path.parent.mkdir(exist_ok=True)
    path.touch()
    deadline = time.monotonic() + patience_s
    while (lock := try_lock(path)) is None:
        if time.monotonic() > deadline:
            yield False
            return
        keep_alive()
        time.sleep(POLL_S)
    with lock:
        yield True
