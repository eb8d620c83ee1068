"""What the cutter decides: stretches of air, each a song or rejected for a reason."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

State = Literal["speech", "music", "transition"]

# What lies at a song's edge. "talk" means that a voice over the song was trimmed off, "segue" that
# another song runs into it, and "cut" that the input, a gap or the length limit cut into it.
Edge = Literal["clean", "talk", "segue", "cut"]


class Hint(NamedTuple):
    """Evidence from outside the sound, such as a change of title, of a join between two times."""

    start_s: float
    end_s: float
    log_odds: float


@dataclass(frozen=True)
class Stretch:
    """Times count from the first sample analysed. Stretches follow one another without a hole."""

    start_s: float
    end_s: float
    kept: bool
    reason: str  # "song", "talk", "talk over music", "music too short", "noise" or "silence"
    # The rest describe songs.
    profile: str | None = None
    start_edge: Edge | None = None
    end_edge: Edge | None = None
    confidence: float | None = None  # the chance that neither edge needs moving
    start_confidence: float | None = None  # the same, for each edge
    end_confidence: float | None = None

    @property
    def partial(self) -> bool:
        return "cut" in (self.start_edge, self.end_edge)
