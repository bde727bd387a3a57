"""Descriptive statistics and specification tests, as small tables over statsmodels and arch."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import optimize, signal, stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import diagnostic, stattools
from statsmodels.tsa import stattools as time_series

from volstudy.arguments import check_choice, check_count
from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.language import tr
from volstudy.series.checks import as_values

if TYPE_CHECKING:
    from volstudy.models.fit import Fit


def _lags(lags: int | Sequence[int], values: Array) -> list[int]:
    chosen = list(lags) if isinstance(lags, Sequence | np.ndarray) else [lags]
    for lag in chosen:
        check_count("lags", lag)
        if 2 * lag + 2 > len(values):
            raise InputError(f"{lag} lags need at least {2 * lag + 2} values, but there are {len(values)}.")
    return chosen


def describe(series: Any, ddof: int = 1) -> pd.Series:
    """Summarise a series.

    Parameters
    ----------
    series : Series or array_like
        The values.
    ddof : int
        The standard deviation divides by ``n - ddof``.

    Returns
    -------
    Series
        ``n``, ``mean``, ``median``, ``sd``, ``min``, ``max``, ``skewness`` and ``kurtosis`` (3 for the normal).
    """
    x = as_values(series, "values")
    location = {"n": len(x), "mean": x.mean(), "median": np.median(x), "sd": x.std(ddof=ddof)}
    shape = {"min": x.min(), "max": x.max(), "skewness": stats.skew(x), "kurtosis": stats.kurtosis(x, fisher=False)}
    return pd.Series(location | shape, dtype=object)


def adf(series: Any, lags: int | None = None, trend: str = "c", max_lags: int | None = None) -> pd.Series:
    """Run the augmented Dickey-Fuller test. A small p-value rejects a unit root.

    Parameters
    ----------
    series : Series or array_like
        The values.
    lags : int, optional
        Lagged differences; by default chosen by Schwarz's criterion, up to `max_lags`.
    trend : {"c", "n", "ct"}
        A constant, nothing, or a constant and a trend.
    max_lags : int, optional
        By default ``12 (n / 100)^(1/4)``.

    Returns
    -------
    Series
        ``statistic``, ``p-value``, ``lags`` and the ``5% critical value``.
    """
    from arch.unitroot import ADF
    from arch.utility.exceptions import InfeasibleTestException

    check_choice("trend", trend, ("c", "n", "ct"))
    check_count("lags", 0 if lags is None else lags, 0)
    check_count("max_lags", 0 if max_lags is None else max_lags, 0)
    x = as_values(series, "values", 10 + 2 * (lags or max_lags or 0))
    test = ADF(x / x.std(), lags, trend, max_lags, method="bic")  # type: ignore[arg-type]
    try:
        result = {"statistic": test.stat, "p-value": test.pvalue, "lags": int(test.lags)}
    except InfeasibleTestException:
        raise InputError("The values are too few or too regular for these lags. Use fewer lags.") from None
    return pd.Series(result | {"5% critical value": test.critical_values["5%"]}, dtype=object)


def kpss(series: Any, lags: int | None = None, trend: str = "c") -> pd.Series:
    """Run the KPSS test. A small p-value rejects stationarity, so its null hypothesis is the opposite of `adf`'s.

    Parameters
    ----------
    series : Series or array_like
        The values.
    lags : int, optional
        The autocovariances in the long-run variance (Bartlett's weights); by default chosen from the data.
    trend : {"c", "ct"}
        Stationary around a constant, or around a linear trend.

    Returns
    -------
    Series
        ``statistic``, ``p-value``, ``lags`` and the ``5% critical value``, above which the test rejects. The table
        of p-values runs from 0.01 to 0.10 only, so ``p-value is`` says "at most", "at least" or "interpolated".
    """
    check_choice("trend", trend, ("c", "ct"))
    check_count("lags", 0 if lags is None else lags, 0)
    x = as_values(series, "values", 10 + (lags or 0))
    if signal.detrend(x, type="linear" if trend == "ct" else "constant").std() < 1e-10 * x.std():
        raise InputError("The values lie on a straight line, so nothing is left to test around the trend.")
    with warnings.catch_warnings(action="ignore"):  # of the table's ends, which the result names
        statistic, p_value, used, critical = time_series.kpss(x / x.std(), trend, "auto" if lags is None else lags)
    cut = "at most" if statistic > critical["1%"] else "at least" if statistic < critical["10%"] else "interpolated"
    result = {"statistic": statistic, "p-value": p_value, "p-value is": cut, "lags": int(used)}
    return pd.Series(result | {"5% critical value": critical["5%"]}, dtype=object)


def autocorrelations(series: Any, lags: int = 20) -> pd.DataFrame:
    """Return the ``ACF`` and ``PACF`` by lag, with the 95% ``band`` of an independent series."""
    x = as_values(series, "values")
    _lags(lags, x)
    acf = time_series.acf(x, nlags=lags)
    pacf = time_series.levinson_durbin(acf, lags, isacov=True)[2]
    table = {"ACF": acf[1:], "PACF": pacf[1:], "band": stats.norm.ppf(0.975) / np.sqrt(len(x))}
    return pd.DataFrame(table, pd.RangeIndex(1, lags + 1, name="lag"))


def periodogram(series: Any) -> pd.Series:
    """Return ``|sum x[t] exp(-i w t)|^2 / (2 pi n)`` at each Fourier frequency w in (0, pi]."""
    x = as_values(series, "values", 4)
    half = slice(1, len(x) // 2 + 1)
    frequency, power = signal.periodogram(x, 2 * np.pi, return_onesided=False)
    return pd.Series(power[half], pd.Index(np.abs(frequency[half]), name="frequency"), name="periodogram")


def ljung_box(series: Any, lags: int | Sequence[int] = (5, 10, 20), fitted: int = 0) -> pd.DataFrame:
    """Test for autocorrelation up to each lag.

    Parameters
    ----------
    series : Series or array_like
        Residuals, or their squares.
    lags : int or sequence of int
        A row for each.
    fitted : int
        The number of ARMA coefficients, which the degrees of freedom lose.

    Returns
    -------
    DataFrame
        ``Q`` and its ``p-value``.
    """
    x = as_values(series, "values")
    table = diagnostic.acorr_ljungbox(x, _lags(lags, x), model_df=fitted)
    return table.set_axis(["Q", "p-value"], axis=1).rename_axis("lags")


def arch_lm(residuals: Any, lags: int | Sequence[int] = (1, 5, 10)) -> pd.DataFrame:
    """Run Engle's test of whether past squared residuals predict the next.

    Returns
    -------
    DataFrame
        For each number of lags: ``LM`` (n R-squared) and its ``p-value``; ``F`` and its ``F p-value``.
    """
    x = as_values(residuals, "residuals")
    chosen = _lags(lags, x)
    squares, rows = (x / x.std()) ** 2, []
    for lag in chosen:
        windows = np.lib.stride_tricks.sliding_window_view(squares, lag + 1)
        fit = OLS(windows[:, -1], np.column_stack([np.ones(len(windows)), windows[:, :-1]])).fit()
        statistic = fit.nobs * fit.rsquared
        rows.append([statistic, stats.chi2.sf(statistic, lag), fit.fvalue, fit.f_pvalue])
    return pd.DataFrame(rows, pd.Index(chosen, name="lags"), ["LM", "p-value", "F", "F p-value"])


def jarque_bera(series: Any) -> pd.Series:
    """Test for normality: return the ``statistic``, its ``p-value``, the ``skewness`` and the ``kurtosis``."""
    result = stattools.jarque_bera(as_values(series, "values", 4))
    return pd.Series(list(result), ["statistic", "p-value", "skewness", "kurtosis"], dtype=float)


def sign_bias(std_residuals: Any, residuals: Any = None) -> pd.DataFrame:
    """Run Engle and Ng's tests of whether the sign and size of a shock predict the next squared one.

    Parameters
    ----------
    std_residuals : Series or array_like
        A fitted model's standardised residuals.
    residuals : Series or array_like, optional
        The shocks used as regressors; by default the standardised residuals again.

    Returns
    -------
    DataFrame
        ``statistic`` and ``p-value``: a t statistic each for ``sign``, ``negative size`` and
        ``positive size`` in one regression, and its F statistic as ``joint``.
    """
    z = as_values(std_residuals, "standardised residuals", 10)
    e = z if residuals is None else as_values(residuals, "residuals")
    if len(e) != len(z):
        raise InputError(f"There are {len(z)} standardised residuals but {len(e)} residuals. Take both from one fit.")
    shock, negative = e[:-1] / e.std(), e[:-1] < 0
    if negative.all() or not negative.any():
        raise InputError("The sign-bias test needs residuals of both signs.")
    fit = OLS(z[1:] ** 2, np.column_stack([np.ones(len(shock)), negative, negative * shock, ~negative * shock])).fit()
    table = {"statistic": [*fit.tvalues[1:], fit.fvalue], "p-value": [*fit.pvalues[1:], fit.f_pvalue]}
    return pd.DataFrame(table, ["sign", "negative size", "positive size", "joint"])


def cross_correlation(residuals: Any, lags: int = 10) -> pd.DataFrame:
    """Test for asymmetry by correlating squared residuals with earlier residuals.

    Returns
    -------
    DataFrame
        By lag: the ``correlation`` (negative under a leverage effect), the 95% ``band`` of an
        independent series, and the ``p-value``.
    """
    x = as_values(residuals, "residuals")
    _lags(lags, x)
    correlation, error = time_series.ccf(x**2, x, adjusted=False)[1 : lags + 1], 1 / np.sqrt(len(x))
    table = {"correlation": correlation, "band": stats.norm.ppf(0.975) * error}
    return pd.DataFrame(
        table | {"p-value": 2 * stats.norm.sf(np.abs(correlation) / error)}, pd.RangeIndex(1, lags + 1, name="lag")
    )


def residual_tests(fit: Fit) -> pd.DataFrame:
    """Run the usual tests on a fit's standardised residuals. A small p-value shows a fault of the model.

    Parameters
    ----------
    fit : Fit
        A model on at least 40 returns.

    Returns
    -------
    DataFrame
        A row for each fault, with the ``null hypothesis``, the ``test``, its ``statistic`` and its ``p-value``:

        - ``autocorrelation``: `ljung_box`, less a degree of freedom for each estimated ARMA coefficient;
        - ``autocorrelated squares`` and ``clustering``: `ljung_box` on the squares, and `arch_lm`;
        - ``asymmetry``: the joint `sign_bias` test; NaN if the rises or the falls are all of one size;
        - ``wrong distribution``: Pearson's test on groups that the fitted distribution makes equally likely;
        - ``outlier``: the largest residual, and the chance of one so large in a sample of this length;
        - ``skewness or fat tails``: `jarque_bera`, only if the model has normal errors.
    """
    if not hasattr(fit, "distribution"):
        raise InputError(f"fit must be the result of Model.fit, not a {type(fit).__name__}.")
    free = fit.params.index.difference(list(fit.model.fixed))
    arma, shape = (int(free.str.fullmatch(names).sum()) for names in (r"(ar|ma)\d+", "nu|skew"))
    z, lags = as_values(fit.std_residuals, "residuals", 40), max(10, arma + 5)
    # The regression needs shocks of two sizes on each side, which a thinly traded share may lack.
    varied = min(len(np.unique(z[:-1][side].round(9))) for side in (z[:-1] < 0, z[:-1] >= 0)) > 1
    asymmetry = sign_bias(z).loc["joint"] if varied else (np.nan, np.nan)
    groups = min(20, len(z) // 10)
    counts = np.bincount(np.searchsorted(fit.distribution.quantile(np.arange(1, groups) / groups), z), minlength=groups)
    largest, box = z[np.abs(z).argmax()], tr("Ljung-Box, {lags} lags", lags=lags)
    rows = {
        "autocorrelation": (tr("no autocorrelation in the residuals"), box, *ljung_box(z, lags, arma).iloc[0]),
        "autocorrelated squares": (tr("no autocorrelation in their squares"), box, *ljung_box(z**2, lags).iloc[0]),
        "clustering": (tr("no ARCH effects are left"), tr("ARCH-LM, {lags} lags", lags=5), *arch_lm(z, 5).iloc[0, :2]),
        "asymmetry": (tr("no asymmetry is left"), tr("sign bias, joint F"), *asymmetry),
        "wrong distribution": (
            tr("the fitted distribution holds"),
            tr("Pearson, {groups} groups", groups=groups),
            *stats.chisquare(counts, ddof=shape),
        ),
        "outlier": (tr("there is no outlier"), tr("largest residual"), largest, _chance_beyond(fit, abs(largest))),
    }
    if fit.model.dist == "normal":
        rows["skewness or fat tails"] = (tr("the residuals are normal"), "Jarque-Bera", *jarque_bera(z).iloc[:2])
    columns = ["null hypothesis", "test", "statistic", "p-value"]
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="fault"), columns)


def _chance_beyond(fit: Fit, size: float) -> float:
    """Return the chance that the model gives at least one residual of this size in the sample."""

    def tail(sign: int) -> float:
        def excess(log_chance: float) -> float:
            return sign * fit.distribution.quantile(0.5 + sign * (0.5 - np.exp(log_chance))) - size

        return 0.0 if excess(-25) < 0 else 0.5 if excess(-0.7) > 0 else np.exp(optimize.brentq(excess, -25, -0.7))

    return float(1 - (1 - tail(-1) - tail(1)) ** fit.nobs)
