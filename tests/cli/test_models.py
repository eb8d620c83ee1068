"""classify, train and evaluate, as a user runs them."""

import json
import subprocess

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from recorder import resources
from recorder.cli.main import make_app
from recorder.dsp.units import RATE
from recorder.errors import RecorderError
from tests.programmes import band_song, synth_song, talk
from tests.recording import FMREC


@pytest.fixture
def fmrec(tmp_path, monkeypatch):
    """In this process, since scikit-learn takes seconds to load. A `RecorderError` is raised."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return CliRunner().invoke(make_app(), list(map(str, arguments)), catch_exceptions=False)

    return run


def write(path, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, RATE)


def test_classify_labels_every_frame_and_goes_on_past_a_bad_file(fmrec, tmp_path):
    write(tmp_path / "talk.wav", talk(5.2))
    (tmp_path / "notes.wav").write_text("not audio")
    done = fmrec("classify", "notes.wav", "talk.wav", "--json")
    [result] = json.loads(done.stdout)
    assert (result["file"], result["frame_s"], len(result["labels"])) == ("talk.wav", 0.5, 11)
    assert done.exit_code == 1
    assert "notes.wav is not audio" in done.stderr


@pytest.mark.parametrize(
    ("how", "least"), [("--kind=radio", 0.9), ("--adapt", 0.95), ("--kind=paper", 0.8)]
)
def test_a_trained_model_knows_audio_that_it_has_not_heard(fmrec, tmp_path, how, least):
    voices = talk(44)
    write(tmp_path / "train/Speech/a.wav", voices[: 30 * RATE])
    write(tmp_path / "train/show.flac", np.r_[synth_song()[: 60 * RATE], band_song()[: 60 * RATE]])
    (tmp_path / "train/show.txt").write_text("0\t60\tmusic\n60\t120\tsong\n")
    write(tmp_path / "test/speech/b.wav", voices[30 * RATE :])
    write(tmp_path / "test/music/b.wav", band_song()[100 * RATE : 120 * RATE])

    assert fmrec("train", "train", how, "--hours", "0.3").exit_code == 0
    result = json.loads(fmrec("evaluate", "test", "--model", "model.npz", "--json").stdout)
    assert result["accuracy"] >= least


def test_training_is_seeded_and_never_overwrites_unasked(fmrec, tmp_path):
    write(tmp_path / "speech/a.wav", talk(10))
    write(tmp_path / "music/a.wav", band_song()[: 20 * RATE])
    train = ["train", ".", "--hours", "0.1", "--seed", "5", "-o"]
    assert fmrec(*train, "one.npz").exit_code == 0
    subprocess.run([FMREC, *train, "two.npz"], check=True)  # with other hashes and addresses
    with np.load(tmp_path / "one.npz") as one, np.load(tmp_path / "two.npz") as two:
        assert all(np.array_equal(one[name], two[name]) for name in one)
    with pytest.raises(RecorderError, match="--force"):
        fmrec("train", ".", "-o", "one.npz")


@pytest.mark.parametrize(
    ("folder", "message"), [("speech", "there is no music"), ("tapes", "no labelled audio")]
)
def test_training_says_what_it_lacks(fmrec, tmp_path, folder, message):
    write(tmp_path / folder / "a.wav", talk(3))
    with pytest.raises(RecorderError, match=message):
        fmrec("train", folder)


def test_evaluate_prints_accuracy_confusion_and_grades(fmrec):
    lines = fmrec("evaluate", resources.DEMO).stdout.splitlines()
    assert lines[0].startswith("Frame accuracy 9")
    assert lines[2].split()[2:5] == ["speech", "music", "speech_over_music"]
    for heading in ("The first cut", "The finished library"):
        assert lines[lines.index(heading) + 1].split()[:3] == ["A", "2", "100.0%"]
