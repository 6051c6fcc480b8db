"""The figures of chapter 4, which need no data."""

from collections.abc import Callable

from matplotlib.figure import Figure

from mtlib.plots.style import look
from mtlib.thesis import draw_lines, draw_sampling, draw_spectra
from mtlib.thesis.page import save

FIGURES: dict[str, Callable[[], Figure]] = {
    "4.1": draw_sampling.rectangle,
    "4.2": draw_sampling.sampling,
    "4.3": draw_sampling.truncation,
    "4.4": draw_sampling.frequency_sampling,
    "4.5": draw_sampling.comparison,
    "4.6": draw_spectra.series,
    "4.7": draw_spectra.spectrum,
    "4.8": draw_spectra.taper,
    "4.9": draw_spectra.taper_widths,
    "4.10": draw_spectra.lag_windows,
    "4.11": draw_lines.least_squares,
    "4.12": draw_lines.trials,
    "4.13": draw_lines.lms,
}


def write_chapter_4() -> None:
    """Write every figure into the survey folder, which is the working directory."""
    with look():
        for number, draw in FIGURES.items():
            save(draw(), number)
