import time

import numpy as np
import pytest

from recorder.editing import edits
from recorder.library import disk, log, takes, traces
from recorder.pipeline import upkeep
from recorder.settings.load import load_settings
from tests.library.shelf import NEW_YEAR, add_rejected, add_song, add_take, files_limited_to, noise
from tests.repeats.air import song


def with_quota(library, size):
    settings = load_settings(library=library.root)
    limits = settings.disk.model_copy(update={"quota_gb": size / disk.GB})
    return settings.model_copy(update={"disk": limits})


def count(library, table):
    return library.db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


@pytest.mark.parametrize("judged", ["starred", "reviewed", "hand_cut"])
def test_the_quota_deletes_the_oldest_songs_but_no_judged_one(library, judged):
    take = add_take(library, noise(50))
    songs = [add_song(library, take, 10 * n, 10 * n + 10, **{judged: n == 0}) for n in range(5)]
    for quota, within, left in [(5.5, True, "11111"), (3.5, True, "10011"), (0.1, False, "10001")]:
        assert upkeep.enforce_quota(library, with_quota(library, quota * songs[0].bytes)) == within
        assert "".join(str(int(row.path.exists())) for row in songs) == left
    gone = log.get(library, songs[1].id)
    assert (gone.removed, gone.missing, gone.path) == ("quota", False, None)


def test_songs_that_the_user_took_away_do_not_count_towards_the_quota(library):
    take = add_take(library, noise(30))
    songs = [add_song(library, take, 10 * n, 10 * n + 10) for n in range(3)]
    songs[1].path.unlink()
    upkeep.enforce_quota(library, with_quota(library, 2.5 * songs[0].bytes))
    assert songs[0].path.exists()


def test_the_quota_frees_a_disk_that_takes_not_one_byte(library, monkeypatch):
    take = add_take(library, noise(20))
    first, _ = (add_song(library, take, 10 * n, 10 * n + 10) for n in range(2))
    settings = with_quota(library, 1)
    monkeypatch.setattr(disk, "free_bytes", lambda _: 0 if first.path.exists() else disk.GB)
    with files_limited_to(0):
        upkeep.make_room(library, settings, upkeep.limits_of(settings))
    assert not first.path.exists()


def test_a_song_that_is_gone_leaves_only_its_row_unless_a_person_named_it(radio):
    radio.configure(learn_idents=False)  # two of these songs open on the same notes
    library = radio.library
    removed, named, deleted, _ = (radio.play(song(seed, 10)) for seed in (1, 2, 3, 4))
    radio.rename(named, title="Mine")
    radio.edit(edits.delete, deleted)
    upkeep.enforce_quota(library, with_quota(library, 1))
    radio.settle()
    assert (count(library, "prints"), count(library, "todo")) == (3, 2)  # two look-ups

    upkeep.forget(library, time.time())
    holders = library.db.execute("SELECT count(DISTINCT print_id) FROM print_keys").fetchone()[0]
    assert (count(library, "prints"), holders, count(library, "edits")) == (2, 2, 0)
    assert not list(library.root.glob("edits/*"))
    assert radio.play(song(2, 10)).title == "Mine"
    assert radio.play(song(1, 10)).song_id != removed.song_id


def test_frames_titles_and_clock_marks_go_with_the_tape_except_a_songs(library):
    take = add_take(library, noise(10))
    for time_s in range(100, 1400, 100):
        takes.mark(library, take, take.sample(time_s), NEW_YEAR + 1.01 * time_s)
        takes.add_title(library, take, take.sample(time_s), f"Text {time_s}")
    kept = add_rejected(library, take, 600, 750, file="a song")
    for first, end in [(0, 1200), (1200, 1500), (1500, 2700)]:
        frames = traces.Trace.from_table(np.ones((end - first, traces.WIDTH)))
        traces.store(library, take, first, frames)

    def known_s():
        return np.flatnonzero(traces.load(library, take, 0, 2700).voiced[:, 0] == 1) / 2

    upkeep.forget(library)
    assert (len(known_s()), count(library, "titles"), count(library, "clock")) == (2700, 13, 14)
    takes.erase_tape(library, take)
    upkeep.forget(library)
    assert np.array_equal(known_s(), np.arange(480, 870, 0.5))
    assert (count(library, "titles"), count(library, "clock")) == (0, 5)
    assert takes.time_at(library, take, kept.start_sample) == kept.started_at
