import numpy as np
import pytest

from recorder.dsp.recurrence import BINS, pattern, recurrences, thinned
from recorder.dsp.units import RATE
from tests.programmes import band_song, over, pause, synth_song, talk


def beside(song, skip_s, ident, at_s):
    return over(0.3 * song[skip_s * RATE :][: 12 * RATE], ident, at_s).astype(np.float32)


@pytest.mark.parametrize("length_s", [0.7, 1.5, 5])
@pytest.mark.parametrize("late_s", [0, 0.005, 0.017])
def test_an_ident_over_two_songs_is_found_with_its_ends(length_s, late_s):
    ident = talk(length_s, skip_s=3)
    known = thinned(pattern(beside(synth_song(), 40, ident, 2)))
    [found] = recurrences(pattern(0.1 * beside(band_song(), 30, ident, 4 + late_s)), known)
    assert (found.start_s, found.end_s) == pytest.approx((4, 4 + length_s), abs=0.3)
    assert found.start_s - found.known_start_s == pytest.approx(2 + late_s, abs=0.015)


def test_an_ident_is_found_each_time_that_it_plays():
    ident = talk(1.5, skip_s=3)
    twice = over(beside(band_song(), 30, ident, 1), ident, 8)
    found = recurrences(pattern(twice), thinned(pattern(ident)))
    assert sorted(each.start_s for each in found) == pytest.approx([1, 8], abs=0.3)


@pytest.mark.parametrize("skip_s", [10, 50, 90])
def test_other_words_of_the_same_speaker_are_not_found(skip_s):
    known = thinned(pattern(beside(synth_song(), skip_s, talk(6), 2)))
    assert recurrences(pattern(beside(band_song(), skip_s, talk(6, skip_s=7), 2)), known) == []


@pytest.mark.parametrize("length_s", [0, 0.01, 0.3, 5])
def test_silence_and_scraps_match_nothing(length_s):
    quiet = pattern(pause(length_s))
    assert quiet.shape[1] == BINS
    assert recurrences(quiet, thinned(quiet)) == []
    assert recurrences(quiet, thinned(pattern(talk(2)))) == []
