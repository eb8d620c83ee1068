"""Takes idents and blocked sounds off the edges of a song."""

import numpy as np

from recorder.dsp import fingerprint
from recorder.dsp.peaks import between
from recorder.dsp.units import decibels
from recorder.dsp.windows import runs, windows
from recorder.editing.recut import NewEdge, move_edges
from recorder.idents import sounds
from recorder.library.changes import changing
from recorder.library.fingerprints import Fingerprint
from recorder.library.judged import is_judged
from recorder.library.library import Library
from recorder.library.todo import KeepAlive
from recorder.repeats.mending import Copy

IDENT = "ident"  # the reason of the row for what was trimmed
NEAR_S = 3.0  # a sound that starts further in than this has the song's own opening before it
LEAST_S = 0.3  # less than this inside the song is an error of measurement
MOST = 0.4  # of a song's length, at each end
RING_S = 0.25  # a sound goes on for about this long after its last peak
STEP_S = 0.02
LOOK_S = (1.0, 0.8, 3.0)  # back for the sound's level; on for a pause; on for the pause's end
PAUSE_S, PAUSE_DB = 0.16, -20  # against the sound's own level
ONSET_DB = 6  # over the quietest of the pause, so that a soft intro is kept


def trim(library: Library, copy: Copy, unwanted: list[Fingerprint], keep_alive: KeepAlive) -> bool:
    """Returns whether anything was trimmed. What goes gets a row of its own."""
    depths_s = _depths_s(copy.fingerprint, unwanted)
    if not depths_s or is_judged(copy.entry):
        return False
    start = end = None
    if "start" in depths_s:
        start = _clear_of(library, copy, copy.sample(depths_s["start"]), 1)
    if "end" in depths_s:
        end = _clear_of(
            library, copy, copy.fingerprint.last - copy.take.sample(depths_s["end"]), -1
        )
    with changing(library, "trim", by="recorder", keep_alive=keep_alive) as change:
        move_edges(change, copy.entry, start, end, shed_as=IDENT)
    return bool(change.entry_ids)


def _depths_s(song: Fingerprint, unwanted: list[Fingerprint]) -> dict[str, float]:
    """How far unwanted sounds reach into the song, for each side that has one."""
    depths_s: dict[str, float] = {}
    if not unwanted:
        return depths_s
    for side, peaks in zip(("start", "end"), sounds.surroundings(song), strict=True):
        asked = fingerprint.keys(peaks, asking=True)
        found = [
            (span if side == "start" else (song.length_s - span[1], song.length_s - span[0]), sound)
            for sound in unwanted
            for span in sounds.places(sound, peaks, asked)
        ]
        depth_s = 0.0
        for (outer_s, inner_s), sound in sorted(found, key=lambda each: each[0]):
            within = outer_s < depth_s + NEAR_S and depth_s + LEAST_S < inner_s
            if within and inner_s < MOST * song.length_s and not _belongs(sound, song):
                depths_s[side] = depth_s = inner_s
    return depths_s


def _belongs(sound: Fingerprint, song: Fingerprint) -> bool:
    """A sound that comes again in the middle is the song's own, which a trailer has borrowed."""
    edge_s = min(sounds.INSIDE_S, MOST * song.length_s)
    middle = between(song.peaks, edge_s, song.length_s - edge_s)
    return bool(sounds.places(sound, middle, fingerprint.keys(middle, asking=True)))


def _clear_of(library: Library, copy: Copy, last_peak: int, inwards: int) -> NewEdge:
    """The new edge: after the pause that follows the sound, if one does."""
    step = copy.take.sample(STEP_S)
    back, soon, on = (round(time_s / STEP_S) for time_s in LOOK_S)
    back = min(
        back,
        abs(last_peak - (copy.fingerprint.first if inwards > 0 else copy.fingerprint.last)) // step,
    )
    start, end = sorted([last_peak - inwards * back * step, last_peak + inwards * on * step])
    blocks = copy.read(library, max(start, copy.fingerprint.first), min(end, copy.fingerprint.last))
    power = np.square(np.concatenate(list(blocks))[::inwards], dtype=np.float32).mean(axis=1)
    level_db = decibels(windows(power, step, step).mean(axis=1) + 1)  # rounding is the floor
    quiet = level_db < level_db[:back].max() + PAUSE_DB
    begins, ends = runs(quiet).T
    # The longest near the last peak, since both sounds may have short rests of their own.
    lengths = (ends - begins) * ((ends > back / 2) & (begins < back + soon))
    if not len(lengths) or lengths.max() * STEP_S < PAUSE_S:
        return NewEdge(last_peak + inwards * copy.take.sample(RING_S), "segue")
    begin = int(begins[lengths.argmax()])
    risen = level_db[begin:] > np.minimum.accumulate(level_db[begin:]) + ONSET_DB
    steps = begin - back + max(int(risen.argmax()) - 1, 0)
    return NewEdge(last_peak + inwards * step * steps, "clean")
