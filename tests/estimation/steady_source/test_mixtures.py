"""Bands of white noise in which the share of a source, and so the bias of least squares, is known exactly."""

import numpy as np
import pytest

from mtlib.estimation.final.final_fit import PeriodResult
from mtlib.estimation.steady_source.evidence import Collector, stacked
from mtlib.estimation.steady_source.swell import levels_of, movement
from mtlib.estimation.steady_source.verdict import judge
from mtlib.regression.weighted import Solution
from mtlib.regression.weights import Problem

EARTH = np.array([[0, 1 + 1j], [-1 - 1j, 0], [0.1j, 0.2]]) / np.sqrt(2)
SOURCE = np.array([[1.0, 2.5], [-2.0, 1.0], [0.7, 0.0]])
BASEMENT = np.array([[0, 1], [-1, 0], [0, 0]]) * np.exp(1j * np.radians(5))


def band(rng, n=4000, *, swell=0.3, strength=(0, 0), earth=EARTH, source=SOURCE, common=0.0, at_remote=None):
    """The evidence, and the rows by least squares. `strength` is the source's in hx and in hy."""

    def white(rows):
        return rng.standard_normal((rows, 2 * n)).view(complex) / np.sqrt(2)

    position = (np.arange(n) + 0.5) / n
    natural, noise = white(2) * np.exp(swell * np.sqrt(2) * np.sin(30 * position)), white(2) * np.c_[list(strength)]
    outputs = earth @ natural + source @ noise + 0.05 * white(3) + common * np.c_[[1, 1, 0]] * white(1)
    inputs = (natural + noise).astype(np.complex64)
    remote = None if at_remote is None else (natural + at_remote * noise).astype(np.complex64)
    reference = (inputs if remote is None else remote).conj()
    values = np.linalg.solve(reference @ inputs.T, reference @ outputs.T).T
    collector, ones = Collector(position, np.ones(5), 1.0), np.ones(n, np.float32)
    for row, residual in enumerate((outputs - values @ inputs).astype(np.complex64)):
        solution = Solution(*[None] * len(Solution._fields))._replace(residual=residual, weights=ones)
        collector.add(row, 2 + row, np.arange(n), Problem(outputs[row], inputs, remote, 0 * ones, 1.0), solution)
    return collector.evidence(), values


def judged(periods):
    evidence, values = zip(*periods, strict=True)
    return judge(stacked(evidence), np.array(values)), np.array(values)


def station(count=5, **options):
    rng = np.random.default_rng(1)
    return judged([band(rng, **options) for _ in range(count)])


def true_bias(values):
    return np.linalg.norm(values - EARTH, axis=2)[:, :2] / np.linalg.norm(values, axis=2)[:, :2]


def test_without_a_source_the_statistic_has_the_gamma_distribution_of_shape_two():
    rng = np.random.default_rng(0)
    evidence = stacked([band(rng, 1000)[0] for _ in range(200)])
    levels = levels_of(evidence)
    statistic = movement(evidence, -1 / levels.signal, levels.coefficients, np.ones((200, 3))).statistic[0]
    assert statistic.mean() == pytest.approx(2, abs=0.2)
    assert np.mean(statistic > 4.74) == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize("strength", [(0.3, 0), (0.25, 0.25), (0.5, 0.5)])
@pytest.mark.parametrize(("swell", "factor"), [(0.3, 2), (0.0, 3)])
def test_the_bias_found_is_about_the_true_one(strength, swell, factor):
    verdict, values = station(swell=swell, strength=strength)
    ratio = verdict.bias[:, :2].max(axis=1) / true_bias(values).max(axis=1)
    assert np.all((ratio > 1 / factor) & (ratio < factor)), ratio


@pytest.mark.parametrize(
    "options",
    [{}, {"swell": 0}, {"swell": 1}, {"n": 40}, {"common": 0.5}, {"earth": BASEMENT, "swell": 0, "common": 0.3}],
    ids=str,
)
def test_nothing_is_found_where_there_is_no_source(options):
    verdict, _ = station(**options)
    assert not verdict.bias.any()


@pytest.mark.parametrize("strength", [(10, 0), (10, 10)])
def test_a_source_that_outweighs_the_signal_is_known_by_its_physics(strength):
    verdict, values = station(strength=strength)
    assert true_bias(values).max(axis=1).min() > 0.5
    assert verdict.dominated.all()


def test_a_remote_is_in_doubt_only_if_it_shares_the_source():
    assert not station(strength=(0.5, 0.5), at_remote=0.0)[0].bias.any()
    assert (station(strength=(0.5, 0.5), at_remote=0.5)[0].bias[:, :2] > 0.1).all()


def test_a_verdict_is_carried_on_to_periods_too_poor_to_test_but_not_to_those_that_are_clear():
    rng = np.random.default_rng(2)
    noisy = [band(rng, strength=(0.5, 0.5)) for _ in range(3)]
    poor, clear = [band(rng, 12, strength=(0.5, 0.5)) for _ in range(6)], [band(rng) for _ in range(6)]
    assert not judged(poor)[0].bias.any()
    assert (judged(noisy + poor)[0].bias[:, :2] > 0.1).all()
    assert (judged(noisy + clear)[0].bias[3:] < 0.1).all()
    assert not judged(noisy + clear)[0].bias[5:].any()


def test_a_period_with_no_rows_is_passed_over():
    rng = np.random.default_rng(3)
    empty = Collector(np.zeros(0), np.ones(5), 1.0).evidence(), PeriodResult().values
    verdict, _ = judged([empty, band(rng, strength=(0.5, 0.5)), empty, band(rng, strength=(0.5, 0.5))])
    assert np.isfinite(verdict.bias).all()
    assert (verdict.bias[1::2, :2] > 0.1).all()
