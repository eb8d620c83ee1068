"""Standard input and commands."""

import os
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from recorder.capture import feed
from recorder.capture.choose import open_source
from recorder.capture.pipe import command, stdin
from recorder.capture.pipe.stdin import PipeSource
from recorder.capture.source import Block, Gap, Tick, Waiting
from recorder.errors import RecorderError
from tests.capture.sounds import RATE, music
from tests.rigs import Listener, wait_for


@pytest.fixture
def piped():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as output, os.fdopen(writing, "wb") as writer:
        yield PipeSource(RATE, 2, descriptor=output.fileno()), writer


def send(writer, data):
    writer.write(data)
    writer.flush()


def python(script, *arguments):
    return open_source(None, command=[sys.executable, "-c", script, *arguments], channels=1)


def test_a_pipe_loses_nothing_to_odd_writes_or_a_full_queue(piped, monkeypatch):
    monkeypatch.setattr(feed, "QUEUE_BYTES", 1)
    source, writer = piped
    data = music().tobytes() + b"\1"
    with Listener(source) as heard:
        for start in range(0, len(data), 4099):
            send(writer, data[start : start + 4099])
        writer.close()
        wait_for(lambda: heard.ended)
    np.testing.assert_array_equal(heard.samples(), music())
    starts = [block.captured_at for block in heard.of(Block)]
    assert min(np.diff(starts)) > 0.49


@pytest.mark.parametrize(("sent_s", "gaps"), [(0.1, 1), (60, 0)], ids=["live", "ahead"])
def test_a_stall_is_a_gap_only_if_the_writer_fell_behind(piped, monkeypatch, sent_s, gaps):
    monkeypatch.setattr(stdin, "STALL_S", 0.7)
    source, writer = piped
    with Listener(source) as heard:
        send(writer, bytes(round(sent_s * RATE) * 4))
        heard.next(Waiting, after=heard.next(Block))
    assert len(heard.of(Gap)) == gaps
    assert len(heard.samples()) == round(sent_s * RATE)
    assert heard.of(Tick)


def test_a_command_gets_its_arguments_untouched_by_a_shell():
    words = "$HOME; *`id` x"
    with Listener(python("import sys; print(sys.argv[1], end='')", words)) as heard:
        assert heard.next(Block).samples.tobytes() == words.encode()


def test_a_command_that_dies_is_restarted_and_its_complaint_is_shown():
    script = (
        "import sys; print('abc'); sys.stderr.write('x' * 99_999 + '\\n'); sys.exit('No tuner')"
    )
    with Listener(python(script)) as heard:
        gap = heard.next(Gap)
        heard.next(Block, after=gap)
    assert gap.reason.endswith("ended with status 1: No tuner")


def test_a_command_that_stalls_is_killed_with_its_children_and_restarted(monkeypatch):
    monkeypatch.setattr(command, "STALL_S", 0.5)
    script = """
import os, signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
if child := os.fork():
    os.write(1, b"%10d" % child)
time.sleep(600)
"""
    with Listener(python(script)) as heard:
        gap = heard.next(Gap)
        heard.next(Block, after=gap)
    assert "stopped sending" in gap.reason
    for block in heard.of(Block):
        line = Path(f"/proc/{int(block.samples.tobytes())}/cmdline")
        wait_for(lambda line=line: not (line.exists() and line.read_bytes()), "its end", 10)


def test_a_real_time_command_that_was_kept_waiting_leaves_a_gap(monkeypatch):
    monkeypatch.setattr(feed, "QUEUE_BYTES", 1)
    monkeypatch.setattr(feed, "STALL_S", 0.2)
    script = "import os, time\nwhile True: os.write(1, bytes(8820)); time.sleep(0.1)"
    with closing(python(script).events()) as events:
        next(event for event in events if isinstance(event, Block))
        time.sleep(2.5)  # a full disk
        kinds = [type(next(events)) for _ in range(5)]
    assert Gap in kinds


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("no-such-receiver -f 89.1M", "Can't start no-such-receiver"),
        ("rtl_fm - | sox", "without a shell"),
        ("rtl_fm 'oops", "closing quotation"),
        (" ", "empty"),
    ],
)
def test_a_command_that_can_never_work_is_refused(words, message):
    with pytest.raises(RecorderError, match=message):
        list(open_source(None, command=words).events())
