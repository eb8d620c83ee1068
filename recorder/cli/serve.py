"""`fmrec serve`"""

from __future__ import annotations

import os
import time
from typing import TYPE_CHECKING, Annotated

import typer

from recorder.cli import options

if TYPE_CHECKING:
    from recorder.pipeline.stop import Stop

HOST, PORT = "127.0.0.1", 8891

HostOption = Annotated[
    str,
    typer.Option(
        "--host",
        metavar="H",
        envvar="FMREC_HOST",
        help="The address to listen on. Any but loopback needs the token that is printed.",
    ),
]
PortOption = Annotated[
    int,
    typer.Option(
        "--port", metavar="N", envvar="FMREC_PORT", min=0, max=65_535, help="0 picks a free one."
    ),
]


def serve(
    host: HostOption = HOST,
    port: PortOption = PORT,
    library: options.LibraryOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Review and correct the recordings in a browser."""
    from recorder.pipeline.stop import stop_in_time

    options.single_threaded()
    with stop_in_time() as stop:
        from recorder.review.server import listen, serving
        from recorder.settings.load import load_settings

        settings = load_settings(config, library=library)
        with listen(host, port) as listener, serving(settings, listener, chosen_token()) as link:
            print(f"Reviewing {settings.library}\nOpen {link}\nCtrl-C stops.", flush=True)
            wait_for(stop)


def chosen_token() -> str | None:
    """Not a flag, which every user of the machine could read."""
    return os.environ.get("FMREC_TOKEN") or None


def wait_for(stop: Stop) -> None:
    while not stop.requested:
        time.sleep(0.25)
