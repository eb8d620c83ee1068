"""Puts new songs in the place of some rows: their files, their rows, and their neighbours'."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

from recorder.dsp.units import Pcm
from recorder.errors import RecorderError
from recorder.library import log, mend, songs, takes, traces
from recorder.library.audiofile import LOSSY
from recorder.library.gaps import gaps_within
from recorder.library.journal import Change, Edit
from recorder.library.library import Library
from recorder.library.takes import SampleRange, Take
from recorder.tape.disk import LONGEST_SONG_S
from recorder.tape.offcuts import offcuts, write_offcut
from recorder.tape.sound import available, is_exact, read_sound, song_sound

MANUAL = "manual"  # an edge that a person placed
TRIMMED = "trimmed"  # the reason of what a person cut off a song
SHORTEST_S = 1.0  # anything less is a slip of the hand

Piece = tuple[log.Entry | None, int, int]  # the row to use, or None for a new one, and its samples


@dataclass(frozen=True)
class Cutting:
    library: Library
    edit: Edit
    take: Take
    old: Sequence[log.Entry]  # the rows that give way, in order
    format: str = "flac"  # for a row that has no file to take its format from
    reach: Mapping[str, int] = field(default_factory=dict)  # mended ends to shorten, and to where

    def cut(self, pieces: Sequence[Piece]) -> None:
        """`pieces` follow one another without a hole."""
        start, end = pieces[0][1], pieces[-1][2]
        self._check(pieces)
        others = [row for row in self._rows(start, end) if row.id not in self._ids(self.old)]
        squeezed = [piece for row in others if (piece := self._give_way(row, start, end))]
        self._shed(self.old[0], self.old[0].start_sample, start)
        self._shed(self.old[-1], end, self.old[-1].end_sample)
        used = self._ids(row for row, _, _ in pieces if row)
        self.edit.changes += [Change(row, None) for row in self.old if row.id not in used]

        written = [self._song(*piece, self.old) for piece in pieces]
        written += [self._song(*piece, [piece[0]]) for piece in squeezed if piece[0]]
        self.edit.changes[:0] = written
        before = [*self.old, *(row for row, _, _ in squeezed if row)]
        self._keep_offcuts(before, [(first, last) for _, first, last in (*pieces, *squeezed)])

    def _check(self, pieces: Sequence[Piece]) -> None:
        start, end = pieces[0][1], pieces[-1][2]
        if any(last - first < self.take.sample(SHORTEST_S) for _, first, last in pieces):
            raise RecorderError("A song must last a second or more.")
        if end - start > self.take.sample(LONGEST_SONG_S):
            raise RecorderError(f"A song can't last more than {LONGEST_SONG_S // 3600} hours.")
        if start >= self.old[-1].end_sample or end <= self.old[0].start_sample:
            raise RecorderError("The new cut must overlap the old one.")
        if end > takes.unfinished(self.library).get(self.take, end):
            raise RecorderError(
                "The recorder is still deciding what follows this song. Try again in a few minutes."
            )

    def _give_way(self, row: log.Entry, start: int, end: int) -> Piece | None:
        """Shorten or remove a neighbour. One with a file is returned, to be cut again."""
        left = (row.start_sample, start) if row.start_sample < start else (end, row.end_sample)
        if row.status != "rejected" and left[1] - left[0] < self.take.sample(SHORTEST_S):
            raise RecorderError("That would swallow another song. Join the two instead.")
        if row.path and row.status == "kept":
            return (row, *left)
        self.edit.changes.append(Change(row, self._place(*left) if left[0] < left[1] else None))
        return None

    def _shed(self, row: log.Entry, start: int, end: int) -> None:
        if start >= end:
            return
        reason = row.reason if row.status == "rejected" and row.song_id is None else TRIMMED
        for other in self._rows(start - 1, end + 1) if reason == TRIMMED else ():
            if other.reason == TRIMMED and other.id != row.id:  # one row, however many nudges
                place = self._place(min(start, other.start_sample), max(end, other.end_sample))
                self.edit.changes.append(Change(other, place))
                return
        columns = {"status": "rejected", "reason": reason}
        self.edit.changes.append(Change(None, self._place(start, end) | columns))

    def _song(
        self, row: log.Entry | None, start: int, end: int, old: Sequence[log.Entry]
    ) -> Change:
        first, last = old[0], old[-1]
        format = PurePosixPath(first.file).suffix[1:] if first.file else self.format
        joins = self._joins(old, start, end)
        if format in LOSSY and (joins or not is_exact(self.library, self.take, start, end)):
            format = "flac"  # a lossy song that is encoded again loses more
        audio = self.edit.new_path(format)
        songs.write_song(audio, self.take, self._sound(old, joins, start, end))

        edges = {
            "start_edge": _edge(first.start_edge, start - first.start_sample),
            "end_edge": _edge(last.end_edge, last.end_sample - end),
        }
        if self.edit.action == "split":
            edges["end_edge" if row else "start_edge"] = MANUAL
        ends = edges | {f"{side}_edge": join.edge for side, join in joins.items()}
        gaps = gaps_within(self.library, self.take.id, start, end)
        columns: dict[str, Any] = self._place(start, end) | edges | self._chorus(first, start, end)
        columns |= {
            "status": "kept",
            "reason": first.reason if first.status == "kept" else "rescued",
            "partial": "cut" in ends.values() or bool(gaps),
            "mend": mend.column(joins),
            "profile": first.profile,
            "file": songs.song_name(self.take.station, columns["started_at"], format),
            "removed": None,
            "edited": True,
            "starred": any(each.starred for each in old),
            "artist": row and (first.artist or last.artist),
            "title": row and (first.title or last.title),
            "song_id": row and row.song_id,
        }
        if self.edit.action in ("recut", "rescue") and old is self.old:
            columns["reviewed"] = True
        elif self.edit.action in ("split", "join"):
            columns["reviewed"] = False  # the other edges have yet to be heard as this song's
        return Change(row, columns, audio)

    def _joins(self, old: Sequence[log.Entry], start: int, end: int) -> dict[str, mend.Join]:
        """A mended end stays mended, unless its edge moved in past the join."""
        joins = {}
        for side, row, edge, was in (
            ("start", old[0], start, old[0].start_sample),
            ("end", old[-1], end, old[-1].end_sample),
        ):
            if (join := mend.present(row).get(side)) and start <= join.at <= end:
                if old is self.old and side in self.reach:
                    added_s = round(abs(edge - self.reach[side]) / self.take.rate, 2)
                    kind = _edge(join.edge, 1)
                    joins[side] = replace(join, reach=self.reach[side], edge=kind, added_s=added_s)
                elif edge == was:
                    joins[side] = join
        return joins

    def _sound(
        self, old: Sequence[log.Entry], joins: dict[str, mend.Join], start: int, end: int
    ) -> Iterator[Pcm]:
        head, tail = joins.get("start"), joins.get("end")
        if head:
            yield from song_sound(self.library, self.take, old[0], head.reach, head.at)
        own = head.at if head else start, tail.at if tail else end
        yield from read_sound(self.library, self.take, *own)
        if tail:
            yield from song_sound(self.library, self.take, old[-1], tail.at, tail.reach)

    def _chorus(self, old: log.Entry, start: int, end: int) -> dict[str, float | None]:
        if old.chorus_start_s is not None and old.chorus_end_s is not None:
            shift_s = (old.start_sample - start) / self.take.rate
            first_s, last_s = old.chorus_start_s + shift_s, old.chorus_end_s + shift_s
            if first_s >= 0 and self.take.sample(last_s) <= end - start:
                return {"chorus_start_s": round(first_s, 2), "chorus_end_s": round(last_s, 2)}
        return {"chorus_start_s": None, "chorus_end_s": None}

    def _keep_offcuts(self, before: Sequence[log.Entry], after: Sequence[SampleRange]) -> None:
        """Store what the old and new songs cover but no new file holds unfaded."""
        root, fade = self.library.root, self.take.sample(songs.FADE_S)
        safe = [(start + fade, end - fade) for start, end in after]
        safe += [(offcut.start, offcut.end) for offcut in offcuts(root, self.take)]
        spans = [(row.start_sample, row.end_sample) for row in before if row.path]
        for song in (*spans, *after):
            for wanted in _without(song, safe):
                for span in available(self.library, self.take, *wanted):
                    blocks = read_sound(self.library, self.take, *span)
                    write_offcut(root, self.take, span, song, blocks)
                    safe.append(span)

    def _place(self, start: int, end: int) -> dict[str, Any]:
        frames = (traces.frame_at(self.take, sample) for sample in (start, end))
        trace = traces.load(self.library, self.take, *frames)
        return takes.place(self.library, self.take, start, end) | trace.diagnostics()

    def _rows(self, start: int, end: int) -> list[log.Entry]:
        """Gaps hold no samples, so they stay where they are."""
        clauses = "WHERE take_id = ? AND start_sample < ? AND end_sample > ? AND reason != ?"
        return list(log.select(self.library, clauses, [self.take.id, end, start, log.GAP]))

    @staticmethod
    def _ids(rows: Iterable[log.Entry]) -> set[int]:
        return {row.id for row in rows}


def _edge(was: str | None, inwards: int) -> str:
    """Trimming a song that was cut into doesn't make it whole."""
    return was if was and (inwards == 0 or (was == "cut" and inwards > 0)) else MANUAL


def _without(span: SampleRange, others: Iterable[SampleRange]) -> list[SampleRange]:
    start, end = span
    left = []
    for first, last in sorted(others):
        if start < min(first, end):
            left.append((start, min(first, end)))
        start = max(start, last)
    return [*left, (start, end)] if start < end else left
