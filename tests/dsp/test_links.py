import numpy as np
import pytest

from recorder.dsp.links import HISTORY, LAGS, links, pulses


@pytest.mark.parametrize(("steps_ago", "lag"), [(98, 20), (102, 20), (103, 21), (902, LAGS)])
def test_a_repeat_is_linked_wherever_it_falls_in_a_frame(steps_ago, lag):
    notes = np.random.default_rng(0).standard_normal((1_500, 60))
    notes /= np.linalg.norm(notes, axis=1, keepdims=True)
    notes[1_200:1_225] = notes[1_200 - steps_ago :][:25]
    found = links(notes.reshape(-1, 5, 60))
    assert found[1_220 // 5 - HISTORY, lag - 1] == pytest.approx(1) == found.max()
    assert np.median(found) < 0.1


def test_the_pulses_peak_a_beat_apart():
    onsets = np.zeros((HISTORY + 40) * 25)
    onsets[::21] = 5
    beat = pulses(onsets.reshape(-1, 25)).mean(axis=0)
    assert set(np.diff(np.flatnonzero(beat > beat.max() / 2))) == {21}
