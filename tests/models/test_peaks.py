"""Likelihoods with several peaks: the highest is found, and a close rival is reported."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import volstudy as vs
from volstudy.models.engine import estimation
from volstudy.series.datasets import load_archive, load_printed

GARCH = vs.Model()


def test_a_higher_peak_at_low_persistence_is_found(oil):
    fit = GARCH.fit(oil[2900:3150])
    assert (fit.loglik, fit.value_at_risk()) == pytest.approx((-565.44, 5.32), abs=0.005)
    assert min(fit.peaks) == pytest.approx(-568.70, abs=0.005)


def test_a_higher_peak_at_high_persistence_is_found(bukopin):
    assert GARCH.fit(bukopin[1950:2950]).loglik == pytest.approx(-1964.06, abs=0.005)


@given(first=st.integers(0, 8000), beta=st.floats(0, 0.99), share=st.floats(0.02, 0.9), asymmetric=st.booleans())
def test_no_other_start_ends_higher(oil, first, beta, share, asymmetric):
    model, r, alpha = vs.Model(variance=vs.GJR()) if asymmetric else GARCH, oil[first : first + 250], share * (1 - beta)
    rival = model.fit(r, start={"omega": r.var() * (1 - alpha - beta), "alpha1": alpha, "beta1": beta})
    assert model.fit(r).loglik > rival.loglik - 0.1


def test_a_rolling_forecast_leaves_a_stale_peak(sp):
    assert vs.rolling_forecast(GARCH, sp[:351], 250, progress=False)["var_0.99"].iloc[-1] == pytest.approx(
        4.04, abs=0.005
    )
    stale = vs.rolling_forecast(GARCH, sp[:351], 250, progress=False, starts=1)
    assert stale["var_0.99"].iloc[-1] < 3.5


@pytest.mark.parametrize("variance", [vs.GARCH(), vs.GJR()], ids=str)
def test_each_refit_is_the_fresh_fit_of_its_window(oil, variance):
    model, r = vs.Model(variance=variance), oil[2800:3250]
    rolled = vs.rolling_forecast(model, r, 250, 10, progress=False)["var_0.99"].iloc[::10]
    np.testing.assert_allclose(
        rolled, [model.fit(r[day : day + 250]).value_at_risk() for day in range(0, 200, 10)], 1e-3
    )


def test_a_rival_peak_with_another_forecast_is_reported(sp):
    fit = GARCH.fit(sp[100:350])
    assert 0 < fit.loglik - min(fit.peaks) < 2
    assert "value at risk at 3.22 where this one has 4.04" in fit.cautions[-1]
    assert GARCH.fit(sp).cautions == ()


def test_an_unstable_peak_is_set_aside_and_named(sp):
    fits = [vs.Model(variance=vs.EGARCH()).fit(sp[first : first + 250]) for first in range(0, 4750, 250)]
    passed_over = [fit for fit in fits if fit.converged and max(fit.peaks) > fit.loglik + 0.1]
    assert passed_over
    assert all("It was set aside" in " ".join(fit.cautions) for fit in passed_over)


def codes(fit):
    return {caution.code for caution in fit.caution_details}


def with_rounding_noise(r, seed):
    return r * (1 + 1e-13 * np.random.default_rng(seed).standard_normal(len(r)))


def test_a_maximum_with_an_explosive_negative_root_is_set_aside(oil):
    model, r = vs.Model(variance=vs.GARCH(2, 2)), oil[3741:4741]
    fit, wide = model.fit(r, "eviews"), model.fit(r, "eviews", starts=30)
    assert (fit.loglik, wide.loglik) == pytest.approx((-2316.92, -2316.92), abs=0.005)
    assert "oscillates" in codes(fit)
    assert "higher-point" in codes(wide)
    # The higher point holds for these days only: on the next ones its variance turns negative.
    higher = next(rival for rival in wide._rivals if not rival.stable)
    start = dict(zip(model.parameter_names, wide._spec.rescale(higher.x, wide._likelihood.scale), strict=True))
    unstable = model.evaluate(r, start, "eviews")
    assert np.roots([1, -start["beta1"], -start["beta2"]]).min() < -1
    with pytest.raises(vs.InputError, match="not positive"):
        unstable.filter(oil[4741:6000])
    assert len(fit.filter(oil[4741:6000])) == 1259


def on_the_explosive_ridge(r, root, mu, alpha1, alpha2, other_root, last):
    """Return a GARCH(2,2) whose omega cancels the growth of an explosive `root` up to the sample's end.

    ``u[t] = variance[t] - other_root variance[t-1]`` follows ``root u[t-1] + omega + shocks[t]``, and ends at `last`.
    """
    squares = (r.to_numpy() - mu) ** 2
    presample = 0.3 * 0.7 ** np.arange(len(r)) @ squares
    shocks = lfilter([0, alpha1, alpha2], 1, np.r_[presample, presample, squares])[2:]
    discounts = root ** -np.arange(1.0, len(r) + 1)
    omega = (last * discounts[-1] - presample * (1 - other_root) - discounts @ shocks) / discounts.sum()
    betas = {"beta1": root + other_root, "beta2": -root * other_root}
    return {"mu": mu, "omega": omega, "alpha1": alpha1, "alpha2": alpha2} | betas


def test_beyond_an_explosive_root_the_likelihood_has_no_maximum_to_report(oil):
    # Rounding stops an optimiser on this ridge near -2308.7, with a value at risk near 2.9. The ridge goes on rising.
    model, r = vs.Model(variance=vs.GARCH(2, 2)), oil[3741:4741]
    places = [
        (-1.010, 0.118, 0.188, 0.173, 0.486, 4.316),
        (-1.014, 0.118, 0.182, 0.165, 0.510, 5.524),
        (-1.020, 0.120, 0.173, 0.155, 0.550, 7.212),
        (-1.025, 0.120, 0.167, 0.148, 0.578, 7.760),
    ]
    ridge = [model.evaluate(r, on_the_explosive_ridge(r, *place), "eviews") for place in places]
    heights, risks = [fit.loglik for fit in ridge], [fit.value_at_risk() for fit in ridge]
    assert heights[0] < -2308.7 < heights[1] < heights[2] < -2305 < heights[3]
    assert risks[0] > risks[1] > 2.9 > risks[2] > risks[3]
    for fit in ridge:
        with pytest.raises(vs.InputError, match="not positive"):
            fit.filter(oil[4741:6000])


@pytest.mark.parametrize(
    ("series", "days", "variance", "height", "code"),
    [
        ("sp", slice(1145, 1395), vs.GARCH(), -272.01, "oscillates"),
        ("oil", slice(4590, 5090), vs.GARCH(), -1109.28, "oscillates"),
        ("nq", slice(1198, 1448), vs.GJR(), -377.84, "oscillates"),
        ("oil", slice(6837, 7337), vs.APARCH(), -877.06, "rival-estimates"),
        ("oil", slice(4764, 5764), vs.EGARCH(), -2202.25, "rival-forecast"),
    ],
)
def test_a_maximum_that_only_eviews_rules_allow_is_found_and_doubted(request, series, days, variance, height, code):
    fit = vs.Model(variance=variance).fit(request.getfixturevalue(series)[days], "eviews")
    assert fit.loglik == pytest.approx(height, abs=0.005)
    assert code in codes(fit)


def test_a_short_sample_is_searched_near_the_unit_circle_although_the_first_starts_agree(bukopin):
    fit = vs.Model(vs.Mean(1, 1)).fit(bukopin[1229:1479])
    assert fit.params["ma1"] < -0.99
    assert "arma-cancels" in codes(fit)


def test_an_arma_maximum_near_the_unit_circle_is_found_and_called_a_cancellation(nq):
    fit = vs.Model(vs.Mean(1, 1), dist="t").fit(nq[2584:3584], "eviews")
    assert fit.loglik == pytest.approx(-1524.71, abs=0.005)
    assert "arma-cancels" in codes(fit)


def test_egarch_on_a_short_sample_looks_beyond_the_maximum_of_garch(references):
    fit = vs.Model(vs.Mean(ar=1), vs.EGARCH()).fit(pd.read_csv(references / "managem.csv")["y"][:304])
    assert fit.loglik == pytest.approx(254.94, abs=0.005)
    assert fit.value_at_risk() == pytest.approx(0.112, abs=0.0005)


def test_a_climb_that_negative_lag_weights_lead_astray_begins_again_within_the_constraint(sp):
    model, r = vs.Model(vs.Mean(ma=1), vs.FIGARCH(), "skewt"), sp[1500:3000]
    fit = model.fit(r, starts=1)
    assert fit.converged
    assert fit.lag_weights(1000).min() > -1e-8
    assert fit.loglik > replace(model, mean=vs.Mean()).fit(r).loglik


NESTED = [
    (vs.Model(variance=vs.GARCH(2, 2)), {"variance": vs.GARCH(1, 2)}),
    (vs.Model(variance=vs.GARCH(2, 2)), {"variance": vs.GARCH(2, 1)}),
    (vs.Model(variance=vs.GJR(1, 2)), {"variance": vs.GJR()}),
    (vs.Model(variance=vs.EGARCH(2, 1)), {"variance": vs.EGARCH()}),
    (vs.Model(vs.Mean(1, 2)), {"mean": vs.Mean(1, 1)}),
    (vs.Model(vs.Mean(2, 2), vs.GARCH(0, 0)), {"mean": vs.Mean(2, 1)}),
    (vs.Model(vs.Mean(in_mean=True)), {"mean": vs.Mean()}),
    (vs.Model(variance=vs.GJR()), {"variance": vs.GARCH()}),
    (vs.Model(variance=vs.APARCH()), {"variance": vs.GARCH()}),
    (vs.Model(dist="skewt"), {"dist": "t"}),
]


@pytest.mark.parametrize(
    ("model", "change"), NESTED, ids=[f"{model} over {next(iter(change.values()))}" for model, change in NESTED]
)
@settings(max_examples=4)
@given(first=st.integers(0, 8000))
def test_a_model_ends_no_lower_than_one_that_it_contains(oil, model, change, first):
    r = oil[first : first + 250]
    smaller = replace(model, **change).fit(r)
    if not codes(smaller) & {"not-converged", "unstable"}:
        assert model.fit(r).loglik > smaller.loglik - 0.001


def test_a_model_with_many_lags_ends_no_lower_than_its_symmetric_case(archives):
    r = 100 * vs.returns(load_archive("tlkm").prices.dropna())[5143:5643]
    gjr, garch = (vs.Model(vs.Mean(1, 1), family(1, 2)).fit(r, "eviews") for family in (vs.GJR, vs.GARCH))
    assert gjr.loglik > garch.loglik


def test_a_fit_does_not_depend_on_which_fits_came_before(oil):
    r, model = oil[2228:2478], vs.Model(vs.Mean(1, 1), vs.GARCH(2, 1))
    estimation._known.clear()
    alone = model.fit(r)
    estimation._known.clear()
    for other in (vs.Model(vs.Mean(1, 1)), vs.Model(vs.Mean(1, 0), vs.GARCH(2, 1))):
        other.fit(r)
        other.fit(r, starts=1)
        other.fit(r[::-1].to_numpy())
    assert model.fit(r).peaks == alone.peaks


def test_rounding_noise_does_not_choose_between_two_maxima(archives):
    prices = load_archive("jkse", "2002-07-01", "2012-01-16").prices
    y = ((1 + vs.returns(prices, "log10")) ** 10 - 1).diff().dropna()
    model = vs.Model(vs.Mean(1, 1, constant=False), vs.GARCH(2, 2))
    for seed in range(2):
        fit = model.fit(with_rounding_noise(y, seed), "eviews")
        assert fit.params[["beta1", "beta2"]].tolist() == pytest.approx([-0.189, 0.803], abs=0.001)
        assert "rival-estimates" in codes(fit)
        # A search that is cut short may end at either, and says so.
        short = model.fit(with_rounding_noise(y, seed), "eviews", starts=3, max_iterations=60)
        assert codes(short) & {"rival-estimates", "unfinished-search"}


@pytest.mark.parametrize("steps", [1, 2, 4, 8])
def test_a_search_that_runs_out_of_steps_is_converged_only_at_a_maximum(ihsg, steps):
    model = vs.Model(vs.Mean(2, 2), vs.GJR(), "t")
    fit = model.fit(ihsg[:500], starts=1, max_iterations=steps)
    gain = model.fit(ihsg[:500], start=fit.params).loglik - fit.loglik
    assert gain < 0.01 or not fit.converged


def test_many_maxima_of_nearly_one_height_are_reported():
    noise = np.random.default_rng(0).standard_normal(400)
    assert "rival-estimates" in codes(vs.exact_arfima(noise, 2, 2))
    assert codes(vs.Model(vs.Mean(2, 2), vs.GARCH(0, 0)).fit(noise)) & {"rival-estimates", "rival-forecast"}
    assert vs.exact_arfima(noise, 1, 0).cautions == ()


def test_a_regressor_does_not_end_below_the_model_without_it_where_maxima_are_close(bukopin):
    model, r = vs.Model(variance=vs.FIGARCH()), bukopin[139:1139].to_numpy()
    without = model.fit(r).loglik
    for day in range(100, 901, 100):
        assert model.fit(r, variance_regressors=np.arange(1000) > day).loglik > without - 0.001


def test_an_unstable_climb_from_a_negative_start_casts_no_doubt_on_a_sound_fit():
    rates = load_printed("yen")
    fit = GARCH.fit(100 * vs.returns((rates["sell"] + rates["buy"]) / 2, kind="simple"), "eviews")
    assert len(fit.peaks) > 3
    assert fit.cautions == ()
