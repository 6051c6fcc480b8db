"""Every setting, defined once. Validation and the reference page come from these models."""

import math
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from mtlib.settings.estimators import ESTIMATORS, MANY_SEGMENTS, METHOD_NAMES

if TYPE_CHECKING:
    Estimator = str
    Method = str
else:
    Estimator = Literal[*ESTIMATORS]
    Method = Literal[*METHOD_NAMES]

MOST_COMBINATIONS = 20_000  # of the spectral grid

Share = Annotated[float, Field(gt=0, lt=1)]
Length = Annotated[int, Field(ge=32, le=2**20)]
Order = Annotated[int, Field(ge=0, le=4096)]
Layer = Annotated[int, Field(ge=1, le=12)]
Name = Annotated[str, Field(coerce_numbers_to_str=True)]
Range = Annotated[
    tuple[PositiveFloat, PositiveFloat],
    BeforeValidator(lambda given: given if isinstance(given, list | tuple) else (given, given)),
    AfterValidator(lambda pair: tuple(sorted(pair))),
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Band(Section):
    """A section with the keys `shortest` and `longest`."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (vars(self)["shortest"] or 0) > (vars(self)["longest"] or math.inf):
            raise ValueError("shortest is above longest; swap them")
        return self


class Exclusion(Section):
    """An interval to leave out of a station's record."""

    station: str | None = Field(None, description="The station; null for every station.")
    start: datetime | float = Field(description="A time, in UTC if it names no zone; or seconds from the first sample.")
    end: datetime | float = Field(description="Of the same kind as `start`, and after it.")
    channels: Annotated[tuple[Literal["hx", "hy", "hz", "ex", "ey"], ...], Field(min_length=1)] | None = Field(
        None, description="The channels; null for every channel."
    )

    @field_validator("station", mode="before")
    @classmethod
    def _as_text(cls, name: Any) -> Any:
        return str(name) if type(name) in (int, float) else name

    @field_validator("start", "end", mode="before")
    @classmethod
    def _as_moment(cls, given: Any) -> datetime | float:
        text = given.isoformat() if isinstance(given, date) else str(given)
        try:
            seconds = float(text)
        except ValueError:
            try:
                time = datetime.fromisoformat(text)
            except ValueError:
                raise ValueError("write an ISO 8601 time, such as 2024-03-01T12:00:00Z, or seconds") from None
            return time if time.tzinfo else time.replace(tzinfo=UTC)
        if not 0 <= seconds < math.inf:
            raise ValueError("seconds count from the station's first sample, so give 0 or more")
        return seconds

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if isinstance(self.start, datetime) != isinstance(self.end, datetime):
            raise ValueError(f"{self.start} to {self.end} mixes a time with seconds; give start and end of one kind")
        start, end = (t.timestamp() if isinstance(t, datetime) else t for t in (self.start, self.end))
        if end <= start:
            raise ValueError(f"the interval from {self.start} to {self.end} is empty; put its end after its start")
        return self


class Periods(Band):
    """The target periods, 10^(k / per_decade) s. All segment lengths, runs and stations share them."""

    per_decade: int = Field(7, ge=6, le=30, description="Target periods a decade.")
    shortest: PositiveFloat | None = Field(None, description="Shortest period in s; at least 3.5 samples.")
    longest: PositiveFloat | None = Field(None, description="Longest period in s; at most what the record allows.")


class Preparation(Section):
    """What is done to a record before its spectra are taken."""

    decimate: bool = Field(True, description="Take long periods from copies decimated by 4, 16, 64 and so on.")
    screen: bool = Field(True, description="Remove spikes and steps, and mark noisy intervals, before taking spectra.")
    notch_lines: bool = Field(True, description="While screening, cut the mains and other steady lines.")
    spike_threshold: float = Field(
        6.0, ge=4, description="A sample is despiked if H misses it by more than this many local standard deviations."
    )
    spell_threshold: float = Field(
        3.0,
        ge=1.5,
        description="An interval is noisy if its residual variance is over this many times the quiet level.",
    )


class Grid(Section):
    """The spectral parameters. Every combination of them gives a candidate at each period that it reaches."""

    spectrum: Literal["parzen", "multitaper", "banded", "autoregressive", "morlet"] = Field(
        "parzen",
        description="`parzen` is one DPSS taper and a lag window. `multitaper` is 2 NW - 1 tapers and no lag window. "
        "`banded` is a 10 % cosine taper and bands a tenth of a decade wide, with no NW and no lag window. "
        "`autoregressive` is a robust vector AR model, which reads only `lengths` and `segments`. "
        "`morlet` is wavelet coefficients, N / 32 of them to a segment, with no taper, prewhitening or overlap.",
    )
    lengths: tuple[Length, ...] = Field(
        (128, 256), min_length=1, max_length=32, description="Segment lengths N, in samples. Each is one job."
    )
    taper_widths: tuple[Annotated[float, Field(ge=0.5, le=64)], ...] = Field(
        (1.5,), min_length=1, max_length=32, description="Time-bandwidth products NW of the DPSS taper."
    )
    order_fractions: tuple[Annotated[float, Field(gt=0, le=0.05)], ...] = Field(
        (1 / 64,),
        max_length=32,
        description="Orders p of the prewhitening, as fractions of N. Those that give p under 1 are passed over. "
        "An empty list is no prewhitening.",
    )
    orders: dict[Length, Annotated[tuple[Order, ...], Field(min_length=1, max_length=32)]] = Field(
        {},
        max_length=32,
        description="Orders p for particular lengths, in place of the fractions. Order 0 is no prewhitening.",
    )
    lag_fractions: tuple[Annotated[float, Field(ge=1 / 256, le=1)], ...] = Field(
        (1, 1 / 2, 1 / 4, 1 / 8),
        min_length=1,
        max_length=16,
        description="Lengths m of the Parzen lag window, as fractions of N.",
    )
    bandwidth: tuple[PositiveFloat, PositiveFloat] | None = Field(
        (0.2, 0.55),
        description="Least and greatest bandwidth of a combination, as a share of the frequency; null for any.",
    )
    overlap: float = Field(0.5, ge=0, le=0.9, description="The share of a segment that the next one repeats.")
    segments: int = Field(
        2048,
        ge=64,
        description="The most segments of one length and rate. Of more, this many are taken from all over the record, "
        "which bounds the memory. With `selection.refine` they only start the fit, and that uses every sample.",
    )

    @field_validator("lengths")
    @classmethod
    def _each_once(cls, lengths: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(lengths)))

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        orders = sum(len(self.orders.get(length, self.order_fractions)) or 1 for length in self.lengths)
        if (size := orders * len(self.taper_widths) * len(self.lag_fractions)) > MOST_COMBINATIONS:
            raise ValueError(f"it has {size} combinations, and the limit is {MOST_COMBINATIONS}; shorten its lists")
        return self


class Regression(Section):
    """The fit of each combination at each period. `pairs`, `quantile` and `cut` are for `lms_rls` alone."""

    method: Method = Field("lms_rls", description="The method of regression. `estimator` sets it, with all it needs.")
    pairs: int = Field(
        200, ge=10, le=1_000_000, description="Pairs of segments that LMS tries; all of them where there are no more."
    )
    quantile: float = Field(0.5, ge=0.1, le=0.9, description="The quantile of the residuals that LMS minimises.")
    cut: Share = Field(0.01, description="RLS drops a segment whose residual has a lower Rayleigh tail probability.")
    seed: int = Field(0, ge=0, description="Seed for the choice of pairs, and for the stackers' bootstrap.")


class Selection(Section):
    """How the candidates become one value a period."""

    rule: Literal["consensus", "least_phase_deviation", "narrowest", "rhoplus"] = Field(
        "consensus",
        description="The median of the candidates, or the one with the least deviation of phase or the narrowest band. "
        "`rhoplus` is the median of those that agree best with a 1-D response, where any do.",
    )
    refine: bool = Field(
        True, description="Start from the rule's choice, and fit the whole band with each moment weighted by its noise."
    )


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
