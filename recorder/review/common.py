"""The parameters that the routes share."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import Depends, Request
from pydantic import Field

from recorder.library.library import Library
from recorder.settings.schema import Settings

MAX_IDS = 1000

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
