"""`fmrec backup`"""

import shutil

import pytest

from recorder.editing import edits, undo
from recorder.errors import RecorderError
from recorder.library import episodes, history, mirror, songs_folder
from recorder.library.library import Library
from tests.library.edited import stock
from tests.pipeline.shows import cut
from tests.recording import Studio
from tests.repair import mishaps
from tests.repair.mishaps import check, files_of, told, unmounted
from tests.repeats.air import Station, song


@pytest.fixture
def copy(tmp_path):
    """A studio whose library is the backup."""
    return Studio(tmp_path / "copy")


def test_the_copy_is_a_library_and_has_the_tape_only_if_asked(stocked, copy, nas):
    with Library(stocked.root) as library:
        songs_folder.use(library, nas)
    stocked.invoke("backup", copy.root)
    assert not (copy.root / "tape").exists()
    assert not (copy.root / "songs").is_symlink()
    assert told(copy.entries()) == told(stocked.entries())
    assert check(copy) == (0, set())
    stocked.invoke("backup", copy.root, "--tape")
    assert files_of(copy.root) == files_of(stocked.root)
    with Library(copy.root) as library:
        assert undo.undo(library, history.last_edit(library, 2, "recut").id).id


def test_the_copy_has_the_saved_shows(library, copy, studio):
    stock(library)
    episode = cut(library)
    studio.invoke("backup", copy.root, "--library", library.root)
    assert episodes.every(copy.root) == [episode]
    assert (copy.root / episode.file).read_bytes() == (library.root / episode.file).read_bytes()


def test_only_what_changed_is_copied_and_what_went_is_kept_a_while(stocked, copy):
    stocked.invoke("backup", copy.root)
    assert "and 0 files" in stocked.invoke("backup", copy.root).stdout
    *_, third = stocked.songs()
    sound = third.path.read_bytes()
    with Library(stocked.root) as library:
        Station(library).edit(edits.delete, third)
    assert "and 2 files" in stocked.invoke("backup", copy.root).stdout  # the undo file, a playlist
    assert files_of(copy.root, ["songs"]) == files_of(stocked.root, ["songs"])
    assert list(files_of(copy.root, ["dropped"]).values()) == [sound]


def test_a_song_that_the_library_has_only_lost_stays_in_the_backup(stocked, copy):
    stocked.invoke("backup", copy.root)
    before = files_of(copy.root, ["songs"])
    shutil.rmtree(stocked.root / "songs")
    stocked.invoke("backup", copy.root)
    assert files_of(copy.root, ["songs"]) == before


def test_songs_that_change_during_the_backup_leave_it_whole(stocked, copy, monkeypatch):
    with Library(stocked.root) as library:
        radio, real = Station(library), mirror.copy
        radio.count = 9
        work = [lambda: radio.play(song(4, 16)), lambda: radio.rename(radio[1], title="New")]

        def copy_meanwhile(*paths):
            if work:
                work.pop()()
            return real(*paths)

        monkeypatch.setattr(mirror, "copy", copy_meanwhile)
        stocked.invoke("backup", copy.root)
    assert len(copy.songs()) == 4
    assert told(copy.entries()) == told(stocked.entries())
    assert check(copy) == (0, set())


def test_a_folder_that_is_not_this_librarys_backup_is_refused(stocked, copy, tmp_path):
    Library(tmp_path / "other").db.close()
    stocked.invoke("backup", copy.root, "--library", tmp_path / "other")
    for folder, words in {
        copy.root: "another library",
        tmp_path / "other": "neither empty nor a backup",
        stocked.root / "songs/copy": "within one another",
        tmp_path: "within one another",
    }.items():
        with pytest.raises(RecorderError, match=words):
            stocked.invoke("backup", folder)


def test_a_backup_is_not_made_on_a_bare_mount_point_nor_of_a_damaged_log(stocked, copy):
    stocked.invoke("backup", copy.root)
    with unmounted(copy.root), pytest.raises(RecorderError, match="Mount its disk"):
        stocked.invoke("backup", copy.root)
    mishaps.overwrite_table(stocked.root)
    with pytest.raises(RecorderError, match="damaged"):
        stocked.invoke("backup", copy.root)
    assert check(copy) == (0, set())


def test_a_linked_folder_is_copied_and_a_loop_is_not_followed(tmp_path):
    for name in ("songs", "elsewhere"):
        (tmp_path / name).mkdir()
    (tmp_path / "elsewhere/a.flac").touch()
    (tmp_path / "songs/jazz").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere/back").symlink_to(tmp_path / "songs")
    assert list(mirror.files_in(tmp_path / "songs")) == ["jazz/a.flac"]
