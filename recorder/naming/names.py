"""Who named a song, and so which name it goes by.

All of a song's airings carry its name. The row on which a person or another program wrote that name
says so in `named_by`, and no other name ever takes its place. Every row's `name_source` says where
its name came from.
"""

import json
from collections import Counter
from dataclasses import replace
from typing import get_args

from recorder.library import airings, log, tags, takes, todo
from recorder.library.changes import Change, changing, retried
from recorder.library.judged import own_digest
from recorder.library.library import Library
from recorder.library.log import Entry, Name, NameAuthor, NameSource
from recorder.naming import titles

Sourced = tuple[Name, NameSource | None]

MAX_VOTES = 25  # a song's latest airings; a hit has hundreds
AIRED = ("station", "titles_from")
UNNAMED: Sourced = (None, None), None


def give(change: Change, before: Entry, after: Entry, by: NameAuthor) -> None:
    """Make the name in `after` the song's own, in place of any that was written earlier."""
    change.put(before, replace(after, named_by=by, name_source=by))
    for row in airings.of_song(change.library, before):
        if row.named_by and row.id != before.id:
            change.put(row, replace(row, named_by=None))


def noticed(library: Library, entry: Entry) -> Entry:
    """The row, once a name that another program wrote in its file has become the song's."""
    if entry.path is None or (media := tags.read(entry)) is None:
        return entry
    ours = tags.written(entry, media)
    theirs = {n: text for n in tags.NAME if (text := getattr(media, n)) and text != ours.get(n)}
    if entry.tagged is not None and not theirs:
        return entry
    after = replace(
        entry,
        artist=theirs.get("artist", entry.artist),
        title=theirs.get("title", entry.title),
        tagged=json.dumps(ours | theirs),
        digest=own_digest(entry, entry.path),
    )
    with changing(library, "notice", by="recorder") as change:
        if _name(after) == _name(entry):
            change.put(entry, after)
        else:
            give(change, entry, after, "tags")
    return log.require(library, entry.id)


def spread(library: Library, entry_id: int, found: Sourced | None = None) -> None:
    """Give a song's airings one name: a written one, else the stations' usual, else this row's.

    `found` is what a look-up says. A title alone gives way to a name with an artist. Of two songs
    that proved to be one, each written name stays on its own row.
    """
    if (entry := log.get(library, entry_id)) is None or entry.song_id is None:
        return
    for row in airings.of_song(library, entry):
        if row.path:
            noticed(library, log.require(library, row.id))
    entry = log.require(library, entry_id)
    rows = airings.of_song(library, entry)
    by_hand = sorted(filter(_written, rows), key=lambda row: not row.file)
    others = [*_aired(library, rows), *filter(None, [found])]
    if not (others and entry.name_source in AIRED):
        # A person's name that was cleared or undone has left its source behind.
        found_by = entry.name_source not in get_args(NameAuthor) and any(_name(entry))
        others.append((_name(entry), entry.name_source if found_by else None))
    whole_first = sorted(others, key=lambda each: each[0][0] is None)
    name = (_name(by_hand[0]), by_hand[0].named_by) if by_hand else whole_first[0]
    with changing(library, "name", by="recorder", refresh=False) as change:
        for row in rows:
            if not _written(row):
                _rename(change, row, name)


def wanting(entry: Entry) -> bool:
    """Whether a look-up could do better. A station's text with no artist may be no title at all."""
    doubtful = not entry.artist and entry.name_source in AIRED
    return not _written(entry) and (not entry.title or doubtful)


def read_titles(library: Library, entry: Entry) -> None:
    """Choose a new airing's `aired_title`, and think again about those just before it."""
    for row in titles.to_read(library, entry):
        airing = log.require(library, row.id)
        if (text := titles.aired_title(library, airing)) != airing.aired_title:
            note_aired_title(library, airing, text)
        elif text:
            spread(library, airing.id)  # the new text may show which part is the station's name


def read_again(library: Library, station: str, pattern: str | None) -> None:
    """Name a station's songs from their `aired_title` by this pattern.

    A text that doesn't fit a pattern leaves its song's name alone, so a mistyped one does no harm.
    The curator then moves and tags the files.
    """
    takes.set_title_pattern(library, station, pattern)
    aired = [row for row in log.entries(library, station=station) if row.aired_title]
    for row in {row.song_id: row for row in aired}.values():
        if not pattern and not any(titles.aired_name(library, row)):
            retried(note_aired_title)(library, row, row.aired_title)
        retried(spread)(library, row.id)


def note_aired_title(library: Library, airing: Entry, text: str | None) -> None:
    """If the text that it had has proved wrong, the song loses the name that came from it."""
    with changing(library, "name", by="recorder", refresh=False) as change:
        for row in airings.of_song(library, airing):
            after = replace(row, aired_title=text) if row.id == airing.id else row
            lost = airing.aired_title and row.name_source in AIRED and not _written(row)
            _rename(change, row, UNNAMED if lost else (_name(row), row.name_source), after)
        if airing.aired_title:
            change.along.append(lambda: todo.add(library, "refresh", airing.id))
    spread(library, airing.id)


def _aired(library: Library, rows: list[Entry]) -> list[Sourced]:
    """What the stations called a song, the commonest first."""
    heard: dict[tuple[int, str | None], Sourced] = {}
    votes: Counter[Name] = Counter()
    for row in [row for row in rows if row.aired_title][-MAX_VOTES:]:
        if (key := (row.take_id, row.aired_title)) not in heard:
            lagged = log.take_of(library, row).titles_lag
            heard[key] = titles.aired_name(library, row), "titles_from" if lagged else "station"
        votes[heard[key][0]] += 1
    return sorted((each for each in heard.values() if any(each[0])), key=lambda e: -votes[e[0]])


def _rename(change: Change, before: Entry, name: Sourced, after: Entry | None = None) -> None:
    (artist, title), source = name
    change.put(before, replace(after or before, artist=artist, title=title, name_source=source))
    if before.file and _name(before) != (artist, title):
        change.along.append(lambda: todo.add(change.library, "refresh", before.id))
        if not artist:
            change.along.append(lambda: todo.ask_for_name(change.library, before.id))


def _name(entry: Entry) -> Name:
    return entry.artist, entry.title


def _written(entry: Entry) -> bool:
    """A name that was cleared leaves the song to be named afresh."""
    return bool(entry.named_by and any(_name(entry)))
