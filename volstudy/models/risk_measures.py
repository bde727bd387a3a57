"""The risk of a position from the end of a fitted sample."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from volstudy.arguments import check_choice, check_count
from volstudy.arrays import Array
from volstudy.errors import FitWarning, InputError, InputWarning
from volstudy.language import tr
from volstudy.models import forecast_checks, tails
from volstudy.models.engine.forecasting import future, lacks_moments
from volstudy.models.intervals import KINDS, LARGEST_LOG, as_log_returns
from volstudy.models.regressors import NO_REGRESSORS, Regressors

if TYPE_CHECKING:
    from volstudy.models.fit import Fit

SLICES = 10_000  # of a fitted tail, to average a loss that is not linear in the return
# Impossible paths, as a share of the number in the tail. The first moves a value at risk by about 2% at most.
HARMLESS, MAY_FAIL = 0.05, 0.25
CAP = 0.001  # the share of shocks, on each side, whose effect on the volatility a stand-in limits


class StandInWarning(FitWarning):
    """An expected shortfall is infinite under the model, and a finite stand-in was returned."""


def value_at_risk(
    fit: Fit, level: float = 0.99, horizon: int = 1, *, side: str = "long", method: str = "fitted",
    position: float | None = None, kind: str = "log", percent: bool = False, paths: int = 100_000, seed: int | None = 0,
    mean_regressors: Any = None, variance_regressors: Any = None,
) -> float:  # fmt: skip
    """Return the loss over the next `horizon` periods that is exceeded with probability ``1 - level``.

    Parameters
    ----------
    fit : Fit
        A model on the returns up to today. ``fit.value_at_risk(...)`` is ``value_at_risk(fit, ...)``.
    level : float
        The confidence level, such as 0.99.
    horizon : int
        How many periods the position is held. The loss is the total over all of them.
    side : {"long", "short"}
        A long position loses when the price falls, a short one when it rises.
    method : {"fitted", "filtered"}
        Take the shocks from the fitted distribution, or from the standardised residuals (filtered
        historical simulation).
    position : float, optional
        What the position is worth today. If given, the result is in that currency.
    kind : {"log", "log10", "simple"}
        What the returns are, as in `volstudy.returns`. Logs add up over periods; simple returns compound.
    percent : bool
        Whether the returns were multiplied by 100.
    paths, seed : int
        The size and seed of the simulation that more than one period needs.
    mean_regressors, variance_regressors : table, optional
        If the fit has regressors, their values in the next `horizon` periods, as for `Fit.forecast`.

    Returns
    -------
    float
        A loss is positive. Without `position` it is in the units of the returns.

    Notes
    -----
    Paths on which the variance turns negative or explodes are left out. At the 99% level, up to 50 of 100,000 are
    too few to matter, up to 250 draw a `FitWarning`, and more are an error. The limits shrink with the tail.
    """
    risk = _Risk(fit, level, horizon, side, method, position, kind, percent, paths, seed)
    risk = _checked(risk, mean_regressors, variance_regressors)
    return risk.one_period()[0] if horizon == 1 else risk.tail(risk.simulated())[0]


def expected_shortfall(
    fit: Fit, level: float = 0.975, horizon: int = 1, *, side: str = "long", method: str = "fitted",
    position: float | None = None, kind: str = "log", percent: bool = False, paths: int = 100_000, seed: int | None = 0,
    mean_regressors: Any = None, variance_regressors: Any = None,
) -> float:  # fmt: skip
    """Return the mean loss over the next `horizon` periods, given that it exceeds the value at risk.

    Parameters
    ----------
    fit, level, horizon, side, method, position, kind, percent, paths, seed, mean_regressors, variance_regressors
        As for `value_at_risk`.

    Returns
    -------
    float
        A loss is positive. Without `position` it is in the units of the returns.

    Warns
    -----
    StandInWarning
        If the mean does not exist.
    FitWarning
        If one simulated path makes up much of it.

    Notes
    -----
    With t or skew-t errors and ``method="fitted"``, the mean is infinite in two cases. The result is then a finite
    stand-in, which the warning names. ``method="filtered"`` needs none.

    - EGARCH over several periods, unless the loss is bounded, as that of a long `position` is. In the stand-in, a
      shock beyond the 0.1% or 99.9% quantile moves later volatility only as much as that quantile would.
    - A short `position` on log returns. The stand-in is the expected shortfall of the log return, turned into money.
    """
    risk = _Risk(fit, level, horizon, side, method, position, kind, percent, paths, seed)
    risk = _checked(risk, mean_regressors, variance_regressors)
    if position is not None and side == "short" and kind != "simple" and risk.has_t_shocks:
        stand_in = tr(
            "With t errors, a short position's loss in money has no finite mean, so its expected shortfall does not "
            "exist. This result is a stand-in: the expected shortfall of the log return, turned into money. "
            'Compare it with method="filtered".'
        )
        warnings.warn(stand_in, StandInWarning, stacklevel=2)
        return float(risk.loss(np.array([replace(risk, position=None).shortfall()])))
    return risk.shortfall()


@dataclass(frozen=True)
class _Risk:
    """The arguments of `value_at_risk`, and the losses that follow from them."""

    fit: Fit
    level: float
    horizon: int
    side: str
    method: str
    position: float | None
    kind: str
    percent: bool
    paths: int
    seed: int | None
    ahead: Regressors = NO_REGRESSORS

    @property
    def unit(self) -> float:
        return 0.01 if self.percent else 1.0

    @property
    def compounds(self) -> bool:
        """Whether the loss is a change of the price, and not a sum of returns."""
        return self.position is not None or (self.kind == "simple" and self.horizon > 1)

    @property
    def has_t_shocks(self) -> bool:
        return self.method == "fitted" and self.fit.model.dist != "normal"

    def loss(self, paths: Array) -> Array:
        """Turn each row of returns into the position's loss over them."""
        sign = tails.loss_sign(self.side)
        if not self.compounds:
            return sign * paths.sum(axis=-1)
        change = np.expm1(np.minimum(as_log_returns(self.unit * paths, self.kind).sum(axis=-1), LARGEST_LOG))
        return sign * change * (self.position or 1 / self.unit)

    def tail(self, losses: Array) -> tuple[float, float]:
        var, shortfall = tails.sample_tail(losses, (self.level,))
        return float(var), float(shortfall)

    def simulated(self, cap: float = 0.0) -> Array:
        """Return the loss on each possible path."""
        may_fail, bootstrap = MAY_FAIL * (1 - self.level), self.method == "filtered"
        steps = self.fit._futures(self.horizon, self.paths, self.seed, bootstrap, self.ahead, may_fail, cap)[0]
        steps = steps[~np.isnan(steps[:, -1])]
        if (lost := self.paths - len(steps)) > HARMLESS * (1 - self.level) * self.paths:
            level = self.level - lost / self.paths
            worst = tr("If they are all large losses, the true level of this result is {level:.2%}.", level=level)
            warnings.warn(f"{forecast_checks.lost_paths(lost, self.paths)} {worst}", FitWarning, stacklevel=3)
        return self.loss(steps)

    def one_period(self) -> tuple[float, float]:
        """Return the value at risk and the expected shortfall, which need no simulation."""
        fit, sign = self.fit, tails.loss_sign(self.side)
        mean, volatility = future(fit._likelihood, fit._theta, np.zeros((1, 1)), ahead=self.ahead)

        def loss_after(shocks: Array) -> Array:
            return self.loss(mean + volatility * shocks[:, None])

        if self.method == "filtered":
            return self.tail(loss_after(fit.std_residuals.to_numpy()))
        var, shortfall = loss_after(sign * tails.fitted_tail(fit.distribution, sign, (self.level,)))
        if self.compounds:
            shares = (1 - self.level) * np.arange(0.5, SLICES) / SLICES
            shortfall = loss_after(-sign * tails.gain_distribution(fit.distribution, sign).quantile(shares)).mean()
        return float(var), float(shortfall)

    def shortfall(self) -> float:
        if self.horizon == 1:
            return self.one_period()[1]
        losses = self.simulated()
        bounded = self.side == "long" and self.compounds
        if self.has_t_shocks and not bounded and lacks_moments(self.fit._spec, self.fit._theta):
            stand_in = tr(
                "With t errors, EGARCH's loss over {horizon} periods has no finite mean, so its expected shortfall "
                "does not exist. This result is a stand-in: one in which no shock moves the volatility more than the "
                '{low:.1%} or {high:.1%} quantile does. Compare it with method="filtered".',
                horizon=self.horizon,
                low=CAP,
                high=1 - CAP,
            )
            warnings.warn(stand_in, StandInWarning, stacklevel=3)
            # The value at risk exists, and no mean beyond it can be smaller.
            losses = np.maximum(self.simulated(CAP), self.tail(losses)[0])
        shortfall, in_tail = self.tail(losses)[1], (1 - self.level) * len(losses)
        if in_tail >= 100 and losses.max() > 0.2 * in_tail * shortfall > 0:
            doubt = tr(
                "One of the {paths:,} simulated paths makes up {share:.0%} of this expected shortfall, which may "
                "have no finite value. Use a shorter horizon, or the value at risk.",
                paths=self.paths,
                share=losses.max() / in_tail / shortfall,
            )
            warnings.warn(doubt, FitWarning, stacklevel=3)
        return shortfall


def _checked(risk: _Risk, mean_regressors: Any, variance_regressors: Any) -> _Risk:
    from volstudy.models.fit import Fit  # which has these functions as its methods

    fit, position = risk.fit, risk.position
    if not isinstance(fit, Fit):
        raise InputError(f"fit must be the result of Model.fit, not a {type(fit).__name__}.")
    levels = tails.as_levels([risk.level])
    check_choice("side", risk.side, tails.LOSS_SIGNS)
    check_count("horizon", risk.horizon)
    check_count("paths", risk.paths)
    check_choice("method", risk.method, tails.METHODS)
    check_choice("kind", risk.kind, KINDS)
    if position is not None and not (isinstance(position, Real) and 0 < position < np.inf):
        raise InputError(f'position must be a value above 0, not {position!r}. For a short position pass side="short".')
    if risk.compounds and (move := fit.volatility.median() * risk.unit) > 0.2:
        message = f"Read this way, the price moves by {move:.0%} in a usual period."
        warnings.warn(f"{message} If the returns are in per cent, pass percent=True.", InputWarning, stacklevel=3)
    if risk.method == "filtered":
        tails.check_tail_size(fit.nobs, levels, "returns")
    if risk.horizon > 1:
        tails.check_tail_size(risk.paths, levels, "paths")
    ahead = fit._ahead(risk.horizon, mean_regressors, variance_regressors)
    fit._warn_if_unsound(stacklevel=4)
    return replace(risk, ahead=ahead)
