"""How often the true static shift lies within two reported errors, on synthetic lines of layered earths.

Each case has lines of one length, with 3 % of noise in rho.
"""

import argparse

import numpy as np

from mtlib.synthetic.shifted_lines import EARTHS, misses

LENGTHS = (3, 6, 13, 40)
SHIFTED = {"none": (0, 0), "few, small": (0.15, 0.2), "few, large": (0.15, 0.8), "half, small": (0.5, 0.2)}
SHIFTED |= {"half, large": (0.5, 0.8), "all, small": (1, 0.2), "all, large": (1, 0.8)}


def cell(found: np.ndarray) -> str:
    miss, error = found
    return f"{100 * np.mean(np.abs(miss) <= 2 * error):.0f} % ({np.median(error):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", type=int, nargs="?", default=240, help="about so many in each case")
    stations = parser.parse_args().stations
    print("The share within two errors, and the median error of ln factor")
    print("| Shifted |", " | ".join([*(f"{count} stations" for count in LENGTHS), *EARTHS]), "|")
    for name, (share, size) in SHIFTED.items():
        rng = np.random.default_rng(0)
        lines = {count: max(stations // count // len(EARTHS), 1) for count in LENGTHS}
        found = {
            (count, earth): np.hstack([misses(earth, count, share, size, rng) for _ in range(lines[count])])
            for count in LENGTHS
            for earth in EARTHS
        }
        groups = [np.hstack([own for case, own in found.items() if key in case]) for key in (*LENGTHS, *EARTHS)]
        print(f"| {name} |", " | ".join(map(cell, groups)), "|", flush=True)


if __name__ == "__main__":
    main()
