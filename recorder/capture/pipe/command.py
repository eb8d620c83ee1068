"""Samples from a program such as rtl_fm, which is restarted when it dies or stalls."""

import shlex
import signal
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import IO

import numpy as np

from recorder.capture import rejoin
from recorder.capture.feed import STALL_S, Clock, Outage, ThreadedSource
from recorder.capture.pieces import Break, Chunk
from recorder.capture.pipe.samples import SampleReader, read_samples
from recorder.capture.source import check_format
from recorder.errors import RecorderError
from recorder.programs import signal_program, start_program

START_S = 20.0  # to find the receiver and tune it
MAX_LEAD_S = 25.0  # a program may send this much at once and then rest, as one that reads HLS does
MAX_REPEAT_BYTES = 8_000_000  # that it may send again when restarted: 45 s of CD audio
TERMINATE_S = 0.4  # to put the receiver down before it is killed
MAX_COMPLAINT = 200  # bytes of a line of its standard error


@dataclass(frozen=True, kw_only=True)
class _Samples(Chunk):
    rate: int
    channels: int


class CommandSource(ThreadedSource):
    """`command` is a list of arguments, or a string that is split as a shell would split it."""

    def __init__(
        self, command: Sequence[str] | str, rate: int, channels: int, chosen: Sequence[int] = ()
    ) -> None:
        self._arguments = _split(command)
        super().__init__(self._arguments[0])
        check_format(self.name, rate, channels)
        self._new_reader = partial(SampleReader, self.name, rate, channels, chosen)
        self._process: subprocess.Popen[bytes] | None = None
        self._clock, self._rejoiner = Clock(), rejoin.Rejoiner(MAX_REPEAT_BYTES)
        self._heard_at = time.monotonic()
        self._loss: str | None = None  # why the last sound ended

    def capture(self) -> None:
        self.keep_trying(self._attempt)

    def release(self) -> None:
        signal_program(self._process, signal.SIGKILL)

    def lost(self, reason: str) -> None:
        """The program may begin again with its last seconds, so there need not be a gap."""
        self._loss = self._loss or reason
        if time.monotonic() - self._heard_at > rejoin.PATIENCE_S:
            self._rejoiner.forget()
            self.gap(self._loss, rejoin.PATIENCE_S)

    def _attempt(self) -> None:
        try:
            process = self._process = start_program(
                self._arguments,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
            )
        except OSError as error:
            raise RecorderError(f"Can't start {self.name}: {error.strerror}.") from error
        assert process.stdout
        complaints: deque[str] = deque(maxlen=1)
        listener = threading.Thread(target=_listen, args=(process.stderr, complaints), daemon=True)
        listener.start()
        try:
            stalled = self._relay(process)
        finally:
            self._end(process)
            process.stdout.close()
        listener.join(TERMINATE_S)
        what = "stopped sending sound" if stalled else f"ended with status {process.returncode}"
        raise Outage(": ".join([f"{self.name} {what}", *complaints]))

    def _relay(self, process: subprocess.Popen[bytes]) -> bool:
        """Pass the sound on until it ends. Returns whether it stalled."""
        assert process.stdout
        for piece in self._rejoiner.join(self._chunks(process.stdout), self._loss):
            if isinstance(piece, Break) and piece.loss:
                self.gap(piece.loss)
            elif isinstance(piece, _Samples) and len(piece.data) >= (step := 2 * piece.channels):
                whole = np.frombuffer(piece.data, np.int16, offset=len(piece.data) % step)
                samples = whole.reshape(-1, piece.channels)
                self.relay(samples, piece.rate, self._clock, arrived=piece.arrived)
                self._heard_at, self._loss = time.monotonic(), None
        with suppress(subprocess.TimeoutExpired):  # its own status says more than our signal's
            process.wait(TERMINATE_S)
        return process.returncode is None

    def _chunks(self, output: IO[bytes]) -> Iterator[Chunk]:
        reader = self._new_reader()
        pace, deadline = Clock(), time.monotonic() + START_S
        for samples in read_samples(output.fileno(), reader):
            if len(samples):
                pace.stamp(samples, reader.format.rate)
                yield _Samples(
                    samples.tobytes(), rate=reader.format.rate, channels=samples.shape[1]
                )
                deadline = time.monotonic() + STALL_S + min(max(-pace.late_s(), 0), MAX_LEAD_S)
            if self.stopped or time.monotonic() > deadline:
                return

    def _end(self, process: subprocess.Popen[bytes]) -> None:
        for number in (signal.SIGTERM, signal.SIGKILL):
            signal_program(self._process, number)
            with suppress(subprocess.TimeoutExpired):
                process.wait(TERMINATE_S)
        self._process = None


def _split(command: Sequence[str] | str) -> list[str]:
    try:
        arguments = shlex.split(command) if isinstance(command, str) else list(command)
    except ValueError as error:
        raise RecorderError(f"Can't read the command: {error}.") from error
    if not arguments or any("\0" in argument for argument in arguments):
        raise RecorderError("The command is empty, or holds a NUL character.")
    if operators := {"|", "||", "&&", ">", "<", "2>"}.intersection(arguments):
        raise RecorderError(
            f"The command is run without a shell, so {min(operators)} would not work. "
            "Put the pipeline in a script, and name that."
        )
    return arguments


def _listen(errors: IO[bytes], complaints: deque[str]) -> None:
    """Keep the pipe drained, and its last line: that is where rtl_fm says what is wrong."""
    with errors:
        while line := errors.readline(MAX_COMPLAINT):
            if text := "".join(filter(str.isprintable, line.decode(errors="replace"))).strip():
                complaints.append(text)
