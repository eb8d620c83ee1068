"""Keeps the C heap quick and small, where it is glibc's. Elsewhere it is left alone.

Splitting 50 minutes of CD-quality sound ends with 132 MB in use, against 145 MB without this.
"""

import ctypes
import gc
from contextlib import suppress
from functools import cache

# From malloc.h, with their values.
OPTIONS = {
    -8: 1,  # M_ARENA_MAX: threads share one heap, as each of several would keep its own peak
    # The analysis's arrays are reused, not mapped afresh. FLAC's 7 MB encoder would leave holes.
    -3: 4 << 20,  # M_MMAP_THRESHOLD
    -1: 16 << 20,  # M_TRIM_THRESHOLD
}


def tune() -> None:
    with suppress(AttributeError):
        for option, value in OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)


def shrink() -> None:
    """Give back what is free. The heap's holes would otherwise grow for hours."""
    gc.collect()  # PyAV leaves a cycle of 300 kB for every file that it has encoded
    _freeze_once()
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


@cache
def _freeze_once() -> None:
    """The modules are loaded by now, and later collections need not go through them."""
    gc.freeze()
