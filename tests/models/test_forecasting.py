"""Forecasts, filters and risk numbers against closed forms, statsmodels and simulation."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA
from test_likelihood import CONVENTIONS, MEANS, VARIANCES, values_for

import volstudy as vs
from volstudy.models.distributions import Distribution


def test_garch_forecast_follows_the_closed_form(ihsg):
    fit = vs.Model().fit(ihsg)
    mu, omega, alpha, beta = fit.params
    first = omega + alpha * fit.residuals.iloc[-1] ** 2 + beta * fit.volatility.iloc[-1] ** 2
    level = omega / (1 - alpha - beta)
    np.testing.assert_allclose(fit.forecast(30)["variance"], level + (alpha + beta) ** np.arange(30) * (first - level))
    assert fit.value_at_risk(0.99) == pytest.approx(-stats.norm(mu, first**0.5).ppf(0.01))
    tail = stats.norm(mu, first**0.5).expect(ub=-fit.value_at_risk(0.975), conditional=True)
    assert fit.expected_shortfall(0.975) == pytest.approx(-tail)


def test_arma_forecast_equals_statsmodels(ihsg):
    model = vs.Model(vs.Mean(2, 2), vs.GARCH(0, 0))
    values = values_for(model)
    theirs = ARIMA(ihsg.to_numpy(), order=(2, 0, 2)).filter(list(values.values())).forecast(8)
    np.testing.assert_allclose(model.evaluate(ihsg, values).forecast(8)["mean"], theirs, atol=1e-9)


@pytest.mark.filterwarnings("ignore:.*collapsed or exploded")  # the parameters are arbitrary
@pytest.mark.parametrize("variance", VARIANCES, ids=str)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_filtering_a_simulated_future_returns_its_shocks(ihsg, variance, convention):
    for mean, dist in product(MEANS, ["normal", "skewt"]):
        model = vs.Model(mean, variance, dist)
        fit = model.evaluate(ihsg.to_numpy()[:200], values_for(model), convention)
        filtered = fit.filter(fit.simulate(6, paths=1, seed=3).iloc[0])
        shocks = fit.distribution.draw(np.random.default_rng(3), (1, 6))[0]
        np.testing.assert_allclose(filtered["residual"] / filtered["volatility"], shocks, atol=1e-9)
        np.testing.assert_allclose(fit.forecast(1).iloc[0], filtered.iloc[0, :3], atol=1e-9)
        assert np.isfinite(fit.news_impact()).all()
        assert np.isfinite(model.simulate(fit.params, 20, seed=1, burn=20, convention=convention)).all(axis=None)


@pytest.mark.parametrize(
    "model",
    [
        vs.Model(vs.Mean(1, 1, True), vs.GARCH(2, 2), "t"),
        vs.Model(variance=vs.IGARCH()),
        vs.Model(variance=vs.GJR(2, 1), dist="skewt"),
        vs.Model(variance=vs.APARCH(2, 2), dist="skewt", fixed={"delta": 2}),
        vs.Model(vs.Mean(ar=1, in_mean=True), vs.APARCH(), fixed={"delta": 1}),
        vs.Model(variance=vs.FIGARCH()),
        vs.Model(vs.Mean(in_mean=True), vs.HYGARCH()),
    ],
    ids=str,
)
def test_forecasts_agree_with_simulated_futures(ihsg, model):
    fit = model.evaluate(ihsg, values_for(model, **model.fixed))
    forecast, simulated = fit.forecast(6), fit.forecast(6, "simulation", paths=100_000, seed=5)
    np.testing.assert_allclose(forecast["variance"], simulated["variance"], rtol=0.02)
    np.testing.assert_allclose(forecast["mean"], simulated["mean"], atol=1e-3)
    futures = fit.simulate(6, paths=100_000, seed=6)
    assert ((futures.mean() - forecast["mean"]) / futures.sem()).abs().max() < 4


def test_plug_in_forecast_understates_the_variance_below_delta_two(ihsg):
    fit = vs.Model(variance=vs.APARCH(), fixed={"delta": 1}).fit(ihsg)
    ratio = fit.forecast(20, "plug-in")["variance"] / fit.forecast(20)["variance"]
    assert ratio[1] == pytest.approx(1)
    assert ratio[20] < 0.98


def test_news_impact_is_steeper_for_bad_news(ihsg):
    fit = vs.Model(variance=vs.APARCH(), fixed={"delta": 2}).fit(ihsg)
    down, calm, up = fit.news_impact([-2, 0, 2])
    alpha, gamma = fit.params[["alpha1", "gamma1"]]
    assert [down - calm, up - calm] == pytest.approx([4 * alpha * (1 + gamma) ** 2, 4 * alpha * (1 - gamma) ** 2])


@pytest.mark.parametrize(
    "distribution", [Distribution("normal"), Distribution("t", (6.0,)), Distribution("skewt", (7.0, -0.3))]
)
def test_draws_have_the_distributions_moments_and_quantiles(distribution):
    z = distribution.draw(np.random.default_rng(0), (1_000_000,))
    cutoff = distribution.quantile(0.025)
    assert [z.mean(), z.var()] == pytest.approx([0, 1], abs=0.01)
    assert (z < cutoff).mean() == pytest.approx(0.025, abs=7e-4)
    assert z[z < cutoff].mean() == pytest.approx(distribution.tail_mean(0.025), rel=0.01)
    assert ((abs(z) - 0.4 * z) ** 1.3).mean() == pytest.approx(distribution.shock_moment(0.4, 1.3), rel=0.01)


@pytest.mark.parametrize("shape", [(2.05,), (7.0,), (3.0, -0.9), (5.0, 0.3), (300.0, 0.99)])
def test_the_quantiles_and_tail_means_are_those_of_arch(shape):
    from arch.univariate import SkewStudent, StudentsT

    ours, theirs = (
        (Distribution("t", shape), StudentsT()) if len(shape) == 1 else (Distribution("skewt", shape), SkewStudent())
    )
    shares = np.array([1e-4, 0.01, 0.35, 0.5, 0.8, 0.999])
    cutoffs = theirs.ppf(shares, np.array(shape))
    assert ours.quantile(shares) == pytest.approx(cutoffs, rel=1e-9)
    means = [theirs.partial_moment(1, cutoff, np.array(shape)) for cutoff in cutoffs] / shares
    assert [ours.tail_mean(share) for share in shares] == pytest.approx(means, rel=1e-7)
