"""The files of the target `thesis`. The Snakefile imports this, so it stays light."""

from collections.abc import Iterable, Sequence

FIGURE = "results/thesis/fig_{chapter}_{number}.{format}"
FORMATS = ("png", "pdf")
STATION = "results/cache/{station}/thesis.cache"
DEMO = "results/cache/thesis/demo_{place}.cache"

CHAPTER_4 = tuple(f"4.{number}" for number in range(1, 14))
CHAPTER_6 = tuple(f"6.{number}" for number in range(2, 12))
PLACES = 3  # the stations that chapter 6 shows


def figure_files(figures: Iterable[str]) -> list[str]:
    """The files of figures that are given by number, such as "4.9"."""
    numbers = [figure.split(".") for figure in figures]
    return [FIGURE.format(chapter=c, number=n, format=kind) for c, n in numbers for kind in FORMATS]


def station_files(named: Sequence[str]) -> list[str]:
    """The results behind chapter 6, in its order. A demo station takes each place that `named` leaves empty."""
    demos = [DEMO.format(place=place) for place in range(len(named) + 1, PLACES + 1)]
    return [*(STATION.format(station=name) for name in named), *demos]
