"""Internet radio, from a real Icecast and from servers that misbehave."""

import numpy as np
import pytest

from recorder.capture import rejoin
from recorder.capture.choose import open_source
from recorder.capture.source import Block, Gap, Title, Waiting
from recorder.capture.stream import source
from tests.capture.sounds import BROADCAST, excerpt, ffmpeg, likeness
from tests.capture.stream.servers import (
    BUSY,
    HOLD,
    STATION,
    decoded,
    encoded,
    head,
    hear,
    seconds,
    shapes,
    weave,
)
from tests.rigs import Icecast, Listener, wait_for


@pytest.mark.parametrize("codec", Icecast.FORMATS)
def test_icecast_plays(codec):
    with Icecast() as server:
        server.play(BROADCAST, codec, rate=48_000, speed=4)
        with Listener(open_source(server.url)) as heard:
            wait_for(lambda: seconds(heard) > 4, "sound")
    assert not heard.of(Gap | Waiting)
    assert {(block.rate, block.channels) for block in heard.of(Block)} == {(48_000, 2)}
    sent = np.frombuffer(ffmpeg("-t", 60, "-i", BROADCAST, "-ac", 1, "-f", "s16le", "-"), np.int16)
    got, sent = heard.samples().mean(axis=1)[48_000:144_000], sent.astype(float)
    size = 2**22
    lag = np.fft.irfft(np.fft.rfft(sent, size) * np.fft.rfft(got, size).conj()).argmax()
    assert likeness(got, sent[lag : lag + len(got)]) > 0.9


def test_icecast_titles_arrive_and_a_station_that_returns_at_another_rate_is_followed(monkeypatch):
    monkeypatch.setattr(rejoin, "PATIENCE_S", 0.3)
    title = "Guns N' Roses - Sweet Child O' Mine (Café)"
    with Icecast() as server:
        encoder = server.play(BROADCAST, speed=4)
        with Listener(open_source(server.url)) as heard:
            heard.next(Block)
            server.set_title(title)
            wait_for(lambda: Title(title) in heard.of(Title), "the title")
            encoder.kill()
            gap = heard.next(Gap)
            server.play(BROADCAST, rate=22_050, speed=4)
            assert heard.next(Block, after=gap).rate == 22_050
    assert heard.of(Gap) == [gap]


def test_an_old_server_that_sends_one_byte_at_a_time_plays(serve):
    titles = ["StreamTitle='아이유 - 좋은 날';".encode("cp949")] * 2 + [b"StreamTitle='News';"]
    audio = encoded("mp3", 22_050, "-b:a", "16k")
    answer = head("icy-metaint:1000", status="ICY 200 OK") + weave(audio, 1000, titles)
    heard = hear(serve([bytes([byte]) for byte in answer], BUSY), until=Waiting, charset="cp949")
    assert heard.of(Title) == [Title("아이유 - 좋은 날"), Title("News")]
    assert seconds(heard) == pytest.approx(4, abs=0.1)
    assert likeness(heard.samples().mean(axis=1), excerpt(0, 4).mean(axis=1)[::2]) > 0.8


def test_an_ogg_title_that_is_not_utf_8_is_read_as_an_icy_title_is(serve):
    title = "title=" + "좋은 날".encode("cp949").decode(errors="surrogateescape")
    url = serve(head() + encoded("ogg", 22_050, "-metadata", title), BUSY)
    heard = hear(url, until=Waiting, charset="cp949")
    assert heard.of(Title) == [Title("좋은 날")]


def test_each_link_of_chained_ogg_gives_its_title_in_its_place(serve):
    first = encoded("ogg", 44_100, "-metadata", "artist=Björk", "-metadata", "title=Jóga")
    second = encoded("ogg", 22_050, "-metadata", "TITLE=News")
    heard = hear(serve(head() + first + second, BUSY), until=Waiting)
    titles = heard.of(Title)
    assert titles == [Title("Björk - Jóga"), Title("News")]
    assert seconds(heard) == pytest.approx(8, abs=0.1)
    after = heard.of(Block, after=titles[1])
    assert sum(block.duration_s for block in after) == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("kind", ["mp3", "adts", "ogg", "opus", "mpegts"])
@pytest.mark.parametrize("greeting", [False, True], ids=["", "greeted"])
def test_a_server_that_repeats_its_last_seconds_is_joined_without_a_seam(serve, kind, greeting):
    audio = encoded(kind, 48_000)
    drop, burst = len(audio) * 3 // 5 + 7, len(audio) // 3
    headers = audio[: audio.index(b"OggS", 100)] if audio.startswith(b"OggS") else b""
    again = encoded("mp3", 22_050, "-ac", 1) * greeting + headers + audio[drop - burst :]
    whole = hear(serve(STATION + audio, BUSY), until=Waiting)
    heard = hear(serve(STATION + audio[:drop], STATION + again, BUSY), until=Waiting)
    assert not heard.of(Gap)
    assert seconds(heard) > 3.9
    np.testing.assert_array_equal(heard.samples(), whole.samples())


def test_drops_within_a_repeat_and_refusals_between_them_leave_no_seam_or_old_title(serve):
    audio, woven = encoded(), head("icy-metaint: 4000")
    old, new = b"StreamTitle='Old';", b"StreamTitle='New';"
    url = serve(
        woven + weave(audio[:40_000], 4000, [old, old, old, new]),
        BUSY,
        woven + weave(audio[9000:20_000], 4000, [old]),
        [woven + weave(audio[7000:], 4000, [old]), HOLD],
    )
    heard = hear(url, until_s=3.4)
    assert not heard.of(Gap)
    assert heard.of(Title) == [Title("Old"), Title("New")]
    np.testing.assert_array_equal(heard.samples(), decoded(audio)[: len(heard.samples())])


@pytest.mark.parametrize("rate", [44_100, 22_050, 48_000])
def test_a_short_loss_is_one_gap_and_the_song_keeps_its_format(serve, monkeypatch, rate):
    monkeypatch.setattr(source, "GREETING_S", 1)
    rest = encoded("mp3", rate)
    url = serve(STATION + encoded()[:24_000], STATION + rest[len(rest) // 2 :], BUSY)
    heard = hear(url, until=Waiting)
    [gap] = heard.of(Gap)
    assert "closed the connection" in gap.reason
    assert shapes(heard) == [(44_100, 2)]
    assert seconds(heard) == pytest.approx(3.5, abs=0.15)
    assert np.diff([block.captured_at for block in heard.of(Block)]).min() > 0


def test_a_long_outage_gives_up_all_that_was_heard_and_says_that_it_is_long(serve, monkeypatch):
    monkeypatch.setattr(rejoin, "PATIENCE_S", 0.3)
    heard = hear(serve(STATION + encoded(), BUSY), until=Gap)
    assert heard.of(Gap)[0].lost_s == 0.3
    assert not heard.of(Block, after=heard.of(Gap)[0])
    assert seconds(heard) == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize(
    ("kind", "greeting", "live"),
    [
        ("mp3", (22_050, 1), (44_100, 2)),
        ("mp3", (44_100, 1), (44_100, 2)),
        ("mp3", (48_000, 2), (44_100, 2)),
        ("adts", (24_000, 1), (48_000, 2)),
        ("ogg", (16_000, 1), (44_100, 2)),
    ],
)
def test_a_greeting_does_not_set_the_format(serve, kind, greeting, live):
    first, second = (encoded(kind, rate, "-ac", channels) for rate, channels in (greeting, live))
    heard = hear(serve(STATION + first + second, BUSY), until=Waiting)
    assert shapes(heard) == [greeting, live]
    after = heard.of(Block, after=heard.next(Gap))
    assert sum(block.duration_s for block in after) == pytest.approx(4, abs=0.15)


def test_after_the_greeting_a_better_format_is_followed_and_a_worse_is_not(serve, monkeypatch):
    monkeypatch.setattr(source, "GREETING_S", 1)
    parts = [encoded("mp3", rate) for rate in (22_050, 44_100, 16_000, 48_000)]
    heard = hear(serve(STATION + b"".join(parts), BUSY), until=Waiting)
    assert shapes(heard) == [(22_050, 2), (44_100, 2)]
    assert seconds(heard) == pytest.approx(16, abs=0.4)


def test_a_server_that_sends_no_sound_is_left_for_the_next(serve):
    noise = head("Content-Type: audio/x-ms-wma") + bytes(range(128)) * 50_000
    listed = f"{serve([noise, HOLD])}\n{serve([STATION + encoded(), HOLD])}\n"
    assert shapes(hear(serve(head() + listed.encode()), until_s=3)) == [(44_100, 2)]
