"""A model on its way to the simplest one at a target misfit: Occam's inversion (Constable and others 1987)."""

import numpy as np

from mtlib.inversion.two_d.forward import Solver
from mtlib.inversion.two_d.linear import Linearised, Step
from mtlib.inversion.two_d.mesh import Mesh, quartered
from mtlib.inversion.two_d.observations import Fit, Observations, Weights
from mtlib.inversion.two_d.roughness import Covariance, Roughness

LIMITS = np.log([0.01, 1e6])  # ohm m
FALL = 0.5  # a step aims at no less than this share of the misfit
# The damping of a step, as a share of the roughness; and as a share of how strongly the data feel each cell, times the
# misfit, which is about the curvature that Gauss-Newton leaves out.
BY_SIZE, BY_STRENGTH = 0.02, 0.3
FARTHEST = 3.0  # that a step may move ln resistivity, but for one cell in a hundred
HALVINGS = 3
# Below this trade-off, times the squared misfit, a model fits with structure that no earth has. For smooth, and sharp.
LEAST_TRADE_OFF = 0.1, 1.5
# Above this trade-off the roughness weighs more than anyone believes of the earth. The gains' expected size is then
# narrowed alike, or they would take over whatever structure they could.
FAIR_TRADE_OFF, STIFFEST = 10.0, 50.0
BLUNDER = 0.7  # a ln gain beyond this, as from wrong units, says no more of the other stations


class Search:
    """A model of ln resistivity, and all that one iteration hands to the next."""

    def __init__(
        self, observed: Observations, mesh: Mesh, y: np.ndarray, start: np.ndarray, threads: int, trade_off: float
    ) -> None:
        """`trade_off` is where to start, or NaN."""
        self.observed, self.threads = observed, threads
        self.solver, self.fine = Solver(mesh, y, observed.modes), Solver(mesh.refined(), y, observed.modes)
        self.roughness = Roughness(mesh, y)
        self.model = start
        self.correction = np.zeros(observed.values.shape, complex)
        self.response = self.respond(self.model)
        self.weights = observed.first_weights()
        self.form = self.roughness.quadratic(self.model, False)
        self.trade_off, self.caution = trade_off, 1.0
        self.is_spent = False  # whether the trade-off is as low as it may go
        self.moved, self.length = np.inf, 1.0  # of the last step: the RMS change, and the share of it that was taken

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

    def step(self, linear: Linearised, caution: float) -> Step:
        """Damped towards the present model, which makes a reference model needless; more so with `caution`."""
        damping = BY_SIZE * max(1, caution) * self.roughness.size
        if np.isfinite(self.trade_off):
            damping += BY_STRENGTH * caution * linear.strength() * self.misfit / self.trade_off
        covariance = Covariance(self.form, damping)
        return Step(linear, self.model, covariance.times(damping * self.model), covariance, self.threads)

    def loosen(self) -> None:
        """To appraise the model: let it be as rough as an earth may be, and any gain as large as those found."""
        fit, shifted = self.fit, self.observed.shifted
        found = np.sum(np.minimum(fit.gains**2, BLUNDER**2)) / max(shifted.sum(), 1)
        variance = np.maximum(self.observed.reweighted(fit, 1.0).gains, found * shifted)
        self.weights, self.trade_off = Weights(self.weights.values, variance), min(self.trade_off, FAIR_TRADE_OFF)

    def refine(self) -> None:
        """Take the response from the refined mesh, and add what that changes to those of the models to come."""
        rho, (period, spline) = np.exp(self.model), self.observed.sparse
        fine = self.fine.response(quartered(rho), period, self.threads)
        correction = (fine - self.solver.response(rho, period, self.threads)) @ spline
        self.response, self.correction = self.response + correction - self.correction, correction

    def iterate(self, target: float, is_sharp: bool) -> None:
        """One step, shortened until it helps; or none."""
        stiffness = float(np.fmin(np.maximum(self.trade_off / FAIR_TRADE_OFF, 1), STIFFEST))
        self.weights = self.observed.reweighted(self.fit, stiffness)
        self.form = self.roughness.quadratic(self.model, is_sharp)
        step = self.step(self.linearise(), self.caution)
        # The trade-off falls only as far as the linear model has earned trust.
        last = step.scale if np.isnan(self.trade_off) else self.trade_off
        least = LEAST_TRADE_OFF[is_sharp] * self.misfit**2
        lowest = max(least, last / (4 if self.length == 1 else 1.5 if self.length > 0.4 else 1))
        last = max(last, lowest)
        goal, self.trade_off, foreseen = step.towards(max(target, FALL * self.misfit), last, (lowest, 10 * last))
        self.is_spent = self.trade_off == least
        del step

        before, change = self._objective(self.model, self.response), np.clip(goal, *LIMITS) - self.model
        longest = FARTHEST / max(float(np.quantile(np.abs(change), 0.99)), FARTHEST)
        self.moved = self.length = 0.0
        for length in (longest / 2**halvings for halvings in range(HALVINGS + 1)):
            model = self.model + length * change
            response = self.respond(model)
            if self._objective(model, response) < before:
                self.moved = length * float(np.sqrt(np.average(change**2, weights=self.roughness.size)))
                self.model, self.response, self.length = model, response, length
                break
        was_linear = self.length == 1 and self.misfit < 1.05 * foreseen
        by = 0.5 if was_linear else 1 if self.length == 1 and foreseen > 1.05 * target else 2 if self.length else 10
        self.caution = max(1.0, self.caution * by)

    def _objective(self, model: np.ndarray, response: np.ndarray) -> float:
        fit = self.observed.fit(response, self.weights)
        return self.observed.cost(fit, self.weights) + self.trade_off * self.form.of(model)

    def respond(self, model: np.ndarray) -> np.ndarray:
        period, spline = self.observed.dense
        return self.solver.response(np.exp(model), period, self.threads) @ spline + self.correction
