"""Gives a renamed station the sound that it had not yet decided under its old name.

A take has one name, so that sound becomes a new take. Its samples keep their numbers, and so the
reels serve as they are.
"""

import logging
import os
import shutil

from recorder.library import keep_requests, renames, takes
from recorder.library.audiofile import sync
from recorder.library.library import STORAGE_ERRORS, Library, explain
from recorder.library.takes import Take
from recorder.tape.reels import REEL_S, reel_path, tape_end

logger = logging.getLogger(__name__)

LEAD_S = 60  # of the sound before, in which a song's start may yet be found


def inherit_takes(library: Library, station: str) -> None:
    for take, decided in takes.unfinished(library).items():
        if take.station == station or renames.present_name(library, take) != station:
            continue
        try:
            _inherit(library, take, decided, station)
        except STORAGE_ERRORS as error:
            logger.warning(
                "The tape of %s waits for the next start: %s.", take.station, explain(error)
            )


def _inherit(library: Library, old: Take, decided: int, station: str) -> None:
    old_lock = takes.claim(library, old)
    if old_lock is None:
        return  # it is still being recorded
    with old_lock:
        new, new_lock = takes.begin(
            library,
            station=station,
            source=old.source,
            origin=old.origin,
            rate=old.rate,
            channels=old.channels,
            started_at=takes.time_at(library, old, 0),
            title_pattern=old.title_pattern,
            titles_lag=old.titles_lag,
        )
        with new_lock:
            _share_reels(library, old, new, decided)
            with library.transaction():
                takes.pass_on(library, old, new)
                keep_requests.pass_on(library, old, new, decided)
        takes.finish(library, old, old_lock)


def _share_reels(library: Library, old: Take, new: Take, decided: int) -> None:
    root, length = library.root, REEL_S * old.rate
    first = max(decided - old.sample(LEAD_S), 0) // length
    for number in range(first, tape_end(root, old, decided) // length + 1):
        source, target = reel_path(root, old, number), reel_path(root, new, number)
        if not source.exists():
            continue
        try:
            os.link(source, target)
        except OSError:  # FAT has no links
            sync(shutil.copyfile(source, target))
    sync(new.folder(root))
