"""Keeps every folder and table of a library within its bound. See docs/reference/library.md."""

import heapq
import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from recorder.library import (
    airings,
    disk,
    edge_evidence,
    episodes,
    fingerprints,
    history,
    locks,
    log,
    moves,
    pruning,
    snapshots,
    takes,
    todo,
)
from recorder.library.changes import JudgedError, StaleError, changing
from recorder.library.judged import is_judged
from recorder.library.library import LOG_NAME, STORAGE_ERRORS, Library, explain, is_damage
from recorder.naming import names, preferences
from recorder.settings.schema import Settings
from recorder.tape import expiry, offcuts

logger = logging.getLogger(__name__)

SNAPSHOT_S = 86_400
SMALL_LOG_BYTES = 16_000_000  # copied in a moment


def limits_of(settings: Settings) -> expiry.Limits:
    tape = settings.tape
    return expiry.Limits(
        tape_s=tape.keep_hours * 3600,
        tape_bytes=tape.max_gb * disk.GB,
        margin_s=tape.margin_days * 86_400,
        margin_bytes=(tape.max_gb if tape.margin_gb is None else tape.margin_gb) * disk.GB,
        floor_bytes=disk.floor_bytes(settings.library, settings.disk.min_free_gb),
    )


def make_room(library: Library, settings: Settings, limits: expiry.Limits) -> None:
    """On a full disk, songs beyond the quota go, then tape, margins and the recorder's shelf."""
    library.verify()
    if disk.free_bytes(library.root) < limits.floor_bytes:
        with suppress(*STORAGE_ERRORS):  # deleting tape needs no room at all
            enforce_quota(library, settings)
    ages_s = [time.time() - each.started_at for each in episodes.bookings(library.root)]
    expiry.sweep(library, replace(limits, tape_s=max([limits.tape_s, *ages_s])))  # until it is cut
    shelved = history.shelved_files(library, "recorder")
    size = sum(each for _, each in shelved)
    for path, each in shelved:
        roomy = disk.free_bytes(library.root) >= limits.floor_bytes
        if roomy and size <= settings.disk.undo_gb * disk.GB:
            break
        path.unlink(missing_ok=True)
        size -= each


def enforce_quota(library: Library, settings: Settings) -> bool:
    """Delete the oldest songs and episodes beyond the quota, but no judged, wished or newest one.

    Returns whether they are now within it.
    """
    quota_bytes = (settings.disk.quota_gb or float("inf")) * disk.GB
    shows = [each for each in episodes.every(library.root) if each.file]
    quota_bytes -= sum(episodes.size_of(library.root, each) for each in shows)
    if airings.total_bytes(library) <= quota_bytes:
        return True
    songs = [song for song in airings.all_copies(library) if song.path]
    excess = sum(song.bytes or 0 for song in songs) - quota_bytes
    oldest_first: Iterable[log.Entry | episodes.Episode] = heapq.merge(
        songs[:-1], shows[:-1], key=lambda each: each.started_at
    )
    for each in oldest_first:
        if excess > 0 and (freed := _give_up(library, each)):
            excess -= freed
            logger.info("Deleted %s to stay within the quota", each.file)
    todo.drop_needless(library)
    return excess <= 0


def _give_up(library: Library, kept: log.Entry | episodes.Episode) -> int:
    """Returns the bytes that it freed."""
    if isinstance(kept, episodes.Episode):
        size = episodes.size_of(library.root, kept)
        return size if episodes.remove(library.root, kept.id) else 0
    with suppress(StaleError, JudgedError):  # a person got there first
        if not (preferences.is_wished(library, kept) or is_judged(kept)):
            _remove(library, kept)
            return kept.bytes or 0
    return 0


def forget(library: Library, before: float | None = None) -> None:
    """Drop old changes, and all that the log holds about sound that is gone."""
    moves.recover(library)
    history.forget(library, time.time() - history.KEEP_S if before is None else before)
    offcuts.drop_needless(library)
    edge_evidence.drop_needless(library)
    todo.drop_needless(library)
    fingerprints.reindex_all(library)
    unfinished = takes.unfinished(library)
    for take in pruning.prunable(library):
        gone = expiry.first_sample(library.root, take)
        pruning.prune_take(library, take, min(gone, unfinished.get(take, gone)), expiry.MARGIN_S)


def snapshot(library: Library, *, between_runs: bool = False) -> None:
    """Copy the log daily, and while it is small, also `between_runs`. That finds damage too."""
    root, size = library.root, (library.root / LOG_NAME).stat().st_size
    age_s = 0.0 if between_runs and size < SMALL_LOG_BYTES else SNAPSHOT_S
    with locks.turn(root, "snapshot", patience_s=0) as mine:
        roomy = disk.free_bytes(root) > 2 * size + disk.floor_bytes(root, None)
        if mine and roomy and snapshots.is_due(library.db, root, age_s):
            try:
                snapshots.take(library.db, root)
            except STORAGE_ERRORS as error:
                if is_damage(error):
                    raise
                logger.warning("Can't take a snapshot of the log: %s.", explain(error))


def _remove(library: Library, song: log.Entry) -> None:
    def commit(row: log.Entry) -> None:
        with changing(library, "quota", by="recorder") as change:
            change.put(row, replace(row.without_file("kept"), removed="quota"), undoable=False)

    try:
        commit(names.noticed(library, song))
    except STORAGE_ERRORS:
        library.verify_songs()
        if song.path is None or disk.free_bytes(library.root) > expiry.LOG_ROOM_BYTES:
            raise
        song.path.unlink(missing_ok=True)  # there is no room even to note the change
        commit(log.require(library, song.id))
