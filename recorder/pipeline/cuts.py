"""What `split` reports: the songs that it found in each file."""

import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

from recorder.edges.edge import SIDES
from recorder.library import airings, doubts, log, places, takes
from recorder.library.library import Library
from recorder.library.takes import Take
from recorder.words import full_name

# Why a song may be turned away. A blocked sound is taken for no song at all.
_UNWANTED = (*log.UNLISTED, log.OWNED, log.MOVED_OUT)


@dataclass(frozen=True)
class Cut:
    """Times count from the start of the file that it begins in. It may end in the next."""

    start_s: float
    end_s: float
    partial: bool
    confidence: float | None
    doubtful: bool  # an edge is worth a listen
    path: Path | None = None
    better_path: Path | None = None  # the copy that is kept instead of this airing
    entry_id: int | None = None  # its row in the log
    name: str | None = None  # "Artist - Title"
    turned_away: str | None = None  # the log's reason, if the song was not wanted
    detail: str | None = None  # of that reason

    def overlaps(self, other: "Cut") -> bool:
        """Two readings of a recording may differ a little, so only its middle counts."""
        return other.start_s <= (self.start_s + self.end_s) / 2 < other.end_s

    def later(self, by_s: float) -> "Cut":
        return replace(self, start_s=self.start_s + by_s, end_s=self.end_s + by_s)


@dataclass
class Outcome:
    file: Path
    cuts: list[Cut] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    error: str | None = None
    start_s: float = 0.0  # of the file, in the recording that it is a part of
    length_s: float = 0.0
    continued: Cut | None = None  # a song that began in an earlier file


def is_doubtful(*confidences: float | None) -> bool:
    return any(each is not None and each < doubts.SURE for each in confidences)


def logged_cuts(library: Library, saved: log.Entry) -> list[Cut]:
    """What has become of a song since it was saved. It may have been parted in two."""
    take = log.take_of(library, saved)
    rows = places.overlapping(library, take, saved.start_sample, saved.end_sample)
    ids = [row.id for row in rows if row.id == saved.id or row.status != "rejected"]
    return [cut for each in ids if (cut := logged_cut(library, each))]


def with_turned_away(library: Library, cuts: list[Cut], readings: list[Take]) -> list[Cut]:
    """And the songs that were not wanted, in order. Of each, the last reading has the say."""
    cuts = list(cuts)
    for take in reversed(readings):
        for row in places.overlapping(library, take, 0, sys.maxsize):
            cut = logged_cut(library, row.id) if row.reason in _UNWANTED else None
            if cut and not any(map(cut.overlaps, cuts)):
                cuts.append(cut)
    return sorted(cuts, key=lambda cut: cut.start_s)


def logged_cut(library: Library, entry_id: int) -> Cut | None:
    """As the log has it now, with times from the start of its recording."""
    song = log.get(library, entry_id)
    take = takes.get(library, song.take_id) if song else None
    if not song or not take:
        return None
    rejected = song.status == "rejected"
    copy = None if song.path or rejected else airings.copy_of(library, song)
    return Cut(
        song.start_sample / take.rate,
        song.end_sample / take.rate,
        song.partial,
        song.confidence,
        is_doubtful(*(song.file_edge(side).confidence for side in SIDES)) and not song.reviewed,
        song.path,
        copy.path if copy else None,
        song.id,
        song.title and full_name(song.artist, song.title),
        song.reason if rejected else None,
        song.detail if rejected else None,
    )
