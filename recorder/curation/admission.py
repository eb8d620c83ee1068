"""The one rule for whether an airing is kept, and the stages that carry it out.

It is applied when an airing is new, and again when its song's name comes late. It is not applied
to a song just because a list has changed.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from recorder.curation.job import Job
from recorder.editing.recut import Cutting, Piece
from recorder.library import airings, fingerprints, log, todo
from recorder.library.changes import changing
from recorder.library.collection import OwnedSong
from recorder.library.entry import Entry
from recorder.library.fingerprints import Fingerprint
from recorder.library.judged import is_judged
from recorder.library.library import Library
from recorder.naming import names, preferences
from recorder.repeats import owned
from recorder.settings.schema import Settings
from recorder.tape.sound import on_tape
from recorder.words import printable


class Refusal(NamedTuple):
    reason: str
    detail: str | None = None


@dataclass(frozen=True)
class Facts:
    judged: bool = False  # a person starred, accepted or cut it
    blocked: bool = False
    moved_out: bool = False
    wished: bool = False
    ignored_by: str | None = None
    owned_as: Path | None = None
    wished_only: bool = False


def refusal(facts: Facts) -> Refusal | None:
    """Why an airing is not kept, or None if it is. The first that applies decides."""
    if facts.judged:
        return None
    if facts.blocked:
        return Refusal(log.BLOCKED)
    if facts.moved_out:  # even a wish, or a command that moves each song away would get it daily
        return Refusal(log.MOVED_OUT, "Its file was taken out of the library.")
    if facts.wished:
        return None
    if facts.ignored_by:
        return Refusal(log.IGNORED, f"It matches \u201c{facts.ignored_by}\u201d.")
    if facts.owned_as:
        return Refusal(log.OWNED, printable(f"You have it as {facts.owned_as}."))
    if facts.wished_only:
        return Refusal(log.NOT_WISHED)
    return None


def turn_away_if_blocked(job: Job) -> None:
    """That takes no name, so it is asked before any work is spent on the edges."""
    copy = job.copy()
    blocked = (match for match in job.matches() if match.other.kind == "blocked")
    heard_s = max((match.end_s - match.start_s for match in blocked), default=0)
    if heard_s > copy.fingerprint.length_s / 2:
        _turn_away(job, copy.entry, refusal(Facts(judged=is_judged(copy.entry), blocked=True)))


def keep_or_turn_away(job: Job) -> None:
    library = job.library
    asked = todo.find(library, "admit", job.entry_id)
    if not (job.new or asked):
        return
    entry = names.noticed(library, job.entry())
    wished_after_all = entry.reason == log.OWNED and preferences.is_wished(library, entry)
    if entry.reason in log.UNLISTED or wished_after_all:
        _bring_back_if_wanted(job, refusal(_facts(job)))
    elif _may_be_turned_away(job, entry):
        found = refusal(_facts(job))
        entry = job.entry()
        if found and found.reason == log.NOT_WISHED and _may_yet_be_named(job, entry):
            todo.add(library, "admit", entry.id)
            return
        _turn_away(job, entry, found)
    if asked:
        todo.done(library, asked)


def is_undecided(library: Library, entry_id: int) -> bool:
    return todo.find(library, "admit", entry_id) is not None


def decide_the_waiting(library: Library, settings: Settings) -> bool:
    """Ask the curator for the songs that were kept only for a look-up. Returns whether any were."""
    waiting = (item.entry_id for item in todo.ready(library, "admit"))
    due = [entry_id for entry_id in waiting if not _awaits_look_up(library, settings, entry_id)]
    for entry_id in due:
        todo.add(library, "refresh", entry_id)
    return bool(due)


def would_be_turned_away_again(library: Library, entry: Entry) -> bool:
    """For a rejected row, when its recording is split once more. That may give it a name."""
    if entry.reason in log.UNLISTED and entry.title:
        return refusal(Facts(**preferences.of_airing(library, entry)._asdict())) is not None
    if entry.reason == log.OWNED:
        return not preferences.is_wished(library, entry)
    return entry.reason in (log.BLOCKED, log.DELETED, log.MOVED_OUT)


def _facts(job: Job) -> Facts:
    """An owned song takes its file's name here, so that the lists go by that."""
    in_collection = _in_collection(job) if job.settings.collection else None
    if in_collection and any(in_collection.name):
        names.spread(job.library, job.entry_id, (in_collection.name, "collection"))
    entry = job.entry()
    copies = airings.copies(job.library, [entry.song_id])
    others = [row for row in copies if row.id != entry.id]
    all_gone = bool(others) and all(row.missing for row in others)
    return Facts(
        judged=any(is_judged(row) for row in copies if row.path),
        moved_out=job.new and all_gone and job.rules.keep == "best",
        owned_as=in_collection.path if in_collection else None,
        **preferences.of_airing(job.library, entry)._asdict(),
    )


def _in_collection(job: Job) -> OwnedSong | None:
    entry = job.entry()
    if job.has_sound(entry):
        heard: Fingerprint | None = job.copy().fingerprint
    else:
        heard = fingerprints.of_entry(job.library, entry.id)
    return owned.find(job.library.root, heard.body, entry.name.words) if heard else None


def _may_be_turned_away(job: Job, entry: Entry) -> bool:
    """A song that was saved earlier goes only while it could still be rescued."""
    if job.new:
        return entry.status != "rejected" and not is_judged(entry)
    return bool(entry.path) and not entry.name.is_users and on_tape(job.library, entry)


def _may_yet_be_named(job: Job, entry: Entry) -> bool:
    """A look-up needs a file, and one is enough."""
    has_only_file = entry.path is not None and not airings.other_copies(job.library, entry)
    waits = _awaits_look_up(job.library, job.settings, entry.id)
    return has_only_file and names.wanting(entry) and waits


def _awaits_look_up(library: Library, settings: Settings, entry_id: int) -> bool:
    used = zip(todo.NAMING, (settings.identify_command, settings.acoustid.key), strict=True)
    return any(todo.find(library, step, entry_id) for step, is_set in used if is_set)


def _turn_away(job: Job, entry: Entry, found: Refusal | None) -> None:
    if found:
        row = replace(entry.without_file("rejected", found.reason), detail=found.detail)
        with changing(job.library, "turn away", by="recorder") as change:
            change.put(entry, row, undoable=False)


def _bring_back_if_wanted(job: Job, found: Refusal | None) -> None:
    """From the tape, to go through the stages as a new song."""
    library, entry = job.library, job.entry()
    if found and (found.reason, found.detail) != (entry.reason, entry.detail):
        _turn_away(job, entry, found)
    if found or airings.other_copies(library, entry) or not on_tape(library, entry):
        return
    as_song = replace(entry, status="kept", reason="song", detail=None)
    is_own_station = job.settings.station == entry.station
    format = job.settings.format if is_own_station else job.rules.format
    with changing(library, "save", by="recorder") as change:
        cutting = Cutting(change, [entry], format=format)
        cutting.cut([Piece(entry, entry.start, entry.end)])
        change.along.append(partial(_as_first_cut, library, as_song))


def _as_first_cut(library: Library, song: Entry) -> None:
    """Nobody rescued it, and no edge has moved."""
    now = log.require(library, song.id)
    log.update(library, now, replace(now, reason=song.reason, detail=None, recut=song.recut))
    todo.add(library, "new", song.id)
