"""What only Linux tells of sound cards: their ports, and those that PortAudio can't open."""

import errno
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from recorder.capture.card.inputs import NUMBERS, Input

PROC, DEVICES = Path("/proc/asound"), Path("/dev/snd")

BUSY = "is busy"
FORBIDDEN = "may not be opened by this user"
BLOCKED = "is blocked by the sandbox"
UNUSABLE = "can't be opened"


def completed(usable: Sequence[Input]) -> list[Input]:
    """PortAudio's inputs with their ports, and after them the kernel's other inputs."""
    others, inputs = dict(_kernel_inputs()), []
    for each in usable:
        if match := NUMBERS.search(each.name):
            numbers = int(match[1]), int(match[2])
            others.pop(numbers, None)
            each = replace(each, port=_port(*numbers))
        inputs.append(each)
    for numbers, name in others.items():
        inputs.append(Input(-1, name, 0, 0, False, _port(*numbers), _fault(*numbers)))
    return inputs


def _kernel_inputs() -> Iterator[tuple[tuple[int, int], str]]:
    """The numbers of each card and device that can capture, and PortAudio's name for it."""
    cards = dict(re.findall(r"(?m)^ *(\d+) \[.*?\]: .*? - (.*)", _read(PROC / "cards")))
    for line in re.findall(r"(?m)^(\d+)-(\d+): .*? : (.*?) : .*capture", _read(PROC / "pcm")):
        card, device, name = int(line[0]), int(line[1]), line[2]
        card_name = cards.get(str(card), "")
        for word in card_name.split():  # PortAudio drops what repeats the card's name
            if name.split()[:1] == [word]:
                name = name.removeprefix(word).lstrip()
        yield (card, device), f"{card_name}: {name or '-'} (hw:{card},{device})"


def _port(card: int, device: int) -> str | None:
    """From udev's name for the slot or socket."""
    with suppress(OSError):
        for link in sorted((DEVICES / "by-path").iterdir()):
            if link.readlink().name == f"controlC{card}":
                return f"{link.name}-pcm{device}"
    return None


def _fault(card: int, device: int) -> str:
    try:
        os.close(os.open(DEVICES / f"controlC{card}", os.O_RDONLY | os.O_NONBLOCK))
    except OSError as error:
        # A file's mode refuses with the first of these, and a unit's device rules with the second.
        return {errno.EACCES: FORBIDDEN, errno.EPERM: BLOCKED}.get(error.errno or 0, UNUSABLE)
    status = _read(PROC / f"card{card}/pcm{device}c/sub0/status")
    owner = re.search(r"owner_pid\s*: (\d+)", status)
    return f"{BUSY}: process {owner[1]} has it open" if owner else UNUSABLE


def _read(path: Path) -> str:
    with suppress(OSError):
        return path.read_text("utf-8", "replace")
    return ""
