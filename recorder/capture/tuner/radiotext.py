"""From RDS groups to what they say: the station's name, its RadioText, and RadioText Plus."""

from collections import Counter, deque
from contextlib import suppress
from typing import Any

from recorder.capture.text import tidy_title
from recorder.dsp.rds import Group

# A group's number and version, as the top five bits of its second word.
NAME_A, NAME_B, TEXT_A, TEXT_B, APPLICATION = 0, 1, 4, 5, 6
TEXT_PLUS = 0x4BD7  # the application's number
TAGS = {1: "item.title", 4: "item.artist"}
END = b"\r"
NAMES_KEPT = 300  # some minutes. Many stations run titles through the name, between its showings.
SURE, SURE_OF_END = 2, 3  # sightings of every part of a text that came with holes, or has no end

_PLAIN = "".join(map(chr, range(32, 127))).translate(str.maketrans("$^`~", "¤―‖¯"))
# IEC 62106, annex E.
CHARACTERS = (
    f"{'':32}{_PLAIN} "
    "áàéèíìóòúùÑÇŞß¡Ĳâäêëîïôöûüñçşğıĳ"
    "ªα©‰Ğěňőπ€£$←↑→↓º¹²³±İńűµ¿÷°¼½¾§"
    "ÁÀÉÈÍÌÓÒÚÙŘČŠŽĐĿÂÄÊËÎÏÔÖÛÜřčšžđŀ"
    "ÃÅÆŒŷÝÕØÞŊŔĆŚŹŦðãåæœŵýõøþŋŕćśźŧ "
)


class _Parts:
    """A text that is sent round and round in numbered parts, of which any may be lost."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._parts: dict[int, bytes] = {}
        self._sightings: Counter[int] = Counter()
        self._run: list[bytes] = []  # those that have come in order, from the first
        self.text: bytes | None = None  # while it is whole, and no other has begun

    def add(self, place: int, part: bytes | None) -> None:
        if part is None:
            self._run = []
            return
        if self._parts.get(place, part) != part:
            self._parts, self._sightings, self._run, self.text = {}, Counter(), [], None
        self._parts[place] = part
        self._sightings[place] += 1
        if place in (0, len(self._run)):
            self._run = [*self._run[:place], part]
        elif place != len(self._run) - 1:  # some send each part twice
            self._run = []
        self.text = self._ended(self._run) or self._ended(self._seen(SURE)) or self._endless()

    def _seen(self, times: int) -> list[bytes]:
        count = next(place for place in range(self._count + 1) if self._sightings[place] < times)
        return [self._parts[place] for place in range(count)]

    def _ended(self, parts: list[bytes]) -> bytes | None:
        text, end, _ = b"".join(parts).partition(END)
        return text + END if end or len(parts) == self._count else None

    def _endless(self) -> bytes | None:
        parts = self._seen(SURE_OF_END)
        whole = len(parts) == len(self._parts) and self._count > 4  # a name has all its parts
        return b"".join(parts) + END if whole else self.text


class RdsReader:
    def __init__(self, charset: str | None = None) -> None:
        self.radiotext: str | None = None
        self._charset = charset
        self._name = _Parts(4)
        self._names: deque[str] = deque(maxlen=NAMES_KEPT)
        self._text, self._edition = _Parts(16), (TEXT_A, 0)
        self._plus_kind: int | None = None
        self._tags: dict[str, str] = {}  # of this RadioText; they may come one at a time
        self._song_toggle: int | None = None  # a bit that turns with each item, at the last song
        self._plus: dict[str, Any] = {}

    @property
    def name(self) -> str | None:
        return Counter(self._names).most_common(1)[0][0] if self._names else None

    def read(self, group: Group) -> dict[str, Any]:
        """What the group tells of titles that is new, in the form that redsea prints."""
        _, b, c, d = group
        if (kind := b >> 11) in (NAME_A, NAME_B):
            self._name.add(b & 3, _letters(d))
            if self._name.text and (name := tidy_title(self._decode(self._name.text))):
                self._names.append(name)
        elif kind in (TEXT_A, TEXT_B):
            return self._read_text(b, _letters(c, d) if kind == TEXT_A else _letters(d))
        elif kind == APPLICATION and d == TEXT_PLUS:
            self._plus_kind = b & 31
        elif kind == self._plus_kind and c is not None and d is not None:
            return self._read_tags((b & 31) << 32 | c << 16 | d)
        return {}

    def _read_text(self, b: int, part: bytes | None) -> dict[str, Any]:
        if (edition := (b >> 11, b & 16)) != self._edition:  # that flag turns with each new text
            self._text, self._edition = _Parts(16), edition
        self._text.add(b & 15, part)
        if self._text.text is None:
            return {}
        if (text := tidy_title(self._decode(self._text.text))) == self.radiotext:
            return {}
        self.radiotext, self._tags, self._plus = text, {}, {}
        return {"radiotext": text}

    def _read_tags(self, bits: int) -> dict[str, Any]:
        if self._text.text is None:
            return {}
        text, found = self._decode(self._text.text), {}
        for kind, start, more in (
            (bits >> 29 & 63, bits >> 23 & 63, bits >> 17 & 63),
            (bits >> 11 & 63, bits >> 5 & 63, bits & 31),
        ):
            if kind in TAGS:
                end = start + more + 1
                # Stations go on sending the last text's tags for seconds after a new one is up.
                if _parts_a_word(text, start) or _parts_a_word(text, end):
                    return {}
                found[TAGS[kind]] = text[start:end].strip()
        if not all(found.values()):
            return {}
        self._tags |= found
        return self._tell_tags(toggle=bits >> 36, running=bool(bits >> 35 & 1))

    def _tell_tags(self, *, toggle: int, running: bool) -> dict[str, Any]:
        if running and len(self._tags) == len(TAGS):
            self._song_toggle = toggle
        if self._song_toggle is None:  # it tags no songs, so its free text is all there is
            return {}
        plus = {
            "item_running": running and (bool(self._tags) or toggle == self._song_toggle),
            "tags": [{"content-type": key, "data": data} for key, data in self._tags.items()],
        }
        before, self._plus = self._plus, plus
        return {} if plus == before else {"radiotext_plus": plus}

    def _decode(self, text: bytes) -> str:
        if self._charset:
            with suppress(UnicodeError):
                return text.decode(self._charset)
        return "".join(CHARACTERS[code] for code in text)


def _letters(*words: int | None) -> bytes | None:
    sound = [word.to_bytes(2) for word in words if word is not None]
    return b"".join(sound) if len(sound) == len(words) else None


def _parts_a_word(text: str, place: int) -> bool:
    return 0 < place < len(text) and text[place - 1 : place + 1].isalnum()
