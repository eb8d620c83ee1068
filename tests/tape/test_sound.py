import shutil

import numpy as np
import pytest

from recorder.tape.reels import SoundGoneError, reel_path
from recorder.tape.sound import available, read_sound
from tests.library.shelf import add_song, add_take, noise


def test_what_is_available_ends_where_the_tape_does(library):
    take = add_take(library, noise(34.5))
    reel_path(library.root, take, 1).unlink()
    assert available(library, take, -5, 10**6) == [(0, 40_000), (80_000, 138_000)]


def test_neighbouring_songs_are_read_as_one_when_the_tape_is_gone(library):
    played = noise(30)
    take = add_take(library, played)
    add_song(library, take, 2, 13)
    add_song(library, take, 13, 27, "wav")
    shutil.rmtree(library.root / "tape")
    read = np.concatenate(list(read_sound(library, take, 20_000, 100_000)))
    differing = np.flatnonzero(read != played[20_000:100_000]) + 20_000
    assert np.abs(differing - 52_000).max() <= 20  # only the two fades


def test_a_song_that_another_program_shortened_is_an_error(library):
    take = add_take(library, noise(10))
    song = add_song(library, take, 0, 10)
    shutil.rmtree(library.root / "tape")
    song.path.write_bytes(song.path.read_bytes()[:40_000])
    with pytest.raises(SoundGoneError, match="damaged"):
        list(read_sound(library, take, 0, 40_000))
