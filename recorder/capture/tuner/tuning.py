"""Which stick to use and how, and the words that name a station on it."""

import re
from dataclasses import dataclass, field, replace

from recorder.capture.tuner.country import local_deemphasis_us
from recorder.errors import RecorderError

LOWEST_MHZ, HIGHEST_MHZ = 64.0, 108.0  # all the world's FM bands
DEFAULT_PORT = 1234

_TUNER = re.compile(r"fm:|rtl_tcp:", re.IGNORECASE)
_ADDRESS = re.compile(
    r"(?:fm:|rtl_tcp://(?P<host>[\w.-]{1,253}|\[[\w:.%]{2,60}\])(?::(?P<port>[0-9]{1,5}))?(?:/|$))"
    r" *(?:(?P<mhz>[0-9]{1,10}(?:[.,][0-9]{1,6})?) *(?:M|MHz)?)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Tuning:
    serial: str | None = None  # None is the first stick
    gain_db: float | None = None  # None is automatic
    deemphasis_us: float = field(default_factory=local_deemphasis_us)
    charset: str | None = None  # of a station that doesn't keep to the RDS table


@dataclass(frozen=True)
class Address:
    host: str | None = None  # None is a stick on this machine
    port: int = DEFAULT_PORT
    hz: int | None = None

    @property
    def server(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in str(self.host) else f"{self.host}:{self.port}"

    def __str__(self) -> str:
        mhz = f"{self.hz / 1e6:g}" if self.hz else ""
        return f"rtl_tcp://{self.server}/{mhz}" if self.host else f"fm:{mhz}"


def is_tuner(source: str | None) -> bool:
    return bool(source and _TUNER.match(source))


def read_address(source: str, *, tuned: bool = True) -> Address:
    """Unless `tuned`, the frequency may be left out."""
    found = _ADDRESS.fullmatch(source.strip())
    if not found or (tuned and not found["mhz"]):
        raise RecorderError(
            "Write an FM station as fm:89.1, or as rtl_tcp://HOST:PORT/89.1 for a stick on another "
            "machine. `fmrec scan` lists the stations."
        )
    if not 0 < (port := int(found["port"] or DEFAULT_PORT)) < 65_536:
        raise RecorderError(f"There is no port {port}; rtl_tcp usually has {DEFAULT_PORT}.")
    hz = checked_hz(float(found["mhz"].replace(",", "."))) if found["mhz"] else None
    return Address(found["host"] and found["host"].strip("[]"), port, hz)


def stick_for(asked: str | None, source: str | None) -> Address:
    """The one that is asked for, or else that of the settings' `source`, or else this machine's."""
    usual = source if source and is_tuner(source) else "fm:"
    return replace(read_address(asked or usual, tuned=False), hz=None)


def checked_hz(mhz: float) -> int:
    if not LOWEST_MHZ <= mhz <= HIGHEST_MHZ:
        raise RecorderError(
            f"{mhz:.10g} MHz is outside the FM band, {LOWEST_MHZ:g} to {HIGHEST_MHZ:g} MHz."
        )
    return round(mhz * 1000) * 1000
