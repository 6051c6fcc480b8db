"""The settings that take a station's time series to its sounding."""

import math
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from mtlib.settings.estimators import METHOD_NAMES
from mtlib.settings.section import Band, Section

if TYPE_CHECKING:
    Method = str
else:
    Method = Literal[*METHOD_NAMES]

MOST_COMBINATIONS = 20_000  # of the spectral grid

Share = Annotated[float, Field(gt=0, lt=1)]
Length = Annotated[int, Field(ge=32, le=2**20)]
Order = Annotated[int, Field(ge=0, le=4096)]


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
