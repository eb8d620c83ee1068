"""The sound card, through real PortAudio."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

from recorder.capture import feed, source
from recorder.capture.card.source import list_inputs
from recorder.capture.choose import open_source
from recorder.capture.source import Block, Gap, Notice, Tick, Waiting
from recorder.errors import RecorderError
from tests.rigs import LineIn, Listener, wait_for

MONO_CARD = """
pcm.mono {
    type multi
    slaves.a { pcm { type null } channels 1 }
    bindings.0 { slave a channel 0 }
    hint.show on
}
"""
FOUR_CHANNELS = """
pcm.quad {{ type file slave.pcm {{ type null }} file "/dev/null" infile "{}" hint.show on }}
"""


@pytest.fixture
def line_in(monkeypatch):
    with ExitStack() as stack:

        def start(**options):
            rig = stack.enter_context(LineIn(**options))
            for name, value in rig.env.items():
                monkeypatch.setenv(name, value)
            return rig

        yield start


def portaudio_processes(parent=None):
    lists = Path(f"/proc/{parent or os.getpid()}/task").glob("*/children")
    pids = [int(pid) for each in lists for pid in each.read_text().split()]
    return [pid for pid in pids if b"portaudio" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def test_the_captured_samples_are_the_played_samples(line_in):
    card = line_in()
    played = np.random.default_rng(1).integers(1, 30_000, (66_150, 2), dtype=np.int16)
    with Listener(open_source("LINE")) as heard:
        first = heard.next(Block)
        card.play(played)
        wait_for(lambda: heard.samples().any(axis=1).sum() >= len(played), "all the sound")
    samples = heard.samples()
    start = samples.any(axis=1).argmax()
    np.testing.assert_array_equal(samples[start : start + len(played)], played)
    assert (first.rate, first.channels, first.duration_s) == (44_100, 2, 0.5)
    assert not heard.of(Gap | Notice | Waiting)
    assert not portaudio_processes()


def test_a_card_that_refuses_the_format_is_used_as_it_is_and_reported_once(line_in, monkeypatch):
    # No ALSA plug-in refuses a usual rate, but PortAudio refuses this one for all of them.
    monkeypatch.setattr(source, "MAX_RATE", 768_000)
    line_in(alsa=MONO_CARD)
    with closing(open_source("mono", rate=768_000).events()) as events:
        told = (event for event in events if isinstance(event, Block | Notice))
        notice, block = next(told), next(told)
        os.kill(*portaudio_processes(), signal.SIGKILL)
        next(event for event in events if isinstance(event, Waiting))
        after_reopening = next(told)
    assert "768000 Hz stereo; recording at 48000 Hz mono" in notice.message
    assert (block.rate, block.channels) == (48_000, 1)
    assert isinstance(after_reopening, Block)


@pytest.mark.parametrize("chosen", [(3, 4), (4, 1), (3,)])
def test_the_chosen_channels_are_recorded(line_in, tmp_path, chosen):
    np.full((500_000, 4), [1, 2, 3, 4], np.int16).tofile(tmp_path / "in.raw")
    line_in(alsa=FOUR_CHANNELS.format(tmp_path / "in.raw"))
    with closing(open_source("quad", input_channels=chosen).events()) as events:
        first = next(event for event in events if isinstance(event, Block | Notice))
    assert np.unique(first.samples, axis=0).tolist() == [list(chosen)]


def test_a_channel_that_the_card_lacks_is_refused(line_in):
    line_in(alsa=MONO_CARD)
    with pytest.raises(RecorderError, match=r"has 1 channel, but .* number 4"):
        list(open_source("mono", input_channels=[3, 4]).events())


def test_an_ambiguous_name_lists_the_matches(line_in):
    line_in(alsa='pcm.lineout { type empty slave.pcm "linein" hint.show on }')
    assert {"linein", "lineout"} <= {each.name for each in list_inputs()}
    with pytest.raises(RecorderError, match=r'"linein", "lineout"'):
        list(open_source("line").events())


def test_a_card_that_is_absent_at_first_is_waited_for(line_in):
    card = line_in(plugged=False)
    with Listener(open_source("linein")) as heard:
        waiting = heard.next(Waiting)
        heard.next(Tick, after=waiting)
        card.plug()
        heard.next(Block)
    assert "absent or busy" in waiting.reason
    assert not heard.of(Gap)


def test_an_unplugged_card_leaves_one_gap_and_recording_resumes(line_in):
    card = line_in()
    with Listener(open_source("linein")) as heard:
        heard.next(Block)
        card.unplug()
        gap = heard.next(Gap)
        wait_for(lambda: "absent" in heard.of(Waiting)[-1].reason if heard.of(Waiting) else False)
        plugged_at = time.time()
        card.plug()
        resumed = heard.next(Block, after=gap)
    assert heard.of(Gap) == [gap]
    assert plugged_at - 1 < resumed.captured_at < time.time()


def test_a_frozen_card_is_noticed_and_recording_resumes_when_it_thaws(line_in):
    card = line_in()
    with Listener(open_source("linein")) as heard:
        heard.next(Block)
        card.freeze()
        gap = heard.next(Gap)
        ticks = len(heard.of(Tick, after=heard.of(Block)[-1]))
        card.thaw()
        heard.next(Block, after=gap)
    assert "stopped sending" in gap.reason
    assert ticks * feed.TICK_S <= 5


def test_a_frozen_card_does_not_hold_up_a_stop(line_in):
    card = line_in()
    with Listener(open_source("linein")) as heard:
        heard.next(Block)
        card.freeze()
    assert not heard.error
    wait_for(lambda: not portaudio_processes(), "PortAudio to be let go")


def test_a_driver_that_crashes_costs_only_a_gap(line_in):
    line_in()
    with Listener(open_source("linein")) as heard:
        heard.next(Block)
        os.kill(*portaudio_processes(), signal.SIGKILL)
        heard.next(Block, after=heard.next(Gap))


def test_an_overflow_is_a_gap(line_in):
    # ALSA's null device is unpaced, so it fills the buffers faster than they can be emptied.
    line_in(alsa="pcm.torrent { type null hint.show on }")
    with closing(open_source("torrent").events()) as events:
        assert Gap("the sound card overflowed") in (e for e in events if isinstance(e, Gap))


def test_a_stall_of_a_second_loses_nothing(line_in):
    card = line_in()
    played = np.random.default_rng(1).integers(1, 30_000, (110_250, 2), dtype=np.int16)
    with Listener(open_source("linein")) as heard:
        heard.next(Block)
        [child] = portaudio_processes()
        card.play(played)
        os.kill(child, signal.SIGSTOP)
        time.sleep(1.2)  # more than the two buffers hold
        os.kill(child, signal.SIGCONT)
        wait_for(lambda: heard.of(Gap) or heard.samples().any(axis=1).sum() >= len(played))
    assert not heard.of(Gap)
    assert played.tobytes() in heard.samples().tobytes()


def test_another_input_that_matches_is_not_recorded_while_the_chosen_one_is_gone(line_in):
    card = line_in()
    with Listener(open_source("line")) as heard:
        heard.next(Block)
        with (card.folder / ".asoundrc").open("a") as settings:
            settings.write("pcm.webcam_line { type null hint.show on }")
        card.unplug()
        gap = heard.next(Gap)
        wait_for(lambda: any("webcam_line" in each.reason for each in heard.of(Waiting)))
        assert not heard.of(Block, after=gap)
        card.plug()
        heard.next(Block, after=gap)


def test_a_card_never_waits_for_a_slow_consumer_and_later_times_stay_right(line_in, monkeypatch):
    monkeypatch.setattr(feed, "QUEUE_BYTES", 1)
    line_in()
    with closing(open_source("linein").events()) as events:
        next(event for event in events if isinstance(event, Block))
        time.sleep(2)  # the slow consumer
        resumed_at = time.time()
        gap = next(event for event in events if isinstance(event, Gap))
        block = next(event for event in events if isinstance(event, Block))
    assert "behind" in gap.reason
    assert block.captured_at > resumed_at - 1


def test_a_killed_recorder_lets_go_of_the_card(line_in):
    line_in()
    script = (
        "from recorder.capture.choose import open_source\n"
        "for event in open_source('linein').events(): print(type(event).__name__, flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as recorder:
        assert b"Block\n" in recorder.stdout
        [child] = portaudio_processes(recorder.pid)
        recorder.kill()
    command_line = Path(f"/proc/{child}/cmdline")
    wait_for(lambda: not (command_line.exists() and command_line.read_bytes()), "the child to end")


def test_without_portaudio_the_message_names_the_package(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes.util\nctypes.util.find_library = lambda name: None\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(RecorderError, match="libportaudio2"):
        list(open_source(None).events())
