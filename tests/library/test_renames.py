import time

from recorder.library import casing, keep_requests, log, renames, takes
from recorder.library.library import Library
from tests.library.shelf import add_rejected, add_take, noise
from tests.recording import (
    FIRST_SONG,
    RATE,
    Script,
    assert_holds,
    assert_near,
    blocks,
    one_song,
    spans,
)


def test_a_station_owns_the_takes_of_its_old_names_but_not_of_their_next_bearer(library):
    def record(station):
        return add_take(library, noise(1), station=station)

    first = record("a")
    casing.store(library, "a", usual=True)
    for _ in range(2):
        renames.note(library, "a", "b")
    second, stranger = record("b"), record("a")
    renames.note(library, "b", "c")
    assert [renames.takes_of(library, name) for name in "abc"] == [[stranger], [], [first, second]]
    assert casing.is_usual(library, "c")


def test_the_song_in_progress_goes_on_under_the_new_name(studio, monkeypatch):
    monkeypatch.setattr(Script, "name", "shelf")
    played, began = one_song(), time.time() - 80
    with Library(studio.root) as library:
        old = add_take(
            library, played[: 80 * RATE], RATE, station="old", started_at=began, finished=False
        )
        takes.decide(library, old, add_rejected(library, old, 0, 10).end_sample)
        takes.add_title(library, old, 10 * RATE, "Ada - Blue")
        keep_requests.add(library, old, 70 * RATE)
        renames.note(library, "old", "radio")
    studio.record(*blocks(played, began)[160:], live=True)

    [song] = studio.songs()
    assert (song.station, song.title, song.starred) == ("radio", "Blue", True)
    assert_near(spans([song]), [FIRST_SONG])
    assert_holds(song, played)
    rows = [row for row in studio.entries() if row.reason != log.GAP]
    assert [row.start_sample for row in rows] == [0, *(row.end_sample for row in rows[:-1])]
    assert rows[0].station == "old"
    with Library(studio.root) as library:
        assert not takes.unfinished(library)
    assert studio.invoke("check").exit_code == 0
