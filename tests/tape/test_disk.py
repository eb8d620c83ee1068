import os
import time
from dataclasses import replace

import numpy as np
import pytest

from recorder.library import log, takes, traces
from recorder.tape import disk
from recorder.tape.reels import SoundGoneError
from recorder.tape.sound import available, read_sound
from tests.library.shelf import NEW_YEAR, add_rejected, add_song, add_take, noise

DAY = 86_400
ROOMY = disk.Limits(tape_s=2 * DAY, tape_bytes=1e12, margin_s=14 * DAY, floor_bytes=0)


def reels(library, kind="tape"):
    return sorted(int(path.stem) for path in (library.root / kind).glob("*/*.reel"))


def used(library):
    return sum(path.stat().st_size for path in library.root.glob("*/*/*.reel"))


def test_tape_within_its_limits_stays(library):
    add_take(library, noise(40))
    disk.sweep(library, ROOMY, now=time.time() + DAY)
    assert reels(library) == [0, 1, 2, 3]


def test_only_old_tape_goes(library):
    take = add_take(library, noise(40))
    for path in sorted(take.folder(library.root).iterdir())[:2]:
        os.utime(path, (0, time.time() - 3 * DAY))
    disk.sweep(library, ROOMY)
    assert reels(library) == [2, 3]


def test_the_oldest_tape_goes_when_there_is_too_much(library):
    add_take(library, noise(50))
    disk.sweep(library, replace(ROOMY, tape_bytes=used(library) / 2))
    assert reels(library) == [3, 4]


def test_undecided_tape_and_the_margin_before_it_are_never_deleted(library):
    take = add_take(library, noise(100), finished=False)
    takes.decide(library, take, take.sample(75))
    disk.sweep(library, disk.Limits(0, 0, 0, floor_bytes=1e18))
    assert reels(library) == [4, 5, 6, 7, 8, 9]


@pytest.mark.parametrize(("start_s", "end_s"), [(55.3, 171.2), (60, 170), (59.999, 170.001)])
def test_edges_can_move_30_s_outward_without_loss_for_14_days(library, start_s, end_s):
    played = noise(240)
    take = add_take(library, played)
    song = add_song(library, take, start_s, end_s)
    start, end = song.start_sample - take.sample(30), song.end_sample + take.sample(30)

    disk.sweep(library, ROOMY, now=time.time() + 13.9 * DAY)
    assert reels(library) == []
    assert len(reels(library, "margins")) <= 10
    wider = np.concatenate(list(read_sound(library, take, start, end)))
    assert np.array_equal(wider, played[start:end])

    disk.sweep(library, ROOMY, now=time.time() + 14.1 * DAY)
    assert available(library, take, 0, len(played)) == [(song.start_sample, song.end_sample)]
    with pytest.raises(SoundGoneError):
        read_sound(library, take, start, end)
    assert not list(library.root.glob("margins/*"))


@pytest.mark.parametrize(("short_by", "margins_left"), [(0.1, True), (1.0, False)])
def test_a_full_disk_takes_tape_first_then_margins_and_never_songs(
    library, monkeypatch, short_by, margins_left
):
    take = add_take(library, noise(300))
    song = add_song(library, take, 40, 100)
    size = used(library)
    monkeypatch.setattr(disk, "free_bytes", lambda _: size - used(library))  # a disk just that big
    disk.sweep(library, replace(ROOMY, floor_bytes=short_by * size))
    assert disk.free_bytes(library.root) >= short_by * size
    assert bool(reels(library, "margins")) == bool(reels(library)) == margins_left
    assert song.path.exists()


def test_a_disk_too_full_for_the_log_gives_up_only_old_tape(library, monkeypatch):
    take = add_take(library, noise(40))
    for path in sorted(take.folder(library.root).iterdir())[:2]:
        os.utime(path, (0, time.time() - DAY))
    disk.make_room_for_log(library.root)
    assert reels(library) == [0, 1, 2, 3]
    monkeypatch.setattr(disk, "free_bytes", lambda _: 0)
    disk.make_room_for_log(library.root)
    assert reels(library) == [2, 3]


def test_the_quota_deletes_the_oldest_songs_but_no_starred_one(library):
    take = add_take(library, noise(50))
    songs = [add_song(library, take, 10 * n, 10 * n + 10, starred=n == 0) for n in range(5)]
    assert disk.enforce_quota(library, 5.5 * songs[0].bytes) == []
    assert disk.enforce_quota(library, 3.5 * songs[0].bytes) == songs[1:3]
    assert [song.path.exists() for song in songs] == [True, False, False, True, True]
    gone = log.get(library, songs[1].id)
    assert (gone.removed, gone.missing, gone.path) == ("quota", False, None)
    disk.enforce_quota(library, 1)
    assert [song.path.exists() for song in songs] == [True, False, False, False, True]


def test_songs_that_the_user_took_away_do_not_count_towards_the_quota(library):
    take = add_take(library, noise(30))
    songs = [add_song(library, take, 10 * n, 10 * n + 10) for n in range(3)]
    songs[1].path.unlink()
    assert disk.enforce_quota(library, 2.5 * songs[0].bytes) == []


def test_old_frames_are_kept_only_in_and_beside_songs(library):
    take = add_take(library, noise(10))
    add_rejected(library, take, 0, 600)
    add_rejected(library, take, 600, 750, file="a song")
    add_rejected(library, take, 750, 1350)
    for first, end in [(0, 1200), (1200, 1500), (1500, 2700)]:
        traces.store(
            library, take, first, traces.Trace.from_table(np.ones((end - first, traces.WIDTH)))
        )

    def known_s():
        return np.flatnonzero(traces.load(library, take, 0, 2700).voiced[:, 0] == 1) / 2

    disk.drop_traces(library, NEW_YEAR)
    assert len(known_s()) == 2700
    disk.drop_traces(library, NEW_YEAR + DAY)
    assert np.array_equal(known_s(), np.arange(480, 870, 0.5))
