"""What the tests say about the series itself."""

import numpy as np
import pandas as pd

from volstudy import diagnostics
from volstudy.language import tr
from volstudy_publish.report.findings.wording import LEVEL, p_is
from volstudy_publish.report.record import SERIOUS, Report
from volstudy_publish.report.sample import Sample


def on_the_distribution(report: Report, data: Sample) -> None:
    """Interpret the moments, and the test for normality."""
    r, words = data.returns, data.words
    test, sd = diagnostics.jarque_bera(r), r.std()
    spread = [
        tr(
            "The {nouns} have a mean of {mean:.3f}% and a standard deviation of {sd:.2f}% a {period}.",
            mean=r.mean(),
            sd=sd,
            **words,
        )
    ]
    if data.prices is not None and data.period not in ("year", "period"):
        per_year = len(r) / ((data.prices.index[-1] - data.prices.index[0]).days / 365.25)
        spread.append(tr("That is a volatility of {yearly:.1f}% a year.", yearly=sd * np.sqrt(per_year)))
    shape = tr(
        "The skewness is {skewness:.2f} and the kurtosis {kurtosis:.1f}, where a normal distribution has 0 and 3. The "
        "number of {nouns} beyond three standard deviations is {found}, where a normal series would have about "
        "{expected:.1f}.",
        **test[["skewness", "kurtosis"]], found=((r - r.mean()).abs() > 3 * sd).sum(), expected=0.0027 * len(r),
        **words,
    )  # fmt: skip
    report.conclude(" ".join(spread), shape, brief=True)
    said = [tr("The Jarque-Bera statistic is {jb:,.2f} ({p}).", jb=test["statistic"], p=p_is(test["p-value"]))]
    if not report.withheld:
        said.append(tr("So normality is rejected.") if test["p-value"] < LEVEL else tr("So normality is not rejected."))
    report.say(*said)


def on_unit_roots(report: Report, data: Sample, table: pd.DataFrame, kpss: pd.DataFrame | None = None) -> None:
    """Interpret the Dickey-Fuller tests, and the KPSS test of the returns."""
    rejected, words, said = table["p-value"] < LEVEL, data.words, []
    if data.prices is not None and rejected["prices"]:
        said.append(
            tr(
                "For the prices a unit root is rejected, which is unusual in a market. We model the returns all the "
                "same, so watch for an MA root near 1, the sign of differencing too often."
            )
        )
    elif data.prices is not None:
        said.append(tr("For the prices a unit root is not rejected, so we model their returns."))
    if not rejected.iloc[-1]:
        report.conclude(*said)
        report.withhold(
            tr("a unit root is not rejected"),
            tr(
                "A unit root in the {nouns} is not rejected. The other tests and the models assume that there is none, "
                "so they are not interpreted.",
                **words,
            ),
            tr("The series may drift, or be too short for the test."),
            advice=tr("Analyse its changes.") if data.prices is None else "",
        )
        return
    said.append(tr("For the {nouns} a unit root is rejected, as the models require.", **words))
    disagrees = kpss is not None and kpss["statistic"].iloc[-1] > kpss["5% critical value"].iloc[-1]
    if kpss is not None and not disagrees:
        said.append(tr("The KPSS test agrees: it does not reject that the {nouns} are stationary.", **words))
    report.conclude(*said)
    if disagrees:
        report.doubt(
            tr(
                "The KPSS test rejects that the {nouns} are stationary, although the ADF test rejects a unit root.",
                **words,
            ),
            tr("Their mean may have shifted during the sample, or they may have long memory."),
        )


def on_autocorrelation(report: Report, data: Sample, p_value: float, lags: int) -> None:
    """Interpret the Ljung-Box test of the returns."""
    values = {"lags": lags, "p": p_is(p_value), **data.words}
    if p_value < LEVEL:
        report.conclude(
            tr(
                "At lag {lags} the null hypothesis is rejected ({p}), so past {nouns} may help to predict the next.",
                **values,
            ),
            tr(
                "This test rejects too often when volatility clusters, so the next step checks whether ARMA terms help."
            ),
        )
    else:
        report.conclude(
            tr(
                "At lag {lags} the null hypothesis is not rejected ({p}), so there is no clear sign that past {nouns} "
                "predict the next.",
                **values,
            )
        )


def on_seasons(report: Report, data: Sample, table: pd.DataFrame, p_value: float) -> None:
    """Say whether the calendar month matters, and what follows for the models."""
    if p_value >= LEVEL:
        report.conclude(
            tr("The Kruskal-Wallis test finds no seasonal pattern ({p}).", p=p_is(p_value)),
            tr("So the models need no seasonal terms, although a weak pattern could escape a sample of this length."),
            brief=True,
        )
        return
    report.doubt(
        tr(
            "The {nouns} have a seasonal pattern (Kruskal-Wallis test, {p}): their median is highest in {high} and "
            "lowest in {low}. The models here have no seasonal terms, so their forecasts miss this pattern.",
            p=p_is(p_value), high=tr(table["median"].idxmax()), low=tr(table["median"].idxmin()), **data.words,
        ),
        tr("They also count the pattern as volatility."),
        advice=tr("Use a seasonal ARIMA model, or add a dummy variable for each month to the mean."),
        weight=SERIOUS,
    )  # fmt: skip


def on_clustering(report: Report, data: Sample, by_squares: float, by_ranks: float) -> None:
    """Interpret the p-values of the ARCH-LM test with 5 lags, and of the test on ranks."""
    p = {"squares": p_is(by_squares), "ranks": p_is(by_ranks)}
    if by_squares < LEVEL and by_ranks < LEVEL:
        finding = tr("There is an ARCH effect: large moves follow large moves (ARCH-LM test, {squares}).", **p)
        more = tr("The test on ranks agrees ({ranks}). This is the reason to model the variance.", **p)
    elif by_squares < LEVEL:
        finding = tr(
            "The ARCH-LM test finds an ARCH effect ({squares}), but the test on ranks does not ({ranks}).", **p
        )
        more = tr("So the effect may rest on a few large moves.")
    elif by_ranks < LEVEL:
        finding = tr("The ARCH-LM test finds no ARCH effect ({squares}), but the test on ranks does ({ranks}).", **p)
        more = tr("A few large moves can hide the effect from the ARCH-LM test, so a GARCH model is worth trying.")
    else:
        finding = tr("No ARCH effect is found, by the ARCH-LM test ({squares}) or by the test on ranks ({ranks}).", **p)
        more = tr("So a GARCH model may add little to a constant variance.")
    report.conclude(finding, more, brief=True)


def on_the_facts(report: Report, data: Sample, facts: pd.Series, tests: pd.DataFrame) -> None:
    """Interpret `tables.return_tests`, for the notebooks of version 0.2.0."""
    on_the_distribution(report, data)
    on_autocorrelation(report, data, tests["p-value"].iloc[1], 10)
    on_clustering(report, data, *tests["p-value"].iloc[2:])


def on_memory(report: Report, data: Sample, table: pd.DataFrame) -> None:
    """Interpret the GPH estimates."""
    in_returns, in_volatility = table["d"] > 1.96 * table["std. error"]
    said = [
        tr("The {nouns} show signs of long memory.", **data.words)
        if in_returns
        else tr("The {nouns} show no clear sign of long memory.", **data.words)
    ]
    if in_volatility:
        said.append(tr("The absolute {nouns} show signs of it: calm and wild spells last a long time.", **data.words))
        said.append(tr("A few shifts in the level of volatility would look the same."))
    else:
        said.append(tr("The absolute {nouns}, which stand for volatility, show no clear sign of it.", **data.words))
    report.conclude(*said)
