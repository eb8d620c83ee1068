"""Nothing that a person or another program did to a song is lost, whoever changes it next."""

import json
import shutil
from subprocess import PIPE, Popen

import numpy as np
import pytest
import soundfile
from mediafile import Image, MediaFile
from mutagen import File

from recorder.curation import curator
from recorder.editing import edits, recut
from recorder.library import log, rules
from recorder.library.audiofile import sound_digest
from recorder.library.library import Library
from recorder.library.stations import StationStatus
from recorder.naming import names
from recorder.pipeline.stop import Stop
from recorder.service.run import run_station
from recorder.settings.load import load_station
from tests import recording
from tests.idents.test_learning import IDENT, after
from tests.library.shelf import samples_of
from tests.repeats.air import RATE, error_db, song
from tests.review.client import connected, served
from tests.rigs import wait_for

COVER = b"\x89PNG\r\n\x1a\n" + bytes(50_000)


@pytest.fixture
def page(radio):
    with served(radio.library.root) as page:
        yield page


@pytest.fixture(scope="module")
def first_split(tmp_path_factory):
    studio = recording.Studio(tmp_path_factory.mktemp("split"))
    soundfile.write(studio.folder / "tape.wav", recording.one_song(), recording.RATE)
    studio.invoke("split", studio.folder / "tape.wav")
    return studio


@pytest.fixture
def split_tape(studio, first_split):
    """A recording of one song, which has been split into the studio's library."""
    shutil.copytree(first_split.root, studio.root)
    return first_split.folder / "tape.wav"


def tag(path, **tags):
    media = MediaFile(path)
    media.update(tags)
    media.save()


@pytest.mark.parametrize("talk", [(0, 0), (0, 5)], ids=["replaced", "mended"])
def test_a_tag_that_fits_in_the_padding_follows_the_song(radio, talk):
    first = radio.play(song(1), talk=(5, 0))
    tag(first.path, genre="Jazz", album="Blue", title="Mine")
    assert first.path.stat().st_size == first.bytes
    radio.play(song(1), talk=talk, titles=[(0, "Ann - One")])
    [kept] = radio.kept()
    tags = MediaFile(kept.path)
    assert (tags.genre, tags.album, tags.title, kept.title) == ("Jazz", "Blue", "Mine", "Mine")
    assert error_db(kept, song(1)) < -30


@pytest.mark.parametrize(
    ("old", "new"), [("flac", "flac"), ("mp3", "mp3"), ("opus", "wav"), ("wav", "opus")]
)
def test_tags_and_covers_follow_the_song_in_every_format(radio, old, new):
    radio.configure(format=old)
    first = radio.play(song(1, 20), talk=(3, 0))
    tag(first.path, composer="Ann", year=1984, images=[Image(COVER)])
    radio.configure(format=new)
    better = radio.play(song(1, 20), station="Net FM")
    assert radio.kept() == [better]
    tags = MediaFile(better.path)
    assert (tags.composer, tags.year, tags.album) == ("Ann", 1984, "Net FM")
    assert [image.data for image in tags.images] == [COVER]


@pytest.mark.parametrize("keep", ["best", "all"])
def test_a_tag_that_only_its_own_program_knows_follows_the_song(radio, keep):
    radio.configure(keep=keep)
    raw = File(radio.play(song(1, 20), talk=(3, 0)).path)
    raw["MOOD_OF_MINE"], raw["ARTIST"] = ["calm"], ["Ann", "Bob"]
    raw.save()
    raw = File(radio.play(song(1, 20)).path)
    assert (raw["MOOD_OF_MINE"], raw["ARTIST"]) == (["calm"], ["Ann", "Bob"])


@pytest.mark.parametrize("talk", [(0, 0), (0, 5)], ids=["whole", "mended"])
def test_an_accepted_song_stays_and_a_better_copy_is_offered(radio, page, talk):
    first = radio.play(song(1), talk=(5, 0))
    page.post("songs/accept", ids=[first.id])
    before = first.path.read_bytes()
    for _ in range(2):
        radio.play(song(1), talk=talk)
    assert [row.path.read_bytes() for row in radio.kept()] == [before]

    [offer] = page.get(f"entries/{first.id}")["copies"]
    assert offer["offered"]
    page.post("songs/star", ids=[first.id])
    taken = page.post(f"copies/{offer['id']}/restore")
    [kept] = radio.kept()
    assert kept.starred
    assert error_db(kept, song(1)) < -30
    page.post("undo", ids=taken["edits"])
    assert [sound_digest(row.path) for row in radio.kept()] == [first.digest]  # its tag has a star


def test_undoing_a_rename_leaves_a_cut_song_protected(radio, page):
    first = radio.play(song(1))
    renamed = page.post(f"entries/{first.id}/rename", title="Mine")
    page.post(f"entries/{first.id}/cut", start_s=12)
    page.post("songs/unaccept", ids=[first.id])
    page.post("undo", ids=renamed["edits"])
    radio.play(song(1))
    assert [(row.id, row.start_sample, row.mend) for row in radio.kept()] == [
        (first.id, 12 * RATE, None)
    ]


def test_a_named_song_goes_on_improving_and_keeps_its_latest_name(radio, page):
    first = radio.play(song(1), talk=(5, 5))
    page.post(f"entries/{first.id}/rename", title="Mine")
    second = radio.play(song(1), talk=(0, 5))
    assert (radio.kept(), second.title) == ([second], "Mine")
    page.post(f"entries/{second.id}/rename", title="Ours")
    third = radio.play(song(1), titles=[(0, "Ann - One")])
    assert (radio.kept(), MediaFile(third.path).title) == ([third], "Ours")


def test_undoing_a_second_name_on_a_better_copy_leaves_the_first_as_the_users(radio, page):
    first = radio.play(song(1, 20), talk=(3, 0))
    page.post(f"entries/{first.id}/rename", title="First")
    better = radio.play(song(1, 20))
    page.post("undo", ids=page.post(f"entries/{better.id}/rename", title="Second")["edits"])
    radio.play(song(1, 20), titles=[(0, "Ann - One")])
    [kept] = radio.kept()
    assert (kept.id, kept.name_source) == (better.id, "person")
    assert kept.title == MediaFile(kept.path).title == "First"


@pytest.mark.parametrize("was", ["plain", "starred", "cut otherwise"])
def test_splitting_a_recording_again_for_a_missing_file_counts_no_other_play(
    studio, split_tape, was
):
    [first] = studio.songs()
    with Library(studio.root) as library:
        edits.star(library, first.id, was == "starred")
        if was == "cut otherwise":  # as by another version: one sample later, and no edit
            edits.cut(library, first.id, first.start_sample + 1, None)
            library.db.execute("UPDATE entries SET recut = 0, hand_cut = 0, reviewed = 0")
        curator.settle(library, load_station(studio.config))
    rows, sound = studio.entries(), samples_of(first.path)
    [playlist] = studio.root.rglob("*.m3u")
    listed = playlist.read_text()
    first.path.unlink()
    [cut] = json.loads(studio.invoke("split", split_tape, "--json").stdout)
    assert (cut["path"], playlist.read_text()) == (str(first.path), listed)
    assert studio.entries() == rows
    assert np.array_equal(samples_of(first.path), sound)


def test_the_trimming_of_an_ident_can_be_undone_for_good(radio, page):
    first = radio.play(after(IDENT, 1))
    before = samples_of(first.path)
    for seed in (2, 3):
        radio.play(after(IDENT, seed))
    assert radio[first].duration_s < 41
    page.post("undo", ids=[page.get(f"entries/{first.id}")["recorder_edit"]["id"]])
    radio.play(after(IDENT, 4))
    assert radio[first].duration_s == first.duration_s
    assert np.array_equal(samples_of(radio[first].path), before)  # its tags now say it is judged
    radio.assert_in_order()


def test_a_name_that_comes_while_an_edge_is_moved_is_kept(radio, page, monkeypatch):
    first = radio.play(song(1))

    def looked_up_meanwhile(*arguments, write=recut.write_offcut):
        names.spread(radio.library, first.id, (("Ann", "One"), "acoustid"))
        write(*arguments)

    monkeypatch.setattr(recut, "write_offcut", looked_up_meanwhile)
    [cut, *_] = page.post(f"entries/{first.id}/cut", start_s=12)["entries"]
    assert (cut["start_s"], cut["title"], MediaFile(cut["path"]).title) == (12, "One", "One")


def test_the_page_keeps_and_names_songs_by_the_recorders_rules(studio):
    studio.configure(keep="all", name_pattern="mine/{title}")
    studio.record(*recording.blocks(np.concatenate([recording.one_song()] * 2)))
    first, second = studio.songs()
    with Library(studio.root) as library:  # as if the recorder had been stopped just now
        library.db.execute("INSERT INTO todo (step, entry_id) VALUES ('new', ?)", [second.id])
    with served(studio.root) as page:
        page.post(f"entries/{first.id}/rename", title="Tune")
    assert {row.file for row in studio.songs()} == {
        "songs/mine/Tune.flac",
        "songs/mine/Tune_2.flac",
    }


def test_a_song_can_be_blocked_however_often_it_has_aired(radio, page):
    radio.configure(keep="all", learn_idents=False)
    rows = [radio.play(song(1, 8), hiss=3 if n < 31 else 150) for n in range(32)]
    assert {row.song_id for row in rows} == {rows[0].id}
    page.post("songs/block", ids=[rows[-1].id])
    assert radio.play(song(1, 8)).reason == "blocked"


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("entries/{id}/cut", {"start_s": 5, "end_s": 35}),
        ("entries/{id}/split", {"at_s": 25}),
        ("songs/delete", None),
    ],
)
def test_splitting_a_recording_again_after_an_edit_invents_nothing(studio, split_tape, route, body):
    [first] = studio.songs()
    with served(studio.root) as page:
        page.post(route.format(id=first.id), **body or {"ids": [first.id]})
    rows = studio.entries()
    cuts = json.loads(studio.invoke("split", split_tape, "--json").stdout)
    assert studio.entries() == rows
    assert [cut["path"] for cut in cuts] == [str(row.path) for row in studio.songs()]


def test_undoing_a_delete_after_another_airing_leaves_one_copy(radio, page):
    first = radio.play(song(1, 20))
    deleted = page.post("songs/delete", ids=[first.id])
    second = radio.play(song(1, 20))
    tag(second.path, genre="Jazz")

    starred = page.post("songs/star", ids=[second.id])
    assert page.client.post("undo", json={"ids": deleted["edits"]}).status_code == 409
    page.post("undo", ids=starred["edits"])

    back = page.post("undo", ids=deleted["edits"])
    assert [(row.id, MediaFile(row.path).genre) for row in radio.kept()] == [(first.id, "Jazz")]
    page.post("undo", ids=back["edits"])
    assert [row.id for row in log.entries(radio.library) if row.path] == [second.id]
    radio.assert_in_order()


def test_a_recorder_without_settings_obeys_the_librarys_rules(studio):
    studio.configure(keep="all")
    studio.record()
    bare = load_station(library=studio.root)
    run_station(bare, Stop(), StationStatus(bare.station), source=recording.Script())
    with Library(studio.root) as library:
        assert (bare.keep, rules.stored(library).keep) == ("best", "all")


def test_the_real_recorder_and_the_real_server_work_on_one_song(studio):
    studio.configure(name_pattern="{name}", **recording.SHORT_SONGS)
    talk, music = recording.talk(), recording.music(36)
    first_half = np.concatenate([music[8 * RATE :], *[recording.talk(28)] * 2])
    command = [recording.FMREC, "serve", "--port", "0", "--library", studio.root]
    with studio.running() as recorder, Popen(command, stdout=PIPE, text=True) as server:
        try:
            link = next(line.split()[1] for line in server.stdout if line.startswith("Open"))
            with connected(link) as page:
                recorder.stdin.write(first_half.tobytes())
                wait_for(lambda: page.get("songs")["total"], "the first song")
                [saved] = page.get("songs")["songs"]
                page.post(f"entries/{saved['id']}/rename", title="Mine")
                page.post("songs/accept", ids=[saved["id"]])
                wait_for(lambda: studio.status().songs_saved, "the recorder's last touch")
                tag(path := studio.root / "songs/Mine.flac", genre="Jazz")
                before = path.read_bytes()

                recorder.communicate(np.concatenate([music, talk]).tobytes(), timeout=200)
                assert (recorder.returncode, path.read_bytes()) == (0, before)
                [offer] = page.get(f"entries/{saved['id']}")["copies"]
                page.post(f"copies/{offer['id']}/restore")
        finally:
            server.terminate()
    [kept] = studio.songs()
    assert (kept.path, kept.plays, MediaFile(path).genre) == (path, 2, "Jazz")
    assert soundfile.info(path).duration > saved["duration_s"] + 5
