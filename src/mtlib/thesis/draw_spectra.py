"""Figures 4.6 to 4.10: the AR(4) process, and what tapers and lag windows make of its spectrum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib.plots.style import BLUE, INK, MUTED, VERMILION
from mtlib.spectra.smooth import parzen_response
from mtlib.spectra.taper import dpss
from mtlib.synthetic.autoregressive import ar4_spectrum
from mtlib.thesis.captions import words
from mtlib.thesis.examples import direct_spectrum, leakage, realisation, smoothed_spectrum
from mtlib.thesis.page import SYNTHETIC, above, beside, label_outer, legend, page

HZ = np.linspace(0, 0.5, 2001)
SHORT, LONG = 512, 1024
WIDTHS = (1, 2, 4, 8, 16)
DIVISORS = (2, 4, 8, 16)  # N / m
WINDOW_DROP = 40.0  # dB, which keeps the window under the spectrum
AXES = "Frequency (Hz)", "Density (dB)"


def series() -> Figure:
    figure, panels = page(*words("4.6"), [2.6], label=SYNTHETIC, top=0.65)
    panels[0, 0].plot(np.arange(SHORT), realisation(SHORT), color=BLUE, linewidth=0.9)
    panels[0, 0].set(xlim=(0, SHORT), xticks=np.arange(0, SHORT + 1, 64), xlabel="Time (s)", ylabel="u(t)")
    return figure


def spectrum() -> Figure:
    figure, panels = page(*words("4.7", span=np.ptp(_decibels(ar4_spectrum(HZ)))), [3.0], top=0.65)
    _exact(panels[0, 0], -30)
    label_outer(panels, *AXES)
    return figure


def taper() -> Figure:
    figure, panels = page(*words("4.8"), [2.6], top=0.65)
    panel = panels[0, 0]
    panel.plot(dpss(LONG, 1), color=BLUE)
    panel.set(xlim=(0, LONG), xticks=np.arange(0, LONG + 1, 128), ylim=(0, 0.05), xlabel="Sample t", ylabel="h(t)")
    return figure


def taper_widths() -> Figure:
    text = words("4.9", short=leakage(SHORT, 1), long=leakage(LONG, 1))
    figure, panels = page(*text, [1.45] * len(WIDTHS), 2, label=SYNTHETIC, top=1.15, gaps=(0.12, 0.35))
    for (row, column), panel in np.ndenumerate(panels):
        length = (SHORT, LONG)[column]
        hz, density = direct_spectrum(realisation(length), WIDTHS[row])
        panel.plot(hz, _decibels(density), color=VERMILION, linewidth=0.7, label="Direct estimate")
        _exact(panel, -50)
        above(panel, f"N = {length}" * (row == 0))
        beside(panel, f"NW = {WIDTHS[row]}" * column)
    label_outer(panels, *AXES)
    legend(figure, panels.flat)
    return figure


def lag_windows() -> Figure:
    figure, panels = page(*words("4.10", drop=WINDOW_DROP), [1.85] * len(DIVISORS), label=SYNTHETIC)
    hz, direct = direct_spectrum(realisation(SHORT), 2)
    for panel, divisor in zip(panels.flat, DIVISORS, strict=True):
        lag = SHORT // divisor
        _exact(panel, -80)
        smoothed = _decibels(smoothed_spectrum(hz, direct, lag))
        panel.plot(hz, smoothed, color=VERMILION, linewidth=1.3, label="Smoothed estimate")
        window = _decibels(parzen_response(HZ - 1 / 8, lag)) - WINDOW_DROP
        panel.plot(HZ, window, color=MUTED, linewidth=0.7, label="Parzen window")
        beside(panel, f"m = N/{divisor} = {lag}")
    label_outer(panels, *AXES)
    legend(figure, panels.flat)
    return figure


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def _exact(panel: Axes, bottom: float) -> None:
    panel.plot(HZ, _decibels(ar4_spectrum(HZ)), color=INK, linewidth=1.6, label="Exact spectrum")
    panel.set(yticks=np.arange(-60, 41, 20), xlim=(0, 0.5), ylim=(bottom, 55))
