"""The words that the figures of a 2-D section share."""

from mtlib.analysis.profile.line_data import LineData
from mtlib.inversion.two_d.section import Section2D

MODE_NAMES = ("TE", "TM", "tipper")
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")


def compass_point(azimuth: float) -> str:
    return COMPASS[round(azimuth / 22.5) % len(COMPASS)]


def distance_title(data: LineData) -> str:
    return f"Distance across the strike, towards {round(data.strike + 90) % 360}° (km)"


def shortfall(section: Section2D) -> list[str]:
    """The one warning that a figure carries, if it applies. The others are in summary_2d.csv and the report."""
    if section.reached:
        return []
    return [
        f"The model does not fit as closely as was asked: its RMS is {section.rms:.2f}, and not {section.target:g}."
    ]
