import pytest

from recorder.capture.choose import open_source
from recorder.capture.tuner import country
from recorder.capture.tuner.tuning import Tuning
from recorder.errors import RecorderError
from recorder.settings.load import load_settings


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("fm:89.1", "fm:89.1"),
        ("FM: 89,15 MHz", "fm:89.15"),
        ("fm:108M", "fm:108"),
        ("rtl_tcp://attic/89.1", "rtl_tcp://attic:1234/89.1"),
        ("rtl_tcp://[::1]:7/65.93", "rtl_tcp://[::1]:7/65.93"),
    ],
)
def test_a_station_is_named(words, name):
    assert open_source(words).name == name


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("fm:", "Write an FM station as"),
        ("fm:nan", "Write an FM station as"),
        ("rtl_tcp://attic:1234", "Write an FM station as"),
        ("rtl_tcp://me:secret@attic/89.1", "Write an FM station as"),
        ("fm:891", "891 MHz is outside"),
        ("rtl_tcp://attic:99999/89.1", "no port 99999"),
    ],
)
def test_a_mistake_is_explained(words, problem):
    with pytest.raises(RecorderError, match=problem):
        open_source(words)


@pytest.mark.parametrize(
    ("zone", "locale", "us"),
    [
        ("Europe/Berlin", "en_US.UTF-8", 50),
        ("America/Sao_Paulo", "C", 75),
        (":Asia/Seoul", "C", 75),
        ("Asia/Tokyo", "ko_KR", 50),
        ("UTC", "es_MX.UTF-8", 75),
        ("UTC", "C.UTF-8", 50),
    ],
)
def test_deemphasis_follows_the_country(monkeypatch, zone, locale, us):
    monkeypatch.setenv("TZ", zone)
    monkeypatch.setenv("LC_ALL", locale)
    assert load_settings().deemphasis_us == us


def test_the_machines_zone_is_found_by_its_link(tmp_path, monkeypatch):
    (tmp_path / "localtime").symlink_to("../usr/share/zoneinfo/Asia/Tokyo")
    monkeypatch.setattr(country, "LOCALTIME", tmp_path / "localtime")
    monkeypatch.delenv("TZ", raising=False)
    assert country.local_band_mhz() == (76, 99)


def test_the_settings_reach_the_tuner(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("stick_serial: 00000010\nstick_gain_db: auto\ndeemphasis_us: 75")
    assert load_settings(path).tuning == Tuning("00000010", None, 75)
    path.write_text("stick_gain_db: 197")
    with pytest.raises(RecorderError, match="line 1: stick_gain_db"):
        load_settings(path)
