"""Compare `paper-fixed` with `paper`, and count its weighted operations.

    python -m benchmarks.fixed_point PROGRAMMES

PROGRAMMES is a folder of recordings, such as the air test's.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.corpus import table
from recorder.capture.file import read_mono
from recorder.classify.classifier import DEAD_DB, Classifier
from recorder.classify.extractor import Framer
from recorder.classify.fixed import FixedScorer
from recorder.classify.model import load_model
from recorder.dsp.units import FRAME, FRAME_S, Floats
from recorder.errors import RecorderError
from recorder.segment.paper.cutter import PaperCutter
from recorder.segment.profiles import default_profiles
from recorder.stretch import Stretch

PAPER_WMOPS = {"features": 2.10, "GMM": 0.57, "post-processing": 0.21, "total": 2.88}
SUFFIXES = {".flac", ".wav", ".opus", ".ogg", ".mp3"}
BATCH = 16 * FRAME


def batches(path: Path) -> Iterator[Floats]:
    """Whole frames. The counts don't depend on the batch; it only saves time."""
    framer, blocks = Framer(), []
    for block in read_mono(path):
        blocks.append(block)
        if sum(map(len, blocks)) >= BATCH:
            yield framer.push(np.concatenate(blocks))
            blocks = []
    yield framer.push(np.concatenate([*blocks, np.empty(0, np.float32)]), last=True)


def songs(stretches: list[Stretch]) -> list[tuple[float, float]]:
    return [(stretch.start_s, stretch.end_s) for stretch in stretches if stretch.kept]


def measure(folder: Path) -> dict[str, float]:
    """Totals over every recording in `folder`. Each stage is in millions of operations a second."""
    model, profiles = load_model("paper"), default_profiles()
    totals: Counter[str] = Counter()
    moves_s = [0.0]
    for path in sorted(path for path in folder.glob("*") if path.suffix in SUFFIXES):
        floating, fixed = Classifier(model), FixedScorer(model, DEAD_DB)
        cutter, fixed_cutter = PaperCutter(profiles), PaperCutter(profiles)
        cuts, fixed_cuts = [], []
        for samples in filter(len, batches(path)):
            frames, fixed_frames = floating.push(samples), fixed.frames(samples)
            totals["frames"] += len(frames)
            totals["equal frames"] += int(np.sum(np.array(frames.labels) == fixed_frames.labels))
            cuts += songs(cutter.push(frames))
            fixed_cuts += songs(fixed_cutter.push(fixed_frames))
        cuts += songs(cutter.finish())
        fixed_cuts += songs(fixed_cutter.finish())
        totals["songs"] += len(cuts)
        totals["fixed songs"] += len(fixed_cuts)
        totals["equal songs"] += len(set(cuts) & set(fixed_cuts))
        for cut in cuts:
            moves = (np.abs(np.subtract(cut, other)).max() for other in fixed_cuts)
            moves_s.append(min(moves, default=np.inf))
        totals["features"] += fixed.feature_ops.count
        totals["GMM"] += fixed.gmm_ops.count
        totals["post-processing"] += fixed_cutter.ops.count
    if not totals["frames"]:
        raise RecorderError(f"There are no recordings in {folder}.")
    totals["total"] = sum(totals[stage] for stage in PAPER_WMOPS)
    wmops = {stage: totals[stage] / (totals["frames"] * FRAME_S) / 1e6 for stage in PAPER_WMOPS}
    return {**totals, **wmops, "largest move": max(moves_s)}


def report(folder: Path) -> None:
    found = measure(folder)
    share = found["equal frames"] / found["frames"]
    table(
        "Fixed point against floating point",
        ["measure", "result"],
        [
            ["frames with the same label", f"{share:.3%} of {found['frames']:,}"],
            ["songs: floating, fixed", f"{found['songs']}, {found['fixed songs']}"],
            ["songs with identical edges", found["equal songs"]],
            ["largest move of an edge", f"{found['largest move']:.2f} s"],
        ],
    )
    table(
        "Million weighted operations a second",
        ["stage", "ours", "paper"],
        [[stage, f"{found[stage]:.4f}", f"{theirs:.2f}"] for stage, theirs in PAPER_WMOPS.items()],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compare `paper-fixed` with `paper`.")
    parser.add_argument("programmes", type=Path, help="a folder of recordings")
    try:
        report(parser.parse_args().programmes)
    except RecorderError as error:
        sys.exit(str(error))
