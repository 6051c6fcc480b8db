"""The few samples at which the sources' currents change, and by how much: stepwise least squares on the innovations.

A rise, or an onset between two samples, is simply several such samples side by side.
"""

from typing import NamedTuple

import numpy as np

from mtlib.cleaning.despike import local_scale
from mtlib.cleaning.transients.innovations import filtered
from mtlib.numerics.kernels import kernel

NEW, BESIDE = 16.0, 6.0  # variances that a sample must explain: alone (1 in 16,000 by chance), or next to another
A_SOURCE = 3.0  # variances more for each further source, which keeps those odds
NEAR = 3  # samples; within that, two are next to each other and compete
SIDE_LOBE = 0.1  # of the strongest match within a template's length; a weaker one waits until that is fitted
SHADOW = 24  # samples, over which a large event casts doubt on small ones
NEIGHBOURS = 4  # on either side, that are allowed for in judging a sample
FEW_CHANGES = 0.005  # of the samples fitted; a round that makes no more is the last
LEAST_VARIANCE = 0.7  # of the match, which should be 1. It seems less where the largest values were picked out
RIDGE = 1e-6  # keeps the equations solvable where a template has no power at some frequency


class Drive(NamedTuple):
    """The sources' changes, (time, source), at some `times` in order."""

    times: np.ndarray
    amplitudes: np.ndarray

    @property
    def events(self) -> int:
        return int(np.count_nonzero(np.diff(self.times, prepend=-NEAR - 1) > NEAR))

    def series(self, size: int) -> np.ndarray:
        series = np.zeros((self.amplitudes.shape[1], size), np.float32)
        series[:, self.times] = self.amplitudes.T
        return series

    def strongest(self) -> "Drive":
        """About the peaks of the stronger half of the events."""
        order = np.argsort(-np.square(self.amplitudes).sum(axis=1), kind="stable")
        return self.only(np.sort(order[: (self.events + 1) // 2]))

    def only(self, chosen: np.ndarray) -> "Drive":
        return Drive(self.times[chosen], self.amplitudes[chosen])


class Pursuit:
    """Fits `templates`, (innovation, source, lag), which begin so many samples `before` their onset.

    Within, amplitudes are in units that make the sources' templates orthonormal.
    """

    def __init__(self, templates: np.ndarray, before: int) -> None:
        length, self._root = (
            templates.shape[2],
            np.linalg.cholesky(np.einsum("cik,cjk->ij", *[templates] * 2, dtype=float)),
        )
        self._units = np.linalg.inv(self._root.T)
        unit = np.einsum("cik,ij->cjk", templates, self._units)
        self._backwards, self._lead = (
            np.ascontiguousarray(unit.swapaxes(0, 1)[..., ::-1], np.float32),
            length - 1 - before,
        )
        self._overlap = np.array(
            [np.einsum("cik,cjk->ij", unit[..., : length - lag], unit[..., lag:]) for lag in range(length)]
        )

    def power(self, drive: Drive, size: int) -> np.ndarray:
        """At each sample, the variances that its onset explains."""
        return np.bincount(drive.times, np.square(drive.amplitudes @ self._root).sum(axis=1), size)

    def fitted(self, innovations: np.ndarray, times: np.ndarray) -> Drive:
        """The amplitudes at these times, by least squares."""
        drive = self._solved(filtered(innovations, self._backwards, self._lead), times)
        return Drive(times, drive.amplitudes @ self._units.T)

    def improved(self, innovations: np.ndarray, drive: Drive, allowed: np.ndarray, rounds: int, doubt: float) -> Drive:
        """Given the `innovations` that a `drive` leaves, add the samples that explain enough, and drop the others.

        A sample must also reach the share `doubt` of those near it, lest it stand in for a fault of the template.
        """
        match = filtered(innovations, self._backwards, self._lead)
        match = _less(match, self._overlap, drive.times, -drive.amplitudes @ self._root)
        likeness, extra = np.trace(self._overlap, axis1=1, axis2=2) / len(match), A_SOURCE * (len(match) - 1)
        drive, shadow = self._solved(match, drive.times), np.float32(doubt**2 / BESIDE)
        for _ in range(rounds):
            left, free = _less(match, self._overlap, *drive), allowed.copy()
            free[drive.times] = False
            variance = _variance(left, free)
            gain = np.square(left).sum(axis=0) / (variance + shadow * _nearby(drive, free.size)) * free
            new = _worth_adding(gain, drive.times, likeness, NEW + extra, BESIDE + extra)
            drive = self._solved(match, np.union1d(drive.times, new)) if new.size else drive
            loss = (
                np.square(drive.amplitudes).sum(axis=1) / (variance + shadow * _nearby(drive, free.size))[drive.times]
            )
            kept = _worth_keeping(loss, drive.times, likeness, NEW + extra, BESIDE + extra)
            drive = drive if kept.all() else self._solved(match, drive.times[kept])
            if new.size + np.count_nonzero(~kept) <= FEW_CHANGES * drive.times.size:
                break
        return Drive(drive.times, drive.amplitudes @ self._units.T)

    def _solved(self, match: np.ndarray, times: np.ndarray) -> Drive:
        return Drive(times, _solve(self._overlap, times, np.ascontiguousarray(match[:, times].T, float)))


def _variance(match: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The local variance of the match, from the `free` samples."""
    if not free.any():
        return np.ones(free.size, np.float32)
    variance = np.mean([local_scale(row[free]) ** 2 for row in match], axis=0)
    return np.maximum(variance, LEAST_VARIANCE)[np.maximum(np.cumsum(free) - 1, 0)]


def _nearby(drive: Drive, size: int) -> np.ndarray:
    return _spread(drive.times, np.square(drive.amplitudes).sum(axis=1), size)


@kernel
def _spread(times: np.ndarray, power: np.ndarray, size: int) -> np.ndarray:
    """At each sample, the greatest power nearby, which counts for less the further off it is."""
    spread = np.zeros(size, np.float32)
    for k, at in enumerate(times):
        for t in range(max(at - SHADOW, 0), min(at + SHADOW + 1, size)):
            spread[t] = max(spread[t], power[k] / (1 + ((t - at) / NEAR) ** 2))
    return spread


@kernel
def _less(match: np.ndarray, overlap: np.ndarray, times: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """The match that is left once these amplitudes are taken out."""
    left = match.copy()
    for k, t in enumerate(times):
        for i in range(len(match)):
            for j in range(len(match)):
                for lag in range(min(len(overlap), match.shape[1] - t)):
                    left[i, t + lag] -= overlap[lag, i, j] * amplitudes[k, j]
                for lag in range(1, min(len(overlap), t + 1)):
                    left[i, t - lag] -= overlap[lag, j, i] * amplitudes[k, j]
    return left


@kernel
def _solve(overlap: np.ndarray, times: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The normal equations by Cholesky's method. Each row is held from the first sample that overlaps its own."""
    sources, x = right.shape[1], right.ravel().copy()
    first, origin, earliest, held = np.empty(x.size, np.int64), np.empty(x.size, np.int64), 0, 0
    for i in range(x.size):
        while times[i // sources] - times[earliest] >= len(overlap):
            earliest += 1
        first[i], origin[i] = earliest * sources, held - earliest * sources
        held += i + 1 - first[i]
    lower = np.empty(held)
    for i in range(x.size):
        row = lower[origin[i] + first[i] : origin[i] + i + 1]
        for j in range(first[i], i + 1):
            total = overlap[times[i // sources] - times[j // sources], i % sources, j % sources]
            other = lower[origin[j] + first[i] : origin[j] + j + 1]
            for k in range(other.size - 1):
                total -= row[k] * other[k]
            if j < i:
                row[j - first[i]] = total / other[-1]
                x[i] -= row[j - first[i]] * x[j]
            else:
                row[-1] = np.sqrt(max(total, 0.0) + RIDGE)
        x[i] /= row[-1]
    for i in range(x.size - 1, -1, -1):
        x[i] /= lower[origin[i] + i]
        for j in range(first[i], i):
            x[j] -= lower[origin[i] + j] * x[i]
    return x.reshape(right.shape)


@kernel
def _own_share(t: int, times: np.ndarray, at: int, likeness: np.ndarray, work: np.ndarray) -> float:
    """The share of a template at `t` that those at the nearest other `times`, about index `at`, cannot imitate."""
    count, near = 0, work[-1]
    for other in times[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS + 1]:
        if other != t and abs(other - t) <= 2 * NEAR:
            near[count] = other
            count += 1
    near[count] = t
    for i in range(count + 1):
        for j in range(i + 1):
            total = likeness[int(abs(near[i] - near[j]))]
            for k in range(j):
                total -= work[i, k] * work[j, k]
            work[i, j] = total / work[j, j] if j < i else np.sqrt(max(total, 1e-4))
    return work[count, count] ** 2


@kernel
def _worth_adding(gain: np.ndarray, times: np.ndarray, likeness: np.ndarray, new: float, beside: float) -> np.ndarray:
    work, at = np.empty((2 * NEIGHBOURS + 3, 2 * NEIGHBOURS + 2)), 0
    enough = np.zeros(gain.size, np.bool_)
    for t in range(gain.size):
        while at < times.size and times[at] < t:
            at += 1
        apart = min(times[at] - t if at < times.size else gain.size, t - times[at - 1] if at else gain.size)
        if apart <= NEAR and gain[t] > beside / 20:
            gain[t] /= _own_share(t, times, at, likeness, work)
        enough[t] = gain[t] > (beside if apart == 1 else new)
    for t in range(gain.size):
        enough[t] = enough[t] and (
            gain[t] >= gain[max(t - NEAR, 0) : t + NEAR + 1].max()
            and gain[t] >= SIDE_LOBE * gain[max(t - likeness.size, 0) : t + likeness.size].max()
        )
    return np.flatnonzero(enough)


@kernel
def _worth_keeping(loss: np.ndarray, times: np.ndarray, likeness: np.ndarray, new: float, beside: float) -> np.ndarray:
    """Of neighbours, only the weakest goes, since the others may then be needed."""
    work, kept = np.empty((2 * NEIGHBOURS + 3, 2 * NEIGHBOURS + 2)), np.ones(times.size, np.bool_)
    for k, t in enumerate(times):
        alone = (k == 0 or times[k - 1] < t - 1) and (k == times.size - 1 or times[k + 1] > t + 1)
        loss[k] *= _own_share(t, times, k, likeness, work) / (new if alone else beside)
    for k in range(times.size):
        kept[k] = loss[k] >= 0.8  # under 1, lest a sample go in and out for ever
        for other in (k - 1, k + 1):
            if 0 <= other < times.size and abs(times[other] - times[k]) <= NEAR and loss[other] < loss[k]:
                kept[k] = True
    return kept
