"""AcoustID is only ever a stand-in on loopback here."""

import gzip
import json
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs

import chromaprint
import numpy as np
import pytest
from mediafile import MediaFile

from recorder.pipeline import external
from recorder.settings.schema import AcoustidSettings
from tests import recording
from tests.repeats.air import song

NOTE = "import json, sys; print(json.dumps(sys.argv[2:]), file=open(sys.argv[1], 'a'))"


def answer(score, *titles):
    recordings = [{"id": "r", "title": title, "artists": [{"name": "Ann"}]} for title in titles]
    return {"status": "ok", "results": [{"id": "a", "score": score, "recordings": recordings}]}


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    state = SimpleNamespace(
        asked=[], answer=answer(0.98, "Won", "One", "One"), open=threading.Event()
    )
    state.open.set()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = gzip.decompress(self.rfile.read(int(self.headers["Content-Length"])))
            state.asked.append((time.monotonic(), self.path, parse_qs(body.decode())))
            state.open.wait(60)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(state.answer).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}/v2/"
        yield state
        state.open.set()
        server.shutdown()


def run(radio, **changes):
    radio.configure(**changes)
    external.run(radio.library, radio.settings, lambda: None)


def test_nothing_is_asked_without_a_key_and_with_one_older_songs_are_named(radio, service):
    rows = [radio.play(song(seed, 20)) for seed in (1, 2, 3)]
    radio.play(song(4, 20), titles=[(0, "Bob - Two")])
    run(radio, acoustid=AcoustidSettings(key=None, url=service.url))
    assert not service.asked
    for _ in range(2):
        run(radio, acoustid=AcoustidSettings(key="KEY", url=service.url))
    times, paths, forms = zip(*service.asked, strict=True)
    assert paths == ("/v2/lookup",) * 3
    assert np.diff(times).min() >= 1 / 3
    assert (forms[0]["client"], forms[0]["duration"]) == (["KEY"], ["20"])
    assert len(chromaprint.decode_fingerprint(forms[0]["fingerprint"][0].encode())[0]) > 100
    assert [MediaFile(radio[row].path).title for row in rows] == ["One"] * 3
    radio.assert_in_order()


@pytest.mark.parametrize(
    ("reply", "again"),
    [
        ({"status": "error", "error": {"code": 4, "message": "invalid API key"}}, True),
        (["nonsense"], True),
        (answer(0.3, "A guess"), False),
    ],
)
def test_a_failure_is_tried_again_and_a_weak_match_is_not_used(radio, service, reply, again):
    row, settings = radio.play(song(1, 20)), AcoustidSettings(key="KEY", url=service.url)
    good, service.answer = service.answer, reply
    run(radio, acoustid=settings)
    assert radio[row].title is None
    service.answer = good
    run(radio, acoustid=settings)
    assert radio[row].title == ("One" if again else None)


def test_songs_are_saved_while_acoustid_hangs_and_then_the_command_runs(studio, service):
    out = studio.folder / "notes"
    command = [sys.executable, "-c", NOTE, str(out), "{path}"]
    studio.configure(acoustid={"key": "KEY", "url": service.url}, after_save=command)
    service.open.clear()
    seen = []

    def release_once_both_are_saved():
        deadline = time.monotonic() + 50
        while not (service.asked and len(studio.songs()) == 2) and time.monotonic() < deadline:
            time.sleep(0.1)
        seen.extend(song.title for song in studio.songs())
        service.open.set()

    threading.Thread(target=release_once_both_are_saved, daemon=True).start()
    studio.record(*recording.blocks(np.concatenate([recording.programme()] * 2)))
    assert seen == [None, None]
    assert [song.title for song in studio.songs()] == ["One", "One"]
    assert out.read_text().splitlines() == [json.dumps([str(song.path)]) for song in studio.songs()]


def test_the_command_gets_values_as_arguments_once_for_each_new_or_better_copy(radio, tmp_path):
    title = f"$(touch {tmp_path}/x); 'a' {{path}}"
    command = [sys.executable, "-c", NOTE, str(tmp_path / "notes"), "{title}", "by={artist}"]
    radio.configure(after_save=command)
    for talk in ((5, 0), (6, 0), (0, 5)):  # new, a mere repeat, a mend
        radio.play(song(1), talk=talk, titles=[(0, f"Ann B - {title}")])
        run(radio, after_save=command)
    assert (tmp_path / "notes").read_text().splitlines() == [json.dumps([title, "by=Ann B"])] * 2
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["no-such-program"], "can't start"),
        (["false"], "status 1"),
        (["sleep", "60"], "was stopped"),
    ],
)
def test_a_command_that_fails_or_hangs_is_reported(radio, caplog, monkeypatch, command, words):
    monkeypatch.setattr(external, "COMMAND_S", 0.1 if "sleep" in command else 60)
    radio.configure(after_save=command)
    radio.play(song(1, 20))
    run(radio, after_save=command)
    assert words in caplog.text
