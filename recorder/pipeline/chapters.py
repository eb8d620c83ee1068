"""What the log says of an episode: its chapters, and what was lost of it."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from recorder.library import log, places
from recorder.library.episodes import Booking, Chapter, Episode, Loss
from recorder.library.library import Library
from recorder.library.report import KINDS
from recorder.tape.export import Run
from recorder.words import full_name, minutes, printable

SHORTEST_S = 3.0  # less between two songs is no chapter
NOTICEABLE_S = 0.5  # of missing air; the clock alone drifts by less
NOT_RECORDED = "it was not recorded, or is no longer on tape"


class _Heard(NamedTuple):
    start_s: float  # in the file
    song: log.Entry | None
    kind: str | None


def chapters(library: Library, runs: Sequence[Run]) -> list[Chapter]:
    """One for each song, and one for all that lies between two. They cover the file."""
    total_s, found = sum(run.duration_s for run in runs), []
    for _, group in groupby(_heard(library, runs), lambda each: each.song and each.song.id):
        heard = list(group)
        song, start_s = heard[0].song, round(heard[0].start_s, 3)
        title = song_title(song) if song else _between({each.kind for each in heard})
        entry_id = song.id if song else None
        found.append(Chapter(start_s=start_s, end_s=total_s, title=title, entry_id=entry_id))
    _close_up(found, total_s)
    lasting = [each for each in found if each.entry_id or each.end_s - each.start_s >= SHORTEST_S]
    return _close_up(lasting or found, total_s)


def song_title(song: log.Entry) -> str:
    name = full_name(*song.name.words)
    return printable(name) or f"Song at {datetime.fromtimestamp(song.started_at):%H:%M}"


def renamed(library: Library, episode: Episode) -> list[Chapter]:
    """Its chapters, with the names that their songs have by now."""
    rows = log.get_all(library, [each.entry_id for each in episode.chapters if each.entry_id])
    titles = {row.id: song_title(row) for row in rows if any(row.name.words)}
    return [
        each.model_copy(update={"title": titles.get(each.entry_id or 0, each.title)})
        for each in episode.chapters
    ]


def losses(library: Library, booking: Booking, runs: Sequence[Run]) -> list[Loss]:
    """Of the show itself. The spare minutes are not missed."""
    gaps = [
        row
        for row in places.during(library, *booking.span)
        if row.reason == log.GAP and row.station == booking.station
    ]
    ends = [booking.start, *(run.started_at + run.duration_s for run in runs)]
    starts = [*(run.started_at for run in runs), booking.end]
    found = []
    for end, start in zip(ends, starts, strict=True):
        since, until = max(end, booking.start), min(start, booking.end)
        if until - since > NOTICEABLE_S:
            causes = (gap.detail for gap in gaps if _overlaps(gap, since, until))
            cause = next(filter(None, causes), NOT_RECORDED)
            found.append(Loss(at=since, lost_s=round(until - since, 2), cause=cause))
    return found


def remarks(episode: Episode) -> list[str]:
    """A sentence for each loss."""
    return [
        f"{minutes(each.lost_s)} was lost from {datetime.fromtimestamp(each.at):%H:%M:%S}: "
        f"{printable(each.cause).rstrip('.')}."
        for each in episode.losses
    ]


def _overlaps(gap: log.Entry, since: float, until: float) -> bool:
    return gap.started_at < until and gap.started_at + gap.duration_s > since - NOTICEABLE_S


def _heard(library: Library, runs: Sequence[Run]) -> Iterator[_Heard]:
    run_s = 0.0
    for run in runs:
        reached = run.start
        for row in places.overlapping(library, run.take, run.start, run.end):
            start_s = run_s + max(row.start_sample - run.start, 0) / run.take.rate
            yield _Heard(start_s, row if row.song else None, KINDS.get(row.reason))
            reached = row.end_sample
        if reached < run.end:  # the log has not come so far
            yield _Heard(run_s + (reached - run.start) / run.take.rate, None, "undecided")
        run_s += run.duration_s


def _between(kinds: set[str | None]) -> str:
    titles = {"undecided": "Untitled", "talk": "Talk", "music": "Music"}
    return next((title for kind, title in titles.items() if kind in kinds), "Break")


def _close_up(found: list[Chapter], total_s: float) -> list[Chapter]:
    end_s = round(total_s, 3)
    for chapter in reversed(found):
        chapter.end_s, end_s = end_s, chapter.start_s
    for first in found[:1]:
        first.start_s = 0.0
    return found
