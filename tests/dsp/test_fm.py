from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from recorder.dsp import fm
from recorder.dsp.bands import phase
from tests.fm import FULL, Station, amplitude, heard, name_groups, text_groups, tone

HZ, RATE, OFFSET_HZ = 107_900_000, 1_024_000, 250_000
GROUPS = [*name_groups("TEST"), *text_groups(b"Ann - One\r"), (1, 0x2800, 1, 0x4142)]


def receive(*stations, rate=RATE, offset_hz=OFFSET_HZ, deemphasis_us=50, **air):
    """The last second's sound, and every step."""
    data = heard(stations, HZ - offset_hz, rate, **air)
    steps = fm.Receiver(rate, offset_hz, deemphasis_us).push(data)
    return np.concatenate([step.sound for step in steps])[-32_000:] / fm.HEADROOM, steps


def db(ratio):
    return 20 * np.log10(ratio)


@pytest.mark.parametrize(
    "air",
    [{"ppm": 100}, {"ppm": -100}, {"rate": 2_048_000, "offset_hz": 0}],
    ids=["fast crystal", "slow crystal", "on the spike"],
)
def test_a_loud_tone_stays_clean_and_in_its_channel(air):
    sound, steps = receive(Station(HZ, tone(1000, 0, level=0.82), GROUPS), **air)
    left, right = sound.T
    harmonics = np.hypot.reduce([amplitude(left, 1000 * n) for n in range(2, 11)])
    assert db(amplitude(left, 1000) / amplitude(right, 1000)) > 50
    assert harmonics / amplitude(left, 1000) < 0.0003
    assert steps[-1].offset_hz == pytest.approx(-air.get("ppm", 0) * 107.65, abs=50)


@pytest.mark.parametrize("emphasis_us", [50, 75])
def test_the_response_is_flat(emphasis_us):
    tones = 30, 100, 1000, 5000, 10_000, 15_000
    sent = sum(tone(0, hz, level=0.03) for hz in tones)
    sound, _ = receive(Station(HZ, sent, emphasis_us=emphasis_us), deemphasis_us=emphasis_us)
    assert max(abs(db(amplitude(sound[:, 1], hz) / 0.03)) for hz in tones) < 0.3


@pytest.mark.parametrize("apart_hz", [200_000, -200_000, 400_000])
def test_an_equal_neighbour_is_not_heard(apart_hz):
    neighbour = Station(HZ + apart_hz, tone(1000, 1000, level=0.82), GROUPS)
    sound, steps = receive(Station(HZ, tone(0, 0)), neighbour, rate=2_048_000, cnr_db=60)
    assert db(sound.std() / (FULL / np.sqrt(2))) < -50
    assert not any(step.groups for step in steps)


@pytest.mark.parametrize(("stereo", "ppm"), [(True, 100), (False, -100)])
def test_rds_is_read_through_noise(stereo, ppm):
    station = Station(HZ, tone(400, 1000, 4, level=0.7), GROUPS, stereo=stereo)
    _, steps = receive(station, cnr_db=25, ppm=ppm)
    groups = [group for step in steps for group in step.groups]
    sent = (GROUPS * 10)[: int(len(steps) * fm.STEP_MS * 1.1875 / 104)]
    assert groups[1:] == sent[1:]  # the first begins before the filters have filled
    assert steps[-1].pilot == stereo


def test_stereo_narrows_as_the_signal_weakens():
    separation = []
    for cnr_db in (40, 26, 14):
        sound, steps = receive(Station(HZ, tone(1000, 0, level=0.5)), cnr_db=cnr_db)
        assert steps[-1].cnr_db == pytest.approx(cnr_db, abs=1)
        separation.append(db(amplitude(sound[:, 0], 1000) / amplitude(sound[:, 1], 1000)))
    assert separation[0] > 50 > separation[1] > 5
    assert separation[2] == 0


@cache
def some_air():
    return heard([Station(HZ, tone(1000, 300, level=0.5), GROUPS)], HZ, 240_000, ppm=40)


def in_pieces(cuts):
    receiver, data = fm.Receiver(240_000, 0, 50), some_air()
    steps = [s for a, b in pairwise([0, *cuts, len(data)]) for s in receiver.push(data[a:b])]
    sound = np.concatenate([*(step.sound for step in steps), receiver.finish()])
    return sound, [group for step in steps for group in step.groups]


@pytest.mark.parametrize("count", [1, 7, 500])
def test_chunking_changes_nothing(count):
    whole, groups = in_pieces([])
    cuts = np.sort(np.random.default_rng(count).integers(0, len(some_air()), count))
    sound, again = in_pieces(cuts)
    assert np.array_equal(sound, whole)
    assert again == groups != []
    assert len(whole) == pytest.approx(64_000, abs=4)


@pytest.mark.parametrize("kind", ["noise", "nothing", "stuck"])
def test_an_empty_channel_gives_no_pilot_and_no_groups(kind):
    noise = np.random.default_rng(0).integers(0, 256, 2 * RATE, np.uint8)
    data = {"noise": noise.tobytes(), "nothing": b"\x7f\x80" * RATE, "stuck": bytes(2 * RATE)}[kind]
    steps = fm.Receiver(RATE, OFFSET_HZ, 50).push(data)
    assert all(np.isfinite(step.sound).all() and np.isfinite(step.cnr_db) for step in steps)
    assert not any(step.pilot or step.groups for step in steps)
    assert steps[-1].cnr_db < 10


def test_the_quick_phase_is_numpys():
    waves = (np.exp(1j * np.linspace(-3.14, 3.14, 9999)) * 1e-3).astype(np.complex64)
    np.testing.assert_allclose(phase(waves), np.angle(waves), atol=1e-4)
