"""The secret in the address of each show's podcast feed."""

import hmac
import secrets
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from recorder.library import episodes

FILE = f"{episodes.NOTES}/feed-keys"


class FeedKey(BaseModel):
    station: str
    show: str
    secret: str


_KEYS = TypeAdapter(list[FeedKey])


def every(root: Path) -> list[FeedKey]:
    """A damaged file opens nothing."""
    with suppress(FileNotFoundError, ValidationError):
        return _KEYS.validate_json((root / FILE).read_bytes())
    return []


def find(root: Path, secret: str) -> FeedKey | None:
    offered = secret.encode(errors="replace")
    fitting = (key for key in every(root) if hmac.compare_digest(key.secret.encode(), offered))
    return next(fitting, None)


def grant(root: Path, station: str, show: str) -> FeedKey:
    """The one that it has, or else a new one."""
    with episodes.turn(root):
        keys = every(root)
        for key in keys:
            if (key.station, key.show) == (station, show):
                return key
        key = FeedKey(station=station, show=show, secret=secrets.token_urlsafe(24))
        _store(root, [*keys, key])
    return key


def revoke(root: Path, station: str, show: str) -> None:
    with episodes.turn(root):
        _store(root, [key for key in every(root) if (key.station, key.show) != (station, show)])


def follow_rename(root: Path, old: str, new: str) -> None:
    """Within an `episodes.turn`."""
    keys = every(root)
    own = [key for key in keys if key.station == old]
    for key in own:
        key.station = new
    if own:
        _store(root, keys)


def _store(root: Path, keys: list[FeedKey]) -> None:
    episodes.write_note(root / FILE, _KEYS.dump_json(keys).decode(), 0o600)
