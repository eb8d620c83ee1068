"""A genre's tuning of the cutter. config/profiles.yaml holds the values and explains them."""

from typing import Annotated, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, model_validator

from recorder.resources import CONFIG

Seconds = Annotated[float, Field(gt=0, le=30)]


class PaperTuning(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    start_s: Seconds
    early_end_s: Seconds
    end_s: Seconds
    faded_end_s: Seconds
    pause_db: Annotated[float, Field(gt=0, le=90)]
    early_gap_s: Seconds
    gap_s: Seconds
    start_reach_s: Seconds
    end_reach_s: Seconds
    max_talk: Annotated[float, Field(gt=0, le=1)]


class Profile(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    min_song_s: float = Field(ge=5, le=3_600)
    max_song_s: float = Field(ge=10, le=4 * 3_600)
    early_end_threshold: float = Field(ge=-20, le=100)
    end_threshold: float = Field(ge=-20, le=100)
    late_end_threshold: float = Field(ge=-20, le=100)
    ring_out_s: float = Field(ge=0, le=10)
    paper: PaperTuning

    @model_validator(mode="after")
    def _lengths_are_in_order(self) -> Self:
        if self.max_song_s <= self.min_song_s:
            raise ValueError("max_song_s must be more than min_song_s")
        return self


def default_profiles() -> dict[str, Profile]:
    written = yaml.safe_load((CONFIG / "profiles.yaml").read_text(encoding="utf-8"))
    return {name: Profile(**values) for name, values in written.items()}
