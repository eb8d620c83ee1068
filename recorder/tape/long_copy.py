"""Copies hours of a station's packets into one file, a minute at a time, so memory stays flat."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, pairwise
from math import ceil
from pathlib import Path
from typing import Any

import av

from recorder import heartbeat
from recorder.coded.cuts import Cut
from recorder.coded.packets import Packet
from recorder.containers import create_container
from recorder.library.audiofile import opened, sync, write_cut
from recorder.library.library import Library
from recorder.tape.export import Run
from recorder.tape.originals import as_sent

PIECE_S = 60
SCRAP_S = 0.5  # a run this short may hold no whole packet


def write(library: Library, runs: Sequence[Run], stem: Path) -> Path | None:
    """Its ends fall between packets. None if the runs were not all sent in one coding."""
    pieces = _pieces(library, runs)
    if (first := next(pieces, None)) is None:
        return None
    path = stem.with_suffix(f".{first.format}")
    try:
        write_cut(path, first)  # from which FFmpeg learns the coding
        with opened(path) as sample:
            path.unlink()
            with create_container(path, first.format) as target:
                track = target.add_stream_from_template(sample.streams.audio[0])
                whole = _copy(chain([first], pieces), first, target, track)
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from None
    if not whole:
        path.unlink()
        return None
    sync(path)
    return path


def _pieces(library: Library, runs: Sequence[Run]) -> Iterator[Cut | None]:
    for run in runs:
        count = ceil(run.duration_s / PIECE_S)
        bounds = (run.start + (run.end - run.start) * n // count for n in range(count + 1))
        for start, end in pairwise(bounds):
            piece = as_sent(library, run.take, start, end)
            if piece or run.duration_s > SCRAP_S:
                yield piece


def _copy(pieces: Iterator[Cut | None], like: Cut, target: Any, track: Any) -> bool:
    samples, time_base = 0, Fraction(1, like.coding.rate)
    for piece in pieces:
        heartbeat.beat()
        if piece is None or piece.coding != like.coding:
            return False
        for data, length in _own_packets(piece):
            packet = av.Packet(data)
            packet.stream, packet.time_base, packet.duration = track, time_base, length
            packet.pts = packet.dts = samples
            target.mux(packet)
            samples += length
    return True


def _own_packets(piece: Cut) -> Iterator[Packet]:
    """Those that begin within it. The ones around them belong to its neighbours."""
    start = -piece.skip
    for packet in piece.packets:
        if 0 <= start < piece.length:
            yield packet
        start += packet.samples
