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
from volstudy.language import current_language, tr, use_language
from volstudy.models import forecast_checks, tails
from volstudy.models.cautions import Caution
from volstudy.models.engine import estimation
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.specification import Specification
from volstudy.models.fit import Fit
from volstudy.models.model import Model
from volstudy.parallel import run_tasks
from volstudy.risk.table import forecast_table, scaled_rows
from volstudy.series.checks import locate
from volstudy.series.dates import day_name, some_days

# Refits in one task, each started from the one before. Fixed, so that no result depends on the workers.
CHAIN = 20
MAX_ITERATIONS = 500
# A month of unchanged prices is a suspension, or a price at the exchange's floor.
STANDSTILL = 20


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
    window: int
    refit_every: int
    expanding: bool
    levels: tuple[float, ...]
    sign: float
    method: str
    starts: int | None
    language: str

    def past(self, origin: int) -> Array:
        return self.values[0 if self.expanding else origin - self.window : origin]

    def likelihood(self, origin: int) -> Likelihood | None:
        past = self.past(origin)
        return Likelihood(self.spec, past, dict(self.model.fixed)) if past.min() < past.max() else None

    def refit(self, origins: range) -> list[_Refit | None]:
        """Fit each window; None where that fails."""
        use_language(self.language)  # a worker starts in English
        results: list[_Refit | None] = []
        start, memory = None, list[Array]()
        for origin in origins:
            likelihood = self.likelihood(origin)
            if likelihood is None or not (peaks := _estimate(likelihood, start, memory, self.starts)):
                results.append(None)
                continue
            theta = likelihood.expand(peaks[0].x)
            start = dict(zip(self.spec.names, self.spec.rescale(theta, likelihood.scale).tolist(), strict=True))
            fit = Fit(self.model, likelihood, peaks, None, estimated=bool(len(likelihood.free)))
            cautions = [caution for caution in fit.caution_details if caution.severity != "note"]
            results.append(_Refit(theta, cautions, self.forecast(likelihood, theta, origin, origin)))
        return results

    def forecast(self, likelihood: Likelihood, theta: Array, origin: int, first: int) -> Array:
        """Return the rows from day `first` to the next refit, from the fit made at `origin`.

        A last column is 1 where the volatility was out of scale, and the window's residuals gave it instead.
        """
        later = self.values[origin : first + self.refit_every] / likelihood.scale
        state, (mean, volatility) = likelihood.run(theta), _one_step(likelihood, theta, later)
        assert state is not None
        returns, residuals = np.r_[likelihood.y, later], np.r_[state.e, later - mean]
        mean, volatility = mean[first - origin :], volatility[first - origin :]
        replaced = forecast_checks.out_of_scale(returns, residuals, volatility)
        volatility = np.where(replaced, state.e.std(), volatility)
        if self.method == "fitted":
            tail = tails.fitted_tail(self.spec.distribution(theta), self.sign, self.levels)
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


def _one_step(likelihood: Likelihood, theta: Array, later: Array) -> Array:
    """Return the mean and the volatility of each `later` day; NaN if there is none."""
    c, days = likelihood.spec.mean.split(theta), len(later)
    if not (len(c.ar) or len(c.ma) or c.d) and (state := likelihood.run(theta, later)) is not None:
        volatility = state.sigma[-days:]
        return np.array([c.mu + c.premium * volatility**likelihood.spec.mean.premium_power, volatility])
    # An ARMA mean is the return less its residual. With the day's return set to zero, not even a
    # rounding error of it reaches its own forecast.
    moments = np.full((2, days), np.nan)
    for day in range(days):
        if (state := likelihood.run(theta, np.append(later[:day], 0.0))) is not None:
            moments[:, day] = -state.e[-1], state.sigma[-1]
    return moments


def rolling_forecast(
    model: Model, returns: Any, window: int = 1000, refit_every: int = 25, levels: Sequence[float] = (0.95, 0.99), *,
    expanding: bool = False, side: str = "long", method: str = "fitted", n_jobs: int | None = None,
    progress: bool = True, starts: int | None = None,
) -> pd.DataFrame:  # fmt: skip
    """Forecast each day after the first `window` from earlier days alone.

    Between refits the parameters stay as they are, and each new return updates the variance. Each
    refit looks for other peaks as `Model.fit` does.

    Parameters
    ----------
    model : Model
        What to fit, under the ``"sample"`` convention.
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
        If any row has ``failed``, or any window's fit has a fault.
    """
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model, such as Model(variance=GARCH(1, 1)), not {model!r}.")
    check_count("window", window, max(20, 5 * len(model.parameter_names)))
    check_count("refit_every", refit_every)
    check_count("starts", 1 if starts is None else starts)
    check_choice("method", method, tails.METHODS)
    levels, sign = tails.as_levels(levels), tails.loss_sign(side)
    if method == "filtered":
        tails.check_tail_size(window, levels, "returns in the window")
    whole = model._likelihood(returns, "sample", None, minimum=2)
    if whole.nobs <= window:
        raise InputError(f"window={window} leaves none of the {whole.nobs} returns to forecast. Use a shorter window.")
    plan = _Plan(
        model,
        whole.spec,
        whole.values,
        window,
        refit_every,
        expanding,
        levels,
        sign,
        method,
        starts,
        current_language(),
    )

    origins = range(window, whole.nobs, refit_every)
    chains = [(origins[first : first + CHAIN],) for first in range(0, len(origins), CHAIN)]
    refits = [refit for chain in run_tasks(plan.refit, chains, n_jobs, progress, "Refitting") for refit in chain]
    rows, carried = plan.join(origins, refits)
    table, replaced = forecast_table(rows[:, :-1], returns, window, levels, side), rows[:, -1] == 1
    counts = np.repeat([len(refit.cautions) if refit else 0 for refit in refits], np.diff([*origins, whole.nobs]))
    table = table.assign(failed=carried | replaced, replaced=replaced, cautions=counts)
    table.attrs["cautions"] = _spells(table.index, refits, refit_every)
    if carried.any():
        first = int(carried.argmax()) // refit_every
        table.attrs["failure"] = _why_failed(plan.past(origins[first]), fitted=refits[first] is not None)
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
