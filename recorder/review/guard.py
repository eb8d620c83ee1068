"""Decides which requests are answered: by their Host, their Origin, and a token."""

import hashlib
import hmac
import ipaddress
import os
import re
import secrets
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from recorder.errors import RecorderError
from recorder.library.library import explain

PAGE = Path(__file__).parent / "page"
TOKEN_FILE = "review-token"
TOKEN = re.compile(r"[\w.~-]{16,}", re.ASCII)  # too long to guess, and safe in a URL or a cookie
PUBLIC = ("/page/base.css", "/page/icon.svg")  # what the sign-in form needs
FEEDS = "feeds"  # their addresses hold secrets of their own, which feeds.py checks
COOKIE_S = 365 * 86_400
MAX_BODY_BYTES = 100_000  # far more than the longest list of ids
MAX_LIST_BYTES = 8_000_000  # a playlist of thousands of songs, for the wish or ignore list
HEADERS = {
    "content-security-policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",  # an edit changes a song's sound but not its address
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def stored_token(root: Path) -> str:
    """The library's own token, made on first use, so that a phone's link outlives a restart."""
    path = root / TOKEN_FILE
    try:
        root.mkdir(parents=True, exist_ok=True)
        with os.fdopen(
            os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+", errors="replace"
        ) as file:
            if not (token := file.read().strip()):
                print(token := secrets.token_urlsafe(24), file=file)
    except OSError as error:
        raise RecorderError(f"Can't keep a token in {path}: {explain(error)}.") from None
    return checked_token(token, str(path))


def checked_token(token: str, source: str) -> str:
    if not TOKEN.fullmatch(token):
        raise RecorderError(f"The token in {source} must be 16 or more letters and digits.")
    return token


class Guard:
    """Without a token only loopback names are served, which defeats DNS rebinding.

    With one, any name is: a browser sends its cookie only to the name that set it.
    """

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token
        # Cookies ignore the port, so two libraries on one machine need a name each.
        self._cookie = f"fmrec-{hashlib.sha256((token or '').encode()).hexdigest()[:6]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        answer = self._intercept(Request(scope)) if scope["type"] == "http" else None
        await (answer or self._app)(scope, receive, send_with_headers)

    def _intercept(self, request: Request) -> Response | None:
        headers, path = request.headers, request.scope["path"]
        host = headers.get("host", "").lower()
        if self._token is None and not is_loopback(_hostname(host)):
            return _refusal(403, "Open this page as localhost, or start it with a token.")
        origin = headers.get("origin")
        foreign = origin is not None and origin.lower().partition("://")[2] != host
        linked = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if foreign or (linked and path != "/"):
            return _refusal(403, "Requests from other sites are refused.")
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal():
            return _refusal(411, "A request with a body must state its length.")
        if int(length) > (MAX_LIST_BYTES if path.startswith("/api/lists/") else MAX_BODY_BYTES):
            return _refusal(413, "The request is too large.")
        exempt = path in PUBLIC or path.startswith(f"/{FEEDS}/")
        return None if self._token is None or exempt else self._sign_in(request, path)

    def _sign_in(self, request: Request, path: str) -> Response | None:
        # The whole link may have been pasted into the form.
        offered = request.query_params.get("token", "").rpartition("?token=")[2].strip()
        if path == "/" and self._is_token(offered):
            response = RedirectResponse("./", 303)  # takes the token out of the address bar
            response.set_cookie(self._cookie, offered, COOKIE_S, httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").partition(" ")[2]
        if self._is_token(bearer) or self._is_token(request.cookies.get(self._cookie, "")):
            return None
        challenge = {"www-authenticate": "Bearer"}
        if path == "/":
            return HTMLResponse(_sign_in_form(refused=bool(offered)), 401, challenge)
        return JSONResponse({"error": "This needs the token that fmrec printed."}, 401, challenge)

    def _is_token(self, offered: str) -> bool:
        return hmac.compare_digest(offered.encode(errors="replace"), (self._token or "").encode())


def _sign_in_form(*, refused: bool) -> str:
    form = (PAGE / "sign-in.html").read_text(encoding="utf-8")
    return form.replace(' role="alert" hidden', ' role="alert"') if refused else form


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _refusal(status: int, message: str) -> Response:
    return JSONResponse({"error": message}, status)
