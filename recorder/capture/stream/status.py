"""The title in a status page: Icecast's `status-json.xsl`, or AzuraCast's "now playing"."""

import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from recorder.capture.feed import Outage
from recorder.capture.stream import web
from recorder.capture.text import decode_title, mend_encoding, tidy_title
from recorder.errors import RecorderError

MAX_BYTES = 4_000_000  # a host's one Icecast may list thousands of streams

_JSON = re.compile(rb'\s*(?:\{\s*"|\[\s*[{\]])')
_AZURACAST = re.compile(r"/(?:listen|hls)/([^/]+)/")
# Icecast 2.4 leaves the quotes off a title that is only a dash.
_BARE_DASH = re.compile(r'("title":)\s*-\s*(?=[,}])')


def is_json(head: bytes) -> bool:
    return bool(_JSON.match(head))


def pages_beside(url: str) -> Iterator[tuple[str, str]]:
    """Where a stream's server may have a status page, each with the stream's mount."""
    path = urlsplit(url).path
    if station := _AZURACAST.match(path):
        yield web.join(url, f"/api/nowplaying/{station[1]}"), path
    yield web.join(url, "/status-json.xsl"), path


def title(client: web.Client, url: str, mount: str | None, charset: str | None) -> str:
    """`mount` is the stream's path on an Icecast server. The address may give it instead."""
    with client.get(url) as reply:
        text = decode_title(reply.read_all(MAX_BYTES), None)
    mount = mount or parse_qs(urlsplit(url).query).get("mount", [""])[0]
    try:
        page = json.loads(_BARE_DASH.sub(r'\1""', text), strict=False, parse_float=str)
        found = _of_icecast(page["icestats"], mount) if "icestats" in page else _of_azuracast(page)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Outage("its answer is not the status of Icecast or AzuraCast") from None
    titles = {tidy_title(mend_encoding(each, charset)) for each in found}
    if not titles:
        raise Outage("the stream is not on the air")
    if len(titles) > 1:
        raise RecorderError("that page lists several streams; give the address of one of them")
    return titles.pop()


def _of_icecast(stats: Any, mount: str) -> list[str]:
    sources = stats.get("source", [])
    return [
        _joined(source)
        for source in (sources if isinstance(sources, list) else [sources])
        if not mount or unquote(urlsplit(source.get("listenurl", "")).path) == unquote(mount)
        if "server_type" in source or "title" in source  # or else it is only configured
    ]


def _of_azuracast(page: Any) -> list[str]:
    return [
        _joined(song) or song.get("text", "")
        for station in (page if isinstance(page, list) else [page])
        if station.get("is_online", True) and (song := station["now_playing"]["song"])
    ]


def _joined(song: dict[str, Any]) -> str:
    """Icecast sends a title that looks like a number as one."""
    artist, title = (str(song.get(key) or "").strip() for key in ("artist", "title"))
    return f"{artist} - {title}" if artist and not title.startswith(f"{artist} - ") else title
