"""What a station used to be called. Its takes and songs keep that name, but are still its own."""

import json
from typing import NamedTuple

from recorder.library import casing, episodes, feed_keys, lists, takes
from recorder.library.library import Library
from recorder.library.takes import Take

RULE = "renames:all"


class Rename(NamedTuple):
    old: str
    new: str
    last_take_id: int  # a later take under the old name is another station's


def note(library: Library, old: str, new: str) -> None:
    """What was set for the station, and what was learnt of it, goes with it. It can be repeated."""
    if (library.root / episodes.NOTES).exists():
        with episodes.turn(library.root):
            episodes.follow_rename(library.root, old, new)
            feed_keys.follow_rename(library.root, old, new)
    with library.transaction() as db:
        lists.follow_rename(library, old, new)
        own = takes_of(library, old)
        if not own:
            return
        renames = [*_stored(library), Rename(old, new, own[-1].id)]
        db.execute("REPLACE INTO rules VALUES (?, ?)", (RULE, json.dumps(renames)))
        casing.store(library, new, usual=casing.is_usual(library, old))
        sql = "UPDATE prints SET station = ? WHERE station = ? AND kind != 'airing'"
        db.execute(sql, (new, old))
        db.execute("UPDATE join_sounds SET station = ? WHERE station = ?", (new, old))


def present_name(library: Library, take: Take) -> str:
    """Of the station that recorded a take."""
    return _renamed(take, _stored(library))


def takes_of(library: Library, station: str) -> list[Take]:
    """Under all the names that it has had, oldest first."""
    renames = _stored(library)
    names = {station, *(rename.old for rename in renames)}
    every = [take for name in names for take in takes.of_station(library, name)]
    own = [take for take in every if _renamed(take, renames) == station]
    return sorted(own, key=lambda take: take.id)


def _renamed(take: Take, renames: list[Rename]) -> str:
    name = take.station
    for rename in renames:
        if name == rename.old and take.id <= rename.last_take_id:
            name = rename.new
    return name


def _stored(library: Library) -> list[Rename]:
    row = library.db.execute("SELECT value FROM rules WHERE name = ?", (RULE,)).fetchone()
    return [Rename(*each) for each in json.loads(row[0])] if row else []
