"""Measure the papers' methods: python -m benchmarks.methods CORPUS [--programmes DIR]"""

import argparse
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import fixed_point
from benchmarks.corpus import Corpus
from recorder.errors import RecorderError

METHODS = ("pitch", "wavelet", "start", "retrieval", "chorus")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds corpus.csv")
    parser.add_argument("--only", nargs="*", choices=METHODS, default=METHODS)
    parser.add_argument("--programmes", type=Path, help="recordings for the fixed-point figures")
    args = parser.parse_args()
    if not (args.corpus / "corpus.csv").is_file():
        parser.error(f"{args.corpus} has no corpus.csv")
    for name in args.only:
        method = import_module(f"benchmarks.{name}")  # only pitch needs the peers installed
        with threadpool_limits(1):
            method.report(Corpus(args.corpus))
    if args.programmes:
        try:
            fixed_point.report(args.programmes)
        except RecorderError as error:
            parser.error(str(error))


if __name__ == "__main__":
    main()
