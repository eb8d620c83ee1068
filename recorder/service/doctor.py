"""Checks everything that recording needs, and says how to mend what fails."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from recorder.capture import health
from recorder.capture.card.source import CardSource, list_inputs
from recorder.capture.pilot import PilotFilter
from recorder.capture.playlist import is_web
from recorder.capture.source import Block, Gap, Notice, Source, Waiting
from recorder.classify.model import load_model
from recorder.errors import RecorderError
from recorder.library import disk, presence, troubles
from recorder.library.stations import StationStatus, read_statuses
from recorder.reception import Reception
from recorder.service.advice import advice_for
from recorder.service.run import source_of
from recorder.settings.files import find_file
from recorder.settings.load import load_settings, load_station
from recorder.settings.roster import Roster
from recorder.settings.schema import Settings
from recorder.voice import setting as voice

PATIENCE_S = 20.0  # beyond the listening time, for a source to start
# The recorder works round these, though the songs carry them.
TOLERABLE = (
    health.HUM,
    health.DEAD_CHANNEL,
    health.INVERTED_CHANNEL,
    health.PILOT,
    health.WEAK,
    health.OVERLOAD,
)

Result = Literal["ok", "warning", "failed"]


@dataclass(frozen=True)
class Finding:
    check: str
    result: Result
    message: str
    advice: str = ""


def examine(
    config: Path | None, library: Path | None, *, listen_s: float, **flags: str | int | None
) -> Iterator[Finding]:
    """Checks the station in `flags`, or else each one that is set up. Writes nothing."""
    try:
        common = load_settings(config, library=library, **flags)
        chosen = flags.get("station") or flags.get("source")
        names: Sequence[str | int | None] = [] if chosen else _unpaused(common)
        stations = [
            load_station(config, library=library, **flags | {"station": name})
            for name in names or [flags.get("station")]
        ]
    except RecorderError as error:
        yield Finding("settings", "failed", str(error))
        return
    yield Finding("settings", "ok", str(find_file(config) or "the defaults; there is no file"))
    if trouble := troubles.find(common.library, "thorough"):
        result: Result = "failed" if trouble.grade == "failure" else "warning"
        yield Finding(trouble.kind, result, trouble.reason, trouble.advice)
    if not presence.is_away(common.library):
        yield _check_disk(common)
    if common.songs_folder and not (trouble and trouble.kind == "library"):
        yield _check_songs_folder(common.songs_folder)
    yield from map(_check_model, dict.fromkeys(each.model for each in stations))
    if any(each.wanted_voice_model != voice.OFF for each in stations):
        yield _check_voice(common.voice_model)
    running = {
        status.station: status
        for status in read_statuses(common.library)
        if status.phase in ("recording", "waiting", "hung") and not flags.get("source")
    }
    for settings in stations:
        if len(stations) > 1:
            yield Finding("station", "ok", str(settings.station))
        if settings.station in running:
            yield from _check_running(running[settings.station])
        else:
            yield from _check_source(settings, listen_s)


def _unpaused(common: Settings) -> list[str]:
    """Or if all are paused, all."""
    listing = Roster(common).read()
    if listing.problem and not presence.is_away(common.library):  # which has a finding of its own
        raise RecorderError(listing.problem)
    stations = listing.stations
    return [name for name in stations if not stations[name].paused] or list(stations)


def _check_disk(settings: Settings) -> Finding:
    root = settings.library
    there = next(path for path in (root, *root.parents) if os.path.lexists(path))
    if not (os.access(there, os.W_OK | os.X_OK) and there.is_dir()):
        advice = "Mend its owner or permissions, or choose another `library`."
        return Finding("disk", "failed", f"{there} is not a folder that can be written to", advice)
    free = disk.free_bytes(root)
    spare = free - disk.floor_bytes(root, settings.disk.min_free_gb)
    message = f"{free / disk.GB:.1f} GB free for {root}"
    if spare >= disk.low_bytes(root):
        return Finding("disk", "ok", message)
    advice = "Free some space or set `disk.quota_gb`. Recording waits below `disk.min_free_gb`."
    return Finding("disk", "warning" if spare > 0 else "failed", message, advice)


def _check_songs_folder(folder: Path) -> Finding:
    there = folder if folder.exists() else folder.parent
    if not (there.is_dir() and os.access(there, os.W_OK | os.X_OK)):
        advice = "Mount it, or mend its permissions. Until then, songs wait on tape."
        return Finding("songs", "failed", f"{there} is not a folder that can be written to", advice)
    free = disk.free_bytes(folder)
    result: Result = "ok" if free >= disk.low_bytes(folder) else "warning"
    return Finding("songs", result, f"{free / disk.GB:.1f} GB free for {folder}")


def _check_model(name: str) -> Finding:
    try:
        load_model(name)
    except RecorderError as error:
        return Finding("model", "failed", str(error))
    return Finding("model", "ok", name)


def _check_voice(voice_model: str) -> Finding:
    problem = voice.find_problem(voice_model)
    if problem:
        is_coming = voice_model == voice.AUTO  # the next recorder fetches it
        return Finding("voice", "ok" if is_coming else "warning", problem, voice.ADVICE)
    return Finding("voice", "ok", str(voice.folder_of(voice_model)))


def _check_running(status: StationStatus) -> Iterator[Finding]:
    """The card is the recorder's to open, so ask the recorder."""
    warnings, journal = dict(status.warnings), "See `journalctl -t fm-recorder`."
    if status.phase == "recording":
        message = f"{status.source} is held by process {status.pid}, which is recording"
        yield Finding("source", "ok", message)
        yield from _tell_reception(status.reception)
    elif status.phase == "waiting" and (reason := warnings.pop("source", None)):
        yield Finding("source", "failed", reason, advice_for(reason, journal))
    else:
        message = f"the recorder, process {status.pid}, is {status.phase}"
        yield Finding("recorder", "failed", message, journal)
    for warning in warnings.values():
        yield Finding("recorder", "warning", warning)


def _check_source(settings: Settings, listen_s: float) -> Iterator[Finding]:
    check = "source"
    try:
        source = source_of(settings, read_only=True)
        advice = "Check `source` or `command` in the settings."
        if isinstance(source, CardSource):
            check = "PortAudio"
            names = ", ".join(f'"{each.name}"' for each in list_inputs()) or "none"
            yield Finding(check, "ok", f"inputs: {names}")
            check = "source"
            advice = "Close whatever else uses the card, and try it with `arecord`."
        yield from _listen(
            source, listen_s, advice, PilotFilter() if settings.filter_pilot else None
        )
    except RecorderError as error:
        yield Finding(check, "failed", str(error))


def _listen(
    source: Source, listen_s: float, advice: str, notch: PilotFilter | None
) -> Iterator[Finding]:
    monitor, heard_s, loudest_db = None, 0.0, float("-inf")
    deadline = time.monotonic() + listen_s + PATIENCE_S
    with closing(source.events()) as events:
        for event in events:
            match event:
                case Block():
                    if not monitor:
                        streamed = is_web(source.name)
                        monitor = health.Monitor(event.rate, event.channels, streamed=streamed)
                        shape = f"{event.rate} Hz, channels: {event.channels}"
                        yield Finding("source", "ok", f"{source.name}, {shape}")
                    monitor.push((notch.push(event) if notch else event).samples)
                    heard_s += event.duration_s
                    loudest_db = max(loudest_db, monitor.level_db)
                case Reception() if monitor:
                    monitor.reception = event
                case Notice(message):
                    yield Finding("source", "warning", message)
                case Gap(reason) | Waiting(reason):
                    yield Finding("source", "failed", reason, advice_for(reason, advice))
                    return
            if heard_s >= listen_s or time.monotonic() > deadline:
                break
    if not monitor or heard_s < health.LEAST_S:
        yield Finding("signal", "failed", f"{source.name} gave too little sound to judge", advice)
        return
    yield from judge_signal(monitor, loudest_db)


def _tell_reception(reception: Reception | None) -> Iterator[Finding]:
    if reception and reception.strength != "none":
        yield Finding("reception", "ok", reception.summary())


def judge_signal(monitor: health.Monitor, loudest_db: float) -> Iterator[Finding]:
    yield from _tell_reception(monitor.reception)
    for problem in monitor.problems:
        message = f"{problem.message} (level {loudest_db:.0f} dB)"
        yield Finding(
            "signal", "warning" if problem in TOLERABLE else "failed", message, problem.advice
        )
    if not (monitor.problems or monitor.reception):
        yield Finding("signal", "ok", f"level {loudest_db:.0f} dB; no clipping, static or hum")
