"""The settings of rho+, the profile, the static shift and the strike."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from mtlib.settings.section import Band, Name, Section


class Rhoplus(Section):
    """The check that rho and phase agree with one another, as those of any 1-D earth must."""

    error_floor: float = Field(0.02, gt=0, le=1, description="The least error of Z, as a share of its size.")


class Profile(Section):
    """The line of the pseudo-sections, the static shift and the section."""

    stations: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        None, description="The stations on the line; null for all that have a position."
    )


class StaticShift(Section):
    """The factor, measured rho over corrected rho, of each station and mode."""

    method: Literal["median", "shallow", "none"] = Field(
        "median", description="A spatial median, a known `shallow_resistivity`, or no correction but `factors`."
    )
    shallow_resistivity: PositiveFloat | None = Field(
        None, description="For `shallow`: the resistivity in ohm m that the shortest periods see at every station."
    )
    factors: dict[Name, tuple[PositiveFloat, PositiveFloat]] = Field(
        {}, description="Your own factors of xy and yx, such as `{A1: [2.0, 0.5]}`. They overrule the method."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.method == "shallow") != (self.shallow_resistivity is not None):
            raise ValueError("`method: shallow` and `shallow_resistivity` go together; give both or neither")
        return self


class Strike(Band):
    """The one strike of the line, each station's twist and shear, and which data count as 2-D."""

    angle: float | None = Field(
        None, ge=-360, le=360, description="Your own strike, in degrees clockwise from north; null to find it."
    )
    stations: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        None, description="The stations that count towards the strike; null for those of the profile."
    )
    shortest: PositiveFloat | None = Field(
        None, description="Shortest period in s that counts towards strike, twist and shear; null for no limit."
    )
    longest: PositiveFloat | None = Field(None, description="Longest such period in s; null for no limit.")
    error_floor: float = Field(
        0.0175,
        ge=1e-4,
        le=1,
        description="The least error of an element in that fit, as a share of the largest value of Z. "
        "0.0175 is what a sensor that is turned by one degree gives.",
    )
    misfit_limit: float = Field(
        4.0, ge=1, description="A period whose RMS misfit is larger is left out of the 2-D section."
    )
    skew_limit: float = Field(
        3.0,
        ge=0,
        le=45,
        description="So is one whose phase tensor's skew is larger, in degrees, by three standard deviations.",
    )
