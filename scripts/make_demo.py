"""Makes the demo broadcast, its label track and its credits from Debian packages.

Usage: python scripts/make_demo.py   (needs apt-get, dpkg and ffmpeg)
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from recorder.dsp.units import Floats
from recorder.resources import DEMO

RATE = 48_000  # Opus has no other
BITRATE = "56k"  # keeps the file under 3 MB
SONG_DB, TALK_DB = -17.0, -20.0
DUCK_DB, DUCK_RELEASE_S = -12.0, 0.3
LOW_CUT_HZ = (63, 75)
AUDIBLE = 10 ** (-50 / 20)

PACKAGES = (
    "asterisk-core-sounds-fr-g722",
    "fretsonfire-songs-muldjord",
    "hyperrogue-music",
    "pocketsphinx-testdata",
)
READER = "pocketsphinx/test/data/librivox/sense_and_sensibility_01_austen_64kb-{}.wav"
ANNOUNCER = "asterisk/sounds/fr_CA_f_June/{}.g722"
FIRST_SONG = "hyperrogue/music/hr3-rlyeh.ogg"
SECOND_SONG = "games/fretsonfire/data/songs/muldjord/chaos_god/{}.ogg"

CREDITS = """\
# Credits for the demo broadcast

`broadcast.opus` is a mix of the recordings below, which were levelled, joined and re-encoded by
`scripts/make_demo.py`. The mix is licensed under
[CC BY-SA 3.0](https://creativecommons.org/licenses/by-sa/3.0/), not under the program's licence.
`broadcast.txt` is its Audacity label track, computed from the mix.

| part | work | by | licence | Debian package |
|---|---|---|---|---|
| first song | "R'Lyeh", from HyperRogue | Shawn Parrotte (www.shawnparrotte.com) \
| CC BY-SA 3.0 | `hyperrogue-music` |
| second song | "Chaos God" | Muldjord; © 2009 El Senator (www.muldjord.com) \
| CC BY-SA 3.0 | `fretsonfire-songs-muldjord` |
| French talk | Asterisk voice prompts | © 2006-2008 June Wallack \
| CC BY-SA 3.0 | `asterisk-core-sounds-fr-g722` |
| English talk | Jane Austen's *Sense and Sensibility* | a LibriVox reader \
| BSD 2-clause, as packaged | `pocketsphinx-testdata` |

## Notice of Muldjord

{muldjord}

## Notice of pocketsphinx

{pocketsphinx}
"""


def decode(path: Path) -> Floats:
    raw = ["-f", "f32le", "-ar", str(RATE), "-ac", "2", "-"]
    output = subprocess.check_output(["ffmpeg", "-v", "fatal", "-i", str(path), *raw])
    return np.frombuffer(output, np.float32).reshape(-1, 2)


def prepare(samples: Floats, level_db: float) -> Floats:
    """Set the level, and drop the silence at each end so that the labels are tight."""
    samples = samples * (10 ** (level_db / 20) / samples.std())
    audible = np.flatnonzero(np.abs(samples).max(axis=1) > AUDIBLE)
    return samples[audible[0] : audible[-1] + 1]


def without_hum(voice: Floats) -> Floats:
    """A studio's low cut. One of the readings carries mains hum, which `fmrec doctor` reports."""
    gain = np.interp(np.fft.rfftfreq(len(voice), 1 / RATE), LOW_CUT_HZ, [0, 1])
    return np.fft.irfft(np.fft.rfft(voice, axis=0) * gain[:, None], len(voice), axis=0)


def compose(share: Path) -> list[tuple[str, Floats]]:
    def talk(pattern: str, *names: str) -> Floats:
        clips = [decode(share / pattern.format(name)) for name in names]
        return without_hum(prepare(np.concatenate(clips), TALK_DB))

    def pause(duration_s: float) -> tuple[str, Floats]:
        return "silence", np.zeros((round(duration_s * RATE), 2), np.float32)

    band, guitar = (decode(share / SECOND_SONG.format(stem)) for stem in ("song", "guitar"))
    second = prepare(band + guitar, SONG_DB)
    voice = talk(READER, "0920", "0930")
    times_s = (np.arange(len(second)) - len(voice)) / RATE
    second *= 10 ** (np.interp(times_s, [0, DUCK_RELEASE_S], [DUCK_DB, 0]) / 20)[:, None]
    return [
        ("speech", talk(READER, "0870", "0880", "0890")),
        pause(0.8),
        ("music", prepare(decode(share / FIRST_SONG), SONG_DB)),
        pause(0.8),
        ("speech", talk(ANNOUNCER, "demo-congrats")),
        pause(0.4),
        ("speech_over_music", voice + second[: len(voice)]),
        ("music", second[len(voice) :]),
        pause(0.8),
        ("speech", talk(ANNOUNCER, "demo-nogo", "demo-thanks")),
    ]


def write_broadcast(parts: list[tuple[str, Floats]]) -> None:
    mix = np.concatenate([samples for _, samples in parts])
    mix *= min(1.0, 0.9 / np.abs(mix).max())
    raw = ["-f", "f32le", "-ar", str(RATE), "-ac", "2", "-i", "-"]
    opus = ["-c:a", "libopus", "-b:a", BITRATE, "-vbr", "constrained", "-fflags", "+bitexact"]
    subprocess.run(
        ["ffmpeg", "-v", "error", "-y", *raw, *opus, str(DEMO / "broadcast.opus")],
        input=mix.astype(np.float32).tobytes(),
        check=True,
    )
    edges_s = np.cumsum([0] + [len(samples) for _, samples in parts]) / RATE
    rows = zip(edges_s[:-1], edges_s[1:], parts, strict=True)
    labels = "".join(f"{start:.6f}\t{end:.6f}\t{label}\n" for start, end, (label, _) in rows)
    (DEMO / "broadcast.txt").write_text(labels)


def write_credits(share: Path) -> None:
    def notice(package: str, first: str, last: str) -> str:
        text = (share / "doc" / package / "copyright").read_text()
        start = text.index(first)
        lines = text[start : text.index(last, start) + len(last)].splitlines()
        return "\n".join(f"> {line.strip().removeprefix('.')}".rstrip() for line in lines)

    text = CREDITS.format(
        muldjord=notice("fretsonfire-songs-muldjord", "This song was", "www.muldjord.com"),
        pocketsphinx=notice("pocketsphinx-testdata", "Copyright:", "SUCH DAMAGE."),
    )
    (DEMO / "CREDITS.md").write_text(text, encoding="utf-8")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["apt-get", "download", "-qq", *PACKAGES], cwd=folder, check=True)
        for package in Path(folder).glob("*.deb"):
            subprocess.run(["dpkg", "--extract", package, folder], check=True)
        share = Path(folder, "usr", "share")
        write_broadcast(compose(share))
        write_credits(share)


if __name__ == "__main__":
    main()
