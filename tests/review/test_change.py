from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mediafile import MediaFile

from recorder.curation import curator
from recorder.library import locks, log
from tests.library.edited import (
    FIRST,
    JINGLE,
    SECOND,
    TALK,
    assert_in_order,
    layout,
    lose_tape,
)
from tests.library.shelf import files_limited_to
from tests.review.client import connected


def test_a_split_and_a_join_are_undone_latest_first(api, library, take):
    before = layout(library)
    split = api.post(f"entries/{FIRST}/split", json={"at_s": 17}).json()
    half = split["entries"][1]
    joined = api.post(f"entries/{SECOND}/join", json={"other_id": half["id"]}).json()
    assert (joined["entries"][0]["start_s"], joined["entries"][0]["end_s"]) == (17, 50)
    lose_tape(library)
    assert not api.post("undo", json={"ids": split["edits"] + joined["edits"]}).json()["errors"]
    assert layout(library) == before
    assert_in_order(library)


def test_a_name_is_one_tidy_line_and_only_what_is_given_changes(api, library, take):
    api.post(f"entries/{FIRST}/rename", json={"artist": " ../A\nB "})
    song = log.get(library, FIRST)
    assert (song.artist, song.title) == ("../A B", "First")
    assert song.path.resolve().is_relative_to(library.root / "songs")
    api.post(f"entries/{FIRST}/rename", json={"artist": ""})
    assert log.get(library, FIRST).artist is None
    assert api.post(f"entries/{FIRST}/rename", json={"file": "x"}).status_code == 422


def test_one_failure_does_not_stop_the_rest(api, take):
    answer = api.post("songs/star", json={"ids": [FIRST, TALK, 99, SECOND]}).json()
    assert [(row["id"], row["starred"]) for row in answer["entries"]] == [(FIRST, 1), (SECOND, 1)]
    assert [error["id"] for error in answer["errors"]] == [TALK, 99]


def test_a_deleted_song_is_restored_from_its_file_or_else_from_the_tape(api, library, take):
    api.post("songs/delete", json={"ids": [FIRST]})
    assert api.delete("edits").json()["freed_bytes"] > 0
    assert api.post("songs/restore", json={"ids": [FIRST]}).status_code == 200
    api.post("songs/delete", json={"ids": [SECOND]})
    lose_tape(library)
    assert api.post("songs/restore", json={"ids": [SECOND]}).status_code == 200
    assert api.get("songs").json()["total"] == 2
    assert_in_order(library)


def test_a_full_disk_is_reported_and_the_old_file_stays(api, library, take):
    song = log.get(library, FIRST)
    old = song.path.read_bytes()
    with files_limited_to(50_000):
        answer = api.post(f"entries/{FIRST}/cut", json={"start_s": 9})
    assert answer.status_code == 507
    assert (log.get(library, FIRST), song.path.read_bytes()) == (song, old)


def test_edits_that_arrive_together_take_turns(api, library, take):
    requests = [(f"entries/{JINGLE}/rescue", {})] * 2 + [(f"entries/{SECOND}/cut", {"end_s": 52})]
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(lambda each: api.post(each[0], json=each[1]), requests))
    assert sorted(answer.status_code for answer in answers) == [200, 200, 409]
    assert_in_order(library)


def test_an_edit_answers_with_its_files_name_while_the_curator_is_busy(library, take, serve):
    with connected(serve(), patient=False) as page:
        with locks.turn(library.root, curator.LOCK, 0):
            [song] = page.post(f"entries/{FIRST}/rename", title="New")["entries"]
            assert MediaFile(song["path"]).title == Path(song["path"]).stem == "New"
            assert page.get("library")["tidying"] == 1
        page.catch_up()
    assert "New.flac" in next(library.root.rglob("*.m3u")).read_text()


def test_a_rescue_has_the_format_of_its_station(library, take, studio, serve):
    studio.configure(stations={take.station: {"format": "wav"}, "other": {}})
    with connected(serve()) as page:
        [song, *_] = page.post(f"entries/{JINGLE}/rescue")["entries"]
    assert Path(song["path"]).suffix == ".wav"
