import json

import pytest
from typer.testing import CliRunner

from recorder.cli.main import make_app
from recorder.editing import edits
from recorder.library import log
from recorder.naming import manifest
from tests.library.edited import FIRST, RATE, SECOND, stock
from tests.library.shelf import samples_of


@pytest.fixture
def out(library, tmp_path):
    stock(library)
    edits.rename(library, FIRST, artist="Ann", title="One")
    edits.rename(library, SECOND, artist="Bob", title="Two")
    export(library.root, tmp_path / "out")
    return tmp_path / "out"


def export(root, out, *words):
    words = ["export", out, "--pattern", "{artist}/{title}", "--library", root, *words]
    return CliRunner().invoke(make_app(), list(map(str, words)), catch_exceptions=False).output


def listed(out):
    return sorted(str(path.relative_to(out)) for path in out.rglob("[!.]*"))


def test_a_folder_follows_new_names_new_cuts_and_deletions(library, out):
    edits.rename(library, FIRST, artist="Cy")
    edits.cut(library, SECOND, 35 * RATE, None)
    assert "Exported 2 songs; 0 already there; 1 removed" in export(library.root, out, "--sync")
    assert listed(out) == ["Bob", "Bob/Two.flac", "Cy", "Cy/One.flac"]
    assert len(samples_of(out / "Bob/Two.flac")) == 15 * RATE
    edits.delete(library, SECOND)
    assert "Exported 0 songs; 1 already there; 1 removed" in export(library.root, out, "--sync")
    export(library.root, out, "--sync", "--format", "wav")
    assert listed(out) == ["Cy", "Cy/One.wav"]


def test_without_sync_nothing_is_removed_and_a_later_sync_drops_the_double(library, out):
    edits.rename(library, FIRST, title="Uno")
    export(library.root, out)
    assert listed(out / "Ann") == ["One.flac", "Uno.flac"]
    export(library.root, out, "--sync")
    assert listed(out / "Ann") == ["Uno.flac"]


def test_files_that_are_not_as_the_export_wrote_them_are_left(library, out):
    for name in ("Ann/One.flac", "Bob/Mine.flac", "Bob/cover.jpg"):
        (out / name).write_text("mine")
    edits.delete(library, FIRST)
    edits.rename(library, SECOND, title="Mine")
    said = export(library.root, out, "--sync")
    assert [path.read_text() for path in out.glob("*/*")] == ["mine"] * 3
    assert said.count("alone") == 2


def test_a_song_that_the_library_has_lost_keeps_its_copy(library, out, tmp_path):
    before = listed(out)
    export(tmp_path / "mistyped", out, "--sync")
    log.get(library, FIRST).path.unlink()
    export(library.root, out, "--sync")
    assert listed(out) == before


def test_a_damaged_list_removes_nothing_that_it_should_not(library, out):
    first, second = (out / manifest.NAME).read_text().split("\n")[1:]
    outside = (out / "Ann/One.flac").rename(out.parent / "One.flac")
    lines = [json.dumps(json.loads(first) | {"name": name}) for name in ("../One.flac", "\0")]
    (out / manifest.NAME).write_text("\n".join([*lines, "[]", second[:-9]]))
    edits.delete(library, SECOND)
    export(library.root, out, "--sync")
    assert outside.exists()
    assert listed(out) == ["Ann", "Ann/One.flac", "Bob", "Bob/Two.flac"]
