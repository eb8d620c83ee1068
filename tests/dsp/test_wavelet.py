import numpy as np
import pytest
import pywt

from recorder.dsp.units import RATE
from recorder.dsp.wavelet import BLOCK, wavelet_blocks
from recorder.dsp.windows import at_rate
from tests.recording import music, talk
from tests.sounds import noise, times


@pytest.mark.parametrize(("gain", "rate"), [(1, RATE), (0.01, RATE), (1, 8_000), (0.1, 44_100)])
@pytest.mark.parametrize(("make", "label"), [(talk, "speech"), (music, "music")])
def test_speech_is_told_from_music_at_any_level_and_rate(make, label, gain, rate):
    sound = at_rate(make(rate=RATE).ravel() / 32_768, RATE, rate)
    labels = wavelet_blocks(gain * sound, rate).labels
    assert labels.count(label) >= 0.8 * len(labels) > 0


def test_energy_is_the_sum_of_steps_in_three_detail_bands():
    window = 0.1 * noise(1)[:256]
    low, expected = 32_768 * window, 0
    for _ in range(3):
        low, detail = pywt.dwt(low, "db4", "periodization")
        expected += abs(np.diff(detail)).sum()
    blocks = wavelet_blocks(np.concatenate([window / 4, np.tile(window, 124)]))
    assert (*blocks.e_min, *blocks.e_max) == pytest.approx((expected / 4, expected), rel=1e-4)


@pytest.mark.parametrize(
    ("soft", "loud", "label"),
    [(1e-4, 0.1, "speech"), (1e-3, 0.1, "music"), (1e-4, 1e-3, "music")],
    ids=["pauses", "never pauses", "never loud"],
)
def test_the_papers_rule_goes_by_its_two_thresholds(soft, loud, label):
    sound = noise(2) * np.where(times(2) < 1, soft, loud)
    assert wavelet_blocks(sound, rule="paper").labels == [label]


def test_silence_is_neither_and_a_part_block_is_left_out():
    blocks = wavelet_blocks(np.zeros(32 * BLOCK - 1))
    assert blocks.labels == ["silence"] * 31
    assert blocks.time_s.tolist() == list(range(0, 62, 2))
    assert wavelet_blocks(np.zeros(0)).labels == []
