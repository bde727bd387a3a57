"""One-day forecasts from a model that is refitted as the days go by."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volstudy.arguments import check_choice, check_count
from volstudy.arrays import Array
from volstudy.errors import FitWarning, InputError
from volstudy.language import current_language, joined, tr, use_language
from volstudy.models import forecast_checks, tails
from volstudy.models.cautions import Caution
from volstudy.models.engine import estimation
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.specification import Specification
from volstudy.models.fit import Fit
from volstudy.models.model import Model
from volstudy.models.regressors import Regressors
from volstudy.parallel import run_tasks
from volstudy.risk.table import forecast_table, scaled_rows
from volstudy.series.checks import locate
from volstudy.series.dates import day_name, some_days

# Refits in one task, each started from the one before. Fixed, so that no result depends on the workers.
CHAIN = 20
MAX_ITERATIONS = 500
# A month of unchanged prices is a suspension, or a price at the exchange's floor.
STANDSTILL = 20
LEFT_OUT = "regressor-left-out"


class RefitWarning(FitWarning):
    """Some windows of a rolling forecast could not be fitted, or their fits or forecasts cannot be relied on."""


class _Refit(NamedTuple):
    """One window's parameters, its faults and reservations, and the forecasts until the next refit."""

    theta: Array
    cautions: list[Caution]
    rows: Array  # as from `_Plan.forecast`

    @property
    def faults(self) -> list[Caution]:
        return [caution for caution in self.cautions if caution.severity == "fault"]


@dataclass(frozen=True)
class _Plan:
    """What the refits share. A refit is named by its `origin`, the position of the first day it forecasts."""

    model: Model
    spec: Specification
    values: Array
    regressors: Regressors
    window: int
    refit_every: int
    expanding: bool
    levels: tuple[float, ...]
    sign: float
    method: str
    starts: int | None
    language: str

    def days(self, origin: int) -> slice:
        return slice(0 if self.expanding else origin - self.window, origin)

    def likelihood(self, origin: int) -> Likelihood | None:
        """Return the window's likelihood, without the regressors whose effects it cannot show."""
        past, regressors = self.values[self.days(origin)], self.regressors[self.days(origin)]
        if past.min() == past.max():
            return None

        def with_only(names: set[str]) -> Likelihood:
            kept = tuple(name for name in regressors.names if name in names or name in self.model.fixed)
            return Likelihood(self.spec.but(regressors=kept), past, dict(self.model.fixed), None, regressors.only(kept))

        if _is_estimable(likelihood := with_only(set(regressors.names))):
            return likelihood
        usable: set[str] = set()
        for name in regressors.names:
            if _is_estimable(with_only(usable | {name})):
                usable.add(name)
        return with_only(usable)

    def refit(self, origins: range) -> list[_Refit | None]:
        """Fit each window; None where that fails."""
        use_language(self.language)  # a worker starts in English
        results: list[_Refit | None] = []
        start, memory = None, list[Array]()
        for origin in origins:
            likelihood = self.likelihood(origin)
            if likelihood and start and list(start) != likelihood.spec.names:  # a regressor has come or gone
                start, memory = None, []
            if likelihood is None or not (peaks := _estimate(likelihood, start, memory, self.starts)):
                results.append(None)
                continue
            spec, theta = likelihood.spec, likelihood.expand(peaks[0].x)
            start = dict(zip(spec.names, spec.rescale(theta, likelihood.scale).tolist(), strict=True))
            fit = Fit(self.model, likelihood, peaks, None, estimated=bool(len(likelihood.free)))
            cautions = [caution for caution in fit.caution_details if caution.severity != "note"]
            if absent := [name for name in self.regressors.names if name not in spec.regressors]:
                cautions.append(_left_out(absent))
            results.append(_Refit(theta, cautions, self.forecast(likelihood, theta, origin, origin)))
        return results

    def forecast(self, likelihood: Likelihood, theta: Array, origin: int, first: int) -> Array:
        """Return the rows from day `first` to the next refit, from the fit made at `origin`.

        A last column is 1 where the volatility was out of scale, and the window's residuals gave it instead.
        """
        days, spec = slice(origin, first + self.refit_every), likelihood.spec
        later, ahead = self.values[days] / likelihood.scale, self.regressors[days].only(spec.regressors)
        state, (mean, volatility) = likelihood.run(theta), _one_step(likelihood, theta, later, ahead)
        assert state is not None
        returns, residuals = np.append(likelihood.y[-likelihood.nobs :], later), np.append(state.e, later - mean)
        mean, volatility = mean[first - origin :], volatility[first - origin :]
        replaced = forecast_checks.out_of_scale(returns, residuals, volatility)
        volatility = np.where(replaced, state.e.std(), volatility)
        if self.method == "fitted":
            tail = tails.fitted_tail(spec.distribution(theta), self.sign, self.levels)
        else:
            tail = tails.sample_tail(self.sign * state.e / state.sigma, self.levels)
        return np.column_stack([scaled_rows(mean, volatility, self.sign, tail) * likelihood.scale, replaced])

    def join(self, origins: range, refits: list[_Refit | None]) -> tuple[Array, NDArray[np.bool_]]:
        """Return all rows, and which of them had to come from the last fit without a fault."""
        rows = np.full((len(self.values), 3 + 2 * len(self.levels)), np.nan)
        carried, last_good, has_sound = np.zeros(len(rows), bool), None, False
        for origin, refit in zip(origins, refits, strict=True):
            days = slice(origin, origin + self.refit_every)
            if refit is not None:
                rows[days] = refit.rows
            carried[days] = gaps = np.isnan(rows[days, 1])
            if gaps.any() and last_good and (likelihood := self.likelihood(last_good[1])):
                rows[days][gaps] = self.forecast(likelihood, *last_good, origin)[gaps]
            # A fit with a fault is carried on only until there is a better one.
            elif refit and not gaps.any() and not (refit.faults and has_sound):
                last_good, has_sound = (refit.theta, origin), not refit.faults
        return rows[self.window :], carried[self.window :]


def _is_estimable(likelihood: Likelihood) -> bool:
    """Say whether a window shows each regressor's effect. A few periods suffice only to set past outliers aside."""
    regressors = likelihood.regressors
    over = {name for name, row in zip(regressors.names, regressors.mean, strict=False) if row[-1] == 0}
    return not likelihood.flaw() and over.issuperset(likelihood.fragile)


def _left_out(names: list[str]) -> Caution:
    message = tr(
        "The window cannot show the effect of {names}, so the forecasts are made without it.", names=joined(names)
    )
    remedy = tr("This is usual for the dummy of an event that has not begun, has only just begun, or fills the window.")
    return Caution(LEFT_OUT, "reservation", message, remedy)


def _estimate(
    likelihood: Likelihood, start: dict[str, float] | None, memory: list[Array], starts: int | None
) -> list[Peak]:
    """Search as a fresh fit does, but begin at the previous estimates. Return nothing if that fails."""
    if not len(likelihood.free):
        point = likelihood(np.zeros(0))
        return [Peak(np.zeros(0), point, True)] if point else []
    with suppress(ValueError, ArithmeticError):
        peaks = estimation.maximise(likelihood, None, starts if start else None, MAX_ITERATIONS, start, memory)
        if peaks[0].converged:
            return peaks
    memory.clear()
    return []


def _one_step(likelihood: Likelihood, theta: Array, later: Array, ahead: Regressors) -> Array:
    """Return the mean and the volatility of each `later` day; NaN if there is none."""
    spec, c, days = likelihood.spec, likelihood.spec.mean.split(theta), len(later)
    if not (len(c.ar) or len(c.ma) or c.d) and (state := likelihood.run(theta, later, ahead=ahead)) is not None:
        volatility = state.sigma[-days:]
        return np.array([spec.level(theta, ahead) + c.premium * volatility**spec.mean.premium_power, volatility])
    # An ARMA mean is the return less its residual. With the day's return set to zero, not even a
    # rounding error of it reaches its own forecast.
    moments = np.full((2, days), np.nan)
    for day in range(days):
        if (state := likelihood.run(theta, np.append(later[:day], 0.0), ahead=ahead)) is not None:
            moments[:, day] = -state.e[-1], state.sigma[-1]
    return moments


def rolling_forecast(
    model: Model, returns: Any, window: int = 1000, refit_every: int = 25, levels: Sequence[float] = (0.95, 0.99), *,
    expanding: bool = False, side: str = "long", method: str = "fitted", n_jobs: int | None = None,
    progress: bool = True, starts: int | None = None, convention: str = "sample", mean_regressors: Any = None,
    variance_regressors: Any = None,
) -> pd.DataFrame:  # fmt: skip
    """Forecast each day after the first `window` from earlier days alone.

    Between refits the parameters stay as they are, and each new return updates the variance. Each
    refit looks for other peaks as `Model.fit` does.

    Parameters
    ----------
    model : Model
        What to fit.
    returns : Series or array_like
        Returns, oldest first, in any units.
    window : int
        How many returns each fit uses.
    refit_every : int
        How many days pass between fits.
    levels : sequence of float
        The confidence levels.
    expanding : bool
        Fit all earlier returns; `window` is then the size of the first fit.
    side, method : str
        As for `value_at_risk`.
    n_jobs : int, optional
        The number of joblib workers, or -1 for one a core. It does not change the result.
    progress : bool
        Whether to show a progress bar.
    starts : int, optional
        Stop at this many starts, of which the previous estimates are the first. With 1, FIGARCH and
        HYGARCH refit several times as fast, but may stay on a peak that is no longer the highest for up
        to 20 refits; then the search begins afresh.
    convention : str
        As for `Model.fit`. Each window starts its recursions by this rule.
    mean_regressors, variance_regressors : table, optional
        As for `Model.fit`, with a row for each return. A day's forecast uses that day's row, so the row must be
        known the day before, as a weekday is: lag anything else. A regressor is left out of a window in which it is
        constant or collinear, such as the dummy of an event that has not begun. So is one that rests on about four
        periods or fewer, unless it is in the mean and is zero again by the window's end, like an outlier's dummy.
        Those windows get the caution ``regressor-left-out``.

    Returns
    -------
    DataFrame
        By the day forecast: ``mean``, ``volatility``, the value at risk ``var_0.95``, ... and the expected
        shortfall ``es_0.95``, ... as positive losses, and three columns that say how far to trust the row:

        - ``failed``: the row is not the latest fit's own forecast. Either it is ``replaced``, or the window could
          not be fitted or its fit gave no positive variance, so that the last good fit was carried on. If that
          cannot be done either, the row is NaN. ``attrs["failure"]`` then names the cause in the first such window.
        - ``replaced``: the volatility collapsed or exploded, and the standard deviation of the window's residuals
          stands in for it. It has collapsed if it is below 0.4 times both the long-run and the recent size of
          the residuals, and exploded if it is above twice the largest. Only earlier days decide this.
        - ``cautions``: how many `Fit.cautions` the latest fit has. ``attrs["cautions"]`` lists them, each as the
          first and last day, the code and the sentence; neighbouring fits with the same code share an entry.

        ``attrs["side"]`` tells a backtest the side, and so does a column ``short`` in a short position's table.

    Warns
    -----
    RefitWarning
        If any row has ``failed``, or any window's fit has a fault or leaves out a regressor.
    """
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model, such as Model(variance=GARCH(1, 1)), not {model!r}.")
    whole = model._likelihood(returns, convention, None, 2 + model.mean.ar_order, mean_regressors, variance_regressors)
    check_count("window", window, max(20, 5 * len(whole.spec.names)) + whole.spec.dropped)
    check_count("refit_every", refit_every)
    check_count("starts", 1 if starts is None else starts)
    check_choice("method", method, tails.METHODS)
    levels, sign = tails.as_levels(levels), tails.loss_sign(side)
    if method == "filtered":
        tails.check_tail_size(window, levels, "returns in the window")
    if flaw := whole.flaw():
        raise InputError(flaw)
    if (n := len(whole.values)) <= window:
        raise InputError(f"window={window} leaves none of the {n} returns to forecast. Use a shorter window.")
    plan = _Plan(
        model, whole.spec, whole.values, whole.regressors, window, refit_every, expanding, levels, sign, method, starts,
        current_language(),
    )  # fmt: skip

    origins = range(window, n, refit_every)
    chains = [(origins[first : first + CHAIN],) for first in range(0, len(origins), CHAIN)]
    refits = [refit for chain in run_tasks(plan.refit, chains, n_jobs, progress, "Refitting") for refit in chain]
    rows, carried = plan.join(origins, refits)
    table, replaced = forecast_table(rows[:, :-1], returns, window, levels, side), rows[:, -1] == 1
    counts = np.repeat([len(refit.cautions) if refit else 0 for refit in refits], np.diff([*origins, n]))
    table = table.assign(failed=carried | replaced, replaced=replaced, cautions=counts)
    table.attrs["cautions"] = _spells(table.index, refits, refit_every)
    if carried.any():
        first = int(carried.argmax()) // refit_every
        table.attrs["failure"] = _why_failed(whole.values[plan.days(origins[first])], fitted=refits[first] is not None)
    for problem in _problems(model, table, carried, dict(zip(origins, refits, strict=True)), returns):
        warnings.warn(problem, RefitWarning, stacklevel=2)
    return table


def _spells(days: pd.Index, refits: list[_Refit | None], refit_every: int) -> tuple[tuple[str, str, str, str], ...]:
    """List each caution's first and last day, code and first sentence, joining neighbouring refits."""
    spells: list[tuple[int, int, Caution]] = []
    latest: dict[str, int] = {}
    for first, refit in zip(range(0, len(days), refit_every), refits, strict=True):
        last = min(first + refit_every, len(days)) - 1
        for caution in refit.cautions if refit else ():
            if (at := latest.get(caution.code)) is not None and spells[at][1] >= first - 1:
                spells[at] = spells[at][0], last, spells[at][2]
            else:
                latest[caution.code] = len(spells)
                spells.append((first, last, caution))
    return tuple((day_name(days[first]), day_name(days[last]), each.code, str(each)) for first, last, each in spells)


def _why_failed(past: Array, fitted: bool) -> str:
    """Name the cause of the first failed refit, whose window held `past`, and a remedy."""
    zeros = np.mean(past == 0)
    longest = int(np.diff(np.flatnonzero(np.r_[True, past != 0, True])).max()) - 1
    if zeros > 0.5 or longest >= STANDSTILL:
        return tr(
            "In the first such window, {zeros:.0%} of the returns are zero, up to {longest} of them in a row. The "
            "share trades too thinly for this model: leave out any suspension, or use weekly returns or another share.",
            zeros=zeros,
            longest=longest,
        )
    if fitted:
        return tr("The first such window's fit gave no positive variance. Use a longer window or another model.")
    return tr("In the first such window, the search for the estimates failed. Use a longer window or another model.")


def _problems(
    model: Model, table: pd.DataFrame, carried: NDArray[np.bool_], refits: dict[int, _Refit | None], returns: Any
) -> Iterator[str]:
    """Say what went wrong."""
    missing = table["volatility"].isna().sum()
    if carried.any():
        problem = tr(
            "{model} failed on {failed} of {days} days, first at {first}; see the column 'failed'. Of these, "
            "{carried} use the last good parameters and {missing} have no forecast.",
            model=model,
            failed=carried.sum(),
            days=len(table),
            first=locate(returns, min(refits) + int(carried.argmax())),
            carried=carried.sum() - missing,
            missing=missing,
        )
        yield f"{problem} {table.attrs['failure']}"
    if table["replaced"].any():
        problem = tr(
            "{model} has no usable forecast on {days}: the volatility has collapsed or exploded, far from the size of "
            "the returns before it. The window's standard deviation stands in; see the column 'replaced'.",
            model=model,
            days=some_days(table.index[table["replaced"]]),
        )
        yield f"{problem} {tr(forecast_checks.REMEDY)}"
    faults: dict[str, list[tuple[int, Caution]]] = {}
    for origin, refit in refits.items():
        for fault in refit.faults if refit else ():
            faults.setdefault(fault.code, []).append((origin, fault))
    for code, found in faults.items():
        origin, first = found[0]
        problem = tr(
            "{model} is {code} in {count} of {windows} windows, first in the one before {day}.",
            model=model,
            code=code,
            count=len(found),
            windows=len(refits),
            day=locate(returns, origin),
        )
        yield f"{problem} {first}"
    if short := [each for refit in refits.values() if refit for each in refit.cautions if each.code == LEFT_OUT]:
        problem = tr(
            "{model} leaves out a regressor in {count} of {windows} windows; see attrs['cautions'].",
            model=model,
            count=len(short),
            windows=len(refits),
        )
        yield f"{problem} {short[0]}"
