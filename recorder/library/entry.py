"""One row of the log, and the parts that it is made of."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, Literal, Self, get_args

from recorder.edges.edge import Edge, EdgeKind, Side
from recorder.library.mend import Mend
from recorder.words import utc_time

EntryStatus = Literal["kept", "repeat", "rejected"]
NameAuthor = Literal["person", "tags"]  # in the review page, or with another program
NameSource = (
    NameAuthor | Literal["collection", "station", "titles_from", "identify_command", "acoustid"]
)
Name = tuple[str | None, str | None]  # artist and title
TagFields = dict[str, str | float | None]

# The keys of `Entry.as_json`, in the order of the CSV's columns. New ones go last.
PUBLIC_FIELDS = (
    *("id", "station", "started_at", "duration_s", "status", "reason", "detail", "partial"),
    *("profile", "start_edge", "end_edge", "confidence", "song_id", "plays", "mend"),
    *("aired_title", "artist", "title", "removed", "starred", "edited", "reviewed"),
    *("chorus_start_s", "chorus_end_s", "voiced_share", "f0_hz", "wavelet_min", "wavelet_max"),
    *("wavelet_label", "wavelet_disagreement", "path", "missing"),
    *("start_confidence", "end_confidence", "name_source", "start_because", "end_because"),
)


@dataclass(frozen=True, slots=True)
class SongName:
    """What a song is called, and who says so. See naming/names.py."""

    artist: str | None = None
    title: str | None = None
    source: NameSource | None = None
    written_on: int | None = None  # the row on which a person or another program wrote it

    @property
    def words(self) -> Name:
        return self.artist, self.title

    @property
    def is_users(self) -> bool:
        """Whether a person or another program wrote it. Then no other takes its place."""
        return self.source in get_args(NameAuthor) and any(self.words)

    @property
    def standing(self) -> tuple[bool, bool, bool]:
        """Of two names, the one that is greater in this is kept."""
        return self.is_users, all(self.words), any(self.words)


@dataclass(frozen=True, slots=True)
class Song:
    """A row of the table `songs`, to which each of its airings points."""

    id: int  # that of the row which was first saved as this song
    name: SongName = field(default_factory=SongName)
    plays: int = 1  # the log counts these itself


@dataclass(frozen=True, slots=True)
class Written:
    """What the recorder put in a song's file, by which it tells what others have changed."""

    bytes: int | None = None
    digest: str | None = None  # of the sound; see judged.py
    tags: TagFields = field(default_factory=dict, hash=False)  # see tags.py


@dataclass(frozen=True, slots=True)
class Chorus:
    start_s: float  # from the start of the airing
    end_s: float


@dataclass(frozen=True, slots=True)
class Diagnostics:
    """What the papers' methods say of a stretch. They decide nothing."""

    voiced_share: float | None = None
    f0_hz: float | None = None  # the median of what is voiced
    wavelet_min: float | None = None  # medians over the 2 s blocks
    wavelet_max: float | None = None
    wavelet_label: str | None = None  # what the wavelet rule calls most of it
    wavelet_disagreement: float | None = None  # the share of frames where it and the GMM differ


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """A stretch of air, or a gap. One that has a song is an airing. columns.py stores it."""

    id: int = 0  # until it is added
    take_id: int
    station: str
    started_at: float  # seconds since the epoch
    duration_s: float
    status: EntryStatus
    reason: str
    detail: str | None = None  # what caused a gap, or what befell a song
    diagnostics: Diagnostics = field(default_factory=Diagnostics)

    # How it was cut.
    start: Edge
    end: Edge
    confidence: float | None = None  # from 0 to 1, that neither of the recorder's edges must move
    partial: bool = False
    profile: str | None = None
    recut: bool = False  # an edge is no longer where the cutter first put it

    # What it is.
    song: Song | None = None
    aired_title: str | None = None  # what the station called this airing
    chorus: Chorus | None = None

    # Its file, if it is a copy that the library keeps.
    file: str | None = None  # where it was put, relative to the library
    written: Written = field(default_factory=Written)
    mends: Mapping[Side, Mend] = field(default_factory=dict, hash=False)
    removed: str | None = None  # why the recorder itself took the file away, such as "quota"
    starred: bool = False
    reviewed: bool = False  # a person accepted or placed its edges
    hand_cut: bool = False  # a person cut its file, or chose that copy

    # What the disk said when the row was read.
    path: Path | None = None  # the file, if it is there
    # When that file was last written and last changed in any way, in nanoseconds.
    stamp: tuple[int, int] | None = field(default=None, compare=False)

    def edge(self, side: Side) -> Edge:
        return self.start if side == "start" else self.end

    def file_edge(self, side: Side) -> Edge:
        return self.mends[side].edge if side in self.mends else self.edge(side)

    @property
    def file_span(self) -> tuple[int, int]:
        """The samples that its file covers. The first may lie before the take began."""
        return self.file_edge("start").sample, self.file_edge("end").sample

    @property
    def file_length_s(self) -> float:
        return self.duration_s + sum(mend.added_s for mend in self.mends.values())

    @property
    def present_mends(self) -> Mapping[Side, Mend]:
        """None, if the file that holds them is not there."""
        return self.mends if self.path else {}

    @property
    def name(self) -> SongName:
        return self.song.name if self.song else SongName()

    @property
    def missing(self) -> bool:
        """Whether someone moved or deleted the file behind the recorder's back."""
        return self.file is not None and self.path is None

    @property
    def edited(self) -> bool:
        """Whether it was cut or named in the review page."""
        return self.hand_cut or self.named_by == "person"

    @property
    def format(self) -> str | None:
        return self.file and PurePosixPath(self.file).suffix[1:]

    def renamed(self, name: SongName) -> Self:
        """Storing this row names all the airings of its song."""
        assert self.song
        return replace(self, song=replace(self.song, name=name))

    def without_file(self, status: EntryStatus, reason: str | None = None) -> Self:
        """The row of the same airing, as it aired."""
        partial = self.partial or "cut" in (self.start.kind, self.end.kind)
        bare = replace(self, file=None, written=Written(), mends={}, path=None)
        return replace(bare, status=status, reason=reason or self.reason, partial=partial)

    def as_json(self) -> dict[str, Any]:
        """What `fmrec log --json` prints."""
        values = {name: getattr(self, name) for name in PUBLIC_FIELDS}
        return values | {
            "started_at": utc_time(self.started_at),
            "duration_s": round(self.duration_s, 3),
            "mend": self._mends_as_json() or None,
            "path": self.path and str(self.path),
        }

    def _mends_as_json(self) -> dict[Side, dict[str, Any]]:
        return {
            side: {
                "entry_id": mend.entry_id,
                "reach": mend.edge.sample,
                "at": mend.at,
                "edge": mend.edge.kind,
                "added_s": mend.added_s,
            }
            for side, mend in self.mends.items()
        }

    # The same facts under flat names, which are public: see docs/python.md.

    @property
    def start_sample(self) -> int:
        return self.start.sample

    @property
    def start_edge(self) -> EdgeKind | None:
        return self.start.kind

    @property
    def start_confidence(self) -> float | None:
        return self.start.confidence

    @property
    def start_because(self) -> list[str]:
        return list(self.start.because)

    @property
    def end_sample(self) -> int:
        return self.end.sample

    @property
    def end_edge(self) -> EdgeKind | None:
        return self.end.kind

    @property
    def end_confidence(self) -> float | None:
        return self.end.confidence

    @property
    def end_because(self) -> list[str]:
        return list(self.end.because)

    @property
    def song_id(self) -> int | None:
        return self.song.id if self.song else None

    @property
    def plays(self) -> int | None:
        return self.song.plays if self.song else None

    @property
    def artist(self) -> str | None:
        return self.name.artist

    @property
    def title(self) -> str | None:
        return self.name.title

    @property
    def name_source(self) -> NameSource | None:
        return self.name.source

    @property
    def named_by(self) -> NameSource | None:
        return self.name.source if self.name.written_on == self.id else None

    @property
    def mend(self) -> str | None:
        return json.dumps(self._mends_as_json()) if self.mends else None

    @property
    def bytes(self) -> int | None:
        return self.written.bytes

    @property
    def digest(self) -> str | None:
        return self.written.digest

    @property
    def tagged(self) -> str | None:
        return json.dumps(self.written.tags) if self.file or self.written.tags else None

    @property
    def chorus_start_s(self) -> float | None:
        return self.chorus.start_s if self.chorus else None

    @property
    def chorus_end_s(self) -> float | None:
        return self.chorus.end_s if self.chorus else None

    @property
    def voiced_share(self) -> float | None:
        return self.diagnostics.voiced_share

    @property
    def f0_hz(self) -> float | None:
        return self.diagnostics.f0_hz

    @property
    def wavelet_min(self) -> float | None:
        return self.diagnostics.wavelet_min

    @property
    def wavelet_max(self) -> float | None:
        return self.diagnostics.wavelet_max

    @property
    def wavelet_label(self) -> str | None:
        return self.diagnostics.wavelet_label

    @property
    def wavelet_disagreement(self) -> float | None:
        return self.diagnostics.wavelet_disagreement
