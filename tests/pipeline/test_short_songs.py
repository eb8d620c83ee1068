"""Music of a minute or two, which is a song only if something vouches for it."""

import json

import numpy as np
import pytest
import soundfile

from recorder.capture.source import Title
from recorder.editing import edits
from recorder.library.library import Library
from tests.recording import RATE, blocks, excerpt, talk


def air(seconds=90):
    return np.concatenate([talk(28), excerpt(216, seconds), talk(28), talk(28)])


def with_titles(samples, titles):
    events = blocks(samples)
    for time_s, text in reversed(titles):
        events.insert(2 * time_s, Title(text))
    return events


@pytest.mark.parametrize(
    ("titles", "kept"),
    [
        pytest.param(
            [(35, "Ann - One"), (60, "Hit FM"), (70, "Ann - One"), (125, "")], ["One"], id="its own"
        ),
        pytest.param([(0, "Ann - One"), (125, "")], [], id="one that was up before"),
        pytest.param([(35, "Ann - One")], [], id="one that stays up"),
        pytest.param([(35, "Traffic news"), (125, "")], [], id="no song's name"),
    ],
)
def test_a_title_that_comes_and_goes_with_it_makes_it_a_song(studio, titles, kept):
    studio.record(*with_titles(air(), titles))
    assert [song.title for song in studio.songs()] == kept
    assert [song.duration_s for song in studio.songs()] == pytest.approx([90] * len(kept), abs=1)
    studio.assert_in_order()


@pytest.mark.parametrize(
    ("seconds", "went", "wish", "kept"),
    [(50, [108], "bob", 0), (50, [108], "ann", 1), (50, [], "ann", 0), (90, [], "ann", 1)],
)
def test_a_wish_needs_less_of_a_title_or_less_length(studio, seconds, went, wish, kept):
    studio.configure(wish=[wish])
    samples = np.concatenate([talk(28), air(seconds)])  # see the limits in docs/cutting.md
    studio.record(*with_titles(samples, [(58, "Ann - One"), *((at, "") for at in went)]))
    assert [song.title for song in studio.songs()] == ["One"] * kept


def test_once_it_is_rescued_its_next_airing_is_a_play(studio):
    studio.record(*blocks(air()))
    [short] = (row for row in studio.entries() if row.reason == "music too short")
    with Library(studio.root) as library:
        edits.rescue(library, short.id, None, None, "flac")
    studio.record(*blocks(air()))
    assert [song.plays for song in studio.songs()] == [2]


def test_a_flag_sets_the_least_length(studio):
    path = studio.folder / "air.wav"
    soundfile.write(path, air(), RATE)
    found = studio.invoke("split", path, "--dry-run", "--json", "--min-song", 80)
    [cut] = json.loads(found.stdout)
    assert cut["end_s"] - cut["start_s"] == pytest.approx(90, abs=1)
    studio.invoke("run", "--source", path, "--min-song", 80)
    assert len(studio.songs()) == 1
