"""One list of periods for all stations, since a program solves for the fields once for each period in its file."""

import numpy as np

SAME_PERIOD = 0.01  # periods this close are one. Over 1 %, rho changes by at most 1 %, and as a rule by far less
MANY_PERIODS = 2  # times the most that one station has


def shared_periods(
    period: np.ndarray, values: np.ndarray, errors: np.ndarray, is_impedance: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The periods, values and errors with periods that differ only by rounding made one, and with empty ones dropped.

    `period` rises. `values` and `errors` are (element, station, period), and NaN for what is missing; `is_impedance`
    is (element,). Of close periods the one with the most values is kept. A value that moves to it keeps its apparent
    resistivity and phase, and gives way to one that the station has there.
    """
    counts = np.isfinite(values).sum(axis=(0, 1))
    groups: dict[int, list[int]] = {}
    kept = np.zeros(period.size, bool)
    for k in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        apart = np.where(kept, np.abs(np.log(period / period[k])), np.inf)
        nearest = int(apart.argmin() if apart.min() <= SAME_PERIOD else k)
        kept[nearest] = True
        groups.setdefault(nearest, []).append(k)
    values, errors = values.copy(), errors.copy()
    for target, (_, *others) in groups.items():
        for k in others:
            scale = np.where(is_impedance, np.sqrt(period[k] / period[target]), 1.0)[:, None]
            empty = np.isnan(values[..., target])
            for table in (values, errors):
                table[..., target] = np.where(empty, scale * table[..., k], table[..., target])
    return period[kept], values[..., kept], errors[..., kept]


def unlike_periods(values: np.ndarray) -> list[str]:
    """A note, if the stations of `values`, (element, station, period), share so few periods that it costs dearly."""
    has = np.isfinite(values).any(axis=0)
    most = has.sum(axis=1).max()
    if has.shape[1] <= MANY_PERIODS * most:
        return []
    return [
        f"The stations have unlike periods: {has.shape[1]} in all, and at most {most} each. "
        "An inversion solves for every one, so it will be slow. Nothing was interpolated."
    ]
