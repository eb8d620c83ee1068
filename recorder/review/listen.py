"""Routes that give sound, pictures of sound, and downloads."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple
from urllib.parse import quote

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Response
from fastapi.responses import FileResponse, StreamingResponse

from recorder.errors import RecorderError
from recorder.idents import clips
from recorder.library import fingerprints, history, log, search, takes
from recorder.library.places import LONGEST_SONG_S
from recorder.review import curves, export, labels
from recorder.review.answers import Curves, Waveform
from recorder.review.common import Id, Opened, QueryIds, Seconds, Unwanted
from recorder.review.ranges import clip_response
from recorder.review.reader import Reader
from recorder.review.wav import wav_response
from recorder.tape.reels import SoundGoneError

router = APIRouter()

MAX_PEAKS = 10_000
MEDIA = {".flac": "audio/flac", ".wav": "audio/wav", ".mp3": "audio/mpeg", ".opus": "audio/ogg"}
MEDIA |= {".m4a": "audio/mp4", ".ogg": "audio/ogg"}
RangeHeader = Annotated[str | None, Header(alias="range", include_in_schema=False)]


class Excerpt(NamedTuple):
    reader: Reader
    start: int
    end: int


def _excerpt(
    library: Opened, take_id: Id, start_s: Seconds, end_s: Seconds, entry_id: Id | None = None
) -> Excerpt:
    if (take := takes.get(library, take_id)) is None:
        raise HTTPException(404, f"The log has no take {take_id}.")
    if take.sample(end_s) <= take.sample(start_s) or end_s - start_s > 2 * LONGEST_SONG_S:
        raise HTTPException(422, "end_s must be after start_s, by half a day at most.")
    song = None if entry_id is None else log.require(library, entry_id)
    if song and song.take_id != take_id:
        raise HTTPException(422, f"Entry {entry_id} is not in take {take_id}.")
    return Excerpt(Reader(library, take, song), take.sample(start_s), take.sample(end_s))


Asked = Annotated[Excerpt, Depends(_excerpt)]


@router.get("/entries/{entry_id}/audio", response_class=Response)
def entry_audio(
    library: Opened, entry_id: Id, wanted: RangeHeader = None, download: bool = False
) -> Response:
    """A song's file, or else the row's sound from the tape as WAV."""
    entry = log.require(library, entry_id)
    take = log.take_of(library, entry)
    response: Response
    if (path := entry.path) and library.holds(path):
        response = FileResponse(path, media_type=MEDIA.get(path.suffix, "application/octet-stream"))
    elif entry.path or entry.start_sample == entry.end_sample:
        raise SoundGoneError("The library holds no sound for that.")
    else:
        response = wav_response(Reader(library, take), entry.start_sample, entry.end_sample, wanted)
    if download:
        name = export.download_name(entry) + (path.suffix if path else ".wav")
        response.headers.update(_attachment(name))
    return response


@router.get("/entries/{entry_id}/chorus", response_class=Response)
def chorus(library: Opened, entry_id: Id, wanted: RangeHeader = None) -> Response:
    """The chorus as a FLAC clip."""
    song = log.require(library, entry_id)
    take = log.take_of(library, song)
    if song.chorus_start_s is None or song.chorus_end_s is None:
        raise HTTPException(404, "No chorus was found in that.")
    start = song.start_sample + take.sample(song.chorus_start_s)
    end = min(song.start_sample + take.sample(song.chorus_end_s), song.end_sample)
    clip = export.encoded(Reader(library, take, song), start, end)
    response = clip_response(clip, "audio/flac", wanted)
    response.headers.update(_attachment(f"{export.download_name(song)} (chorus).flac"))
    return response


@router.get("/copies/{copy_id}/audio", response_class=Response)
def copy_audio(library: Opened, copy_id: Id) -> Response:
    """A copy of a song that another replaced, or a better one that is offered."""
    copy = history.copy(library, copy_id)
    if copy is None or not library.holds(copy.path):
        raise HTTPException(404, "That copy is no longer kept.")
    return FileResponse(copy.path, media_type=MEDIA.get(f".{copy.entry.format}"))


@router.get("/sounds/{sound_id}/audio", response_class=Response)
def sound_audio(library: Opened, sound: Unwanted, wanted: RangeHeader = None) -> Response:
    """Up to 20 s of an ident or a blocked sound, as MP3."""
    if (clip := fingerprints.clip(library, sound)) is None:
        raise SoundGoneError("That sound is no longer on tape.")
    return clip_response(clip, clips.MEDIA_TYPE, wanted)


@router.get("/takes/{take_id}/audio", response_class=Response)
def take_audio(span: Asked, wanted: RangeHeader = None) -> Response:
    """Exactly this part of a take, as WAV."""
    return wav_response(*span, wanted)


@router.get("/takes/{take_id}/frames")
def frames(span: Asked) -> Curves:
    """What was measured in this part of a take, and which of it can still be heard."""
    return curves.curves(*span)


@router.get("/takes/{take_id}/peaks")
def peaks(span: Asked, count: Annotated[int, Query(ge=1, le=MAX_PEAKS)] = 1000) -> Waveform:
    """The waveform of this part of a take."""
    return Waveform(peaks=curves.listed(curves.peaks(*span, count=count), 4))


@router.get("/songs.zip", response_class=Response)
def songs_zip(library: Opened, ids: QueryIds) -> Response:
    """These songs' files."""
    for entry_id in ids:
        log.require(library, entry_id)
    return _zip("songs.zip", export.song_members(library.root, dict.fromkeys(ids)))


@router.get("/labels.zip", response_class=Response)
def labels_zip(library: Opened, ids: QueryIds = []) -> Response:  # noqa: B006 (FastAPI copies it)
    """Reviewed cuts with label tracks, for `fmrec evaluate` and `fmrec train`. By default, all."""
    every = search.ids(library, search.Search(show="reviewed", sort="oldest"))
    reviewed = [each for each in every if not ids or each in ids]
    if not reviewed:
        raise RecorderError("There are no reviewed cuts to export. Accept or correct some first.")
    return _zip("labels.zip", labels.labelled_members(library.root, reviewed))


def _zip(name: str, members: Iterator[export.Member]) -> Response:
    return StreamingResponse(export.zipped(members), 200, _attachment(name), "application/zip")


def _attachment(name: str) -> dict[str, str]:
    return {"content-disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}
