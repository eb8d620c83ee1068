"""The child process that talks to PortAudio. It stays small: it never imports NumPy.

When a card freezes, stopping its stream and re-initialising PortAudio both block for ever, and
some drivers abort the process. A child can be killed and replaced, and its callback never waits
for the analysis to let go of the interpreter.

It writes JSON lines, of which those with `size` are followed by that many bytes of samples:
first `inputs`; then, given a line that asks for one of them, `rate` and `channels`, and sound
until standard input closes. `error` is a fault that may pass, and `fatal` one that won't.
"""

import ctypes
import json
import os
import select
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

from recorder.capture.card.double_buffer import DoubleBuffer, Filled

BUFFER_S = 0.5
# The driver's own buffer rides out a stall of its length, less the period that it is filling. A
# period is also the time between callbacks, and what may be lost when the card goes.
LATENCIES_S = (2.0, 1.0, 0.5, 0.25, 0.125)  # the first that suits the card
PERIODS, LEAST_PERIODS = 16, 4  # to ask for, and to accept from a card with a small buffer
SPARES = round(LATENCIES_S[0] / BUFFER_S) + 1  # the driver's whole buffer may come at once
FROZEN_S = 3.0  # without sound
FIRST_SOUND_S = 5.0  # a sound server takes up to 2 s to wake a sleeping input
POLL_S = 0.1  # so that the last of the sound is handed over well within a stop
OTHER_RATES = (48_000, 44_100, 96_000, 32_000, 22_050, 16_000, 8_000)

GONE = "has gone; is it unplugged?"
FROZEN = "has stopped sending sound"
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


def negotiate(
    sounddevice: Any, index: int, rate: int, channels: int, least: int
) -> tuple[int, int]:
    """The nearest rate and channel count that the card takes, with `least` channels or more."""
    device = sounddevice.query_devices(index)
    own_rate = round(device["default_samplerate"])
    others = (2, 1) if least == 1 else (least, device["max_input_channels"])
    for count in dict.fromkeys((channels, *others)):
        for each in dict.fromkeys((rate, *OTHER_RATES, own_rate)):
            with suppress(sounddevice.PortAudioError):
                sounddevice.check_input_settings(index, count, "int16", samplerate=each)
                return each, count
    return rate, channels  # opening it will tell why not


def open_stream(open_with: Callable[[float], Any]) -> Any:
    """The stream with the longest buffer that has enough periods. `open_with` takes a latency."""
    # PortAudio makes each period a share of the latency asked for, even where the card's buffer
    # is far shorter than that. Its own share, a quarter, would leave many cards two periods.
    with suppress(OSError, AttributeError):  # there is no ALSA
        ctypes.CDLL("libportaudio.so.2").PaAlsa_SetNumPeriods(PERIODS)
    for latency_s in LATENCIES_S[:-1]:
        stream = open_with(latency_s)
        if stream.latency >= (LEAST_PERIODS - 1) * latency_s / PERIODS:  # it counts all but one
            return stream
        stream.close()
    return open_with(LATENCIES_S[-1])


def record(
    sounddevice: Any, parent: Parent, index: int, rate: int, channels: int, least: int
) -> None:
    rate, channels = negotiate(sounddevice, index, rate, channels, least)
    buffers = DoubleBuffer(round(rate * BUFFER_S) * channels * 2, spares=SPARES)

    def copy(data: Any, count: int, times: Any, status: Any) -> None:
        late_s = times.currentTime - times.inputBufferAdcTime - count / rate
        known = 0 < late_s < 2 * LATENCIES_S[0]  # some drivers give no times
        buffers.write(memoryview(data), overflowed=status.input_overflow, late_s=late_s * known)

    stream = open_stream(
        lambda latency_s: sounddevice.RawInputStream(
            rate, 0, index, channels, "int16", latency_s, callback=copy, dither_off=True
        )
    )
    stream.start()
    parent.send(rate=rate, channels=channels)
    # Counted in polls, not by the clock: a stall of this process is no fault of the card.
    patience_s, fault = FIRST_SOUND_S, None
    while not fault and not select.select([sys.stdin], [], [], 0)[0]:
        if filled := buffers.read(POLL_S):
            parent.send_sound(filled)
            patience_s = FROZEN_S
        elif not stream.active:
            fault = GONE
        elif (patience_s := patience_s - POLL_S) <= 0:
            fault = FROZEN
    buffers.flush()
    for _ in range(2 + SPARES):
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
