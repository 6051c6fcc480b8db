"""The regional responses of a line's stations, as the data of a 2-D section."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from mtlib.analysis.distortion.decompose import ROUNDING, SHORTEST_LINE, Decomposition
from mtlib.analysis.distortion.stations import StationFit
from mtlib.analysis.profile.geometry import project
from mtlib.analysis.profile.layout import NOT_A_LINE, Layout
from mtlib.analysis.profile.line_data import FEWEST_STATIONS, MODES, TIPPER, LineData
from mtlib.errors import InputError
from mtlib.numerics.angles import apart
from mtlib.sounding import Sounding

NARROWEST = 0.2  # the section's length over the line's: a line 11.5 degrees from the strike
CANNOT = "A 2-D section cannot be made."


def line_data(soundings: Mapping[str, Sounding], layout: Layout, decomposition: Decomposition) -> LineData | None:
    """The layout's stations, projected along the strike. None if it has no station, or there is no strike."""
    from pyproj import Geod

    strike = decomposition.strike.angle
    if not layout.stations or np.isnan(strike):
        return None
    sites = [soundings[name].site for name in layout.stations]
    latitude, longitude = np.array([(site.latitude, site.longitude) for site in sites]).T
    # The origin is the foot of the first station on the axis that crosses the strike through the stations' centre.
    earth, (origin, place) = Geod(ellps="WGS84"), project(latitude, longitude)
    place = place * np.exp(-1j * np.radians(strike))
    for _ in range(4):
        move = (place.real.mean() + 1j * place.imag.min()) * np.exp(1j * np.radians(strike))
        east, north, _ = earth.fwd(origin[1], origin[0], np.angle(move, deg=True), abs(move))
        origin = (float(north), float(east))
        bearing, _, length = earth.inv([east] * len(sites), [north] * len(sites), list(longitude), list(latitude))
        place = np.array(length) * np.exp(1j * np.radians(np.array(bearing) - strike))
    order = np.argsort(place.imag, kind="stable")

    fits = [decomposition.stations[layout.stations[k]] for k in order]
    firsts, period = _shared_periods(np.concatenate([own.period for own in fits]))
    merged = [_merged(own, np.searchsorted(firsts, own.period, "right") - 1, period.size) for own in fits]
    values, errors, left_out = (np.stack(parts, axis=1) for parts in zip(*merged, strict=True))
    x, y = place.real[order], place.imag[order] - place.imag.min()
    notes = (decomposition.strike.described(), *decomposition.notes)
    return LineData(tuple(sites[k] for k in order), strike, origin, x, y, period, values, errors, left_out, notes)


def require_section(data: LineData | None, layout: Layout) -> LineData:
    """The data, if a section can be made of it. Otherwise InputError says why not, and what to do."""
    if layout.line is not None and not layout.line.is_straight:
        raise InputError(f"{CANNOT} {NOT_A_LINE}")
    if layout.line is None or len(layout.stations) < FEWEST_STATIONS:
        raise InputError(
            f"{CANNOT} It needs {FEWEST_STATIONS} stations on a line, and the profile has {len(layout.stations)}. "
            "Give more a latitude and longitude in stations.csv, and check the setting profile.stations."
        )
    if data is None or (length := np.ptp(layout.line.distance)) < SHORTEST_LINE:
        raise InputError(f"{CANNOT} The stations all stand at one spot. Correct their positions in stations.csv.")
    usable = data.used.any(axis=(0, 2))
    if usable.sum() < FEWEST_STATIONS:
        reasons = Counter(data.left_out[:TIPPER][data.left_out[:TIPPER] != ""].tolist()).most_common()
        why = " Left out: " + ", ".join(f"{count} values ({reason})" for reason, count in reasons) + "."
        raise InputError(
            f"{CANNOT} It needs {FEWEST_STATIONS} stations with usable data, and the line has {usable.sum()}."
            f"{why * bool(reasons)} See results/profile/distortion.png, and check the settings under strike."
        )
    if np.ptp(data.y) < NARROWEST * length:
        raise InputError(
            f"{CANNOT} The line runs {apart(data.strike, layout.line.azimuth):.0f}° from the strike of "
            f"{data.strike:.0f}°, so its {length / 1000:.3g} km span only {np.ptp(data.y) / 1000:.3g} km across it. "
            "Name the stations of a line that crosses the strike in profile.stations, or correct it in strike.angle."
        )
    if (places := 1 + np.sum(np.diff(data.y[usable]) >= SHORTEST_LINE)) < FEWEST_STATIONS:
        raise InputError(
            f"{CANNOT} It needs stations at {FEWEST_STATIONS} places across the strike, and they stand at {places}. "
            "Correct their positions in stations.csv, or add stations."
        )
    return data


def _shared_periods(period: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shortest of each group of periods that are equal to within rounding, and the middle one."""
    period = np.sort(period)
    starts = [0]
    while starts[-1] < period.size:
        starts.append(int(np.searchsorted(period, period[starts[-1]] * (1 + ROUNDING), "right")))
    first, after = np.array(starts[:-1], int), np.array(starts[1:], int)
    return period[first], period[(first + after - 1) // 2]


def _merged(own: StationFit, slots: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A station's values, errors and reasons, (mode, shared period).

    A period that it has twice gets the weighted mean of the usable values. They may be copies, so the error is that of
    the best of them, or their scatter if that is larger.
    """
    shape = (len(MODES), count)
    values, errors = np.full(shape, complex(np.nan, np.nan)), np.full(shape, np.nan)
    left_out = np.full(shape, "", own.left_out.dtype)
    once = np.bincount(slots, minlength=count)[slots] == 1
    for merged, given in ((values, own.values), (errors, own.errors), (left_out, own.left_out)):
        merged[:, slots[once]] = given[:, once]
    for slot in np.unique(slots[~once]):
        for mode in range(len(MODES)):
            there = (slots == slot) & np.isfinite(own.values[mode])
            usable = there & (own.left_out[mode] == "")
            if (rows := np.flatnonzero(usable if usable.any() else there)).size:
                value, error = own.values[mode, rows], np.maximum(own.errors[mode, rows], 1e-100)
                values[mode, slot] = mean = np.average(value, weights=error**-2)
                errors[mode, slot] = max(error.min(), np.sqrt(np.average(abs(value - mean) ** 2, weights=error**-2)))
                left_out[mode, slot] = own.left_out[mode, rows[0]]
    return values, errors, left_out
