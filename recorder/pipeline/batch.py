"""Splits several recordings at once, each in a process of its own."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import Any

from recorder.classify.model import load_model
from recorder.pipeline.split import Outcome, split_file
from recorder.pipeline.stop import Stop
from recorder.settings.schema import Settings

POLL_S = 0.2

_shared: Any = None  # in a child: each file's progress, and last a flag that says to stop


def split_files(
    paths: Sequence[Path],
    settings: Settings,
    stop: Stop,
    progress: Callable[[float], None],
    *,
    dry_run: bool,
    jobs: int | None = None,
) -> Iterator[Outcome]:
    """Outcomes in the order of `paths`. `progress` is told how many files' worth are done.

    Raises `KeyboardInterrupt` if `stop` is requested.
    """
    model = load_model(settings.model)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = min(jobs or cores or 1, len(paths))

    def report(done: int, share: float) -> None:
        if stop.requested:
            raise KeyboardInterrupt
        progress(done + share)

    if jobs == 1:
        for done, path in enumerate(paths):
            yield split_file(path, settings, model, partial(report, done), dry_run=dry_run)
        return

    context = multiprocessing.get_context("spawn")
    shared = context.RawArray("d", len(paths) + 1)
    pool = ProcessPoolExecutor(jobs, context, _begin_child, (shared,))
    try:
        futures = [pool.submit(_split, n, path, settings, dry_run) for n, path in enumerate(paths)]
        for path, future in zip(paths, futures, strict=True):
            while not wait([future], POLL_S).done:
                report(0, sum(shared[:-1]))
            yield _outcome(path, future)
    finally:
        shared[-1] = 1
        pool.shutdown(cancel_futures=True)


def _outcome(path: Path, future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except BrokenProcessPool:
        return Outcome(path, error=f"{path} was not finished, because a process was killed.")


def _begin_child(shared: Any) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent says when to stop
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _split(number: int, path: Path, settings: Settings, dry_run: bool) -> Outcome:
    def report(share: float) -> None:
        if _shared[-1]:
            raise KeyboardInterrupt
        _shared[number] = share

    outcome = split_file(path, settings, load_model(settings.model), report, dry_run=dry_run)
    _shared[number] = 1.0
    return outcome
