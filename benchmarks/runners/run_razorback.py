"""The impedance by razorback, with its default spectra, at six periods a decade from four samples.

Its Fourier kernel is exp(-iwt) (`fourier_transform.py`), so fields go as exp(+iwt). Its error
(`mestimator.transfer_error`) is the RMS modulus of the complex residuals times the root of the diagonal of the
inputs' inverse cross-product: the square root of a complex variance. Neither needs converting.
"""

import numpy as np
import razorback
from exchange import LONGEST_SHARE, arguments, write_impedance
from razorback.weights import bi_weights, mest_weights

PER_DECADE = 6
WEIGHTS = {"M": mest_weights, "BI": bi_weights(0.01, 3)}  # the M-estimator, and bounded influence


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--weights", nargs="+", choices=WEIGHTS, default=WEIGHTS, help="each gets a folder in --out")
    args = parser.parse_args()

    hx, hy, _, ex, ey = np.loadtxt(args.file).T
    series, tags = [ex, ey, hx, hy], {"E": (0, 1), "B": (2, 3)}
    # All remotes go into the first stage together. It takes no gaps, so one that did not record holds its last value.
    for path in args.remote:
        for row in np.loadtxt(path, usecols=(0, 1)).T:
            known = np.flatnonzero(np.isfinite(row))
            series.append(np.interp(np.arange(row.size), known, row[known]))
        tags["R"] = tuple(range(4, len(series)))
    signals = razorback.SignalSet(tags, razorback.SyncSignal(series, args.rate))

    period = 4 / args.rate * 10 ** np.arange(0, np.log10(LONGEST_SHARE * len(hx) / 4), 1 / PER_DECADE)
    for name in args.weights:
        result = razorback.utils.impedance(signals, 1 / period, WEIGHTS[name], remote="R" if args.remote else None)
        write_impedance(args.out / name, period, result.impedance, result.error)


if __name__ == "__main__":
    main()
