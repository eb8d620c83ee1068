"""Routes for stations: what each is doing, changing them, and hearing them."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from recorder.capture.stream.web import public_name
from recorder.errors import RecorderError
from recorder.library import casing, keep_requests, renames, stations, takes
from recorder.library.library import UNREADABLE, Library
from recorder.library.stations import StationStatus
from recorder.naming import names
from recorder.pipeline import keeping
from recorder.review import relay
from recorder.review.answers import LiveStation, Nothing
from recorder.review.common import Curator, InForce, Opened
from recorder.review.sources import Listed, OpenPreviews, check_card, refusal
from recorder.service.condition import Note, every_status, note_on_library, notes_on
from recorder.settings import added
from recorder.settings.added import AddedStation, Address, Source, Spells
from recorder.settings.passwords import masked
from recorder.settings.roster import Station
from recorder.settings.schema import Format, StationName, TitlePattern
from recorder.tape.reels import tape_end

router = APIRouter()

ONE = "/stations/{station:path}"  # a name may hold a slash
LAST_TEXTS = 10

AddressField = Literal["source", "titles_from"]
ListenerName = Annotated[str, Field(min_length=1, max_length=100)]


def _fit_for_a_route(name: str) -> str:
    if not any(character.isalnum() for character in name):  # a browser would fold ".." away
        raise ValueError("a name needs a letter or a digit")
    return name


class NewStation(AddedStation):
    name: Annotated[StationName, AfterValidator(_fit_for_a_route)]


class Changes(BaseModel):
    """What is left out stays, and so an address that holds a password need not be known."""

    model_config = ConfigDict(extra="forbid")

    name: Annotated[StationName, AfterValidator(_fit_for_a_route)] | None = None
    source: Source | None = None
    hours: Spells = []
    titles_from: Address | None = None
    title_pattern: TitlePattern | None = None
    usual_case: bool = False
    format: Format | None = None
    rename_songs: bool = False  # by the new pattern, those that are saved already


class KeepRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    behind_s: Annotated[float, Field(ge=0, le=3600)] = 0.0  # how late the listener hears it
    # Or exactly: the name that was given to `listen`, and how far into that sound the player is.
    listener: ListenerName | None = None
    heard_s: Annotated[float, Field(ge=0, le=1e9)] = 0.0


class Setup(BaseModel):
    """Addresses come without their login and their query."""

    origin: Literal["file", "page"]
    paused: bool
    source: str
    hours: list[str]
    titles_from: str | None
    hidden: list[AddressField]  # those of which a part is not shown
    title_pattern: str | None
    usual_case: bool
    format: str


class ShownStation(LiveStation):
    setup: Setup | None  # null for one that only `fmrec run` has recorded
    notes: list[Note]
    keeping: bool  # whether a "Keep this" waits for its end


class Stations(BaseModel):
    supervised: bool  # whether `fmrec up` is running
    settings_file: str | None
    format: str  # of a station that chooses none
    problem: str | None  # why the latest change to a file is not in force
    library: Note | None  # what is wrong with the library as a whole
    stations: list[ShownStation]


class Texts(BaseModel):
    texts: list[str]


@router.get("/stations")
def every_station(roster: Listed, watch: bool = False) -> Stations:
    """Every station that is set up or has run. `watch` keeps them fresher, as `/api/live` does."""
    root, listing = roster.library, roster.read()
    if watch:
        stations.watch(root)
    supervised, kept_soon = stations.is_supervised(root), set()
    with suppress(*UNREADABLE), Library(root, create=False) as library:
        kept_soon = keep_requests.stations(library)  # a full disk must still be shown
    return Stations(
        supervised=supervised,
        settings_file=str(listing.common.file) if listing.common.file else None,
        format=listing.common.format,
        problem=listing.problem and masked(listing.problem),
        library=note_on_library(root),
        stations=[
            _shown(status, station, supervised, status.station in kept_soon)
            for status, station in every_status(listing)
        ],
    )


@router.post("/stations")
def add(roster: Listed, previews: OpenPreviews, new: NewStation) -> Nothing:
    """Add a station, which `fmrec up` then records."""
    previews.release(new.source)
    _check_free(roster, new.name)
    check_card(new.source)
    with added.changing(roster.library) as stored:
        _check_free(roster, new.name)
        if len(stored.stations) >= added.MAX_STATIONS:
            raise RecorderError(f"The page can't add more than {added.MAX_STATIONS} stations.")
        stored.stations[new.name] = AddedStation(**new.model_dump(exclude={"name"}))
        stored.set_paused(new.name, False)
    return Nothing()


@router.post(f"{ONE}/change")
def change(
    roster: Listed,
    previews: OpenPreviews,
    library: Opened,
    curator: Curator,
    station: str,
    changes: Changes,
) -> Nothing:
    """Change a station that was added in the page. Its songs keep the name it had."""
    before = _from_page(roster, station).settings
    values = changes.model_dump(exclude_unset=True, exclude={"name", "source", "rename_songs"})
    if changes.source and changes.source != before.source:
        previews.release(values.setdefault("source", changes.source))
        check_card(changes.source)
    with added.changing(roster.library) as stored:
        _from_page(roster, station)
        if (name := changes.name or station) != station:
            _check_free(roster, name, but=station)
            renames.note(library, station, name)  # before a recorder can start under that name
            stored.set_paused(name, station in stored.paused)
            stored.set_paused(station, False)
            if station in stored.shows:
                stored.shows[name] = stored.shows.pop(station)
        stored.stations[name] = now = stored.stations.pop(station).model_copy(update=values)
    if renames.takes_of(library, name):
        casing.store(library, name, usual=now.usual_case)
        if changes.rename_songs:
            names.read_again(library, name, now.title_pattern)
            curator.wake()
    return Nothing()


@router.post(f"{ONE}/pause")
def pause(roster: Listed, station: str) -> Nothing:
    """Stop recording it, also after a restart. The song in progress is saved."""
    return _set_paused(roster, station, True)


@router.post(f"{ONE}/resume")
def resume(roster: Listed, station: str) -> Nothing:
    """Record it again."""
    return _set_paused(roster, station, False)


@router.delete(ONE)
def remove(roster: Listed, station: str) -> Nothing:
    """Remove one that was added in the page, or that is neither set up nor running. Songs stay."""
    status = stations.read_status(roster.library, station)
    if station in roster.read().stations or not status:
        with added.changing(roster.library) as stored:
            _from_page(roster, station)
            del stored.stations[station]
            stored.shows.pop(station, None)
            stored.set_paused(station, False)
    elif status.held:
        raise RecorderError(f"Process {status.pid} records that station. Stop it first.")
    stations.forget(roster.library, station)
    return Nothing()


@router.get(f"{ONE}/texts")
def texts(library: Opened, station: str) -> Texts:
    """The last texts that it sent, the newest first."""
    own = renames.takes_of(library, station)
    return Texts(texts=takes.last_titles(library, own[-1].station, LAST_TEXTS) if own else [])


@router.get(f"{ONE}/listen", response_class=Response)
def listen(
    request: Request, roster: Listed, station: str, listener: ListenerName | None = None
) -> Response:
    """What it is recording, a few seconds behind, as an endless MP3. `listener` is for `keep`."""
    _recording(roster, station)
    follower = relay.TapeFollower(roster.library, station)
    if listener:
        request.app.state.listeners.add(listener, follower)
    return relay.relayed(request, follower)


@router.post(f"{ONE}/keep")
def keep(
    request: Request,
    roster: Listed,
    library: Opened,
    settings: InForce,
    curator: Curator,
    station: str,
    asked: KeepRequest | None = None,
) -> Nothing:
    """Once what is playing has ended, save all of it as a starred song, whatever it is."""
    asked = asked or KeepRequest()
    if asked.listener:
        follower = request.app.state.listeners.find(asked.listener)
        place = follower and follower.place_at(asked.heard_s)
    else:
        place = _place_behind(library, _recording(roster, station), asked.behind_s)
    take = place and takes.get(library, place.take.id)
    if not take:
        raise RecorderError(f"Nothing is playing on {station}.")
    keep_requests.add(library, take, place.sample)
    if place.sample < takes.decided(library, take):  # the recorder has been past it already
        own = roster.read().stations.get(station)
        keeping.grant_requests(library, take.station, (own.settings if own else settings).format)
        curator.wake()
    return Nothing()


def _place_behind(library: Library, status: StationStatus, behind_s: float) -> relay.Place | None:
    """This much sound before the tape's end. After a long drop-out, that is in the take before."""
    if not (take := takes.get(library, status.take_id or 0)):
        return None
    sample = tape_end(library.root, take, take.sample(status.take_s)) - 1 - take.sample(behind_s)
    earlier = [each for each in takes.of_station(library, take.station) if each.id < take.id]
    if sample < 0 and behind_s > 0 and earlier:
        take, behind_s = earlier[-1], -sample / take.rate
        sample = takes.decided(library, take) - take.sample(behind_s)
    return relay.Place(take, max(sample, 0))


def _shown(
    status: StationStatus, station: Station | None, supervised: bool, kept_soon: bool
) -> ShownStation:
    warnings = {kind: masked(text) for kind, text in status.warnings.items()}
    status = replace(status, source=masked(status.source), warnings=warnings)
    return ShownStation(
        **asdict(status),
        audio_age_s=status.audio_age_s,
        setup=station and _setup(station),
        notes=notes_on(status, station, supervised=supervised),
        keeping=kept_soon,
    )


def _setup(station: Station) -> Setup:
    settings = station.settings
    source = settings.command[0] if settings.command else settings.source or "the default input"
    shown_source = public_name(masked(source)) if added.is_address(source) else source
    shown_titles_from = settings.titles_from and public_name(settings.titles_from)
    hidden: list[AddressField] = []
    if shown_source != source:
        hidden.append("source")
    if shown_titles_from != settings.titles_from:
        hidden.append("titles_from")
    return Setup(
        origin=station.origin,
        paused=station.paused,
        source=shown_source,
        hours=settings.hours,
        titles_from=shown_titles_from,
        hidden=hidden,
        title_pattern=settings.title_pattern,
        usual_case=settings.usual_case,
        format=settings.format,
    )


def _set_paused(roster: Listed, station: str, paused: bool) -> Nothing:
    with added.changing(roster.library) as stored:
        _require(roster, station)
        stored.set_paused(station, paused)
    return Nothing()


def _require(roster: Listed, name: str) -> Station:
    if (station := roster.read().stations.get(name)) is None:
        raise HTTPException(404, f"No station called {name} is set up.")
    return station


def _from_page(roster: Listed, name: str) -> Station:
    if (station := _require(roster, name)).origin == "file":
        raise RecorderError(f"{name} is set in {station.settings.file}. Change it there.")
    return station


def _check_free(roster: Listed, name: str, but: str | None = None) -> None:
    """Names that differ only in case would share a folder on some disks."""
    for other in roster.read().stations:
        if other != but and other.casefold() == name.casefold():
            raise refusal("name", f"there is a station called {other} already")


def _recording(roster: Listed, name: str) -> StationStatus:
    if (status := stations.read_status(roster.library, name)) is None:
        _require(roster, name)
    if not status or status.phase != "recording":
        raise RecorderError(f"{name} is not recording, so there is nothing to hear.")
    return status
