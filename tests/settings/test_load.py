import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recorder.errors import RecorderError
from recorder.segment.profiles import default_profiles
from recorder.settings import files
from recorder.settings.load import load_settings, load_station

TWO_STATIONS = """
format: wav
command: rtl_fm -M wbfm -f 89.1M -
stations:
  jazz:
    source: USB Audio
    hours: 22:00-02:00
    profiles: {pop: {min_song_s: 60}}
  89.10:
    rate: 32000
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "config.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


def test_the_defaults_need_no_file(home):
    loaded = load_station()
    assert (loaded.station, loaded.rate, loaded.model) == ("radio", 44_100, "radio")
    assert loaded.library == home / "Music" / "fm-recorder"
    assert loaded.profiles == default_profiles()


def test_flags_win_over_the_file_and_the_file_over_the_defaults(write):
    path = write("rate: 48000\nchannels: 1\ntape: {max_gb: 5}\nprofiles: {pop: {min_song_s: 90}}")
    loaded = load_settings(path, rate=32_000, channels=None)
    assert (loaded.rate, loaded.channels) == (32_000, 1)
    assert (loaded.tape.max_gb, loaded.tape.keep_hours) == (5, 48)
    assert loaded.profiles["pop"] == default_profiles()["pop"].model_copy(update={"min_song_s": 90})


def test_the_file_in_the_usual_place_is_used_unasked():
    files.user_file().parent.mkdir(parents=True)
    files.user_file().write_text("station: home")
    assert load_station().station == "home"


def test_paths_in_the_file_count_from_the_file(write, tmp_path, home):
    (tmp_path / "mine.npz").touch()
    loaded = load_settings(write("library: songs\nmodel: mine.npz"))
    assert (loaded.library, loaded.model) == (tmp_path / "songs", str(tmp_path / "mine.npz"))
    assert files.find_library(write("library: ~/radio"), None) == home / "radio"


def test_each_station_has_its_own_keys_over_the_common_ones(write):
    jazz, other = (load_station(write(TWO_STATIONS), station=name) for name in ("jazz", "89.10"))
    assert (jazz.source, jazz.command, jazz.format) == ("USB Audio", None, "wav")
    assert (jazz.hours, jazz.profiles["pop"].min_song_s) == (["22:00-02:00"], 60)
    assert (other.command[-2:], other.rate) == (["89.1M", "-"], 32_000)
    assert other.profiles == default_profiles()
    assert load_station(write(TWO_STATIONS), station="89.10", source="-").command is None


def test_recording_asks_which_station_unless_there_is_only_one(write):
    with pytest.raises(RecorderError, match=r"--station: jazz, 89\.10"):
        load_station(write(TWO_STATIONS))
    one = write("stations: {jazz: {source: USB}}")
    assert load_station(one).source == "USB"
    with pytest.raises(RecorderError, match="Did you mean jazz"):
        load_station(one, station="jaz")


def test_stations_may_share_keys_through_anchors(write):
    path = write("stations:\n  a: &sdr {rate: 32000, channels: 1}\n  b: {<<: *sdr, channels: 2}")
    loaded = load_station(path, station="b")
    assert (loaded.rate, loaded.channels) == (32_000, 2)


@pytest.mark.parametrize("name", ["89.1", "89.10", "no", "On", "007", "1:30", "2026-03-01", "1e3"])
def test_a_station_is_called_what_was_typed(write, name):
    assert load_station(write(f"station: {name}")).station == name


@pytest.mark.parametrize(
    "saved",
    [
        pytest.param(lambda text: codecs.BOM_UTF8 + text.encode(), id="UTF-8 with a mark"),
        pytest.param(lambda text: text.replace("\n", "\r\n").encode("utf-16"), id="Notepad"),
        pytest.param(lambda text: text.encode("utf-16-be"), id="UTF-16 with no mark"),
        pytest.param(lambda text: text.replace("\n", "\r").encode(), id="old Mac"),
        pytest.param(lambda text: text.replace(" ", "\xa0").encode(), id="from a web page"),
        pytest.param(lambda text: text.replace("\n", "\t\n").encode(), id="trailing tabs"),
        pytest.param(
            lambda text: text.replace("'", "\u201c", 1).replace("'", "\u201d").encode(),
            id="curly quotes",
        ),
    ],
)
def test_a_file_is_read_however_it_was_saved(write, saved):
    loaded = load_station(write(saved("station: '라디오'\ntape:\n  max_gb: 5\n")))
    assert (loaded.station, loaded.tape.max_gb) == ("라디오", 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate: 8000\nstaton: x", r"line 2: staton: .*Did you mean station\?"),
        ("Station: x", r"line 1: Station: .*Did you mean station\?"),
        ("tape:\n\n  keep_hour: 1", r"line 3: tape.keep_hour: .*keep_hours\?"),
        ("max_gb: 1", "line 1: max_gb: this belongs under tape"),
        ("tape: 5", "line 1: tape: should be a group"),
        ("stations:\n  a:\n    sorce: x", r"line 3: stations.a.sorce: .*source\?"),
        ("stations:\n  a:\n    rate: 5", "line 3: stations.a.rate: .*4000, not '5'"),
        ("stations:\n  a:\n    library: x", "line 3: .*top level"),
        ("stations:\n  - name: a", "line 1: stations: should be a group"),
        ("profiles:\n  pop:\n    min_song: 9", r"line 3: profiles.pop.min_song: .*min_song_s\?"),
        ("profiles:\n  pop:\n    min_song_s: 3000", "line 2: profiles.pop: max_song_s must"),
        ("profiles: {pop: {paper: {gaps: 1}}}", r"profiles.pop.paper.gaps: .*gap_s\?"),
        ("profiles:\n  pops: {}", r"line 2: .*Did you mean pop\?"),
        ("profile: clasical", r"line 1: profile: .*classical\?"),
        ("rate: 44.1k", "line 1: rate: .*integer, not '44.1k'"),
        ("disk: {quota_gb: 0}", "quota_gb: .*greater than 0"),
        ("tape: {max_gb: nan}", "max_gb: .*finite"),
        ("format: aiff", "line 1: format: .*'flac'"),
        ("charset: klingon", "line 1: charset: .*character set"),
        ("charset: base64", "line 1: charset: .*character set"),
        ("charset: idna", "line 1: charset: .*character set"),
        ("hours:\n  - 6-9\n  - noon", "line 3: hours: write hours as"),
        ("command: 'rtl_fm \"'", "line 1: command: No closing quotation"),
        ("source: a\ncommand: b", "line 2: .*either source or command"),
        ("rate: 8000\nrate: 9000", "line 2: rate: .*twice"),
        ("station:x", "space after the colon"),
        ("tape:\n\tmax_gb: 1", "line 2: .*spaces, not tabs"),
        ('library: "C:\\Users\\me"', "line 1: .*single quotes"),
        ("library: [a]", "line 1: library: should be a folder"),
        ('library: "a\\0"', "line 1: library: .*not a character"),
        ("station: 'a\n\n  b'", "line 1: station: .*one line"),
        ("rate: 1\nstation: Caf\xe9".encode("cp1252"), "line 2: .*UTF-8"),
    ],
)
def test_a_mistake_is_reported_with_its_line(write, text, message):
    with pytest.raises(RecorderError, match=rf"config\.yaml.*{message}"):
        load_settings(write(text))


@pytest.mark.parametrize("text", ["source: -", "source: '-'  # a pipe", "source: -  # a pipe"])
def test_standard_input_can_be_named_with_a_bare_dash(write, text):
    assert load_settings(write(text)).source == "-"


def test_a_mistake_in_a_flag_names_the_flag():
    with pytest.raises(RecorderError, match=r"^--channels: .*8, not '9'"):
        load_settings(channels=9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param("#" * 300_000, "larger than the limit", id="size"),
        pytest.param("hours: " + "[" * 100_000, "nested deeper", id="nesting"),
        pytest.param("hours: &a [*a]", "nested deeper", id="an alias of itself"),
        pytest.param(
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
            "over 20000 values",
            id="aliases that multiply",
        ),
    ],
)
def test_a_file_beyond_the_limits_is_refused(write, text, message):
    with pytest.raises(RecorderError, match=message):
        load_settings(write(text))


WORDS = "station stations tape max_gb profiles pop hours command library model a 1 ~ - <<".split()  # noqa: SIM905
MARKS = [": ", ":\n  ", "\n", "\n  ", ", ", "[", "]", "{", "}", "&a ", "*a", "? ", "!!int ", '"']


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(st.tuples(st.sampled_from(WORDS), st.sampled_from(MARKS[:4] * 5 + MARKS)), max_size=6)
)
def test_no_file_gives_anything_but_settings_or_a_message(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    path.write_text("".join(word + mark for word, mark in parts))
    try:
        assert load_settings(path).rate == 44_100
    except RecorderError as error:
        message = str(error)
    else:
        return
    assert message.startswith(f"{path}, line ")
