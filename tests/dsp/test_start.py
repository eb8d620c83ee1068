import numpy as np
import pytest

from recorder.dsp.start import start_point, stream_start_point
from recorder.dsp.units import RATE
from tests.sounds import noise, note, times, tune


def hum(seconds, rate=RATE, mains_hz=50.03):
    return 0.1 * note(mains_hz, seconds, rate, harmonics=(1, 2, 3, 5))


def on_a_line(*parts, rate=RATE):
    """`parts` in turn, over faint noise at -70 dBFS."""
    sound = np.concatenate(parts)
    return sound + 10 ** (-70 / 20) * noise(len(sound) / rate, rate, seed=9)


def lead_in(kind, rate):
    time_s, hiss = times(1, rate), 0.02 * noise(1, rate)
    return {
        "faint": 0 * hiss,
        "clicks": 10 * hiss * (time_s % 0.15 < 0.004),
        "a click with pre-echo": hiss
        * (abs(time_s - 0.5) < 0.03)
        * (0.1 + 9 * (abs(time_s - 0.5) < 0.002)),
        "one-sided": abs(hiss) * (time_s > 0.3),
        "hiss": hiss * (time_s > 0.3),
        "hiss, then a pause": hiss * (time_s < 0.6),
    }[kind]


@pytest.mark.parametrize(("rate", "gain"), [(8_000, 1), (16_000, 0.01), (44_100, 3), (96_000, 0.1)])
@pytest.mark.parametrize(
    "kind", ["faint", "clicks", "a click with pre-echo", "one-sided", "hiss", "hiss, then a pause"]
)
def test_noise_is_skipped_at_any_rate_and_level(kind, rate, gain):
    sound = on_a_line(lead_in(kind, rate), tune(1, rate), rate=rate)
    assert start_point(gain * sound, rate) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("floor_db", [None, -42])
@pytest.mark.parametrize("mains_hz", [49.95, 60.04])
def test_music_softer_than_the_hum_is_found(mains_hz, floor_db):
    sound = on_a_line(np.zeros(RATE), 0.03 * tune(1)) + hum(2, mains_hz=mains_hz) + 0.01
    assert start_point(sound, RATE, floor_db=floor_db) == pytest.approx(1, abs=0.025)


def test_an_opening_no_louder_than_the_hiss_is_kept():
    sound = on_a_line(np.zeros(RATE), 0.004 * note(220, 1), tune(1))
    assert start_point(sound, RATE) == pytest.approx(1, abs=0.025)


def test_a_swell_is_kept_from_where_it_leaves_the_noise():
    sound = on_a_line(np.zeros(RATE), 0.05 * times(1) * note(220, 1))
    assert 1 <= start_point(sound, RATE) <= 1.06


@pytest.mark.parametrize("decay_s", [0.02, 0.1, 0.6], ids=["closed", "open", "ride"])
def test_a_cymbal_count_in_is_kept(decay_s):
    strokes = 0.01 * np.diff(noise(2), prepend=0) * np.exp(-(times(2) % 0.5) / decay_s)
    sound = on_a_line(np.zeros(RATE), strokes, tune(1))
    assert start_point(sound, RATE) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("f0_hz", [110, 1_000, 3_000])
def test_a_soft_held_note_is_not_taken_for_the_floor_or_for_hiss(f0_hz):
    sound = on_a_line(0.05 * note(f0_hz, 1, harmonics=(1,)), tune(1))
    assert start_point(sound, RATE) == 0


def test_a_known_floor_is_believed():
    whistle = 0.02 * note(700, 2, harmonics=(1,))
    sound = whistle + np.concatenate([np.zeros(RATE), tune(1)])
    assert start_point(sound, RATE) == 0
    assert start_point(sound, RATE, floor_db=-57) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize(
    "sound",
    [np.zeros(0), noise(0.01), np.zeros(RATE), np.full(RATE, 0.2), 0.1 * noise(25), hum(3)],
    ids=["empty", "10 ms", "silence", "offset", "static", "hum"],
)
def test_there_is_no_start_without_music(sound):
    assert start_point(sound, RATE) is None


@pytest.mark.parametrize("start_s", [9.99, 11.98, 31.5])
def test_a_long_lead_in_is_searched_and_the_rest_left_unread(start_s):
    sound = on_a_line(np.zeros(round(start_s * RATE)), tune(30))
    blocks = iter(np.array_split(sound, 100))
    assert stream_start_point(blocks) == pytest.approx(start_s, abs=0.025)
    assert next(blocks, None) is not None
