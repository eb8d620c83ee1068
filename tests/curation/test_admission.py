"""Whether an airing is kept."""

import pytest

from recorder.editing import edits
from recorder.errors import RecorderError
from recorder.idents import sounds
from recorder.library import lists, log, takes
from recorder.library.lists import Lists
from recorder.naming import names
from recorder.pipeline import external, upkeep
from recorder.settings.lists import store_lists
from recorder.settings.load import load_settings
from recorder.settings.roster import Roster
from tests.repeats.air import song


def listed(radio, station="", **own):
    lists.store(radio.library, "page", {station: Lists(**own)})


def play(radio, seed, title=None, **options):
    return radio.play(song(seed, 12), titles=[(0, title)] if title else [], **options)


def files(radio):
    radio.assert_in_order()
    return sorted(path.stem for path in radio.library.root.glob("songs/**/*.flac"))


def test_an_ignored_song_is_logged_known_again_and_can_be_rescued(radio):
    listed(radio, ignore=("ann",), wish=("two",))
    first, again = play(radio, 1, "Ann - One"), play(radio, 1)
    play(radio, 2, "Ann - Two")
    for row in first, again:
        assert (row.status, row.reason, row.title) == ("rejected", "ignored", "One")
        assert "ann" in row.detail
    assert files(radio) == ["Ann - Two"]
    radio.edit(edits.rescue, first, start=None, end=None, format="flac")
    assert radio[first].detail is None
    assert play(radio, 1, "Ann - One").status == "repeat"
    assert files(radio) == ["Ann - One", "Ann - Two"]


def test_a_new_pattern_leaves_the_saved_copy_and_other_stations_alone(radio):
    saved = play(radio, 1, "Ann - One", hiss=100)
    listed(radio, "Test FM", ignore=("ann",))
    assert [play(radio, 1, "ANN - ONE").reason for _ in range(2)] == ["ignored"] * 2
    assert radio[saved].digest == saved.digest
    assert radio[saved].path
    assert play(radio, 2, "Ann - Two", station="Other").path


def test_a_late_name_brings_the_lists_to_bear_but_not_on_what_is_the_users(radio):
    listed(radio, ignore=("ann",))
    plain, starred, named, old = (play(radio, seed) for seed in (1, 2, 3, 4))
    radio.edit(edits.star, starred, starred=True)
    radio.rename(named, artist="Ann", title="Mine")
    for reel in radio.library.root.glob(f"tape/*{old.take_id}/*"):
        reel.unlink()
    for row in plain, starred, old:
        names.spread(radio.library, row.id, (("Ann", str(row.id)), "acoustid"))
    radio.settle()
    assert [radio[row].reason for row in (plain, starred, named, old)] == ["ignored", *["song"] * 3]
    assert len(files(radio)) == 3


def test_with_wished_only_a_title_that_comes_late_brings_its_song_back(radio):
    listed(radio, wish=("ann",), wished_only=True)
    late = play(radio, 1)
    assert (late.reason, files(radio)) == ("not wished", [])
    take = log.take_of(radio.library, late)
    takes.add_title(radio.library, take, late.start_sample, "Ann - One")
    assert play(radio, 2, "Bob - Two").reason == "not wished"
    back = radio[late]
    assert (back.status, back.reason, back.edited, back.plays) == ("kept", "song", False, 1)
    assert files(radio) == ["Ann - One"]


def test_a_song_that_is_brought_back_has_its_stations_format(radio):
    listed(radio, wish=("ann",), wished_only=True)
    late = play(radio, 1)
    radio.settings = radio.settings.model_copy(update={"station": late.station, "format": "wav"})
    names.spread(radio.library, late.id, (("Ann", "One"), "acoustid"))
    radio.settle()
    assert radio[late].path.name == "Ann - One.wav"


def test_with_wished_only_a_song_waits_for_its_look_up_and_so_does_after_save(radio, tmp_path):
    answers, told = tmp_path / "answers", tmp_path / "told"
    answers.mkdir()
    radio.configure(
        identify_command=["sh", "-c", 'cat "$0"', f"{answers}/{{song_id}}"],
        after_save=["sh", "-c", 'echo "$1 $2" >> "$0"', str(told), "{title}", "{wished}"],
    )
    listed(radio, wish=("ann",), wished_only=True)
    rows = [play(radio, seed) for seed in (1, 2, 3)]
    external.run(radio.library, radio.settings)  # every look-up fails
    assert (len(files(radio)), told.exists()) == (3, False)
    for row, answer in zip(rows, ["Ann - One", "Bob - Two", ""], strict=True):
        (answers / str(row.song_id)).write_text(answer)
    external.run(radio.library, radio.settings)
    assert [radio[row].reason for row in rows] == ["song", "not wished", "not wished"]
    assert told.read_text() == "One wished\n"


def test_a_wish_is_safe_from_the_quota_but_not_from_a_block(radio):
    listed(radio, wish=("ann",))
    wished = play(radio, 1, "Ann - One")
    play(radio, 2, "Bob - Two")
    play(radio, 3, "Cy - Three")
    radio.configure(disk=radio.settings.disk.model_copy(update={"quota_gb": 1e-9}))
    upkeep.enforce_quota(radio.library, radio.settings)
    assert [row.title for row in radio.kept() if row.path] == ["One", "Three"]
    sounds.block(radio.library, wished.id)
    assert play(radio, 1, "Ann - One").reason == "blocked"


def test_a_song_that_was_moved_away_is_not_saved_again_until_it_is_back(radio, tmp_path):
    first = play(radio, 1)
    moved = first.path.rename(tmp_path / "mine.flac")
    again = play(radio, 1)
    assert (again.reason, again.path, again.plays) == ("moved out", None, 2)
    first.path.parent.mkdir(parents=True, exist_ok=True)
    moved.rename(first.path)
    assert play(radio, 1).status == "repeat"


def test_the_lists_of_the_file_of_a_station_and_of_the_page_add_up(library, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(
        "ignore: [311, artist: Yes]\nwished_only: true\n"
        "stations:\n  a: {source: x, ignore: bob, wished_only: false}\n  b: {source: y}"
    )
    store_lists(library, Roster(load_settings(config, library=library.root)).read())
    lists.store(library, "page", {"b": Lists(wish=("cy",))})
    assert lists.in_force(library, "a") == Lists((), ("311", "artist: Yes", "bob"), False)
    assert lists.in_force(library, "b") == Lists(("cy",), ("311", "artist: Yes"), True)
    config.write_text("wish:\n- ann\n- '...'")
    with pytest.raises(RecorderError, match="a pattern needs a letter"):
        load_settings(config)
