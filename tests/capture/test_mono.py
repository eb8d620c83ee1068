import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.capture.mono import Downmix
from tests.capture.sounds import RATE, excerpt, hum, music, pcm


def downmix(samples, cuts=(), rate=RATE):
    mix = Downmix(rate, samples.shape[1])
    return np.concatenate([*map(mix.push, np.split(samples, sorted(cuts))), mix.finish()])


def error_db(heard, wanted):
    return 10 * np.log10(np.mean((heard - wanted) ** 2) / np.mean(wanted**2) + 1e-20)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(0, 3 * RATE), max_size=20), st.sampled_from([11_025, 16_000, RATE]))
def test_the_output_does_not_depend_on_the_chunking(cuts, rate):
    samples = music(3) + np.int16(500)
    samples[:RATE] = hum(RATE, -40)
    samples[RATE:, 1] *= -2
    np.testing.assert_array_equal(downmix(samples, cuts, rate), downmix(samples, (), rate))


@pytest.mark.parametrize("rate", [8000, 11_025, 16_000, 44_100, 192_000])
def test_time_and_level_are_kept(rate):
    tone = np.sin(2 * np.pi * 440 * np.arange(2 * rate) / rate)[:, None]
    heard = downmix(pcm(16_384 * tone), rate=rate)
    wanted = 0.5 * np.sin(2 * np.pi * 440 * np.arange(32_000) / 16_000)
    assert heard.dtype == np.float32
    np.testing.assert_allclose(heard[200:-200], wanted[200:-200], atol=1e-3)


@pytest.mark.parametrize(
    "gains",
    [(1, 0), (0, 1), (1, 0.01), (1, -1), (0, 0, 1, 0, 0, 0), (1, 1, 0, 0, 0, 0), (1, -1, 1, 1)],
    ids=str,
)
def test_dead_and_inverted_channels_change_nothing(gains):
    voice = excerpt(0, 6)[:, :1]
    assert error_db(downmix(pcm(voice * np.array(gains))), downmix(voice)) < -60


def test_true_stereo_with_one_side_inverted_is_mended():
    talk_then_music = excerpt(10, 30)
    assert error_db(downmix(pcm(talk_then_music * [1, -1])), downmix(talk_then_music)) < -60


def test_good_stereo_is_simply_averaged():
    wanted = downmix(pcm(music().mean(axis=1, keepdims=True)))
    assert error_db(downmix(music()), wanted) < -50


def test_the_bass_channel_of_a_surround_mix_is_left_out():
    voice = excerpt(0, 6)[:, :1]
    surround = np.tile(voice, 6)
    surround[:, 3] = music()[:, 0]
    assert error_db(downmix(surround), downmix(voice)) < -60


def test_an_offset_is_taken_off_and_silence_stays_silent():
    samples = np.concatenate([music(), np.zeros((3 * RATE, 2), np.int16)])
    clean, offset = downmix(samples), downmix(samples + np.int16(3000))
    assert error_db(offset, clean) < -40
    assert np.abs(offset[-8000:]).max() < 1e-6
    assert not clean[-32_000:].any()


@pytest.mark.parametrize("hz", [49.95, 50.0, 60.04])
def test_hum_is_taken_out_of_the_pauses_once_it_has_been_heard_in_one(hz):
    pause = np.zeros((RATE, 2))
    samples = np.concatenate([pause, music(), pause])
    heard = downmix(pcm(samples + hum(len(samples), -35, hz)))
    assert 20 * np.log10(heard[-12_000:-4000].std()) < -75
    assert error_db(heard[16_000:], downmix(pcm(samples))[16_000:]) < -15


def test_sound_without_hum_is_untouched_and_so_is_sound_after_the_hum_is_mended():
    samples = np.concatenate(
        [pcm(hum(RATE, -35) * [1, 1]), pcm(np.zeros((RATE, 2))), excerpt(10, 30)]
    )
    plain = Downmix(RATE, 2, keep_hum=True)
    wanted = np.concatenate([plain.push(samples), plain.finish()])
    np.testing.assert_array_equal(downmix(samples)[32_000:], wanted[32_000:])
