"""The song that a station says it is playing, to show while it is still on the air."""

from collections import deque

from recorder.capture.source import Block, Gap, Title
from recorder.naming import capitals, reading
from recorder.pipeline.schedule import Happening, OffHours
from recorder.words import full_name

TEXTS = 20  # that show how the station writes, and what is only a slogan
HOLD_S = 90.0  # a song's name outlasts the slogans that take turns with it


class NowPlaying:
    def __init__(self, station: str, title_pattern: str | None, usual_case: bool = False) -> None:
        self._station, self._pattern, self._usual_case = station, title_pattern, usual_case
        self._texts: deque[str] = deque(maxlen=TEXTS)
        self._name: str | None = None
        self._replaced_s: float | None = None  # for how long another text has been up
        self._played = False  # whether music has been heard under that name

    def note(self, event: Happening) -> None:
        match event:
            case Title("") | Gap() | OffHours():  # a source tells its title again when it is back
                self._name = None
            case Title(text):
                self._read(text)
            case Block() if self._replaced_s is not None:
                self._replaced_s += event.duration_s

    def name(self, state: str | None) -> str | None:
        """`state` is what is heard now. Many stations leave a name up through the talk after it."""
        self._played |= state == "music"
        over = (self._played and state == "speech") or (self._replaced_s or 0) > HOLD_S
        return None if over else self._name

    def _read(self, text: str) -> None:
        self._texts.append(text)
        words = reading.read(list(self._texts), self._pattern, self._station)[-1]
        artist, title = capitals.usual(words) if self._usual_case else words
        if not title:
            self._replaced_s = self._replaced_s or 0.0
            return
        name = full_name(artist, title)
        self._played &= name == self._name
        self._name, self._replaced_s = name, None
