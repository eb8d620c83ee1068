import numpy as np

from recorder.frames import MUSIC, SILENCE, SPEECH
from recorder.library import traces
from tests.library.shelf import BLANK, add_take, noise


def random_trace(frames):
    uniform = np.random.default_rng(0).uniform
    f0_hz = np.where(uniform(size=(frames, 5)) < 0.5, np.nan, uniform(80, 800, (frames, 5)))
    return traces.Trace(
        uniform(size=(frames, 5)),
        uniform(-120, 0, (frames, 5)),
        f0_hz,
        uniform(size=(frames, 1)),
        10 ** uniform(1, 7, (frames, 2)),
        uniform(size=(frames, 1)).round(),
    )


def test_frames_come_back_closely_and_the_rest_is_unknown(library):
    take, stored = add_take(library, noise(1)), random_trace(700)
    traces.store(library, take, 100, stored)
    table = traces.load(library, take, 90, 820).table()
    assert np.isnan(table[:10]).all()
    assert np.isnan(table[710:]).all()
    loaded = traces.Trace.from_table(table[10:710])
    np.testing.assert_allclose(loaded.probabilities, stored.probabilities, atol=0.002)
    np.testing.assert_allclose(loaded.level_db, stored.level_db, atol=0.26)
    np.testing.assert_allclose(loaded.f0_hz, stored.f0_hz, rtol=0.007)
    np.testing.assert_allclose(loaded.wavelet, stored.wavelet, rtol=0.04)
    np.testing.assert_array_equal(loaded.wavelet_music, stored.wavelet_music)


def test_disagreement_counts_only_frames_that_both_methods_can_judge():
    trace = random_trace(6)
    trace.probabilities[:] = np.eye(5)[[MUSIC, MUSIC, MUSIC, SPEECH, SILENCE, MUSIC]]
    trace.wavelet_music[:, 0] = [1, 1, 0, 0, 1, np.nan]
    summary = trace.summed_up_in(BLANK)
    assert (summary.wavelet_disagreement, summary.wavelet_label) == (0.25, "music")


def test_no_frames_give_no_figures():
    assert random_trace(0).summed_up_in(BLANK) == BLANK
