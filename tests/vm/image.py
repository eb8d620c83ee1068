"""Builds the disk of a Debian machine on which step 1 of the service guide has been followed."""

import shutil
import subprocess
import sys
from pathlib import Path

from tests.vm.guide import CHECKOUT, block

USER, HOME = "radio", "/home/radio"
CLONE = f"{HOME}/fm-recorder"
RELEASE, PYTHON = "bookworm", "3.11"
# The guide's own packages are among these, since the machine has no network.
PACKAGES = (
    "systemd systemd-sysv udev dbus dbus-user-session libpam-systemd polkitd kmod sudo procps "
    "login linux-image-amd64 initramfs-tools python3 git python3-venv libportaudio2 alsa-utils"
)
FILES = {
    "etc/sudoers.d/user": f"{USER} ALL=NOPASSWD: ALL\n",
    "etc/hostname": "localhost\n",
    "etc/hosts": "127.0.0.1 localhost\n",
    "etc/pip.conf": "[global]\nno-index = true\nfind-links = /wheels\n",
    # Runs each line of the second serial port, and answers with its status and output.
    "usr/local/bin/obey": """#!/bin/bash
exec <>/dev/ttyS1 >&0
stty raw -echo
echo ready
while read -r line; do
    bash -ec "$(base64 -d <<<"$line")" </dev/null >/run/obey.out 2>&1
    echo "$? $(base64 -w0 /run/obey.out)"
    rm /run/obey.out
done
""",
    "etc/systemd/system/obey.service": (
        "[Service]\nExecStart=/bin/bash /usr/local/bin/obey\n"
        "[Install]\nWantedBy=multi-user.target\n"
    ),
}


def run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, **options)


def build(folder: Path, files: dict[str, bytes]) -> None:
    """Makes root/ and disk.img in `folder`. `files` go into /srv."""
    root = folder / "root"
    if not root.exists():
        _bootstrap(folder / "unfinished").rename(root)
    for name, text in FILES.items():
        (root / name).write_text(text)
    for name, data in files.items():
        (root / "srv" / name).write_bytes(data)
    _fetch_wheels(root / "wheels")
    _copy_checkout(root / CLONE[1:])
    _inside(
        root,
        f"id {USER} || useradd --create-home --shell /bin/bash {USER}; systemctl enable obey; "
        f"chown -R {USER}: {HOME}",
    )
    # Not under emulation, where installing would take half an hour.
    _inside(root, block("apt install"), user=USER)
    _inside(root, f"cd {CLONE}\n{block('scripts/run')}", user=USER)
    (folder / "disk.img").unlink(missing_ok=True)
    run("mke2fs", "-q", "-t", "ext4", "-d", root, folder / "disk.img", "12G")


def _bootstrap(root):
    shutil.rmtree(root, ignore_errors=True)
    query = ("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    mirror = subprocess.check_output(query, text=True).split()[:1]  # or else mmdebstrap's own
    run("mmdebstrap", "--variant=apt", f"--include={PACKAGES}", RELEASE, root, *mirror)
    return root


def _fetch_wheels(wheels):
    """For the guest's Python, which need not be this one."""
    uv = Path(sys.executable).with_name("uv")
    wanted = (CHECKOUT / "requirements/run.txt").read_text() + "hatchling\neditables\n"
    target = ("--python-version", PYTHON)
    resolve = (uv, "pip", "compile", "--system-certs", "--quiet", "--no-annotate", *target, "-")
    pins = run(*resolve, input=wanted, text=True, stdout=subprocess.PIPE).stdout
    download = ("download", "--quiet", "--no-deps", *target, "--dest", wheels)
    run(sys.executable, "-m", "pip", *download, "-r", "/dev/stdin", input=pins, text=True)


def _copy_checkout(clone):
    """With what is not yet committed. An earlier run's .venv stays."""
    for old in clone.glob("*"):
        if old.name != ".venv":
            shutil.rmtree(old) if old.is_dir() else old.unlink()
    listing = ("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in subprocess.check_output(listing, cwd=CHECKOUT, text=True).split("\0"):
        if (CHECKOUT / name).is_file():
            (clone / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, clone / name)


def _inside(root, script, user="root"):
    """The mounts are in a namespace that ends with the script."""
    enter = 'mount -t proc proc "$0/proc"; mount --rbind /dev "$0/dev"; exec chroot "$0" "$@"'
    login = ("runuser", "--login", user, "--command", f"set -e\n{script}")
    run("unshare", "--mount", "sh", "-ec", enter, root, *login, stdin=subprocess.DEVNULL)
