"""Picks the source that a user's words name."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from recorder.capture.card.choice import CardMemory
from recorder.capture.source import Source
from recorder.capture.tuner.tuning import Tuning, is_tuner, read_address

_URL = re.compile(r"[a-z][a-z0-9+]*://", re.IGNORECASE)
# A mistyped file must be an error, not a sound card to wait for.
_LIKE_A_FILE = re.compile(r"^(~|\.{0,2}/)|\.[a-z][a-z0-9]{1,3}$", re.IGNORECASE)


def open_source(
    source: str | None,
    *,
    rate: int = 44_100,
    channels: int = 2,
    command: Sequence[str] | str | None = None,
    input_channels: Sequence[int] = (),
    charset: str | None = None,
    cards: CardMemory | None = None,
    tuning: Tuning | None = None,
) -> Source:
    """The output of `command` if there is one, else `source`. Nothing is captured until `events`.

    `source` is "-" for standard input, an FM station, a URL, a file, a playlist, part of a sound
    input's name, or None for the default input. Each kind is imported only when chosen: a sound
    card has no use for FFmpeg.
    """
    if command:
        from recorder.capture.pipe.command import CommandSource

        return CommandSource(command, rate, channels, input_channels)
    if source == "-":
        from recorder.capture.pipe.stdin import PipeSource

        return PipeSource(rate, channels, input_channels)
    if source and is_tuner(source):
        from recorder.capture.tuner.source import TunerSource

        return TunerSource(read_address(source), tuning or Tuning())
    if source and _URL.match(source):
        from recorder.capture.stream.source import StreamSource

        return StreamSource(source, charset=charset)
    if source and (_LIKE_A_FILE.search(source) or _exists(source)):
        return _on_disk(os.path.expanduser(source), charset, tuning)  # noqa: PTH111 (Path's can raise)

    from recorder.capture.card.source import CardSource

    return CardSource(source, rate, channels, cards, input_channels)


def _on_disk(path: str, charset: str | None, tuning: Tuning | None) -> Source:
    from recorder.capture.playlist import entries_on_disk

    if (entries := entries_on_disk(Path(path))) is None:
        from recorder.capture.file import open_file

        return open_file(path, tuning)

    from recorder.capture.stream.links import web_addresses
    from recorder.capture.stream.source import StreamSource

    return StreamSource(path, charset=charset, entries=web_addresses(entries, path))


def _exists(path: str) -> bool:
    """A folder doesn't count: one may well share a card's name."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112 (never raise)
