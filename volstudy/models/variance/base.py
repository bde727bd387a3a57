"""What the engine asks of a variance model.

Each model is a case of the recursion in `volstudy.models.engine.recursion`. It names its parameters
and turns them into lag weights. The other methods answer as GARCH would, and a family overrides those
in which it differs. Throughout, `own` is the model's part of the parameter vector, from omega on.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from volstudy.arrays import Array
from volstudy.models.conventions import Convention
from volstudy.models.distributions import Distribution
from volstudy.models.engine import filters, recursion
from volstudy.models.engine.recursion import Coefficients

if TYPE_CHECKING:
    from volstudy.models.engine.specification import Specification

EDGE = 0.9999
SMALLEST_OMEGA = 1e-10  # for returns scaled to unit variance
ZERO, ONE = np.zeros(1), np.ones(1)

Bounds = dict[str, tuple[float, float]]
Start = dict[str, float]


class Hill(NamedTuple):
    """A GARCH(1,1) for returns of unit variance, from which a family makes a start of its own."""

    omega: float
    alpha: float
    beta: float


class Variance(ABC):
    """A variance model."""

    q: int  # lags of the variance
    domains: ClassVar[Bounds] = {}  # the values that a kind of parameter can be given at all
    needs_long_survey: ClassVar[bool] = False  # on a short sample, a clear survey of GARCH does not speak for it
    has_long_lags: ClassVar[bool] = False
    is_integrated: ClassVar[bool] = False  # a persistence of 1 or so is the model's design

    @abstractmethod
    def bounds(self, allows_negative: bool) -> Bounds:
        """Return each parameter's name and range, in order."""

    @abstractmethod
    def starts(self, hills: list[Hill], convention: Convention) -> list[Start]:
        """Return the starts that are always tried, given where GARCH(1,1) does well; the best first."""

    @abstractmethod
    def reserve_starts(self, convention: Convention) -> list[Start]:
        """Return the starts for a likelihood that may have several peaks."""

    def negative_starts(self, convention: Convention) -> list[Start]:
        """Return the starts for maxima that only a negative coefficient makes possible."""
        return []

    def second_root_starts(self, hill: Hill, convention: Convention) -> list[Start]:
        """Return the starts for maxima that only a second lag of the variance makes possible."""
        return []

    @abstractmethod
    def weights(self, own: Array) -> tuple[Array, Array]:
        """Return the weights by (impact, lag), and their derivatives by (parameter, impact, lag)."""

    @abstractmethod
    def equation(self, convention: Convention) -> str:
        """Return the model's equation in the names of its parameters."""

    @property
    @abstractmethod
    def lags(self) -> int:
        """How many lags of the shock have a weight."""

    @property
    def held(self) -> int:
        """How many first variances a convention may hold at the pre-sample value."""
        return self.q

    @property
    def is_surveyed(self) -> bool:
        """Whether this is the GARCH(1,1) of the survey, which then leaves no doubt of its hills."""
        return False

    def with_fewer_lags(self) -> list[Variance]:
        """Return the models of this family with one lag less, down to (1,1)."""
        return []

    def special_cases(self) -> list[Variance]:
        """Return the other models that this one becomes at certain values."""
        return []

    def from_smaller(self, smaller: Variance, named: Start) -> Start:
        """Put the estimates of a model that this one contains into its own terms. What is left out is zero."""
        return named

    def impacts(self, own: Array) -> tuple[Array, float]:
        """Return the gamma of each impact, and delta."""
        return ZERO, 2.0

    def centre(self, convention: Convention) -> float:
        """Return what the log form takes off the size of a shock."""
        return 0.0

    def sums(self, allows_negative: bool) -> dict[str, str]:
        """Name each parameter whose bounds are those of its sum with another, and that other."""
        return {}

    def with_implied(self, named: dict[str, float], what: str, complete: bool) -> dict[str, float]:
        """Add the parameters that follow from the given ones."""
        return named

    def constraint(self, own: Array) -> Array | None:
        """Return in row 0 what must not be negative, where bounds cannot ensure that; its derivatives below."""
        return None

    def constraints_reached(self, own: Array) -> list[str]:
        """Name what sits on the edge of `constraint`."""
        return []

    def rescale_omega(self, own: Array, factor: float) -> tuple[float, Array]:
        """Return omega for returns multiplied by `factor`, and its derivative by `own`."""
        by_own = np.zeros(len(own))
        by_own[0] = factor**2
        return own[0] * factor**2, by_own

    def starts_from_shape(self, convention: Convention) -> bool:
        """Say whether the start-up depends on the distribution's parameters."""
        return False

    def presample_shares(self, convention: Convention, given: bool) -> Array:
        """Return each pre-sample impact as a share of the pre-sample power, which the user may have `given`."""
        return ZERO if convention.holds_first_variances and not given else ONE

    def presample(
        self, spec: Specification, theta: Array, c: Coefficients, rows: Array, weights: Array, given: bool, k: int
    ) -> Array:
        """Return the pre-sample power and impacts, and their derivatives; see `recursion.startup`."""
        return recursion.startup(c, spec.at, rows, weights, self.presample_shares(spec.convention, given), k)

    def mean_impacts(self, c: Coefficients, shock: Distribution) -> Array:
        """Return the expectation of each impact of a standardised shock."""
        return np.array([shock.shock_moment(gamma, c.delta) for gamma in c.gamma])

    def persistence(self, c: Coefficients, shock: Distribution) -> float:
        """Return the sum of the expected lag coefficients of the power."""
        totals = c.weights.sum(axis=1)
        means = self.mean_impacts(c, shock)[totals != 0]
        if np.isinf(means).any():  # the errors have no moment of this power, whatever the weights' signs
            return np.inf
        return float(means @ totals[totals != 0] + c.beta.sum())

    def is_stable(self, c: Coefficients, path: Array) -> bool:
        """Say whether the recursion forgets its start-up, or at least needs no luck to stay positive.

        If the betas have an explosive root, of either sign, other terms must cancel its growth all through the
        sample. The likelihood has high and narrow maxima there that hold for no other days.
        """
        if filters.is_stable(-c.beta * (1 - 1e-9)):
            return True
        return bool(min(c.lowest_intercept, c.beta.min(), c.weights.sum(axis=0).min(), c.weights[0].min()) >= 0)

    def long_run(self, c: Coefficients, shock: Distribution) -> Array | None:
        """Return a pre-sample power and impacts for a simulation without history; None if there are none."""
        level = c.usual_intercept / max(1 - self.persistence(c, shock), 0.01)
        return np.full(1 + len(c.gamma), level) if level > 0 else None

    def size_weights(self, c: Coefficients) -> Array:
        """Return the direct weight of a shock's size at each lag, whatever its sign."""
        return np.asarray(c.weights.sum(axis=0))
