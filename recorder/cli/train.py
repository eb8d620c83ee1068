"""`fmrec train`"""

import os
from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from recorder.cli import labelled, options
from recorder.errors import RecorderError
from recorder.words import minutes


class Kind(StrEnum):
    radio = "radio"
    paper = "paper"


def train(
    paths: labelled.Paths,
    out: Annotated[
        Path, typer.Option("--out", "--output", "-o", metavar="FILE", help="The model to write.")
    ] = Path("model.npz"),
    kind: Annotated[Kind, typer.Option(help="Whose features to use.")] = Kind.radio,
    adapt: Annotated[
        bool,
        typer.Option(
            "--adapt", help="Add to the shipped radio model. Best for a few hours of audio."
        ),
    ] = False,
    hours: Annotated[
        float, typer.Option(min=0.1, max=200, help="How much audio to mix from the clips.")
    ] = 10,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Fixes the mixing.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace the model file.")] = False,
) -> None:
    """Fit a model to labelled audio."""
    if out.is_dir() or not os.access(out.parent, os.W_OK):
        raise RecorderError(f"Can't write the model {out}: name a file in a folder that exists.")
    if out.exists() and not force:
        raise RecorderError(f"{out} exists. Choose another --out, or replace it with --force.")
    if adapt and kind != Kind.radio:
        raise RecorderError("Only the radio model can be adapted.")
    options.single_threaded()
    from recorder.classify.model import load_model, save_model
    from recorder.lab import train as training
    from recorder.lab.labels import CLASS_OF
    from recorder.lab.material import Clip, read_clips

    clips: list[Clip] = []
    all_read = labelled.for_each_recording(paths, "Reading", lambda r: clips.extend(read_clips(r)))
    base = load_model("radio") if adapt else None
    model = training.train(
        clips, kind=kind.value, hours=hours, seed=seed, base=base, track=labelled.track
    )
    save_model(model, out)

    seconds: Counter[str] = Counter()
    for clip in clips:
        seconds[CLASS_OF[clip.word]] += round(clip.length_s)
    print("Learnt from", ", ".join(f"{minutes(s)} of {name}" for name, s in seconds.most_common()))
    print(f"Wrote {out}. Measure it on other audio: fmrec evaluate --model {out} PATH")
    if not all_read:
        raise typer.Exit(1)
