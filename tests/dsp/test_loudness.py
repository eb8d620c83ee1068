import numpy as np
import pytest

from recorder.dsp.loudness import Meter


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_a_tone_has_the_standards_loudness_however_it_is_chunked(rate, channels):
    """In BS.1770, 997 Hz at full scale in one channel is -3.01 LUFS, and channels add."""
    phase = 2 * np.pi * 997 * np.arange(9 * rate)[:, None] / rate + np.arange(channels)
    samples, meter = np.rint(3276.8 * np.sin(phase)).astype(np.int16), Meter(rate, channels)
    for block in np.split(samples, [1, 1, 700, 8 * rate]):
        meter.push(block)
    assert meter.lufs() == pytest.approx(-23.01 + 10 * np.log10(channels), abs=0.05)
    assert meter.peak == pytest.approx(0.1, rel=0.01)


def test_silence_has_no_loudness():
    meter = Meter(16_000, 2)
    meter.push(np.zeros((48_000, 2), np.int16))
    assert (meter.lufs(), meter.peak) == (None, 0)
