"""What the sections of the settings are built from."""

import math
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Name = Annotated[str, Field(coerce_numbers_to_str=True)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Band(Section):
    """A section with the keys `shortest` and `longest`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (vars(self)["shortest"] or 0) > (vars(self)["longest"] or math.inf):
            raise ValueError("shortest is above longest; swap them")
        return self
