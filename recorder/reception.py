"""How well an FM station comes in: what the tuner tells the status, the doctor and the page."""

from dataclasses import dataclass
from typing import Literal

Strength = Literal["strong", "fair", "weak", "none"]
Sound = Literal["stereo", "partly stereo", "blended to mono", "mono"]


@dataclass(frozen=True)
class Reception:
    strength: Strength
    cnr_db: float  # the carrier over noise and interference, in 200 kHz
    sound: Sound  # "mono" is a station that sends no stereo
    rds: bool
    name: str | None  # the station's own, by RDS
    radiotext: str | None
    overloaded: bool  # whether the stick's converter clips
    deemphasis_us: float

    def summary(self) -> str:
        if self.strength == "none":
            return "no station"
        rds = f'RDS "{self.name}"' if self.rds and self.name else "RDS" if self.rds else "no RDS"
        signal = f"{self.strength} signal ({self.cnr_db:.0f} dB)"
        return f"{signal}, {self.sound}, {rds}, de-emphasis {self.deemphasis_us:g} \u00b5s"
