import os
import time

import pytest

from recorder.edges.edge import Edge
from recorder.library import log, takes
from recorder.library.mend import Mend
from recorder.library.stations import StationFile
from tests.library.edited import FIRST, JINGLE, SECOND, lose_tape
from tests.library.shelf import NEW_YEAR, set_columns


def found(api, **params):
    return [song["id"] for song in api.get("songs", params=params).json()["songs"]]


def test_an_absent_library_reads_as_empty_and_is_not_made(api, studio):
    assert api.get("live").json() == []
    assert api.get("library").json()["latest_at"] is None
    assert api.get("songs").json() == {"total": 0, "songs": []}
    assert api.post("songs/delete", json={"ids": [1]}).status_code == 404
    assert api.post("undo", json={"ids": [1]}).status_code == 409
    assert not studio.root.exists()


def test_asking_for_the_live_view_tells_the_recorders_that_they_are_watched(api, studio):
    with StationFile(studio.root, "radio") as file:
        assert not file.watched
        api.get("live")
        assert file.watched
        os.utime(studio.root / "stations/watched", (0, time.time() - 11))
        assert not file.watched


def test_songs_are_sorted_filtered_and_paged(api, library, take):
    assert found(api) == [SECOND, FIRST]
    assert found(api, sort="title") == found(api, sort="oldest") == [FIRST, SECOND]
    assert found(api, sort="doubtful") == [SECOND, FIRST]
    set_columns(library, SECOND, reviewed=True)
    assert found(api, sort="doubtful") == [FIRST, SECOND]
    assert found(api, show="unreviewed") == found(api, until=NEW_YEAR + 20) == [FIRST]
    assert found(api, station="other") == []
    page = api.get("songs", params={"offset": 1, "limit": 1}).json()
    assert (page["total"], [song["id"] for song in page["songs"]]) == (2, [FIRST])


MEND = Mend(SECOND, Edge(0, "talk", 0.3), at=50_000, added_s=10)


@pytest.mark.parametrize(
    ("columns", "doubts"),
    [
        ({"start_confidence": 0.9, "end_confidence": 1}, {}),
        ({"start_confidence": 0.8, "end_confidence": 0.2}, {"end": 0.2, "start": 0.8}),
        ({"confidence": 0.5}, {"start": 0.5, "end": 0.5}),
        ({"start_edge": "cut", "start_confidence": 1}, {"start": 0}),
        ({"end_edge": "manual", "confidence": 0.5}, {"start": 0.5}),
        ({"start_confidence": 1, "mends": {"start": MEND}}, {"start": 0.3}),
    ],
    ids=["sure", "least sure first", "equally unsure", "cut into", "placed", "mended"],
)
def test_a_songs_doubts_decide_whether_it_is_confident(api, library, take, columns, doubts):
    set_columns(library, FIRST, **columns)
    assert list(api.get(f"entries/{FIRST}").json()["doubts"].items()) == list(doubts.items())
    assert found(api, show="confident") == ([] if doubts else [FIRST])
    assert (FIRST in found(api, show="doubtful")) == bool(doubts)


def test_artists_that_begin_with_the_text_come_first(api, library, take):
    set_columns(library, FIRST, artist="Zoë")
    set_columns(library, SECOND, artist="Benzoe")
    assert api.get("artists", params={"q": "zoe"}).json() == {"artists": ["Zoë", "Benzoe"]}
    assert api.get("artists", params={"q": "*"}).json() == {"artists": []}


def test_search_ignores_case_and_accents_and_has_no_wildcards(api, library, take):
    set_columns(library, SECOND, artist="Café Звук", title="[Live] 100% 새벽?")
    for words in ("cafe", "CAFÉ звук", "[live]", "100%", "새벽? caf", "?"):
        assert found(api, q=words) == [SECOND], words
    for words in ("*", "c_f", "cafe first", "' OR 1 --"):
        assert found(api, q=words) == [], words


def test_the_air_holds_what_overlaps_the_span_and_says_what_is_on_tape(api, library, take):
    span = {"since": NEW_YEAR + 20, "until": NEW_YEAR + 30}
    air = api.get("air", params=span).json()
    assert [(row["id"], row["on_tape"]) for row in air["entries"]] == [(FIRST, 1), (JINGLE, 1)]
    assert air["later_at"] == takes.time_at(library, take, take.sample(30))
    lose_tape(library)
    assert not any(row["on_tape"] for row in api.get("air", params=span).json()["entries"])


def test_an_entry_names_its_neighbours_and_a_missing_file(api, library, take):
    log.get(library, FIRST).path.unlink()
    entry = api.get(f"entries/{FIRST}").json()
    assert (entry["start_s"], entry["end_s"], entry["missing"]) == (10, 25, True)
    assert (entry["before"], entry["after"]["id"]) == (None, SECOND)


def test_bad_requests_get_a_plain_error(api, take):
    statuses = {
        "entries/99": 404,
        "entries/x": 422,
        f"entries/{2**70}": 422,
        "songs?sort=random()": 422,
        "songs?limit=-1": 422,
        "air?since=nan&until=1": 422,
        "air?since=0&until=1e9": 409,
        "takes/9/frames?start_s=0&end_s=1": 404,
        "takes/1/peaks?start_s=5&end_s=5": 422,
        "takes/1/audio?start_s=50&end_s=70": 410,
        "sounds/9/audio": 404,
        "tracks?id=x": 422,
        "nothing": 404,
    }
    for path, status in statuses.items():
        answer = api.get(path)
        assert (answer.status_code, list(answer.json())) == (status, ["error"]), path


def test_every_route_describes_its_answer(api):
    for route, methods in api.get("openapi.json").json()["paths"].items():
        for described in methods.values():
            for answer in described["responses"]["200"].get("content", {}).values():
                assert "$ref" in answer["schema"].get("items", answer["schema"]), route
