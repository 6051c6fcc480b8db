"""Can robust autoregressive spectra stand in for the robust regression? Prints a table of synthetic stations."""

import argparse
from collections.abc import Sequence

import numpy as np

from mtlib.cleaning.prepare import prepare
from mtlib.estimation.candidates import regress
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.grid.autoregressive.spectra import autoregressive_spectra
from mtlib.estimation.select import select
from mtlib.settings.schema import Settings
from mtlib.sounding import Sounding
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import score
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import TimeSeries

ALONE = Settings(estimator="autoregressive", preparation={"screen": False})
SCREENED = Settings(estimator="autoregressive")
# The settings of each column, and whether its model's weights are all 1.
COLUMNS = {
    "Plain AR": (ALONE, True),
    "Robust AR": (ALONE, False),
    "LMS, RLS": (Settings(preparation={"screen": False}, selection={"refine": False}), False),
    "Screened plain AR": (SCREENED, True),
    "Screened robust AR": (SCREENED, False),
    "Default": (Settings(), False),
}


def sounding_of(column: str, record: TimeSeries, remotes: Sequence[Remote]) -> Sounding:
    settings, plain = COLUMNS[column]
    if not plain:
        return estimate_station([record], remotes, settings).sounding
    prepared, grid = prepare([record], remotes, settings.periods, settings.preparation), settings.grid
    spectra = autoregressive_spectra(prepared, grid.lengths[0], grid, weigh=lambda _, each, __: np.ones(each.size))
    return select(prepared, [regress(spectra, settings.regression)], settings.selection).sounding


def cells(name: str, seeds: Sequence[int]) -> list[str]:
    scenario, scores = SCENARIOS[name], {column: [] for column in COLUMNS}
    for simulation in map(scenario.simulate, seeds):
        remotes = [Remote("far", [simulation.remote])] * scenario.remote
        for column, own in scores.items():
            own.append(score(sounding_of(column, simulation.local, remotes), simulation.earth, scenario.periods))
    errors = (np.mean([each.error for each in own]) for own in scores.values())
    coverage = np.mean([each.coverage for each in scores["Screened robust AR"]])
    return [f"`{name}`", *(f"{error:.{1 if error < 10 else 0}f}" for error in errors), f"{coverage:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS), metavar="NAME", help="default: all")
    add("--seeds", nargs="+", type=int, default=[1, 2], metavar="N", help="default: 1 2")
    args = parser.parse_args()
    print(f"Synthetic stations; errors in %; means over seeds {', '.join(map(str, args.seeds))}.\n")
    headings = ["Scenario", *COLUMNS, "Coverage, screened robust AR"]
    print(f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    for name in args.scenarios:
        print(f"| {' | '.join(cells(name, args.seeds))} |", flush=True)


if __name__ == "__main__":
    main()
