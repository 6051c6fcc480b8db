"""Figures 4.1 to 4.5: from a continuous signal to its discrete Fourier transform."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib.plots.style import BLUE, MUTED, VERMILION
from mtlib.thesis.captions import words
from mtlib.thesis.examples import DECAY, SAMPLES, pulse, pulse_transform, samples_transform
from mtlib.thesis.page import above, label_outer, page

TIME, HZ = np.linspace(-8.5, 8.5, 1701), np.linspace(-1.6, 1.6, 641)
TICKS, LINES = np.arange(-8, 9), np.arange(-6, 7) / SAMPLES
KEPT, ENDLESS = np.arange(SAMPLES), np.arange(-60, 61)
TOP = 1.8  # of a transform's axis

Row = Callable[[Axes, Axes], None]


def rectangle() -> Figure:
    figure, panels = page(*words("4.1"), [1.3] * 3, top=0.8, gaps=(0.4, 0))
    time = np.linspace(-3 * np.pi, 3 * np.pi, 3001)
    signal, window = np.sin(2 * time + 0.8) + 0.5 * np.cos(3.3 * time), 1.0 * (np.abs(time) <= np.pi)
    curves = {"g(t)": signal, "rect(t)": window, "g(t) · rect(t)": signal * window}
    panels[2, 0].plot(time, signal, "--", color=MUTED, linewidth=0.8)
    for panel, (name, curve) in zip(panels.flat, curves.items(), strict=True):
        panel.plot(time, curve, color=BLUE)
        panel.set(xlim=time[[0, -1]], ylim=(-1.7, 1.7))
        panel.set_xticks(np.pi * np.arange(-3, 4), ["−3π", "−2π", "−π", "0", "π", "2π", "3π"])
        above(panel, name)
    label_outer(panels, "Time (s)", "Amplitude")
    return figure


def sampling() -> Figure:
    return _rows("4.2", _continuous, _time_comb, _sampled_with_copies)


def truncation() -> Figure:
    return _rows("4.3", _sampled, _window, _truncated)


def frequency_sampling() -> Figure:
    return _rows("4.4", _truncated, _frequency_comb, _discrete)


def comparison() -> Figure:
    return _rows("4.5", _continuous, _discrete_with_originals)


def _rows(number: str, *rows: Row) -> Figure:
    figure, panels = page(*words(number, decay=DECAY, samples=SAMPLES), [1.4] * len(rows), 2, top=0.8, gaps=(0.6, 0.6))
    for (left, right), draw in zip(panels, rows, strict=True):
        left.set(xlim=TIME[[0, -1]], ylim=(0, 1.15), xticks=TICKS[::4])
        right.set(xlim=HZ[[0, -1]], ylim=(0, TOP))
        draw(left, right)
    panels[-1, 0].set_xlabel("Time (s)")
    panels[-1, 1].set_xlabel("Frequency (Hz)")
    return figure


def _impulses(panel: Axes, places: np.ndarray, weights: np.ndarray | float, colour: str) -> None:
    weights = np.broadcast_to(weights, places.shape)
    panel.vlines(places, 0, weights, color=colour, linewidth=1.3)
    panel.plot(places, weights, "o", color=colour, markersize=3.5, clip_on=False)


def _ghost(panel: Axes, x: np.ndarray, y: np.ndarray) -> None:
    panel.plot(x, y, "--", color=MUTED, linewidth=0.8)


def _continuous(left: Axes, right: Axes) -> None:
    left.plot(TIME, pulse(TIME), color=BLUE, clip_on=False)
    right.plot(HZ, np.abs(pulse_transform(HZ)), color=VERMILION)
    above(left, "The pulse g(t)")
    above(right, "Its transform, |G(f)|")


def _time_comb(left: Axes, right: Axes) -> None:
    _impulses(left, TICKS, 1, BLUE)
    _impulses(right, np.arange(-1, 2), 1, VERMILION)
    right.set_ylim(0, 1.15)
    above(left, "× a comb of spacing Δ")
    above(right, "convolved with a comb of spacing 1/Δ")


def _sampled(left: Axes, right: Axes) -> None:
    _ghost(left, TIME, pulse(TIME))
    _impulses(left, TICKS, pulse(TICKS), BLUE)
    right.plot(HZ, np.abs(samples_transform(ENDLESS, HZ)), color=VERMILION)
    above(left, "The samples")
    above(right, "Their transform, with aliasing")


def _sampled_with_copies(left: Axes, right: Axes) -> None:
    _sampled(left, right)
    for shift in range(-2, 3):
        _ghost(right, HZ, np.abs(pulse_transform(HZ - shift)))
    right.vlines([-0.5, 0.5], 0, TOP, color=MUTED, linestyle=":")


def _window(left: Axes, right: Axes) -> None:
    left.plot(TIME, np.abs(TIME - KEPT.mean()) <= SAMPLES / 2, color=BLUE, clip_on=False)
    right.plot(HZ, SAMPLES * np.abs(np.sinc(SAMPLES * HZ)), color=VERMILION)
    right.set_ylim(0, 1.15 * SAMPLES)
    above(left, "× a rectangle of length T₀")
    above(right, "convolved with its transform, a sinc")


def _truncated(left: Axes, right: Axes) -> None:
    _ghost(left, TIME, pulse(TIME))
    _impulses(left, KEPT, pulse(KEPT), BLUE)
    right.plot(HZ, np.abs(samples_transform(KEPT, HZ)), color=VERMILION)
    above(left, f"The {SAMPLES} samples kept")
    above(right, "Their transform, with aliasing and leakage")


def _frequency_comb(left: Axes, right: Axes) -> None:
    _impulses(left, TICKS[TICKS % SAMPLES == 0], SAMPLES, BLUE)
    left.set_ylim(0, 1.15 * SAMPLES)
    _impulses(right, LINES, 1, VERMILION)
    right.set_ylim(0, 1.15)
    above(left, "convolved with a comb of spacing T₀")
    above(right, "× a comb of spacing 1/T₀")


def _discrete(left: Axes, right: Axes) -> None:
    _impulses(left, TICKS, pulse(TICKS % SAMPLES), BLUE)
    _impulses(right, LINES, np.abs(samples_transform(KEPT, LINES)), VERMILION)
    above(left, "The periodic extension, divided by T₀")
    above(right, "The modulus of the discrete transform")


def _discrete_with_originals(left: Axes, right: Axes) -> None:
    _ghost(left, TIME, pulse(TIME))
    _ghost(right, HZ, np.abs(pulse_transform(HZ)))
    _discrete(left, right)
    above(left, f"The {SAMPLES} samples, repeated")
