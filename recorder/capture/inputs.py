"""Sound inputs, and choosing one by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from recorder.errors import RecorderError

# ALSA's names end in a card number, which changes between boots.
CARD_NUMBER = re.compile(r"\s*\(hw:\d+,\d+\)$")


@dataclass(frozen=True)
class Input:
    index: int
    name: str
    channels: int
    rate: int
    default: bool


def find_input(inputs: Sequence[Input], wanted: str | None) -> Input | None:
    """The input whose name is `wanted` or else holds it, in any case; with no name, the default."""
    if not wanted:
        return next((each for each in inputs if each.default), None)
    text = wanted.casefold()
    bare = CARD_NUMBER.sub("", text) or text
    matches = (
        [each for each in inputs if each.name.casefold() == text][:1]
        or [each for each in inputs if CARD_NUMBER.sub("", each.name.casefold()) == bare]
        or [each for each in inputs if text in each.name.casefold()]
        or [each for each in inputs if bare in each.name.casefold()]
    )
    if len(matches) > 1:
        names = ", ".join(f'"{each.name}"' for each in matches)
        raise RecorderError(f'"{wanted}" matches several inputs: {names}. Give more of the name.')
    return matches[0] if matches else None
