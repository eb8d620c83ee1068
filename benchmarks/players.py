"""How exactly other programs play a song that was cut from a stream's packets.

python -m benchmarks.players [CODING...]

It needs ffmpeg, chromium, mpd, mpg123, faad, opusdec and oggdec.
"""

import base64
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright
from scipy.signal import correlate

from recorder.curation.curator import settle
from recorder.dsp.units import FULL_SCALE, Pcm
from recorder.library import log
from recorder.library.library import Library
from recorder.settings.load import load_settings
from tests.chromium import launch_chromium
from tests.coded import sent

START_S, END_S = 3.3217, 9.1093  # inside packets, in every coding
LOOK = 20_000  # samples, by which a place is found
_IN_CHROMIUM = """async ([data, rate]) => {
  const bytes = Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0));
  const sound = await new OfflineAudioContext(2, 1, rate).decodeAudioData(bytes.buffer);
  return Array.from(sound.getChannelData(0));
}"""

Player = Callable[[Path, int], Pcm]  # gives the left channel of a file, which has this rate


def ffmpeg(path: Path, _rate: int) -> Pcm:
    samples = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, "-f", "s16le", "-"])
    return np.frombuffer(samples, np.int16)[::2]


def own_decoder(path: Path, _rate: int) -> Pcm:
    return sent.by_another_decoder(path)[:, 0]  # type: ignore[no-untyped-call]


def mpd(path: Path, rate: int) -> Pcm:
    with tempfile.TemporaryDirectory() as folder:
        heard, address = Path(folder, "heard"), f"{folder}/socket"
        settings = Path(folder, "mpd.conf")
        settings.write_text(
            f'bind_to_address "{address}"\nzeroconf_enabled "no"\naudio_output {{\ntype "pipe"\n'
            f'name "out"\ncommand "cat > {heard}"\nformat "{rate}:16:2"\n}}\n'
        )
        command = ["mpd", "--no-daemon", str(settings)]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
            try:
                _play_through(address, path)
            finally:
                server.terminate()
        return np.fromfile(heard, np.int16)[::2]


def _play_through(address: str, path: Path) -> None:
    with socket.socket(socket.AF_UNIX) as link:
        for _ in range(600):
            if link.connect_ex(address) == 0:
                break
            time.sleep(0.1)
        link.sendall(f'add "file://{path}"\nplay\n'.encode())
        while True:
            time.sleep(0.2)
            link.sendall(b"status\n")
            if b"state: stop" in link.recv(65_536):
                return


@contextmanager
def chromium() -> Iterator[Player]:
    with sync_playwright() as playwright:
        page: Any = launch_chromium(playwright).new_page()

        def play(path: Path, rate: int) -> Pcm:
            data = base64.b64encode(path.read_bytes()).decode()
            return np.rint(FULL_SCALE * np.array(page.evaluate(_IN_CHROMIUM, [data, rate])))

        yield play


def surplus(played: Pcm, aired: Pcm, start: int, end: int) -> tuple[int, int]:
    """The samples that it has before the song and after it."""
    middle = len(played) // 2
    found = correlate(aired.astype(float), played[middle : middle + LOOK].astype(float), "valid")
    first = int(found.argmax()) - middle
    return start - first, first + len(played) - end


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        players = {"own decoder": own_decoder, "FFmpeg": ffmpeg, "Chromium": browser, "mpd": mpd}
        print(f"| samples before, after | {' | '.join(players)} |\n|---|---|---|---|---|")
        for coding in sys.argv[1:] or sent.CODINGS:
            with Library(Path(folder, coding)) as library:
                take, aired = sent.taped(library, sent.sent(coding))  # type: ignore[no-untyped-call]
                span = take.sample(START_S), take.sample(END_S)
                song = sent.add_original(library, take, *span)  # type: ignore[no-untyped-call]
                settle(library, load_settings(library=library.root))  # which tags it
                path = log.require(library, song.id).path
            assert path
            found = (
                surplus(play(path, take.rate), aired[:, 0], *span) for play in players.values()
            )
            print(f"| {coding} | {' | '.join(f'{a}, {b}' for a, b in found)} |", flush=True)


if __name__ == "__main__":
    main()
