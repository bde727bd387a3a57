"""What EViews, G@RCH, rugarch, fGarch, Stata and gretl printed, from the data that they were given."""

from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import volstudy as vs
from volstudy.errors import InputError

programs = SimpleNamespace(**run_path(str(Path(__file__).parents[2] / "benchmarks" / "programs.py")))


@pytest.mark.parametrize(
    "case",
    list(programs.CASES.itertuples()),
    ids=lambda case: f"{case.program} {case.variance}{case.p}{case.q} {case.series}",
)
def test_a_printed_fit_comes_back_to_its_digits_or_a_hundredth_of_an_error(references, benchmark_series, case):
    benchmark_series("dem2gbp.csv", "return_pct")
    table = programs.gaps(case, programs.fit_case(case))
    assert (table["gap"] <= np.fmax(table["rounding"], 0.01 * table["error"])).all(), table


@pytest.mark.parametrize("column", programs.FORECASTS)
def test_eviews_variance_forecasts_come_back(references, column):
    gaps = programs.forecast_gaps(column)
    assert len(gaps) == 300
    assert gaps.max() < 1e-5


@pytest.fixture(scope="module")
def rugarch_series(references):
    if not (references / "rugarch").is_dir():
        pytest.skip("needs the folder rugarch in VOLSTUDY_REFERENCES; see docs/development.md")


def rugarch_cases(condition):
    cases = programs.RUGARCH.query(condition).itertuples()
    return pytest.mark.parametrize(
        "case", list(cases), ids=lambda case: f"{case.series} ARMA{case.ar}{case.ma} {case.variance} {case.in_mean}"
    )


NOT_STATIONARY = "not_interior in ['ar1 at 1', 'AR not stationary']"


@rugarch_cases(f"loglik != '' and not ({NOT_STATIONARY})")
def test_the_printed_coefficients_give_the_printed_likelihood_to_its_last_digit(rugarch_series, case):
    loglik = programs.at_printed(case, case.convention).loglik
    assert loglik == pytest.approx(float(case.loglik), abs=programs.rounding(case.loglik))


@rugarch_cases(NOT_STATIONARY)
def test_a_printed_mean_that_is_not_stationary_is_refused(rugarch_series, case):
    with pytest.raises(InputError, match="not stationary"):
        programs.at_printed(case, case.convention)


STOPPED_SHORT = "series in ['sp500ret', 'kurs']"


@rugarch_cases(f"not_interior == '' and not ({STOPPED_SHORT})")
def test_our_own_search_ends_within_a_twentieth_of_an_error_of_an_interior_fit(rugarch_series, case):
    assert programs.refit(case, case.convention)["in_errors"] < 0.05


@rugarch_cases(f"not_interior == '' and {STOPPED_SHORT}")
def test_the_two_interior_fits_that_we_miss_are_below_our_maximum(rugarch_series, case):
    in_errors, gain = {"sp500ret": (0.053, 0.0051), "kurs": (21.2, 0.165)}[case.series]
    assert programs.refit(case, "rugarch") == pytest.approx({"in_errors": in_errors, "gain": gain}, rel=0.02)


@pytest.mark.parametrize("lag", [1, -1])
def test_the_summer_dummy_on_a_neighbouring_month_would_miss(rugarch_series, references, lag):
    table = pd.read_csv(references / "rugarch" / "gmsp.csv")
    fit = vs.Model().fit(table["y"], "rugarch", variance_regressors=table[["summer"]].shift(lag, fill_value=0))
    assert abs(fit.params["variance_summer"] - 0.000268) > 0.05 * 0.000115


@rugarch_cases("volatility != ''")
def test_rugarchs_volatility_forecasts_are_reproduced(rugarch_series, case):
    printed = {int(step): float(value) for step, value in programs.entries(case.volatility).items()}
    ours = programs.at_printed(case, "rugarch").forecast(max(printed))["volatility"]
    np.testing.assert_allclose(ours[list(printed)], list(printed.values()), rtol=1e-4)


@pytest.mark.parametrize("convention", ["sample", "eviews", "oxmetrics"])
def test_no_other_convention_gives_rugarchs_likelihoods(rugarch_series, convention):
    cases = programs.RUGARCH.query(f"program == 'rugarch' and loglik != '' and not ({NOT_STATIONARY})")
    gaps = [abs(programs.at_printed(case, convention).loglik - float(case.loglik)) for case in cases.itertuples()]
    assert (gaps > cases["loglik"].map(programs.rounding)).mean() > 0.5


def test_the_start_up_with_a_premium_comes_near_the_one_printed_fit(references):
    if not (references / "uk_inflation.csv").is_file():
        pytest.skip("needs uk_inflation.csv in VOLSTUDY_REFERENCES; see docs/development.md")
    table = programs.uk_inflation()
    misses = table[["ours", "rival"]].sub(table["printed"], axis=0).div(table["error"], axis=0).abs()
    # The rule is approximate: 1.983 is printed. The rival leaves the premium in the pre-sample variance.
    assert table.loc["premium", ["ours", "rival"]].tolist() == pytest.approx([2.008, 1.615], abs=0.001)
    assert misses["ours"].max() < 0.3
