"""What the routes share: their parameters, and an entry as the API shows it."""

from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import Field

from recorder.library import log, mend
from recorder.library.library import Library
from recorder.settings.schema import Settings

MAX_IDS = 1000

Json = dict[str, Any]
Id = Annotated[int, Field(ge=1, lt=2**63)]
Ids = Annotated[list[Id], Field(min_length=1, max_length=MAX_IDS)]
# A mended song may begin before its take does.
Seconds = Annotated[float, Field(ge=-1e10, le=1e10, allow_inf_nan=False)]


def _settings(request: Request) -> Settings:
    return request.app.state.settings


InForce = Annotated[Settings, Depends(_settings)]


def _library(settings: InForce) -> Iterator[Library]:
    with Library(settings.library, create=False) as library:
        yield library


Opened = Annotated[Library, Depends(_library)]


def shown(library: Library, entry: log.Entry) -> Json:
    """What `fmrec log --json` prints, with its place in its take."""
    (rate,) = library.db.execute("SELECT rate FROM takes WHERE id = ?", (entry.take_id,)).fetchone()
    joins = mend.present(entry)
    first, last = mend.file_span(entry) if joins else (entry.start_sample, entry.end_sample)
    return entry.as_json() | {
        "take_id": entry.take_id,
        "start_s": entry.start_sample / rate,
        "end_s": entry.end_sample / rate,
        "file_start_s": first / rate,
        "file_end_s": last / rate,
        "mended": {
            side: {
                "entry_id": join.entry_id,
                "at_s": join.at / rate,
                "reach_s": join.reach / rate,
                "added_s": join.added_s,
            }
            for side, join in joins.items()
        },
    }
