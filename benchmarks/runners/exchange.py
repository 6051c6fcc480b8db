"""What the peers' runners share. They run in the peers' environments, without mtlib.

A runner takes the arguments of `mtlib process`, and writes the impedance in the columns and conventions of mtlib's
`impedance.csv`: exp(+iwt), and an error that is the square root of the complex element's variance.
"""

import argparse
from pathlib import Path

import numpy as np

CHANNELS = ("hx", "hy", "hz", "ex", "ey")
LONGEST_SHARE = 1 / 100  # of the record: the longest period asked for


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path, help=f"columns {' '.join(CHANNELS)}, in nT and mV/km")
    parser.add_argument("--rate", type=float, required=True, help="in Hz")
    parser.add_argument("--remote", type=Path, action="append", default=[], help="a simultaneous recording like it")
    parser.add_argument("--out", type=Path, required=True, help="the folder for impedance.csv")
    return parser


def write_impedance(folder: Path, period: np.ndarray, z: np.ndarray, error: np.ndarray) -> None:
    """z and its error are (period, 2, 2). A period that failed keeps its row, with empty cells."""
    names = [f"z{element}_{part}" for element in ("xx", "xy", "yx", "yy") for part in ("re", "im", "err")]
    table = np.column_stack([period, np.stack([z.real, z.imag, error.real], axis=-1).reshape(-1, 12)])
    rows = [["" if np.isnan(value) else f"{value:.9g}" for value in row] for row in table[np.argsort(period)]]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "impedance.csv").write_text("".join(",".join(row) + "\n" for row in [["period", *names], *rows]))
