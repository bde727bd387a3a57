"""What a fit is checked for. Each finding is a `Caution`, with a code, a severity and a remedy."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Literal

import numpy as np

from volstudy.arrays import Array
from volstudy.errors import InputError
from volstudy.language import joined, tr, tr_later
from volstudy.models.engine import forecasting
from volstudy.models.engine.filters import inverse_roots
from volstudy.models.engine.likelihood import Likelihood
from volstudy.models.engine.optimise import Peak
from volstudy.models.engine.search import ABOUT_AS_HIGH
from volstudy.models.variance import APARCH, GJR

if TYPE_CHECKING:
    from volstudy.models.fit import Fit


@dataclass(frozen=True)
class Caution:
    """One finding about a fit. ``str(caution)`` is its message and its remedy.

    Attributes
    ----------
    code : str
        What kind it is, for a program to test. :ref:`software-cautions` lists the codes.
    severity : {"fault", "reservation", "note"}
        A fault makes the forecasts unusable, and they warn of it. A reservation limits what may be concluded.
        A note explains an ordinary result, and is no reason for distrust.
    message : str
        What was found.
    remedy : str
        What to do about it.
    parameters : tuple of str
        The parameters that it shows not to be identified, if any.
    """

    code: str
    severity: Literal["fault", "reservation", "note"]
    message: str
    remedy: str
    parameters: tuple[str, ...] = ()

    @property
    def serious(self) -> bool:
        """Whether it is a reason to prefer another model of the variance: any fault, and most reservations."""
        return self.severity != "note" and self.code not in MILD

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


GIVEN = "The parameters were given, not estimated."
MILD = ("arma-cancels", "cusp", "few-periods", "unfinished-search")  # they leave the variance's estimates standing
LOWEST_NU, EXPLOSIVE = 2.2, 1.1
LOWEST_VOLATILITY, HIGHEST_VOLATILITY = 0.01, 3.0  # as multiples of the returns' standard deviation
MATERIAL = 0.1  # a share of a forecast
CLOSE_ROOTS, LASTING_ROOT, DEEP_CUSP = 0.1, 0.98, 0.5
SAME_ESTIMATE, FAR_ESTIMATE = 0.02, 0.3
MANY, IN_SIGHT = 3, 10.0  # so many rival maxima within this gap suggest that a higher one was not met
# By the estimate's name, without a lag of 1.
BOUND_REMEDIES = {
    "alpha": tr_later(
        "The latest shock has no effect here. Test for ARCH effects, and compare with a constant variance."
    ),
    "beta": tr_later("Compare with an ARCH model, or use a longer sample."),
    "omega": tr_later("The variance drifts with no level to return to. Compare with IGARCH, or use a longer sample."),
    "delta": tr_later("Hold delta at 1 or 2."),
    "d": tr_later("Compare with GARCH if d is 0, and with IGARCH if d is 1."),
    "d_mean": tr_later("Difference the series once more if d_mean is at its top, and once less if at its bottom."),
    "nu": tr_later("Look for unchanged or wrong prices."),
    **dict.fromkeys(
        ["ar", tr_later("an AR root")], tr_later("The series may have a unit root. Test for one, or drop an AR term.")
    ),
    **dict.fromkeys(
        ["ma", tr_later("an MA root")],
        tr_later("Drop an MA term, or check that the series was not differenced too often."),
    ),
}


def sentences(found: Iterable[Caution]) -> tuple[str, ...]:
    """Return the faults and reservations as text, without the notes."""
    return tuple(str(caution) for caution in found if caution.severity != "note")


def not_converged() -> Caution:
    """Return the caution for a search that reached no maximum."""
    remedy = tr("Do not rely on these estimates; try a smaller model.")
    return Caution("not-converged", "fault", tr("The fit did not converge."), remedy)


def on_a_bound(name: str) -> Caution:
    """Return the caution for an estimate on the edge of its range."""
    usual = tr_later("Report it without a z test, and compare with a smaller model.")
    message = tr("On a bound: {name}. Its usual error and test do not hold.", name=tr(name))
    return Caution("on-bound", "reservation", message, tr(BOUND_REMEDIES.get(name.removesuffix("1"), usual)))


def _cancel(of_ar: complex, of_ma: complex, nobs: int) -> bool:
    """Say whether two roots are so close that together they explain less than Schwarz's criterion asks of two terms."""
    gap = abs(of_ar - of_ma)
    # The pair explains a share gap^2 / (1 - |root|^2) of the variance.
    return bool(gap < CLOSE_ROOTS and nobs * gap**2 < 2 * np.log(nobs) * (1 - abs(of_ar) ** 2))


def cancelling_terms(ar: Array, ma: Array, nobs: int, free: Iterable[str]) -> list[Caution]:
    """Find an AR and an MA root that nearly cancel. `free` names the estimated parameters."""
    if not any(_cancel(*roots, nobs) for roots in product(inverse_roots(-ar), inverse_roots(ma))):
        return []
    message = tr("The AR and MA terms nearly cancel, so very different values of them fit about as well.")
    remedy = tr("Do not interpret or test them one by one. Drop one AR and one MA term.")
    terms = tuple(name for name in free if re.fullmatch(r"(ar|ma)\d+", name))
    both_free = {name[:2] for name in terms} == {"ar", "ma"}  # holding one side identifies the other
    return [Caution("arma-cancels", "reservation", message, remedy, terms if both_free else ())]


def not_identified(fit: Fit) -> list[Caution]:
    """Find the estimates that could be replaced by very different ones at almost no cost in likelihood."""
    if not fit.estimated:
        return []
    free = [fit._spec.names[place] for place in fit._likelihood.free]
    mean, c = fit.model.mean.split(fit._theta), fit._state.coefficients
    found = cancelling_terms(mean.ar, mean.ma, fit.nobs, free)
    betas = tuple(name for name in free if name.startswith("beta"))
    if betas and "phi" in free and _cancel(fit.params["phi"], fit.params["beta1"], fit.nobs):
        message = tr("phi and beta1 nearly cancel, so any other pair of nearly equal values fits about as well.")
        remedy = tr("Do not interpret or test them. Hold phi at 0, or compare with GARCH.")
        found.append(Caution("not-identified", "reservation", message, remedy, ("beta1", "phi")))
    elif betas and np.abs(c.weights).max() < 1e-9:
        message = tr("No shock moves the variance, so the data cannot tell the effect of beta from that of omega.")
        remedy = tr("Do not interpret or test them. Compare with a constant variance.")
        found.append(Caution("not-identified", "reservation", message, remedy, ("omega", *betas)))
    return found


def higher_point(rise: float, stable: bool = True) -> Caution:
    """Return the caution for a search that was set aside although it ended higher."""
    message = tr(
        "Another start rose {rise:,.2f} higher in log-likelihood, without reaching a maximum. It was set aside.",
        rise=rise,
    )
    if not stable:
        message = tr(
            "Another start rose {rise:,.2f} higher in log-likelihood, to where the recursion is unstable. "
            "It was set aside.",
            rise=rise,
        )
    return Caution("higher-point", "reservation", message, tr("Compare with a smaller model, or use a longer sample."))


def rival_estimates(best: Peak, rivals: list[Peak]) -> list[Caution]:
    """Find many local maxima, or one about as high as the best with an estimate outside its margin of error."""
    rivals = [rival for rival in rivals if rival.converged and rival.stable]
    if not rivals:
        return []
    errors = np.sqrt(np.abs(np.linalg.pinv(best.point.scores @ best.point.scores.T, hermitian=True).diagonal()))
    # Where terms are nearly redundant the errors are huge, and a plain distance says more.
    margins = np.clip(2 * errors, SAME_ESTIMATE, FAR_ESTIMATE * np.maximum(1, np.abs(best.x)))
    gaps = [abs(best.point.loglik - rival.point.loglik) for rival in rivals if (abs(rival.x - best.x) > margins).any()]
    if any(gap < ABOUT_AS_HIGH for gap in gaps) or len({round(gap, 1) for gap in gaps if gap < IN_SIGHT}) >= MANY:
        message = tr(
            "The likelihood has other local maxima of nearly the same height, with very different estimates. "
            "The data do not determine these values, and another computer may report others."
        )
        remedy = tr("Use a smaller model, or a longer sample.")
        return [Caution("rival-estimates", "reservation", message, remedy)]
    return []


def degeneracies(likelihood: Likelihood, theta: Array) -> list[Caution]:
    """Say in which ways an estimated volatility has stopped describing the returns."""
    spec, state, signs = likelihood.spec, likelihood.run(theta), []
    assert state is not None
    if spec.dist != "normal" and "nu" not in likelihood.fixed and (nu := theta[spec.first_shape]) < LOWEST_NU:
        signs.append(
            tr("with nu = {nu:.2f} the errors barely have a variance, so the volatility has no meaning", nu=nu)
        )
    elif (size := np.sqrt(state.sigma @ state.sigma / len(state.sigma))) > HIGHEST_VOLATILITY:
        signs.append(tr("its volatility is {size:,.1f} times the returns' standard deviation", size=size))
    if state.sigma.min() < LOWEST_VOLATILITY and np.count_nonzero(likelihood.values == 0) > 1:
        signs.append(tr("its volatility all but vanishes on days when the price did not move"))
    found = []
    if signs:
        message = tr("The fit is degenerate: {sign}.", sign=signs[0])
        if signs[1:]:
            message = tr("The fit is degenerate: {sign}; and {other}.", sign=signs[0], other=signs[1])
        remedy = tr("Look for many unchanged prices or a few huge moves, and try weekly returns.")
        found.append(Caution("degenerate", "fault", message, remedy))
    if not spec.variance.is_stable(state.coefficients, state.path):
        message = tr(
            "The fitted recursion is unstable: it never forgets its start-up, so it holds for these days only."
        )
        remedy = tr("Use a longer sample, or GARCH or GJR without negative coefficients.")
        found.append(Caution("unstable", "fault", message, remedy))
    return found


def faults(fit: Fit) -> list[Caution]:
    """Say why an estimated model's forecasts are unusable, if they are."""
    if not fit.estimated:
        return []
    found = [] if fit.converged else [not_converged()]
    found += degeneracies(fit._likelihood, fit._theta)
    if _is_explosive(fit):
        message = tr(
            "The fit is explosive: its persistence is {x:.2f}, so forecasts grow without end.", x=fit.persistence
        )
        found.append(Caution("explosive", "fault", message, tr("Look for an outlier or a break in the returns.")))
    return found


def _is_explosive(fit: Fit) -> bool:
    # Above a delta of 2, a large persistence may only mean that a high moment is missing.
    free = fit.estimated and not fit.model.variance.is_integrated
    return free and fit._state.coefficients.delta <= 2 and fit.persistence > EXPLOSIVE


def reservations_and_notes(fit: Fit) -> list[Caution]:
    """Say what else limits the conclusions from a fit, or needs explaining; the notes come last."""
    found = [_explain_bound(fit, name) for name in fit.at_bounds]
    if not (fit.model.variance.is_integrated or _is_explosive(fit)) and fit.persistence >= 1:
        message = tr("The persistence is 1 or more, so the volatility has no long-run level.")
        found.append(Caution("no-long-run-level", "reservation", message, tr("Forecast a few periods ahead only.")))
    if fit.estimated:
        if (share := np.mean(fit._likelihood.values == 0)) > 0.5:
            message = tr(
                "{share:.0%} of the returns are exactly zero, which no continuous distribution describes.", share=share
            )
            found.append(Caution("mostly-zeros", "reservation", message, tr("Use weekly or monthly returns.")))
        found += _few_periods(fit) + _cusp(fit) + _oscillation(fit) + not_identified(fit) + _other_maxima(fit)
    return sorted(found, key=lambda caution: caution.severity == "note")


def _explain_bound(fit: Fit, name: str) -> Caution:
    variance, params = fit.model.variance, fit.params
    if name == "a lag weight":
        # A far weight is small anyway, so each is weighed by its lag.
        weights = fit.lag_weights(variance.lags - 1)
        lag = int((weights * weights.index).idxmin())
        where = tr("at lag {lag}", lag=lag) if lag <= 20 else tr("near lag {lag}", lag=round(lag, -1))  # far ones tie
        message = tr(
            "On a bound: the shock {where} has no weight in the variance, and may not have less. "
            "The usual errors and tests of d, phi and beta1 do not hold.",
            where=where,
        )
        remedy = tr(
            "Hold phi at 0 with {option}, or compare with GJR, and see whether your conclusion changes.",
            option='fixed={"phi": 0}',
        )
        return Caution("on-bound", "reservation", message, remedy)
    if name == "nu" and params["nu"] > 100:
        message = tr("nu is at its upper limit: the tails are no heavier than the normal distribution's.")
        return Caution("normal-tails", "note", message, tr("Normal errors would do as well."))
    asymmetric = isinstance(variance, GJR) and name == "alpha1"
    if (asymmetric or (isinstance(variance, APARCH) and name == "gamma1")) and params["gamma1"] > 0:
        message = tr("{name} is at its limit: only falls raise the volatility, which is common for shares.", name=name)
        return Caution("only-falls", "note", message, tr("Report {name} without a z test.", name=name))
    return on_a_bound(name)


def _few_periods(fit: Fit) -> list[Caution]:
    if not (names := fit._likelihood.fragile):
        return []
    message = tr(
        "The estimate of {names} rests on about four periods or fewer, so its standard error and test do not hold.",
        names=joined(names),
    )
    remedy = tr("Such a regressor may serve to set an outlier aside. To test an effect, it must cover more periods.")
    return [Caution("few-periods", "reservation", message, remedy)]


def _cusp(fit: Fit) -> list[Caution]:
    delta, of_mean = fit._state.coefficients.delta, fit._likelihood.free < fit._spec.at.omega
    if not (0 < delta < 1 and of_mean.any()):
        return []
    message = tr(
        "With delta = {delta:.2f}, below 1, the likelihood has a cusp wherever a residual is zero. The mean's "
        "parameters may sit on any of them, and have no standard errors.",
        delta=delta,
    )
    # Shallow cusps in a constant mean leave the volatility alone. Deep ones are local maxima that can trap a search.
    harmless = delta > DEEP_CUSP and fit._spec.names[: fit._spec.at.omega] == ["mu"]
    remedy = tr("Hold delta at 1 or 2 to test the mean.")
    return [Caution("cusp", "note" if harmless else "reservation", message, remedy)]


def _oscillation(fit: Fit) -> list[Caution]:
    roots = inverse_roots(-fit._state.coefficients.beta)
    if any(abs(root) > LASTING_ROOT and abs(np.angle(root)) > 0.1 for root in roots):
        message = tr(
            "The betas make the volatility swing up and down in a cycle that barely dies out, which fits noise. "
            "A cycle that grows may fit still better, but would hold for these days only."
        )
        return [Caution("oscillates", "reservation", message, tr("Drop a lag of the variance."))]
    if fit.persistence < -1e-9:
        message = tr("The persistence is negative, so the volatility swings up and down instead of clustering.")
        remedy = tr("Test for ARCH effects, and compare with a constant variance.")
        return [Caution("oscillates", "reservation", message, remedy)]
    return []


def _other_maxima(fit: Fit) -> list[Caution]:
    likelihood, height = fit._likelihood, fit._peak.point.loglik
    for rival in fit._rivals:
        if fit.converged and (rise := rival.point.loglik - height) > 0.1:
            return [higher_point(rise, rival.stable)]
    near = [rival for rival in fit._rivals if rival.converged and 1e-6 < height - rival.point.loglik < ABOUT_AS_HIGH]
    ours = _outlook(likelihood, fit._theta) if near else np.zeros(0)
    for rival in near:
        theirs = _outlook(likelihood, likelihood.expand(rival.x))
        measures = tr("99% value at risk"), tr("volatility ten steps ahead")
        for what, one, other in zip(measures, ours, theirs, strict=True):
            if abs(other - one) > MATERIAL * abs(one):
                message = tr(
                    "Another local maximum is only {gap:.2f} lower in log-likelihood, and "
                    "puts the {what} at {other:.3g} where this one has {one:.3g}. The data do not choose between them.",
                    gap=height - rival.point.loglik,
                    what=what,
                    other=other,
                    one=one,
                )
                return [Caution("rival-forecast", "reservation", message, tr("Report both, or use a longer sample."))]
    if found := rival_estimates(fit._peak, fit._rivals):
        return found
    if fit.converged and any(rival.capped for rival in fit._rivals):
        message = tr("Another start ran out of steps before it reached a maximum, so a higher one may exist.")
        return [
            Caution("unfinished-search", "reservation", message, tr("Raise max_iterations, or use a smaller model."))
        ]
    return []


def _outlook(likelihood: Likelihood, theta: Array) -> Array:
    """Return the next value at risk and a later volatility; NaN where there is none."""
    outlook, quantile = np.full(2, np.nan), likelihood.spec.distribution(theta).quantile(0.01)
    ahead = likelihood.regressors.usual(10)
    try:
        outlook[0] = -forecasting.future(likelihood, theta, np.full((1, 1), float(quantile)), ahead=ahead)[0][0, 0]
        outlook[1] = forecasting.future(likelihood, theta, np.zeros((1, 10)), expected=True, ahead=ahead)[1][0, -1]
    except InputError:
        pass
    return outlook
