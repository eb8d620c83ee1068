"""Internet radio, from a real Icecast and from servers that misbehave."""

import socketserver
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress
from functools import cache

import numpy as np
import pytest

from recorder.capture.choose import open_source
from recorder.capture.source import Block, Gap, Notice, Title, Waiting
from recorder.capture.stream import web
from recorder.errors import RecorderError
from tests.capture.sounds import BROADCAST, excerpt, ffmpeg, likeness
from tests.capture.test_icy import weave
from tests.rigs import Icecast, Listener, free_port, wait_for

HOLD = object()  # in an answer: keep the connection open and send nothing more


@cache
def encoded(kind="mp3", rate=44_100, *options):
    return ffmpeg("-t", 4, "-i", BROADCAST, "-ar", rate, *options, "-f", kind, "-")


def head(*lines, status="HTTP/1.0 200 OK"):
    return "\r\n".join([status, *lines, "", ""]).encode()


def redirect(location):
    return head(f"Location: {location}", status="HTTP/1.1 302 Found")


def radio(rate=44_100):
    return head("Content-Type: audio/mpeg") + encoded("mp3", rate)


@pytest.fixture
def serve():
    """Starts a server that gives each connection the next of `answers`, and then the last again."""
    done = threading.Event()

    def start(*answers, tls=None):
        answers = list(answers)

        class Handler(socketserver.BaseRequestHandler):
            def handle(self):
                with suppress(OSError), ExitStack() as closing:
                    link = self.request
                    if tls:
                        link = closing.enter_context(tls.wrap_socket(link, server_side=True))
                    start.requests.append(link.recv(4096).decode())
                    answer = answers.pop(0) if len(answers) > 1 else answers[0]
                    for piece in [answer] if isinstance(answer, bytes) else answer:
                        done.wait() if piece is HOLD else link.sendall(piece)

        server = stack.enter_context(socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        stack.callback(server.shutdown)
        return f"http{'s' if tls else ''}://127.0.0.1:{server.server_address[1]}"

    start.requests = []
    with ExitStack() as stack:
        yield start
        done.set()


def seconds(heard):
    return sum(block.duration_s for block in heard.of(Block))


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


def test_icecast_titles_arrive_and_a_station_that_returns_at_another_rate_is_followed():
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
    url = serve([bytes([byte]) for byte in answer], [HOLD])
    with Listener(open_source(url, charset="cp949")) as heard:
        heard.next(Gap)
    assert heard.of(Title) == [Title("아이유 - 좋은 날"), Title("News")]
    assert seconds(heard) == pytest.approx(4, abs=0.1)
    assert likeness(heard.samples().mean(axis=1), excerpt(0, 4).mean(axis=1)[::2]) > 0.8


def test_an_ogg_title_that_is_not_utf_8_is_read_as_an_icy_title_is(serve):
    title = "title=" + "좋은 날".encode("cp949").decode(errors="surrogateescape")
    url = serve(head() + encoded("ogg", 22_050, "-metadata", title), [HOLD])
    with Listener(open_source(url, charset="cp949")) as heard:
        heard.next(Gap)
    assert heard.of(Title) == [Title("좋은 날")]


def test_each_link_of_chained_ogg_gives_its_title_in_its_place(serve):
    first = encoded("ogg", 44_100, "-metadata", "artist=Björk", "-metadata", "title=Jóga")
    second = encoded("ogg", 22_050, "-metadata", "TITLE=News")
    with Listener(open_source(serve(head() + first + second, [HOLD]))) as heard:
        heard.next(Gap)
    titles = heard.of(Title)
    assert titles == [Title("Björk - Jóga"), Title("News")]
    assert seconds(heard) == pytest.approx(8, abs=0.1)
    after = heard.of(Block, after=titles[1])
    assert sum(block.duration_s for block in after) == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize(
    ("path", "kind", "playlist"),
    [
        ("/a.m3u", "text/plain", "\ufeff#EXTM3U\r\n#EXTINF:-1,A\r\n{dead}\r\n/live\r\n"),
        ("/listen", "audio/x-scpls", "[playlist]\nFile1={dead}\nTitle1=A\nFile2=live\n"),
    ],
    ids=["m3u", "pls"],
)
def test_redirects_and_playlists_lead_to_the_first_stream_that_works(serve, path, kind, playlist):
    body = playlist.format(dead=f"http://127.0.0.1:{free_port()}/").encode()
    url = serve(redirect(path), head(f"Content-Type: {kind}") + body, [radio(), HOLD])
    with Listener(open_source(url)) as heard:
        heard.next(Block)
    assert [request.split()[1] for request in serve.requests] == ["/", path, "/live"]
    assert not heard.of(Waiting)


def test_a_login_goes_only_to_its_own_server_and_is_never_shown(serve):
    url = serve(redirect(serve(radio(), [HOLD]))).replace("//", "//me:s%40cret@") + "/?key=hush"
    with Listener(open_source(url)) as heard:
        said = heard.source.name + heard.next(Gap).reason
    assert ["Basic bWU6c0BjcmV0" in request for request in serve.requests[:2]] == [True, False]
    assert "cret" not in said
    assert "hush" not in said


def test_https_plays_only_with_a_certificate_that_is_trusted(serve, tmp_path, monkeypatch):
    pem = tmp_path / "server.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=radio"
    names = ("-addext", "subjectAltName=IP:127.0.0.1", "-keyout", pem, "-out", pem)
    subprocess.run(["openssl", *request.split(), *names], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(pem)
    with Listener(open_source(serve([radio(), HOLD], tls=tls))) as heard:
        assert "certificate" in heard.next(Waiting).reason
        monkeypatch.setenv("SSL_CERT_FILE", str(pem))
        heard.next(Block)


def test_a_stalled_server_is_left_and_tried_again(serve, monkeypatch):
    monkeypatch.setattr(web, "TIMEOUT_S", 1)
    with Listener(open_source(serve([radio(), HOLD], [radio(32_000), HOLD]))) as heard:
        gap = heard.next(Gap)
        assert heard.next(Block, after=gap).rate == 32_000
    assert "nothing came" in gap.reason


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (head(status="HTTP/1.0 503 Full"), "answers 503"),
        (b"\xff\xfe nonsense\r\n\r\n", "broken"),
        (head("Content-Type: audio/mpeg"), "closed"),
    ],
    ids=["full", "nonsense", "empty"],
)
def test_a_server_that_fails_at_first_is_waited_for(serve, answer, reason):
    with Listener(open_source(serve(answer, [radio(), HOLD]))) as heard:
        heard.next(Block)
    assert reason in heard.next(Waiting).reason
    assert not heard.of(Gap)


def test_a_file_on_a_web_server_is_recorded_once(serve):
    url = serve(head(f"Content-Length: {len(encoded())}") + encoded())
    with Listener(open_source(url)) as heard:
        wait_for(lambda: heard.ended)
    assert "has ended" in heard.next(Notice).message
    assert seconds(heard) == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (redirect("/again"), "more than 10 redirects"),
        (redirect("file:///nowhere.mp3"), "not a valid http"),
        (head("Content-Type: audio/mpegurl") + b"/itself\n", "more than 10 redirects"),
        (head("Content-Type: audio/mpegurl") + b"#" * 70_000, "longer than 65536"),
        (head("Content-Type: audio/mpegurl") + b"file:///nowhere.mp3", "lists no http"),
        (head("Content-Type: audio/mpegurl") + b"#EXTM3U\n#EXT-X-VERSION:3\n1.ts", "HLS"),
        (head("Content-Type: text/html") + b"<p>Listen live!", "a web page"),
        (head(status="HTTP/1.0 401 Who"), "needs a login"),
    ],
    ids=["loop", "scheme", "playlist loop", "huge", "empty", "hls", "page", "login"],
)
def test_an_address_that_can_never_play_is_refused(serve, answer, message):
    with pytest.raises(RecorderError, match=message):
        list(open_source(serve(answer)).events())


def test_a_stream_that_has_played_outlasts_an_error_page(serve):
    url = serve(radio(), head("Content-Type: text/html"), [radio(), HOLD])
    with Listener(open_source(url)) as heard:
        heard.next(Block, after=heard.next(Gap))
