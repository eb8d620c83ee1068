"""`fmrec classify`"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from recorder.cli import options
from recorder.errors import RecorderError
from recorder.words import minutes, printable


def classify(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Any usual format.")],
    model: options.ModelOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """The likeliest class of each 0.5 s, before post-processing."""
    options.single_threaded()
    from recorder.capture.file import read_mono
    from recorder.classify.classifier import classify_stream
    from recorder.classify.model import load_model
    from recorder.dsp.units import FRAME_S

    loaded, results = load_model(model or "radio"), []
    for file in files:
        try:
            labels = classify_stream(
                loaded, read_mono(file, on_notice=options.warn, keep_hum=False)
            )
        except RecorderError as error:
            options.warn(str(error))
            continue
        results.append({"file": str(file), "frame_s": FRAME_S, "labels": labels})
        if not as_json:
            shares = (f"{n / len(labels):.0%} {name}" for name, n in Counter(labels).most_common())
            print(f"{printable(str(file))}: {minutes(len(labels) * FRAME_S)}", *shares, sep=", ")
    if as_json:
        options.print_json(results)
    if len(results) < len(files):
        raise typer.Exit(1)
