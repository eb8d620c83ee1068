"""What music servers see, and how older songs come to look the same."""

import json
import subprocess

import mutagen
import pytest
from mediafile import MediaFile
from typer.testing import CliRunner

from recorder.cli.main import make_app
from recorder.errors import RecorderError
from recorder.library import renames, riff, rules, tags
from tests.library import shelf
from tests.repeats.air import song


def retag(radio, *words):
    words = ["retag", *words, "--json", "--library", radio.library.root]
    result = CliRunner().invoke(make_app(["retag"]), list(map(str, words)), catch_exceptions=False)
    return [each["path"] for each in json.loads(result.stdout)]


def seen_by_ffmpeg(path):
    command = ["ffprobe", "-v", "error", "-show_format", "-show_streams", "-of", "json", path]
    found = json.loads(subprocess.check_output(command))
    seen = found["format"].get("tags", {}) | found["streams"][0].get("tags", {})
    seen = {key.lower(): value for key, value in seen.items()}
    return [seen.get(key) for key in ("artist", "album", "album_artist", "compilation", "year")]


@pytest.fixture
def older(radio, monkeypatch):
    """Plays a song as it was saved before songs were compilations."""

    def play(seed, text):
        with monkeypatch.context() as patch:
            patch.setattr(tags, "compilation_fields", lambda entry: {})
            patch.setattr(riff, "signature_at", lambda path: None)
            row = radio.play(song(seed, 20), titles=[(0, text)])
        return radio[row]

    return play


@pytest.mark.parametrize("format", ["flac", "wav", "mp3", "opus"])
def test_new_and_retagged_songs_are_one_compilation_to_ffmpeg(radio, older, format):
    radio.configure(format=format)
    new, old = radio.play(song(2, 20), titles=[(0, "Bob - Two")]), older(1, "Zo\u00eb - One")
    sound = shelf.samples_of(old.path)
    assert seen_by_ffmpeg(old.path)[2:4] == [None, None]
    assert retag(radio) == [str(old.path)]
    assert seen_by_ffmpeg(old.path) == ["Zo\u00eb", "Test FM", "Various Artists", "1", None]
    assert seen_by_ffmpeg(new.path) == ["Bob", "Test FM", "Various Artists", "1", None]
    assert (shelf.samples_of(old.path) == sound).all()
    assert retag(radio) == []
    radio.assert_in_order()


def test_what_others_wrote_is_kept_and_their_album_is_no_compilation(radio, older):
    rows = [older(seed, f"Ann - Song {seed}") for seed in (1, 2, 3)]
    theirs = [{"genre": "Folk", "title": "Mine"}, {"album": "Long Way"}, {"albumartist": "Ann"}]
    for row, written in zip(rows, theirs, strict=True):
        file = mutagen.File(row.path)
        file.update(written)
        file.save()
    retag(radio)
    files = [MediaFile(radio[row].path) for row in rows]
    assert [(file.title, file.genre, file.album, file.albumartist) for file in files] == [
        ("Mine", "Folk", "Test FM", "Various Artists"),
        ("Song 2", None, "Long Way", None),
        ("Song 3", None, "Test FM", "Ann"),
    ]
    assert [bool(file.comp) for file in files] == [True, False, False]


def test_a_new_pattern_renames_the_stations_songs_but_not_the_users(radio, tmp_path):
    aired = ["One - Ann", "Two - Bob", "Three / Cy"]
    rows = [radio.play(song(n, 20), titles=[(0, text)]) for n, text in enumerate(aired, 1)]
    rows.append(radio.play(song(4, 20), titles=[(0, "Di - Four")], station="Net FM"))
    radio.rename(rows[1], artist="Me", title="Mine")
    config = tmp_path / "config.yaml"

    def names(pattern, *words):
        config.write_text(json.dumps({"stations": {"Test FM": {"title_pattern": pattern}}}))
        retag(radio, "--config", config, *words)
        return [radio[row].path.stem for row in rows]

    assert names("{title} - {artist}")[0] == "One - Ann"
    assert names("{title} / {artist}", "--names")[::2] == ["One - Ann", "Cy - Three"]
    wanted = ["Ann - One", "Me - Mine", "Cy - Three", "Di - Four"]
    assert names("{title} - {artist}", "--names") == wanted
    assert radio.play(song(1, 20)).title == MediaFile(radio[rows[0]].path).title == "One"
    with pytest.raises(RecorderError, match="--config"):
        retag(radio, "--names")
    with pytest.raises(RecorderError, match="no station Jazz"):
        retag(radio, "--station", "Jazz")
    radio.assert_in_order()


def test_a_station_may_have_its_capitals_given_their_usual_case(radio, tmp_path):
    rows = [
        radio.play(song(n, 20), titles=[(0, f"ANN VALE - ROAD {n}")], station=station)
        for n, station in enumerate(["Test FM", "Net FM"], 1)
    ]
    config = tmp_path / "config.yaml"
    config.write_text(json.dumps({"stations": {"Test FM": {"usual_case": True}}}))
    retag(radio, "--config", config, "--names")
    assert [radio[row].path.stem for row in rows] == ["Ann Vale - Road 1", "ANN VALE - ROAD 2"]
    assert radio[rows[0]].aired_title == "ANN VALE - ROAD 1"
    assert radio.play(song(3, 20), titles=[(0, "BOB - THREE")]).artist == "Bob"


def test_a_slogan_that_an_earlier_version_took_for_a_name_is_taken_away(radio):
    row = radio.play(song(1, 20))
    name = {"artist": "Pulse FM", "title": "All the hits", "name_source": "station"}
    shelf.set_columns(radio.library, row.id, aired_title="Pulse FM - All the hits", **name)
    retag(radio)
    assert radio[row].path.stem == "Pulse FM - All the hits"
    retag(radio, "--names")
    assert (radio[row].title, radio[row].path.name[:8]) == (None, "Test FM_")


def test_a_playlist_says_that_it_is_utf_8_if_that_matters(radio):
    path = radio.library.root / "playlists/Test FM/2026-01-01.m3u"
    radio.play(song(1, 20), titles=[(0, "Ann - One")])
    assert path.read_bytes().startswith(b"#EXTM3U\n#EXTINF")
    radio.play(song(2, 20), titles=[(0, "Zo\u00eb - Two")])
    marked = path.read_bytes()
    assert marked.startswith(b"\xef\xbb\xbf#EXTM3U\n#EXTENC:UTF-8\n")
    path.write_bytes(marked[3:])
    retag(radio)
    assert path.read_bytes() == marked


def test_it_says_why_a_new_name_pattern_moves_nothing_yet(radio, tmp_path):
    radio.play(song(1, 20), titles=[(0, "Ann - One")])
    rules.store(radio.library, radio.settings.rules)
    config = tmp_path / "config.yaml"
    config.write_text('name_pattern: "{station}/all/{name}"')
    words = ["retag", "--config", str(config), "--library", str(radio.library.root)]
    result = CliRunner().invoke(make_app(["retag"]), words, catch_exceptions=False)
    assert "once a recorder has started" in result.stderr


def test_a_renamed_stations_songs_are_named_again_before_it_records(radio, tmp_path):
    row = radio.play(song(1, 20), titles=[(0, "One - Ann")])
    renames.note(radio.library, "Test FM", "New FM")
    config = tmp_path / "config.yaml"
    config.write_text(json.dumps({"stations": {"New FM": {"title_pattern": "{title} - {artist}"}}}))
    retag(radio, "--config", config, "--names", "--station", "New FM")
    assert radio[row].path.stem == "Ann - One"
