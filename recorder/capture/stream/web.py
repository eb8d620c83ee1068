"""Fetches addresses as a player does: with redirects, cookies, logins and old servers."""

import http.client
import io
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.cookiejar import CookieJar
from typing import Any
from urllib.parse import SplitResult, quote, unquote_to_bytes, urljoin, urlsplit
from urllib.request import Request

import urllib3
from urllib3 import exceptions

from recorder.capture.feed import Outage
from recorder.errors import RecorderError

TIMEOUT_S = 10.0  # servers send several times a second; mobile links pause for a few
DOWNLOAD_S = 60.0  # for a whole playlist or segment
MAX_REDIRECTS = 10
MAX_COOKIES = 100
MAX_SERVERS = 10  # to which a connection is kept open
# SHOUTcast shows its status page to anything that calls itself Mozilla.
HEADERS = {"User-Agent": "fm-recorder", "Accept": "*/*", "Accept-Encoding": "gzip"}
PORTS = {"http": 80, "https": 443}

Server = tuple[str, str | None, int]  # scheme, host and port


class _IcyReader(io.BufferedReader):
    def readline(self, size: int | None = -1, /) -> bytes:
        line = super().readline(size)
        if not line.startswith(b"ICY "):
            return line
        return b"HTTP/1.0" + line[3:].replace(b" 401", b" 503", 1)  # its way to say "full"


class _IcyResponse(http.client.HTTPResponse):
    """Also takes SHOUTcast's status line, `ICY 200 OK`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fp = _IcyReader(self.fp.detach())


class _HttpPool(urllib3.HTTPConnectionPool):
    class ConnectionCls(urllib3.connection.HTTPConnection):
        response_class = _IcyResponse


class _HttpsPool(urllib3.HTTPSConnectionPool):
    class ConnectionCls(urllib3.connection.HTTPSConnection):
        response_class = _IcyResponse


class Reply:
    """A server's good answer. `url` is where it came from, after redirects."""

    def __init__(self, url: str, response: Any) -> None:
        self.url, self.status, self.headers = url, response.status, response.headers
        self.length: int | None = response.length_remaining
        self.chunked: bool = response.chunked
        self._response = response
        self._peeked = b""

    def peek(self, size: int) -> bytes:
        """The first `size` bytes, or all if there are fewer. They can still be read."""
        while len(self._peeked) < size and (data := self._receive(size - len(self._peeked))):
            self._peeked += data
        return self._peeked

    def read(self, size: int) -> bytes:
        """What has come, waiting only if nothing has. Empty at the end."""
        data, self._peeked = self._peeked, b""
        return data or self._receive(size)

    def read_all(self, limit: int) -> bytes:
        body, deadline = bytearray(), time.monotonic() + DOWNLOAD_S
        while data := self.read(65_536):
            body += data
            if len(body) > limit:
                raise RecorderError(f"{public_name(self.url)} is longer than {limit} bytes.")
            if time.monotonic() > deadline:
                raise Outage("the server is too slow")
        return bytes(body)

    def _receive(self, size: int) -> bytes:
        with _network():
            return self._response.read1(size)


class Client:
    """One listener's visit. It gives each login to the server that it was written for alone."""

    def __init__(self) -> None:
        self._pools = urllib3.PoolManager(MAX_SERVERS, retries=False, timeout=TIMEOUT_S)
        self._pools.pool_classes_by_scheme = {"http": _HttpPool, "https": _HttpsPool}
        self._cookies = CookieJar()
        self._logins: dict[Server, str] = {}
        self._response: Any = None

    def close(self) -> None:
        self._pools.clear()

    def interrupt(self) -> None:
        """End a read that another thread is waiting in. It takes no lock."""
        with suppress(AttributeError, OSError, RuntimeError, ValueError):  # nothing is being read
            self._response.shutdown()

    @contextmanager
    def get(self, url: str, headers: dict[str, str] | None = None) -> Iterator[Reply]:
        asked = public_name(url)
        for _ in range(MAX_REDIRECTS + 1):
            response = self._response = self._request(url, headers or {})
            try:
                if location := response.get_redirect_location():
                    url = join(url, location.encode("latin-1").decode(errors="surrogateescape"))
                    continue
                if response.status == 401:
                    advice = "write it as http://user:password@host/"
                    raise RecorderError(f"{public_name(url)} needs a login: {advice}.")
                if response.status not in (200, 206):
                    raise Outage(f"the server answers {response.status}")
                yield Reply(url, response)
                return
            finally:
                response.close()
                response.release_conn()
        raise RecorderError(f"{asked} leads through more than {MAX_REDIRECTS} redirects.")

    def _request(self, url: str, headers: dict[str, str]) -> Any:
        parts = split_url(url)
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        target = quote(target, safe="%/:=&?~+!$,;'@()*[]", errors="surrogateescape")
        host = parts.netloc.rpartition("@")[2]
        request = Request(f"{parts.scheme}://{host}{target}", headers=HEADERS | headers)
        if login := self._login(parts):
            request.add_header("Authorization", login)
        self._cookies.add_cookie_header(request)
        with _network():
            response: Any = self._pools.request(
                "GET",
                request.full_url,
                headers=dict(request.header_items()),
                redirect=False,
                preload_content=False,
            )
        if len(self._cookies) > MAX_COOKIES:
            self._cookies.clear()
        self._cookies.extract_cookies(response, request)
        return response

    def _login(self, parts: SplitResult) -> str | None:
        server = parts.scheme, parts.hostname, parts.port or PORTS[parts.scheme]
        if parts.username is not None:
            login = f"{parts.username}:{parts.password or ''}".encode(errors="surrogateescape")
            header = urllib3.make_headers(basic_auth=unquote_to_bytes(login).decode("latin-1"))
            self._logins[server] = header["authorization"]
        if server not in self._logins and server == ("https", parts.hostname, PORTS["https"]):
            server = "http", parts.hostname, PORTS["http"]  # the same site, made secure
        return self._logins.get(server)


def split_url(url: str) -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        host = (parts.hostname or "").encode("idna")
        if parts.scheme in PORTS and re.fullmatch(rb"[!-~]+", host) and parts.port != 0:
            return parts
    raise RecorderError(f"{public_name(url)} is not a valid http:// or https:// address.")


def public_name(url: str) -> str:
    """`url` without the password and the query, which may hold a key."""
    url = url.encode(errors="replace").decode()
    # What follows the first colon and is no port is a password, even with a / in it.
    url = re.sub(r"^(\w+://)[^/:@\[]*:(?!\d*[/?#])[^@]*@", r"\1", url)
    return re.sub(r"//[^/]*@", "//", url).partition("?")[0]


def join(url: str, link: str) -> str:
    try:
        return urljoin(url, link)
    except ValueError:
        return link  # refused with a message when its turn comes


@contextmanager
def _network() -> Iterator[None]:
    """Turn whatever goes wrong on the way into an `Outage`, in words that hold no address."""
    try:
        yield
    except (exceptions.HTTPError, OSError, ValueError) as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, OSError):
            cause = cause.__cause__ or cause.__context__
        if isinstance(cause, TimeoutError):
            raise Outage(f"nothing came for {TIMEOUT_S:.0f} s") from error
        if isinstance(cause, OSError):
            raise Outage(cause.strerror or str(cause)) from error
        raise Outage("the server's answer is broken or cut short") from error
