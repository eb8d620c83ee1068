"""Running the user's programs: with no shell, and so that a script's children end with it."""

import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any


def start_program(
    arguments: Sequence[str], *, stdout: int | IO[Any] | None, stderr: int | None = None
) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        arguments, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, start_new_session=True
    )


def signal_program(process: subprocess.Popen[bytes] | None, number: int) -> None:
    """Signal it and its children, if it is still there."""
    if process:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, number)
