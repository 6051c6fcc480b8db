"""Synthetic recordings over a known earth, for the demo, the tests and the benchmarks."""

from mtlib.synthetic.earth import Earth, Layers
from mtlib.synthetic.simulation import Simulation, simulate

__all__ = ["Earth", "Layers", "Simulation", "simulate"]
