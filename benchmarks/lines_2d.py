"""The 2-D inversion on synthetic lines: the figures of docs/method/inversion_2d.md."""

import argparse
import os
import resource
import time

from mtlib.system.process import ONE_THREAD

os.environ.update(dict.fromkeys(ONE_THREAD, "1"))

import numpy as np

from mtlib.inversion.two_d.invert import invert_line
from mtlib.settings.inversion import TwoD
from mtlib.synthetic.sections import EARTHS, line_over, model_error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earths", nargs="+", choices=EARTHS, default=list(EARTHS))
    parser.add_argument("--norms", nargs="+", choices=("sharp", "smooth"), default=("sharp", "smooth"))
    parser.add_argument("--stations", type=int, default=12)
    parser.add_argument("--periods", type=int, default=21, help="from 0.01 to 100 s")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    print(
        "| Synthetic earth | Norm | RMS | Model error | Error of ln shift | Within two errors | Iterations | s | MiB |"
    )
    print("| --- " * 9 + "|")
    for name in options.earths:
        period = np.geomspace(0.01, 100, options.periods)
        data, shifts = line_over(EARTHS[name], options.seed, options.stations, period)
        for norm in options.norms:
            start = time.perf_counter()
            section = invert_line(data, TwoD(norm=norm), options.threads)
            missed = np.abs(np.log(section.gains / shifts))
            print(
                f"| {name} | {norm} | {section.rms:.2f} | {model_error(section, EARTHS[name]):.2f} "
                f"| {np.sqrt(np.mean(missed**2)):.2f} | {np.mean(missed < 2 * section.gain_deviation):.0%} "
                f"| {section.history['rms'].size - 1} | {time.perf_counter() - start:.0f} "
                f"| {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
