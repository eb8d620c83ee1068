"""Sound inputs, and finding one by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from recorder.errors import RecorderError

# ALSA's names end in the numbers of a card and of its device. The card's changes between boots.
NUMBERS = re.compile(r"\s*\(hw:(\d+),(\d+)\)$")


@dataclass(frozen=True)
class Input:
    index: int  # PortAudio's, or -1 if it has a `fault`
    name: str
    channels: int
    rate: int
    default: bool
    port: str | None = None  # where its card is plugged in, which lasts over a reboot
    fault: str | None = None  # why it can't be opened now


def lasting_name(name: str) -> str:
    """A name without its card's number. Identical cards have the same one."""
    return NUMBERS.sub(r" (device \2)", name)


def matching(inputs: Sequence[Input], wanted: str | None) -> list[Input]:
    """The inputs whose port or name is `wanted`, or else whose names hold it, in any case."""
    if not wanted:
        return [each for each in inputs if each.default]
    text = wanted.casefold()
    names = [(each, each.name.casefold()) for each in inputs]
    return (
        [each for each in inputs if each.port == wanted]
        or [each for each, name in names if name == text][:1]
        or [each for each, name in names if NUMBERS.sub("", name) == text]
        or [each for each, name in names if text in name]
    )


def find_input(inputs: Sequence[Input], wanted: str | None) -> Input | None:
    """The one match, or else the one that matches but for its card's number."""
    matches = matching(inputs, wanted)
    if wanted and not matches and NUMBERS.sub("", wanted):
        text = lasting_name(wanted).casefold()
        matches = [each for each in inputs if text in lasting_name(each.name).casefold()]
    if len(matches) > 1:
        names = ", ".join(map(describe, matches))
        more = ", or the port" if any(each.port for each in matches) else ""
        raise RecorderError(
            f'"{wanted}" matches several inputs: {names}. Give more of the name{more}.'
        )
    return matches[0] if matches else None


def describe(one: Input) -> str:
    return f'"{one.name}" at {one.port}' if one.port else f'"{one.name}"'
