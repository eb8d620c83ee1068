"""Boots that disk under qemu, with no network and no help from the processor, and drives it."""

import base64
import shlex
import shutil
import socket
import subprocess
import time

from tests.vm.image import CLONE, USER

PATIENCE_S = 600  # everything takes about 45 times as long there


class Machine:
    def __init__(self, folder):
        self._folder = folder
        with (folder / "parcel.img").open("wb") as parcel:
            parcel.truncate(4 << 30)
        [kernel], [initrd] = (folder.glob(f"root/boot/{name}-*") for name in ("vmlinuz", "initrd*"))
        ours, theirs = socket.socketpair()
        # The sound device keeps real time, so qemu must not wait for a core.
        command = f"""
            setpriv --pdeathsig KILL nice -n -10 qemu-system-x86_64
            -accel tcg -cpu Nehalem -smp 1 -m 2048 -display none -nic none -device qemu-xhci
            -kernel {kernel.relative_to(folder)} -initrd {initrd.relative_to(folder)}
            -append 'root=/dev/vda rw console=ttyS0 modprobe.blacklist=xhci_pci'
            -drive file=disk.img,format=raw,if=virtio,cache=unsafe
            -drive file=parcel.img,format=raw,if=virtio
            -chardev socket,id=shell,fd={theirs.fileno()}
            -serial file:console.log -serial chardev:shell
        """  # NumPy crashes on qemu 7.2's AVX2, hence the old processor
        with theirs:
            self._qemu = subprocess.Popen(
                shlex.split(command), cwd=folder, pass_fds=[theirs.fileno()]
            )
        self._socket, self._replies = ours, ours.makefile("rb")
        self._wait_for_boot()

    def close(self):
        try:
            (self._folder / "journal.log").write_text(self.root("journalctl -q -t fm-recorder"))
        finally:
            self._qemu.kill()
            self._qemu.wait()

    def root(self, script, *, status=0, timeout_s=PATIENCE_S):
        """What `script` printed. With a `status` of None, any will do."""
        self._socket.settimeout(timeout_s)
        self._socket.sendall(base64.b64encode(script.encode()) + b"\n")
        code, _, output = self._replies.readline().partition(b" ")
        printed = base64.b64decode(output).decode(errors="replace").strip()
        assert status in (None, int(code)), f"{script}\nended with {int(code)}:\n{printed}"
        return printed

    def user(self, script, **options):
        """In a fresh login, with the guide's PATH."""
        script = f'set -e; export PATH="{CLONE}/.venv/bin:$PATH"\n{script}'
        return self.root(f"runuser --login {USER} --command {shlex.quote(script)}", **options)

    def write(self, path, text):
        """A file of the user's, which can be run."""
        self.user(f"printf %s {shlex.quote(text)} | install -D -m 755 /dev/stdin {path}")

    def until(self, script, words="", timeout_s=PATIENCE_S):
        """Repeat `script` until it prints something that holds `words`."""
        deadline = time.monotonic() + timeout_s
        while not (printed := self.root(script, status=None)) or words not in printed:
            assert time.monotonic() < deadline, f"{script}\nstill prints:\n{printed}"
            time.sleep(2)
        return printed

    def reboot(self):
        self.root("systemd-run --on-active=1 systemctl reboot")
        self._wait_for_boot()

    def fetch(self, path):
        """A copy of one of the guest's folders, from a moment when nothing in it changed."""
        self.until(f"tar -cf /dev/vdb -C {path} . && sync /dev/vdb && echo copied", "copied")
        shutil.rmtree(copy := self._folder / "library", ignore_errors=True)
        copy.mkdir()
        subprocess.run(["tar", "-xf", self._folder / "parcel.img", "-C", copy], check=True)
        return copy

    def _wait_for_boot(self):
        self._socket.settimeout(PATIENCE_S)
        assert b"ready" in self._replies.readline(), "the machine didn't boot; see console.log"
