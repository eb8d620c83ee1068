"""Reads the artist and the title in a station's text. Nothing here knows of a library or a clock.

A text is taken out of its markup, rid of its lead-in, and divided into parts. Those that are the
station's own are dropped, and what is left must fit the station's pattern or have a usual shape.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from string import Formatter

from recorder.library.log import Name
from recorder.naming import markup, phrases
from recorder.naming.phrases import plain

NO_NAME: Name = None, None
MAX_ARTIST_WORDS = 8  # after "by"; more is a sentence

_DASH = r" [-\u2013\u2014]+ |(?<=\w)[-\u2013\u2014] (?=[^a-z])| [-\u2013\u2014](?=[^\W\d])| ?~ ?"
_BAR = r" (?:\|+|::+|\*+|//+|\++\+|>+|\u2022|\u00b7) "
_SEPARATOR = re.compile(rf"({_DASH}|{_BAR})(?![^(]*\))")
_ANY_SEPARATOR = re.compile(rf"{_DASH}|{_BAR}| / |[:,;] ")
_TRIMMINGS = " -\u2013\u2014*|~=>:/\u266a\u266b"
_QUOTED = r"[\"'\u201c\u201e\u2018\u00ab\u00bb] ?(.+?) ?[\"'\u201d\u201c\u2019\u00bb\u00ab]"
_YEAR = r"(?:19[3-9]|20[0-4])\d"
_YEAR_AT_END = re.compile(rf"(?<=\S) ?(?:\({_YEAR}\)|\[{_YEAR}\])$|^[(\[]{_YEAR}[)\]] ")
_TWICE = re.compile(r"(.{8,}?)[\s*|+/-]+\1(?:[\s*|+/-]+\1)*")
_STATION_FIRST = re.compile(r"([^:]{2,30}): (.+)")


def read(texts: Sequence[str], pattern: str | None = None, station: str = "") -> list[Name]:
    """A name for each of one station's texts; `NO_NAME` for one that names no song now playing."""
    reader = Reader(texts, pattern, station)
    return [reader.name(text) for text in texts]


@dataclass(frozen=True)
class _Text:
    whole: str
    parts: list[str]  # none if it tells of another time
    separators: list[str]  # the one before each part
    lead_in: re.Match[str] | None


class Reader:
    """`texts` are some of the station's. What recurs at their ends shows what it calls itself."""

    def __init__(self, texts: Iterable[str], pattern: str | None = None, station: str = "") -> None:
        self._pattern = _compile(pattern) if pattern else None
        divided = [_divide(text) for text in set(texts)]
        lists = {tuple(map(_key, text.parts)) for text in divided if len(text.parts) > 1}
        long = [parts for parts in lists if len(parts) > 2]
        self._usually_long = 2 * len(long) >= len(lists)
        sites = (site for text in divided for site in phrases.SITE.findall(plain(text.whole)))
        self._own = {*_recurring_ends(long), *map(_key, [station, *sites])} - {""}

    def name(self, text: str) -> Name:
        found = markup.labelled_name(text)
        if found is None:
            divided = _divide(text)
            found = self._by_pattern(divided) if self._pattern else self._by_shape(divided)
        artist, title = (part and _bare(part) for part in found)
        if not title or self._is_station(title, surely=True) or _is_talk(title):
            return NO_NAME
        if artist and (self._is_own(artist) or _is_talk(artist)):
            return NO_NAME
        return artist or None, title

    def loose_title(self, text: str) -> str | None:
        """What could be a title, of a text that has no known shape. Only its timing can tell."""
        if self._pattern or markup.labelled_name(text):
            return None
        divided = _divide(text)
        parts, kept = divided.parts, _joined(divided, range(len(divided.parts)))
        foreign = not any(self._is_station(part) or _is_talk(part) for part in parts)
        return kept if parts and foreign else None

    def _by_pattern(self, text: _Text) -> Name:
        assert self._pattern
        places = self._song_places(text)
        tries = _joined(text, places), _joined(text, range(len(text.parts))), text.whole
        for each in tries if text.parts else ():
            if found := self._pattern.fullmatch(each):
                artist = found.groupdict().get("artist")
                if not (artist and self._is_station(artist, surely=True)):
                    return artist, found["title"]
        return NO_NAME

    def _by_shape(self, text: _Text) -> Name:
        places = self._song_places(text)
        parts = [text.parts[place] for place in places]
        if not parts or phrases.HOURS.search(plain(text.whole)):
            return NO_NAME
        if any(_key(parts[0]).startswith(_key(tail) or "?") for tail in text.parts[places.stop :]):
            return NO_NAME  # a programme that is named after its station
        if len(parts) > 1 and not re.search(_BAR, text.separators[places[1]]):
            first, second = parts[0], self._without_station(_joined(text, places[1:]))
            if re.search(r" by [^a-z]", first) and all(found := _in_words(first, text.lead_in)):
                return found
            if re.fullmatch(_QUOTED, first) and not re.fullmatch(_QUOTED, second):
                return second, first
            if self._is_station(first):
                return _in_words(second, text.lead_in) if text.lead_in is None else NO_NAME
            if self._is_station(second) and all(found := _in_words(first, text.lead_in)):
                return found
            return NO_NAME if _is_sentence(first) else (first, second)
        names = (_in_words(part, text.lead_in) for part in parts)
        return next((name for name in names if all(name)), NO_NAME)

    def _song_places(self, text: _Text) -> range:
        """Which parts are left when the station's name, a year or an album have gone."""
        parts, first, end = text.parts, 0, len(text.parts)
        while end - first > 2:
            head, tail = parts[first], parts[end - 1]
            if self._is_extra(tail):
                end -= 1
            elif self._is_extra(head):
                first += 1
            elif re.search(_BAR, text.separators[first + 1]) and end - first == 3:
                first += re.search(_BAR, text.separators[end - 1]) is None
                break
            elif self._usually_long and not _runs_on(parts[first + 1]):
                end -= 1
            else:
                break
        if end - first == 2:
            first, end = first + self._is_own(parts[first]), end - self._is_own(parts[end - 1])
        return range(first, end)

    def _without_station(self, title: str) -> str:
        """A title may hold "on" too, so what follows must surely be a station."""
        for shape in (phrases.ON_STATION, re.compile(r" [(\[](?=[^(\[]*$)")):
            if found := shape.search(plain(title)):
                tail = title[found.end() :].rstrip(")]")
                named = self._is_station(tail) or _is_call_sign(tail)
                shouted = tail.isalpha() and title.isupper()  # any word looks like a call sign
                if self._is_own(tail) or (named and not shouted and not _is_version(tail)):
                    return title[: found.start()]
        return title

    def _is_extra(self, part: str) -> bool:
        year = re.fullmatch(rf"{_YEAR}|[\d:]{{4,}}", part)
        return bool(year or self._is_station(part) or _is_talk(part) or _is_call_sign(part))

    def _is_own(self, part: str) -> bool:
        return _key(part) in self._own

    def _is_station(self, part: str, *, surely: bool = False) -> bool:
        """Many a title begins with "radio", so there that is not enough."""
        words = re.sub("^radio", "", plain(part)) if surely else plain(part)
        return self._is_own(part) or bool(phrases.STATION.search(words.strip()))


def has_parts(text: str) -> bool:
    """Whether a pattern might find two fields in it."""
    return bool(_ANY_SEPARATOR.search(text))


def _recurring_ends(lists: list[tuple[str, ...]]) -> set[str]:
    """Of texts in three parts or more. An artist recurs too, so a first part must do so most."""
    titles = {parts[1] for parts in lists}  # an album may be named after one
    tails = Counter(parts[-1] for parts in lists if parts[-1] not in titles)
    own = {tail for tail, count in tails.items() if count >= max(2, len(lists) / 4)}
    starts = {parts[:2] for parts in lists if parts[-1] not in own}
    heads = Counter(head for head, _ in starts)
    return own | {head for head, count in heads.items() if count >= max(2, len(starts) * 2 / 3)}


def _divide(text: str) -> _Text:
    whole = markup.clean(text)
    text = whole.strip(_TRIMMINGS) or whole
    if twice := _TWICE.fullmatch(text):
        text = twice[1]
    if (first := _STATION_FIRST.fullmatch(text)) and not phrases.LEAD_IN.match(plain(text)):
        station = phrases.STATION.search(plain(first[1])) or _is_call_sign(first[1])
        text = first[2] if station and not _SEPARATOR.search(first[1]) else text
    lead_in = None
    # The station's name may come before the lead-in.
    for start in (0, *(found.end() for found in list(_SEPARATOR.finditer(text))[:1])):
        if phrases.NOT_NOW.match(plain(text), start):
            return _Text(whole, [], [], None)
        found = phrases.LEAD_IN.match(plain(text), start)
        if found and (start == 0 or has_parts(rest := text[found.end() :]) or " by " in rest):
            lead_in, text = found, text[found.end() :]
            break
    for ending in (phrases.NEXT_AT_END, phrases.NOW_AT_END):
        if found := ending.search(plain(text)):
            text = text[: found.start()]
    pieces = ["", *_SEPARATOR.split(text)]
    parts: list[str] = []
    separators: list[str] = []
    for separator, part in zip(pieces[::2], pieces[1::2], strict=True):
        if len(parts) > 1 and separator == " - " and _is_version(part):
            parts[-1] += separator + part
        elif part := part.strip(_TRIMMINGS):
            parts.append(part)
            separators.append(separator)
    if text.count("~") > 2 and not all(map(str.strip, text.split("~")[:2])):
        parts = []  # a record whose artist or title is empty
    return _Text(whole, parts, separators, lead_in)


def _joined(text: _Text, places: range) -> str:
    return "".join(text.separators[n] * (n > places[0]) + text.parts[n] for n in places)


def _in_words(part: str, lead_in: re.Match[str] | None) -> Name:
    """The shapes that have no separator, such as "Title by Artist on Station"."""
    playing = lead_in is not None and not (lead_in["on_air"] or lead_in["named"])  # not a show
    any_by = f"(?:{phrases.BY}|{phrases.WEAK_BY}|med|{phrases.WITH}|-)"
    if found := re.fullmatch(rf"(?:.*[:!] )?{_QUOTED},? {any_by}:? (.+)", part, re.I):
        return _artist(found[2]), found[1]
    if found := re.fullmatch(rf"(.+?)(?::| {phrases.WITH}) {_QUOTED}", part, re.I):
        return found[1], found[2]
    words = f"(?:{phrases.BY}|{phrases.WEAK_BY})" if playing else phrases.BY
    # A title may hold the word too, so one in lower case is believed first, and then the last.
    places = re.finditer(rf" ({words}):? ", part, re.I)
    for by in sorted(places, key=lambda by: (not by[1].islower(), -by.start())):
        title, artist = part[: by.start()], _artist(part[by.end() :])
        if artist and not phrases.NOT_A_TITLE.match(plain(title)):
            return artist, re.sub(rf"(?i)^.*{phrases.FREQUENCY}(?: ?fm)?:? (?=\S)", "", title)
    if playing and (found := re.fullmatch(rf"(.+?) {phrases.WITH} (.+)", part)):
        return found[1], found[2]
    # A hyphen with no spaces divides only where the case changes, or after a lead-in.
    found = re.fullmatch(r"([^-]{3,})-([^-a-z][^-]{2,})", part)
    if found and (playing or (found[1].isupper() and not found[2].isupper())):
        return found[1], found[2]
    return NO_NAME


def _artist(text: str) -> str | None:
    """Of what follows "by"."""
    if station := phrases.ON_STATION.search(plain(text)):
        text = text[: station.start()]
    sentence = len(words := text.split()) > MAX_ARTIST_WORDS and not re.search("[,&/]", text)
    if sentence or phrases.NOT_AN_ARTIST.match(plain(text)):
        return None
    return None if len(words) > 1 and words[0].islower() and not text.islower() else text


def _bare(part: str) -> str:
    part = _YEAR_AT_END.sub("", part.strip())
    quoted = re.fullmatch(_QUOTED, part)
    return quoted[1] if quoted and part[0] not in quoted[1] else part


def _is_talk(part: str) -> bool:
    words = plain(part)
    return bool(phrases.TALK.search(words) or phrases.PLACEHOLDER.match(words))


def _runs_on(part: str) -> bool:
    """Whether it is a work whose movement follows, or only the version of the title before it."""
    return ":" in part or bool(phrases.VERSION.fullmatch(plain(part).removeprefix("radio ")))


def _is_sentence(artist: str) -> bool:
    """A name has few small words but those that join its parts. This is talk, or a title."""
    words = re.split(r"(?i) (?:feat|ft)\b|[,&]", artist)[0].split()
    small = [word for word in words if word.isalpha() and word.islower() and len(word) > 3]
    return len(set(small) - phrases.JOINING) > 1 and artist[0].isupper()


def _is_call_sign(part: str) -> bool:
    return bool(phrases.CALL_SIGN.match(part))


def _is_version(part: str) -> bool:
    return bool(phrases.VERSION.search(plain(part))) and not re.search(r"\d\.\d|FM", part)


def _key(part: str) -> str:
    return re.sub(r"\W", "", plain(part))


def _compile(pattern: str) -> re.Pattern[str]:
    """The title takes all that it can. Each other field ends at the first of what follows it."""
    pieces = list(Formatter().parse(" ".join(pattern.split())))
    shape, field = "", None
    for place, (literal, following, _, _) in enumerate(pieces):
        shape += re.escape(literal)
        if following is not None:
            # Closing the group for good keeps a long text from taking for ever.
            shape += ")" if field not in (None, "title") else ""
            field = following
            last = all(each[1] is None for each in pieces[place + 1 :])
            body = {"title": "(?P<title>.+)", "artist": "(?P<artist>.+?)"}.get(field, ".*?")
            shape += body if field == "title" or last else f"(?>{body}"
    return re.compile(shape, re.IGNORECASE)
