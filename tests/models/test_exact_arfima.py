import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg, optimize, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess3
from statsmodels.tsa.arima.model import ARIMA

import volstudy as vs
from volstudy.models.arfima import MAX_LENGTH, _ExactLikelihood

NOISE = np.random.default_rng(0).standard_normal(400)


def covariance_matrix(d, ar, ma, n):
    """Integrate the spectral density, which shares nothing with the recursions under test."""

    def smooth_part(w, lag):
        z = np.exp(-1j * w)
        gain = abs(np.polyval([*ma[::-1], 1], z) / np.polyval([*-np.array(ar[::-1]), 1], z)) ** 2
        return gain * np.sinc(w / (2 * np.pi)) ** (-2 * d) * np.cos(lag * w) / np.pi

    options = {"weight": "alg", "wvar": (-2 * d, 0), "limit": 200}
    return linalg.toeplitz([integrate.quad(smooth_part, 0, np.pi, (lag,), **options)[0] for lag in range(n)])


def named(mu, d, ar, ma):
    lags = {f"{kind}{lag}": c for kind, cs in (("ar", ar), ("ma", ma)) for lag, c in enumerate(cs, 1)}
    return {"mu": mu, "d_mean": d} | lags


def draw(d, ar, ma, n, seed):
    model = vs.Model(vs.Mean(len(ar), len(ma), fractional=True), vs.GARCH(0, 0))
    return model.simulate(named(1.0, d, ar, ma) | {"omega": 4.0}, n, seed)["returns"]


@pytest.mark.parametrize(
    ("d", "ar", "ma"),
    [
        (0.3, [], []),
        (0.45, [0.9], [-0.4]),
        (-0.7, [1.2, -0.6], [0.3, 0.2, -0.1]),
        (0.2, [1.6, -0.64, 0.0], []),  # a repeated root and a zero one
        (0.0, [], [-1.0]),
        (0.1, [], [2.0]),
    ],
)
def test_likelihood_and_residuals_equal_those_from_the_covariance_matrix(d, ar, ma):
    x = NOISE[:40]
    fit = vs.exact_arfima(x, len(ar), len(ma), params=named(0.2, d, ar, ma))
    matrix = covariance_matrix(d, ar, ma, len(x))
    shocks = linalg.solve_triangular(linalg.cholesky(matrix, lower=True), x - 0.2, lower=True)
    assert fit.residuals.to_numpy() == pytest.approx(shocks, abs=1e-6)
    assert fit.loglik == pytest.approx(stats.multivariate_normal(cov=matrix * np.mean(shocks**2)).logpdf(x - 0.2))
    assert not fit.estimated


@pytest.mark.parametrize(("ar", "ma"), [([0.6], []), ([], [0.5, 0.3]), ([0.9, -0.5], [0.4])])
def test_with_d_zero_it_is_statsmodels_arima(ar, ma):
    x = draw(0.0, ar, ma, 300, 1).to_numpy()
    fit = vs.exact_arfima(x, len(ar), len(ma), d=0)
    model = ARIMA(x, order=(len(ar), 0, len(ma)))
    theirs, ours = model.fit(), np.r_[fit.params.drop("d_mean"), fit.sigma**2]
    assert model.loglike(ours) == pytest.approx(fit.loglik, abs=1e-6)
    assert fit.loglik >= theirs.llf - 1e-6
    assert ours == pytest.approx(theirs.params, abs=2e-3)
    assert (fit.aic, fit.bic) == pytest.approx((theirs.aic, theirs.bic), abs=1e-3)
    errors = np.sqrt(np.linalg.inv(-approx_hess3(ours, model.loglike)).diagonal())
    assert fit.std_errors().dropna().to_numpy() == pytest.approx(errors[:-1], rel=1e-3)


@given(st.floats(-0.9, 0.45), st.floats(-0.9, 0.9), st.floats(-1.5, 1.5), st.booleans())
def test_the_gradient_equals_finite_differences(d, root, ma, constant):
    likelihood = _ExactLikelihood(NOISE[:80], vs.Mean(2, 2, True, constant), None)
    x = np.r_[[0.1] * constant, d, root + 0.3, -0.3 * root, ma, 0.2]
    expected = approx_fprime(x, lambda x: likelihood(x).loglik, 1e-5, centered=True)
    assert likelihood(x).gradient == pytest.approx(expected, rel=1e-4, abs=1e-3)


def test_simulated_parameters_are_recovered():
    fit = vs.exact_arfima(draw(0.3, [-0.5], [0.2], 3000, 2), 1, 1)
    assert fit.converged
    assert ((fit.params - pd.Series(named(1.0, 0.3, [-0.5], [0.2]))).abs() < 3 * fit.std_errors()).all()
    assert fit.sigma == pytest.approx(2, rel=0.05)


def test_free_d_is_the_best_fixed_d_and_has_the_error_of_theory():
    x = draw(0.2, [], [], 1000, 3)
    fit = vs.exact_arfima(x)
    best = optimize.minimize_scalar(lambda d: -vs.exact_arfima(x, d=d).loglik, bounds=(-0.4, 0.49))
    assert fit.params["d_mean"] == pytest.approx(best.x, abs=1e-4)
    assert fit.std_errors()["d_mean"] == pytest.approx(np.sqrt(6 / 1000) / np.pi, rel=0.1)


def test_the_ihsg_studys_results_from_oxmetrics(ihsg):
    r = ihsg / 100 / np.log(10)
    assert vs.exact_arfima(r, constant=False).params["d_mean"] == pytest.approx(-0.0102919, abs=1e-5)
    fit = vs.exact_arfima(r, 3, 0, d=-0.0102919)
    assert fit.loglik == pytest.approx(7722.22767, abs=0.01)
    assert fit.aic / fit.nobs == pytest.approx(-7.96000791, abs=1e-5)
    assert fit.std_errors()[["mu", "ar3"]].tolist() == pytest.approx([8.933e-5, 0.02257], rel=1e-3)
    assert fit.residuals.index.equals(r.index)


def test_several_starts_find_a_higher_peak_than_one(ihsg):
    one, several = (vs.exact_arfima(ihsg, 2, 4, d=0, starts=starts) for starts in (1, None))
    assert (len(one.peaks), len(several.peaks)) == (1, 7)
    assert several.loglik > one.loglik + 1
    given_start = vs.exact_arfima(ihsg, 2, 4, d=0, start=several.params.drop("mu").round(1))
    assert given_start.peaks == pytest.approx([several.loglik])


@given(st.floats(-8, 8), st.floats(-1000, 1000))
def test_units_and_level_do_not_matter(power, shift):
    x, factor = draw(0.2, [0.4], [], 120, 4), 10**power
    base, fit = vs.exact_arfima(x, 1), vs.exact_arfima(factor * (x + shift), 1)
    assert fit.params["mu"] / factor - shift == pytest.approx(base.params["mu"], abs=1e-4)
    assert fit.params.iloc[1:].to_numpy() == pytest.approx(base.params.iloc[1:].to_numpy(), abs=1e-5)
    assert (fit.std_errors() / base.std_errors()).to_numpy() == pytest.approx([factor, 1, 1], rel=1e-3)
    assert fit.loglik + 120 * np.log(factor) == pytest.approx(base.loglik)


def test_evaluating_at_the_estimates_gives_the_fit_back():
    fit = vs.exact_arfima(NOISE, 1, 0, d=0.1)
    again = vs.exact_arfima(NOISE, 1, 0, d=0.1, params=fit.params)
    assert again.loglik == pytest.approx(fit.loglik)
    assert np.isnan(again.std_errors()["d_mean"])
    assert "given, not estimated" in repr(again.summary())


def test_white_noise_needs_no_parameter_but_sigma():
    fit = vs.exact_arfima(NOISE, d=0, constant=False)
    assert fit.loglik == pytest.approx(stats.norm(scale=np.sqrt(np.mean(NOISE**2))).logpdf(NOISE).sum())
    assert fit.n_params == 1
    assert fit.std_errors().isna().all()


def test_an_overdifferenced_series_ends_on_the_unit_circle_and_says_so():
    fit = vs.exact_arfima(np.diff(NOISE), 0, 2, d=0)
    assert fit.converged
    assert fit.at_bounds == ("an MA root",)
    assert np.abs(np.roots([1, *fit.params[["ma1", "ma2"]]])).max() <= 1 + 1e-9


def test_a_series_that_is_not_stationary_is_flagged():
    fit = vs.exact_arfima(np.cumsum(NOISE))
    assert fit.at_bounds == ("d_mean",)
    assert "On a bound: d_mean" in repr(fit.summary())


def test_compare_takes_exact_fits():
    table = vs.compare([vs.exact_arfima(NOISE, ar, d=0) for ar in (0, 1)], errors="hessian")
    assert table["parameters"].to_dict() == {"ARFIMA(0,0,0)": 2, "ARFIMA(1,0,0)": 3}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"series": np.resize(NOISE, MAX_LENGTH + 1)}, "at most 20,000"),
        ({"series": NOISE[:10]}, "Too few"),
        ({"series": np.r_[NOISE, np.nan]}, "NaN"),
        ({"series": pd.Series(NOISE, pd.date_range("2020", periods=400)[::-1])}, "ascending"),
        ({"d": 0.5}, "difference the series"),
        ({"d": "free"}, "d must lie"),
        ({"ar": -1}, "whole number"),
        ({"starts": 0}, "whole number"),
        ({"params": {"mu": 0}}, "exactly"),
        ({"start": {"ar1": 0.5}}, "start must name"),
        ({"start": {"ar1": 0.6, "ar2": 0.6}, "ar": 2}, "not stationary"),
        ({"params": [1, 2]}, "must map"),
        ({"params": {"mu": 0, "d_mean": 0.6}}, "below 0.5"),
        ({"params": {"mu": np.nan, "d_mean": 0}}, "finite"),
        ({"params": {"mu": 0, "d_mean": 0.1}, "d": 0.2}, "another d_mean"),
        ({"params": {"mu": 0, "d_mean": 0, "ar1": 1}, "ar": 1}, "not stationary"),
        ({"params": {"mu": 0, "d_mean": 0}, "starts": 2}, "Pass one"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(vs.InputError, match=message):
        vs.exact_arfima(**{"series": NOISE} | options)


def test_cautions_are_empty_for_a_sound_fit_and_name_a_bound():
    assert vs.exact_arfima(NOISE).cautions == ()
    overdifferenced = vs.exact_arfima(np.diff(NOISE, 2), ma=1, d=0, constant=False)
    [caution] = overdifferenced.cautions
    assert "On a bound: an MA root" in caution
    assert caution in str(overdifferenced.summary())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("lags", [{"ar2": 0.4, "ar5": -0.3}, {"ar3": 0.5, "ma1": 0.4, "ma4": -0.3}, {"ma3": 0.7}])
def test_chosen_lags_agree_with_statsmodels(lags):
    ar, ma = ([int(name[2:]) for name in lags if name.startswith(kind)] for kind in ("ar", "ma"))
    x = vs.Model(vs.Mean(ar, ma), vs.GARCH(0, 0)).simulate(lags | {"mu": 1, "omega": 4}, 300, seed=1)["returns"]
    ours = vs.exact_arfima(x, ar, ma, d=0)
    # Its own search leaves the stationary region in the first case, so its likelihood is maximised here.
    arima = ARIMA(x, order=(ar or 0, 0, ma or 0))
    best = optimize.minimize(lambda at: -arima.loglike(at) / 300, [1, *lags.values(), 4], method="SLSQP", tol=1e-12).x
    theirs = arima.smooth(best, cov_type="approx")
    assert list(ours.params.index) == ["mu", "d_mean", *lags]
    assert ours.loglik == pytest.approx(theirs.llf, abs=1e-4)
    assert ours.params[list(lags)].to_numpy() == pytest.approx(theirs.params.to_numpy()[1:-1], abs=1e-3)
    assert ours.std_errors()[list(lags)].to_numpy() == pytest.approx(theirs.bse.to_numpy()[1:-1], rel=0.01)


def test_chosen_lags_have_the_gradient_of_finite_differences_beside_d():
    likelihood, x = _ExactLikelihood(NOISE, vs.Mean([2, 5], [3], True), None), np.array([0.1, 0.2, 0.3, -0.2, 0.4])
    numeric = approx_fprime(x, lambda at: likelihood(at).loglik, centered=True)
    assert likelihood(x).gradient == pytest.approx(numeric, rel=1e-5)
    assert vs.exact_arfima(NOISE, [2, 5], [3]).model == "ARFIMA([2,5],d,[3])"


@pytest.mark.parametrize("ma", [[4], [1, 4]])
def test_chosen_ma_lags_name_the_unit_root_after_a_needless_seasonal_difference(ma):
    fit = vs.exact_arfima(NOISE[4:] - NOISE[:-4], ma=ma, d=0)
    assert fit.converged
    assert fit.params["ma4"] == pytest.approx(-1, abs=0.05)
    assert fit.at_bounds == ("an MA root",)


def test_the_summary_does_not_test_terms_that_cancel():
    fit = vs.exact_arfima(NOISE, 1, 1, d=0)
    assert "arma-cancels" in [caution.code for caution in fit.caution_details]
    table = fit.summary().table
    assert table.loc[["ar1", "ma1"], ["std. error", "z", "p-value"]].isna().all(axis=None)
    assert table.loc["mu"].notna().all()
    assert table["estimate"].equals(fit.params)
    assert fit.coefficients().loc[["ar1", "ma1"]].notna().all(axis=None)
    distinct = vs.exact_arfima(draw(0.0, [0.7], [0.5], 200, 1), 1, 1, d=0)
    assert distinct.summary().table.equals(distinct.coefficients())


@pytest.mark.parametrize("d", [-0.9, 0.0, 0.3, 0.49])
def test_standard_errors_do_not_magnify_rounding_error(d):
    x = vs.exact_arfima(draw(d, [0.5], [], 60, 2), 1)
    same = vs.exact_arfima(3 * draw(d, [0.5], [], 60, 2), 1, params=x.params * [3, 1, 1])
    assert x.std_errors()["ar1"] == pytest.approx(same.std_errors()["ar1"], rel=1e-8)
