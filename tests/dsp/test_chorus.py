import tracemalloc

import numpy as np
import pytest
from scipy.fft import dct

from recorder.dsp.chorus import Repeat, find_chorus, find_repeats, mdct
from recorder.dsp.fourier import dct4
from recorder.dsp.units import RATE
from tests.sounds import noise, song, tune

SONG = song()


def is_in_a_chorus(found):
    return any(a - 1 <= found.start_s and found.end_s <= a + 21 for a in (20, 60))


def test_the_chorus_wins_over_a_softer_verse_and_a_louder_solo():
    found = find_chorus([SONG])
    assert is_in_a_chorus(found)
    assert found.end_s - found.start_s == pytest.approx(15)


def test_level_and_chunking_change_nothing():
    assert find_chorus(np.array_split(SONG / 64, 333)) == find_chorus([SONG])


def test_a_long_silence_is_not_a_repeat():
    assert is_in_a_chorus(find_chorus([SONG, np.zeros(100 * RATE, np.float32)]))


@pytest.mark.parametrize(
    "blocks",
    [[], [tune(0.5)], [tune(12)], [np.zeros(40 * RATE)], [noise(40)], [tune(60)]],
    ids=["empty", "0.5 s", "12 s", "silence", "static", "never repeats"],
)
def test_there_is_no_chorus_where_nothing_comes_again(blocks):
    assert find_chorus(blocks) is None


@pytest.mark.parametrize(
    ("misses", "expected"),
    [(2, [Repeat(0, 20, 30)]), (3, [Repeat(0, 8, 30), Repeat(11, 20, 30)])],
)
def test_the_buffer_carries_a_repeat_over_fewer_misses_than_it_holds(misses, expected):
    vectors = np.eye(50)
    vectors[30:] = vectors[:20]
    vectors[8 : 8 + misses] *= -1
    assert find_repeats(vectors, threshold=0.5, step_s=1, buffer_s=3) == expected


def test_the_dct_is_scipys():
    values = np.random.default_rng(0).standard_normal((3, 64), np.float32)
    assert dct4(values) == pytest.approx(dct(values, type=4, norm="ortho"), abs=1e-5)


def test_the_mdct_keeps_the_energy_of_the_sound():
    sound = np.pad(noise(1), 64)
    assert (mdct(sound, 64) ** 2).sum() == pytest.approx((sound**2).sum(), rel=1e-4)


def test_half_an_hour_is_held_neither_as_sound_nor_as_a_matrix():
    tracemalloc.start()
    found = find_chorus(block for _ in range(18) for block in np.split(SONG, 100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found is not None
    assert peak < 18 * SONG.nbytes / 2
