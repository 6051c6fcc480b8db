"""Noise as a field crew meets it. A kind is one function, and one line in `NOISES` or `FAULTS`.

A noise returns what it adds to the channels that it touches, at a usual strength. Sizes are multiples of the natural
field, so that a kind matters about as much on any earth and at any rate. No effect comes before its cause.
A fault is given the samples and a strength, and returns what the logger writes in their place.
"""

from collections.abc import Callable

import numpy as np

from mtlib.synthetic.noise import bursts, currents, instruments, power, switching, traffic, weather
from mtlib.synthetic.noise.scene import Channels, Scene

__all__ = ["FAULTS", "NOISES", "Channels", "Scene"]

NOISES: dict[str, Callable[[Scene, np.random.Generator], Channels]] = {
    "sensors": instruments.sensors,
    "electrodes": instruments.electrodes,
    "glitches": instruments.glitches,
    "wind": weather.wind,
    "lightning": weather.lightning,
    "vehicles": traffic.vehicles,
    "railway": traffic.railway,
    "busy_railway": switching.Switching(),
    "ac_railway": traffic.ac_railway,
    "fence": currents.fence,
    "pipeline": currents.pipeline,
    "welder": currents.welder,
    "bursts": bursts.short_bursts,
    "dc_link": currents.dc_link,
    "mains": power.mains,
    "generator": power.generator,
}
FAULTS: dict[str, Callable[[Channels, float, np.random.Generator], Channels]] = {
    "dropouts": instruments.dropouts,
}
