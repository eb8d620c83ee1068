import signal
import socket
import subprocess
from contextlib import contextmanager

import httpx
import pytest

from recorder.errors import RecorderError
from recorder.review.server import listen
from tests.recording import FMREC
from tests.rigs import wait_for


@contextmanager
def opened(studio, *arguments):
    """Yields a client of the link that the command prints, then checks that it stops cleanly."""
    command = [
        FMREC,
        *arguments,
        "--port",
        "0",
        "--config",
        studio.config,
        "--library",
        studio.root,
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            link = next(line for line in process.stdout if line.startswith("Open ")).split()[1]
            assert link.startswith("http://127.0.0.1:")
            with httpx.Client(base_url=link, trust_env=False, timeout=60) as client:
                yield client
            process.send_signal(signal.SIGTERM)
            assert "Traceback" not in process.communicate(timeout=60)[1]
            assert process.returncode == 0
        finally:
            process.kill()


def test_serve_gives_the_page_on_loopback(studio):
    with opened(studio, "serve") as client:
        page = client.get("")
        assert "page/main.js" in page.text
        assert "default-src 'self'" in page.headers["content-security-policy"]


def test_the_demo_has_songs_to_review_and_plays_live(studio):
    with opened(studio, "demo", "--serve") as client:
        assert client.get("api/songs").json()["total"] >= 2
        wait_for(lambda: any(each["take_s"] >= 1 for each in client.get("api/live").json()))


def test_a_port_in_use_is_a_plain_error():
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(RecorderError, match="use"):
        listen("127.0.0.1", other.getsockname()[1])
