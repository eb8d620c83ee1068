"""Which card is recorded, as cards come, go and change their numbers."""

from dataclasses import replace

import pytest

from recorder.capture.card import alsa
from recorder.capture.card.choice import CardMemory, Choice
from recorder.capture.card.inputs import Input
from recorder.capture.feed import Outage
from recorder.errors import RecorderError


def card(number, port, name="USB Audio Device: -", fault=None):
    return Input(number, f"{name} (hw:{number},0)", 2, 44_100, False, port, fault)


TUNER, TWIN, WEBCAM = card(1, "left"), card(2, "right"), card(3, "top", "C920: USB Audio")


@pytest.fixture
def start(tmp_path):
    """Each call is a new start of the recorder. Gives the port that it opens, and what it says."""

    def started(wanted, *inputs, read_only=False):
        choice = Choice(wanted, CardMemory(tmp_path / "cards", read_only))
        picked = choice.pick(inputs)
        said = choice.surprise(picked, inputs)
        choice.keep(picked, inputs)
        return picked.port, said

    return started


@pytest.mark.parametrize("wanted", [TUNER.name, "left"])
def test_a_busy_card_is_waited_for_beside_its_twin(start, wanted):
    with pytest.raises(Outage, match="is busy"):
        start(wanted, replace(TUNER, fault=alsa.BUSY), TWIN)


def test_a_name_is_ambiguous_even_while_one_of_its_cards_is_busy(start):
    with pytest.raises(RecorderError, match=r"at left, .* at top"):
        start("USB Audio", replace(TUNER, fault=alsa.BUSY), WEBCAM)


@pytest.mark.parametrize("wanted", ["USB Audio", "hw:1,0", TUNER.name])
@pytest.mark.parametrize("other", [TWIN, WEBCAM, card(1, "right"), card(1, "top", "C920: USB")])
def test_no_other_card_stands_in_for_the_one_that_was_recorded(start, wanted, other):
    start(wanted, TUNER)
    assert start(wanted, TUNER, TWIN, WEBCAM) == ("left", None)
    with pytest.raises(Outage, match="absent"):
        start(wanted, other)


@pytest.mark.parametrize("wanted", [TUNER.name, "left"])
def test_twins_are_told_apart_when_they_swap_numbers(start, wanted):
    start(wanted, TUNER, TWIN)
    assert start(wanted, card(1, "right"), card(2, "left"))[0] == "left"


def test_a_card_is_followed_to_another_port_with_a_warning(start):
    start("USB", TUNER)
    port, said = start("USB", card(1, "back"))
    assert port == "back"
    assert "the card from left" in said
    assert start("USB", card(1, "back")) == ("back", None)


def test_a_port_is_never_left_and_takes_any_card(start):
    start("left", TUNER)
    with pytest.raises(Outage):
        start("left", card(1, "back"))
    assert start("left", card(4, "left", "Scarlett: USB")) == ("left", None)


def test_a_new_card_number_is_followed_with_a_warning(start):
    assert "another card number" in start(TUNER.name, card(4, "left"))[1]


def test_the_default_input_is_not_replaced_by_the_next_best(start):
    start(None, Input(0, "default", 2, 44_100, True), WEBCAM)
    with pytest.raises(Outage, match="C920"):
        start(None, replace(WEBCAM, default=True))


def test_only_looking_leaves_no_memory_and_a_damaged_one_is_replaced(start, tmp_path):
    start("USB", TUNER, read_only=True)
    assert not list(tmp_path.iterdir())
    start("USB", TUNER)
    [file] = (tmp_path / "cards").iterdir()
    for damage in (b"", b"[]", b'{"name": 7}', b"\xff"):
        file.write_bytes(damage)
        assert start("USB", WEBCAM) == ("top", None)


def test_the_kernel_tells_of_ports_and_of_the_card_that_portaudio_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr(alsa, "PROC", tmp_path)
    monkeypatch.setattr(alsa, "DEVICES", tmp_path)
    (tmp_path / "cards").write_text(
        " 0 [PCH            ]: HDA-Intel - HDA Intel PCH\n      HDA Intel PCH at 0xf7f10000\n"
        "10 [Device         ]: USB-Audio - USB Audio Device\n      C-Media at usb-0000:00:14.0-2\n"
    )
    (tmp_path / "pcm").write_text(
        "00-00: ALC892 Analog : ALC892 Analog : playback 1 : capture 1\n"
        "00-03: HDMI 0 : HDMI 0 : playback 1\n"
        "10-00: USB Audio : USB Audio : capture 1\n"
    )
    (tmp_path / "by-path").mkdir()
    for number, port in ((0, "pci-0000:00:1f.3"), (10, "pci-0000:00:14.0-usb-0:2:1.0")):
        (tmp_path / f"controlC{number}").touch()
        (tmp_path / "by-path" / port).symlink_to(f"../controlC{number}")
    (tmp_path / "card10/pcm0c/sub0").mkdir(parents=True)
    (tmp_path / "card10/pcm0c/sub0/status").write_text("state: RUNNING\nowner_pid   : 812\n")
    free, busy = alsa.completed([card(0, None, "HDA Intel PCH: ALC892 Analog")])
    assert (free.port, free.fault) == ("pci-0000:00:1f.3-pcm0", None)
    assert busy.name == "USB Audio Device: - (hw:10,0)"
    assert busy.port == "pci-0000:00:14.0-usb-0:2:1.0-pcm0"
    assert busy.fault == "is busy: process 812 has it open"
