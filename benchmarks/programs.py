"""Our fits beside those that other programs printed (programs.csv, rugarch.csv), and beside 600 EViews forecasts.

The series must be in VOLSTUDY_REFERENCES, and DEM/GBP in VOLSTUDY_ARCHIVES; see docs/development.md.
"""

import os
import warnings
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import volstudy as vs
from volstudy.errors import InputError, InputWarning
from volstudy.locations import archive_folder
from volstudy.models.conventions import get_convention
from volstudy.models.distributions import Distribution

CASES = pd.read_csv(Path(__file__).with_suffix(".csv"), dtype={"loglik": str}, keep_default_na=False)
FORECASTS, WINDOW = {"garch_forecast": vs.GARCH(), "gjr_forecast": vs.GJR()}, 1529

# Under the names that rugarch printed. `not_interior` says why a row is no fit inside the program's bounds.
RUGARCH = pd.read_csv(Path(__file__).with_name("rugarch.csv"), dtype={"loglik": str}, keep_default_na=False)
CONVENTIONS = ("rugarch", "oxmetrics", "sample", "eviews")

# Exercise 14.10 of Hill, Griffiths and Lim, Principles of Econometrics, third edition, from a second-hand copy of
# the answer. The series is in the R package PoEdata. The t value of gamma1 implies -0.221.
UK_INFLATION = pd.DataFrame(
    {
        "printed": [-0.407, 1.983, 0.022, 0.211, -0.211, 0.782],
        "t": [-2.862, 5.243, 4.697, 8.952, -8.728, 27.677],
    },
    ["mu", "premium", "omega", "alpha1", "gamma1", "beta1"],
)


def _table(name: str) -> pd.DataFrame:
    if name == "dem2gbp":
        return pd.read_csv(archive_folder() / "dem2gbp.csv").rename(columns={"return_pct": "y"})
    return pd.read_csv(Path(os.environ["VOLSTUDY_REFERENCES"]) / f"{name}.csv")


def entries(text: str) -> dict[str, str]:
    """Split "name=value name=value", and leave each value as it was printed."""
    return dict(entry.split("=") for entry in text.split())


def rounding(text: str) -> float:
    """Return half a unit in the last digit of a printed number."""
    return 0.5 * 10.0 ** Decimal(text).as_tuple().exponent


def fit_case(case: Any) -> vs.Fit:
    """Fit a row of CASES from the built-in starts."""
    mean, variance = vs.Mean(case.ar, case.ma, constant=case.constant), getattr(vs, case.variance)(case.p, case.q)
    return vs.Model(mean, variance, case.dist).fit(_table(case.series)["y"], case.convention)


def gaps(case: Any, fit: vs.Fit) -> pd.DataFrame:
    """Return each printed number's distance from ours, half a unit in its last digit, and its standard error."""
    errors, rows = fit.std_errors(case.errors or "hessian"), []
    printed = {"estimate": case.estimates, "error": case.std_errors, "loglik": case.loglik and f"loglik={case.loglik}"}
    ours = {"estimate": fit.params, "error": errors, "loglik": {"loglik": fit.loglik}}
    for kind, line in printed.items():
        for name, text in entries(line).items():
            rows.append([kind, name, abs(ours[kind][name] - float(text)), rounding(text), errors.get(name, np.nan)])
    return pd.DataFrame(rows, columns=["kind", "name", "gap", "rounding", "error"])


def forecast_gaps(column: str) -> np.ndarray:
    """Return the relative distance of each one-step variance from EViews', each from a fit of its own."""
    table, model = _table("apple"), vs.Model(variance=FORECASTS[column])
    y, theirs = table["y"].to_numpy(), table[column].dropna()
    ours = [model.fit(y[row - WINDOW : row], "eviews").forecast()["variance"].iloc[0] for row in theirs.index]
    return np.abs(ours / theirs.to_numpy() - 1)


def rugarch_model(case: Any) -> vs.Model:
    """Return the model of a row of RUGARCH."""
    variance = vs.IGARCH() if case.variance == "IGARCH" else getattr(vs, case.variance)(case.p, case.q)
    in_mean = {"": False, "volatility": True, "variance": "variance"}[case.in_mean]
    return vs.Model(vs.Mean(case.ar, case.ma, in_mean=in_mean), variance, case.dist)


def _in_our_names(case: Any, text: str) -> pd.Series:
    names = {"archm": "premium", "shape": "nu", "vxreg1": f"variance_{case.regressor}"}
    if case.variance == "EGARCH":
        names |= {"alpha1": "gamma1", "gamma1": "alpha1"}
    return pd.Series(entries(text)).rename(names)


def _omega_shift(case: Any, params: pd.Series, convention: str) -> float:
    """Return what to add to rugarch's omega for a convention that centres EGARCH elsewhere."""
    if case.variance != "EGARCH" or convention == "rugarch":
        return 0.0
    mean_size = Distribution(case.dist, tuple(params.filter(["nu"]))).mean_size()
    return params["alpha1"] * ((0.0 if convention == "eviews" else np.sqrt(2 / np.pi)) - mean_size)


def _run(method: Any, case: Any, *args: Any) -> vs.Fit:
    table = _table(f"rugarch/{case.series}")
    regressors = {"variance_regressors": table[[case.regressor]]} if case.regressor else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "These values look like prices", InputWarning)  # two series are levels
        return method(table["y"], *args, **regressors)


def at_printed(case: Any, convention: str) -> vs.Fit:
    """Run a row of RUGARCH at its printed coefficients. Raises InputError if they are not admissible."""
    model, printed = rugarch_model(case), _in_our_names(case, case.estimates)
    params = printed.astype(float)
    params["omega"] += _omega_shift(case, params, convention)
    if not case.not_interior and rounding(printed["omega"]) >= abs(params["omega"]) / 2:
        # Omega is printed with one digit, which says too little. It alone is estimated.
        return _run(replace(model, fixed=params.drop("omega").to_dict()).fit, case, convention)
    return _run(model.evaluate, case, params, convention)


def refit(case: Any, convention: str) -> dict[str, float]:
    """Fit a row of RUGARCH from the built-in starts.

    Return the largest gap beyond rounding, in printed errors, and our gain in log-likelihood over the printed point.
    """
    fit = _run(rugarch_model(case).fit, case, convention)
    ours = fit.params.copy()
    ours["omega"] -= _omega_shift(case, ours, convention)
    printed, errors = _in_our_names(case, case.estimates), _in_our_names(case, case.std_errors).astype(float)
    beyond = ((ours - printed.astype(float)).abs() - printed.map(rounding)).clip(lower=0)
    in_errors = (beyond[errors.index] / errors).max(skipna=False)
    return {"in_errors": in_errors, "gain": fit.loglik - at_printed(case, convention).loglik}


def rugarch_row(case: Any, convention: str) -> dict[str, Any]:
    """Compare a row of RUGARCH with ours under a convention, which may be a wrong one."""
    row = {"program": case.program, "series": case.series, "model": str(rugarch_model(case)), "convention": convention}
    row |= {"is_own": convention == case.convention, "not_interior": case.not_interior, "loglik": case.loglik}
    row["values"] = len(entries(case.estimates)) + bool(case.loglik)
    if case.loglik:
        try:
            row["loglik_gap"] = abs(at_printed(case, convention).loglik - float(case.loglik))
            row["loglik_rounding"] = rounding(case.loglik)
        except InputError:
            pass  # not admissible, so the row has no gap
    if not case.not_interior:
        row |= refit(case, convention)
    return row


def uk_inflation() -> pd.DataFrame:
    """Return the printed in-mean fit, ours, and ours with the premium left in the pre-sample variance."""
    y, model = _table("uk_inflation")["y"], vs.Model(vs.Mean(in_mean=True), vs.GJR())
    weights = get_convention("eviews").startup_weights(len(y))

    def rival_at(mu: float) -> vs.Fit:  # its pre-sample variance moves with mu, so mu needs a search of its own
        return replace(model, fixed={"mu": mu}).fit(y, "eviews", initial_variance=weights @ (y - mu) ** 2, starts=1)

    ours = model.fit(y, "eviews")
    best = minimize_scalar(lambda mu: -rival_at(mu).loglik, bounds=(y.mean() - 2 * y.std(), y.mean()))
    rival = rival_at(best.x)
    printed, t = UK_INFLATION["printed"], UK_INFLATION["t"]
    return pd.DataFrame({"printed": printed, "error": printed / t, "ours": ours.params, "rival": rival.params})


def measure() -> pd.DataFrame:
    """Return a row for each printed fit and each set of forecasts.

    The fits of RUGARCH have a row for each convention, and the in-mean fit has one for each parameter.
    """
    rows = []
    for case in CASES.itertuples():
        table = gaps(case, fit := fit_case(case))
        beyond = (table["gap"] - table["rounding"]).clip(lower=0)
        labels = {"program": case.program, "series": case.series, "model": str(fit.model), "values": len(table)}
        rows.append(labels | {"to_the_digit": (beyond == 0).sum(), "in_errors": (beyond / table["error"]).max()})
    for column, variance in FORECASTS.items():
        relative = forecast_gaps(column)
        labels = {"program": "EViews", "series": "apple", "model": str(variance), "values": len(relative)}
        rows.append(labels | {"median_share": np.median(relative), "largest_share": relative.max()})
    rows += [rugarch_row(case, convention) for case in RUGARCH.itertuples() for convention in CONVENTIONS]
    for name, row in uk_inflation().iterrows():
        labels = {"program": "EViews", "series": "uk_inflation", "model": "GJR(1,1)-M", "values": 1}
        rows.append(labels | {"parameter": name, **row})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    print(measure().to_string(index=False))
