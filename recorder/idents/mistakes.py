"""What a person says of an unwanted sound: that it is music after all, or that it is not."""

from contextlib import suppress
from dataclasses import dataclass, replace

from recorder.editing import undo
from recorder.editing.recut import MANUAL, NewEdge, move_edges
from recorder.errors import RecorderError
from recorder.idents import sounds
from recorder.library import fingerprints, log, mend, todo, trims
from recorder.library.changes import changing, retried
from recorder.library.fingerprints import Fingerprint
from recorder.library.judged import is_judged
from recorder.library.library import Library
from recorder.library.trims import Trim

PUT_BACK = "put back"  # an action


@dataclass(frozen=True)
class Outcome:
    """Ids of the songs that the sound had been trimmed from."""

    put_back: list[int]
    left: list[int]  # a person has judged them since, or the sound is gone


def mark_wrong(library: Library, sound: Fingerprint) -> Outcome:
    """Give the songs their sound back. A block is lifted, and an ident never learnt again.

    The curator then trims off whatever other ident lay on the same edge. Asking again finishes
    what a crash or a full disk interrupted.
    """
    if sound.kind == "ident":
        fingerprints.revise(library, replace(sounds.with_pattern(library, sound), kind="wrong"))
    songs: dict[int, list[Trim]] = {}
    for trim in trims.of_sound(library, sound.id):
        songs.setdefault(trim.entry_id, []).append(trim)
    whole = [entry_id for entry_id, its in songs.items() if _put_back(library, its)]
    if sound.kind == "blocked":
        fingerprints.remove(library, sound)
    return Outcome(whole, [entry_id for entry_id in songs if entry_id not in whole])


def mark_right(library: Library, sound: Fingerprint) -> None:
    """Take `mark_wrong` back. The curator trims the same songs again."""
    with library.transaction():
        fingerprints.revise(library, replace(sound, kind="ident"))
        for trim in trims.of_sound(library, sound.id):
            todo.add(library, "refresh", trim.entry_id)


def is_cut_off(song: log.Entry, trim: Trim) -> bool:
    """Whether the song still lacks what was trimmed."""
    first, last = mend.file_span(song)
    return first > trim.sample if trim.side == "start" else last < trim.sample


def _put_back(library: Library, its: list[Trim]) -> bool:
    with suppress(RecorderError):  # a judged neighbour has taken that sound, or it is gone
        return _move_out(library, its)
    return False


@retried
def _move_out(library: Library, its: list[Trim]) -> bool:
    """The recorder mends its own mistake, so the song is not judged and goes on improving."""
    song = log.require(library, its[0].entry_id)
    if not (lacking := [trim for trim in its if is_cut_off(song, trim)]):
        return True
    if not song.path or is_judged(song):
        return False
    if mended := [trim for trim in lacking if trim.side in mend.joins(song)]:
        undo.undo(library, mended[0].edit_id)  # only the shelved file has another airing's sound
        return True
    edges = {t.side: NewEdge(t.sample, t.edge or MANUAL, t.confidence) for t in lacking}
    with changing(library, PUT_BACK, by="recorder") as change:
        move_edges(change, song, edges.get("start"), edges.get("end"))
    return True
