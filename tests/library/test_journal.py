import errno
import itertools
import os
import sqlite3
import subprocess
import sys

import pytest

from recorder.editing import edits, recut, undo
from recorder.errors import RecorderError
from recorder.library import journal, log, mend
from recorder.library.journal import ConflictError
from recorder.library.library import Library
from tests.library.edited import (
    FIRST,
    JINGLE,
    RATE,
    SECOND,
    assert_in_order,
    lose_tape,
    snapshot,
    stock,
)

# Joins the two songs, and dies just before the file system is asked to sync for the nth time.
CRASH = """
import itertools, os, sys
from pathlib import Path
from recorder.editing import edits
from recorder.editing import undo
from recorder.library.library import Library

for nth in itertools.count(1):
    sys.stdin.readline()
    if not os.fork():
        calls = itertools.count(1)
        os.fsync = lambda _: next(calls) == nth and os._exit(9)
        edits.join(Library(Path(sys.argv[1])), 2, 4)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def test_a_crash_at_any_step_is_taken_back(library):
    stock(library)
    before, crashes, torn = snapshot(library), 0, 0
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CRASH, library.root], **pipes) as editor:
        try:
            while print(file=editor.stdin, flush=True) or editor.stdout.readline() == "9\n":
                crashes, torn = crashes + 1, torn + (snapshot(library) != before)
                undo.tidy(library)  # as the server does when it starts
                assert snapshot(library) == before
        finally:
            editor.kill()
    assert crashes > torn > 0
    assert log.get(library, SECOND) is None
    assert_in_order(library)


def test_a_disk_that_fails_at_any_step_leaves_the_old_files_whole(library, monkeypatch):
    stock(library)
    before = snapshot(library)
    for nth in itertools.count(1):
        calls = itertools.count(1)

        def fsync(_, calls=calls, nth=nth):
            if next(calls) == nth:
                raise OSError(errno.ENOSPC, "No space left on device")

        monkeypatch.setattr(os, "fsync", fsync)
        try:
            edits.split(library, FIRST, 17 * RATE)
            break
        except OSError:
            assert snapshot(library) == before
            assert not list((library.root / journal.EDITS).iterdir())
    assert nth > 8
    assert_in_order(library)


def test_a_log_that_cannot_be_written_leaves_the_old_file_whole(library):
    stock(library)
    before = snapshot(library)
    library.db.execute(
        "CREATE TEMP TRIGGER full BEFORE INSERT ON changes BEGIN SELECT raise(FAIL, 'full'); END"
    )
    with pytest.raises(sqlite3.Error):
        edits.recut(library, FIRST, 12 * RATE, None)
    assert snapshot(library) == before


def test_the_recorder_can_write_during_an_edit_and_its_change_wins(library, monkeypatch):
    stock(library)

    def replaced_meanwhile(*arguments, write=recut.write_offcut):
        with Library(library.root) as recorder:
            recorder.db.execute("PRAGMA busy_timeout = 0")
            undo.tidy(recorder)
            log.update(recorder, FIRST, status="repeat")
        write(*arguments)

    monkeypatch.setattr(recut, "write_offcut", replaced_meanwhile)
    with pytest.raises(ConflictError):
        edits.recut(library, FIRST, 12 * RATE, None)
    assert log.get(library, FIRST).start_sample == 10 * RATE


def test_an_undo_can_be_undone_without_tape(library):
    stock(library)
    rescue = edits.rescue(library, JINGLE, None, None, "flac")
    rescued = snapshot(library)
    lose_tape(library)
    back = undo.undo(library, rescue.id)
    assert undo.last_edit(library, JINGLE) is None
    undo.undo(library, back.id)
    assert snapshot(library) == rescued
    assert undo.last_edit(library, JINGLE).action == "rescue"


def test_undoing_a_cut_keeps_a_later_star_and_name(library):
    stock(library)
    cut = edits.recut(library, FIRST, 12 * RATE, None)
    edits.star(library, FIRST, True)
    edits.rename(library, FIRST, title="Later")
    undo.undo(library, cut.id)
    song = log.get(library, FIRST)
    assert (song.start_sample, song.starred, song.title) == (10 * RATE, True, "Later")
    assert song.edited  # or a better airing would replace it


def test_an_edit_is_undone_only_once_in_its_turn_and_while_it_is_kept(library):
    stock(library)
    first, second = (edits.recut(library, FIRST, at_s * RATE, None) for at_s in (12, 14))
    with pytest.raises(ConflictError, match="later edit first"):
        undo.undo(library, first.id)
    undo.undo(library, second.id)
    with pytest.raises(ConflictError, match="already"):
        undo.undo(library, second.id)
    undo.forget(library, float("inf"))
    with pytest.raises(RecorderError, match="no longer"):
        undo.undo(library, first.id)
    assert_in_order(library)


def test_a_cut_is_not_undone_over_a_song_that_was_mended_since(library):
    stock(library)
    cut = edits.recut(library, FIRST, 12 * RATE, None)
    join = mend.Join(SECOND, reach=RATE, at=13 * RATE, edge="clean", added_s=11)
    log.update(library, FIRST, mend=mend.column({"start": join}))
    with pytest.raises(ConflictError):
        undo.undo(library, cut.id)


def test_a_restored_song_does_not_overwrite_a_file_that_took_its_name(library):
    stock(library)
    path = log.get(library, FIRST).path
    deletion = edits.delete(library, FIRST)
    path.write_text("mine")
    undo.undo(library, deletion.id)
    assert path.read_text() == "mine"
    assert log.get(library, FIRST).path not in (None, path)
