import numpy as np
import pytest

from recorder.capture.pilot import NOTCH_S, PilotFilter
from recorder.capture.source import Block
from tests.capture.sounds import pcm, pilot


@pytest.mark.parametrize("rate", [44_100, 48_000, 192_000])
def test_the_pilot_goes_and_all_that_fm_carries_stays_however_it_is_chunked(rate):
    time_s = np.arange(rate)[:, None] / rate
    sound = sum(4000 * np.sin(2 * np.pi * hz * time_s + [0, 1]) for hz in (30, 1000, 15_000))
    pieces = np.split(pcm(sound + pilot(rate, -20, rate)), [1, 50, 50, 9000])
    notch, delay = PilotFilter(), round(NOTCH_S * rate / 2)
    heard = np.concatenate([notch.push(Block(each, rate, 0)).samples for each in pieces])
    np.testing.assert_allclose(heard[2 * delay :], sound[delay:-delay], atol=2)


def test_a_rate_that_cannot_hold_the_pilot_is_left_alone():
    block = Block(pcm(pilot(100, -20)), 32_000, 0)
    assert PilotFilter().push(block) is block
