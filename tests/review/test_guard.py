import socket
import stat

import httpx
import pytest

from recorder.errors import RecorderError
from recorder.library import log
from recorder.review.guard import TOKEN_FILE, stored_token
from recorder.review.server import serving
from recorder.settings.load import load_settings
from tests.library.edited import FIRST

TOKEN = "a-token-of-some-length"


def client(link):
    return httpx.Client(base_url=link.partition("?")[0], trust_env=False, verify=False, timeout=60)


def test_only_loopback_names_are_served_without_a_token(api):
    for host in ("localhost:8891", "127.0.0.1", "[::1]:80"):
        assert api.get("live", headers={"host": host}).status_code == 200
    for host in ("radio.example", "localhost.radio.example", "[", ""):
        assert api.get("live", headers={"host": host}).status_code == 403


def test_other_sites_can_neither_edit_nor_listen(api, library, take):
    own = f"http://127.0.0.1:{api.base_url.port}"
    for origin in ("http://radio.example", "null", "http://127.0.0.1:1"):
        answer = api.post("songs/star", json={"ids": [FIRST]}, headers={"origin": origin})
        assert answer.status_code == 403
    embedded = {"sec-fetch-site": "cross-site"}
    assert api.get(f"entries/{FIRST}/audio", headers=embedded).status_code == 403
    assert api.get(own, headers=embedded).status_code == 200  # a link to the page
    assert not log.get(library, FIRST).starred
    assert api.post("songs/star", json={"ids": [FIRST]}, headers={"origin": own}).is_success


def test_a_huge_body_is_refused_unread(api):
    assert api.post("undo", json={"ids": [1] * 60_000}).status_code == 413


def test_a_token_is_taken_from_a_header_or_the_link(serve):
    link = serve(TOKEN)
    with client(link) as visitor:
        for path in ("", "?token=wrong", "?token=é", "api/live", "page/main.js"):
            assert visitor.get(path).status_code == 401
        assert visitor.get("api/live", headers={"authorization": "Bearer wrong"}).status_code == 401
        signed = {"authorization": f"Bearer {TOKEN}", "host": "radio.example"}
        assert visitor.get("api/live", headers=signed).status_code == 200
        opened = visitor.get(link, follow_redirects=True)
        assert (opened.status_code, opened.url.query) == (200, b"")
        assert visitor.get("api/live").status_code == 200


def test_an_address_beyond_loopback_gets_a_private_lasting_token(studio):
    class Exposed(socket.socket):
        """Listens on loopback, but claims an address on the network."""

        def getsockname(self):
            return "192.0.2.1", super().getsockname()[1]

    with Exposed() as listener:
        listener.bind(("127.0.0.1", 0))
        with serving(load_settings(studio.config), listener) as link:
            assert link.endswith(f"?token={stored_token(studio.root)}")
            with client(f"http://127.0.0.1:{listener.getsockname()[1]}") as visitor:
                assert visitor.get("api/live").status_code == 401
    assert stat.S_IMODE((studio.root / TOKEN_FILE).stat().st_mode) == 0o600


def test_a_weak_token_is_refused(serve):
    with pytest.raises(RecorderError, match="16 or more"):
        serve("secret")
