"""Works through what is to be done for saved songs.

A song is safely in the library before any of this begins. Each step can be repeated, and is ticked
off only when it is complete, so a crash costs nothing but time.
"""

import logging
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from recorder.idents import sounds, trimming
from recorder.library import log, mend, replaced, todo
from recorder.library.library import STORAGE_ERRORS, Library, explain
from recorder.naming import playlists, tags, titles
from recorder.repeats import choosing, files, fingerprints, matching
from recorder.repeats.mending import Copy
from recorder.repeats.passages import Measurement
from recorder.settings.schema import Settings
from recorder.tape.reels import SoundGoneError

logger = logging.getLogger(__name__)

Place = tuple[int, int, int]  # a take's id, and a range of its samples

BLOCKED = "blocked"  # the reason of a row whose sound a person never wants saved
LOCK = "curator"
PATIENCE_S = 30.0  # for another process's turn; after that the work waits for the next song


def settle(
    library: Library,
    settings: Settings,
    keep_alive: todo.KeepAlive = lambda: None,
    heard: Mapping[Place, Measurement] | None = None,
) -> None:
    """Do all that is waiting. What the disk refuses is left for next time, and holds nothing up.

    `heard` is sound that the caller has just listened to.
    """
    try:
        with todo.turn(library, LOCK, keep_alive, PATIENCE_S) as mine:
            if mine:
                _Curator(library, settings, keep_alive, heard or {}).work()
    except STORAGE_ERRORS as error:
        logger.warning("Can't tidy the songs just now: %s.", explain(error))


def refresh(library: Library, settings: Settings, entry_ids: Iterable[int]) -> None:
    """Bring fingerprints, names, tags and playlists up to date after these rows were changed."""
    with library.transaction():
        for entry_id in entry_ids:
            todo.add(library, "refresh", entry_id)
    settle(library, settings)


@dataclass(frozen=True)
class _Curator:
    library: Library
    settings: Settings
    keep_alive: todo.KeepAlive
    heard: Mapping[Place, Measurement]

    def work(self) -> None:
        replaced.expire(self.library, time.time())
        item = 0
        while True:
            files.sweep(self.library)
            row = self.library.db.execute(
                "SELECT id, step, entry_id FROM todo WHERE id > ? AND step IN ('new', 'refresh') "
                "ORDER BY id LIMIT 1",
                (item,),
            ).fetchone()
            if row is None:
                return
            item, step, entry_id = row
            self._attempt(item, step, entry_id)

    def _attempt(self, item: int, step: todo.Step, entry_id: int) -> None:
        self.keep_alive()
        try:
            with suppress(SoundGoneError):  # then it can still be named and tagged
                self._listen(entry_id, new=step == "new")
            self._present(entry_id, new=step == "new")
        except files.Overtaken:
            todo.add(self.library, step, entry_id)
        except STORAGE_ERRORS as error:
            logger.warning("Can't finish with song %d just now: %s.", entry_id, explain(error))
            return
        except Exception:
            self.keep_alive()  # raises again if this was the recorder stopping
            logger.exception("Song %d stays as it was saved.", entry_id)
        todo.done(self.library, item)

    def _listen(self, entry_id: int, *, new: bool) -> None:
        library, entry = self.library, log.get(self.library, entry_id)
        if entry is None or not entry.path:
            return
        known = fingerprints.of_entry(library, entry_id)
        copy = self._trimmed(entry_id)
        if not new and known and (known.id == copy.fingerprint.id or not entry.edited):
            return  # only a person's new edges could make it another song
        matches = matching.search(library, copy.fingerprint.body, matching.SAME)
        rivals = self._identify(copy, matches)
        if not new:
            return
        if not files.protected(copy.entry) and any(_blocks(match, copy) for match in matches):
            with files.still(library, copy.entry):
                files.give_up(library, copy.entry, "rejected", BLOCKED)
            return
        if self.settings.learn_idents:
            song_id = self._entry(entry_id).song_id or entry_id
            sounds.learn(library, copy.fingerprint, song_id)
        for rival_id in rivals if self.settings.keep == "best" else ():
            if self._entry(entry_id).path:
                self._compete(entry_id, rival_id)

    def _trimmed(self, entry_id: int) -> Copy:
        copy = self._copy(entry_id)
        if files.protected(copy.entry) or copy.entry.reviewed:
            return copy
        unwanted = sounds.short_sounds(self.library, learnt=self.settings.learn_idents)
        trimmed = trimming.trim(self.library, copy, unwanted, self.keep_alive)
        return self._copy(entry_id) if trimmed else copy

    def _identify(self, copy: Copy, matches: list[matching.Match]) -> list[int]:
        """Give an airing its song's id and name. Returns each such song's copy to beat."""
        library, rivals = self.library, dict[int | None, log.Entry]()
        for match in matches:
            other = log.get(library, match.other.entry_id)
            if not other or other.id == copy.entry.id or match.other.kind != "airing":
                continue
            if other.song_id and matching.same_song(copy.entry, copy.fingerprint, other, match):
                if other.path and (other.song_id not in rivals or files.protected(other)):
                    rivals[other.song_id] = other
                with library.transaction() as db:
                    both = [self._entry(entry_id) for entry_id in (copy.entry.id, other.id)]
                    ids = [entry.song_id or entry.id for entry in both]
                    sql = "UPDATE entries SET song_id = ? WHERE song_id = ? OR id = ?"
                    db.execute(sql, (min(ids), max(ids), copy.entry.id))
                    titles.spread(library, (both[1] if both[1].title else both[0]).id)
                    if not other.file:
                        fingerprints.retire(library, other.id)
        return [rival.id for rival in rivals.values()]

    def _compete(self, entry_id: int, rival_id: int) -> None:
        new, old = self._trimmed(entry_id), self._trimmed(rival_id)
        if match := matching.compare(new.fingerprint.body, old.fingerprint):
            better = choosing.choose(self.library, new, old, match.alignment, self.keep_alive)
            if better and better.id == rival_id:
                self._ask_external(better)

    def _present(self, entry_id: int, *, new: bool) -> None:
        library = self.library
        if (entry := log.get(library, entry_id)) is None:
            if gone := fingerprints.of_entry(library, entry_id):
                playlists.update(library, [playlists.day_of(gone.station, gone.heard_at)])
                fingerprints.remove(library, gone)
            return
        if new:
            titles.read_titles(library, entry)
        titles.spread(library, entry_id)
        library.db.execute(
            "UPDATE entries SET plays = (SELECT count(*) FROM entries WHERE song_id = :song) "
            "WHERE song_id = :song",
            {"song": entry.song_id},
        )
        files.sweep(library)  # a replaced copy may have had the name that this one wants
        entry = self._entry(entry_id)
        if entry.path:
            with suppress(SoundGoneError):
                entry = self._trimmed(entry_id).entry if new else entry
            measured = fingerprints.of_entry(library, entry_id)
            tags.publish(library, entry, measured, self.settings.name_pattern)
            if new:
                self._ask_external(entry)
        # A mere repeat changes only its own day.
        rows = [entry] if entry.status == "repeat" else log.airings(library, entry)
        playlists.update(library, (playlists.day_of(row.station, row.started_at) for row in rows))

    def _ask_external(self, entry: log.Entry) -> None:
        if not entry.title:  # even without a key, so that one given later names the older songs
            todo.add(self.library, "look up", entry.id)
        if self.settings.after_save:
            todo.add(self.library, "announce", entry.id)

    def _copy(self, entry_id: int) -> Copy:
        entry = self._entry(entry_id)
        if not entry.path:
            raise files.Overtaken
        heard = None if entry.mend else self.heard.get((entry.take_id, *mend.file_span(entry)))
        measured = fingerprints.current(self.library, entry, self.keep_alive, heard)
        return Copy(entry, fingerprints.take_of(self.library, entry), measured)

    def _entry(self, entry_id: int) -> log.Entry:
        if (entry := log.get(self.library, entry_id)) is None:
            raise files.Overtaken
        return entry


def _blocks(match: matching.Match, copy: Copy) -> bool:
    return (
        match.other.kind == "blocked"
        and match.end_s - match.start_s > copy.fingerprint.length_s / 2
    )
