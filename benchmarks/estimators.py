"""Every estimator's error and coverage on synthetic stations, and its time. The machine should be idle."""

import argparse
import logging
import time
from dataclasses import replace

import numpy as np

import mtlib
from mtlib.settings.estimators import ESTIMATORS
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import score

SCORED, TIMED_ROWS = ("clean", "fence", "railway"), 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    seeds = parser.parse_args().seeds
    logging.disable(logging.WARNING)
    stations = {name: [SCENARIOS[name].simulate(seed) for seed in seeds] for name in SCORED}
    long = replace(SCENARIOS["fence"], n=TIMED_ROWS).simulate(1).local
    print(f"| `estimator` | {' | '.join(f'`{name}`' for name in SCORED)} | Time, s |\n{'| --- ' * (len(SCORED) + 2)}|")
    for estimator in ESTIMATORS:
        cells = []
        for name, own in stations.items():
            scores = [score(mtlib.process(s.local, estimator=estimator), s.earth, SCENARIOS[name].periods) for s in own]
            error, coverage = np.mean([(each.error, each.coverage) for each in scores], axis=0)
            cells.append(f"{error:.{2 if error < 10 else 0}f} ({coverage:.2f})")
        began = time.perf_counter()
        mtlib.process(long, estimator=estimator)
        print(f"| `{estimator}` | {' | '.join(cells)} | {time.perf_counter() - began:.1f} |", flush=True)


if __name__ == "__main__":
    main()
