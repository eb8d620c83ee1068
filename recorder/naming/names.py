"""Who named a song, and so which name it goes by.

A song has one name, which says where it came from. One that a person or another program wrote is
the user's, and no other ever takes its place.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from recorder.library import airings, log, renames, tags, takes, todo
from recorder.library.changes import changing, retried
from recorder.library.entry import Entry, Name, NameAuthor, NameSource, SongName
from recorder.library.library import Library
from recorder.naming import preferences, titles

Sourced = tuple[Name, NameSource | None]

MAX_VOTES = 25  # a song's latest airings; a hit has hundreds
AIRED = ("station", "titles_from")


def given(entry: Entry, words: Name, by: NameAuthor) -> Entry:
    """The row with a name that the user wrote on it. Clearing it lets the song be named afresh."""
    return entry.renamed(SongName(*words, by, entry.id) if any(words) else SongName())


def noticed(library: Library, entry: Entry) -> Entry:
    """The row, once a name that another program wrote in its file has become the song's."""
    media = tags.read(entry)
    if media is None:
        return entry
    ours = entry.written.tags
    found = {field: getattr(media, field) for field in tags.NAME}
    theirs = {field: text for field, text in found.items() if text and text != ours.get(field)}
    if not theirs:
        return entry
    after = replace(entry, written=replace(entry.written, tags=ours | theirs))
    words = theirs.get("artist", entry.artist), theirs.get("title", entry.title)
    if words != entry.name.words:
        after = given(after, words, "tags")
    with changing(library, "notice", by="recorder") as change:
        change.put(entry, after)
    return log.require(library, entry.id)


def spread(
    library: Library, entry_id: int, found: Sourced | None = None, *, was: SongName | None = None
) -> None:
    """Name a row's song: as the user wrote, else as in their collection, else as the stations
    usually do, else as it is.

    `found` is what a look-up says. A title alone gives way to a name with an artist. `was` is
    a name that the song has only just lost.
    """
    entry = log.get(library, entry_id)
    if entry is None or entry.song is None:
        return
    for copy in reversed(airings.copies(library, [entry.song_id])):
        noticed(library, log.require(library, copy.id))
    entry = log.require(library, entry_id)
    if entry.name.is_users:
        return
    choices = _aired(library, entry)
    if found:
        choices.append(SongName(*found[0], found[1]))
    if not (choices and entry.name.source in AIRED):
        choices.append(entry.name)
    best = min(choices, key=lambda name: (name.artist is None, name.source != "collection"))
    with changing(library, "name", by="recorder", refresh=False) as change:
        change.put(entry, entry.renamed(best))
    _admit_again(library, entry.renamed(was or entry.name), best)


def _admit_again(library: Library, before: Entry, name: SongName) -> None:
    """The lists apply when a name comes, but not when it is only spelt another way."""
    if name.words == before.name.words:
        return
    preference = preferences.of_name(library, before.station, name.words)
    if preference == preferences.of_airing(library, before):
        return
    with library.transaction():
        for row in before, *airings.copies(library, [before.song_id]):
            todo.add(library, "admit", row.id)
            todo.add(library, "refresh", row.id)


def wanting(entry: Entry) -> bool:
    """Whether a look-up could do better. A station's text with no artist may be no title at all."""
    doubtful = not entry.artist and entry.name.source in AIRED
    return not entry.name.is_users and (not entry.title or doubtful)


def read_titles(library: Library, entry: Entry) -> None:
    """Choose a new airing's `aired_title`, and think again about those just before it."""
    for row in titles.to_read(library, entry):
        airing = log.require(library, row.id)
        if (text := titles.aired_title(library, airing)) != airing.aired_title:
            note_aired_title(library, airing, text)
        elif text:
            spread(library, airing.id)  # the new text may show which part is the station's name


def retitle(library: Library, songs: Sequence[Entry], texts: Sequence[tuple[float, str]]) -> bool:
    """Give these songs' takes other texts, each at its time. Returns whether any changed."""
    changed = False
    for take in {log.take_of(library, song) for song in songs}:
        wanted = {take.sample(time_s): text for time_s, text in texts}
        if dict(takes.titles(library, take, 0, max(wanted) + 1)) == wanted:
            continue
        with library.transaction():
            takes.forget_titles(library, take)
            for sample, text in wanted.items():
                takes.add_title(library, take, sample, text)
        for song in songs:
            if song.take_id == take.id and (row := log.get(library, song.id)) and row.song:
                retried(read_titles)(library, row)
        changed = True
    return changed


def read_again(library: Library, station: str, pattern: str | None) -> None:
    """Name a station's songs from their `aired_title` by this pattern.

    A text that doesn't fit a pattern leaves its song's name alone, so a mistyped one does no harm.
    The curator then moves and tags the files.
    """
    own = {take.id: take for take in renames.takes_of(library, station)}
    with library.transaction():
        for take in own.values():
            takes.set_titling(library, replace(take, title_pattern=pattern))
    called = {take.station for take in own.values()}
    rows = (row for name in called for row in log.entries(library, station=name))
    aired = [row for row in rows if row.aired_title and row.take_id in own]
    for row in {row.song_id: row for row in aired}.values():
        if not pattern and not any(titles.aired_name(library, row)):
            retried(note_aired_title)(library, row, row.aired_title)
        retried(spread)(library, row.id)


def note_aired_title(library: Library, airing: Entry, text: str | None) -> None:
    """If the text that it had has proved wrong, the song loses the name that came from it."""
    airing = log.require(library, airing.id)
    after = replace(airing, aired_title=text)
    if airing.aired_title and airing.name.source in AIRED:
        after = after.renamed(SongName())
    with changing(library, "name", by="recorder", refresh=False) as change:
        change.put(airing, after)
        if airing.aired_title:
            change.along.append(lambda: todo.add(library, "refresh", airing.id))
    spread(library, airing.id, was=airing.name)


def _aired(library: Library, entry: Entry) -> list[SongName]:
    """What the stations called a row's song, the commonest first."""
    heard: dict[tuple[int, str | None], SongName] = {}
    votes: Counter[Name] = Counter()
    for row in reversed(airings.latest_titled(library, entry, MAX_VOTES)):
        key = row.take_id, row.aired_title
        if key not in heard:
            source: NameSource = (
                "titles_from" if log.take_of(library, row).titles_lag else "station"
            )
            heard[key] = SongName(*titles.aired_name(library, row), source)
        votes[heard[key].words] += 1
    named = [name for name in heard.values() if any(name.words)]
    return sorted(named, key=lambda name: -votes[name.words])
