"""The diagnostic tables against direct formulas and processes whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import KPSS
from scipy import stats
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.stattools import adfuller, pacf

import volstudy as vs
from volstudy import diagnostics


def simulated(gamma):
    params = {"mu": 0, "omega": 0.05, "alpha1": 0.12, "gamma1": gamma, "beta1": 0.8, "delta": 2}
    return vs.Model(variance=vs.APARCH()).simulate(params, 20_000, seed=4)["returns"]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_tests_agree_with_statsmodels(ihsg):
    np.testing.assert_allclose(diagnostics.arch_lm(ihsg, 5).iloc[0], tuple(het_arch(ihsg, nlags=5))[:4])
    assert diagnostics.adf(ihsg.cumsum(), lags=3)["statistic"] == pytest.approx(
        adfuller(ihsg.cumsum(), 3, autolag=None)[0]
    )
    np.testing.assert_allclose(diagnostics.autocorrelations(ihsg, 6)["PACF"], pacf(ihsg, 6, "ywm")[1:])


def test_ljung_box_and_jarque_bera_follow_their_formulas(ihsg):
    n, moments = len(ihsg), diagnostics.describe(ihsg)
    acf = diagnostics.autocorrelations(ihsg, 10)["ACF"]
    assert diagnostics.ljung_box(ihsg, 10).loc[10, "Q"] == pytest.approx(n * (n + 2) * (acf**2 / (n - acf.index)).sum())
    expected = n / 6 * (moments["skewness"] ** 2 + (moments["kurtosis"] - 3) ** 2 / 4)
    assert diagnostics.jarque_bera(ihsg)["statistic"] == pytest.approx(expected)


def test_periodogram_follows_its_definition(ihsg):
    x = ihsg.to_numpy()[:64]
    frequencies = 2 * np.pi * np.arange(1, 33) / 64
    direct = np.abs(np.exp(-1j * np.outer(frequencies, np.arange(64))) @ x) ** 2 / (2 * np.pi * 64)
    pd.testing.assert_series_equal(diagnostics.periodogram(x), pd.Series(direct, frequencies), check_names=False)


@pytest.mark.parametrize(("gamma", "found"), [(0.0, False), (0.7, True)])
def test_asymmetry_is_found_where_it_is(gamma, found):
    z = vs.Model().fit(simulated(gamma)).std_residuals
    assert (diagnostics.sign_bias(z).loc["joint", "p-value"] < 0.001) == found
    first = diagnostics.cross_correlation(z).loc[1]
    assert first["correlation"] == pytest.approx((z**2).corr(z.shift()), abs=1e-3)
    assert (first["correlation"] < -2 * first["band"]) == found


def test_too_many_lags_are_refused(ihsg):
    with pytest.raises(vs.InputError, match="20 lags need at least 42 values"):
        diagnostics.ljung_box(ihsg[:30])


@pytest.mark.parametrize("option", [{"lags": -1}, {"lags": 2.5}, {"max_lags": "4"}])
def test_the_unit_root_test_refuses_impossible_lags(ihsg, option):
    with pytest.raises(vs.InputError, match="lags must be a whole number"):
        diagnostics.adf(ihsg, **option)


def test_a_series_that_follows_a_formula_has_no_unit_root_test():
    with pytest.raises(vs.InputError, match="too regular"):
        diagnostics.adf(np.arange(100.0))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_kpss_agrees_with_arch_and_says_where_its_table_ends(trend):
    noise = np.random.default_rng(1).standard_normal(500)
    for x, cut, p_value in [(np.diff(noise), "at least", 0.1), (noise.cumsum(), "at most", 0.01)]:
        found = diagnostics.kpss(x, 6, trend)
        assert found["statistic"] == pytest.approx(KPSS(x, 6, trend).stat)
        assert (found["p-value is"], found["p-value"]) == (cut, p_value)
    between = diagnostics.kpss(noise, 6, trend)
    assert between["p-value is"] == "interpolated"
    assert between["p-value"] == pytest.approx(KPSS(noise, 6, trend).pvalue, abs=0.01)
    with pytest.raises(vs.InputError, match="straight line"):
        diagnostics.kpss(np.arange(50.0), trend="ct")


def test_residual_tests_pass_the_true_model_and_name_each_fault_of_a_wrong_one():
    model = vs.Model(vs.Mean(ar=1), vs.GJR(), "t")
    params = {"mu": 0, "ar1": 0.2, "omega": 0.05, "alpha1": 0.02, "gamma1": 0.2, "beta1": 0.83, "nu": 5}
    r = model.simulate(params, 3000, seed=0)["returns"]
    right, wrong = (diagnostics.residual_tests(each.fit(r)) for each in (model, vs.Model(variance=vs.GARCH(0, 0))))
    assert (right["p-value"] > 0.01).all()
    assert (wrong["p-value"] < 0.01).all()
    assert wrong.index.difference(right.index).tolist() == ["skewness or fat tails"]
    statistic, p_value = right.loc["autocorrelation", ["statistic", "p-value"]]
    assert p_value == pytest.approx(stats.chi2.sf(statistic, 9))
    with pytest.raises(vs.InputError, match=r"result of Model\.fit"):
        diagnostics.residual_tests(r)


def test_the_chance_of_an_outlier_and_pearsons_test_follow_from_students_t(ihsg):
    fit = vs.Model(dist="t").evaluate(ihsg, {"mu": 0.1, "omega": 0.03, "alpha1": 0.1, "beta1": 0.87, "nu": 5})
    z, t, p_values = fit.std_residuals, stats.t(5, scale=np.sqrt(3 / 5)), diagnostics.residual_tests(fit)["p-value"]
    assert p_values["outlier"] == pytest.approx(1 - (1 - 2 * t.sf(z.abs().max())) ** len(z), rel=1e-4)
    counts, expected = np.histogram(t.cdf(z), 20, (0, 1))[0], len(z) / 20
    pearson = ((counts - expected) ** 2 / expected).sum()
    assert p_values["wrong distribution"] == pytest.approx(stats.chi2.sf(pearson, 18))  # nu takes one degree
