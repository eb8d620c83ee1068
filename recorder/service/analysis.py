"""The public import path of `Analyser`; see docs/python.md."""

from recorder.pipeline.analysis import Analyser

__all__ = ["Analyser"]
