import numpy as np
import pytest

from recorder.capture.file import FileSource
from recorder.capture.health import Monitor
from tests.capture.sounds import BROADCAST, RATE, excerpt, hum, music, pcm, pilot

COUNT = 6 * RATE


def noise(level):
    return np.random.default_rng(1).normal(0, level, (COUNT, 2))


def dull(samples):
    """As a tuner's de-emphasis leaves static."""
    return sum(np.roll(samples, lag, axis=0) for lag in range(8)) / 8


def kinds(samples, monitor=None):
    monitor = monitor or Monitor(RATE, 2)
    for piece in np.array_split(pcm(samples), 7):
        monitor.push(piece)
    return [problem.kind for problem in monitor.problems]


FAULTS = {
    "digital silence": (lambda: noise(0), ["no_signal"]),
    "cable out": (lambda: noise(5) + 800, ["no_signal"]),
    "cable loose": (lambda: noise(5) + hum(COUNT, -40), ["no_signal", "hum"]),
    "very low": (lambda: music() / 50, ["low_level"]),
    "clipping": (lambda: music() * 8.0, ["clipping"]),
    "white static": (lambda: noise(3000), ["static"]),
    "dull static": (lambda: dull(noise(3000)), ["static"]),
    "50 Hz hum": (lambda: excerpt(146, 6) + hum(COUNT, -40), ["hum"]),
    "60 Hz hum": (lambda: excerpt(146, 6) + hum(COUNT, -40, 59.95), ["hum"]),
    "faint pilot": (lambda: music() + pilot(COUNT, -60), ["pilot"]),
    # In every seventh sample, exactly 19 kHz looks like 100 Hz.
    "loud pilot, no hum": (lambda: excerpt(146, 6) + pilot(COUNT, -25, hz=19_000), ["pilot"]),
    "dead channel": (lambda: music() * [0, 1] + noise(3), ["dead_channel"]),
    "inverted channel": (lambda: excerpt(12, 6) * [1, -1], ["inverted_channel"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_named(fault):
    make, wanted = FAULTS[fault]
    assert kinds(make()) == wanted


def test_a_good_broadcast_raises_no_alarm():
    monitor = Monitor(48_000, 2)
    for block in FileSource(BROADCAST).events():
        monitor.push(block.samples)
        assert not monitor.problems


def test_an_alarm_clears_once_the_fault_is_mended():
    monitor = Monitor(RATE, 2)
    assert kinds(noise(0), monitor) == ["no_signal"]
    assert kinds(music(), monitor) == []


@pytest.mark.parametrize("rate", [4000, 11_025, 384_000])
def test_the_meter_reads_a_tone_at_any_rate(rate):
    monitor = Monitor(rate, 1)
    monitor.push(pcm(16_384 * np.sin(2 * np.pi * 443 * np.arange(3 * rate) / rate))[:, None])
    assert (monitor.level_db, monitor.peak_db) == pytest.approx((-9.03, -6.02), abs=0.05)
    assert not monitor.problems


def test_a_silent_stream_is_not_blamed_on_a_cable():
    monitor = Monitor(RATE, 2, streamed=True)
    assert kinds(noise(0), monitor) == ["no_signal"]
    assert monitor.problems[0].advice == "The fault is at the station."
