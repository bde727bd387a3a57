"""What the estimates mean, and what the residuals show."""

import numpy as np
import pandas as pd

from volstudy import EGARCH, GARCH, IGARCH, Fit
from volstudy.display import notice
from volstudy.language import joined, local_date, tr, tr_count, translated
from volstudy_publish.report import event, selection
from volstudy_publish.report.findings.wording import LEVEL, p_is
from volstudy_publish.report.record import MINOR, SERIOUS, Report
from volstudy_publish.report.sample import Sample
from volstudy_publish.report.tables import coefficients

HUGE_RESIDUAL, FEWEST_FOR_LEVERAGE = 10, 250
OF_THE_MEAN = r"mu|ar\d+|ma\d+"


def _significance(fit: Fit, of: str) -> list[str]:
    """Sort the coefficients whose names match `of` by their tests."""
    p_values = coefficients(fit)["p-value"].filter(regex=f"^({of})$")
    said = []
    if names := list(p_values.index[p_values < LEVEL]):
        said.append(
            tr_count(
                "The estimate of {names} is significant.",
                "The estimates of {names} are significant.",
                len(names),
                names=joined(names),
            )
        )
    if names := list(p_values.index[p_values >= LEVEL]):
        said.append(
            tr_count(
                "The estimate of {names} is not significant.",
                "The estimates of {names} are not significant.",
                len(names),
                names=joined(names),
            )
        )
    if names := list(p_values.index[p_values.isna()]):
        said.append(tr("There is no valid test of {names}.", names=joined(names)))
    return said


def on_the_arma_fit(report: Report, fit: Fit) -> None:
    """Interpret the mean that is fitted with a constant variance."""
    for caution in selection.cautions(fit):
        report.say(tr("This fit has a caution."), str(caution))
    if not selection.flaw(fit):
        report.conclude(*_significance(fit, OF_THE_MEAN))
    if str(fit.model.mean):
        report.conclude(
            tr(
                "Robust standard errors allow for an ARCH effect, so they can be much larger than the ordinary ones "
                "that EViews prints. A term that is not significant here may become so once the variance is modelled."
            )
        )


def on_the_estimates(report: Report, data: Sample, fit: Fit) -> None:
    """Give the fit's cautions, and say what its parameters mean."""
    if flaw := selection.flaw(fit):
        report.withhold(
            tr("the fit is unusable"),
            tr("The fit is unusable ({flaw}), so it is not interpreted.", flaw=translated(flaw)),
            advice=tr("Try another --model."),
            still_doubting=True,
        )
    for caution in selection.cautions(fit):
        if caution.code == "mostly-zeros":  # the section on the data has said so
            continue
        report.doubt(caution.message, advice=caution.remedy, weight=SERIOUS)
        if caution.message not in report.doubts:  # doubts are withheld, but these explain the table above
            notice(tr("Caution"), str(caution), warning=True)
    if isinstance(fit.model.variance, IGARCH):
        report.doubt(
            tr(
                "IGARCH fixes alpha1 + beta1 at 1, so its forecasts of the volatility never return to a long-run level."
            ),
            advice=tr("Forecast a few periods ahead only."),
        )
    notes = [str(selection.for_the_command(each, fit)) for each in fit.caution_details if each.severity == "note"]
    # Zero is no value of nu or delta, nor of a constant variance.
    report.conclude(*_significance(fit, OF_THE_MEAN if fit.model.variance == GARCH(0, 0) else "(?!nu|delta).*"), *notes)
    report.conclude(*_persistence(data, fit), *_shape(fit))


def _persistence(data: Sample, fit: Fit) -> list[str]:
    if fit.model.variance == GARCH(0, 0):
        return [tr("In this model the volatility is constant, and omega is the variance.")]
    if "d" in fit.params:
        return [
            tr(
                "L is the lag operator, cut off at 1,000 lags. The memory parameter d says how slowly a shock to "
                "volatility fades."
            )
        ]
    if not 0 < fit.persistence < 0.9995 or "beta1" in fit.unidentified:
        return []
    said = [
        tr(
            "The persistence is {persistence:.3f}, so half of a shock to volatility is gone after about {life:,.1f} "
            "{periods} (the half-life).",
            persistence=fit.persistence, life=fit.half_life, **data.words,
        )
    ]  # fmt: skip
    if np.isfinite(fit.long_run_variance):
        level = np.sqrt(fit.long_run_variance)
        said.append(
            tr(
                "In the long run the volatility returns to {level:.2f}% a {period}.",
                level=level,
                period=data.words["period"],
            )
        )
    return said


def _direction(fit: Fit) -> int:
    """Return 1 if falls raise the volatility significantly more than rises, -1 if less, and otherwise 0."""
    if not coefficients(fit)["p-value"].get("gamma1", np.nan) < LEVEL:
        return 0
    return 1 if (fit.params["gamma1"] > 0) != isinstance(fit.model.variance, EGARCH) else -1


def _shape(fit: Fit) -> list[str]:
    said = []
    if _direction(fit) > 0:
        said.append(tr("By gamma1, a fall raises the volatility more than a rise of the same size."))
    elif _direction(fit) < 0:
        said.append(tr("By gamma1, a rise raises the volatility more than a fall of the same size."))
    if "delta" in fit.params:
        said.append(tr("The equation is for the volatility to the power delta, which is 2 in GARCH."))
    if "nu" in fit.params:
        said.append(
            tr(
                "The errors have {nu:.1f} degrees of freedom (nu); the fewer, the fatter the tails.",
                nu=fit.params["nu"],
            )
        )
    if "skew" in fit.params:
        said.append(tr("The parameter skew (ξ) is negative if the left tail is the longer."))
    return said


def on_leverage(report: Report, data: Sample, fit: Fit, fits: selection.Fits) -> None:
    """Answer whether there is a leverage effect, from those of GJR and EGARCH that can be trusted."""
    if report.withheld:
        report.say(tr("The question is not answered, because {why}.", why=report.withheld))
        return
    directions, evidence, left_out = set(), [], []
    for name in ("GJR(1,1)", "EGARCH(1,1)"):
        each = fits[name]
        p_value = coefficients(each).loc["gamma1", "p-value"] if each else np.nan
        if each is None or selection.standing(each) >= selection.DOUBTFUL or np.isnan(p_value):
            status = selection.status(each)
            left_out.append(tr("{model} is not counted, because of its status ({status}).", model=name, status=status))
        else:
            directions.add(_direction(each))
            evidence.append(
                tr("In {model}, gamma1 is {gamma:.3f} ({p}).", model=name, gamma=each.params["gamma1"], p=p_is(p_value))
            )
    if not directions:
        answer = tr("These data cannot tell, because neither GJR nor EGARCH has a sound fit.")
    elif len(directions) > 1:
        answer = tr("The evidence is mixed, because GJR and EGARCH disagree at the 5% level.")
    else:
        answer = {
            1: tr("Yes: a fall raises the volatility significantly more than a rise of the same size."),
            0: tr("None is found: the asymmetry parameter is not significant."),
            -1: tr("No, the opposite: a rise raises the volatility significantly more than a fall of the same size."),
        }[next(iter(directions))]
    weak = directions == {0} and len(data.returns) < FEWEST_FOR_LEVERAGE
    more = tr("With so few observations, the test would often miss a real effect.") if weak else ""
    report.conclude(f"{tr('Is there a leverage effect?')} {answer}", *evidence, *left_out, more, brief=True)
    if directions in ({1}, {-1}) and "gamma1" not in fit.params:
        report.doubt(
            tr("The whole sample shows a significant asymmetry, which the chosen model leaves out."),
            advice=tr("Compare the results with --model gjr or --model egarch."),
        )


def _doubt_the_patterns(report: Report, fit: Fit, rejected: pd.Index) -> None:
    """Say what each pattern that is left in the residuals spoils, and what to try."""
    if "autocorrelation" in rejected:
        report.doubt(
            tr("The residuals still show autocorrelation, so the model of the mean misses a pattern."),
            advice=tr("Compare the results with a larger --arma."),
        )
    if "clustering" in rejected or "autocorrelated squares" in rejected:
        report.doubt(
            tr("The residuals still show an ARCH effect, so the model may understate the risk after large moves."),
            advice="" if "beta1" in fit.params else tr("Compare the results with --model garch or --model gjr."),
            weight=SERIOUS,
        )
    if "asymmetry" in rejected:
        report.doubt(
            tr("The sign bias test finds that the sign or size of a shock affects the next in a way the model misses."),
            tr("This test is wider than that of gamma1, so it can reject even where no leverage effect is found."),
        )


def on_the_residuals(report: Report, data: Sample, fit: Fit, tests: pd.DataFrame) -> None:
    """Say what the model has missed. A huge residual blinds the other tests, so their silence then means nothing."""
    rejected, z = tests.index[tests["p-value"] < LEVEL], fit.std_residuals
    largest = {"size": tests.loc["outlier", "statistic"], "date": data.when(z.abs().idxmax())}
    advice = tr("Check that price, and expect such a move to exceed any value at risk.")
    if huge := abs(largest["size"]) > HUGE_RESIDUAL:
        reason = tr(
            "The largest residual is {size:+.1f} standard deviations ({date}), enough to hide patterns from the other "
            "tests.",
            **largest,
        )
        report.doubt(reason, advice, weight=SERIOUS)
    elif "outlier" in rejected:
        reason = tr(
            "The largest residual is {size:+.1f} standard deviations ({date}), more than the model allows.", **largest
        )
        report.doubt(reason, advice, weight=MINOR)
    _doubt_the_patterns(report, fit, rejected)
    tests_of_shape = {"wrong distribution": "Pearson", "skewness or fat tails": "Jarque-Bera"}
    if wrong := [test for fault, test in tests_of_shape.items() if fault in rejected]:
        dist = selection.DISTRIBUTIONS[fit.model.dist]
        report.doubt(
            tr(
                "The residuals do not follow the model's {dist} distribution ({tests}).", dist=dist, tests=joined(wrong)
            ),
            tr("The forecast intervals and the value at risk rest on that distribution."),
            tr("The many zero returns may be the cause.") if (data.returns == 0).mean() > 0.05 else "",
            weight=SERIOUS,
        )
    if not huge and rejected.empty:
        report.conclude(tr("None of these tests rejects the model. That does not prove that the model is right."))
        report.passed.append(tr("the tests of its residuals"))


def on_the_window(report: Report, data: Sample, named: str, flags: pd.Series) -> None:
    """Say which returns the event covers."""
    inside, start = flags[flags == 1], str(named).partition("..")[0].strip()
    said = [tr("The event covers {n:,} {periods}, from {span}.", n=len(inside), span=data.span(inside), **data.words)]
    if data.period == "day" and start.count("-") == 2 and pd.Timestamp(start) != inside.index[0]:
        day = local_date(pd.Timestamp(start))
        said.append(tr("The file has no price on {day}, so the event starts on the next trading day.", day=day))
    report.say(*said)


def on_the_event(
    report: Report, data: Sample, fit: Fit, flags: pd.Series, full: Fit | None, tests: pd.DataFrame
) -> None:
    """Say whether the mean and the volatility changed."""
    inside, outside = data.returns[flags == 1], data.returns[flags == 0]
    said = [
        tr(
            "During the event, from {span}, the standard deviation was {inside:.2f}%, against {outside:.2f}% at other "
            "times.",
            span=data.span(inside), inside=inside.std(), outside=outside.std(),
        )
    ]  # fmt: skip
    for equation, what in {"mean": tr("mean"), "variance": tr("volatility")}.items():
        estimate, p_value = tests.loc[equation, ["estimate", "p-value"]]
        if np.isnan(p_value):
            said.append(tr("The {what} could not be tested, because a fit with the dummy failed.", what=what))
        elif p_value >= LEVEL:
            said.append(tr("The model finds no significant change in the {what} ({p}).", what=what, p=p_is(p_value)))
        elif p_value >= event.LEVELS[equation]:
            said.append(
                tr(
                    "A change in the {what} is significant at 5%, but not at the 1% that this test needs ({p}).",
                    what=what,
                    p=p_is(p_value),
                )
            )
        elif estimate > 0:
            said.append(tr("The {what} was significantly higher ({p}).", what=what, p=p_is(p_value)))
        else:
            said.append(tr("The {what} was significantly lower ({p}).", what=what, p=p_is(p_value)))
    shifted = tests.loc["variance", "p-value"] < event.LEVELS["variance"]
    more = [tr("The test compares two spans of time. It cannot show that the event caused a difference.")]
    if full and "alpha1" in fit.params and fit.persistence < 1:
        more.append(
            tr(
                "The model already allows for passing spells of high volatility, so the test asks whether the level "
                "that it returns to was different. The persistence is {after:.3f} with the dummy and {before:.3f} "
                "without it.",
                after=full.persistence, before=fit.persistence,
            )
        )  # fmt: skip
        if shifted and full.persistence < fit.persistence:
            more.append(tr("A shift in volatility that a model ignores makes its persistence look higher."))
    report.conclude(" ".join(said), *more, brief=True)
    for caution in selection.cautions(full) if full else ():
        report.doubt(tr("The fit with the event's dummy has a caution.") + " " + caution.message)
    if shifted and not report.withheld:
        report.doubt(
            tr(
                "The volatility shifted at the event, but the forecasts and the value at risk come from the model "
                "without its dummy."
            )
        )
