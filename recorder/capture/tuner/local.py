"""A stick on this machine, through `rtl_sdr`. A driver that hangs or crashes takes only that."""

import fcntl
import re
import signal
import subprocess
import threading
from collections.abc import Generator
from contextlib import suppress
from typing import IO

from recorder.capture.feed import Outage
from recorder.capture.tuner.stick import Stopped, read
from recorder.capture.tuner.tuning import Tuning
from recorder.errors import RecorderError
from recorder.programs import signal_program, start_program
from recorder.words import printable

PROGRAM = "rtl_sdr"
START_S = 10.0
TERMINATE_S = 0.4  # to put the stick down before the program is killed
PIPE_BYTES = 1 << 20  # half a second; the driver's own buffers hold two more
MAX_SAID = 8192  # bytes of standard error, from its end
NO_STICK = "no such stick"  # no serial number, so `rtl_sdr -d` lists those that there are, and ends

ABSENT = (
    "no RTL-SDR stick is plugged in. Plug it in, or try another USB port; `lsusb` should list it"
)
FORBIDDEN = (
    "the stick may not be opened. Its udev rule, which comes with the package rtl-sdr, gives it to "
    "the group plugdev: join that, log in again, and plug the stick in again"
)
BLOCKED = (
    "the sandbox keeps the stick out. The unit needs `DeviceAllow=char-189 rw` and no "
    "`PrivateDevices`; run `fmrec service install` again"
)
TV_DRIVER = (
    "the kernel's TV driver holds the stick. Write `blacklist dvb_usb_rtl28xxu` in "
    "/etc/modprobe.d/rtl-sdr.conf, and restart the machine"
)
BUSY = (
    "the stick is busy. It serves one program and one station at a time: stop the other, or give "
    "this station a stick of its own with `stick_serial`"
)
UNSTEADY = "Plug it in again, without an extension lead, or use a powered hub"
UNPLUGGED = f"the stick was unplugged, or lost its power. {UNSTEADY}"
FROZEN = f"the stick stopped sending. {UNSTEADY}"
# By what the program says; the first that fits. The numbers are libusb's errors.
FAULTS = {
    r"No supported devices": ABSENT,
    r"usb_open error -3\b": FORBIDDEN,
    r"usb_open error -[14]\b": BLOCKED,
    r"Detaching kernel driver failed|Kernel driver is active": TV_DRIVER,
    r"usb_claim_interface error -6\b": BUSY,
    r"cb transfer status|Library error": UNPLUGGED,
}


class LocalStick:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._process: subprocess.Popen[bytes] | None = None

    def samples(self, centre_hz: int, rate: int, stopped: Stopped) -> Generator[bytes, None, None]:
        flags = ["-d", self._index(stopped), "-f", str(centre_hz), "-s", str(rate)]
        if (gain_db := self._tuning.gain_db) is not None:
            flags += ["-g", f"{max(gain_db, 0.15):g}"]  # it takes under 0.1 for automatic
        said = bytearray()
        yield from self._run(flags, said, stopped)
        if not stopped():
            raise _fault(said.decode(errors="replace"))

    def release(self) -> None:
        signal_program(self._process, signal.SIGKILL)

    def _index(self, stopped: Stopped) -> str:
        """`rtl_sdr` would take the serial number 00000001 for the second stick's index."""
        if (serial := self._tuning.serial) is None:
            return "0"
        said = bytearray()
        for _ in self._run(["-d", NO_STICK], said, stopped):
            break
        text = said.decode(errors="replace")
        if not (sticks := re.findall(r"(?m)^ +(\d+): .*SN: (.*)$", text)):
            raise _fault(text)
        for index, number in sticks:
            if number.strip() == serial:
                return index
        # For a stick that it may not open, it prints whatever was in its memory.
        numbers = ", ".join(ascii(number.strip()[:40]) for _, number in sticks)
        raise Outage(
            f"no stick has the serial number {serial}. Plug it in, or set `stick_serial` to one "
            f"that is there: {numbers}. If those are blank or nonsense, {FORBIDDEN}"
        )

    def _run(
        self, flags: list[str], said: bytearray, stopped: Stopped
    ) -> Generator[bytes, None, None]:
        try:
            process = self._process = start_program(
                [PROGRAM, *flags, "-"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
            )
        except OSError as error:
            raise RecorderError(
                f"Can't start {PROGRAM}: {error.strerror}. Install it: sudo apt install rtl-sdr"
            ) from error
        assert process.stdout
        listener = threading.Thread(target=_listen, args=(process.stderr, said), daemon=True)
        listener.start()
        with suppress(OSError, AttributeError):
            fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        try:
            yield from read(process.stdout.fileno(), stopped, start_s=START_S)
        except TimeoutError:
            raise Outage(FROZEN) from None
        finally:
            process.stdout.close()  # or it may be stuck writing, and never see the signal
            for number in (signal.SIGTERM, signal.SIGKILL):
                if process.poll() is None:
                    signal_program(process, number)
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(TERMINATE_S)
            self._process = None
            listener.join(TERMINATE_S)


def _listen(errors: IO[bytes], said: bytearray) -> None:
    with errors:
        while line := errors.readline(MAX_SAID):
            said[:] = (said + line)[-MAX_SAID:]


def _fault(said: str) -> Outage:
    known = (fault for words, fault in FAULTS.items() if re.search(words, said))
    last = printable(said.strip().rpartition("\n")[2])[:200].rstrip(".")
    return Outage(next(known, f"{PROGRAM} ended: {last}" if last else f"{PROGRAM} ended"))
