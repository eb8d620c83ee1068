"""Connects to internet radio, through redirects and playlists, old servers included."""

import base64
import http.client
import io
import re
import socket
from contextlib import suppress
from typing import Any
from urllib.parse import SplitResult, quote, unquote, urljoin, urlsplit

from recorder.capture.feed import Outage
from recorder.errors import RecorderError

TIMEOUT_S = 10.0  # servers send several times a second; mobile links pause for a few
MAX_HOPS = 10  # redirects and playlists together
MAX_PLAYLIST_BYTES = 65_536
REDIRECTS = (301, 302, 303, 307, 308)
PLAYLIST_TYPES = ("mpegurl", "scpls", "/pls")
NETWORK_ERRORS = (OSError, http.client.HTTPException)


class _IcyReader(io.BufferedReader):
    def readline(self, size: int | None = -1, /) -> bytes:
        line = super().readline(size)
        return b"HTTP/1.0" + line[3:] if line.startswith(b"ICY ") else line


class Response(http.client.HTTPResponse):
    """Also takes SHOUTcast's status line, `ICY 200 OK`."""

    def __init__(self, sock: socket.socket, *args: Any, **kwargs: Any) -> None:
        super().__init__(sock, *args, **kwargs)
        self.fp = _IcyReader(self.fp.detach())
        self._socket = sock

    def interrupt(self) -> None:
        """End a read that another thread is waiting in."""
        with suppress(OSError):
            socket.socket.shutdown(self._socket, socket.SHUT_RDWR)


def split_url(url: str) -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        host = (parts.hostname or "").encode("idna")
        if parts.scheme in ("http", "https") and re.fullmatch(rb"[!-~]+", host) and parts.port != 0:
            return parts
    raise RecorderError(f"{public_name(url)} is not a valid http:// or https:// address.")


def public_name(url: str) -> str:
    """`url` without the password and the query, which may hold a key."""
    return re.sub(r"//[^/]*@", "//", url).partition("?")[0]


def parse_playlist(text: str) -> list[str]:
    """The addresses in an M3U or PLS playlist, in order."""
    lines = [line.strip() for line in text.removeprefix("\ufeff").splitlines()]
    if "[playlist]" in map(str.lower, lines):
        return [found[1] for line in lines if (found := re.match(r"(?i)file\d+\s*=\s*(.+)", line))]
    return [line for line in lines if line and not line.startswith("#")]


def connect(url: str) -> Response:
    """The audio that `url` leads to. A playlist's entries are tried in turn."""
    untried = [url]
    failure: Outage | None = None
    for _ in range(MAX_HOPS + 1):
        address = untried.pop(0)
        try:
            response = _get(address)
            if not (onward := _onward(address, response)):
                return response
            untried[:0] = onward
        except (Outage, *NETWORK_ERRORS) as error:
            failure = Outage(f"can't play {public_name(url)}: {explain(error)}")
            if not untried:
                raise failure from error
        else:
            failure = None
    raise failure or RecorderError(
        f"{public_name(url)} leads through more than {MAX_HOPS} redirects and playlists."
    )


def explain(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return f"nothing came for {TIMEOUT_S:.0f} s"
    if isinstance(error, http.client.HTTPException) and not isinstance(error, OSError):
        return "the server's answer is broken"
    return getattr(error, "strerror", None) or str(error)


def _get(url: str) -> Response:
    parts = split_url(url)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    connection = kind(parts.hostname or "", parts.port or kind.default_port, timeout=TIMEOUT_S)
    connection.response_class = Response
    # SHOUTcast shows its status page to anything that calls itself Mozilla.
    headers = {"Icy-MetaData": "1", "User-Agent": "fm-recorder", "Accept": "*/*"}
    if parts.username is not None:
        login = unquote(f"{parts.username}:{parts.password or ''}")
        headers["Authorization"] = "Basic " + base64.b64encode(login.encode()).decode()
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    try:
        connection.request("GET", quote(target, safe="%/:=&?~+!$,;'@()*[]"), headers=headers)
        response = connection.getresponse()
    finally:
        if connection.sock:
            connection.sock.close()  # it stays open for as long as the response reads from it
    assert isinstance(response, Response)
    return response


def _onward(url: str, response: Response) -> list[str]:
    """Where a redirect or a playlist points, closing it; or nothing if `response` is audio."""
    kind = response.headers.get("Content-Type", "").lower()
    listed = any(word in kind for word in PLAYLIST_TYPES) or (
        urlsplit(url).path.lower().endswith((".m3u", ".m3u8", ".pls"))
        and not kind.startswith(("audio/", "application/ogg"))
    )
    if response.status == 200 and not listed and "html" not in kind:
        return []
    name = public_name(url)
    with response:
        if response.status in REDIRECTS and (location := response.headers["Location"]):
            return [_join(url, location)]
        if response.status == 401:
            raise RecorderError(f"{name} needs a login: write it as http://user:password@host/.")
        if response.status != 200:
            raise Outage(f"the server answers {response.status}")
        if not listed:
            raise RecorderError(f"{name} is a web page. Give the address of the stream itself.")
        body = response.read(MAX_PLAYLIST_BYTES + 1)
    if len(body) > MAX_PLAYLIST_BYTES:
        raise RecorderError(f"The playlist {name} is longer than {MAX_PLAYLIST_BYTES} bytes.")
    if b"#EXT-X-" in body:
        raise RecorderError(f"{name} is an HLS stream. Record it with ffmpeg as the `command`.")
    entries = [_join(url, entry) for entry in parse_playlist(body.decode(errors="replace"))]
    if not (playable := [entry for entry in entries if re.match(r"(?i)https?://", entry)]):
        raise RecorderError(f"The playlist {name} lists no http:// or https:// stream.")
    return playable


def _join(url: str, link: str) -> str:
    try:
        return urljoin(url, link)
    except ValueError:
        return link  # refused with a message when its turn comes
