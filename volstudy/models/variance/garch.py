"""GARCH, and IGARCH as its integrated case."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from volstudy.arguments import check_count
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.conventions import Convention
from volstudy.models.variance.base import SMALLEST_OMEGA, Bounds, Hill, Start, Variance

TYPICAL = Hill(0.05, 0.1, 0.85)
# From no persistence to nearly all, with weak and strong reactions to a shock.
RESERVE = [
    Hill(0.5, 0.2, 0.3), Hill(0.01, 0.02, 0.97), TYPICAL, Hill(0.85, 0.1, 0.02),
    Hill(0.001, 0.002, 0.997), Hill(0.05, 0.45, 0.6), Hill(0.25, 0.03, 0.72), Hill(0.3, 1.0, 0.05),
]  # fmt: skip
# A variance that swings from day to day, for long or briefly; and one that drifts, whatever the shocks.
NEGATIVE = [Hill(1.97, 0.005, -0.98), Hill(1.55, -0.03, -0.5), Hill(0.012, -0.005, 0.993)]
SECOND_ROOTS = (-0.97, 0.9, 0.6)


def by_lag(name: str, values: Iterable[float]) -> Start:
    """Name values as name1, name2 and so on."""
    return {f"{name}{lag + 1}": float(value) for lag, value in enumerate(values)}


@dataclass(frozen=True)
class GARCH(Variance):
    """Bollerslev's model: ``sigma[t]^2 = omega + sum alpha_i e[t-i]^2 + sum beta_j sigma[t-j]^2``.

    ``GARCH(p, 0)`` is Engle's ARCH(p), and ``GARCH(0, 0)`` is a constant variance.
    Stationarity is not imposed; the fit's cautions say when it fails.

    Parameters
    ----------
    p : int
        Lags of the squared shock.
    q : int
        Lags of the variance.
    """

    p: int = 1
    q: int = 1

    def __post_init__(self) -> None:
        check_count("p", self.p, 0)
        check_count("q", self.q, 0)
        if self.q and not self.p:
            raise InputError(f"With p=0 no shock moves the variance, so q={self.q} cannot be estimated. Use p >= 1.")

    def __str__(self) -> str:
        return f"GARCH({self.p},{self.q})" if self.q else f"ARCH({self.p})" if self.p else "constant variance"

    def equation(self, convention: Convention) -> str:
        """Return the model's equation in the names of its parameters."""
        return self._written("sigma[{}]^2", "alpha{0} e[t-{0}]^2")

    def _written(self, power: str, shock: str) -> str:
        shocks = [shock.format(lag + 1) for lag in range(self.p)]
        powers = [f"beta{lag + 1} {power.format(f't-{lag + 1}')}" for lag in range(self.q)]
        return f"{power.format('t')} = {' + '.join(['omega', *shocks, *powers])}"

    @property
    def lags(self) -> int:
        """How many lags of the shock have a weight."""
        return self.p

    def bounds(self, allows_negative: bool) -> Bounds:
        """Return each parameter's name and range, in order."""
        floor = -np.inf if allows_negative else 0.0
        bounds = {"omega": (floor if allows_negative else SMALLEST_OMEGA, np.inf)}
        for name, order in (("alpha", self.p), ("beta", self.q)):
            bounds |= {f"{name}{lag + 1}": (floor, np.inf) for lag in range(order)}
        return bounds

    def start_at(self, hill: Hill, convention: Convention, tilt: float = 0.2) -> Start:
        """Spread a GARCH(1,1) over the lags; each has `tilt` times the weight of the one before."""
        omega, alpha, beta = hill if self.q else (max(1 - 3 * hill.alpha, 0.3), 3 * hill.alpha, 0.0)
        alphas, betas = (tilt if not self.q else min(tilt, 1.0)) ** np.arange(self.p), tilt ** np.arange(self.q)
        spread = by_lag("alpha", alpha * alphas / alphas.sum()) | by_lag("beta", beta * betas / (betas.sum() or 1))
        return {"omega": omega} | spread

    def starts(self, hills: list[Hill], convention: Convention) -> list[Start]:
        """Return the starts that are always tried, given where GARCH(1,1) does well; the best first."""
        if not self.p:
            return [{"omega": 1.0}]
        starts = [self.start_at(hill, convention) for hill in (hills if self.q else [TYPICAL])]
        if self.q and max(self.p, self.q) > 1:
            starts += [self.start_at(TYPICAL, convention, 1.0), self.start_at(Hill(0.15, 0.15, 0.7), convention, 4)]
        return starts

    def reserve_starts(self, convention: Convention) -> list[Start]:
        """Return the starts for a likelihood that may have several peaks."""
        tilts = (5.0, 0.2) if max(self.p, self.q) > 1 else (1.0,)
        return [self.start_at(hill, convention, tilt) for tilt in tilts for hill in RESERVE] if self.p else []

    def negative_starts(self, convention: Convention) -> list[Start]:
        """Return the starts for maxima that only a negative coefficient makes possible."""
        is_possible = convention.allows_negative and self.q > 0 and not self.is_integrated
        return [self.start_at(hill, convention) for hill in NEGATIVE] if is_possible else []

    def second_root_starts(self, hill: Hill, convention: Convention) -> list[Start]:
        """Multiply both sides of the (1,1) equation by ``1 - root L``.

        That changes no variance, so the likelihood has a ridge along `root`, and often a maximum near either end.
        """
        if self.q < 2:
            return []
        first, starts = replace(self, p=1, q=1).start_at(hill, convention), []
        unsigned = self.bounds(convention.allows_negative)["beta2"][0] < 0
        for root in SECOND_ROOTS if unsigned else (-first["beta1"],):
            start = dict.fromkeys(self.bounds(True), 0.0) | first | {"omega": (1 - root) * first["omega"]}
            start |= {"beta1": first["beta1"] + root, "beta2": -root * first["beta1"]}
            if self.p > 1:
                start["alpha2"] = -root * first["alpha1"]
            else:  # the same long-run effect from the one lag
                start["alpha1"] *= 1 - root
            starts.append(start)
        return starts

    def with_fewer_lags(self) -> list[Variance]:
        """Return the models of this family with one lag less, down to (1,1)."""
        shorter: list[Variance] = [replace(self, p=self.p - 1)] if self.p > 1 else []
        return [*shorter, replace(self, q=self.q - 1)] if self.q > 1 else shorter

    def special_cases(self) -> list[Variance]:
        """Return the model without a lagged variance, unless the survey has seen it."""
        return [replace(self, q=0)] if self.q == 1 and self.p > 1 else []

    @property
    def is_surveyed(self) -> bool:
        """Whether this is the GARCH(1,1) of the survey, which then leaves no doubt of its hills."""
        return type(self) is GARCH and self.p == self.q == 1

    def weights(self, own: Array) -> tuple[Array, Array]:
        """Return the weights by (impact, lag), and their derivatives by (parameter, impact, lag)."""
        return own[None, 1 : 1 + self.p], self._derivatives

    @cached_property
    def _derivatives(self) -> Array:
        return np.eye(1 + self.p, self.p, -1).reshape(1 + self.p, 1, self.p)


class Asymmetric(GARCH):
    """What the models with a gamma beside each alpha share."""

    def __post_init__(self) -> None:
        check_count("p", self.p, 1)
        check_count("q", self.q, 0)

    def __str__(self) -> str:
        return f"{type(self).__name__}({self.p},{self.q})"

    def _with_gammas(self, bounds: Bounds, low: float, high: float) -> Bounds:
        items, gammas = list(bounds.items()), [(f"gamma{lag + 1}", (low, high)) for lag in range(self.p)]
        return dict([*items[: 1 + self.p], *gammas, *items[1 + self.p :]])

    def leaning(self, start: Start, lean: float) -> Start:
        """Make a symmetric start asymmetric. At a `lean` of 1 only bad news counts, at -1 only good news."""
        raise NotImplementedError

    def reserve_starts(self, convention: Convention) -> list[Start]:
        """Return the starts for a likelihood that may have several peaks."""
        symmetric = super().reserve_starts(convention)
        bad_news, good_news = ([self.leaning(start, lean) for start in symmetric[:5]] for lean in (0.8, -0.8))
        return [symmetric[0], bad_news[1], *symmetric[1:], bad_news[0], *bad_news[2:], *good_news[:3]]


@dataclass(frozen=True, init=False, repr=False)
class IGARCH(GARCH):
    """Integrated GARCH(1,1): ``beta1 = 1 - alpha1``, so a shock to the variance never dies out."""

    is_integrated: ClassVar[bool] = True

    def __init__(self) -> None:
        super().__init__(1, 1)

    def __repr__(self) -> str:
        return "IGARCH()"

    def __str__(self) -> str:
        return "IGARCH(1,1)"

    def equation(self, convention: Convention) -> str:
        """Return the model's equation in the names of its parameters."""
        return f"{super().equation(convention)}, with beta1 = 1 - alpha1"

    def bounds(self, allows_negative: bool) -> Bounds:
        """Return each parameter's name and range, in order."""
        return super().bounds(allows_negative) | {"alpha1": (0.0, 1.0), "beta1": (1.0, 1.0)}

    def sums(self, allows_negative: bool) -> dict[str, str]:
        """Say that the bounds of beta1 are those of ``alpha1 + beta1``."""
        return {"beta1": "alpha1"}

    def with_implied(self, named: dict[str, float], what: str, complete: bool) -> dict[str, float]:
        """Add alpha1 or beta1, given the other."""
        if "alpha1" not in named:
            return named | ({"alpha1": 1 - named["beta1"]} if "beta1" in named else {})
        implied = 1 - named["alpha1"]
        if abs(named.get("beta1", implied) - implied) > 1e-5:
            raise InputError(f"IGARCH has beta1 = 1 - alpha1, which {what} breaks. Give alpha1 alone.")
        return named | ({"beta1": implied} if complete or "beta1" in named else {})

    def start_at(self, hill: Hill, convention: Convention, tilt: float = 0.2) -> Start:
        """Keep a GARCH(1,1)'s beta, and give alpha the rest."""
        return {"omega": (1 - hill.beta) ** 2 / 2, "alpha1": 1 - hill.beta, "beta1": hill.beta}
