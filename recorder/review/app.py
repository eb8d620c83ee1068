"""The web application: its routes, its page, and how errors are answered."""

import logging
import mimetypes
import sqlite3
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from recorder.errors import RecorderError
from recorder.library import troubles
from recorder.library.library import explain, is_damage
from recorder.library.log import NoSuchEntryError
from recorder.library.presence import LibraryError
from recorder.review import (
    browse,
    change,
    directory,
    feeds,
    health,
    listen,
    lists,
    report,
    scan,
    shows,
    sources,
    stations,
)
from recorder.review.answers import Failure
from recorder.review.background import BackgroundCurator
from recorder.review.guard import PAGE, Guard
from recorder.review.relay import Listeners
from recorder.service.preview import Previews
from recorder.settings.passwords import masked
from recorder.settings.roster import Roster
from recorder.settings.schema import Settings
from recorder.tape.reels import SoundGoneError

logger = logging.getLogger(__name__)

FAILURES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Failure, "description": "What is wrong, in a plain sentence"},
    507: {"model": Failure, "description": "The library's disk is full, or failed"},
}


def create_app(settings: Settings, curator: BackgroundCurator, token: str | None = None) -> ASGIApp:
    mimetypes.add_type("text/javascript", ".js")  # some systems' tables say text/plain
    app = FastAPI(
        title="fm-recorder",
        version=version("fm-recorder"),
        openapi_url="/api/openapi.json",
        docs_url=None,  # both viewers load from a CDN
        redoc_url=None,
    )
    app.state.settings, app.state.curator = settings, curator
    app.state.roster, app.state.previews = Roster(settings), Previews()
    app.state.listeners = Listeners()
    of_songs = browse, listen, change, lists, report
    for routes in (*of_songs, stations, sources, scan, directory, health, shows):
        app.include_router(routes.router, prefix="/api", responses=FAILURES)
    app.include_router(feeds.router)
    app.get("/metrics", response_class=Response)(health.metrics)
    app.mount("/page", StaticFiles(directory=PAGE))
    app.get("/", include_in_schema=False)(lambda: FileResponse(PAGE / "index.html"))
    for kind in (RecorderError, RequestValidationError, HTTPException, OSError, sqlite3.Error):
        app.add_exception_handler(kind, _answer)
    return Guard(app, token)


def _answer(_: Request, error: Exception) -> JSONResponse:
    match error:
        case NoSuchEntryError():
            status, message = 404, str(error)
        case SoundGoneError():
            status, message = 410, str(error)
        case RecorderError():
            status, message = 409, str(error)
        case HTTPException():
            return JSONResponse({"error": error.detail}, error.status_code, error.headers)
        case RequestValidationError():
            return _refused(error)
        case _ if is_damage(error):
            status, message = 507, troubles.of_damage(error)
        case LibraryError():
            status, message = 507, f"That can't be done just now: {error}."
        case _:
            status, message = 507, f"The library's disk failed: {explain(error)}."
            logger.error("%s", message)
    return JSONResponse({"error": message}, status)


def _refused(error: RequestValidationError) -> JSONResponse:
    """`fields` has a sentence for each, for a form to show. None quotes a password."""
    fields: dict[str, str] = {}
    for each in (each for each in error.errors() if each["loc"][0] == "body"):
        reason = masked(each["msg"].removeprefix("Value error, "))
        fields.setdefault(str(each["loc"][:2][-1]), f"{reason[:1].upper()}{reason[1:]}.")
    first = error.errors()[0]
    message = masked(f"{'.'.join(map(str, first['loc']))}: {first['msg']}.")
    return JSONResponse({"error": message} | ({"fields": fields} if fields else {}), 422)
