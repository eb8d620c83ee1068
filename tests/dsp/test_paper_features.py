import numpy as np
import pytest

from recorder.dsp.fixed import Operators
from recorder.dsp.paper_features import JEZ_MAX, paper_features, sixteen_bit
from recorder.dsp.paper_features_fixed import FEATURE_Q, levels_fixed, paper_features_fixed
from recorder.dsp.units import FRAME, RATE, WINDOW, WINDOWS, decibels

MLER, HZCRR, JEZ, SRPF = range(4)
TIME_S = np.arange(FRAME) / RATE


def tone(hz):
    return 0.2 * np.sin(2 * np.pi * hz * TIME_S + 0.3)


def hiss():
    return np.random.default_rng(0).normal(0, 0.05, FRAME)


SOUNDS = {
    "syllable": tone(130) * (TIME_S < 0.3) + hiss() * (TIME_S > 0.4),
    "chord": tone(220) + tone(277) + tone(330),
    "faint": tone(170) * TIME_S / 100,
    "offset": tone(170) * TIME_S + 0.3,
    "clipped": 30 * hiss() * TIME_S,
    "hiss": hiss(),
    "test tone": tone(1_000),
    "zeros": np.zeros(FRAME),
    "full scale": np.full(FRAME, -1.0),
}


def test_mler_is_the_share_of_quiet_windows():
    assert paper_features(tone(400) * (TIME_S >= 0.15))[0, MLER] == pytest.approx(0.3)


def test_hzcrr_is_the_share_of_windows_that_cross_zero_often():
    fricative = np.where(TIME_S < 0.1, tone(4_000), tone(200))
    assert paper_features(fricative)[0, HZCRR] == pytest.approx(0.2)


def test_jez_follows_the_papers_formula():
    # 50 windows of energy 1 and 50 of energy 4, each with 19 crossings in 80 samples
    two_levels = tone(2_000) * np.where(TIME_S < 0.25, 1, 2)
    expected = 250 * 19 / 80 / (2 * 4 - 1 - 2.5)
    assert paper_features(two_levels)[0, JEZ] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("hz", "expected"), [(100, 0.96), (330, 0.96), (66, 0), (800, 0)])
def test_srpf_counts_only_pitches_that_a_voice_has(hz, expected):
    assert paper_features(tone(hz))[0, SRPF] == pytest.approx(expected)


def test_silence_and_a_steady_tone_give_finite_values():
    assert paper_features(np.zeros(FRAME)).tolist() == [[0, 0, 0, 0]]
    assert paper_features(tone(1_000))[0, JEZ] == JEZ_MAX


def test_level_and_offset_change_nothing():
    sound = SOUNDS["syllable"] + hiss() / 20
    assert paper_features(sound / 4 + 0.1) == pytest.approx(paper_features(sound), abs=0.011)


def test_each_frame_depends_on_its_own_samples_alone():
    alone = np.vstack([paper_features(sound) for sound in SOUNDS.values()])
    assert np.array_equal(paper_features(np.concatenate(list(SOUNDS.values()))), alone)


@pytest.mark.parametrize("name", SOUNDS)
def test_the_integer_twin_agrees(name):
    samples = sixteen_bit(SOUNDS[name])
    features = paper_features_fixed(Operators(), samples) / 2.0 ** np.array(FEATURE_Q)
    assert features == pytest.approx(paper_features(SOUNDS[name]), rel=2e-3, abs=2e-3)
    level_db = decibels((samples / 2**15).reshape(1, WINDOWS, WINDOW).var(axis=2))
    assert levels_fixed(Operators(), samples) / 2**8 == pytest.approx(level_db, abs=0.05)
