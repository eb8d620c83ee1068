"""Carries out decisions: cuts a song from the tape, and gives every stretch its row."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from recorder.dsp.loudness import Meter
from recorder.dsp.units import Pcm
from recorder.editing import undo
from recorder.idents.trimming import IDENT
from recorder.library import log, songs, takes, todo, traces
from recorder.library.gaps import gaps_within
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.naming import playlists
from recorder.pipeline import curator
from recorder.pipeline.listener import Decision
from recorder.pipeline.stop import Stop
from recorder.repeats.passages import Measurement
from recorder.settings.schema import Settings
from recorder.tape import disk
from recorder.tape.reels import SoundGoneError, read_tape
from recorder.words import minutes

logger = logging.getLogger(__name__)


class _Postponed(Exception):
    """The recorder is stopping, and the seconds that are left are for saving songs."""


@dataclass(frozen=True)
class Archive:
    """Its methods are jobs for the worker: each can be repeated after it fails."""

    settings: Settings
    keep_alive: Callable[[], None]  # called at every block of a long job
    on_song: Callable[[log.Entry], None]
    stop: Stop

    def decide(self, library: Library, take: Take, decision: Decision) -> None:
        if decision.end <= decision.start or decision.end <= takes.unfinished(library).get(take, 0):
            return
        if earlier := self._logged_before(library, take, decision):
            takes.decide(library, take, decision.end)
            if decision.stretch.kept and earlier.status != "rejected":
                self.on_song(earlier)
        elif decision.stretch.kept:
            self._keep(library, take, decision)
        else:
            self._reject(library, take, decision, decision.stretch.reason)

    def _keep(self, library: Library, take: Take, decision: Decision) -> None:
        started_at = takes.time_at(library, take, decision.start)
        name = songs.song_name(take.station, started_at, self.settings.format)
        try:
            with songs.new_file(library, take, name) as file:
                meter, heard = Meter(take.rate, take.channels), {}
                blocks = self._blocks(library, take, decision, meter)
                size = songs.write_song(library.root / file, take, blocks)
                columns = _song_columns(library, take, decision)
                if decision.passage and not self.stop.pressing:  # the last seconds are for songs
                    heard[take.id, decision.start, decision.end] = Measurement(
                        decision.passage, meter
                    )
                    columns |= decision.passage.chorus_columns()
                with library.transaction():
                    entry_id = _add(library, take, decision, file=file, bytes=size, **columns)
                    log.update(library, entry_id, song_id=entry_id, plays=1)
                    todo.add(library, "new", entry_id)
        except SoundGoneError:
            logger.error("A song was lost: its tape was deleted or damaged before it was saved.")
            self._reject(library, take, decision, "tape lost")
            return
        try:
            self.curate(library, heard)
        finally:  # the song is saved even if a stop cuts that short
            self._report(library, entry_id)

    def _report(self, library: Library, entry_id: int) -> None:
        if song := log.get(library, entry_id):
            length = minutes(song.duration_s) + (", partial" if song.partial else "")
            if song.status == "rejected":
                logger.info("Passed over a song (%s): %s", length, song.reason)
                return
            copy = playlists.copy_of(library, song)
            logger.info(
                "%s %s (%s)", "Saved" if song.file else "Heard again", (copy or song).path, length
            )
            self.on_song(song)

    def curate(
        self, library: Library, heard: dict[curator.Place, Measurement] | None = None
    ) -> None:
        """Know, mend, name and tag what has been saved. What is left waits for the next start."""

        def keep_alive() -> None:
            self.keep_alive()
            if self.stop.pressing:
                raise _Postponed

        with suppress(_Postponed):
            curator.settle(library, self.settings, keep_alive, heard)

    def _reject(self, library: Library, take: Take, decision: Decision, reason: str) -> None:
        _add(library, take, decision, status="rejected", reason=reason)
        start = datetime.fromtimestamp(takes.time_at(library, take, decision.start))
        length = minutes((decision.end - decision.start) / take.rate)
        logger.info("Passed over %s from %s: %s", length, f"{start:%H:%M:%S}", reason)

    def tidy(self, library: Library) -> None:
        """Apply the quota, which a new song may have passed."""
        if (quota_gb := self.settings.disk.quota_gb) is not None:
            for song in disk.enforce_quota(library, quota_gb * disk.GB):
                logger.info("Deleted %s to stay within the quota", song.path)
                todo.add(library, "refresh", song.id)  # its playlists
            self.curate(library)

    def forget(self, library: Library) -> None:
        """Drop the frames of what can no longer be heard, and edits too old to undo."""
        undo.tidy(library)
        tape = self.settings.tape
        disk.drop_traces(library, time.time() - max(tape.keep_hours, tape.margin_days * 24) * 3600)

    def _blocks(
        self, library: Library, take: Take, decision: Decision, meter: Meter
    ) -> Iterator[Pcm]:
        """A song's samples. They are metered on the way, which spares reading the tape twice."""
        for block in read_tape(library.root, take, decision.start, decision.end):
            self.keep_alive()
            if not self.stop.pressing:
                meter.push(block)
            yield block

    def _logged_before(self, library: Library, take: Take, decision: Decision) -> log.Entry | None:
        """The same cut of the same file, unless its song has to be written again."""
        if take.origin is None:
            return None
        rows = list(
            log.select(
                library,
                "WHERE take_id IN (SELECT id FROM takes WHERE origin = ? AND station = ?) "
                "AND start_sample >= ? AND end_sample <= ? ORDER BY take_id, start_sample",
                [take.origin, take.station, decision.start, decision.end],
            )
        )
        for _, group in groupby(rows, lambda row: row.take_id):
            parts = list(group)
            main = [row for row in parts if row.reason != IDENT]  # trimming divides a cut
            span = (parts[0].start_sample, parts[-1].end_sample)
            same = len(main) == 1 and span == (decision.start, decision.end)
            if same and not (decision.stretch.kept and self._lacking(library, main[0])):
                return main[0]
        return None

    def _lacking(self, library: Library, entry: log.Entry) -> bool:
        if self.settings.keep == "all" and entry.path:
            return entry.path.suffix != f".{self.settings.format}"
        return entry.reason != curator.BLOCKED and playlists.copy_of(library, entry) is None


def _song_columns(library: Library, take: Take, decision: Decision) -> dict[str, Any]:
    stretch = decision.stretch
    gaps = gaps_within(library, take.id, decision.start, decision.end)
    return {
        "status": "kept",
        "reason": stretch.reason,
        "detail": f"{sum(gap.duration_s for gap in gaps):.2f} s lost inside it" if gaps else None,
        "partial": stretch.partial or bool(gaps),
        "profile": stretch.profile,
        "start_edge": stretch.start_edge,
        "end_edge": stretch.end_edge,
        "confidence": None if stretch.confidence is None else round(float(stretch.confidence), 3),
    }


def _add(library: Library, take: Take, decision: Decision, **columns: Any) -> int:
    """The row, its frames and the take's progress are one commit, so nothing is logged twice."""
    columns |= takes.place(library, take, decision.start, decision.end)
    with library.transaction():
        if decision.trace:
            traces.store(library, take, traces.frame_at(take, decision.start), decision.trace)
            columns |= decision.trace.diagnostics()
        takes.decide(library, take, decision.end)
        return log.add(library, **columns)
