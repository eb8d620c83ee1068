"""Opens files and streams with PyAV, alike in all of its versions."""

import warnings
from pathlib import Path
from typing import Any

import av

# Tags need not be UTF-8. From version 19 PyAV keeps such bytes as surrogates and takes no argument
# for it; before that it raises unless told to.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)
_MUXERS = {"m4a": "ipod"}  # the others are named as their extensions
# An option for one format is passed to all, since the format is known only once it is open.
warnings.filterwarnings("ignore", "The demuxer did not use these options", UserWarning)


def open_container(
    file: Any, *, format: str | None = None, options: dict[str, str] | None = None
) -> Any:
    """`file` is "file:" and a path, or has `read`. Read the result's tags through `raw_tags`."""
    return av.open(file, "r", format=format, container_options=options, **_LENIENT)


def create_container(path: Path, format: str, options: dict[str, str] | None = None) -> Any:
    """To write. `format` is the usual extension, which `path` need not have yet."""
    return av.open(f"file:{path}", "w", _MUXERS.get(format, format), container_options=options)


def raw_tags(container: Any) -> dict[str, bytes]:
    """The streams' tags, by lower-case name, as the bytes that were written."""
    return {
        name.lower(): text.encode("utf-8", "surrogateescape")
        for stream in container.streams
        for name, text in stream.metadata.items()
    }
