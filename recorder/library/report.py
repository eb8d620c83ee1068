"""What aired in a period: the most played, the new, and when there is music."""

import json
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import nlargest
from math import inf

from recorder.library import search
from recorder.library.airings import WEEK_S
from recorder.library.library import Library
from recorder.library.log import GAP
from recorder.library.places import LONGEST_SONG_S

# Of what is no song, by the log's reason. Idents, noise and silence are neither music nor talk.
KINDS = {
    "music too short": "music",
    "tape lost": "music",
    "talk": "talk",
    "talk over music": "talk",
}
HOURS_A_WEEK = 7 * 24


@dataclass(frozen=True)
class Period:
    station: str | None = None  # or else all of them
    since: float = -inf
    until: float = inf


@dataclass(frozen=True)
class PlayedSong:
    song_id: int
    entry_id: int  # its last airing in the period
    artist: str | None
    title: str | None
    plays: int  # in the period
    first_at: float  # when the station first played it, ever


@dataclass(frozen=True)
class PlayedArtist:
    artist: str
    plays: int
    songs: int


@dataclass(frozen=True)
class Hour:
    """One hour of the week, in local time. Its shares are of what was recorded."""

    day: int  # Monday is 0
    hour: int
    recorded_s: float
    music: float | None
    talk: float | None


@dataclass(frozen=True)
class Report:
    plays: int
    different_songs: int
    songs: list[PlayedSong]
    artists: list[PlayedArtist]
    new: list[PlayedSong]  # in the period's last seven days
    hours: list[Hour]


@dataclass(frozen=True)
class Airing:
    entry_id: int
    song_id: int
    artist: str | None
    title: str | None
    station: str
    started_at: float


_STATION = "(:station IS NULL OR station = :station)"


def report(library: Library, period: Period, limit: int) -> Report:
    """It reads each row once, and holds only what it counts."""
    since, until, week = period.since, period.until, _Week()
    plays: Counter[int] = Counter()
    last: dict[int, tuple[int, float]] = {}
    for entry_id, song_id, reason, start, duration_s in _rows(library, period):
        kind = "music" if song_id else KINDS.get(reason, "other")
        week.add(kind, max(start, since), min(start + duration_s, until))
        if song_id and start >= since:
            plays[song_id] += 1
            last[song_id] = entry_id, start

    names = _names(library, plays)

    def described(song_id: int) -> PlayedSong:
        first_at = _first_at(library, period.station, song_id)
        return PlayedSong(song_id, last[song_id][0], *names[song_id], plays[song_id], first_at)

    week_ago = min(until, time.time()) - WEEK_S
    lately = (described(song_id) for song_id, (_, at) in last.items() if at >= week_ago)
    new = (song for song in lately if song.first_at >= week_ago)
    return Report(
        plays=plays.total(),
        different_songs=len(plays),
        songs=[described(song_id) for song_id, _ in plays.most_common(limit)],
        artists=_artists(plays, names, limit),
        new=nlargest(limit, new, key=lambda song: (song.plays, song.first_at)),
        hours=week.hours(),
    )


def airings(library: Library, period: Period, song_ids: Iterable[int], limit: int) -> list[Airing]:
    """The latest first."""
    rows = library.db.execute(
        "SELECT id, song_id, artist, title, station, started_at FROM songs "
        "CROSS JOIN entries USING (song_id) WHERE song_id IN (SELECT value FROM json_each(:ids)) "
        f"AND started_at >= :since AND started_at < :until AND {_STATION} "
        "ORDER BY started_at DESC LIMIT :limit",
        vars(period) | {"ids": json.dumps(list(song_ids)), "limit": limit},
    )
    return [Airing(*row) for row in rows]


def songs_called(library: Library, words: str) -> list[int]:
    """Those whose artist and title hold all the words, whatever their case and accents."""
    test, values = search.words_test(words, "title", "artist")
    sql = f"SELECT song_id FROM songs WHERE {test}"
    return [song_id for (song_id,) in library.db.execute(sql, values)] if values else []


class _Week:
    """Seconds of each kind of sound in each hour of the week."""

    def __init__(self) -> None:
        self._seconds = {kind: [0.0] * HOURS_A_WEEK for kind in ("music", "talk", "other")}
        self._place = 0
        self._from = self._to = 0.0  # of that hour; rows come in order, so the next is mostly in it

    def add(self, kind: str, start: float, end: float) -> None:
        while start < end:
            if not self._from <= start < self._to:
                local = time.localtime(start)
                self._place = 24 * local.tm_wday + local.tm_hour
                self._from = start // 1 - 60 * local.tm_min - local.tm_sec
                self._to = self._from + 3600
            self._seconds[kind][self._place] += min(end, self._to) - start
            start = self._to

    def hours(self) -> list[Hour]:
        found = []
        for place, (music, talk, other) in enumerate(zip(*self._seconds.values(), strict=True)):
            total = music + talk + other
            shares = [round(each / total, 3) if total else None for each in (music, talk)]
            found.append(Hour(place // 24, place % 24, round(total, 1), *shares))
        return found


def _rows(library: Library, period: Period) -> Iterator[tuple[int, int | None, str, float, float]]:
    cursor = library.db.cursor()
    cursor.row_factory = None  # plain tuples are quicker
    return cursor.execute(
        "SELECT id, song_id, reason, started_at, duration_s FROM entries "
        f"WHERE started_at >= :since - {LONGEST_SONG_S} AND started_at < :until AND {_STATION} "
        f"AND reason != '{GAP}' ORDER BY started_at",
        vars(period),
    )


def _names(library: Library, song_ids: Iterable[int]) -> dict[int, tuple[str | None, str | None]]:
    """One that has just been united with another has no row any more."""
    rows = library.db.execute(
        "SELECT value, artist, title FROM json_each(?) LEFT JOIN songs ON song_id = value",
        [json.dumps(list(song_ids))],
    )
    return {song_id: (artist, title) for song_id, artist, title in rows}


def _first_at(library: Library, station: str | None, song_id: int) -> float:
    sql = f"SELECT min(started_at) FROM entries WHERE song_id = :song AND {_STATION}"
    return library.db.execute(sql, {"song": song_id, "station": station}).fetchone()[0] or 0.0


def _artists(
    plays: Counter[int], names: dict[int, tuple[str | None, str | None]], limit: int
) -> list[PlayedArtist]:
    """Spellings that differ only in case are one artist, spelt as on the most played song."""
    found: dict[str, PlayedArtist] = {}
    for song_id, count in plays.most_common():
        if artist := names[song_id][0]:
            known = found.get(artist.casefold(), PlayedArtist(artist, 0, 0))
            found[artist.casefold()] = PlayedArtist(
                known.artist, known.plays + count, known.songs + 1
            )
    return nlargest(limit, found.values(), key=lambda each: each.plays)
