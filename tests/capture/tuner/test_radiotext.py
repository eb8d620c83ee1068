import random
from itertools import groupby

import pytest

from recorder.capture.titles import TitleReader
from recorder.capture.tuner.radiotext import RdsReader
from tests.fm import PI, name_groups, text_groups

ANNOUNCE_PLUS = (PI, 0x3000 | 24, 0, 0x4BD7)
ONE, TWO = b"Ann Lee - One More Time\r", b"Bob Ray - Two Left Feet\r"


def plus(first, second=(0, 0, 1), *, toggle=0, running=1):
    """Each tag is a kind, a start and a length."""
    (a, b, c), (d, e, f) = first, second
    bits = int(f"{toggle}{running}{a:06b}{b:06b}{c - 1:06b}{d:06b}{e:06b}{f - 1:05b}", 2)
    return (PI, 0xC000 | bits >> 32, bits >> 16 & 0xFFFF, bits & 0xFFFF)


def titles(groups, charset=None):
    rds, reader = RdsReader(charset), TitleReader()
    texts = (reader.read_rds(rds.read(group), n / 11) for n, group in enumerate(groups))
    return [text for text, _ in groupby(text for text in texts if text is not None)]


@pytest.mark.parametrize(
    ("sent", "times", "text"),
    [
        (b"Ann - One\r junk", 1, "Ann - One"),
        (b"Ann - One".ljust(64), 1, "Ann - One"),
        (b"Ann - One", 3, "Ann - One"),
        (b"Bj\x97rk \xcd\x82\x8d \xab5 \xf7\nx\r", 1, "Björk Žéß $5 ø x"),
    ],
    ids=["ended", "padded", "neither", "the table"],
)
def test_text_is_read(sent, times, text):
    assert titles(text_groups(sent) * times) == [text]


def test_the_short_kind_of_text_and_a_named_charset():
    words = [0xCAE8, 0xEDEE, 0x0D20]
    groups = [(PI, 0x2800 | place, PI, word) for place, word in enumerate(words)]
    assert titles(groups, "cp1251") == ["Кино"]


@pytest.mark.parametrize("flag", [0, 1], ids=["flag stuck", "flag turned"])
@pytest.mark.parametrize("seed", range(10))
def test_losses_and_a_wrong_letter_make_no_false_text(flag, seed):
    rng = random.Random(seed)
    groups = text_groups(ONE) * 20 + (text_groups(TWO, flag) * 20)[seed:]
    groups = [(a, b, None if rng.random() < 0.1 else c, d) for a, b, c, d in groups]
    groups[63] = (*groups[63][:3], 0x5858)
    groups = [group for group in groups if rng.random() > 0.2]
    assert titles(groups) == ["Ann Lee - One More Time", "Bob Ray - Two Left Feet"]


def test_tags_name_the_song_and_stale_ones_are_passed_over():
    tags = plus((4, 7, 3), (1, 0, 3))
    song = [ANNOUNCE_PLUS, *text_groups(b"One by Ann\r"), tags] * 2
    slogan = [*text_groups(b"Radio Seven - The best\r", 1), tags]
    assert titles(song + slogan) == ["One by Ann", "Ann - One"]
    assert titles([*song, *slogan, plus((30, 0, 22), toggle=1)])[2:] == [""]


def test_tags_may_come_one_at_a_time():
    groups = [ANNOUNCE_PLUS, *text_groups(b"One by Ann\r"), plus((1, 0, 3)), plus((4, 7, 4))]
    assert titles(groups * 3) == ["One by Ann", "Ann - One"]


def test_a_station_that_tags_no_songs_keeps_its_free_text():
    groups = [ANNOUNCE_PLUS, *text_groups(ONE), plus((0, 0, 1), running=0)]
    assert titles(groups * 3) == ["Ann Lee - One More Time"]


def test_the_name_is_what_is_shown_most():
    rds = RdsReader()
    for group in name_groups("JAZZ")[1:] + name_groups("JAZZ")[:1]:
        rds.read(group)
    assert rds.name is None
    for name in ("JAZZ", "JAZZ", "ANN LEE", "JAZZ", "ONE MORE", "TIME"):
        for group in name_groups(name) * 2:
            rds.read(group)
    assert rds.name == "JAZZ"
