"""Who named a song, and so which name it goes by.

All of a song's airings carry its name. The row on which a person or another program wrote that name
says so in `named_by`, and no other name ever takes its place.
"""

import json
from collections import Counter
from dataclasses import replace

from recorder.library import airings, log, tags, todo
from recorder.library.changes import Change, changing
from recorder.library.judged import own_digest
from recorder.library.library import Library
from recorder.library.log import Entry, NameAuthor
from recorder.naming.titles import Name, parse


def give(change: Change, before: Entry, after: Entry, by: NameAuthor) -> None:
    """Make the name in `after` the song's own, in place of any that was written earlier."""
    change.put(before, replace(after, named_by=by))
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


def spread(library: Library, entry_id: int, found: Name | None = None) -> None:
    """Give a song's airings one name: a written one, else the stations' usual, else this row's.

    `found` stands in for the row's own. Of two songs that proved to be one, each written name stays
    on its own row.
    """
    if (entry := log.get(library, entry_id)) is None or entry.song_id is None:
        return
    for row in airings.of_song(library, entry):
        if row.path:
            noticed(library, log.require(library, row.id))
    entry = log.require(library, entry_id)
    rows = airings.of_song(library, entry)
    written = [_name(row) for row in sorted(rows, key=lambda row: not row.file) if _written(row)]
    aired = Counter(parse(row.aired_title) for row in rows if row.aired_title)
    usual = sorted(aired, key=lambda name: (name[0] is None, -aired[name]))
    artist, title = [*written, *usual, found or _name(entry)][0]
    with changing(library, "name", by="recorder", refresh=False) as change:
        for row in rows:
            if not _written(row):
                _rename(change, row, replace(row, artist=artist, title=title))


def note_aired_title(library: Library, airing: Entry, text: str | None) -> None:
    """If the text that it had has proved wrong, the song loses the name that came from it."""
    wrong = airing.aired_title and parse(airing.aired_title)
    with changing(library, "name", by="recorder", refresh=False) as change:
        for row in airings.of_song(library, airing):
            after = replace(row, aired_title=text) if row.id == airing.id else row
            if _name(row) == wrong and not _written(row):
                after = replace(after, artist=None, title=None)
            _rename(change, row, after)
        if wrong:
            change.along.append(lambda: todo.add(library, "refresh", airing.id))


def _rename(change: Change, before: Entry, after: Entry) -> None:
    change.put(before, after)
    if before.file and _name(before) != _name(after):
        change.along.append(lambda: todo.add(change.library, "refresh", before.id))


def _name(entry: Entry) -> Name:
    return entry.artist, entry.title


def _written(entry: Entry) -> bool:
    """A name that was cleared leaves the song to be named afresh."""
    return bool(entry.named_by and any(_name(entry)))
