"""Says what the recorder is doing: in the station's status file, to systemd and in log lines."""

import logging
import time
from collections import deque
from itertools import islice

import numpy as np

from recorder.capture.health import SILENT_DB, Monitor
from recorder.capture.playlist import is_web
from recorder.capture.source import Block, Notice, Waiting
from recorder.frames import CLASSES, NOISE, SILENCE
from recorder.library.log import Entry
from recorder.library.stations import StationFile, StationStatus
from recorder.library.traces import STEPS
from recorder.pipeline.schedule import Happening, OffHours
from recorder.pipeline.stop import Stop
from recorder.pipeline.take_keeper import OpenTake
from recorder.pipeline.tracer import step_levels
from recorder.reception import Reception
from recorder.service.alarm import Alarm
from recorder.service.notify import Notifier
from recorder.service.now_playing import NowPlaying
from recorder.settings.schema import Settings

logger = logging.getLogger(__name__)

# Between statuses: just under four blocks, and for a person who is looking on, just under one.
PUBLISH_S, WATCHED_PUBLISH_S = 1.9, 0.4
RECENT_FRAMES = 360  # three minutes
CHECK_S = 4.0  # of sound, between judgements of the signal
SIGHTINGS = 2  # in a row before a warning, so that an odd bar of music raises none
LULL_FRAMES = 4  # longer than a pause in speech
LAG_WARNING_S = 10.0  # far above a slow write, and far below what the capture queue holds


class Reporter:
    def __init__(
        self,
        settings: Settings,
        status: StationStatus,
        file: StationFile,
        notifier: Notifier,
        alarm: Alarm,
        stop: Stop,
        *,
        shown: bool,
    ) -> None:
        self.watched = self._shown = shown
        self._status, self._file, self._notifier, self._stop = status, file, notifier, stop
        self._settings, self._alarm = settings, alarm
        self._playing = NowPlaying(status.station, settings.title_pattern, settings.usual_case)
        self._monitor: Monitor | None = None
        self._unchecked_s = 0.0
        self._sightings: dict[str, int] = {}  # checks in a row that found each kind of problem
        self._classes: deque[int] = deque(maxlen=RECENT_FRAMES)
        self._levels: deque[int] = deque(maxlen=RECENT_FRAMES * STEPS)
        self._due = 0.0
        self._stopping = False

    def show(self, event: Happening, current: OpenTake | None) -> None:
        status = self._status
        self._playing.note(event)
        match event:
            case Block() if current:
                self._hear(event, current)
            case Reception() if self._monitor:
                if status.reception is None:
                    logger.info("De-emphasis is %g \u00b5s", event.deemphasis_us)
                status.reception = self._monitor.reception = event
            case Notice(message):
                logger.warning("%s", message)
            case Waiting(reason):
                status.phase, status.reception = "waiting", None
                self.warn("source", f"Waiting: {reason}")
            case OffHours() if status.phase != "off hours":
                status.phase = "off hours"
                status.warnings = {}
                logger.info("Outside the recording hours")
        if current is None:
            status.state = status.song_s = status.level_db = status.peak_db = None
            status.reception, status.lag_s = None, 0.0

    def pulse(self, *, healthy: bool) -> None:
        if self._stop.requested and not self._stopping:
            self._stopping = True
            self._notifier.stopping()
            logger.info("Stopping")
        if healthy:
            self._notifier.ping()
        self.warn("worker", None if healthy else "Saving songs has hung.")
        if time.monotonic() >= self._due:
            self.publish()

    def warn(self, kind: str, message: str | None) -> None:
        warnings = self._status.warnings
        if message == warnings.get(kind):
            return
        if message is None:
            logger.info("No longer: %s", warnings[kind])
        elif kind not in warnings or kind == "source":  # other messages change only in a figure
            logger.warning("%s", message)
        # Replaced rather than changed, because the display reads it from another thread.
        others = {key: text for key, text in warnings.items() if key != kind}
        self._status.warnings = others | ({kind: message} if message else {})
        if self._status.warnings.keys() != warnings.keys():
            self._due = 0.0
        if kind == "disk" and message:
            self._status.phase = "waiting"

    def saved(self, song: Entry) -> None:
        """A repeat adds no song, even if it takes the place of the copy that was kept."""
        again = (song.plays or 1) > 1 and self._settings.keep == "best"
        self._status.songs_saved += song.status == "kept" and not again

    def stopped(self, error: str | None = None) -> None:
        self._status.phase, self._status.reception = "stopped", None
        self._status.warnings = {"error": error} if error else {}
        self.pulse(healthy=True)
        self.publish()

    def publish(self) -> None:
        status = self._status
        self.watched = self._shown or self._file.watched
        self._due = time.monotonic() + (WATCHED_PUBLISH_S if self.watched else PUBLISH_S)
        status.recent_classes, status.recent_level_db = list(self._classes), list(self._levels)
        recording = status.phase == "recording"
        status.now_playing = self._playing.name(status.state) if recording else None
        self._file.write(status)
        self._notifier.status(" ".join([f"{status.summary()}.", *status.warnings.values()]))
        self._alarm.watch(self._settings, status.station, status)
        self._alarm.watch_disk(self._settings)

    def _hear(self, block: Block, current: OpenTake) -> None:
        status, listener = self._status, current.listener
        if self._monitor is None or status.take_id != current.take.id:
            logger.info("Recording %s at %d Hz, %s", status.source, block.rate, _layout(block))
            self._monitor = Monitor(block.rate, block.channels, streamed=is_web(status.source))
            self._due = 0.0
            self._classes.clear()
            self._levels.clear()
            status.take_id = current.take.id
        if frames := listener.frames:
            self._classes += frames.probabilities.argmax(axis=1).tolist()
            self._levels += np.rint(step_levels(frames)).astype(int).ravel().tolist()
        status.recent_end_s = listener.framed_s

        now, heard_at = time.time(), block.captured_at + block.duration_s + block.delay_s
        status.phase = "recording"
        status.last_audio_at, status.lag_s = min(heard_at, now), round(max(now - heard_at, 0.0), 1)
        status.take_s = current.tape.samples / block.rate
        song_start_s = listener.song_start_s
        status.song_s = None if song_start_s is None else status.take_s - song_start_s
        self.warn("source", None)
        late = status.lag_s > LAG_WARNING_S
        self.warn("lag", f"Analysis is {status.lag_s:.0f} s behind the sound." if late else None)

        self._check_signal(self._monitor, block)
        status.state = self._state(listener.analyser.state)

    def _state(self, state: str) -> str:
        """To the cutter, silence and noise are mere transitions."""
        levels = list(islice(reversed(self._levels), LULL_FRAMES * STEPS))
        if max(levels, default=self._status.level_db or 0.0) < SILENT_DB:
            return CLASSES[SILENCE]
        if state == "transition" and self._classes and self._classes[-1] in (NOISE, SILENCE):
            return CLASSES[self._classes[-1]]
        return state

    def _check_signal(self, monitor: Monitor, block: Block) -> None:
        monitor.push(block.samples)
        self._unchecked_s += block.duration_s
        due = self._unchecked_s >= CHECK_S
        if due or self.watched or self._status.level_db is None:
            self._status.level_db, self._status.peak_db = monitor.level_db, monitor.peak_db
        if not due:
            return
        self._unchecked_s = 0.0
        found = {each.kind: f"Input: {each.message}. {each.advice}" for each in monitor.problems}
        for kind in found.keys() | self._sightings.keys():
            self._sightings[kind] = self._sightings.get(kind, 0) + 1 if kind in found else 0
            self.warn(kind, found[kind] if self._sightings[kind] >= SIGHTINGS else None)


def _layout(block: Block) -> str:
    return {1: "mono", 2: "stereo"}.get(block.channels, f"{block.channels} channels")
