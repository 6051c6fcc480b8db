"""The figure of each public result."""

from pathlib import Path

from matplotlib.figure import Figure

from mtlib.api.line import Section
from mtlib.api.station import Checks, Models
from mtlib.plots.section_2d.section import plot_section_2d
from mtlib.plots.station.models import plot_models
from mtlib.plots.station.rhoplus import plot_rhoplus
from mtlib.plots.station.sounding import plot_sounding
from mtlib.plots.style import save_figure
from mtlib.sounding import Sounding


def plot(
    result: Sounding | Checks | Models | Section,
    path: str | Path | None = None,
    *,
    label: str = "",
    diagonal: bool = False,
) -> Figure:
    """The workflow's sounding.png, rhoplus.png, models.png or section_2d.png.

    Parameters
    ----------
    result : what `process`, `check`, `invert` or `invert_2d` gave.
    path : where to save it, if anywhere: .png, .pdf or .svg.
    label : text to put on it, such as "Synthetic data".
    diagonal : whether the figure of a sounding shows Zxx and Zyy too.

    Returns
    -------
    A matplotlib figure.

    Examples
    --------
    >>> figure = mtlib.plot(mtlib.read_sounding("A1.edi"), "A1.pdf", label="Synthetic data")
    """
    if isinstance(result, Sounding):
        figure = plot_sounding(result, label, diagonal)
    elif isinstance(result, Checks):
        figure = plot_rhoplus(result._modes, result.sounding.site.name, label)
    elif isinstance(result, Models):
        figure = plot_models(*result._drawn, label)
    elif isinstance(result, Section):
        figure = plot_section_2d(result._drawn, label, result._look)
    else:
        raise TypeError(f"plot takes a Sounding, Checks, Models or Section, not {type(result).__name__}")
    if path is not None:
        save_figure(figure, path)
    return figure
