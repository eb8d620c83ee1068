"""Keeps to the sound card that was first recorded, whatever else its name comes to match."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import TypeAdapter

from recorder.capture.card.inputs import Input, describe, find_input, lasting_name, matching
from recorder.capture.feed import Outage

ABSENT = "is absent or busy"
OTHER_CARD = "is another card"


@dataclass(frozen=True)
class CardMemory:
    """Where choices are kept over a restart: one small file for each `source`."""

    folder: Path
    read_only: bool = False

    def path(self, wanted: str | None) -> Path:
        digest = hashlib.sha256((wanted or "").encode(errors="replace")).hexdigest()
        return self.folder / f"{digest[:16]}.json"


@dataclass(frozen=True)
class _Chosen:
    name: str  # the lasting one
    port: str | None
    twins: list[str]  # the ports where identical cards have been seen


class Choice:
    """`wanted` is a port, part of an input's name, or None for the default input."""

    def __init__(self, wanted: str | None, memory: CardMemory | None = None) -> None:
        self._wanted, self._memory = wanted, memory
        self._chosen: _Chosen | None = None
        if memory:
            with suppress(OSError, ValueError):  # a damaged file is as good as none
                self._chosen = TypeAdapter(_Chosen).validate_json(memory.path(wanted).read_bytes())

    def pick(self, inputs: Sequence[Input]) -> Input:
        """The input to open. Raises `Outage` if it has to be waited for."""
        if chosen := self._chosen:
            alike = self._alike(inputs, chosen.name)
            same = [each for each in alike if each.port == chosen.port]
            moved = [each for each in alike if each.port and each.port not in chosen.twins]
            card = next(iter(same), moved[0] if len(moved) == 1 else None)
        else:
            card = find_input(inputs, self._wanted)
        if card is None:
            if others := matching(inputs, self._wanted):
                raise Outage(f"{ABSENT}, and {describe(others[0])} {OTHER_CARD}")
            raise Outage(f"{ABSENT}; `fmrec devices` lists the inputs")
        if card.fault:
            raise Outage(card.fault)
        return card

    def surprise(self, card: Input, inputs: Sequence[Input]) -> str | None:
        """What to tell a user who may not expect `card` to be the one."""
        if self._chosen and self._chosen.port != card.port:
            return f"Recording {describe(card)}, taken to be the card from {self._chosen.port}."
        if card in matching(inputs, self._wanted):
            return None
        why = "as before" if self._chosen else "which has another card number"
        return f"Recording {describe(card)}, {why}."

    def keep(self, card: Input, inputs: Sequence[Input]) -> None:
        """`card` has been opened, or has just failed. All else in `inputs` is another card."""
        if card.port and card.port == self._wanted:
            return  # a port means whatever is plugged into it
        name = lasting_name(card.name)
        twins = list(self._chosen.twins) if self._chosen else []
        ports = [each.port for each in self._alike(inputs, name)] if card.port else []
        twins += [port for port in ports if port and port != card.port]
        before, self._chosen = self._chosen, _Chosen(name, card.port, list(dict.fromkeys(twins)))
        if self._memory and not self._memory.read_only and self._chosen != before:
            with suppress(OSError):  # a full disk must not stop the sound
                self._memory.folder.mkdir(exist_ok=True)
                self._memory.path(self._wanted).write_text(json.dumps(asdict(self._chosen)))

    @staticmethod
    def _alike(inputs: Sequence[Input], name: str) -> list[Input]:
        return [each for each in inputs if lasting_name(each.name) == name]
