"""Splits several recordings at once, each in a process of its own."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any

from recorder.capture.file.series import Series
from recorder.classify.model import load_model
from recorder.pipeline.cuts import Outcome
from recorder.pipeline.split import split_recording
from recorder.pipeline.stop import Stop
from recorder.settings.schema import Settings

POLL_S = 0.2

_shared: Any = None  # in a child: each recording's progress, and last a flag that says to stop


def split_recordings(
    recordings: Sequence[Series],
    settings: Settings,
    stop: Stop,
    progress: Callable[[float], None],
    *,
    dry_run: bool,
    jobs: int | None = None,
) -> Iterator[Outcome]:
    """Their files' outcomes, in order. `progress` is told how many recordings' worth are done.

    Raises `KeyboardInterrupt` if `stop` is requested.
    """
    model = load_model(settings.model)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = min(jobs or cores or 1, len(recordings))

    def report(done: int, share: float) -> None:
        if stop.requested:
            raise KeyboardInterrupt
        progress(done + share)

    if jobs == 1:
        for done, series in enumerate(recordings):
            yield from split_recording(
                series, settings, model, partial(report, done), dry_run=dry_run
            )
        return

    context = multiprocessing.get_context("spawn")
    shared = context.RawArray("d", len(recordings) + 1)
    pool = ProcessPoolExecutor(jobs, context, _begin_child, (shared,))
    try:
        futures = [
            pool.submit(_split, n, series, settings, dry_run) for n, series in enumerate(recordings)
        ]
        for series, future in zip(recordings, futures, strict=True):
            while not wait([future], POLL_S).done:
                report(0, sum(shared[:-1]))
            yield from _outcomes(series, future)
    finally:
        shared[-1] = 1
        pool.shutdown(cancel_futures=True)


def _outcomes(series: Series, future: Future[list[Outcome]]) -> list[Outcome]:
    try:
        return future.result()
    except BrokenProcessPool:
        fault = "was not finished, because a process was killed"
        return [Outcome(part.path, error=f"{part.path} {fault}.") for part in series]


def _begin_child(shared: Any) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent says when to stop
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _split(number: int, series: Series, settings: Settings, dry_run: bool) -> list[Outcome]:
    def report(share: float) -> None:
        if _shared[-1]:
            raise KeyboardInterrupt
        _shared[number] = share

    outcomes = split_recording(
        series, settings, load_model(settings.model), report, dry_run=dry_run
    )
    _shared[number] = 1.0
    return outcomes
