"""Which of a station's texts names an airing."""

from collections.abc import Iterable
from itertools import pairwise

from recorder.library import casing, log, places, renames, takes
from recorder.library.entry import Name
from recorder.library.library import Library
from recorder.naming import capitals, parts, reading
from recorder.naming.lag import lag_s
from recorder.naming.slogans import HINT, SURE

SLOP_S = 20  # stations change their text up to 15 s early or late
NEIGHBOURS = 12  # songs on each side, whose texts show what is only a slogan
REVISITED = 3  # earlier songs, whose texts a new one may show in another light
STALE_S = 600  # a text that was up this long before a song is not the song's alone
SLOGAN_STALE_S = 3600  # or this long, if it reads like a slogan

Shown = dict[str, float]  # how many seconds each text was up


def names_shown(
    library: Library, take: takes.Take, start: int, end: int
) -> list[takes.SampleRange]:
    return list(spans_of_names(library, take, start, end).values())


def spans_of_names(
    library: Library, take: takes.Take, start: int, end: int
) -> dict[Name, takes.SampleRange]:
    """For each song's name in this range, when it first came up and last went, in order."""
    changes = [*takes.titles(library, take, start, end), (end, "")]
    latest = takes.last_titles(library, take.station, NEIGHBOURS)
    reader = reading.Reader(latest, take.title_pattern, take.station)
    spans: dict[Name, takes.SampleRange] = {}
    for (since, text), (until, _) in pairwise(changes):
        name = reader.name(text)
        if all(name):
            came = spans[name][0] if name in spans else max(since, start)
            spans[name] = came, until
    return spans


def reader_for(library: Library, entry: log.Entry, texts: Iterable[str] = ()) -> reading.Reader:
    """Reads as the station wrote at the time of that airing."""
    around = places.aired_titles_around(library, entry, NEIGHBOURS)
    pattern = log.take_of(library, entry).title_pattern
    return reading.Reader([*around, *texts], pattern, entry.station)


def aired_name(library: Library, entry: log.Entry) -> Name:
    """What an airing's `aired_title` says. Its timing has spoken for it."""
    reader, text = reader_for(library, entry), entry.aired_title or ""
    name = reader.name(text, most_doubt=SURE)
    if not any(name):
        name = None, reader.loose_title(text)
    station = renames.present_name(library, log.take_of(library, entry))
    return capitals.usual(name) if casing.is_usual(library, station) else name


def to_read(library: Library, entry: log.Entry) -> list[log.Entry]:
    """A new airing and those before it, newest first."""
    earlier = places.songs_beside(library, entry, REVISITED, later=False)
    return [entry, *(row for row in earlier if _on_record(library, row))]


def aired_title(library: Library, entry: log.Entry) -> str | None:
    """Text that was up during other songs is a slogan, or is stuck.

    One whose words are a slogan's is a name all the same if it came and went with the song.
    """
    lag = lag_s(library, entry)
    if not (shown := _shown(library, entry, lag)):
        return None
    earlier, later = (_shown_beside(library, entry, lag, later=way) for way in (False, True))
    last = places.songs_beside(library, entry, 1, later=False)
    stuck = _shown(library, last[0], lag) if last and last[0].song_id != entry.song_id else {}
    reader, merits = reader_for(library, entry, shown), {}
    for text, seconds in shown.items():
        guess = reader.guess(text)
        # A text of no known shape is kept if it stood alone, or if a pattern may yet divide it.
        if not guess and not (
            (len(shown) == 1 or parts.has_parts(text)) and reader.loose_title(text)
        ):
            continue
        before, after = (sum(text in texts for texts in side) for side in (earlier, later))
        if text in stuck or before > 1:
            continue
        has_artist, doubt = (bool(guess.artist), guess.doubt) if guess else (False, 0)
        stale = _stale(library, entry, text, lag, STALE_S)
        if doubt > HINT:
            fits = not (before or after) and _came_and_went(library, entry, text, lag)
        else:  # one in the form of a name may come early, or stay late
            fits = min(after, 1 + doubt) + stale <= has_artist
        if fits:
            merits[text] = (not after, has_artist, doubt <= HINT, not stale, seconds)
    return max(merits, key=lambda text: merits[text], default=None)


def _came_and_went(library: Library, entry: log.Entry, text: str, lag: int) -> bool:
    """Whether the text was up for most of the song, though others came between, and not before."""
    take = log.take_of(library, entry)
    start, end = (at + take.sample(lag) for at in (entry.start_sample, entry.end_sample))
    changes = takes.titles(
        library, take, start - take.sample(2 * SLOP_S), end + take.sample(STALE_S)
    )
    turns = pairwise([*changes, (end, "")])
    spans = [(came, went) for (came, each), (went, _) in turns if each == text]
    span = min(spans[-1][1], end) - max(spans[0][0], start)
    # What was up when the recording began, and still is, may have been so all day.
    changed = any(each != text for _, each in changes)
    early = _stale(library, entry, text, lag, SLOGAN_STALE_S)
    return changed and not early and span > (end - start) / 2


def _on_record(library: Library, entry: log.Entry) -> bool:
    """Whether the texts of an airing's time are still in the log. They go with the tape."""
    take = log.take_of(library, entry)
    return bool(takes.titles(library, take, entry.start_sample, entry.end_sample))


def _shown(library: Library, entry: log.Entry, lag: int) -> Shown:
    """The texts that were up well inside the song."""
    take = log.take_of(library, entry)
    slop, late = take.sample(min(SLOP_S, entry.duration_s / 3)), take.sample(lag * take.titles_lag)
    start, end = entry.start_sample + late + slop, entry.end_sample + late - slop
    changes = takes.titles(library, take, start, end)
    # What a lagging stream will say of the last seconds is not known yet.
    known = max(entry.end_sample, takes.decided(library, take), *(s + 1 for s, _ in changes[-1:]))
    shown: Shown = {}
    for (since, text), (until, _) in pairwise([*changes, (min(end, known), "")]):
        if text and until > start:
            shown[text] = shown.get(text, 0) + (until - max(since, start)) / take.rate
    return shown


def _stale(library: Library, entry: log.Entry, text: str, lag: int, within_s: int) -> bool:
    """Whether the text was already up well before the song."""
    take = log.take_of(library, entry)
    since, until = (entry.start_sample + take.sample(lag - s) for s in (within_s, 2 * SLOP_S))
    changes = takes.titles(library, take, since, until + 1)
    return any(sample >= since and each == text for sample, each in changes)


def _shown_beside(library: Library, entry: log.Entry, lag: int, *, later: bool) -> list[Shown]:
    """`_shown`, for the nearest airing of each other song on one side."""
    rows = places.songs_beside(library, entry, NEIGHBOURS, later=later)
    nearest = {row.song_id: row for row in reversed(rows) if row.song_id != entry.song_id}
    return [_shown(library, row, lag) for row in nearest.values()]
