import json
import os
import shutil
import signal
from itertools import count

import numpy as np
import pytest
import soundfile

from recorder.curation import curator, revising
from recorder.errors import RecorderError
from recorder.idents import sounds
from recorder.library import history, locks, moves, todo
from recorder.library.changes import changing
from recorder.library.library import Library
from recorder.naming import playlists
from tests import recording
from tests.curation.test_shared_sound import cut_short
from tests.library import shelf
from tests.repeats.air import Station, error_db, song


def killed_at(moment, root, settings):
    """Settle in a child that is killed just before its nth commit or change to a file."""
    if (child := os.fork()) == 0:
        try:
            moments = count(1)

            def tick():
                if next(moments) == moment:
                    os.kill(os.getpid(), signal.SIGKILL)

            for name in ("replace", "link", "unlink"):
                real = getattr(os, name)
                setattr(os, name, lambda *given, real=real, **more: tick() or real(*given, **more))
            library = Library(root)
            library.db.set_trace_callback(lambda sql: sql == "COMMIT" and tick())
            curator.settle(library, settings)
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.mark.filterwarnings("ignore:This process.*multi-threaded")
def test_a_kill_at_any_step_of_a_mend_loses_and_doubles_nothing(radio, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # a kill is no power cut
    original = song(1, 24)
    first = radio.play(original, talk=(3, 0))
    before = first.path.read_bytes()
    radio.save(original, talk=(0, 3), titles=[(0, "Ann - One")])
    radio.library.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    for moment in count(1):
        root = shutil.copytree(radio.library.root, tmp_path / str(moment))
        if not killed_at(moment, root, radio.settings):
            break
        with Library(root) as library:
            after = Station(library)
            moves.recover(library)
            assert {bool(row.path) for row in after.kept()} == {True}
            curator.settle(library, radio.settings)
            [kept] = after.kept()
            assert (kept.path.name, kept.plays) == ("Ann - One.flac", 2)
            assert error_db(kept, original) < -35
            assert [copy.path.read_bytes() for copy in history.copies(library, first.id)] == [
                before
            ]
            after.assert_in_order()
    assert moment > 20


def test_a_disk_that_refuses_leaves_the_song_and_the_work_for_later(radio):
    (radio.library.root / "playlists").touch()
    first = radio.play(song(1, 20))
    assert first.path
    (radio.library.root / "playlists").unlink()
    radio.play(song(2, 20))
    assert first.path.name in next(radio.library.root.rglob("*.m3u")).read_text()
    radio.assert_in_order()


@pytest.mark.parametrize("error", [RecorderError("No."), OSError("No."), ZeroDivisionError()])
def test_a_stage_that_fails_stops_no_other_and_is_tried_again(library, monkeypatch, error):
    def refuse(*_, **__):
        raise error

    radio = Station(library)
    radio.configure(after_save=["true"])
    first = cut_short(radio, song(1, 24), 0, 4)
    with monkeypatch.context() as patch:
        patch.setattr(revising, "move_edges", refuse)
        cut_short(radio, song(1, 24), 0, 4, titles=[(0, "Ann - One")])
        [kept] = radio.kept()
        assert (kept.path.name, kept.duration_s) == ("Ann - One.flac", 20)
        assert [item.entry_id for item in todo.ready(library, "announce")] == [first.id]
    radio.settle()
    assert radio[first].duration_s == pytest.approx(24.2, abs=0.5)
    radio.assert_in_order()


def test_a_stage_that_always_fails_is_given_up(library, monkeypatch, caplog):
    monkeypatch.setattr(playlists, "update", lambda *_: 1 / 0)
    monkeypatch.setattr(curator, "MOST_TRIES", 3)
    radio = Station(library)
    radio.save(song(1, 20))
    for _ in range(5):
        radio.settle()
    assert caplog.text.count("can't update playlists") == 3
    radio.assert_in_order()


def test_another_process_that_keeps_its_turn_holds_nothing_up(radio, monkeypatch):
    monkeypatch.setattr(curator, "PATIENCE_S", 0.1)
    with locks.turn(radio.library.root, curator.LOCK, 0):
        assert radio.play(song(1, 20)).path
    assert radio.play(song(1, 20)).status == "repeat"


def test_a_row_that_is_gone_leaves_nothing_in_the_index(radio):
    gone = radio.play(song(1, 20))
    with changing(radio.library, "join", by="person") as change:
        change.put(gone, None)
    radio.settle()
    assert not radio.library.db.execute("SELECT * FROM print_keys").fetchall()
    assert not list(radio.library.root.rglob("*.m3u"))


def test_splitting_a_file_with_repeats_twice_adds_nothing(studio):
    path = studio.folder / "tape.wav"
    soundfile.write(path, np.concatenate([recording.one_song()] * 2), recording.RATE)

    def split():
        cuts = json.loads(studio.invoke("split", path, "--json").stdout)
        return cuts, [(row.id, row.status, row.path) for row in studio.entries()]

    cuts, rows = split()
    [kept] = studio.songs()
    assert [cut["path"] for cut in cuts if cut["path"]] == [str(kept.path)]
    assert (len(cuts), kept.plays) == (2, 2)
    assert split() == (cuts, rows)
    assert f"a repeat of {kept.path}" in studio.invoke("split", path).stdout


def test_splitting_again_adds_nothing_when_an_ident_was_trimmed(studio):
    studio.configure(**recording.SHORT_SONGS)  # the default cutter leaves no jingle to trim
    path = studio.folder / "tape.wav"
    jingle, talk = recording.excerpt(200, 6), recording.talk()
    soundfile.write(path, np.concatenate([talk, jingle, recording.music(), talk]), recording.RATE)
    with Library(studio.root) as library:
        take = shelf.add_take(library, jingle, recording.RATE)
        sounds.block(library, shelf.add_rejected(library, take, 0, 6).id)
    studio.invoke("split", path)
    rows = studio.entries()
    assert "ident" in [row.reason for row in rows]
    studio.invoke("split", path)
    assert studio.entries() == rows


def test_an_edit_removes_no_copy_from_a_library_whose_rules_are_not_known(radio):
    radio.configure(keep="all")
    first, _ = (radio.play(song(1, 20)) for _ in range(2))
    radio.configure(keep="best")
    radio.library.db.execute("DELETE FROM rules")
    radio.rename(first, title="One")
    assert [row.title for row in radio.kept()] == ["One", "One"]
