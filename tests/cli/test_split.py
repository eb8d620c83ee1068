import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from recorder.errors import RecorderError
from tests.library.shelf import NEW_YEAR, samples_of
from tests.recording import FMREC, RATE, Studio, assert_holds, assert_near, blocks, programme, talk
from tests.rigs import wait_for


@pytest.fixture
def show(tmp_path):
    soundfile.write(tmp_path / "show.wav", programme(), RATE)
    os.utime(tmp_path / "show.wav", (NEW_YEAR, NEW_YEAR + 50))
    return tmp_path / "show.wav"


def split(studio, *arguments):
    return json.loads(studio.invoke("split", "--json", *arguments).stdout)


def test_a_dry_run_writes_nothing_and_cuts_as_split_and_run_do(studio, show):
    [dry] = split(studio, show, "--dry-run")
    assert not studio.root.exists()
    assert (dry["file"], dry["partial"], dry["path"]) == (str(show), False, None)
    assert_near([dry["start_s"], dry["end_s"]], [10, 40])

    [real] = split(studio, show)
    [song] = studio.songs()
    assert real == dry | {"path": str(song.path)}
    assert (song.station, song.started_at) == ("show", pytest.approx(NEW_YEAR + dry["start_s"]))
    assert_holds(song, programme())

    live = Studio(studio.folder / "live")
    live.record(*blocks(programme()))
    assert np.array_equal(samples_of(live.songs()[0].path), samples_of(song.path))  # tags differ


def test_splitting_a_file_again_adds_only_what_is_missing(studio, show):
    first, files = split(studio, show), sorted(studio.root.rglob("*"))
    assert split(studio, show) == first
    assert (len(studio.entries()), sorted(studio.root.rglob("*"))) == (3, files)
    Path(first[0]["path"]).unlink()
    assert Path(split(studio, show)[0]["path"]).is_file()


def test_files_are_split_at_once_and_a_bad_one_stops_no_other(studio, show):
    bad, absent, other = (studio.folder / name for name in ("bad.mp3", "absent.wav", "other.flac"))
    bad.write_text("not audio")
    soundfile.write(other, np.concatenate([talk(20), programme()]), RATE)
    result = studio.fmrec(
        "split", bad, other, absent, show, "--json", "--jobs", "2", "--format", "wav"
    )
    cuts = json.loads(result.stdout)
    assert result.returncode == 1
    assert [
        line.count("bad.mp3") + 2 * line.count("absent.wav") for line in result.stderr.splitlines()
    ] == [1, 2]
    assert [(cut["file"], Path(cut["path"]).suffix) for cut in cuts] == [
        (str(other), ".wav"),
        (str(show), ".wav"),
    ]
    assert_near([cut["start_s"] for cut in cuts], [30, 10])
    studio.assert_in_order()


def test_ctrl_c_leaves_no_half_of_a_song_and_the_next_split_goes_on(studio):
    long = studio.folder / "long.wav"
    soundfile.write(long, np.tile(programme(), (6, 1)), RATE)
    command = [FMREC, "split", long, "--config", studio.config]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: list(studio.root.glob("tape/*/*2.reel")), "the tape")
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert [cut["partial"] for cut in split(studio, long)] == [False] * 6
    assert len(studio.songs()) == 6


def test_a_full_disk_is_an_error_rather_than_a_wait(studio, show):
    studio.configure(disk={"min_free_gb": 1e6})
    result = studio.invoke("split", show)
    assert result.exit_code == 1
    assert "is full" in result.stderr


def test_a_model_that_is_not_there_is_one_message(studio, show):
    with pytest.raises(RecorderError, match="nonsense"):
        studio.invoke("split", show, "--model", "nonsense")
