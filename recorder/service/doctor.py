"""Checks everything that recording needs, and says how to mend what fails."""

import os
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from recorder.capture import health
from recorder.capture.card import alsa, choice, portaudio
from recorder.capture.card import source as card
from recorder.capture.card.source import CardSource, list_inputs
from recorder.capture.pilot import PilotFilter
from recorder.capture.source import Block, Gap, Notice, Source, Waiting
from recorder.classify.model import load_model
from recorder.errors import RecorderError
from recorder.library import disk
from recorder.library.stations import StationStatus, read_statuses
from recorder.service.run import source_of
from recorder.settings.files import find_file
from recorder.settings.load import load_settings, load_station
from recorder.settings.schema import Settings

PATIENCE_S = 20.0  # beyond the listening time, for a source to start
LOW_DISK_GB = 2.0  # above the floor: a few hours of tape and songs
# The recorder works round these, though the songs carry them.
TOLERABLE = (health.HUM, health.DEAD_CHANNEL, health.INVERTED_CHANNEL, health.PILOT)
_OVERLOADED = "The machine stalled or is overloaded. Stop what competes, or use a faster disk."
_UNSTEADY = "Check the card's cable, try another USB port, or turn off USB autosuspend."
# By the words that a card's fault holds; the first that fits.
CARD_ADVICE = {
    card.OVERFLOWED: _OVERLOADED,
    card.BEHIND: _OVERLOADED,
    choice.OTHER_CARD: "Plug the chosen card in. To record the other, give its port as `source`.",
    choice.ABSENT: "Plug the card in, and compare `source` with `fmrec devices`.",
    alsa.BUSY: "Close that program. If it is the desktop's sound server, use user units.",
    alsa.FORBIDDEN: "Join the group `audio`, and log in again.",
    alsa.BLOCKED: "The unit needs `DeviceAllow=char-116 rw`. Install it again, and restart it.",
    portaudio.GONE: _UNSTEADY,
    portaudio.FROZEN: _UNSTEADY,
}


@dataclass(frozen=True)
class Finding:
    check: str
    result: Literal["ok", "warning", "failed"]
    message: str
    advice: str = ""


def examine(
    config: Path | None, library: Path | None, *, listen_s: float, **flags: str | int | None
) -> Iterator[Finding]:
    """Checks the station in `flags`, or else each one in the settings. Writes nothing."""
    try:
        common = load_settings(config, library=library, **flags)
        chosen = flags.get("station") or flags.get("source") or not common.stations
        stations = [
            load_station(config, library=library, **flags | {"station": name})
            for name in ([flags.get("station")] if chosen else list(common.stations))
        ]
    except RecorderError as error:
        yield Finding("settings", "failed", str(error))
        return
    yield Finding("settings", "ok", str(find_file(config) or "the defaults; there is no file"))
    yield _check_disk(common)
    yield from map(_check_model, dict.fromkeys(each.model for each in stations))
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


def _check_disk(settings: Settings) -> Finding:
    root = settings.library
    there = next(path for path in (root, *root.parents) if os.path.lexists(path))
    if not (os.access(there, os.W_OK | os.X_OK) and there.is_dir()):
        advice = "Mend its owner or permissions, or choose another `library`."
        return Finding("disk", "failed", f"{there} is not a folder that can be written to", advice)
    free = disk.free_bytes(root)
    spare_gb = (free - disk.floor_bytes(root, settings.disk.min_free_gb)) / disk.GB
    message = f"{free / disk.GB:.1f} GB free for {root}"
    if spare_gb >= LOW_DISK_GB:
        return Finding("disk", "ok", message)
    advice = "Free some space or set `disk.quota_gb`. Recording waits below `disk.min_free_gb`."
    return Finding("disk", "warning" if spare_gb > 0 else "failed", message, advice)


def _check_model(name: str) -> Finding:
    try:
        load_model(name)
    except RecorderError as error:
        return Finding("model", "failed", str(error))
    return Finding("model", "ok", name)


def _check_running(status: StationStatus) -> Iterator[Finding]:
    """The card is the recorder's to open, so ask the recorder."""
    warnings, journal = dict(status.warnings), "See `journalctl -t fm-recorder`."
    if status.phase == "recording":
        message = f"{status.source} is held by process {status.pid}, which is recording"
        yield Finding("source", "ok", message)
    elif status.phase == "waiting" and (reason := warnings.pop("source", None)):
        yield Finding("source", "failed", reason, _advice(reason, journal))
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


def _advice(reason: str, otherwise: str) -> str:
    return next((text for words, text in CARD_ADVICE.items() if words in reason), otherwise)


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
                        monitor = health.Monitor(event.rate, event.channels)
                        shape = f"{event.rate} Hz, channels: {event.channels}"
                        yield Finding("source", "ok", f"{source.name}, {shape}")
                    monitor.push((notch.push(event) if notch else event).samples)
                    heard_s += event.duration_s
                    loudest_db = max(loudest_db, monitor.level_db)
                case Notice(message):
                    yield Finding("source", "warning", message)
                case Gap(reason) | Waiting(reason):
                    yield Finding("source", "failed", reason, _advice(reason, advice))
                    return
            if heard_s >= listen_s or time.monotonic() > deadline:
                break
    if not monitor or heard_s < health.LEAST_S:
        yield Finding("signal", "failed", f"{source.name} gave too little sound to judge", advice)
        return
    for problem in monitor.problems:
        message = f"{problem.message} (level {loudest_db:.0f} dB)"
        yield Finding(
            "signal", "warning" if problem in TOLERABLE else "failed", message, problem.advice
        )
    if not monitor.problems:
        yield Finding("signal", "ok", f"level {loudest_db:.0f} dB; no clipping, static or hum")
