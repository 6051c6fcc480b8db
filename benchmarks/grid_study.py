"""Run the grid study on synthetic stations, and say which levels and bandwidths come nearest to the truth."""

import argparse
import logging
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from mtlib.cleaning.prepare import prepare
from mtlib.settings.schema import Settings
from mtlib.sounding import Sounding
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.thesis.grid_study.candidates import FACTORS, fit_grid
from mtlib.thesis.grid_study.effects import like_with_like
from mtlib.thesis.grid_study.sentences import CASE, in_errors, level_name
from mtlib.thesis.grid_study.station import study_candidates
from mtlib.timeseries.remote import Remote

BANDWIDTHS = (0, 0.05, 0.2, 0.55, 1.5, np.inf)  # as shares of the frequency; the default grid keeps the middle class


def with_misfit(candidates: pd.DataFrame, truth: Callable[[np.ndarray], Sounding]) -> pd.DataFrame:
    """`misfit` is |ln(Z / Ztrue)| in %."""
    periods, at = np.unique(candidates["period"], return_inverse=True)
    true = truth(periods).values[at, np.where(candidates["mode"] == "xy", 1, 2)]
    return candidates.assign(misfit=100 * np.abs(np.log(candidates["z"] / true)))


def station(name: str, seed: int) -> pd.DataFrame:
    scenario = SCENARIOS[name]
    simulation = scenario.simulate(seed)
    settings = Settings(preset="thesis", periods=dict(zip(("shortest", "longest"), scenario.periods, strict=True)))
    remotes = [Remote("far", [simulation.remote])] * scenario.remote
    prepared = prepare([simulation.local], remotes, settings.periods, settings.preparation)
    return with_misfit(fit_grid(prepared, settings), simulation.earth.sounding).assign(station=str(seed))


def figures(stations: Sequence[pd.DataFrame]) -> dict[str, str]:
    """Effects are medians over periods, modes and seeds. A misfit is the RMS over them of the candidates' median."""
    variance = pd.concat([study_candidates(each["station"].iloc[0], each).variance for each in stations])
    pool = pd.concat(stations, ignore_index=True)
    cases = pool.groupby(CASE)
    found = {f"Effect in errors, {name}": f"{size:.2f}" for name, size in in_errors(variance).median().items()}
    found["Bandwidth explains"] = f"{variance.loc[variance['response'] == 'z', 'by_bandwidth'].mean():.2f}"
    # Narrow bands have little bias. There an honest error gives 0.83, the median modulus of a complex Gaussian.
    narrow = pool[pool["bandwidth"].between(*BANDWIDTHS[1:3])]
    found["Misfit over error, narrow bands"] = f"{(narrow['misfit'] / (100 * narrow['error'])).median():.2f}"
    for factor in FACTORS:
        fair = pd.concat([like_with_like(case, factor) for _, case in cases])
        ratio = np.exp(_relative(fair).groupby(fair[factor]).mean())
        best, worst = (level_name(factor, level) for level in (ratio.idxmin(), ratio.idxmax()))
        found[f"Best {factor}; worst; ratio of their misfits"] = f"{best}; {worst}; {ratio.max() / ratio.min():.1f}"
    classes = pd.cut(pool["bandwidth"], BANDWIDTHS)
    for band, ratio in np.exp(_relative(pool).groupby(classes, observed=True).mean()).items():
        found[f"Misfit over the grid's, bandwidth {band.left:g} to {band.right:g}"] = f"{ratio:.2f}"
    selected = pool.loc[cases["error_bar"].idxmin()]
    middle = pool[pool["bandwidth"].between(*BANDWIDTHS[2:4])].groupby(CASE)["misfit"].median()
    found["Bandwidth of the least error bar"] = f"{selected['bandwidth'].median():.2f}"
    for name, misfit in (("the least error bar", selected["misfit"]), ("bandwidth 0.2 to 0.55", middle)):
        found[f"Misfit in %, {name}"] = f"{np.sqrt(np.mean(misfit**2)):.1f}"
    return found


def _relative(pool: pd.DataFrame) -> pd.Series:
    """Levels reach different periods, so each candidate's ln misfit is set against the others of its own."""
    return np.log(pool["misfit"] / pool.groupby(CASE)["misfit"].transform("median"))


def print_table(columns: dict[str, dict[str, str]]) -> None:
    print(f"| Synthetic | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for name, row in pd.DataFrame(columns).fillna("").iterrows():
        print(f"| {name} | {' | '.join(row)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=["clean", "fence", "vehicles", "railway"])
    parser.add_argument("--seeds", type=int, default=3, help="stations a scenario, from seed 1")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    seeds = range(1, arguments.seeds + 1)
    print_table({name: figures([station(name, seed) for seed in seeds]) for name in arguments.scenarios})


if __name__ == "__main__":
    main()
