"""A fit that cannot be taken at face value says so, and so does what is computed from it."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import volstudy as vs
from volstudy import risk

RESULTS = [
    lambda fit: fit.forecast(10),
    lambda fit: fit.value_at_risk(),
    lambda fit: fit.expected_shortfall(),
    lambda fit: fit.simulate(2, 10),
    lambda fit: fit.filter([0.1]),
    lambda fit: risk.value_at_risk(fit, horizon=5, paths=1000),
    lambda fit: risk.expected_shortfall(fit, method="filtered"),
]


def codes(fit, severity):
    return [caution.code for caution in fit.caution_details if caution.severity == severity]


@pytest.fixture(scope="module")
def thin(ihsg):
    """A share that does not trade on two days in five."""
    return ihsg[:500].where(np.random.default_rng(0).random(500) > 0.4, 0.0)


@pytest.mark.parametrize("result", RESULTS)
def test_results_of_an_unsound_fit_warn(ihsg, thin, result):
    with pytest.warns(vs.FitWarning, match="did not converge"):
        result(vs.Model().fit(ihsg, max_iterations=1))
    with pytest.warns(vs.FitWarning, match="degenerate"):
        result(vs.Model(dist="t").fit(thin))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variance", [vs.GARCH(), vs.GJR(), vs.EGARCH(), vs.APARCH(), vs.IGARCH()], ids=str)
def test_a_sound_fit_is_silent(ihsg, variance):
    fit = vs.Model(variance=variance, dist="t").fit(ihsg)
    for result in RESULTS:
        result(fit)
    assert fit.cautions == ()


def test_bukopins_thin_year_is_degenerate(bukopin):
    fit = vs.Model(dist="t").fit(bukopin[500:750])
    with pytest.warns(vs.FitWarning, match="nu = 2.05.*explosive"):
        fit.forecast(10)
    assert vs.compare([fit])["status"].iloc[0] == "degenerate"
    assert fit.cautions[0] in str(fit.summary())


def test_degenerate_windows_of_a_rolling_forecast_warn(thin):
    with pytest.warns(risk.RefitWarning, match="is degenerate in"):
        vs.rolling_forecast(vs.Model(dist="t"), thin, 400, 50, progress=False)


def test_a_forecast_that_explodes_warns(ihsg):
    fit = vs.Model().evaluate(ihsg, {"mu": 0, "omega": 0.02, "alpha1": 0.15, "beta1": 0.88})
    with pytest.warns(vs.FitWarning, match="persistence is 1.030"):
        fit.forecast(100)


def test_a_mean_on_a_cusp_has_no_error_and_says_why(nq):
    fit = vs.Model(variance=vs.APARCH(), dist="t").fit(nq[4500:5000])
    assert np.isnan(fit.std_errors()["mu"])
    assert fit.std_errors()["beta1"] > 0.01
    assert "cusp" in codes(fit, "reservation")
    assert "cusp" in codes(vs.Model(vs.Mean(), vs.APARCH(), "t", {"delta": 0.8}).fit(nq[4500:5000]), "note")
    assert "cusp" in codes(vs.Model(vs.Mean(ar=1), vs.APARCH(), "t", {"delta": 0.8}).fit(nq[4500:5000]), "reservation")


@pytest.mark.parametrize("model", [vs.Model(variance=vs.EGARCH()), vs.Model(variance=vs.APARCH(), fixed={"delta": 1})])
def test_a_mean_on_a_kink_has_about_the_error_of_a_smooth_model(sp, model):
    windows = [sp[first : first + 1500] for first in range(0, 3500, 250)] + [sp]
    on_kink = [(r, fit) for r in windows if (fit := model.fit(r)).std_residuals.abs().min() < 1e-4]
    assert on_kink
    for r, fit in on_kink:
        assert fit.converged
        assert fit.std_errors()["mu"] == pytest.approx(vs.Model(variance=vs.GJR()).fit(r).std_errors()["mu"], rel=0.35)


def test_a_zero_weight_at_a_far_lag_is_a_bound(user_files):
    r = 100 * vs.returns(vs.read_prices(user_files / "harder" / "jisdor.xlsx"))
    fit = vs.Model(variance=vs.FIGARCH(), dist="t").fit(r)
    weights = fit.lag_weights(1000)
    assert (fit.at_bounds, weights.idxmin() > 100, weights.min() > -1e-9) == (("a lag weight",), True, True)
    assert f"the shock near lag {round(weights.idxmin(), -1)} has no weight" in fit.cautions[0]


def test_a_zero_lag_weight_is_named_and_its_remedy_works(nq):
    fit = vs.Model(variance=vs.FIGARCH()).fit(nq[:2000])
    assert "the shock at lag 1 has no weight" in fit.cautions[0]
    assert 'fixed={"phi": 0}' in fit.caution_details[0].remedy
    assert vs.Model(variance=vs.FIGARCH(), fixed={"phi": 0}).fit(nq[:2000]).converged


@pytest.mark.parametrize("variance", [vs.GJR(), vs.APARCH()], ids=str)
def test_a_volatility_that_only_falls_raise_is_noted_without_distrust(sp, variance):
    model = vs.Model(variance=variance)
    fit = model.fit(sp)
    assert (codes(fit, "note"), fit.cautions) == (["only-falls"], ())
    assert "Note: " in str(fit.summary())
    assert codes(model.fit(-sp), "reservation") == ["on-bound"]  # that only rises do is not ordinary


def test_normal_tails_are_a_note():
    r = vs.Model().simulate({"mu": 0, "omega": 0.1, "alpha1": 0.1, "beta1": 0.8}, 1000, seed=1)["returns"]
    fit = vs.Model(dist="t").fit(r.clip(-2.5, 2.5))
    assert (codes(fit, "note"), fit.cautions) == (["normal-tails"], ())


def test_the_sentences_are_the_faults_and_reservations_with_their_remedies(thin):
    fit = vs.Model(dist="t").fit(thin)
    assert "degenerate" in codes(fit, "fault")
    assert fit.cautions == tuple(f"{each.message} {each.remedy}" for each in fit.caution_details)


@pytest.mark.parametrize(("ar", "ma", "cancel"), [(0.5, -0.5, True), (0.5, 0.3, False), (0.98, -0.9, False)])
def test_ar_and_ma_terms_that_nearly_cancel_are_named(ar, ma, cancel):
    model = vs.Model(vs.Mean(1, 1), vs.GARCH(0, 0))
    r = model.simulate({"mu": 0, "ar1": ar, "ma1": ma, "omega": 1}, 1000, seed=0)["returns"]
    for fit in (model.fit(r), vs.exact_arfima(r, 1, 1, d=0)):
        assert ("arma-cancels" in codes(fit, "reservation")) == cancel


@pytest.mark.filterwarnings("error")
def test_a_variance_is_forecast_although_sigma_to_the_delta_has_no_mean(sp):
    values = {"mu": 0, "omega": 0.02, "alpha1": 0.03, "gamma1": 0, "beta1": 0.85, "delta": 4, "nu": 3.5}
    fit = vs.Model(variance=vs.APARCH(), dist="t").evaluate(sp[-1000:], values)
    first, second = fit.forecast(2)["volatility"]
    exact = stats.t(3.5, scale=(1.5 / 3.5) ** 0.5).expect(lambda z: (0.02 + first**4 * (0.85 + 0.03 * z**4)) ** 0.5)
    assert second == pytest.approx(exact**0.5, abs=0.002) == pytest.approx(1.859, abs=0.002)
    with pytest.raises(vs.InputError, match="no finite expectation"):
        fit.forecast(2, "plug-in")


@pytest.mark.parametrize(
    ("other", "cause"),
    [(lambda r: r / 100, "other units"), (lambda r: r[1:], "1,939 and 1,938"), (np.flip, "different")],
)
def test_fits_to_other_returns_are_not_ranked_in_silence(ihsg, other, cause):
    with pytest.warns(vs.InputWarning, match=cause):
        vs.compare([vs.Model().fit(ihsg), vs.Model(dist="t").fit(other(ihsg.to_numpy()))])


def test_one_fit_on_its_own_is_not_a_list_to_compare(ihsg):
    with pytest.raises(vs.InputError, match="a list or a dictionary of fits, not a Fit"):
        vs.compare(vs.Model().fit(ihsg))


@pytest.mark.parametrize(
    ("locators", "advice"), [("UserProvidedCacheLocator", "Later runs"), ("ZipCacheLocator", "No cache")]
)
def test_compiling_is_announced_and_needs_no_cache(tmp_path, locators, advice):
    code = "from volstudy.models.engine.filters import fractional_coefficients as f; print(f(1.0, 2)[0, 1])"
    # Numba then looks for a cache only in a zip file, and finds no place, as on a read-only system.
    variables = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CACHE_LOCATOR_CLASSES": locators}
    run = subprocess.run([sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True)
    assert (run.stdout, run.stderr.count("is compiling"), advice in run.stderr) == ("-1.0\n", 1, True)


def test_terms_that_cancel_in_figarch_get_no_test_unless_one_is_held():
    params = {"mu": 0, "omega": 0.2, "beta1": 0.0, "phi": 0.0, "d": 0.3}
    r = vs.Model(variance=vs.FIGARCH()).simulate(params, 2000, seed=1)["returns"]
    fit = vs.Model(variance=vs.FIGARCH()).fit(r)
    assert fit.unidentified == ("beta1", "phi")
    assert [caution.serious for caution in fit.caution_details if caution.code == "not-identified"] == [True]
    assert list(fit.coefficients().dropna().index) == ["mu", "omega", "d"]
    assert vs.Model(variance=vs.FIGARCH(), fixed={"phi": 0}).fit(r).unidentified == ()


def test_beta_is_not_identified_without_alpha_and_is_in_a_sound_fit(ihsg):
    assert vs.Model(fixed={"alpha1": 0}).fit(ihsg).unidentified == ("omega", "beta1")
    assert vs.Model().fit(ihsg).unidentified == ()


def test_arma_terms_that_cancel_are_a_mild_caution_and_get_no_test_in_the_summary():
    noise = np.random.default_rng(2).standard_normal(1000)
    fit = vs.Model(vs.Mean(1, 1), vs.GARCH(0, 0)).fit(noise)
    assert [caution.serious for caution in fit.caution_details if caution.code == "arma-cancels"] == [False]
    assert list(fit.summary().table.dropna().index) == ["mu", "omega"]
    assert fit.coefficients()["z"].notna().all()


def test_cautions_and_warnings_are_in_the_language_in_use(thin, indonesian):
    fit = vs.Model(dist="t").fit(thin)
    with pytest.warns(vs.FitWarning, match=r"Jangan mengandalkan .* degenerasi: dengan nu = 2,\d\d"):
        fit.value_at_risk()


def test_a_missing_moment_makes_the_persistence_infinite_whatever_the_signs(ihsg):
    params = {"mu": 0, "omega": 1, "alpha1": 0.1, "alpha2": -0.01, "gamma1": 0, "gamma2": 0, "beta1": 0.5}
    fit = vs.Model(variance=vs.APARCH(2, 1), dist="t").evaluate(ihsg, params | {"delta": 3.5, "nu": 3}, "eviews")
    assert fit.persistence == np.inf
