import numpy as np
import pytest
import soundfile
from hypothesis import example, given, settings
from hypothesis import strategies as st

from recorder.library import songs
from recorder.library.names import safe_name
from tests.library.shelf import NEW_YEAR, add_song, add_take, noise, samples_of


def song_folder(library):
    return sorted(path for path in (library.root / "songs").rglob("*") if path.is_file())


@pytest.mark.parametrize("format", ["flac", "wav"])
def test_a_song_holds_the_played_samples_with_a_short_fade(library, format):
    played = noise(12, 44_100, 2)
    song = add_song(library, add_take(library, played, 44_100), 1, 11.5, format)
    saved, rate = soundfile.read(song.path, dtype="int16")  # not the library that wrote it
    cut, fade = played[song.start_sample : song.end_sample], round(songs.FADE_S * 44_100)
    assert (rate, saved.shape, song.path.suffix) == (44_100, cut.shape, f".{format}")
    assert np.array_equal(saved[fade:-fade], cut[fade:-fade])
    assert not saved[0].any()
    assert not saved[-1].any()
    assert np.abs(saved[: fade // 10]).max() < 300


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.integers(0, 100), max_size=8), st.integers(1, 100))
def test_fading_does_not_depend_on_the_blocks(cuts, count):
    samples = noise(1)[:count]
    whole = np.concatenate(list(songs.faded([samples], 20)))
    assert whole.shape == samples.shape
    assert np.array_equal(
        np.concatenate(list(songs.faded(np.split(samples, sorted(cuts)), 20))), whole
    )


def test_the_autumn_hour_that_comes_twice_overwrites_nothing(library, zone):
    zone("GMT0BST,M3.5.0/1,M10.5.0")
    first = 1_792_888_200.0  # 2026-10-25 01:30 BST, an hour before 01:30 GMT
    plays = [noise(1, seed=n) for n in range(2)]
    saved = [
        add_song(library, add_take(library, play, started_at=first + 3600 * n), 0, 1)
        for n, play in enumerate(plays)
    ]
    assert [song.path.name for song in saved] == [
        "test_2026-10-25_01-30-00.flac",
        "test_2026-10-25_01-30-00_2.flac",
    ]
    for song, play in zip(saved, plays, strict=True):
        assert np.array_equal(samples_of(song.path)[50:-50], play[50:-50])


def test_a_song_across_new_year_is_filed_under_its_start(library, zone):
    zone("UTC")
    song = add_song(library, add_take(library, noise(9), started_at=NEW_YEAR - 5), 1, 9)
    assert song.file == "songs/test/2025-12-31/test_2025-12-31_23-59-56.flac"
    assert song.duration_s == 8


def test_a_file_of_the_user_is_never_overwritten(library):
    theirs = library.root / songs.song_name("test", NEW_YEAR, "flac")
    theirs.parent.mkdir(parents=True)
    theirs.write_text("mine")
    assert add_song(library, add_take(library, noise(1)), 0, 1).path != theirs
    assert theirs.read_text() == "mine"


def test_a_failed_rewrite_leaves_the_old_file_whole(library):
    take = add_take(library, noise(3))
    song = add_song(library, take, 0, 3)
    before = song.path.read_bytes()

    def failing():
        yield noise(2, seed=1)
        raise OSError("the disk failed")

    with pytest.raises(OSError, match="the disk failed"):
        songs.write_song(song.path, take, failing())
    assert song.path.read_bytes() == before
    assert song_folder(library) == [song.path]


@settings(derandomize=True, deadline=None)
@given(st.text(st.characters(), max_size=200))
@example("../../etc/passwd")
@example("..")
@example("CON")
@example("한" * 100)
def test_any_text_makes_one_safe_component(text):
    name = safe_name(text)
    assert 0 < len(name.encode()) <= 205
    assert not name.startswith(".")
    assert not set(name) & set('/\\:*?"<>|\0\n')
