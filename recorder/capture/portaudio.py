"""The child process that talks to PortAudio. It stays small: it never imports NumPy.

When a card freezes, stopping its stream and re-initialising PortAudio both block for ever, and
some drivers abort the process. A child can be killed and replaced, and its callback never waits
for the analysis to let go of the interpreter.

It writes JSON lines, of which those with `size` are followed by that many bytes of samples:
first `inputs`; then, given a line that asks for one of them, `rate` and `channels`, and sound
until standard input closes. `error` is a fault that may pass, and `fatal` one that won't.
"""

import json
import os
import select
import signal
import sys
import time
from contextlib import suppress
from typing import Any, BinaryIO

from recorder.capture.double_buffer import DoubleBuffer, Filled

BUFFER_S = 0.5  # also between callbacks, each a wake-up; this much may be lost when the card goes
LATENCY_S = 0.5  # the driver's own buffer, which rides out a busy machine
FROZEN_S = 3.0  # without a callback
FIRST_CALLBACK_S = 4.5  # a sound server takes up to 2 s to wake a sleeping input
POLL_S = 0.6  # over a buffer, so that only sound wakes it
OTHER_RATES = (48_000, 44_100, 96_000, 32_000, 22_050, 16_000, 8_000)

NO_PORTAUDIO = (
    "Recording from a sound card needs PortAudio. Install the package libportaudio2 "
    "(Debian, Ubuntu) or portaudio (Fedora, Arch, Homebrew)."
)


class Parent:
    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe

    def send(self, data: bytes = b"", **message: object) -> None:
        self._pipe.write(json.dumps(message).encode() + b"\n" + data)
        self._pipe.flush()

    def send_sound(self, filled: Filled) -> None:
        size = len(filled.data)
        self.send(filled.data, size=size, arrived=filled.arrived, after_loss=filled.after_loss)


def describe_inputs(sounddevice: Any) -> list[dict[str, object]]:
    return [
        {
            "index": index,
            "name": device["name"],
            "channels": device["max_input_channels"],
            "rate": round(device["default_samplerate"]),
            "default": index == sounddevice.default.device[0],
        }
        for index, device in enumerate(sounddevice.query_devices())
        if device["max_input_channels"] > 0
    ]


def negotiate(sounddevice: Any, index: int, rate: int, channels: int) -> tuple[int, int]:
    """The nearest rate and channel count that the card takes."""
    own_rate = round(sounddevice.query_devices(index)["default_samplerate"])
    for count in dict.fromkeys((channels, 2, 1)):
        for each in dict.fromkeys((rate, *OTHER_RATES, own_rate)):
            with suppress(sounddevice.PortAudioError):
                sounddevice.check_input_settings(index, count, "int16", samplerate=each)
                return each, count
    return rate, channels  # opening it will tell why not


def record(sounddevice: Any, parent: Parent, index: int, rate: int, channels: int) -> None:
    rate, channels = negotiate(sounddevice, index, rate, channels)
    buffers = DoubleBuffer(round(rate * BUFFER_S) * channels * 2)

    def copy(data: Any, count: int, times: Any, status: Any) -> None:
        buffers.write(memoryview(data), overflowed=status.input_overflow)

    stream = sounddevice.RawInputStream(
        rate, round(rate * BUFFER_S), index, channels, "int16", LATENCY_S,
        callback=copy, dither_off=True,
    )  # fmt: skip
    stream.start()
    parent.send(rate=rate, channels=channels)
    started, fault = time.monotonic(), None
    while not fault and not select.select([sys.stdin], [], [], 0)[0]:
        if filled := buffers.read(POLL_S):
            parent.send_sound(filled)
        elif not stream.active:
            fault = "has gone; is it unplugged?"
        elif time.monotonic() > (
            buffers.written_at + FROZEN_S if buffers.written_at else started + FIRST_CALLBACK_S
        ):
            fault = "has stopped sending sound"
    buffers.flush()
    for _ in range(2):
        if filled := buffers.read(0):
            parent.send_sound(filled)
    parent.send(error=fault or "was closed")
    os._exit(0)  # with the stream still open, since closing it may block


def serve(parent: Parent) -> None:
    try:
        import sounddevice
    except OSError:
        parent.send(fatal=NO_PORTAUDIO)
        return
    parent.send(inputs=describe_inputs(sounddevice))
    if request := sys.stdin.readline():
        record(sounddevice, parent, **json.loads(request))


def main() -> None:
    # The parent says when to stop, so that the last of the sound reaches it.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent = Parent(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # whatever a driver prints must not land among the samples
    try:
        serve(parent)
    except Exception as error:  # PortAudio's own error class exists only if its import succeeded
        parent.send(error=f"can't be opened; is another program using it? ({error})")
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
