"""Routes for finding the FM stations that a stick can hear."""

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict

from recorder.capture.tuner.tuning import stick_for
from recorder.errors import RecorderError
from recorder.reception import Reception
from recorder.review.sources import Listed, OpenPreviews, refusal

router = APIRouter()


class Where(BaseModel):
    model_config = ConfigDict(extra="forbid")

    source: str | None = None  # as for `fmrec scan`


class FoundStation(BaseModel):
    source: str  # what to give as a station's
    mhz: float
    reception: Reception


class Scanned(BaseModel):
    running: bool = False
    done: float = 0.0  # the share of the band
    problem: str | None = None
    stations: list[FoundStation] = []


@router.post("/scan")
def start_scan(roster: Listed, previews: OpenPreviews, where: Where) -> Scanned:
    """Scan the FM band. It stops 10 s after it was last asked about."""
    settings = roster.read().common
    try:
        address = stick_for(where.source, settings.source)
    except RecorderError as error:
        raise refusal("source", str(error)) from None
    previews.start_scan(address, settings.tuning)
    return scanned(previews)


@router.get("/scan")
def scanned(previews: OpenPreviews) -> Scanned:
    """What the last scan has found so far."""
    if (scan := previews.scan) is None:
        return Scanned()
    scan.ask()
    return Scanned(
        running=scan.running,  # first, so that the rest is no older
        done=scan.done,
        problem=scan.problem,
        stations=[
            FoundStation(source=str(each.address), mhz=each.mhz, reception=each.reception)
            for each in scan.found
        ],
    )
