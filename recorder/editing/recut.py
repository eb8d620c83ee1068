"""Puts new songs in the place of some rows: their files, their rows, and their neighbours'.

A person and the recorder cut through the same code:

    with changing(library, "trim", by="recorder") as change:
        move_edges(change, song, start=Edge(sample, "clean", 0.9, ("ident",)), shed_as="ident")

Rows go on tiling their take: what a song gains, its neighbour gives up, and what it sheds becomes
a rejected stretch. Shed sound is stored as an offcut, so that an edge can always move out again.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from recorder.edges.edge import PLAIN_REASONS, SIDES, Edge, EdgeKind, Side, outwards
from recorder.editing import new_sound
from recorder.errors import RecorderError
from recorder.library import log, places, songs, takes
from recorder.library.audiofile import ORIGINAL
from recorder.library.changes import Change
from recorder.library.entry import Chorus, Entry
from recorder.library.gaps import gaps_within
from recorder.library.mend import Mend, without_encoding_note
from recorder.library.places import LONGEST_SONG_S
from recorder.library.takes import SampleRange
from recorder.tape import originals
from recorder.tape.offcuts import offcuts, write_offcut
from recorder.tape.sound import available, read_parts, read_sound

MANUAL: EdgeKind = "manual"  # an edge that a person placed
TRIMMED = "trimmed"  # the reason of what a person cut off a song
SHORTEST_S = 1.0  # anything less is a slip of the hand


class Piece(NamedTuple):
    row: Entry | None  # the row to use, or None for a new one
    start: Edge
    end: Edge


def by_hand(sample: int) -> Edge:
    """An edge that a person placed."""
    return Edge(sample, MANUAL, None, (PLAIN_REASONS[MANUAL],))


def move_edges(
    change: Change,
    song: Entry,
    start: Edge | None = None,
    end: Edge | None = None,
    *,
    shed_as: str = TRIMMED,
) -> None:
    """None leaves an edge where it is. `shed_as` is the reason of the rows for what is cut off.

    An edge that stays in its place takes the new confidence and reasons, and needs no new file.
    """
    cutting = Cutting(change, [song], shed_as)
    start, end = start and cutting.quiet(start), end and cutting.quiet(end)
    wanted = start or song.file_edge("start"), end or song.file_edge("end")
    edges = dict(zip(SIDES, wanted, strict=True))
    unmoved = (wanted[0].sample, wanted[1].sample) == song.file_span
    if unmoved and (song.path or song.status == "repeat"):
        change.put(song, _restated(song, edges))
        return
    reach = _within_mends(song, {"start": start, "end": end})
    piece = Piece(song, _own(song, "start", start), _own(song, "end", end))
    cutting.cut([piece], reach=reach)


def part(
    change: Change,
    song: Entry,
    end: Edge,
    start: Edge,
    *,
    shed_as: str = TRIMMED,
    format: str = "flac",
) -> None:
    """Make two songs of one: the first, which keeps the row, to `end`; the second from `start`."""
    if not song.start_sample < end.sample <= start.sample < song.end_sample:
        raise RecorderError("Choose a point inside the song to split it at.")
    first = Piece(song, song.start, end)
    Cutting(change, [song], shed_as, format).cut([first, Piece(None, start, song.end)])


class Cutting:
    """`old` are the rows that give way, in order. `format` is for one that has no file."""

    def __init__(
        self, change: Change, old: Sequence[Entry], shed_as: str = TRIMMED, format: str = "flac"
    ) -> None:
        self._change, self._old, self._shed_as = change, old, shed_as
        self._library, self._take = change.library, log.take_of(change.library, old[0])
        self._format = originals.format_of(old[0], format)

    def quiet(self, edge: Edge) -> Edge:
        """A new edge of an original goes to where it doesn't click, within 10 ms."""
        known = {
            at for row in self._old for at in (*row.file_span, row.start_sample, row.end_sample)
        }
        if self._format != ORIGINAL or edge.sample in known or self._is_mended_at(edge.sample):
            return edge
        return replace(edge, sample=originals.quiet_sample(self._library, self._take, edge.sample))

    def _is_mended_at(self, sample: int) -> bool:
        mends = (each for row in self._old for each in row.present_mends.items())
        return any(outwards(side) * (sample - mend.at) > 0 for side, mend in mends)

    def cut(
        self,
        pieces: Sequence[Piece],
        *,
        reach: Mapping[Side, Edge] | None = None,
        tags_from: Sequence[Entry] = (),
    ) -> None:
        """`pieces` are in order. `reach` names mended ends to shorten, and to where."""
        pieces = [Piece(row, self.quiet(start), self.quiet(end)) for row, start, end in pieces]
        old, start, end = self._old, pieces[0].start, pieces[-1].end
        self._check(pieces)
        rows = places.overlapping(self._library, self._take, start.sample, end.sample)
        left = [self._left_of(row, start, end) for row in rows if row.id not in _ids(old)]
        squeezed = [(row, piece) for row, piece in left if row.path and row.status == "kept"]
        # A repeat that has just aired gets a file only if it proves better than the library's.
        unwritten = self._change.by == "recorder" and old[0].status == "repeat" and len(pieces) == 1

        for piece in pieces:
            song = self._song(piece, old, reach or {}, inner=_inner_sides(piece, pieces))
            if self._change.by == "person":  # after a split or a join, half of it is still unheard
                song = replace(song, reviewed=len(pieces) == len(old) == 1)
            if unwritten:
                self._change.put(piece.row, song.without_file("repeat"))
            else:
                self._write(piece.row, song, old, [*old[1:], *tags_from])
        for row, piece in squeezed:
            self._write(row, self._song(piece, [row], {}), [row], [])
        for row, piece in left:
            if (row, piece) not in squeezed:
                # A file that has been moved away would no longer fit its row if it came back.
                bare = replace(row.without_file("kept"), removed=log.MISSING)
                self._change.put(row, self._placed(bare if row.missing else row, *_range(piece)))
        for row in old[1:]:
            self._change.put(row, None)

        self._shed(old[0], old[0].start_sample, start.sample)
        for before, after in pairwise(pieces):
            self._shed(old[0], before.end.sample, after.start.sample)
        self._shed(old[-1], end.sample, old[-1].end_sample)
        written = [*([] if unwritten else pieces), *(piece for _, piece in squeezed)]
        now = [_range(piece) for piece in written]
        self._keep_offcuts([*old, *(row for row, _ in squeezed)], now)

    def _check(self, pieces: Sequence[Piece]) -> None:
        start, end = pieces[0].start.sample, pieces[-1].end.sample
        if any(last - first < self._take.sample(SHORTEST_S) for first, last in map(_range, pieces)):
            raise RecorderError("A song must last a second or more.")
        if end - start > self._take.sample(LONGEST_SONG_S):
            raise RecorderError(f"A song can't last more than {LONGEST_SONG_S // 3600} hours.")
        if start >= self._old[-1].end_sample or end <= self._old[0].start_sample:
            raise RecorderError("The new cut must overlap the old one.")
        if end > takes.unfinished(self._library).get(self._take, end):
            raise RecorderError(
                "The recorder is still deciding what follows this song. Try again in a few minutes."
            )

    def _left_of(self, row: Entry, start: Edge, end: Edge) -> tuple[Entry, Piece]:
        """What a neighbour keeps, which may be less than nothing."""
        if row.start_sample < start.sample:
            piece = Piece(row, row.start, start)
        else:
            piece = Piece(row, end, row.end)
        first, last = _range(piece)
        if row.status != "rejected" and last - first < self._take.sample(SHORTEST_S):
            raise RecorderError("That would swallow another song. Join the two instead.")
        return row, piece

    def _placed(self, row: Entry, start: int, end: int) -> Entry | None:
        return places.with_edges(self._library, row, start, end) if start < end else None

    def _shed(self, row: Entry, start: int, end: int) -> None:
        if start >= end:
            return
        from_song = row.status != "rejected" or row.song_id is not None
        reason = self._shed_as if from_song else row.reason
        for other in places.overlapping(self._library, self._take, start - 1, end + 1):
            # One row, however many nudges.
            if from_song and other.recut and other.reason == reason and other.id != row.id:
                span = min(start, other.start_sample), max(end, other.end_sample)
                self._change.put(other, self._placed(other, *span))
                return
        new = places.new_row(self._library, self._take, start, end, "rejected", reason)
        self._change.put(None, self._placed(new, start, end))

    def _song(
        self,
        piece: Piece,
        old: Sequence[Entry],
        reach: Mapping[Side, Edge],
        inner: Sequence[str] = (),
    ) -> Entry:
        """The row that a piece becomes. Its `inner` sides lie inside the old song."""
        library, take, first, last = self._library, self._take, old[0], old[-1]
        start, end = _range(piece)
        mends = self._mends(old, piece, reach)
        rescued = first.status != "kept" and self._change.by == "person"
        head = piece.start if "start" in inner else _moved(first.start, piece.start, "start")
        tail = piece.end if "end" in inner else _moved(last.end, piece.end, "end")
        row = piece.row or places.new_row(library, take, start, end, "kept", first.reason)
        name = max((each.name for each in old), key=lambda each: each.standing)
        if row.song and name.standing > row.name.standing:
            row = row.renamed(replace(name, written_on=row.id if name.is_users else None))
        row = places.with_edges(library, row, start, end)
        if row.status == "rejected":  # its detail says why it was
            row = replace(row, detail=None)
        row = replace(
            row,
            status="kept",
            reason="rescued" if rescued else first.reason,
            profile=first.profile,
            start=head,
            end=tail,
            chorus=self._chorus(row, first),
            mends=mends,
            detail=row.detail if mends else without_encoding_note(row.detail),
            hand_cut=self._change.by == "person",
            starred=any(each.starred for each in old),
        )
        row = _with_confidence(row)
        cut_into = any(row.file_edge(side).kind == "cut" for side in SIDES)
        return replace(row, partial=cut_into or bool(gaps_within(library, take.id, start, end)))

    def _mends(
        self, old: Sequence[Entry], piece: Piece, reach: Mapping[Side, Edge]
    ) -> dict[Side, Mend]:
        """A mended end stays mended, unless its edge moved in past the join."""
        start, end = _range(piece)
        mends = {}
        for side, row, sample in zip(SIDES, (old[0], old[-1]), (start, end), strict=True):
            mend = row.present_mends.get(side)
            if mend is None or not start <= mend.at <= end:
                continue
            if side in reach:
                added_s = round(outwards(side) * (reach[side].sample - sample) / self._take.rate, 3)
                edge = _moved(mend.edge, reach[side], side)
                mends[side] = replace(mend, edge=edge, added_s=added_s)
            elif sample == row.edge(side).sample:
                mends[side] = mend
        return mends

    def _chorus(self, row: Entry, old: Entry) -> Chorus | None:
        """The old row's, if the new one holds all of it."""
        if old.chorus is None:
            return None
        shift_s = (old.start_sample - row.start_sample) / self._take.rate
        first_s, last_s = old.chorus.start_s + shift_s, old.chorus.end_s + shift_s
        if first_s < 0 or last_s > row.duration_s:
            return None
        return Chorus(round(first_s, 2), round(last_s, 2))

    def _write(
        self, before: Entry | None, song: Entry, old: Sequence[Entry], tags_from: Sequence[Entry]
    ) -> None:
        format, sound = new_sound.choose(self._library, self._take, song, old, self._format)
        file = songs.song_name(self._take.station, song.started_at, format)
        self._change.write(before, replace(song, file=file), sound, tags_from=tags_from)

    def _keep_offcuts(self, before: Sequence[Entry], after: Sequence[SampleRange]) -> None:
        """Store what the old and new songs cover but no new file holds unfaded."""
        library, take, fade = self._library, self._take, self._take.sample(songs.FADE_S)
        safe = [(start + fade, end - fade) for start, end in after]
        safe += [(offcut.start, offcut.end) for offcut in offcuts(library.root, take)]
        spans = [(row.start_sample, row.end_sample) for row in before if row.path]
        for song in (*spans, *after):
            for wanted in _without(song, safe):
                for span in available(library, take, *wanted):
                    blocks = read_sound(library, take, *span)
                    parts = list(read_parts(library, take, *span))
                    scratch = self._change.scratch("flac")
                    write_offcut(library.root, take, span, song, blocks, scratch, parts)
                    safe.append(span)


def _restated(song: Entry, edges: Mapping[Side, Edge]) -> Entry:
    """The row, with what the recorder now says of edges that have not moved."""
    row = song
    for side, edge in edges.items():
        if edge.kind == MANUAL:
            continue
        if side in row.mends:
            row = replace(row, mends={**row.mends, side: replace(row.mends[side], edge=edge)})
        else:
            row = replace(row, start=edge) if side == "start" else replace(row, end=edge)
    return song if row == song else _with_confidence(row)


def _with_confidence(row: Entry) -> Entry:
    if row.start.confidence is None or row.end.confidence is None:
        return row
    return replace(row, confidence=round(row.start.confidence * row.end.confidence, 3))


def _own(song: Entry, side: Side, edge: Edge | None) -> Edge:
    """The airing's own edge, once its file's is `edge`. It stays if that only shortens a mend."""
    own, mend = song.edge(side), song.present_mends.get(side)
    if edge is None:
        return own
    if mend is None:
        return edge
    beyond_own = outwards(side) * (edge.sample - own.sample) >= 0
    return own if beyond_own or edge.sample == mend.edge.sample else edge


def _within_mends(song: Entry, edges: Mapping[Side, Edge | None]) -> dict[Side, Edge]:
    """The edges that fall in sound from another airing. Those shorten the mend."""
    found = {}
    for side, mend in song.present_mends.items():
        edge, out = edges[side], outwards(side)
        if edge and out * edge.sample > out * mend.at:
            if out * edge.sample > out * mend.edge.sample:
                raise RecorderError(f"The {side} came from another airing, so it can't move out.")
            found[side] = edge
    return found


def _moved(was: Edge, new: Edge, side: Side) -> Edge:
    """A person's trimming of a song that was cut into doesn't make it whole."""
    if new.sample == was.sample and new.kind in (MANUAL, None):
        return was if was.kind else by_hand(was.sample)
    trimmed = outwards(side) * (new.sample - was.sample) < 0 and new.kind == MANUAL
    return replace(was, sample=new.sample) if was.kind == "cut" and trimmed else new


def _inner_sides(piece: Piece, pieces: Sequence[Piece]) -> list[str]:
    return [side for side, outer in (("start", pieces[0]), ("end", pieces[-1])) if piece != outer]


def _range(piece: Piece) -> SampleRange:
    return piece.start.sample, piece.end.sample


def _ids(rows: Iterable[Entry]) -> set[int]:
    return {row.id for row in rows}


def _without(span: SampleRange, others: Iterable[SampleRange]) -> list[SampleRange]:
    start, end = span
    left = []
    for first, last in sorted(others):
        if start < min(first, end):
            left.append((start, min(first, end)))
        start = max(start, last)
    return [*left, (start, end)] if start < end else left
