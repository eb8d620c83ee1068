"""The guide's station, "jazz", as one kind of unit in the machine; and its two identical cards."""

import re
import shlex

import yaml

from tests.vm.guide import block, said
from tests.vm.image import HOME, USER

UNIT, UP = "fm-recorder@jazz.service", "fm-recorder.service"
LIBRARY = f"{HOME}/Music/fm-recorder"
CONFIG = f"{HOME}/.config/fm-recorder/config.yaml"
TUNER, TWIN = 0, 1  # the loopback cards, by their ports


class Cards:
    """What is played into a card's device 0 is captured from its device 1."""

    def __init__(self, machine, rate, channels):
        self._machine = machine
        self.format = f"-t raw -f S16_LE -r {rate} -c {channels}"

    def load(self, numbers="0,1"):
        self._machine.root(
            f"modprobe snd-aloop enable=1,1 index={numbers} pcm_substreams=1,1; udevadm settle"
        )

    def number(self, card):
        return self._machine.root(f"ls /sys/devices/platform/snd_aloop.{card}/sound")[4:]

    def settings(self, card):
        """A script that prints how the driver is set up, or "closed"."""
        return f"cat /proc/asound/card{self.number(card)}/pcm1c/sub0/hw_params"

    def player(self, name):
        device = f"hw:{self.number(TUNER)},0"
        return f"aplay -D {device} {self.format} -F 100000 -B 4000000 /srv/{name}"

    def unplug(self):
        self._machine.root(f"echo snd_aloop.{TUNER} >/sys/bus/platform/drivers/snd_aloop/unbind")

    def plug(self):
        self._machine.root(f"echo snd_aloop.{TUNER} >/sys/bus/platform/drivers/snd_aloop/bind")


class Station:
    def __init__(self, machine, kind, settings, unit=UNIT):
        self.kind, self.unit, self._machine, self._settings = kind, unit, machine, settings
        self.systemctl = "systemctl"
        if kind == "user":
            self.systemctl = (
                f"setpriv --reuid {USER} env XDG_RUNTIME_DIR=/run/user/$(id -u {USER}) "
                "systemctl --user"
            )

    def configure(self, **changes):
        settings = yaml.safe_load(block("station: jazz")) | self._settings | changes
        self._machine.write(CONFIG, yaml.safe_dump(settings))

    def install(self):
        """Step 3. For system units, what it prints must be what the guide says."""
        sudo = 'sudo "$(command -v fmrec)" ' if self.kind == "system" else "fmrec "
        printed = self._machine.user(said(f"{sudo}service install"))
        *commands, apart = re.findall(r"(?m)^  (.*)", printed)
        if self.kind == "system":
            assert commands == block(f"--now {UP}").splitlines()
        if self.unit == UNIT:
            assert self.kind == "user" or [apart] == block(UNIT).splitlines()
            commands = [apart if UP in command else command for command in commands]
        self._machine.user("\n".join(commands))

    def remove(self):
        self._machine.root(f"{self.systemctl} disable --now {self.unit} fm-recorder-review.service")
        self._machine.root(f"rm -r {LIBRARY}")

    def do(self, verb):
        return self._machine.root(f"{self.systemctl} {verb} {self.unit}")

    def show(self, name):
        return self.do(f"show --value -p {name}")

    def until(self, words, name="StatusText"):
        return self._machine.until(f"{self.systemctl} show --value -p {name} {self.unit}", words)

    def processes(self):
        """A script that prints the ids of all of the unit's."""
        return f"cat /sys/fs/cgroup{shlex.quote(self.show('ControlGroup'))}/cgroup.procs"


def periods_and_slack_s(settings):
    """How many periods the driver's buffer has, and the stall that it can always ride out."""
    rate, period, size = (
        int(re.search(rf"{name}: (\d+)", settings)[1])
        for name in ("rate", "period_size", "buffer_size")
    )
    return size / period, (size - period) / rate
