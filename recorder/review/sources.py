"""Routes for trying things before a station is saved: inputs, a source's sound, a title pattern."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field

from recorder.capture.card.inputs import find_input, lasting_name
from recorder.capture.card.source import CardSource, list_inputs
from recorder.capture.choose import open_source
from recorder.capture.tuner.tuning import is_tuner
from recorder.errors import RecorderError
from recorder.naming import capitals, reading
from recorder.review import relay
from recorder.review.answers import Nothing
from recorder.service.doctor import Finding
from recorder.service.preview import Preview, Previews
from recorder.service.run import source_of, titled
from recorder.settings.added import AddedStation, is_address
from recorder.settings.passwords import masked
from recorder.settings.roster import Roster
from recorder.settings.schema import TitlePattern

router = APIRouter()


def _roster(request: Request) -> Roster:
    return request.app.state.roster


def _previews(request: Request) -> Previews:
    return request.app.state.previews


Listed = Annotated[Roster, Depends(_roster)]
OpenPreviews = Annotated[Previews, Depends(_previews)]


def _preview(previews: OpenPreviews, preview_id: str) -> Preview:
    if (preview := previews.find(preview_id)) is None:
        raise HTTPException(404, "That preview has ended.")
    return preview


Previewed = Annotated[Preview, Depends(_preview)]


class ShownInput(BaseModel):
    source: str  # what to give as a station's
    name: str
    port: str | None
    default: bool
    fault: str | None


class Heard(BaseModel):
    id: str
    level_db: float | None
    peak_db: float | None
    findings: list[Finding]  # as `fmrec doctor` gives them; none in the first seconds
    texts: list[str]


class Unread(BaseModel):
    model_config = ConfigDict(extra="forbid")

    texts: Annotated[list[Annotated[str, Field(max_length=1000)]], Field(max_length=50)]
    title_pattern: TitlePattern | None = None
    station: Annotated[str, Field(max_length=1000)] = ""
    usual_case: bool = False


class Reading(BaseModel):
    text: str
    artist: str | None
    title: str | None


@router.get("/inputs")
def inputs() -> list[ShownInput]:
    """The sound inputs. Identical cards are told apart by their ports."""
    found = list_inputs()
    names = [lasting_name(each.name) for each in found]
    return [
        ShownInput(
            source=(names.count(name) > 1 and each.port) or each.name,
            name=each.name,
            port=each.port,
            default=each.default,
            fault=each.fault,
        )
        for each, name in zip(found, names, strict=True)
    ]


@router.post("/previews")
def start_preview(roster: Listed, previews: OpenPreviews, station: AddedStation) -> Heard:
    """Listen to a source, and record nothing. It ends 10 s after it was last asked about."""
    check_card(station.source)
    settings = roster.settings_if_added(station)
    source = titled(source_of(settings, read_only=True), settings)
    return heard(previews.start(station.source, source))


@router.get("/previews/{preview_id}")
def heard(preview: Previewed) -> Heard:
    """Its level now, what is wrong with it, and its last texts."""
    preview.ask()
    return Heard(
        id=preview.id,
        level_db=preview.level_db,
        peak_db=preview.peak_db,
        findings=[replace(each, message=masked(each.message)) for each in preview.findings],
        texts=preview.texts,
    )


@router.get("/previews/{preview_id}/listen", response_class=Response)
def listen_to_preview(request: Request, preview: Previewed) -> Response:
    """Its sound, as an endless MP3."""
    return relay.relayed(request, relay.PreviewFollower(preview))


@router.delete("/previews/{preview_id}")
def end_preview(preview: Previewed) -> Nothing:
    """Let go of its source."""
    preview.close()
    return Nothing()


@router.post("/readings")
def readings(unread: Unread) -> list[Reading]:
    """How a station's texts would be read, as `fmrec titles` shows."""
    names = reading.read(unread.texts, unread.title_pattern, unread.station)
    if unread.usual_case:
        names = [capitals.usual(name) for name in names]
    pairs = zip(unread.texts, names, strict=True)
    return [Reading(text=text, artist=artist, title=title) for text, (artist, title) in pairs]


def check_card(source: str) -> None:
    """What is no address must be an input that is there, or the page could name a file."""
    if is_address(source) or is_tuner(source):
        return
    try:
        if find_input(list_inputs(), source) and isinstance(open_source(source), CardSource):
            return
    except RecorderError as error:
        raise refusal("source", str(error)) from None
    raise refusal(
        "source", "no input has that name, and an address starts with https:// or http://"
    )


def refusal(field: str, reason: str) -> RequestValidationError:
    return RequestValidationError([{"loc": ("body", field), "msg": reason.rstrip(".")}])
