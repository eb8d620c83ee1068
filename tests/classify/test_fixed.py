import ast
import inspect
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import recorder
from recorder.capture.file import read_mono
from recorder.classify.classifier import DEAD_DB, Classifier
from recorder.classify.fixed import FixedScorer
from recorder.classify.model import load_model
from recorder.dsp import paper_features
from recorder.dsp.units import FRAME, RATE, sixteen_bit
from recorder.frames import Frames
from recorder.pipeline.analysis import Analyser
from recorder.resources import DEMO
from recorder.segment.paper.cutter import PaperCutter
from recorder.segment.profiles import default_profiles


@pytest.fixture(scope="module")
def broadcast():
    samples = np.concatenate(list(read_mono(next(DEMO.glob("broadcast.o*")))))
    return samples[: len(samples) // FRAME * FRAME]


def analyse(name, samples):
    analyser = Analyser(load_model(name), default_profiles())
    (frames, stretches), (_, rest) = analyser.push(samples), analyser.finish()
    return frames, [stretch for stretch in stretches + rest if stretch.kept]


@pytest.mark.parametrize("gain", [1, 0.03])
def test_fixed_point_gives_the_same_frames_and_songs(broadcast, gain):
    frames, songs = analyse("paper", broadcast * gain)
    fixed_frames, fixed_songs = analyse("paper-fixed", broadcast * gain)
    assert np.mean(np.array(frames.labels) == fixed_frames.labels) >= 0.995
    assert np.abs(frames.probabilities - fixed_frames.probabilities).mean() < 0.002
    assert len(songs) == 2
    assert fixed_songs == songs


@pytest.mark.parametrize("name", ["paper", "paper-fixed"])
def test_zeros_are_silence(name):
    assert Classifier(load_model(name)).push(np.zeros(RATE)).labels == ["silence"] * 2


def floating_point_in(work):
    """The project's functions that hold a float while `work` runs, or whose code could make one."""
    package, ran, guilty = str(Path(recorder.__file__).parent), set(), set()

    def trace(frame, event, returned):
        if not frame.f_code.co_filename.startswith(package):
            return None
        ran.add(frame.f_code)
        for value in (*frame.f_locals.values(), returned):
            if isinstance(value, float) or getattr(value, "dtype", np.dtype(int)).kind in "fc":
                guilty.add(frame.f_code.co_name)
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    # A tracer can't see values that never get a name, so read the code for those.
    for code in (code for code in ran if "<" not in code.co_name):
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(code)))):
            if isinstance(node, ast.Div) or isinstance(getattr(node, "value", None), float):
                guilty.add(code.co_name)
    return guilty


def test_no_floating_point_follows_the_samples(broadcast):
    samples = sixteen_bit(broadcast)
    scorer, cutter = FixedScorer(load_model("paper"), DEAD_DB), PaperCutter(default_profiles())
    stretches = []

    def work():
        words = scorer.score(samples)
        unusable = np.full(words.probabilities.shape, np.nan)
        stretches.extend(cutter.push(Frames(unusable, unusable, words=words)) + cutter.finish())

    # Only the ledger's `keep` and `reject`, which write the decided times out as seconds.
    assert floating_point_in(work) == {"keep", "reject"}
    assert sum(stretch.kept for stretch in stretches) == 2


def test_that_check_sees_floating_point(broadcast):
    found = floating_point_in(lambda: paper_features.paper_features(broadcast[:FRAME]))
    assert {"pitch_lags", "low_energy_ratio"} <= found


def test_it_costs_less_than_the_papers_2_88_million_operations_a_second(broadcast):
    scorer, cutter = FixedScorer(load_model("paper"), DEAD_DB), PaperCutter(default_profiles())
    cutter.push(scorer.frames(broadcast[: 10 * RATE]))
    counts = [ops.count / 10 for ops in (scorer.feature_ops, scorer.gmm_ops, cutter.ops)]
    assert counts[0] > RATE
    assert min(counts) > 0
    assert sum(counts) < 2.88e6
