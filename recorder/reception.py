"""How well an FM station comes in: what the tuner tells the status, the doctor and the page."""

from dataclasses import dataclass

# Carrier over noise. Stereo is whole from the first, RDS fails under the second, and under the
# third the sound is lost in crackle.
STRENGTHS_DB = {"strong": 32, "fair": 18, "weak": 10}


@dataclass(frozen=True)
class Reception:
    cnr_db: float  # the carrier over noise and interference, in 200 kHz
    pilot: bool  # whether the station sends stereo
    stereo: float  # how much of that is used, from 0 to 1
    rds: bool
    name: str | None  # the station's own, by RDS
    radiotext: str | None
    overloaded: bool  # whether the stick's converter clips
    deemphasis_us: float

    @property
    def strength(self) -> str:
        return next((word for word, db in STRENGTHS_DB.items() if self.cnr_db >= db), "no")

    @property
    def sound(self) -> str:
        if not self.pilot:
            return "mono"
        if self.stereo > 0.9:
            return "stereo"
        return "partly stereo" if self.stereo else "blended to mono"

    def summary(self) -> str:
        rds = f'RDS "{self.name}"' if self.rds and self.name else "RDS" if self.rds else "no RDS"
        signal = f"{self.strength} signal ({self.cnr_db:.0f} dB)"
        return f"{signal}, {self.sound}, {rds}, de-emphasis {self.deemphasis_us:g} \u00b5s"
