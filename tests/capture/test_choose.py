import pytest

from recorder.capture.card.inputs import Input, find_input
from recorder.capture.choose import open_source
from recorder.errors import RecorderError

NAMES = ["HDA Intel: ALC892 Analog (hw:0,0)", "USB Audio: - (hw:2,0)", "sysdefault", "default"]
INPUTS = [Input(index, name, 2, 44_100, name == "default") for index, name in enumerate(NAMES)]


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        (None, "CardSource"),
        ("ALC892 Analog/Digital (hw:0,0)", "CardSource"),
        ("USB Audio 2.0", "CardSource"),
        ("mistyped.mp3", "FileSource"),
        ("./mistyped", "FileSource"),
        ("HTTP://127.0.0.1/radio.mp3", "StreamSource"),
    ],
)
def test_the_words_tell_the_kind_of_source(words, kind):
    assert type(open_source(words)).__name__ == kind


@pytest.mark.parametrize(
    ("words", "options", "message"),
    [
        ("-", {"rate": 0}, "rate is 0 Hz"),
        ("USB", {"rate": 10**9}, "from 4000 to 384000"),
        ("-", {"channels": 9}, "from 1 to 8"),
        ("rtsp://127.0.0.1/a", {}, "not a valid http"),
        ("http://127.0.0.1:port/", {}, "not a valid http"),
    ],
)
def test_bad_settings_are_refused_before_anything_starts(words, options, message):
    with pytest.raises(RecorderError, match=message):
        open_source(words, **options)


@pytest.mark.parametrize(
    ("wanted", "index"),
    [(None, 3), ("usb", 1), ("default", 3), ("USB Audio: - (hw:1,0)", 1), ("hw:0", 0)],
)
def test_an_input_is_found_by_name_even_if_its_number_has_changed(wanted, index):
    assert find_input(INPUTS, wanted) is INPUTS[index]


def test_another_card_is_never_used_in_place_of_a_missing_one():
    assert find_input(INPUTS, "Behringer (hw:2,0)") is None
