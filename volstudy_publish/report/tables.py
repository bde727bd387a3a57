"""The numbers of a report: its tests, forecasts, losses and accuracy.

Rows and columns have English labels, by which code knows them. `Report` translates them when it shows a table.
"""

import warnings
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import stats

from volstudy import APARCH, GARCH, GJR, Fit, FitWarning, InputError, InputWarning, Model, diagnostics, risk
from volstudy.backtest import backtest, diebold_mariano, qlike
from volstudy.diagnostics import residual_tests as residual_tests
from volstudy.language import MONTHS, tr_later
from volstudy_publish.report import selection
from volstudy_publish.report.sample import FEWEST_TO_TEST, Sample

LEVELS = (0.95, 0.99)
WINDOW, PATHS = 1000, 20_000
BACKTESTS = {test: f"{test} p-value" for test in ("Kupiec", "Christoffersen", "DQ", "ES")}
BACKTEST_LEVEL = 0.01
ARCH_LAGS, FAILING_REFITS = 5, 0.1
MEASURES = {
    "VaR 95%": (risk.value_at_risk, 0.95),
    "VaR 99%": (risk.value_at_risk, 0.99),
    tr_later("ES 97.5%"): (risk.expected_shortfall, 0.975),
}
MODEL, NO_CHANGE = tr_later("the model"), tr_later("no change")
LABELS_OF_THE_LIBRARY = (
    tr_later("estimate"), tr_later("std. error"), tr_later("p-value"), tr_later("statistic"), tr_later("test"),
    tr_later("null hypothesis"), tr_later("lags"), tr_later("5% critical value"), tr_later("median"),
    tr_later("skewness"), tr_later("kurtosis"), tr_later("low"), tr_later("high"), tr_later("return (%)"),
    tr_later("value (%)"),
)  # fmt: skip


def with_and_without(r: pd.Series, suspects: pd.Index) -> pd.DataFrame:
    """Show what hangs on the suspect returns."""
    columns = {}
    for name, x in {tr_later("with"): r, tr_later("without"): r.drop(suspects)}.items():
        columns[name] = {"standard deviation": x.std(), "kurtosis": x.kurt() + 3, "minimum": x.min()}
        if len(x) >= FEWEST_TO_TEST and x.nunique() > 1:
            statistic = diagnostics.arch_lm(x - x.mean(), ARCH_LAGS).iloc[0, 0]
            columns[name][tr_later("ARCH-LM statistic (5% critical value 11.07)")] = statistic
    return pd.DataFrame(columns)


def statistics(data: Sample) -> pd.DataFrame:
    """Describe the prices, if there are any, and the returns."""
    names = {"sd": tr_later("standard deviation"), "min": tr_later("minimum"), "max": tr_later("maximum")}
    named = {"price": data.prices, f"{data.noun} (%)": data.returns}
    table = pd.DataFrame({name: diagnostics.describe(each) for name, each in named.items() if each is not None})
    return table.rename(index=names)


def _levels_and_returns(data: Sample) -> dict[str, pd.Series]:
    return ({} if data.prices is None else {"prices": data.prices}) | {f"{data.noun}s": data.returns}


def unit_roots(data: Sample) -> pd.DataFrame:
    """Run the augmented Dickey-Fuller test on the prices, if there are any, and on the returns."""
    most = min(10, len(data.returns) // 10)
    tests = {name: diagnostics.adf(series, max_lags=most) for name, series in _levels_and_returns(data).items()}
    return pd.DataFrame(tests).T[["lags", "statistic", "5% critical value", "p-value"]]


def stationarity(data: Sample) -> pd.DataFrame:
    """Run the KPSS test on the same series. Its p-values are tabulated too coarsely to print."""
    tests = {name: diagnostics.kpss(series) for name, series in _levels_and_returns(data).items()}
    return pd.DataFrame(tests).T[["lags", "statistic", "5% critical value"]]


def correlogram(x: pd.Series, most_lags: int) -> pd.DataFrame:
    """Return the ACF, the PACF, and Ljung and Box's Q with its p-value, by lag."""
    table = diagnostics.autocorrelations(x, min(most_lags, len(x) // 4))[["ACF", "PACF"]]
    return table.join(diagnostics.ljung_box(x, list(table.index)))


def seasons(r: pd.Series) -> tuple[pd.DataFrame, float, float]:
    """Describe the returns by calendar month, and give Kruskal and Wallis's statistic and p-value."""
    groups = {MONTHS[month - 1]: part for month, part in r.groupby(r.index.month)}
    rows = {month: [len(part), part.mean(), part.median()] for month, part in groups.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["n", "mean", "median"])
    return table.rename_axis("month"), *stats.kruskal(*groups.values())


def arch_effects(residuals: pd.Series) -> pd.DataFrame:
    """Run the ARCH-LM test at several lags, in its two forms."""
    table = diagnostics.arch_lm(residuals, [1, ARCH_LAGS, 10])
    return table.set_axis(pd.MultiIndex.from_product([["LM", "F"], ["statistic", "p-value"]]), axis=1)


def clustering_by_ranks(shocks: pd.Series) -> pd.Series:
    """Run the Ljung-Box test on the ranks of the absolute shocks, which no outlier can blind."""
    return diagnostics.ljung_box((shocks - shocks.median()).abs().rank(), 10).iloc[0]


def return_tests(r: pd.Series) -> pd.DataFrame:
    """Test returns for normality, autocorrelation and clustering, for the notebooks of version 0.2.0."""
    from statsmodels.tsa.ar_model import AutoReg

    shocks, of = r - r.mean(), ""
    if abs(r.autocorr()) > 0.3:  # in a rate such as inflation, it would pass for clustering
        shocks, of = pd.Series(AutoReg(r.to_numpy(), 3).fit().resid), ", after an AR(3)"
    rows = {
        "normal": ("Jarque-Bera", *diagnostics.jarque_bera(r).iloc[:2]),
        "no autocorrelation": ("Ljung-Box, 10 lags", *diagnostics.ljung_box(r, 10).iloc[0]),
        "constant variance": (f"ARCH-LM, 5 lags{of}", *diagnostics.arch_lm(shocks, ARCH_LAGS).iloc[0, :2]),
        "sizes unrelated": (f"Ljung-Box on ranks, 10 lags{of}", *clustering_by_ranks(shocks)),
    }
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="claim"), ["test", "statistic", "p-value"])


def coefficients(fit: Fit) -> pd.DataFrame:
    """Return the estimates and their tests.

    A term that is not identified has no test. Nor has any, if the fit is unusable or quite other values fit as well.
    """
    table, codes = fit.coefficients(), {caution.code for caution in fit.caution_details}
    tied = [name.partition(" + ")[2] for name in fit.at_bounds]  # if alpha1 + gamma1 is 0, gamma1 is not free
    untested = table.index.isin([*fit.unidentified, *tied]) | bool(selection.flaw(fit) or "rival-estimates" in codes)
    table.loc[untested, ["std. error", "z", "p-value"]] = np.nan
    return table


def side_by_side(fits: selection.Fits) -> pd.DataFrame:
    """Set the estimates and p-values of the usable fits beside one another. A star marks a serious caution."""
    usable = selection.usable(fits)
    if not usable:
        return pd.DataFrame()
    columns = {selection.starred(name, fit): coefficients(fit)[["estimate", "p-value"]] for name, fit in usable.items()}
    table = pd.concat(columns, axis=1)
    kinds = ["mu", "ar", "ma", "omega", "alpha", "gamma", "beta", "phi", "d", "log_amplitude", "delta", "nu", "skew"]
    return table.loc[sorted(table.index, key=lambda name: (kinds.index(name.rstrip("0123456789")), name))]


def forecasts(fit: Fit, data: Sample, horizon: int) -> pd.DataFrame:
    """Forecast the return, the volatility and the price with 95% intervals. If paths explode, only one step."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # the report has the fit's cautions
        try:
            table = fit.prediction_intervals(horizon, prices=data.prices, method="plug-in", paths=PATHS)
        except InputError:
            if horizon == 1:
                raise
            return forecasts(fit, data, 1)
    return table.rename(columns={"return": f"{data.noun} (%)", "volatility": "volatility (%)"})


def losses(fit: Fit, data: Sample, side: str, horizon: int) -> pd.DataFrame:
    """Return the value at risk, the expected shortfall and the worst loss so far, in per cent of the position.

    ``attrs["stand-in"]`` says whether a shortfall is one, and ``attrs["doubts"]`` has the measures' other warnings.
    """
    sign = -1 if side == "long" else 1

    def of_position(loss: float) -> float:
        return loss if data.prices is None else sign * 100 * float(np.expm1(min(sign * loss / 100, 700)))

    def measured(name: str, steps: int) -> float:
        measure, level = MEASURES[name]
        try:
            # With t errors the mean loss of a short position in money is infinite, so its log return is averaged.
            if data.prices is None or side == "short":
                return of_position(measure(fit, level, steps, side=side, paths=50_000))
            return measure(fit, level, steps, position=100, percent=True, paths=50_000)
        except InputError:
            return np.nan

    columns = {}
    with warnings.catch_warnings(record=True) as caught, np.errstate(over="ignore", invalid="ignore"):
        warnings.simplefilter("always", FitWarning)
        warnings.simplefilter("ignore", InputWarning)  # the units are known here
        for steps in dict.fromkeys([1, horizon]):
            column = {name: measured(name, steps) for name in MEASURES}
            column[tr_later("worst so far")] = of_position((sign * data.returns.rolling(steps).sum()).max())
            columns[f"{steps} {data.words['period' if steps == 1 else 'periods']}"] = column
    table = pd.DataFrame(columns)
    table.attrs["stand-in"] = any(each.category is risk.StandInWarning for each in caught)
    table.attrs["doubts"] = list(dict.fromkeys(str(each.message) for each in caught if each.category is FitWarning))
    return table


def refit_every(model: Model) -> int:
    """Return the periods between refits. APARCH gets fewer refits: with a power below 1, each takes seconds."""
    return 100 if isinstance(model.variance, APARCH) else 25


def _with_window(data: Sample) -> tuple[pd.Series, int]:
    window = min(WINDOW, len(data.earlier))
    return data.returns.iloc[-window - data.held_back :], window


@lru_cache(8)  # the choice of a model asks for its refits before its accuracy does
def _rolling(model: Model, data: Sample, side: str, convention: str) -> pd.DataFrame:
    starts = None if type(model.variance) in (GARCH, GJR) else 1  # a fresh search is cheap only for these
    with warnings.catch_warnings(action="ignore", category=risk.RefitWarning):  # the report counts them
        return risk.rolling_forecast(
            model, *_with_window(data), refit_every(model), LEVELS, side=side, progress=False, starts=starts,
            convention=convention,
        )  # fmt: skip


def refits_fail(model: Model, data: Sample, side: str, convention: str) -> bool:
    """Say whether the model's own forecast is missing on more than a tenth of the held-back periods."""
    return bool(_rolling(model, data, side, convention)["failed"].mean() > FAILING_REFITS)


def held_back_forecasts(model: Model, data: Sample, side: str, convention: str = "sample") -> dict[str, pd.DataFrame]:
    """Forecast each held-back period from earlier ones alone: by the model, and by the simple rivals that it is not."""
    (r, window), baseline = _with_window(data), {"GARCH(1,1), t": Model(model.mean, dist="t")}
    tables = {MODEL: _rolling(model, data, side, convention).copy()}
    baseline_fits = (selection.fit_each(baseline, part, convention) for part in (data.earlier, data.returns))
    if model.variance != GARCH() and all(map(selection.usable, baseline_fits)):
        tables |= {name: _rolling(rival, data, side, convention).copy() for name, rival in baseline.items()}
    tables["RiskMetrics"] = risk.riskmetrics(r, window, LEVELS, side=side)
    if model.variance != GARCH(0, 0):
        past = r.rolling(window).agg(["mean", "std"]).shift().iloc[window:]
        tables["constant variance"] = past.rename(columns={"std": "volatility"})
    return tables


def _level_forecast(data: Sample, mean: pd.Series) -> pd.Series:
    return mean if data.prices is None else data.prices.shift().loc[mean.index] * np.exp(mean / 100)


def held_back(data: Sample, rolling: pd.DataFrame) -> pd.DataFrame:
    """Set each held-back price, or value, beside its forecast, with the other forecasts for that period."""
    actual, forecast = data.levels.loc[rolling.index], _level_forecast(data, rolling["mean"])
    columns = {"actual": actual, "forecast": forecast, "error": actual - forecast}
    if data.prices is not None:
        columns |= {"return (%)": data.returns.loc[rolling.index], tr_later("mean (%)"): rolling["mean"]}
    columns["volatility (%)"] = rolling["volatility"]
    for level in LEVELS:
        columns |= {f"VaR {level:.0%}": rolling[f"var_{level}"], f"ES {level:.0%}": rolling[f"es_{level}"]}
    return pd.DataFrame(columns | {tr_later("refit failed"): rolling["failed"]})


def _against_the_model(daily: Mapping[str, pd.Series]) -> list[float]:
    return [np.nan if name == MODEL else diebold_mariano(daily[MODEL], each)["p-value"] for name, each in daily.items()]


def level_accuracy(data: Sample, mean: pd.Series, model: Model | None = None) -> pd.DataFrame:
    """Compare the one-step forecasts of the price, or of a file's own values, with a forecast of no change.

    Values are also compared with their average, unless the `model`'s mean is itself a constant.
    """
    actual = data.levels.loc[mean.index]
    errors = {MODEL: actual - _level_forecast(data, mean), NO_CHANGE: data.levels.diff().loc[mean.index]}
    if data.prices is None and (model is None or str(model.mean)):
        errors[tr_later("average so far")] = actual - data.levels.expanding().mean().shift().loc[mean.index]
    table = pd.DataFrame({"RMSE": {name: np.sqrt((error**2).mean()) for name, error in errors.items()}})
    table["MAE"] = [error.abs().mean() for error in errors.values()]
    if data.prices is not None:
        table["MAPE (%)"] = [100 * (error.abs() / actual).mean() for error in errors.values()]
    table["p-value"] = _against_the_model({name: error**2 for name, error in errors.items()})
    return table.rename_axis("forecast")


def variance_accuracy(data: Sample, rolling: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Compare the one-step variance forecasts by QLIKE, on the model's days. A rival that misses one is left out."""
    days = rolling[MODEL].dropna().index
    usable = {name: table.loc[days] for name, table in rolling.items() if (table.loc[days, "volatility"] > 0).all()}
    with warnings.catch_warnings(action="ignore", category=risk.RefitWarning):  # the report counts them
        daily = dict(qlike(data.returns, usable).items())
    table = pd.DataFrame({"QLIKE": {name: each.mean() for name, each in daily.items()}})
    return table.assign(**{"p-value": _against_the_model(daily)}).rename_axis("forecast")


def backtests(r: pd.Series, rolling: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the result of `backtest`, and the part of it that the page shows."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # the report counts the failed refits
        result = backtest(r, rolling)
    counts = {tr_later("expected"): result["expected"], tr_later("found"): result["violations"]}
    columns = {(tr_later("violations"), name): count for name, count in counts.items()}
    columns |= {(test, "p-value"): result[name] for test, name in BACKTESTS.items()}
    return result, pd.DataFrame(columns).rename(index="{:.0%}".format).rename_axis("VaR")
