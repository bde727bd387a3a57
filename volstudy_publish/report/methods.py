"""A report's paragraph of methods, and its references."""

import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import pandas as pd

from volstudy import Fit, __version__
from volstudy.language import joined, tr, tr_count, tr_later
from volstudy_publish.report import selection
from volstudy_publish.report.findings.wording import first_sentence, zeros_in
from volstudy_publish.report.record import Report
from volstudy_publish.report.sample import FEWEST_FOR_MEMORY, FEWEST_TO_TEST, Sample
from volstudy_publish.report.tables import BACKTEST_LEVEL, PATHS, WINDOW, refit_every

SOURCES = {
    "ARCH": "Engle 1982",
    "GARCH": "Bollerslev 1986",
    "GJR": "Glosten, Jagannathan and Runkle 1993",
    "EGARCH": "Nelson 1991",
    "APARCH": "Ding, Granger and Engle 1993",
    "FIGARCH": "Baillie, Bollerslev and Mikkelsen 1996",
    "HYGARCH": "Davidson 2004",
}
PROGRAMS = {"eviews": "EViews", "oxmetrics": "OxMetrics", "tsm": "Time Series Modelling", "rugarch": "rugarch"}
# What the methods say if the report has the table of that name.
STEPS = {
    "KPSS": tr_later("Stationarity was also tested by the KPSS test (Kwiatkowski, Phillips, Schmidt and Shin 1992)."),
    "Seasonality": tr_later("A seasonal pattern was tested by ranks (Kruskal and Wallis 1952)."),
    "ARMA orders": tr_later(
        "Models of the mean from ARMA(0,0) to {largest} were compared by Schwarz's criterion (Schwarz 1978)."
    ),
    "ARMA estimates": tr_later("The ARCH-LM test was run on the residuals of the mean with a constant variance."),
}
LATER_STEPS = {
    "Leverage": tr_later(
        "The leverage effect was judged by the asymmetry parameter of GJR and of EGARCH, counting only a sound fit."
    ),
    "Event, tests": tr_later(
        "The event was modelled by a dummy variable in the mean and in the variance, and each of its coefficients was "
        "tested by a likelihood ratio, at the 5% level for the mean and the 1% level for the variance."
    ),
    "Held back": tr_later(
        "Each held-back {period} was forecast from the {window:,} before it, and the model was refitted every "
        "{every} {periods}."
    ),
    "Variance accuracy": tr_later(
        "Forecasts of the variance were scored by QLIKE (Patton 2011), and rival forecasts were compared by a test of "
        "equal loss (Diebold and Mariano 1995)."
    ),
    "Backtest": tr_later(
        "The value at risk failed its backtest if a test of coverage (Kupiec 1995), conditional coverage "
        "(Christoffersen 1998), dynamic quantiles (Engle and Manganelli 2004) or expected shortfall "
        "(Acerbi and Szekely 2014) had a p-value below {level}."
    ),
}
REFERENCES = {
    "Acerbi and Szekely 2014": "Back-testing expected shortfall. Risk 27, 76-81.",
    "Baillie, Bollerslev and Mikkelsen 1996": "Fractionally integrated generalized autoregressive conditional "
    "heteroskedasticity. Journal of Econometrics 74, 3-30.",
    "Bollerslev 1986": "Generalized autoregressive conditional heteroskedasticity. "
    "Journal of Econometrics 31, 307-327.",
    "Christoffersen 1998": "Evaluating interval forecasts. International Economic Review 39, 841-862.",
    "Davidson 2004": "Moment and memory properties of linear conditional heteroscedasticity models, and a new model. "
    "Journal of Business and Economic Statistics 22, 16-29.",
    "Dickey and Fuller 1979": "Distribution of the estimators for autoregressive time series with a unit root. "
    "Journal of the American Statistical Association 74, 427-431.",
    "Diebold and Mariano 1995": "Comparing predictive accuracy. "
    "Journal of Business and Economic Statistics 13, 253-263.",
    "Ding, Granger and Engle 1993": "A long memory property of stock market returns and a new model. "
    "Journal of Empirical Finance 1, 83-106.",
    "Engle 1982": "Autoregressive conditional heteroscedasticity with estimates of the variance of United Kingdom "
    "inflation. Econometrica 50, 987-1007.",
    "Engle and Manganelli 2004": "CAViaR: conditional autoregressive value at risk by regression quantiles. "
    "Journal of Business and Economic Statistics 22, 367-381.",
    "Engle and Ng 1993": "Measuring and testing the impact of news on volatility. Journal of Finance 48, 1749-1778.",
    "Geweke and Porter-Hudak 1983": "The estimation and application of long memory time series models. "
    "Journal of Time Series Analysis 4, 221-237.",
    "Glosten, Jagannathan and Runkle 1993": "On the relation between the expected value and the volatility of the "
    "nominal excess return on stocks. Journal of Finance 48, 1779-1801.",
    "Hansen 1994": "Autoregressive conditional density estimation. International Economic Review 35, 705-730.",
    "Jarque and Bera 1987": "A test for normality of observations and regression residuals. "
    "International Statistical Review 55, 163-172.",
    "Kruskal and Wallis 1952": "Use of ranks in one-criterion variance analysis. "
    "Journal of the American Statistical Association 47, 583-621.",
    "Kupiec 1995": "Techniques for verifying the accuracy of risk measurement models. Journal of Derivatives 3, 73-84.",
    "Kwiatkowski, Phillips, Schmidt and Shin 1992": "Testing the null hypothesis of stationarity against the "
    "alternative of a unit root. Journal of Econometrics 54, 159-178.",
    "Ljung and Box 1978": "On a measure of lack of fit in time series models. Biometrika 65, 297-303.",
    "Nelson 1991": "Conditional heteroskedasticity in asset returns: a new approach. Econometrica 59, 347-370.",
    "Patton 2011": "Volatility forecast comparison using imperfect volatility proxies. "
    "Journal of Econometrics 160, 246-256.",
    "Schwarz 1978": "Estimating the dimension of a model. Annals of Statistics 6, 461-464.",
}


def _cited(key: str) -> str:
    """Write a key of `REFERENCES` as the text cites it."""
    return joined(re.split(", | and ", key))


def write(
    report: Report, data: Sample, fit: Fit | None = None, tried: Iterable[str] = (), asked: bool = False,
    refits: str = "sample",
) -> None:  # fmt: skip
    """Display what was done and its cautions, for a thesis to adapt, and the works cited. `refits` is a convention."""
    libraries = joined(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "statsmodels", "arch"))
    software = tr(
        "The software was volstudy {version} on Python {python}, with {libraries}.",
        version=__version__, python=platform.python_version(), libraries=libraries,
    )  # fmt: skip
    steps = [_data(report, data)]
    if fit:
        steps += [_model(data, fit, list(tried), asked), _checks(report, data, fit, refits)]
    steps[-1].append(software)
    paragraphs = [" ".join(filter(None, sentences)) for sentences in (*steps, _cautions(report, fit)) if sentences]
    works = {_cited(key): rest for key, rest in REFERENCES.items()}
    cited = [f"{key[:-5]} ({key[-4:]}). {rest}" for key, rest in works.items() if f"({key})" in " ".join(paragraphs)]
    for text in (*paragraphs, *cited):
        report.say(text)
    parts = [tr("methods")] * len(paragraphs) + [tr("reference")] * len(cited)
    table = pd.DataFrame({tr("text"): [*paragraphs, *cited]}, parts)
    report.table(tr("Methods"), table, tr("The methods and their references."), shown=False)


def _done(report: Report, steps: dict[str, str], **values: Any) -> list[str]:
    return [tr(sentence, **values) for table, sentence in steps.items() if tr(table) in report.tables]


def _data(report: Report, data: Sample) -> list[str]:
    r, levels, facts, words = data.returns, data.levels, data.source.attrs, data.words
    said = [tr("The data are {n:,} {levels} of {name}, from {span}.", n=len(levels), span=data.span(levels), **words)]
    if data.prices is not None:
        said.append(tr("A return is 100 times the change in the natural logarithm of the price."))
    elif facts["units"] == "fraction":
        said.append(tr("They were multiplied by 100, to be in per cent."))
    said.append(zeros_in(data))
    said += [first_sentence(note) for note in facts["notes"] if facts["codes"].get(note) == "timezone"]
    changes = " ".join(facts["changes"])
    said.append(tr("Changes to the file: {changes}", changes=changes) if changes else tr("No value was adjusted."))
    if len(r) >= FEWEST_TO_TEST:
        said.append(
            tr(
                "At the 5% level, the series was tested for normality (Jarque and Bera 1987), for autocorrelation "
                "(Ljung and Box 1978), for an ARCH effect (Engle 1982), and for a unit root by the augmented "
                "Dickey-Fuller test with a constant (Dickey and Fuller 1979)."
            )
        )
    _, orders = report.tables.get(tr("ARMA orders"), ("", pd.DataFrame()))
    said += _done(report, STEPS, largest=orders.index.max())
    if len(r) >= FEWEST_FOR_MEMORY:
        said.append(tr("Long memory was estimated by the GPH method (Geweke and Porter-Hudak 1983)."))
    return said


def _model(data: Sample, fit: Fit, tried: list[str], asked: bool) -> list[str]:
    families = {re.split("[(,]", name)[0] for name in tried}
    models = [
        tr("constant variance"),
        *(f"{name} ({_cited(key)})" for name, key in SOURCES.items() if name in families),
    ]
    models += sorted(families - {"Constant", *SOURCES})
    skewed = any(name.endswith("skew t") for name in tried)
    values = {"model": selection.in_words(fit.model), **data.words}
    return [
        tr(
            "The last {held:,} {nouns} were held back. On the {n:,} before them, these models of the variance were "
            "compared by Schwarz's criterion (Schwarz 1978): {models}.",
            held=data.held_back, n=len(data.earlier), models=joined(models), **values,
        ),
        tr("The errors were normal, t or skew t (Hansen 1994).") if skewed else tr("The errors were normal or t."),
        tr(
            "A fit with a serious caution was never preferred to a sound one, and within 2 of the smallest criterion "
            "the model with the fewest parameters was taken."
        ),
        tr("IGARCH could be chosen only in place of a GARCH(1,1) that was not sound."),
        tr("The model, {model}, was set wholly or in part by the author.", **values)
        if asked else tr("The model chosen was {model}.", **values),
        "" if str(fit.model.mean) else tr("Its mean is a constant."),
        tr_count(
            "It was estimated on all {total:,} {nouns} by maximum likelihood, from {n} set of starting values, with "
            "robust (sandwich) standard errors.",
            "It was estimated on all {total:,} {nouns} by maximum likelihood, from {n} sets of starting values, with "
            "robust (sandwich) standard errors.",
            len(fit.peaks), total=fit.nobs, **values,
        ),
        tr("The recursions were started as in {program}.", program=PROGRAMS[fit.convention])
        if fit.convention in PROGRAMS else tr("The start-up variance was the mean of the squared residuals."),
    ]  # fmt: skip


def _checks(report: Report, data: Sample, fit: Fit, refits: str) -> list[str]:
    said = [
        tr(
            "The standardised residuals were tested for autocorrelation, for an ARCH effect, for sign bias "
            "(Engle and Ng 1993) and, by Pearson's test, against the fitted distribution."
        ),
        tr(
            "The forecast of the volatility solves the equation of the variance in expectation, and the intervals "
            "beyond one step come from {paths:,} simulated paths.",
            paths=PATHS,
        ),
    ]
    values = {"window": min(WINDOW, len(data.earlier)), "every": refit_every(fit.model), "level": BACKTEST_LEVEL}
    said += _done(report, LATER_STEPS, **data.words | values)
    if tr("Held back") in report.tables and refits != fit.convention:  # in the notebooks of version 0.2.0
        said.append(tr("In the refits, the start-up variance was the mean of the squared residuals."))
    return said


def _cautions(report: Report, fit: Fit | None) -> list[str]:
    """List the report's doubts, and the fit's cautions even where doubts are withheld."""
    reasons = dict.fromkeys([*report.reasons(), *(each.message for each in (selection.cautions(fit) if fit else ()))])
    if report.withheld:
        return [tr("The results must not be relied on, because {why}.", why=report.withheld), *reasons]
    return [tr("The results must be read with the following cautions."), *reasons] if reasons else []
