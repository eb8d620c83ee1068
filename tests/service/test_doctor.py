import json
import os
import subprocess

import pytest
import soundfile

from recorder.capture.card import alsa
from recorder.library.stations import StationFile, StationStatus
from recorder.service.doctor import examine
from tests.capture.sounds import RATE, music, pcm
from tests.recording import FMREC
from tests.rigs import LineIn


def troubles(studio, **flags):
    findings = examine(studio.config, None, listen_s=3, **flags)
    return [each for each in findings if each.result != "ok"]


@pytest.fixture
def tuner(studio):
    def write(samples, name="tuner.wav"):
        soundfile.write(studio.folder / name, pcm(samples), RATE)
        return str(studio.folder / name)

    return write


def test_a_card_with_its_cable_out_is_listed_and_diagnosed(studio):
    with LineIn() as line:
        env = os.environ | line.env
        listed = json.loads(subprocess.check_output([FMREC, "devices", "--json"], env=env))
        result = studio.fmrec("doctor", "--source", "linein", "--seconds", "2", env=env)
    assert "linein" in [each["name"] for each in listed]
    assert result.returncode == 2
    assert "ok      PortAudio" in result.stdout
    assert "failed  signal     no signal" in result.stdout
    assert "cable" in result.stdout
    assert not studio.root.exists()


def test_a_good_setup_passes(studio, tuner):
    studio.configure(source=tuner(music()))
    assert troubles(studio) == []


def test_every_station_is_checked(studio, tuner):
    stations = {
        "loud": {"source": tuner(music() * 8.0, "loud.wav")},
        "left": {"source": tuner(music() * [1, 0], "left.wav")},
        "none": {"command": "false"},
    }
    studio.configure(stations=stations)
    assert [(each.result, each.message.split(" (")[0]) for each in troubles(studio)] == [
        ("warning", "one channel is dead"),
        ("failed", "the signal clips"),
        ("failed", "false ended with status 1"),
    ]


@pytest.mark.parametrize(
    ("settings", "check", "words"),
    [
        ({"sorce": "USB"}, "settings", "source"),
        ({"model": "config.yaml"}, "model", "not a model"),
        ({"library": "config.yaml/songs"}, "disk", "not a folder"),
        ({"disk": {"min_free_gb": 100_000}}, "disk", "GB free"),
        ({"source": "No Such Card"}, "source", "absent or busy"),
    ],
    ids=["key", "model", "library", "space", "card"],
)
def test_each_obstacle_is_named(studio, tuner, settings, check, words):
    studio.configure(**{"source": tuner(music())} | settings)
    [trouble] = troubles(studio)
    assert (trouble.check, trouble.result) == (check, "failed")
    assert words in trouble.message


def test_a_running_station_is_asked_instead_of_its_card(studio):
    with StationFile(studio.root, "radio") as file:
        file.write(StationStatus("radio", "recording", warnings={"hum": "mains hum"}))
        assert [each.message for each in troubles(studio)] == ["mains hum"]


def test_an_overflow_is_blamed_on_the_machine_and_not_on_the_plug(studio, monkeypatch):
    with LineIn(plugged=False, alsa="pcm.torrent { type null hint.show on }") as line:
        monkeypatch.setenv("HOME", line.env["HOME"])
        [trouble] = [
            each
            for each in examine(studio.config, None, listen_s=1e9, source="torrent")
            if each.result != "ok"
        ]
    assert "overloaded" in trouble.advice


def test_a_waiting_recorder_is_not_said_to_hold_its_card(studio):
    reason = f'Waiting: input "USB" {alsa.BLOCKED}'
    with StationFile(studio.root, "radio") as file:
        file.write(StationStatus("radio", "waiting", warnings={"source": reason}))
        [trouble] = troubles(studio)
    assert (trouble.result, trouble.message) == ("failed", reason)
    assert "DeviceAllow" in trouble.advice
