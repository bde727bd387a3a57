"""Climb a likelihood within bounds.

BFGS that starts from the outer product of the scores needs a third of the evaluations of scipy's
optimisers, which cannot be given a first curvature. SLSQP takes over where this stalls.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from volstudy.arrays import Array
from volstudy.models.engine.compiler import compiled


class Point(NamedTuple):
    """A likelihood, with its gradient and each observation's share in that (a row a parameter)."""

    loglik: float
    gradient: Array
    scores: Array
    firmness: Array | None = None  # curvature that the scores miss, where a parameter rests on a few observations

    @property
    def curvature(self) -> Array:
        """The outer product of the scores, which is about minus the Hessian near a top."""
        outer = self.scores @ self.scores.T
        return outer if self.firmness is None else outer + self.firmness


Objective = Callable[[Array], Point | None]

# The squared distance to the top in standard errors, as the local quadratic predicts it.
TOLERANCE = 1e-12
NEAR_ENOUGH = 1e-4
ROUNDING = 1e-10


class Peak(NamedTuple):
    """Where a climb ended."""

    x: Array
    point: Point
    converged: bool
    stable: bool = True  # the recursion forgets its start-up
    capped: bool = False  # the climb ran out of steps


@compiled
def _direction(x: Array, gradient: Array, curvature: Array, lower: Array, upper: Array) -> tuple[Array, float, float]:
    """Return where a quasi-Newton step ends within bounds, the slope of the uncut step, and that of the cut one."""
    k = len(x)
    size, step, system, held = np.empty(k), np.empty(k), np.empty((k, k)), np.zeros(k)
    for i in range(k):
        size[i] = sqrt(max(curvature[i, i], 1e-30))
        held[i] = (x[i] <= lower[i] and gradient[i] <= 0) or (x[i] >= upper[i] and gradient[i] >= 0)
    blocked = True
    while blocked:
        for i in range(k):
            for j in range(k):
                system[i, j] = 0.0 if held[i] or held[j] else curvature[i, j] / (size[i] * size[j])
            system[i, i] += 1.0 if held[i] else 1e-10
            step[i] = 0.0 if held[i] else gradient[i] / size[i]
        for i in range(k):  # Gauss-Jordan; the system is positive definite
            for j in range(k):
                if j != i:
                    factor = system[j, i] / system[i, i]
                    step[j] -= factor * step[i]
                    for column in range(i, k):
                        system[j, column] -= factor * system[i, column]
        blocked = False
        for i in range(k):
            step[i] /= system[i, i] * size[i]
            if (x[i] <= lower[i] and step[i] < 0) or (x[i] >= upper[i] and step[i] > 0):
                held[i], blocked = 1.0, True
    share, distance, slope, target = 1.0, 0.0, 0.0, np.empty(k)
    for i in range(k):
        if step[i] != 0:
            # A hair past the bound, so that clipping lands on it exactly.
            room = (upper[i] - x[i] if step[i] > 0 else x[i] - lower[i]) * (1 + 1e-9) + 1e-15
            share = min(share, min(room, 0.5 * max(1.0, abs(x[i]))) / abs(step[i]))
    for i in range(k):
        target[i] = min(max(x[i] + share * step[i], lower[i]), upper[i])
        distance, slope = distance + gradient[i] * step[i], slope + gradient[i] * (target[i] - x[i])
    return target, distance, slope


@compiled
def _learn(curvature: Array, step: Array, fall: Array) -> None:
    """Update the curvature from the `fall` in the gradient over a step (BFGS with Powell's damping)."""
    k = len(step)
    predicted, expected, seen = np.zeros(k), 0.0, 0.0
    for i in range(k):
        for j in range(k):
            predicted[i] += curvature[i, j] * step[j]
        expected, seen = expected + predicted[i] * step[i], seen + fall[i] * step[i]
    if not expected > 0:
        return
    if seen < 0.2 * expected:
        share, seen = 0.8 * expected / (expected - seen), 0.2 * expected
        for i in range(k):
            fall[i] = share * fall[i] + (1 - share) * predicted[i]
    for i in range(k):
        for j in range(k):
            curvature[i, j] += fall[i] * fall[j] / seen - predicted[i] * predicted[j] / expected


def _search(objective: Objective, x: Array, point: Point, target: Array, slope: float) -> tuple[Array, Point] | None:
    """Go to `target`, or as far toward it as raises the likelihood."""
    for _ in range(20):
        trial = objective(target)
        if trial is not None and trial.loglik >= point.loglik + 1e-4 * slope - ROUNDING:
            return target, trial
        # The top of the parabola through both heights, if that bends down.
        bend = 0.0 if trial is None else slope + point.loglik - trial.loglik
        share = max(0.1, min(0.5, slope / (2 * bend))) if bend else 0.3
        target, slope = x + share * (target - x), share * slope
    return None


def climb(
    objective: Objective, x: Array, lower: Array, upper: Array, max_iterations: int, memory: list[Array] | None = None,
    stop: Callable[[Array, Point, float], Peak | None] | None = None,
) -> Peak | None:  # fmt: skip
    """Maximise from `x`; None if the likelihood does not exist there.

    `memory` gives the curvature that a climb on nearly the same data learnt, if any, and receives this one's.
    `stop` sees each new place, its point and the gain, and may end the climb with a peak.
    """
    if (point := objective(x)) is None:
        return None
    curvature, fresh, idle = point.curvature, True, 0
    if memory:
        curvature, fresh = memory[0].copy(), False
    for _ in range(max_iterations):
        target, distance, slope = _direction(x, point.gradient, curvature, lower, upper)
        moved = _search(objective, x, point, target, slope) if distance > TOLERANCE and idle < 5 else None
        if moved is None:
            if memory is not None:
                memory[:] = [curvature]
            # Judge by the scores themselves: a learnt curvature can go wrong and feign a top.
            curvature = point.curvature
            distance = _direction(x, point.gradient, curvature, lower, upper)[1]
            if fresh or distance < NEAR_ENOUGH:
                return Peak(x, point, bool(distance < NEAR_ENOUGH))
            fresh, idle = True, 0
            continue
        gain = moved[1].loglik - point.loglik
        if gain > 2:  # still far from the top, where old curvature says little
            curvature = moved[1].curvature
        _learn(curvature, moved[0] - x, point.gradient - moved[1].gradient)
        fresh, idle = fresh and gain < 1e-7, idle + 1 if gain < ROUNDING else 0
        x, point = moved
        if stop and (peak := stop(x, point, gain)):
            return peak
    return Peak(x, point, False, capped=True)


def _is_level(peak: Peak, lower: Array, upper: Array) -> bool:
    """Say whether the scores put the top within a tenth of a standard error."""
    x, point = peak.x, peak.point
    on_bound = np.where(x - lower < 1e-9, lower, np.where(upper - x < 1e-9, upper, x))
    return bool(_direction(on_bound, point.gradient, point.curvature, lower, upper)[1] < 0.01)


def climb_constrained(
    objective: Objective, start: Peak, lower: Array, upper: Array, max_iterations: int,
    constraint: Callable[[Array], Array] | None = None,
) -> Peak:  # fmt: skip
    """Maximise with SLSQP, which copes with kinks and keeps row 0 of ``constraint(x)`` at or above zero.

    The rows below are its derivatives.
    """
    from scipy.optimize import minimize

    unit = np.minimum(1 / np.sqrt(start.point.curvature.diagonal() + 1e-30), 1.0)

    def place(steps: Array) -> Array:
        return np.clip(start.x + unit * steps, lower, upper)

    def loss(steps: Array) -> tuple[float, Array]:
        point = objective(place(steps))
        return (1e6, 0 * steps) if point is None else (start.point.loglik - point.loglik, -point.gradient * unit)

    limits = []
    if constraint:
        rows = lru_cache(1)(lambda *steps: constraint(place(np.array(steps))))  # SLSQP asks twice at each place
        limits = [{"type": "ineq", "fun": lambda at: rows(*at)[0], "jac": lambda at: rows(*at)[1:].T * unit}]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = minimize(
            loss, 0 * start.x, jac=True, method="SLSQP", options={"maxiter": max_iterations, "ftol": 1e-9},
            bounds=list(zip((lower - start.x) / unit, (upper - start.x) / unit, strict=True)),
            constraints=limits,
        )  # fmt: skip
    x = place(result.x)
    if (point := objective(x)) is None or (constraint is None and point.loglik < start.point.loglik - 1e-6):
        return start._replace(converged=False)
    return Peak(x, point, bool(result.success), capped=start.capped and not result.success)


def climb_on(
    objective: Objective, start: Peak, lower: Array, upper: Array, max_iterations: int,
    is_corner: Callable[[Array], bool],
) -> Peak:  # fmt: skip
    """Go on with SLSQP from where `climb` ended, and check its claim of success, which it also makes if it stalls.

    The top must be level, or at a place where it cannot be (`is_corner`) and not after running out of steps.
    """
    peak = climb_constrained(objective, start, lower, upper, max_iterations)
    if peak.converged and not _is_level(peak, lower, upper) and (start.capped or not is_corner(peak.x)):
        return peak._replace(converged=False, capped=start.capped)
    return peak
