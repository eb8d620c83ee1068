"""A genre's tuning of the cutter. config/profiles.yaml holds the values and explains them."""

from typing import Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, model_validator

from recorder.resources import CONFIG
from recorder.segment.paper import PaperTuning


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
