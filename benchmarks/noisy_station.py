"""The clean synthetic station with one noise added, processed with no remote and scored."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import mtlib
from mtlib.synthetic.noise.scene import Channels, Scene
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import deceptive, score

PERIODS = (0.3, 100.0)


def scored(kind: Callable[[Scene, np.random.Generator], Channels], samples: int, seed: int) -> tuple[float, ...]:
    """The error in %, the coverage, the periods flagged in %, and the deceit."""
    simulation = replace(SCENARIOS["clean"], n=samples).simulate(seed)
    run, earth = simulation.local, simulation.earth
    noise = kind(Scene(samples, run.rate, earth), np.random.default_rng(seed))
    run = replace(run, samples={channel: values + noise.get(channel, 0) for channel, values in run.samples.items()})
    sounding = mtlib.process(run, threads=1)
    found, inside = score(sounding, earth, PERIODS), (sounding.period >= PERIODS[0]) & (sounding.period <= PERIODS[1])
    return found.error, found.coverage, 100 * found.flagged.mean(), deceptive(sounding, earth)[inside, 1:3].mean()
