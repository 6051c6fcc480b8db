"""A model on its way to the simplest one at a target misfit: Occam's inversion (Constable and others 1987)."""

import numpy as np

from mtlib.inversion.two_d.forward import Solver
from mtlib.inversion.two_d.linear import Linearised, Step
from mtlib.inversion.two_d.mesh import Mesh, quartered
from mtlib.inversion.two_d.observations import Fit, Observations
from mtlib.inversion.two_d.roughness import Covariance, Roughness

LIMITS = np.log([0.01, 1e6])  # ohm m
S = dict(damp=0.02, fall=0.5, start=2.0, moved=0.025, c=0.3)
FARTHEST = 3.0  # that a step may move ln resistivity, but for one cell in a hundred
HALVINGS = 3


class Search:
    """A model of ln resistivity, and all that one iteration hands to the next."""

    def __init__(self, observed: Observations, mesh: Mesh, y: np.ndarray, start: float, threads: int) -> None:
        self.observed, self.threads = observed, threads
        self.solver, self.fine = Solver(mesh, y, observed.modes), Solver(mesh.refined(), y, observed.modes)
        self.roughness = Roughness(mesh, y)
        self.model = np.full(mesh.shape, np.log(start))
        self.correction = np.zeros(observed.values.shape, complex)
        self.response = self._respond(self.model)
        self.weights = observed.first_weights()
        self.trade_off, self.damping = np.nan, S["damp"]
        self.moved, self.length, self.is_sharp = np.inf, 1.0, False

    @property
    def fit(self) -> Fit:
        return self.observed.fit(self.response, self.weights)

    @property
    def misfit(self) -> float:
        """The RMS, with outliers weighted down."""
        return self.observed.rms(self.fit, self.weights)

    def linearise(self) -> Linearised:
        _, derivatives = self.solver.linearised(np.exp(self.model), self.observed.sparse.period, self.threads)
        return Linearised(self.observed, self.fit, self.weights, derivatives, self.solver.mesh.shape)

    def step(self, linear: Linearised, is_sharp: bool) -> Step:
        """Damped towards the present model, which also makes a reference model needless."""
        damping = self.damping * (
            self.roughness.size
            + S["c"] / S["damp"] * linear.strength() * self.misfit / np.nan_to_num(self.trade_off, nan=np.inf)
        )
        covariance = Covariance(self.roughness.quadratic(self.model, is_sharp), damping)
        return Step(linear, self.model, covariance.times(damping * self.model), covariance, self.threads)

    def refine(self) -> None:
        """Take the response from the refined mesh, and add what that changes to those of the models to come."""
        rho, (period, spline) = np.exp(self.model), self.observed.sparse
        fine = self.fine.response(quartered(rho), period, self.threads)
        correction = (fine - self.solver.response(rho, period, self.threads)) @ spline
        self.response, self.correction = self.response + correction - self.correction, correction

    def iterate(self, target: float, is_near: bool, is_sharp: bool) -> None:
        """One step, shortened until it helps; or none. Until the model `is_near`, the gains say nothing of their spread."""
        observed = self.observed
        self.weights = observed.reweighted(self.fit, is_near)
        step, form = self.step(self.linearise(), is_sharp), self.roughness.quadratic(self.model, is_sharp)
        self.is_sharp = is_sharp
        # The trade-off falls only as far as the linear model has earned trust.
        last = step.scale if np.isnan(self.trade_off) else self.trade_off
        limits = last / (4 if self.length == 1 else 1.5 if self.length > 0.4 else 1), last * 10
        goal, self.trade_off = step.towards(max(target, S["fall"] * self.misfit), last, limits)

        before = observed.cost(self.fit, self.weights) + self.trade_off * form.of(self.model)
        self.moved = self.length = 0.0
        change = np.clip(goal, *LIMITS) - self.model
        longest = FARTHEST / max(float(np.quantile(np.abs(change), 0.99)), FARTHEST)
        for length in (longest / 2**halvings for halvings in range(HALVINGS + 1)):
            model = self.model + length * change
            response = self._respond(model)
            cost = observed.cost(observed.fit(response, self.weights), self.weights)
            if cost + self.trade_off * form.of(model) < before:
                self.moved = float(np.sqrt(np.average((model - self.model) ** 2, weights=self.roughness.size)))
                self.model, self.response, self.length = model, response, length
                break
        self.damping = max(S["damp"], self.damping * (0.5 if self.length == 1 else 3 if self.length else 10))

    def _respond(self, model: np.ndarray) -> np.ndarray:
        period, spline = self.observed.dense
        return self.solver.response(np.exp(model), period, self.threads) @ spline + self.correction
