"""Sound from a sound card, which may be absent, busy, unplugged or frozen at any time."""

import fcntl
import json
import os
import select
import subprocess
import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any

import numpy as np

from recorder.capture.card import alsa
from recorder.capture.card.choice import CardMemory, Choice
from recorder.capture.card.inputs import Input
from recorder.capture.feed import Clock, Outage, ThreadedSource
from recorder.capture.source import Notice, check_chosen, check_format
from recorder.errors import RecorderError

POLL_S = 0.25
ANSWER_S = 15.0  # for PortAudio to look at every card, on a small and busy machine
SILENT_S = 6.0  # the child reports a frozen card sooner, so this means that it is stuck itself
MOST_RETRY_S = 4.0  # a card that is plugged back in should be recording within seconds
PIPE_BYTES = 1 << 20  # six seconds of CD audio, and the most that Linux allows by default

OVERFLOWED = "the sound card overflowed"
BEHIND = "recording fell too far behind the sound card"


class Child:
    """The PortAudio process. Each one initialises PortAudio afresh, and so sees today's cards."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "recorder.capture.card.portaudio"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # ALSA complains of every device that it doesn't have
            bufsize=0,
            start_new_session=True,  # Ctrl-C is for the parent
        )
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        if hasattr(fcntl, "F_SETPIPE_SZ"):
            with suppress(OSError):
                fcntl.fcntl(self._replies, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        self._held = bytearray()

    def ask(self, **request: int) -> None:
        with suppress(BrokenPipeError):  # the next reply tells of it
            self._requests.write(json.dumps(request).encode() + b"\n")

    def finish(self) -> None:
        """Ask for the last of the sound."""
        self._requests.close()

    def reply(self, timeout_s: float) -> dict[str, Any]:
        while (end := self._held.find(b"\n")) < 0:
            self._fill(timeout_s)
        message = json.loads(self._held[:end])
        size = end + 1 + message.get("size", 0)
        while len(self._held) < size:
            self._fill(timeout_s)
        message["data"] = self._held[end + 1 : size]
        del self._held[:size]
        if "fatal" in message:
            raise RecorderError(message["fatal"])
        if "error" in message:
            raise Outage(message["error"])
        return message

    def inputs(self) -> list[Input]:
        return alsa.completed([Input(**each) for each in self.reply(ANSWER_S)["inputs"]])

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._requests.close()
        self._replies.close()
        with suppress(subprocess.TimeoutExpired):  # a driver can hold even a killed process
            self._process.wait(POLL_S)

    def _fill(self, timeout_s: float) -> None:
        if not select.select([self._replies], [], [], timeout_s)[0]:
            raise Outage("does not answer")
        if not (data := os.read(self._replies.fileno(), 1 << 17)):
            raise Outage("crashed its driver")
        self._held += data


def list_inputs() -> list[Input]:
    with closing(Child()) as child:
        try:
            return child.inputs()
        except Outage as error:
            raise RecorderError(f"The sound system {error}.") from error


class CardSource(ThreadedSource):
    """`wanted` is a port, part of an input's name, or None for the default input.

    `chosen` are the card's channels to record, counted from 1, in place of its first `channels`.
    """

    def __init__(
        self,
        wanted: str | None,
        rate: int,
        channels: int,
        memory: CardMemory | None = None,
        chosen: Sequence[int] = (),
    ) -> None:
        super().__init__(f'input "{wanted}"' if wanted else "the default input")
        check_format(self.name, rate, channels)
        self._choice = Choice(wanted, memory)
        self._card: Input | None = None  # while it is open
        self._columns = [number - 1 for number in chosen]
        self._least = max(chosen, default=1)
        self._format = self._announced = (rate, len(chosen) or channels)
        self._child: Child | None = None

    def capture(self) -> None:
        self.keep_trying(self._attempt, most_s=MOST_RETRY_S)

    def release(self) -> None:
        if self._child:
            self._child.kill()

    def _attempt(self) -> None:
        with closing(Child()) as self._child:
            try:
                self._relay(self._child, *self._open(self._child))
            except Outage as error:
                if self._card:  # a twin that is there now must not pass for it, moved
                    self._choice.keep(self._card, alsa.completed([]))
                    self._card = None
                raise Outage(f"{self.name} {error}") from error

    def _open(self, child: Child) -> tuple[int, int]:
        card = self._choice.pick(inputs := child.inputs())
        check_chosen(card.name, card.channels, [self._least])
        rate, channels = self._format
        if self._columns:  # in whole pairs, or a sound server would mix the last two
            channels = self._least + self._least % 2
        child.ask(index=card.index, rate=rate, channels=channels, least=self._least)
        reply = child.reply(ANSWER_S)
        offered = (reply["rate"], len(self._columns) or reply["channels"])
        check_format(self.name, *offered)
        if surprise := self._choice.surprise(card, inputs):
            self.put(Notice(surprise))
        self._choice.keep(card, inputs)
        self._card = card
        if offered not in (self._announced, self._format):
            self._announced = offered
            refused, used = _describe(*self._format), _describe(*offered)
            self.put(Notice(f"{card.name} does not offer {refused}; recording at {used}."))
        return reply["rate"], reply["channels"]

    def _relay(self, child: Child, rate: int, channels: int) -> None:
        clock = Clock()
        while True:
            if self.stopped:
                child.finish()
            reply = child.reply(SILENT_S)
            if reply["after_loss"]:
                self.gap(OVERFLOWED)
                clock = Clock()
            samples = np.frombuffer(reply["data"], np.int16).reshape(-1, channels)
            if self._columns:
                samples = samples.take(self._columns, axis=1)
            if not self.put(clock.stamp(samples, rate, arrived=reply["arrived"]), wait=False):
                self.gap(BEHIND)


def _describe(rate: int, channels: int) -> str:
    return f"{rate} Hz " + {1: "mono", 2: "stereo"}.get(channels, f"with {channels} channels")
