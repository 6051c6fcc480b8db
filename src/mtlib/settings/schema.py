"""A survey's settings as a whole, and the presets. Validation and the reference page come from these models."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator, model_validator

from mtlib.settings.analysis import Profile, Rhoplus, StaticShift, Strike
from mtlib.settings.estimators import ESTIMATORS, MANY_SEGMENTS
from mtlib.settings.inversion import Export, Inversion, SectionFigure, TwoD
from mtlib.settings.processing import Exclusion, Grid, Periods, Preparation, Regression, Selection
from mtlib.settings.section import Name, Section

if TYPE_CHECKING:
    Estimator = str
else:
    Estimator = Literal[*ESTIMATORS]


class Thesis(Section):
    """The figures of chapter 6 of Pádua (2014), which the target `thesis` builds."""

    stations: Annotated[tuple[Name, ...], Field(min_length=1, max_length=3)] | None = Field(
        None, description="Up to three recorded stations. A synthetic demo station takes each place that is left."
    )
    periods: tuple[PositiveFloat, PositiveFloat] = Field(
        (0.14286, 9.1429),
        description="The two periods in s of the histograms, which are of the second station, or of the only one "
        "named. Its nearest periods are used.",
    )

    @field_validator("stations")
    @classmethod
    def _each_once(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return names and tuple(dict.fromkeys(names))


PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    # Pádua (2014), section 6.2.
    "thesis": {
        "keep_spectra": False,
        "preparation": {"decimate": False, "screen": False},
        "grid": {
            "lengths": (128, 256, 512, 1024, 2048, 4096, 8192, 16384),
            "taper_widths": (1, 2, 3, 4, 5, 6, 7, 8, 16),
            "order_fractions": (1 / 1024, *(k / 128 for k in range(1, 7))),
            "orders": {128: (5, 6)},
            "lag_fractions": (1 / 2, 1 / 4, 1 / 8, 1 / 16),
            "bandwidth": None,
            "overlap": 0.0,
            "segments": MANY_SEGMENTS,
        },
        "selection": {"rule": "least_phase_deviation", "refine": False},
    },
}


def _overlay(base: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """`given` on top of `base`, section by section. A section left empty in YAML arrives as None."""
    merged = dict(base)
    for key, value in given.items():
        known = Settings.model_fields.get(key)
        is_section = known is not None and isinstance(known.default, Section)
        if is_section and (value is None or isinstance(value, dict)):
            merged[key] = {**base.get(key, {}), **(value or {})}
        else:
            merged[key] = value
    return merged


class Settings(Section):
    """A survey's settings. The estimator supplies whatever is not given, and the preset whatever is left."""

    preset: Literal["default", "thesis"] = Field(
        "default", description="`thesis` is the full grid and the selection rule of Pádua (2014)."
    )
    estimator: Estimator = Field(
        "default",
        description="Any other than `default` changes the defaults of the sections below, over those of the preset: "
        "see [docs/method/estimators.md](../docs/method/estimators.md).",
    )
    compare: tuple[Estimator, ...] = Field(
        ("default", "least_squares", "huber", "classical"),
        min_length=1,
        description="The estimators that the target `compare` and `mtlib compare` set side by side.",
    )
    keep_spectra: bool = Field(
        True, description="Keep the spectra on disk, so that a change to `regression` does not compute them again."
    )
    label: str = Field("", max_length=200, description="A text shown on every figure and in every EDI file.")
    plot_diagonal: bool = Field(False, description="Show the diagonal elements, Zxx and Zyy, in sounding.png too.")
    exclude: tuple[Exclusion, ...] = Field(
        (),
        description="Intervals to leave out, such as `[{station: A1, start: 600, end: 900, channels: [ex, ey]}]`. "
        "Their keys are [below](#exclude).",
    )
    periods: Periods = Periods()
    preparation: Preparation = Preparation()
    grid: Grid = Grid()
    regression: Regression = Regression()
    selection: Selection = Selection()
    rhoplus: Rhoplus = Rhoplus()
    profile: Profile = Profile()
    static_shift: StaticShift = StaticShift()
    inversion: Inversion = Inversion()
    strike: Strike = Strike()
    section_2d: TwoD = TwoD()
    section_figure: SectionFigure = SectionFigure()
    export: Export = Export()
    thesis: Thesis = Thesis()

    @field_validator("compare")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))

    @field_validator("regression")
    @classmethod
    def _suits_the_spectrum(cls, regression: Regression, known: ValidationInfo) -> Regression:
        if known.data.get("grid", Grid()).spectrum == "autoregressive" and regression.method != "least_squares":
            raise ValueError(
                f"the method {regression.method} weighs the spectra of segments, and an autoregressive model has one "
                "spectrum for the whole record; give `estimator: autoregressive` and no regression.method"
            )
        return regression

    @field_validator("label", mode="before")
    @classmethod
    def _may_be_blank(cls, given: Any) -> Any:
        return "" if given is None else given

    @field_validator("exclude", mode="before")
    @classmethod
    def _may_be_empty(cls, given: Any) -> Any:
        return () if given is None else given

    @model_validator(mode="before")
    @classmethod
    def _apply_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        preset = PRESETS.get(str(given.get("preset", "default")), {})
        estimator = ESTIMATORS.get(str(given.get("estimator", "default")), {})
        return {"regression": {}} | _overlay(_overlay(preset, estimator), given)  # so that it is always checked
