import numpy as np
import pytest

from recorder.dsp.peaks import between, clarity_db
from recorder.repeats.passages import AROUND_S, PassageBuffer
from tests.library.shelf import BLANK
from tests.repeats.air import RATE, song, voice

START_S, LENGTH_S = 101.3, 60


def listened(*parts):
    buffer = PassageBuffer()
    for block in np.array_split(np.concatenate(parts, dtype=np.float32) / 32768, 23):
        buffer.push(block)
    buffer.finish()
    return buffer


@pytest.fixture(scope="module")
def parts():
    verse, chorus = song(1, 20), song(2, 20)
    hiss = 3 * np.random.default_rng(0).standard_normal(LENGTH_S * RATE)
    return voice(START_S), np.concatenate([verse, chorus, chorus]) + hiss, voice(12, seed=1)


def test_a_song_heard_amid_the_air_is_as_it_is_alone(parts):
    amid = listened(*parts).passage(START_S, START_S + LENGTH_S)
    alone = listened(parts[1]).passage(0, LENGTH_S)
    apart = abs(between(alone.peaks, 1, LENGTH_S - 1)[:, None, :2] - amid.peaks[:, :2])
    assert np.mean(((apart[..., 0] < 0.02) & (apart[..., 1] < 0.2)).any(axis=1)) > 0.8
    assert clarity_db(amid.treble, 15, 45) == pytest.approx(clarity_db(alone.treble, 15, 45), abs=1)
    amid_s, alone_s = (each.with_chorus(BLANK).chorus_start_s for each in (amid, alone))
    assert min(amid_s, alone_s) > 20
    assert amid_s % 20 == pytest.approx(alone_s % 20, abs=1)  # the two choruses are the same
    assert (alone.before_s, alone.after_s) == (0, 0)
    assert (amid.before_s, amid.after_s) == pytest.approx((AROUND_S, 12))
    assert amid.peaks[[0, -1], 0] == pytest.approx([-AROUND_S, LENGTH_S + 12], abs=1)


def test_forgetting_drops_only_what_no_later_song_needs(parts):
    buffer = listened(*parts)
    before = buffer.passage(START_S, START_S + LENGTH_S)
    buffer.forget(START_S)
    np.testing.assert_equal(buffer.passage(START_S, START_S + LENGTH_S), before)
    assert not len(buffer.passage(0, 30).peaks)
