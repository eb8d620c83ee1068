"""Real parts that need no hardware: a line-in, an Icecast server and systemd's socket.

Each is a context manager over a temporary folder of its own, and ends what it started.
"""

import base64
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
import urllib.parse
import urllib.request
from contextlib import closing, suppress
from http.client import HTTPException
from pathlib import Path

import numpy as np

from recorder.capture.source import Block


def wait_for(condition, what="the condition", timeout_s=60):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def accepts(path):
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0


class Rig:
    def __init__(self):
        # Not pytest's folder, whose path can be too long for a socket's name.
        self.folder = Path(tempfile.mkdtemp(prefix="rig-"))
        self._processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.kill()
            process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _spawn(self, *arguments, options=(), env=None):
        """Start a process that can't outlive the test run."""
        process = subprocess.Popen(
            ["setpriv", *options, "--pdeathsig", "KILL", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=env,
        )
        self._processes.append(process)
        return process


class LineIn(Rig):
    """A PortAudio input named "linein" that gives exactly what is played, in real time.

    Only a process with `env` among its environment sees it. `alsa` is more ALSA configuration.
    """

    def __init__(self, *, plugged=True, alsa=""):
        super().__init__()
        self._socket = self.folder / "s"
        self.env = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), str(self.folder))
        self.env["PULSE_SERVER"] = f"unix:{self._socket}"
        (self.folder / ".asoundrc").write_text(
            f'pcm.linein {{ type pulse server "unix:{self._socket}" device "radio.monitor" '
            f'hint {{ show on description "linein" }} }}\n{alsa}\n'
        )
        if plugged:
            self.plug()

    def plug(self):
        self._socket.unlink(missing_ok=True)
        self._daemon = self._spawn(
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1"),
            *("--use-pid-file=no", "--disable-shm=yes"),
            "-L",
            "module-null-sink sink_name=radio rate=44100 format=s16le channels=2 norewinds=1",
            "-L",
            f"module-native-protocol-unix socket={self._socket} auth-anonymous=1",
            env=os.environ | self.env,
        )
        wait_for(lambda: accepts(self._socket), "PulseAudio")

    def unplug(self):
        self._daemon.kill()
        self._daemon.wait()

    def freeze(self):
        self._daemon.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._daemon.send_signal(signal.SIGCONT)

    def play(self, samples):
        """Start playing int16 (samples, 2) at 44.1 kHz. Returns the player, to `wait` for."""
        path = self.folder / f"{len(self._processes)}.raw"
        path.write_bytes(samples.astype("<i2").tobytes())
        raw = ("--raw", "--format=s16le", "--rate=44100", "--channels=2")
        return self._spawn("paplay", "-d", "radio", *raw, path, env=os.environ | self.env)


class Icecast(Rig):
    """A server on loopback with one mount, at `url`."""

    PASSWORD = "test"
    FORMATS = {  # noqa: RUF012
        "mp3": ("-c:a", "libmp3lame", "-content_type", "audio/mpeg", "-f", "mp3"),
        "aac": ("-c:a", "aac", "-content_type", "audio/aac", "-f", "adts"),
        "vorbis": ("-c:a", "libvorbis", "-content_type", "application/ogg", "-f", "ogg"),
        "opus": ("-c:a", "libopus", "-content_type", "audio/ogg", "-f", "ogg"),
    }

    def __init__(self, *, status_page=False):
        super().__init__()
        for name in ("status-json.xsl", "xml2json.xslt") if status_page else ():
            shutil.copy(f"/usr/share/icecast2/web/{name}", self.folder)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/radio"
        self.folder.chmod(0o777)
        settings = self.folder / "icecast.xml"
        settings.write_text(f"""<icecast>
            <limits><queue-size>8000000</queue-size></limits>
            <authentication>
                <source-password>{self.PASSWORD}</source-password>
                <admin-user>admin</admin-user><admin-password>{self.PASSWORD}</admin-password>
            </authentication>
            <listen-socket>
                <port>{self.port}</port><bind-address>127.0.0.1</bind-address>
            </listen-socket>
            <paths>
                <logdir>{self.folder}</logdir>
                <webroot>{self.folder}</webroot><adminroot>{self.folder}</adminroot>
            </paths>
        </icecast>""")
        settings.chmod(0o644)
        wait_for(lambda: self._started(settings), "Icecast")

    def _started(self, settings):
        """A request that comes before Icecast has set its counters up can crash it: start again."""
        if not self._processes or self._processes[-1].poll() is not None:
            # Icecast refuses to run as root.
            nobody = ("--reuid=65534", "--regid=65534", "--clear-groups")
            self._spawn("icecast2", "-c", settings, options=nobody if os.geteuid() == 0 else ())
        with suppress(OSError, HTTPException), self._admin("admin", "stats") as answer:
            return b"<listener_connections>" in answer.read()
        return False

    def play(self, path, codec="mp3", *, rate=44_100, speed=1):
        """Put a file on the air at `speed` times real time. Returns the encoder, to `kill`."""
        encoder = self._spawn(
            *("ffmpeg", "-readrate", speed, "-i", path, "-ar", rate, *self.FORMATS[codec]),
            f"icecast://source:{self.PASSWORD}@127.0.0.1:{self.port}/radio",
        )
        wait_for(self.on_air, "the mount")
        return encoder

    def on_air(self):
        with suppress(OSError), self._open(self.url):
            return True
        return False

    def set_title(self, title):
        query = {"mount": "/radio", "mode": "updinfo", "charset": "UTF-8", "song": title}
        self._admin("source", f"metadata?{urllib.parse.urlencode(query)}").close()

    def _admin(self, user, command):
        login = base64.b64encode(f"{user}:{self.PASSWORD}".encode()).decode()
        url = f"http://127.0.0.1:{self.port}/admin/{command}"
        return self._open(urllib.request.Request(url, headers={"Authorization": f"Basic {login}"}))

    def _open(self, request):
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, None, 10)


class NotifySocket(Rig):
    """What systemd listens on. Give the service `env`; `messages` are the lines that it sent."""

    def __init__(self, *, watchdog_s=2, abstract=False):
        super().__init__()
        path = str(self.folder / "notify")
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind("\0" + path if abstract else path)
        self._socket.setblocking(False)
        self._messages = []
        self.env = {
            "NOTIFY_SOCKET": "@" + path if abstract else path,
            "WATCHDOG_USEC": str(round(watchdog_s * 1e6)),
        }

    def __exit__(self, *_):
        self._socket.close()
        super().__exit__()

    @property
    def messages(self):
        """Poll this: the kernel holds only a few unread datagrams."""
        with suppress(BlockingIOError):
            while True:
                self._messages += self._socket.recv(4096).decode().splitlines()
        return list(self._messages)


class Listener:
    """Consumes a source in the background, as the pipeline would, and keeps its events."""

    def __init__(self, source):
        self.source = source
        self.events = []
        self.error = None
        self._thread = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.source.stop()
        wait_for(lambda: self.ended, "the source to stop", 10)

    @property
    def ended(self):
        return not self._thread.is_alive()

    def of(self, kind, *, after=None):
        """The events of one kind, optionally only those that follow the event `after`."""
        events = list(self.events)
        if after is not None:
            events = events[[event is after for event in events].index(True) + 1 :]
        return [event for event in events if isinstance(event, kind)]

    def next(self, kind, *, after=None):
        def arrived():
            assert not self.error, self.error
            return self.of(kind, after=after)

        return wait_for(arrived, f"a {kind.__name__}")[0]

    def samples(self):
        return np.concatenate([block.samples for block in self.of(Block)])

    def _listen(self):
        try:
            with closing(self.source.events()) as events:
                for event in events:
                    self.events.append(event)
        except Exception as error:
            self.error = error
