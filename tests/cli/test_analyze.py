import json

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from recorder.cli.analyze import app
from recorder.dsp.units import RATE
from recorder.errors import RecorderError
from tests.sounds import noise, note, song, tune

METHODS = ["start", "pitch", "wavelet", "chorus"]
PNG = b"\x89PNG"


def analyze(*args):
    return CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)


@pytest.fixture
def wav(tmp_path):
    def write(samples, rate=RATE, name="sound.wav"):
        soundfile.write(tmp_path / name, samples, rate)
        return tmp_path / name

    return write


def test_start_skips_one_sided_noise_in_a_stereo_file(wav):
    thumps = np.tile(np.repeat([0.2, 0], 441), 50)
    mono = np.concatenate([thumps, np.zeros(22_050), tune(1, 44_100)])
    file = wav(np.column_stack([mono, mono]), 44_100)
    result = json.loads(analyze("start", file, "--json").stdout)
    assert result == {"start_s": pytest.approx(1.5, abs=0.025)}
    assert f"starts at {result['start_s']:.3f} s" in analyze("start", file).stdout


def test_pitch_gives_every_window_and_names_the_note(wav):
    file = wav(np.concatenate([note(220, 1), np.zeros(RATE)]))
    result = json.loads(analyze("pitch", file, "--json").stdout)
    assert len(result["time_s"]) == len(result["f0_hz"]) == len(result["voiced"]) == 197
    assert result["f0_hz"][50] == pytest.approx(220, abs=1)
    assert result["voiced"][50] is True
    assert result["voiced"][150] is False
    assert "(A3)" in analyze("pitch", file).stdout


def test_wavelet_lists_blocks_by_the_rule_asked_for(wav):
    faint_bursts = 0.002 * noise(2) * (np.arange(2 * RATE) % 4000 < 2000)
    file = wav(np.concatenate([tune(4), np.zeros(2 * RATE), faint_bursts]))
    result = json.loads(analyze("wavelet", file, "--json").stdout)
    assert result["time_s"] == [0, 2, 4, 6]
    assert result["labels"] == ["music", "music", "silence", "speech"]
    assert 0 < result["e_min"][0] < result["e_max"][0]
    assert "0:06 to  0:08  music" in analyze("wavelet", file, "--rule", "paper").stdout


def test_chorus_gives_its_times(wav):
    result = json.loads(analyze("chorus", wav(song()), "--json").stdout)
    assert 19 <= result["start_s"] % 40 <= 26
    assert result["end_s"] == pytest.approx(result["start_s"] + 15)


@pytest.mark.parametrize("method", METHODS)
def test_a_picture_is_drawn_whatever_the_files_name(method, wav, tmp_path):
    file = wav(song()[: 80 * RATE], name="노래 $_$.wav")
    result = analyze(method, file, "--json", "--plot", tmp_path / "picture.png")
    assert json.loads(result.stdout)
    assert (tmp_path / "picture.png").read_bytes().startswith(PNG)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("samples", [0, 100, 20 * RATE], ids=["empty", "6 ms", "silent"])
@pytest.mark.parametrize("method", METHODS)
def test_a_file_with_nothing_in_it_is_no_error(method, samples, wav, tmp_path):
    file = wav(np.zeros(samples))
    result = json.loads(analyze(method, file, "--json").stdout, parse_constant=pytest.fail)
    assert result.get("start_s") is None
    assert not any(result.get("voiced", []))
    assert set(result.get("labels", [])) <= {"silence"}
    assert analyze(method, file, "--plot", tmp_path / "picture.svg").stdout.strip()
    assert "<svg" in (tmp_path / "picture.svg").read_text(encoding="utf-8")


def test_damage_is_told_apart_from_the_json(wav):
    file = wav(tune(20), name="cut.flac")
    data = bytearray(file.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 3000] = bytes(3000)
    file.write_bytes(data)
    result = analyze("wavelet", file, "--json")
    assert "cut.flac is damaged" in result.stderr
    assert len(json.loads(result.stdout)["labels"]) >= 4


@pytest.mark.parametrize("method", METHODS)
def test_what_is_not_audio_is_named(method, tmp_path):
    (tmp_path / "notes.wav").write_text("not audio")
    with pytest.raises(RecorderError, match=r"notes\.wav"):
        analyze(method, tmp_path / "notes.wav")


@pytest.mark.parametrize(
    ("plot", "message"),
    [("sound.wav", "end its name"), ("absent/a.png", "no folder"), ("folder.png", "Can't write")],
)
def test_a_picture_that_cant_be_written_is_explained(plot, message, wav, tmp_path):
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(RecorderError, match=message):
        analyze("start", wav(tune(1)), "--plot", tmp_path / plot)
