import numpy as np
import pytest

from recorder.dsp.pitch import note_name, stream_pitch, track_pitch
from recorder.dsp.units import RATE
from tests.sounds import noise, note, times, tune


@pytest.mark.parametrize("harmonics", [(1,), (1, 2, 3, 4), (2, 3, 4)], ids=str)
def test_every_note_in_range_is_found_even_without_its_fundamental(harmonics):
    for f0_hz in np.geomspace(82, 790, 40):
        track = track_pitch(note(f0_hz, 0.2, harmonics=harmonics))
        assert track.f0_hz == pytest.approx(f0_hz, rel=0.03)
        assert track.voiced.all()


@pytest.mark.parametrize(("rate", "gain"), [(8_000, 1), (44_100, 1e-3), (96_000, 5)])
def test_a_glide_is_followed_on_time_at_any_rate_and_level(rate, gain):
    phase = 2 * np.pi * np.cumsum(150 + 300 * times(1, rate)) / rate
    track = track_pitch(gain * 0.1 * (np.sin(phase) + np.sin(2 * phase)), rate)
    assert np.diff(track.time_s) == pytest.approx(0.01)
    assert track.f0_hz == pytest.approx(150 + 300 * track.time_s, rel=0.015)


def test_a_longer_hop_gives_every_other_window_and_still_follows_a_quick_glide():
    phase = 2 * np.pi * np.cumsum(100 * 8 ** (times(0.3) / 0.3)) / RATE  # 7% in 10 ms
    sound = 0.1 * (np.sin(phase) + np.sin(2 * phase))
    every, some = track_pitch(sound), track_pitch(sound, hop_s=0.02)
    assert some.time_s == pytest.approx(every.time_s[::2])
    assert some.f0_hz == pytest.approx(every.f0_hz[::2])
    assert some.voiced.mean() >= every.voiced.mean() - 0.1 > 0.4


def test_a_note_is_found_in_noise_as_loud_as_itself():
    sound = note(200, 3)
    track = track_pitch(sound + sound.std() * noise(3))
    assert np.mean(abs(track.f0_hz - 200) < 20) > 0.85


@pytest.mark.parametrize(
    "sound", [np.zeros(RATE), np.full(RATE, 0.3), noise(3)], ids=["silence", "offset", "hiss"]
)
def test_what_has_no_pitch_is_unvoiced_but_still_has_a_guess(sound):
    track = track_pitch(sound)
    assert not track.voiced.any()
    assert ((track.f0_hz > 75) & (track.f0_hz < 850)).all()


@pytest.mark.parametrize(("samples", "windows"), [(0, 0), (500, 0), (520, 1), (680, 2)])
def test_only_whole_windows_are_reported(samples, windows):
    track = track_pitch(note(200, 1)[:samples])
    assert len(track.time_s) == len(track.f0_hz) == len(track.voiced) == windows


def test_a_stream_keeps_step_with_the_whole():
    sound = tune(65)
    whole, streamed = track_pitch(sound), stream_pitch(np.array_split(sound, 17))
    assert streamed.time_s == pytest.approx(whole.time_s)
    assert np.isclose(streamed.f0_hz, whole.f0_hz, rtol=1e-3).mean() > 0.999


def test_notes_are_named():
    assert [note_name(hz) for hz in (82.4, 247, 261.6, 445)] == ["E2", "B3", "C4", "A4"]
