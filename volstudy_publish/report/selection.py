"""The models that a report tries, and how it chooses one."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from volstudy import APARCH, EGARCH, FIGARCH, GARCH, GJR, HYGARCH, IGARCH, Fit, InputError, Mean, Model
from volstudy.language import tr, tr_later, translated
from volstudy.models.cautions import Caution
from volstudy.models.conventions import get_convention
from volstudy.models.engine.filters import largest_inverse_root
from volstudy_publish.report.sample import FEWEST_TO_CHOOSE

DISTRIBUTIONS = {"normal": "normal", "t": "t", "skewt": "skew t"}
# Each variance equation, and the fewest returns with which it is tried under each distribution.
FAMILIES = {
    "Constant": (GARCH(0, 0), {"normal": 0, "t": 0}),
    "GARCH": (GARCH(), {"normal": 0, "t": 0, "skewt": 250}),
    "GJR": (GJR(), {"normal": 250, "t": 250, "skewt": 250}),
    "EGARCH": (EGARCH(), {"normal": 250, "t": 250, "skewt": 250}),
    "APARCH": (APARCH(), {"t": 500, "skewt": 500}),
    "FIGARCH": (FIGARCH(), {"t": 1000}),
    "HYGARCH": (HYGARCH(), {"t": 1000}),
    "IGARCH": (IGARCH(), {"t": 0}),  # but see `contenders`
}
WITH_ORDERS = {"GARCH": GARCH, "GJR": GJR, "EGARCH": EGARCH, "APARCH": APARCH}
SMALL_ORDERS = (GARCH(1, 0), GARCH(2, 0), GARCH(1, 2), GARCH(2, 1))  # tried wherever GARCH(1,1) is
TIE, NEAR_ONE, ALL_BUT_INTEGRATED, MOST_REFITS_TRIED = 2.0, 0.98, 0.99, 3
FLAWS = (
    tr_later("failed"), tr_later("not converged"), tr_later("degenerate"), tr_later("unstable"), tr_later("explosive"),
)  # fmt: skip
# What a table of fits says for a caution's code. The first that applies is shown.
STATUS = {
    "not-identified": tr_later("not identified"),
    "on-bound": tr_later("on a bound"),
    "arma-cancels": tr_later("terms cancel"),
    **dict.fromkeys(["higher-point", "rival-forecast", "rival-estimates"], tr_later("other maximum")),
    **dict.fromkeys(["ar-root-near-one", "ma-root-near-one"], tr_later("root near 1")),
    "no-long-run-level": tr_later("persistence ≥ 1"),
    "mostly-zeros": tr_later("mostly zeros"),
}
SPOILS_THE_MEAN = {"arma-cancels", "ma-root-near-one"}
SOUND, DOUBTFUL_MEAN, DOUBTFUL, UNUSABLE = range(4)
Fits = Mapping[str, Fit | None]


class Choice(NamedTuple):
    """The chosen model on the whole sample. Those `set_aside` ranked higher, but failed on "whole" or "refits"."""

    name: str
    fit: Fit
    set_aside: dict[str, str]


def candidates(n: int, mean: Mean, wanted: str | None = None) -> dict[str, Model]:
    """Return the models that `n` returns can support, and those that are `wanted`, as for `named`."""
    families = FAMILIES | {str(variance): (variance, FAMILIES["GARCH"][1]) for variance in SMALL_ORDERS}
    models = {
        f"{family}, {DISTRIBUTIONS[dist]}": Model(mean, variance, dist)
        for family, (variance, needs) in families.items()
        for dist, fewest in needs.items()
        if n >= fewest
    }
    return models | {name: replace(model, mean=mean) for name, model in named(wanted).items()}


def named(wanted: str | None) -> dict[str, Model]:
    """Read a name such as "gjr", "EGARCH, skew t" or "garch(2,1)-t". Without errors it stands for all three kinds."""
    if wanted is None:
        return {}
    families = {family.lower(): family for family in FAMILIES} | {"arch": "GARCH", "tarch": "GJR", "gjrgarch": "GJR"}
    pattern = rf"({'|'.join(families)})(?:\((\d)(?:,(\d))?\))?,?(normal|t|skewt)?"
    if not (found := re.fullmatch(pattern, re.sub(r"[-\s_]", "", str(wanted).lower()))):
        raise InputError(
            f"There is no model {wanted!r}. Name one of {', '.join(FAMILIES)}, and if you wish its orders and its "
            'errors (normal, t or skewt), as in gjr, egarch-t or "garch(2,1)-skewt".'
        )
    family = families[found[1]]
    variance = FAMILIES[family][0]
    orders = int(found[2] or 1), int(found[3] or found[1] != "arch")
    if orders != (1, 1):
        if family not in WITH_ORDERS:
            raise InputError(f"{family} takes no other orders here. Name it without them.")
        variance = WITH_ORDERS[family](*orders)
        family = str(variance)
    dists = [found[4]] if found[4] else DISTRIBUTIONS
    return {f"{family}, {DISTRIBUTIONS[dist]}": Model(Mean(), variance, dist) for dist in dists}


def fit_each(models: Mapping[str, Model], r: pd.Series, convention: str) -> dict[str, Fit | None]:
    """Fit every model so that all likelihoods cover the same days. None stands for one that cannot be fitted."""
    drops = get_convention(convention).drops_ar_lags
    most = max(model.mean.ar_order for model in models.values())
    # With mostly unchanged prices the likelihood has no top, and further starts only take time.
    starts = 1 if (r == 0).mean() > 0.5 else None
    fits: dict[str, Fit | None] = dict.fromkeys(models)
    for name, model in models.items():
        try:
            fits[name] = model.fit(r.iloc[most - model.mean.ar_order if drops else 0 :], convention, starts=starts)
        except InputError:
            continue
    return fits


def usable(fits: Fits) -> dict[str, Fit]:
    """Keep the fits that have no `flaw`."""
    return {name: fit for name, fit in fits.items() if fit and not flaw(fit)}


def search_arma(r: pd.Series, convention: str) -> dict[str, Fit | None]:
    """Fit ARMA(p,q) means up to (2,2), or (1,1) in a short series.

    They share a GARCH variance if they can: with a constant one, a wild spell decides the orders. A variance model
    is skipped if the best fit has a serious caution about it, since that would then decide the orders instead.
    """
    carriers = [Model(dist="t"), Model(), Model(variance=GARCH(0, 0), dist="t")] if len(r) >= FEWEST_TO_CHOOSE else []
    orders = list(product(range(3 if len(r) >= 200 else 2), repeat=2))
    for carrier in [*carriers, Model(variance=GARCH(0, 0))]:
        fits = fit_each({f"ARMA({p},{q})": replace(carrier, mean=Mean(p, q)) for p, q in orders}, r, convention)
        plain = [fit for fit in fits.values() if fit and not _serious(fit) & SPOILS_THE_MEAN]
        if plain and standing(min(plain, key=lambda fit: fit.bic)) == SOUND:
            break
    return fits


def asymmetric_fits(fit: Fit, r: pd.Series) -> dict[str, Fit | None]:
    """Return the chosen fit, and GJR and EGARCH with its mean and errors; each once, by its variance equation."""
    others = [replace(fit.model, variance=variance) for variance in (GJR(), EGARCH())]
    fits = fit_each({str(model.variance): model for model in others if model != fit.model}, r, fit.convention)
    return {variance_name(fit.model): fit} | fits


def flaw(fit: Fit | None) -> str:
    """Give one of `FLAWS` if a fit should not be used for forecasts, and "" if it can be."""
    if fit is None:
        return "failed"
    faults = [caution.code for caution in fit.caution_details if caution.severity == "fault"]
    return faults[0].replace("-", " ") if faults else ""


def for_the_command(caution: Caution, fit: Fit) -> Caution:
    """Replace a remedy that takes Python, such as holding a parameter fixed, by one that the command offers."""
    can_hold = isinstance(fit.model.variance, APARCH | FIGARCH)
    if caution.code == "unfinished-search" or (can_hold and caution.code in ("on-bound", "not-identified", "cusp")):
        return replace(caution, remedy=tr("Compare the results with --model garch or --model gjr."))
    return caution


def cautions(fit: Fit) -> list[Caution]:
    """Return the fit's faults and reservations, and one for an AR or MA root near 1."""
    found = [for_the_command(caution, fit) for caution in fit.caution_details if caution.severity != "note"]
    mean, remedy = fit.model.mean.split(fit.params.to_numpy()), tr("Compare with a smaller --arma.")
    if (root := largest_inverse_root(-mean.ar)) > NEAR_ONE:
        message = tr("An inverted AR root is {root:.3f}, so the series may have a unit root.", root=root)
        found.append(Caution("ar-root-near-one", "reservation", message, remedy))
    if (root := largest_inverse_root(mean.ma)) > NEAR_ONE:
        message = tr("An inverted MA root is {root:.3f}, so the series may have been differenced too often.", root=root)
        found.append(Caution("ma-root-near-one", "reservation", message, remedy))
    return found


def _serious(fit: Fit) -> set[str]:
    """Return the codes of a fit's serious cautions. An AR root near 1 is none: a rate may well be so persistent."""
    codes = {caution.code for caution in cautions(fit) if caution.serious or caution.code in SPOILS_THE_MEAN}
    return codes - {"ar-root-near-one"}


def standing(fit: Fit | None) -> int:
    """Rank a fit by its gravest caution, from `SOUND` to `UNUSABLE`."""
    if fit is None or flaw(fit):
        return UNUSABLE
    codes = _serious(fit)
    return DOUBTFUL if codes - SPOILS_THE_MEAN else DOUBTFUL_MEAN if codes else SOUND


def contenders(fits: Fits) -> Fits:
    """Leave IGARCH out, unless GARCH(1,1) was set aside, or has a serious caution and a persistence near 1.

    With one parameter fewer it would otherwise beat a sound GARCH on most daily series, and lose the long-run level.
    """
    garch = fits.get("GARCH, t")
    if "IGARCH, t" not in fits or not garch or (standing(garch) >= DOUBTFUL and garch.persistence > ALL_BUT_INTEGRATED):
        return fits
    return {name: fit for name, fit in fits.items() if not name.startswith("IGARCH")}


def choose(fits: Fits, wanted: str | None = None) -> str:
    """Name the simplest fit whose Schwarz criterion is in a tie with the smallest, among those of the best standing.

    Only a fit that is `wanted` may be unusable.
    """
    among = {name: fit for name in named(wanted) if (fit := fits[name])} if wanted else usable(contenders(fits))
    if not among:
        raise InputError(
            f"The model {wanted!r} cannot be fitted to these returns. Name a smaller one, or none."
            if wanted
            else "No model could be fitted to these returns. Check the prices for errors."
        )
    best = min(map(standing, among.values()))
    among = {name: fit for name, fit in among.items() if standing(fit) == best}
    smallest = min(fit.bic for fit in among.values())
    tied = [name for name, fit in among.items() if fit.bic - smallest < TIE]
    return min(tied, key=lambda name: (among[name].n_params, among[name].bic))


def settle(
    fits: Fits, r: pd.Series, wanted: str | None = None, refits_fail: Callable[[Model], bool] | None = None
) -> Choice:
    """Fit the chosen model to all the returns. If it loses its standing there, or its refits fail, choose again.

    If no model passes, the first of the best standing on all the returns is taken.
    """
    left, set_aside, tried = dict(fits), dict[str, str](), list[Choice]()
    needed = standing(fits[choose(fits, wanted)])
    while list(set_aside.values()).count("refits") < MOST_REFITS_TRIED:
        try:
            name = choose(left, wanted)
        except InputError:
            break
        earlier, left[name] = left[name], None
        assert earlier is not None
        fit = earlier.model.fit(r, earlier.convention)
        tried.append(Choice(name, fit, dict(set_aside)))
        if standing(fit) > needed:
            set_aside[name] = "whole"
        elif refits_fail and not wanted and refits_fail(fit.model):
            set_aside[name] = "refits"
        else:
            break
    return min(tried, key=lambda choice: (max(standing(choice.fit), needed), choice.name in set_aside))


def refit(fits: Fits, r: pd.Series, wanted: str | None = None) -> tuple[str, Fit]:
    """Return the name and the fit that `settle` gives, for the notebooks of version 0.2.0."""
    return settle(fits, r, wanted)[:2]


def variance_name(model: Model) -> str:
    """Name a model's variance equation, with its orders."""
    return tr("constant variance") if model.variance == GARCH(0, 0) else str(model.variance)


def in_words(model: Model) -> str:
    """Name a model as a thesis would: "AR(1)-GARCH(1,1) with t errors"."""
    name = variance_name(model)
    if str(model.mean):
        name = f"{model.mean}{', ' if model.variance == GARCH(0, 0) else '-'}{name}"
    return tr("{model} with {dist} errors", model=name, dist=DISTRIBUTIONS[model.dist])


def title(name: str) -> str:
    """Write out the orders in a name from `candidates`: "GJR, t" is "GJR(1,1), t"."""
    family, comma, errors = name.partition(", ")
    return variance_name(Model(variance=FAMILIES[family][0])) + comma + errors if family in FAMILIES else name


def status(fit: Fit | None) -> str:
    """Say in a word or two what is wrong with a fit."""
    if fit is None or flaw(fit):
        return translated(flaw(fit))
    codes = _serious(fit) or {caution.code for caution in cautions(fit)}
    for code, label in STATUS.items():
        if code in codes:
            return tr(label)
    return tr("caution") if codes else tr("sound")


def starred(text: str, fit: Fit | None) -> str:
    """Add the star by which a table marks a usable fit with a serious caution."""
    return text if standing(fit) in (SOUND, UNUSABLE) else f"{text}*"


def ranking(fits: Fits) -> pd.DataFrame:
    """Return each fit's size, criteria and status, the smallest Schwarz first. An unusable fit has no criteria."""
    rows = {}
    for name, fit in fits.items():
        numbers = [fit.loglik, fit.aic, fit.bic] if fit and not flaw(fit) else [np.nan] * 3
        rows[name] = [fit.n_params if fit else np.nan, *numbers, starred(status(fit), fit)]
    columns = ["k", tr_later("log-lik."), "AIC", "Schwarz", tr_later("status")]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).sort_values("Schwarz")


def small_orders(fits: Fits, chosen: str) -> dict[str, Fit | None]:
    """Pick the fits that a thesis compares, with the chosen model's errors, and the chosen one."""
    families = ["Constant", "GARCH", "GJR", "EGARCH", *map(str, SMALL_ORDERS)]
    names = [f"{family}, {chosen.partition(', ')[2]}" for family in families]
    return {name: fits[name] for name in [*names, chosen] if name in fits}
