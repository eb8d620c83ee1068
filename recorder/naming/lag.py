"""How far a stream's titles run behind the air, found from where they change near songs' edges."""

from recorder.library import log, places, takes
from recorder.library.library import Library

# A stream may be a minute behind the air, its titles 20 s behind that, and a poll 20 s more.
LAGS_S = range(-10, 101)
USUAL_S = 40  # of equally good lags, the nearest to this is taken
SPREAD_S = 20  # an edge that was talked over is this far from where the song really begins
NEIGHBOURS = 6  # songs on each side; a stream's lag changes only when it is restarted


def lag_s(library: Library, entry: log.Entry) -> int:
    """The lag at which the most edges, of this song and its neighbours, meet a change of text."""
    if not log.take_of(library, entry).titles_lag:
        return 0
    beside = (places.songs_beside(library, entry, NEIGHBOURS, later=way) for way in (False, True))
    edges = [each for rows in ([entry], *beside) for row in rows for each in _delays(library, row)]

    def merit(lag: int) -> tuple[float, int]:
        misses = (min([SPREAD_S, *(abs(delay - lag) for delay in delays)]) for delays in edges)
        return -sum(miss**2 for miss in misses), -abs(lag - USUAL_S)

    return max(LAGS_S, key=merit)


def _delays(library: Library, entry: log.Entry) -> list[list[float]]:
    """For each edge of a song, how many seconds after it the text changed."""
    take = log.take_of(library, entry)
    edges = (entry.start_sample, entry.start_edge), (entry.end_sample, entry.end_edge)
    found = []
    for at, kind in edges if take.titles_lag else ():
        since, until = (at + take.sample(s) for s in (LAGS_S[0] - SPREAD_S, LAGS_S[-1] + SPREAD_S))
        # The first was up already, or is what the stream said on connecting.
        changes = takes.titles(library, take, since, until)[1:]
        if kind != "cut":  # where the recording began or ended, the song didn't
            found.append([(sample - at) / take.rate for sample, _ in changes])
    return found
