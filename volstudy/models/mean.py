"""The conditional mean: zero, constant, ARMA or ARFIMA, with or without a risk premium."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from volstudy.arguments import check_choice, check_count
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.models.engine.filters import largest_inverse_root

EDGE = 0.9999


class MeanCoefficients(NamedTuple):
    """A mean model's parameters, with zero for those that it does not have, and for the lags that it leaves out."""

    mu: float
    d: float
    ar: Array
    ma: Array
    premium: float


def _as_order(name: str, lags: Any) -> int | tuple[int, ...]:
    """Return a number of lags as it is, and chosen lags in order; those from 1 without a gap become their number."""
    if not (isinstance(lags, list | tuple | range | set | frozenset) or np.ndim(lags) == 1):
        check_count(name, lags, 0)
        return int(lags)
    for lag in lags:
        check_count(f"Each lag of {name}", lag)
    chosen = tuple(sorted(map(int, lags)))
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{name}={list(chosen)} has a lag twice. Name each lag once.")
    return chosen if chosen and chosen[-1] > len(chosen) else len(chosen)


def _lags(order: int | Sequence[int]) -> tuple[int, ...]:
    return tuple(order if isinstance(order, Sequence) else range(1, order + 1))


def _polynomial(lags: tuple[int, ...], values: Array) -> Array:
    """Return the coefficients of all lags up to the highest, given those of the chosen ones."""
    if not lags or lags[-1] == len(lags):
        return values
    coefficients = np.zeros(lags[-1])
    coefficients[np.array(lags) - 1] = values
    return coefficients


@dataclass(frozen=True)
class Mean:
    """The mean equation ``(1 - ar(L)) (1 - L)^d (r - mu) = (1 + ma(L)) (e + premium * sigma)``.

    Under the ``"eviews"``, ``"oxmetrics"`` and ``"rugarch"`` conventions the premium is a regressor instead:
    ``(1 - ar(L)) (1 - L)^d (r - mu - premium * sigma) = (1 + ma(L)) e``. There the fractional
    difference of sigma stops after 2,000 lags. The ``mean_regressors`` of `Model.fit` are taken off ``r`` as
    ``mu`` is, which makes a regression with ARMA errors.

    Parameters
    ----------
    ar, ma : int or sequence of int
        The numbers of autoregressive and moving-average lags, or the lags themselves: ``ar=[2, 5]`` has only
        ``ar2`` and ``ar5``, and ``ar=[1, 2]`` is ``ar=2``.
    fractional : bool
        Whether to estimate the fractional difference ``d_mean``.
    constant : bool
        Whether to estimate ``mu``.
    in_mean : bool or {"volatility", "variance"}
        What enters the mean, with coefficient ``premium``. True is the volatility; with ``"variance"``,
        ``sigma^2`` takes the place of ``sigma`` above.
    """

    ar: int | Sequence[int] = 0
    ma: int | Sequence[int] = 0
    fractional: bool = False
    constant: bool = True
    in_mean: bool | str = False

    def __post_init__(self) -> None:
        for name in ("ar", "ma"):
            object.__setattr__(self, name, _as_order(name, getattr(self, name)))
        if isinstance(self.in_mean, str):
            check_choice("in_mean", self.in_mean, ("volatility", "variance"))
            object.__setattr__(self, "in_mean", "variance" if self.in_mean == "variance" else True)
        for name in ("fractional", "constant", "in_mean"):
            value = getattr(self, name)
            if not (isinstance(value, bool | np.bool_) or (name == "in_mean" and isinstance(value, str))):
                raise InputError(
                    f"{name} must be True or False, not {value!r}. "
                    "To hold a parameter at a value, use Model(fixed=...)."
                )

    def __str__(self) -> str:
        ar, ma = (f"[{','.join(map(str, lags))}]" if isinstance(lags, tuple) else lags for lags in (self.ar, self.ma))
        if self.fractional:
            return f"ARFIMA({ar},d,{ma})"
        if ar and ma:
            return f"ARMA({ar},{ma})"
        return f"AR({ar})" if ar else f"MA({ma})" if ma else ""

    @cached_property
    def ar_lags(self) -> tuple[int, ...]:
        """The lags that have an AR coefficient."""
        return _lags(self.ar)

    @cached_property
    def ma_lags(self) -> tuple[int, ...]:
        """The lags that have an MA coefficient."""
        return _lags(self.ma)

    @cached_property
    def ar_order(self) -> int:
        """The highest AR lag, or 0."""
        return max(self.ar_lags, default=0)

    @cached_property
    def ma_order(self) -> int:
        """The highest MA lag, or 0."""
        return max(self.ma_lags, default=0)

    @property
    def premium_power(self) -> int:
        """The power of sigma that a premium multiplies."""
        return 2 if self.in_mean == "variance" else 1

    def bounds(self) -> dict[str, tuple[float, float]]:
        """Return each parameter's name and range, in order."""
        free = (-np.inf, np.inf)
        bounds = {"mu": free} if self.constant else {}
        if self.fractional:
            bounds["d_mean"] = (-EDGE, EDGE)
        for kind, lags in (("ar", self.ar_lags), ("ma", self.ma_lags)):
            bounds |= {f"{kind}{lag}": (-EDGE, EDGE) if len(lags) == 1 else free for lag in lags}
        return bounds | ({"premium": free} if self.in_mean else {})

    def split(self, theta: Array) -> MeanCoefficients:
        """Name the leading entries of a parameter vector."""
        ar = int(self.constant) + int(self.fractional)
        ma = ar + len(self.ar_lags)
        end = ma + len(self.ma_lags)
        return MeanCoefficients(
            theta[0] if self.constant else 0.0,
            theta[ar - 1] if self.fractional else 0.0,
            _polynomial(self.ar_lags, theta[ar:ma]),
            _polynomial(self.ma_lags, theta[ma:end]),
            theta[end] if self.in_mean else 0.0,
        )


def arma_starts(y: Array, p: int | Sequence[int], q: int | Sequence[int]) -> list[tuple[Array, Array]]:
    """Return deterministic (ar, ma) starting values for the orders or lags `p` and `q`, the most promising first.

    A mixed model's likelihood has a local maximum wherever an AR and an MA root nearly cancel, so after a
    regression estimate (Hannan-Rissanen) the starts put a common factor at a spread of frequencies.
    """

    def regress(columns: list[tuple[Array, int]]) -> tuple[Array, Array]:
        design = np.column_stack([np.r_[np.zeros(lag), series[:-lag]] for series, lag in columns])
        coefficients = np.linalg.lstsq(design, x, rcond=None)[0]
        return coefficients, x - design @ coefficients

    def shrink(lags: tuple[int, ...], c: Array) -> Array:
        return c * (0.95 / max(largest_inverse_root(_polynomial(lags, c)), 0.95)) ** np.array(lags)

    def at(lags: tuple[int, ...], factor: dict[int, float]) -> Array:
        return np.array([factor.get(lag, 0.0) for lag in lags])

    if not (p or q):
        return [(np.zeros(0), np.zeros(0))]
    x, ar, ma = y - y.mean(), _lags(p), _lags(q)
    shocks = regress([(x, lag + 1) for lag in range(min(20, len(x) // 4))])[1] if q else x
    estimate = regress([(x, lag) for lag in ar] + [(shocks, lag) for lag in ma])[0]
    starts = [(-shrink(ar, -estimate[: len(ar)]), shrink(ma, estimate[len(ar) :]))]
    shared = [lag for lag in ar if lag in ma]
    factors = [{lag: size} for lag in shared[:1] for size in (-0.8, 0.8)]
    if shared[:2] == [1, 2]:
        factors += [{1: -1.8 * np.cos(np.pi * share), 2: 0.81} for share in (0.375, 0.625, 0.125, 0.875)]
    return starts + [(-at(ar, factor), at(ma, factor) * 0.98 ** np.array(ma)) for factor in factors]
