"""The hub's real client, against a hub on this machine."""

import socket
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import soundfile

from recorder.dsp.units import RATE
from recorder.library.stations import StationStatus
from recorder.service.condition import notes_on
from recorder.service.doctor import examine
from recorder.settings.load import load_settings
from recorder.settings.roster import Roster
from recorder.voice import fetching
from recorder.voice.setting import find_encoder, find_problem, folder_of
from recorder.voice.weights import FILE, NAME
from tests.recording import FMREC
from tests.segment.test_cuts import with_odd_coda


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        body = self.server.body
        self.send_response(200 if body and self.path == f"/{NAME}/resolve/main/{FILE}" else 503)
        self.send_header("X-Repo-Commit", "a" * 40)
        self.send_header("ETag", "b" * 64)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()

    def do_GET(self):
        self.server.downloads += self.path.endswith(FILE)
        self.do_HEAD()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def point_at(monkeypatch, home):
    """A new machine, whose hub is at a port of the test's."""
    (folder_of("auto") / FILE).unlink()
    monkeypatch.delenv("HF_HUB_OFFLINE")
    monkeypatch.setenv("HF_HUB_CACHE", str(home / "hub"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return lambda port: monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{port}")


@pytest.fixture
def hub(point_at, voice_folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.body, server.downloads = (voice_folder / FILE).read_bytes(), 0
        point_at(server.server_port)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def silent_hub(point_at):
    with socket.create_server(("127.0.0.1", 0)) as server:
        point_at(server.getsockname()[1])
        yield server


def damaged(data):
    return data[:-1] + bytes([data[-1] ^ 1])


def test_stations_that_start_together_download_it_once(hub):
    assert find_encoder("auto") is None
    other = threading.Thread(target=fetching.fetch, args=("auto",))
    other.start()
    assert fetching.fetch("auto") is None
    other.join()
    assert fetching.fetch("auto") is None
    assert find_encoder("auto")
    assert hub.downloads == 1


def test_weights_with_another_checksum_are_not_used_and_are_fetched_again(hub):
    right, hub.body = hub.body, damaged(hub.body)
    assert "checksum is wrong" in fetching.fetch("auto")
    assert find_encoder("auto") is None
    hub.body = right
    assert fetching.fetch("auto") is None


def test_a_recorder_tries_again_until_the_hub_answers(hub, monkeypatch, caplog):
    monkeypatch.setattr(fetching, "PAUSES_S", (0.1,))
    right, hub.body = hub.body, b""
    with fetching.fetching("auto"):
        while not caplog.records:
            time.sleep(0.05)
        hub.body = right
        while find_problem("auto"):
            time.sleep(0.05)
    assert "Can't fetch the voice model" in caplog.text


def test_a_hub_that_never_answers_holds_up_neither_the_start_nor_the_stop(silent_hub):
    with fetching.fetching("auto"):
        connection, _ = silent_hub.accept()
    with connection:
        connection.settimeout(2)  # sooner than the download would give up by itself
        while connection.recv(4096):
            pass


def test_off_and_a_folder_download_nothing(hub, voice_folder, tmp_path):
    assert fetching.fetch("off") is None
    assert fetching.fetch(str(voice_folder)) is None
    assert f"not in {tmp_path}" in fetching.fetch(str(tmp_path))
    assert (find_encoder("off"), hub.downloads) == (None, 0)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(damaged, "checksum is wrong"), (lambda data: data[:999], "Can't read"), (None, "is not in")],
    ids=["damaged", "cut short", "missing"],
)
def test_the_doctor_says_what_is_wrong_and_how_to_get_it(tmp_path, voice_folder, spoil, words):
    config = tmp_path / "config.yaml"
    config.write_text("voice_model: weights")
    (tmp_path / "weights").mkdir()
    if spoil:
        (tmp_path / "weights" / FILE).write_bytes(spoil((voice_folder / FILE).read_bytes()))
    found = next(each for each in examine(config, None, listen_s=2) if each.check == "voice")
    assert found.result == "warning"
    assert words in found.message
    assert str(tmp_path / "weights") in found.message
    assert NAME in found.advice


def test_a_model_that_is_yet_to_be_fetched_is_told_of_and_is_no_fault(point_at):
    found = next(each for each in examine(None, None, listen_s=2) if each.check == "voice")
    assert found.result == "ok"
    assert "is not in" in found.message
    assert NAME in found.advice


def test_the_page_tells_of_it_until_it_is_there(hub, tmp_path):
    (tmp_path / "config.yaml").write_text("stations: {Jazz: {source: line}}")
    listing = Roster(load_settings(tmp_path / "config.yaml")).read()
    [station] = listing.stations.values()
    status = StationStatus("Jazz", "starting", held=True)
    [note] = notes_on(status, station, supervised=False)
    assert note.grade == "info"
    assert NAME in note.advice
    fetching.fetch("auto")
    assert not notes_on(status, station, supervised=False)


def test_split_fetches_it_or_else_cuts_as_without_it(hub, tmp_path):
    path, config = tmp_path / "show.wav", tmp_path / "off.yaml"
    soundfile.write(path, with_odd_coda()[0], RATE)
    config.write_text("voice_model: off")

    def split(*flags):
        command = [FMREC, "split", path, "--dry-run", "--json", *flags]
        return subprocess.run(command, capture_output=True, text=True, check=True)

    right, hub.body = hub.body, b""
    offline = split()
    assert "Can't fetch the voice model" in offline.stderr
    assert offline.stdout == split("--config", config).stdout
    hub.body = right
    assert split().stdout != offline.stdout
    assert hub.downloads == 1


@pytest.mark.parametrize("text", ["voice_model: off", "voice_model: 'off'", "model: paper"])
def test_it_can_be_done_without(tmp_path, text):
    (tmp_path / "config.yaml").write_text(text)
    assert load_settings(tmp_path / "config.yaml").wanted_voice_model == "off"
