"""The settings of the inversions, the section's figure, and the files for other programs."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from mtlib.settings.section import Band, Name, Section

Layer = Annotated[int, Field(ge=1, le=12)]
Range = Annotated[
    tuple[PositiveFloat, PositiveFloat],
    BeforeValidator(lambda given: given if isinstance(given, list | tuple) else (given, given)),
    AfterValidator(lambda pair: tuple(sorted(pair))),
]


class Layers(Section):
    """A layered earth of your own, to draw against the data."""

    resistivity: tuple[PositiveFloat, ...] = Field(min_length=1, max_length=200, description="In ohm m, from the top.")
    thickness: tuple[PositiveFloat, ...] = Field((), description="In m, of every layer but the last.")

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.thickness) != len(self.resistivity) - 1:
            raise ValueError("give one thickness fewer than resistivities, since the last layer has no base")
        return self


class Inversion(Section):
    """The layered and the smooth 1-D inversion of each station, after its static shift is corrected."""

    mode: Literal["determinant", "berdichevsky", "xy", "yx"] = Field(
        "determinant", description="The impedance that is inverted."
    )
    error_floor: float = Field(0.02, gt=0, le=1, description="The least error of that impedance, as a share of it.")
    keep_flagged: bool = Field(False, description="Invert also the periods that processing or rho+ flagged.")
    layers: Layer | None = Field(None, description="The number of layers; null to choose it, up to 6, from the data.")
    resistivity: dict[Layer, Range] = Field(
        {}, description="Bounds in ohm m, by layer from 1, such as `{1: [50, 200], 2: 10}`. One value fixes it."
    )
    thickness: dict[Layer, Range] = Field({}, description="Bounds in m, in the same way.")
    target: float = Field(1.0, ge=0.1, le=100, description="The RMS misfit that the smooth inversion aims at.")
    seed: int = Field(0, ge=0, description="Seed for the random search.")
    models: dict[Name, Layers] = Field(
        {}, description="Models of your own, by station, such as `{A1: {resistivity: [100, 10], thickness: [500]}}`."
    )

    @model_validator(mode="after")
    def _within_the_layers(self) -> Self:
        needed = max([1, *self.resistivity, *(layer + 1 for layer in self.thickness)])
        if self.layers and needed > self.layers:
            raise ValueError(f"its bounds need {needed} layers, as the last has no thickness; raise `layers`")
        return self


class TwoD(Band):
    """The 2-D inversion, which the target `section_2d` builds. `export` writes the same data and errors."""

    modes: Annotated[tuple[Literal["te", "tm", "tipper"], ...], Field(min_length=1)] = Field(
        ("te", "tm", "tipper"), description="What is inverted, of all that the stations have."
    )
    shortest: PositiveFloat | None = Field(None, description="Shortest period in s; null for no limit.")
    longest: PositiveFloat | None = Field(None, description="Longest period in s; null for no limit.")
    error_floor_te: float = Field(
        0.03, gt=0, le=1, description="The least error of TE, as a share of Z. 0.03 is 4.2 % of rho and 1.2 degrees."
    )
    error_floor_tm: float = Field(0.03, gt=0, le=1, description="The same for TM.")
    error_floor_tipper: float = Field(0.01, gt=0, le=1, description="The least error of the tipper.")
    target: float = Field(1.0, ge=0.1, le=100, description="The RMS misfit that the inversion aims at.")
    norm: Literal["sharp", "smooth"] = Field(
        "sharp", description="What makes a model simple: few edges, or small gradients."
    )
    static_shift: bool = Field(True, description="Solve for a gain of each station and mode, along with the model.")
    topography: bool | None = Field(None, description="Follow the stations' elevations; null for where they matter.")
    iterations: int = Field(40, ge=1, le=500, description="The most iterations.")


class SectionFigure(Section):
    """How section_2d.png and section_2d.pdf are drawn. A change here inverts nothing again."""

    depths: Annotated[tuple[Annotated[float, Field(ge=1)], ...], Field(min_length=1, max_length=3)] | None = Field(
        None, description="How deep each of up to three panels reaches, in m, such as `[1000, 8000]`; null to choose."
    )
    resistivity: Range | None = Field(None, description="The ends of the colour scale in ohm m; null to choose.")
    fade: bool = Field(True, description="Fade the cells that the data cannot see.")
    heading: bool = Field(True, description="Show the title and the lines under it. `label` is shown regardless.")

    @field_validator("resistivity")
    @classmethod
    def _has_width(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] == ends[1]:
            raise ValueError("give two different values, such as [1, 1000]")
        return ends


class Export(Section):
    """ModEM's 3-D data file, which the target `export` writes. The 2-D files have the floors of `section_2d`."""

    error_floor: float = Field(
        0.05,
        gt=0,
        le=1,
        description="The least error in the file, as a share of the geometric mean of the sizes of Zxy and Zyx. "
        "To ModEM it is the standard deviation of the real and of the imaginary part: 0.05 is 10 % of rho and "
        "2.9 degrees.",
    )
    error_floor_tipper: float = Field(0.03, gt=0, le=1, description="The least error of the tipper in the file.")
