import json
import os
import re
import signal
import subprocess
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile
from mediafile import MediaFile

from recorder.errors import RecorderError
from recorder.lab.labels import read_labels
from tests.capture.sounds import pcm, pilot
from tests.library.shelf import NEW_YEAR, samples_of
from tests.recording import (
    FIRST_SONG,
    FMREC,
    LATE_IN_SONG_S,
    RATE,
    Studio,
    assert_holds,
    assert_near,
    blocks,
    one_song,
    other_song,
    talk,
    two_songs,
)
from tests.rigs import wait_for


@pytest.fixture
def show(tmp_path):
    soundfile.write(tmp_path / "show.wav", one_song(), RATE)
    os.utime(tmp_path / "show.wav", (NEW_YEAR, NEW_YEAR + 160))
    return tmp_path / "show.wav"


def split(studio, *arguments):
    return json.loads(studio.invoke("split", "--json", *arguments).stdout)


def test_a_dry_run_writes_nothing_and_cuts_as_split_and_run_do(studio, show):
    [dry] = split(studio, show, "--dry-run")
    assert not studio.root.exists()
    assert (dry["file"], dry["partial"], dry["path"]) == (str(show), False, None)
    assert_near([dry["start_s"], dry["end_s"]], FIRST_SONG)

    [real] = split(studio, show)
    [song] = studio.songs()
    assert real == dry | {"path": str(song.path)}
    assert (song.station, song.started_at) == ("show", pytest.approx(NEW_YEAR + dry["start_s"]))
    assert_holds(song, one_song())

    live = Studio(studio.folder / "live")
    live.record(*blocks(one_song()))
    assert np.array_equal(samples_of(live.songs()[0].path), samples_of(song.path))  # tags differ


def test_files_are_split_at_once_and_a_bad_one_stops_no_other(studio, show):
    bad, absent, other = (studio.folder / name for name in ("bad.mp3", "absent.wav", "other.flac"))
    bad.write_text("not audio")
    soundfile.write(other, np.concatenate([talk(28), other_song()]), RATE)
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
    assert_near([cut["start_s"] for cut in cuts], [28, 10])
    studio.assert_in_order()


def test_ctrl_c_leaves_no_half_of_a_song_and_the_next_split_goes_on(studio):
    long = studio.folder / "long.wav"
    soundfile.write(long, np.tile(two_songs(), (2, 1)), RATE)
    command = [FMREC, "split", long, "--config", studio.config]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: list(studio.root.glob("tape/*/*13.reel")), "two minutes of the song")
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert [cut["partial"] for cut in split(studio, long)] == [False] * 4
    assert [song.partial for song in studio.songs()] == [False] * 2


def test_a_full_disk_is_an_error_rather_than_a_wait(studio, show):
    studio.configure(disk={"min_free_gb": 1e6})
    result = studio.invoke("split", show)
    assert result.exit_code == 1
    assert "is full" in result.stderr


def test_a_model_that_is_not_there_is_one_message(studio, show):
    with pytest.raises(RecorderError, match="nonsense"):
        studio.invoke("split", show, "--model", "nonsense")


@pytest.mark.parametrize("filtered", [False, True])
def test_a_pilot_is_reported_by_doctor_until_a_setting_keeps_it_out_of_songs(studio, filtered):
    played, path = one_song(40_000)[: LATE_IN_SONG_S * 40_000], studio.folder / "tuner.wav"
    soundfile.write(path, pcm(played + pilot(len(played), -50, 40_000)), 40_000)
    studio.configure(filter_pilot=filtered)
    assert ("19 kHz" in studio.invoke("doctor", "--source", path).stdout) != filtered
    [cut] = split(studio, path)
    saved = soundfile.read(cut["path"])[0]
    level = abs(np.mean(saved * np.exp(2j * np.pi * 19_003 / 40_000 * np.arange(len(saved)))))
    assert level < 1e-5 if filtered else level > 1e-3


@pytest.fixture
def logged(tmp_path):
    """Two songs in a logger's files, parted within each song, and since copied."""
    (folder := tmp_path / "logger").mkdir()
    played = two_songs()
    for start_s, end_s in (0, 75), (75, 220), (220, 298):
        name = f"{datetime.fromtimestamp(NEW_YEAR + start_s):%Y%m%d-%H%M%S}.flac"
        soundfile.write(folder / name, played[start_s * RATE : end_s * RATE], RATE)
    return folder


def test_a_folder_of_files_that_follow_on_gives_whole_songs_at_their_true_times(studio, logged):
    dry, real = split(studio, logged, "--dry-run"), split(studio, logged)
    assert [cut | {"path": None} for cut in real] == dry
    assert [cut["file"] for cut in dry] == [str(path) for path in sorted(logged.iterdir())[:2]]
    assert_near([(cut["start_s"], cut["end_s"]) for cut in dry], [FIRST_SONG, (85, 213)])
    assert_near([song.started_at - NEW_YEAR for song in studio.songs()], [10, 160])
    for song in studio.songs():
        assert not song.partial
        assert song.path.stem == f"{datetime.fromtimestamp(song.started_at):%Y-%m-%d_%H-%M-%S}"
        assert_holds(song, two_songs())


def test_a_song_is_partial_if_the_logger_lost_seconds_of_it(studio, logged):
    first = min(logged.iterdir())
    soundfile.write(first, one_song()[: 70 * RATE], RATE)
    for options in ["--dry-run"], []:
        assert [cut["partial"] for cut in split(studio, logged, *options)] == [True, False]


def test_a_folder_with_no_recording_is_an_error(studio):
    (studio.folder / "empty").mkdir()
    result = studio.invoke("split", studio.folder / "empty")
    assert (result.exit_code, "holds no recording" in result.stderr) == (1, True)


def test_loose_songs_are_the_librarys_songs_numbered_and_nothing_else_is_left(studio, show, logged):
    out = logged / "songs"
    studio.configure(after_save=["touch", str(studio.folder / "ran")])
    cuts = split(studio, logged, "-o", out)
    assert {path.name for path in studio.folder.iterdir()} == {"config.yaml", "logger", "show.wav"}
    assert [cut["path"] for cut in cuts] == [str(path) for path in sorted(out.iterdir())]
    for loose, kept in zip(cuts, split(studio, *sorted(logged.glob("*.flac"))), strict=True):
        assert loose | {"path": None} == kept | {"path": None}
        assert np.array_equal(samples_of(Path(loose["path"])), samples_of(Path(kept["path"])))
    split(studio, show, "-o", out, "--format", "wav")
    names = [path.name for path in sorted(out.iterdir())]
    assert ([name[:3] for name in names], names[2]) == (["01 ", "02 ", "03 "], "03 show.wav")


def test_a_loose_song_that_airs_twice_is_written_once(studio):
    twice, out = studio.folder / "twice.wav", studio.folder / "out"
    soundfile.write(twice, np.tile(one_song(), (2, 1)), RATE)
    said = studio.invoke("split", twice, "-o", out).stdout
    [song] = out.iterdir()
    assert said.count(str(song)) == 2


def test_a_folder_that_cannot_be_made_is_one_message(studio, show):
    with pytest.raises(RecorderError, match="Can't write to"):
        studio.invoke("split", show, "-o", show / "songs")


def test_labels_and_a_cue_sheet_give_the_cuts_and_overwrite_nobodys_work(studio, show):
    (mine := show.with_suffix(".cue")).write_text("mine")
    for _ in range(2):
        [cut] = split(studio, show, "--dry-run", "--labels", "--cue")
    written = {path.name for path in studio.folder.glob("show*")} - {show.name, mine.name}
    assert (written, mine.read_text()) == ({"show.labels.txt", "show (2).cue"}, "mine")
    assert read_labels(show.with_suffix(".labels.txt")) == [(cut["start_s"], cut["end_s"], "song")]
    sheet = show.with_name("show (2).cue").read_text()
    assert sheet.startswith('FILE "show.wav" WAVE\n  TRACK 01 AUDIO\n')
    minutes, seconds, frames = map(int, re.search(r"INDEX 01 (..):(..):(..)", sheet).groups())
    assert minutes * 60 + seconds + frames / 75 == pytest.approx(cut["start_s"], abs=1 / 75)


def test_splitting_again_adds_nothing_but_the_names_of_a_list_that_came_later(studio, show):
    [unnamed] = split(studio, show, "--labels", "--cue")
    files = sorted(studio.root.rglob("*"))
    assert split(studio, show) == [unnamed]  # its own sheets name nothing
    assert (len(studio.entries()), sorted(studio.root.rglob("*"))) == (3, files)
    (studio.folder / "show.txt").write_text("0:00 Ann - Peruvian Radio\n2:30 Bob - Two\n")
    [named] = split(studio, show)
    assert named == unnamed | {"path": str(Path(unnamed["path"]).with_stem("Ann - Peruvian Radio"))}
    [loose] = split(studio, show, "-o", studio.folder / "out", "--format", "mp3")
    tags = MediaFile(loose["path"])
    assert (tags.artist, tags.title, tags.track) == ("Ann", "Peruvian Radio", 1)


def test_a_song_that_is_turned_away_is_listed_once_with_the_reason(studio, show):
    studio.configure(wish=["bob"], wished_only=True)
    [unnamed] = split(studio, show)
    assert (unnamed["turned_away"], unnamed["path"]) == ("not wished", None)
    studio.configure(ignore=["ann"])
    show.with_suffix(".txt").write_text("0:00 Ann - One\n2:30 Bob - Two\n")
    heading, line = studio.invoke("split", show).stdout.splitlines()
    assert heading.endswith("1 song")
    assert line.endswith("Ann - One was not saved: ignored. It matches \u201cann\u201d.")


def test_a_song_across_two_files_is_labelled_in_both(studio, logged):
    out = studio.folder / "out"
    split(studio, logged, "--dry-run", "--labels", "--cue", "-o", out)
    spans = [label[:2] for path in sorted(out.glob("*.txt")) for label in read_labels(path)]
    assert_near(spans, [(10, 75), (0, 75), (85, 145), (0, 68)])
    assert min(out.glob("*.cue")).read_text().startswith('FILE "../logger/')


def test_the_table_marks_a_doubtful_song(studio, show):
    assert "doubtful" not in studio.invoke("split", show, "--dry-run").stdout
    # The paper's cutter is never sure of an edge.
    for options in (["--dry-run"], []):
        assert " doubtful" in studio.invoke("split", show, "--model", "paper", *options).stdout
