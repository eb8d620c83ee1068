import random
import time
from contextlib import suppress

import numpy as np
import pytest
import soundfile

from recorder.library import seal, takes
from recorder.library.library import Library
from recorder.pipeline.stop import Stop
from recorder.segment.profiles import default_profiles
from recorder.tape.reels import read_tape
from tests.recording import (
    FIRST_SONG,
    LATE_IN_SONG_S,
    RATE,
    SECOND_SONG,
    TOLERANCE_S,
    assert_holds,
    assert_near,
    blocks,
    excerpt,
    one_song,
    spans,
    talk,
    two_songs,
)
from tests.rigs import wait_for

KILLS = 30
MID_SONG_S = 80


def test_a_killed_recorder_loses_under_two_seconds_of_its_song(studio):
    played = one_song()[: round((LATE_IN_SONG_S + 3.4) * RATE)]
    with studio.running() as process:
        process.stdin.write(played.tobytes())
        wait_for(lambda: studio.status().take_s >= LATE_IN_SONG_S + 3)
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
    played, stop, ended_at = one_song(), Stop(), time.time()
    stop.handing_over = True
    studio.record(*blocks(played[: MID_SONG_S * RATE], ended_at - MID_SONG_S), live=True, stop=stop)
    with max(studio.root.glob("tape/1/*")).open("ab") as reel:
        reel.write(b"\xff\0\0\0torn")
    return ended_at, played[MID_SONG_S * RATE :]


def test_a_recorder_that_is_back_in_time_goes_on_with_its_song(studio):
    ended_at, rest = interrupted_mid_song(studio)
    status = studio.record(*blocks(rest, ended_at + 12), live=True)
    [song], [gap] = studio.songs(), studio.gaps()
    assert_near(spans([song]), [FIRST_SONG])
    assert_holds(song, one_song())
    assert song.partial
    assert (gap.start_sample, gap.duration_s) == (MID_SONG_S * RATE, pytest.approx(12))
    assert status.take_s == 160
    assert status.recent_end_s > 150
    studio.assert_in_order()


@pytest.mark.parametrize(
    ("late_s", "rate", "seconds"),
    [(40, RATE, 2), (1, 8000, 2), (1, RATE, 0)],
    ids=["too late", "another format", "no sound"],
)
def test_a_take_that_cannot_go_on_is_finished(studio, late_s, rate, seconds):
    ended_at, rest = interrupted_mid_song(studio)
    studio.record(*blocks(rest[: seconds * rate], ended_at + late_s, rate), live=True)
    assert max(row.end_sample for row in studio.entries() if row.take_id == 1) == MID_SONG_S * RATE
    assert [gap.detail for gap in studio.gaps()] == ["the recorder was interrupted"]
    studio.assert_in_order()


def test_a_song_whose_start_was_logged_before_the_interruption_is_not_partial(studio):
    (stop := Stop()).handing_over = True
    studio.record(*blocks(excerpt(0, 200)), stop=stop)
    assert [row.reason for row in studio.entries()] == ["talk"]
    studio.record()
    assert [song.partial for song in studio.songs()] == [False]


def test_thirty_kills_at_random_moments_leave_every_song_once_and_whole(studio):
    """Each life also recovers the one before, so kills land in recoveries too.

    Every life hears the same song, so they also land while its copies are compared.
    """
    played = one_song()
    chance = random.Random(4)

    def is_saving():
        with suppress(FileNotFoundError):  # a change's folder has just gone
            return any(studio.root.glob("edits/*/.*.part"))

    def is_comparing(library):
        return library.db.execute("SELECT 1 FROM todo WHERE step = 'new'").fetchall()

    def live_and_die(moment):
        with Library(studio.root) as library:
            last_take = seal.last_id(library.db, "takes")
        number = chance.choice([0, 5, 13, 14, 15])  # from 13 on, there is enough for a song
        reel = studio.root / "tape" / f"{last_take + 1}" / f"{number:07}.reel"
        with studio.forked() as (process, pipe):
            if moment != "recovering":
                pipe.write(played.tobytes())
            if moment == "listening":
                _spin(reel.exists)
            elif moment == "saving":
                pipe.close()
                _spin(lambda: is_saving() or not process.is_alive())
            elif moment == "comparing":
                pipe.close()
                with Library(studio.root) as library:
                    _spin(lambda: is_comparing(library) or not process.is_alive())
            else:
                _spin(lambda: studio.status().pid == process.pid)
            time.sleep(chance.uniform(0, 0.06 if moment in ("listening", "saving") else 0.3))

    for _ in range(KILLS):
        live_and_die(chance.choice(["recovering", "listening", "listening", "saving", "comparing"]))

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
        found = [row for row in rows if row.status != "rejected"]
        start_s, end_s = FIRST_SONG[0], min(len(tape) / RATE, FIRST_SONG[1])
        if found or end_s - start_s > default_profiles()["pop"].min_song_s + TOLERANCE_S:
            assert_near(spans(found), [(start_s, end_s)])
    [song] = studio.songs()
    assert_near(spans([song]), [FIRST_SONG])
    assert_holds(song, played)
    assert song.plays == len(studio.airings()) >= KILLS // 3


def test_a_file_that_is_run_again_after_a_kill_gives_each_song_once(studio):
    path = studio.folder / "two.wav"
    more_talk = np.tile(talk(28), (4, 1))  # so that the first song is saved well before the end
    soundfile.write(path, np.concatenate([two_songs(), more_talk]), RATE)
    with studio.running("--source", path) as process:
        wait_for(lambda: any(studio.root.glob("songs/**/*.flac")) or process.poll() is not None)
    for _ in range(2):
        assert studio.invoke("run", "--source", path).exit_code == 0
        songs = sorted(studio.songs(), key=lambda song: song.start_sample)
        assert_near(spans(songs), [FIRST_SONG, SECOND_SONG])
    assert len([path for path in (studio.root / "songs").rglob("*") if path.is_file()]) == 2


def _spin(condition):
    """Poll finely, as the moments sought are brief."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
