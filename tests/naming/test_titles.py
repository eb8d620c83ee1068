import pytest
from mediafile import MediaFile

from recorder.editing import edits, undo
from recorder.library import log, takes
from recorder.naming import names, titles
from tests.library import shelf
from tests.repeats.air import song

SONGS = {100: "Ann - One", 310: "Bob - Two", 510: "Cy - Three"}  # each lasts 200 s from this time
SLOGAN = "Hits FM - All the best music"


def named(radio, changes):
    """The titles that three songs get from these changes of text, each as soon as it has ended."""
    take = shelf.add_take(radio.library, shelf.noise(1))
    rows = []
    for start_s in SONGS:
        for time_s, text in changes:
            if time_s < start_s + 230:
                takes.add_title(radio.library, take, take.sample(time_s), text)
        rows.append(
            shelf.add_rejected(radio.library, take, start_s, start_s + 200, song_id=start_s)
        )
        for row in titles.to_read(radio.library, rows[-1]):
            names.note_aired_title(radio.library, row, titles.aired_title(radio.library, row))
    return [log.get(radio.library, row.id).aired_title for row in rows]


@pytest.mark.parametrize("late_s", [-15, 0, 15])
@pytest.mark.parametrize("between", [None, "the same", "Your favourite station", SLOGAN])
def test_each_song_gets_its_own_title(radio, late_s, between):
    changes = []
    for start_s, text in SONGS.items():
        changes.append((start_s + late_s, text))
        for at_s in range(start_s + late_s + 10, start_s + 170, 40) if between else ():
            changes += [(at_s, text if between == "the same" else between), (at_s + 30, text)]
    assert named(radio, changes) == list(SONGS.values())


def test_a_stuck_title_names_only_its_own_song(radio):
    assert named(radio, [(100, "Ann - One"), (510, "Cy - Three")]) == [
        "Ann - One",
        None,
        "Cy - Three",
    ]


@pytest.mark.parametrize("text", ["Your favourite station", SLOGAN])
def test_a_slogan_alone_names_nothing(radio, text):
    assert named(radio, [(0, text)]) == [None] * 3


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Guns N' Roses - Don't Cry - Live", ("Guns N' Roses", "Don't Cry - Live")),
        ("Now playing: Jay-Z \u2013 Encore", ("Jay-Z", "Encore")),
        ("Bolero", (None, "Bolero")),
        (" - ", (None, None)),
    ],
)
def test_text_is_divided_into_artist_and_title(text, name):
    assert titles.parse(text) == name


def test_a_title_learnt_on_one_airing_names_the_song(radio):
    first = radio.play(song(1))
    radio.play(song(1), titles=[(2, "Ann - One")], station="Net FM")
    third = radio.play(song(1))
    assert (third.artist, third.title) == ("Ann", "One")
    assert radio[first].file == "songs/Test FM/2026-01-01/Ann - One.flac"
    assert MediaFile(radio[first].path).title == "One"
    radio.assert_in_order()


def test_a_persons_name_wins_and_can_be_taken_back(radio):
    first = radio.play(song(1))
    renamed = radio.edit(edits.rename, first, artist="Me", title="Mine")
    assert radio.play(song(1)).title == "Mine"
    first = radio[radio.edit(undo.undo, renamed).entry_ids[0]]
    assert [row.title for row in log.entries(radio.library)] == [None, None]
    assert (MediaFile(first.path).title, first.path.name[:8]) == (None, "Test FM_")
    radio.rename(first, title="Mine")
    assert radio.play(song(1), titles=[(0, "Ann - One")]).title == "Mine"


def test_any_title_gives_a_safe_unique_name_and_the_tag_keeps_the_text(radio):
    radio.configure(name_pattern="{artist}/{title}")
    title = "<b>AC/DC\\..</b>" + "\ud55c" * 100
    rows = [radio.play(song(seed, 20)) for seed in (1, 2)]
    rows = [radio.rename(row, artist="../..", title=title) for row in rows]
    for row in rows:
        assert row.path.resolve().parent.parent == radio.library.root.resolve() / "songs"
        assert (MediaFile(row.path).artist, MediaFile(row.path).title) == ("../..", title)
    assert radio.rename(rows[1], artist="../.. ").path == rows[1].path != rows[0].path
    radio.assert_in_order()
