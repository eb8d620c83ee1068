import random
import time

import numpy as np
import pytest
import soundfile

from recorder.library import takes
from recorder.library.library import Library
from recorder.pipeline.stop import Stop
from recorder.tape.reels import read_tape
from tests.recording import (
    RATE,
    TOLERANCE_S,
    assert_holds,
    assert_near,
    blocks,
    excerpt,
    music,
    programme,
    spans,
    talk,
)
from tests.rigs import wait_for

KILLS = 30
SONG = (6, 26)  # in the programme that every life is played


def test_a_killed_recorder_loses_under_two_seconds_of_its_song(studio):
    played = programme()[: round(33.4 * RATE)]
    with studio.running() as process:
        process.stdin.write(played.tobytes())
        wait_for(lambda: studio.status().take_s >= 33)
    assert studio.status().phase == "crashed"
    studio.record()
    [song], [gap] = studio.songs(), studio.gaps()
    assert song.partial
    assert len(played) - song.end_sample < 2 * RATE
    assert_holds(song, played)
    assert gap.detail == "the recorder was interrupted"
    studio.assert_in_order()


def interrupted_mid_song(studio):
    """Either half of the song is too short to keep. Gives when the first ended, and the rest."""
    studio.configure(profiles={"pop": {"min_song_s": 20}})
    played, stop, ended_at = programme(), Stop(), time.time()
    stop.handing_over = True
    studio.record(*blocks(played[: 25 * RATE], ended_at - 25), live=True, stop=stop)
    with max(studio.root.glob("tape/1/*")).open("ab") as reel:
        reel.write(b"\xff\0\0\0torn")
    return ended_at, played[25 * RATE :]


def test_a_recorder_that_is_back_in_time_goes_on_with_its_song(studio):
    ended_at, rest = interrupted_mid_song(studio)
    status = studio.record(*blocks(rest, ended_at + 12), live=True)
    [song], [gap] = studio.songs(), studio.gaps()
    assert_near(spans([song]), [(10, 40)])
    assert_holds(song, programme())
    assert song.partial
    assert (gap.start_sample, gap.duration_s) == (25 * RATE, pytest.approx(12))
    assert status.take_s == 50
    assert status.recent_end_s > 40
    studio.assert_in_order()


@pytest.mark.parametrize(
    ("late_s", "rate", "seconds"),
    [(40, RATE, 2), (1, 8000, 2), (1, RATE, 0)],
    ids=["too late", "another format", "no sound"],
)
def test_a_take_that_cannot_go_on_is_finished(studio, late_s, rate, seconds):
    ended_at, rest = interrupted_mid_song(studio)
    studio.record(*blocks(rest[: seconds * rate], ended_at + late_s, rate), live=True)
    assert max(row.end_sample for row in studio.entries() if row.take_id == 1) == 25 * RATE
    assert [gap.detail for gap in studio.gaps()] == ["the recorder was interrupted"]
    studio.assert_in_order()


def test_a_song_whose_start_was_logged_before_the_interruption_is_not_partial(studio):
    studio.configure(model="radio", profiles={})
    (stop := Stop()).handing_over = True
    studio.record(*blocks(excerpt(0, 200)), stop=stop)
    assert [row.reason for row in studio.entries()] == ["talk"]
    studio.record()
    assert [song.partial for song in studio.songs()] == [False]


def test_thirty_kills_at_random_moments_leave_every_song_once_and_whole(studio):
    """Each life also recovers the one before, so kills land in recoveries too."""
    played = np.concatenate([talk(6), music(20), talk(6)])
    chance = random.Random(4)

    def ask(sql, *values):
        with Library(studio.root) as library:
            return library.db.execute(sql, values).fetchone()[0]

    def live_and_die(moment):
        last_take = ask("SELECT total(seq) FROM sqlite_sequence WHERE name = 'takes'")
        reel = studio.root / "tape" / f"{last_take + 1:.0f}" / f"{chance.randrange(4):07}.reel"
        with studio.forked() as (process, pipe):
            if moment != "recovering":
                pipe.write(played.tobytes())
            if moment == "listening":
                _spin(reel.exists)
            elif moment == "saving":
                pipe.close()
                writing = "SELECT count(*) FROM pending WHERE take_id > ?"
                _spin(lambda: ask(writing, last_take) or not process.is_alive())
            else:
                _spin(lambda: studio.status().pid == process.pid)
            time.sleep(chance.uniform(0, 0.3 if moment == "recovering" else 0.06))

    for _ in range(KILLS):
        live_and_die(chance.choice(["recovering", "listening", "listening", "saving", "saving"]))

    studio.record()
    studio.assert_in_order()
    with Library(studio.root) as library:
        assert library.db.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
        lives = [
            takes.get(library, int(folder.name)) for folder in (studio.root / "tape").iterdir()
        ]
    for take in lives:
        tape = np.concatenate([played[:0], *read_tape(studio.root, take, 0)])
        assert np.array_equal(tape, played[: len(tape)])
        rows = [entry for entry in studio.entries() if entry.take_id == take.id]
        assert rows[-1].end_sample == len(tape)
        found, end_s = [row for row in rows if row.path], min(len(tape) / RATE, SONG[1])
        if found or end_s - SONG[0] > 12 + TOLERANCE_S:
            assert_near(spans(found), [(SONG[0], end_s)])
            assert_holds(found[0], played)
    assert len(studio.songs()) >= KILLS // 3


def test_a_file_that_is_run_again_after_a_kill_gives_each_song_once(studio):
    path = studio.folder / "two.wav"
    soundfile.write(path, np.concatenate([programme(), programme()]), RATE)
    with studio.running("--source", path) as process:
        _spin(lambda: studio.songs() or process.poll() is not None)
    for _ in range(2):
        assert studio.invoke("run", "--source", path).exit_code == 0
        assert_near(
            spans(sorted(studio.songs(), key=lambda song: song.start_sample)), [(10, 40), (60, 90)]
        )
    assert len([path for path in (studio.root / "songs").rglob("*") if path.is_file()]) == 2


def _spin(condition):
    """Poll finely, as the moments sought are brief."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
