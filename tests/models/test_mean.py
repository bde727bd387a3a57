"""Chosen lags, the variance in the mean, and the rules of "rugarch"."""

import numpy as np
import pytest
from test_likelihood import CONVENTIONS, values_for

import volstudy as vs


def test_chosen_lags_have_one_form():
    mean = vs.Mean(ar=[5, 2], ma=1)
    assert len({mean, vs.Mean((2, 5), [1]), vs.Mean(range(2, 6, 3), 1), vs.Mean(np.array([2, 5]), 1)}) == 1
    assert (mean.ar, mean.ma, mean.ar_lags, mean.ma_lags, mean.ar_order) == ((2, 5), 1, (2, 5), (1,), 5)
    assert vs.Mean([1, 2], []) == vs.Mean(2)
    assert str(vs.Model(mean)) == "ARMA([2,5],1)-GARCH(1,1)"
    assert vs.Model(mean).parameter_names[:4] == ["mu", "ar2", "ar5", "ma1"]
    assert vs.Mean(in_mean="volatility") == vs.Mean(in_mean=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ar": [0, 1]}, "lag of ar must be a whole number of at least 1, not 0"),
        ({"ar": [2, 2]}, r"ar=\[2, 2\] has a lag twice"),
        ({"ma": [1.5]}, r"lag of ma must be a whole number.* not 1\.5"),
        ({"ar": "12"}, "^ar must be a whole number.* not '12'"),
        ({"ar": [[1], 2]}, r"lag of ar must be a whole number.* not \[1\]"),
        ({"in_mean": "log"}, "in_mean='log' is not known"),
    ],
)
def test_a_bad_mean_is_refused(options, message):
    with pytest.raises(vs.InputError, match=message):
        vs.Mean(**options)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("in_mean", [False, True])
def test_chosen_lags_are_the_full_model_with_zeros(ihsg, convention, in_mean):
    chosen, r = vs.Model(vs.Mean([1, 3], [2], in_mean=in_mean)), ihsg[:300]
    values, full = values_for(chosen), vs.Model(vs.Mean(3, 2, in_mean=in_mean), fixed={"ar2": 0, "ma1": 0})
    ours, theirs = chosen.evaluate(r, values, convention), full.evaluate(r, values, convention)
    assert ours.loglik == pytest.approx(theirs.loglik)
    np.testing.assert_allclose(ours.forecast(6, "plug-in"), theirs.forecast(6, "plug-in"))


def test_a_fit_of_chosen_lags_nests_fewer_and_must_be_stationary(ihsg):
    fit = vs.Model(vs.Mean([2, 5], [2])).fit(ihsg)
    held = vs.Model(vs.Mean(5, 2), fixed=dict.fromkeys(["ar1", "ar3", "ar4", "ma1"], 0)).fit(ihsg, start=fit.params)
    np.testing.assert_allclose(fit.std_errors(), held.std_errors()[fit.params.index], rtol=0.01)
    for smaller in (vs.Mean([2, 5]), vs.Mean([5], [2]), vs.Mean([2], [2])):
        assert fit.loglik >= vs.Model(smaller).fit(ihsg).loglik - 1e-3
    with pytest.raises(vs.InputError, match="not stationary"):
        fit.model.evaluate(ihsg, dict(fit.params) | {"ar2": 0.6, "ar5": 0.6})


def test_the_variance_in_the_mean_equals_arch_in_any_units(ihsg):
    from arch.univariate import GARCH, ARCHInMean

    theirs = ARCHInMean(ihsg, volatility=GARCH(), form="var").fit(disp="off", backcast=1.3, tol=1e-10)
    model = vs.Model(vs.Mean(in_mean="variance"))
    ours = model.fit(ihsg / 100, initial_variance=1.3e-4)
    units = np.array([100, 0.01, 1e4, 1, 1])
    np.testing.assert_allclose(ours.params * units, theirs.params, atol=2e-4)
    np.testing.assert_allclose(ours.std_errors() * units, theirs.std_err, rtol=0.02)
    held = vs.Model(model.mean, fixed={"premium": ours.params["premium"]}).fit(ihsg / 100, initial_variance=1.3e-4)
    assert held.loglik == pytest.approx(ours.loglik)


@pytest.mark.parametrize("convention", ["sample", "rugarch"])
@pytest.mark.parametrize("variance", [vs.GARCH(), vs.EGARCH(), vs.APARCH()], ids=str)
def test_the_forecast_of_a_premium_on_the_variance_is_the_expectation(ihsg, variance, convention):
    model = vs.Model(vs.Mean(1, 1, in_mean="variance"), variance)
    values = values_for(model, premium=0.1, alpha1=0.6 if isinstance(variance, vs.EGARCH) else 0.2)
    fit = model.evaluate(ihsg[:300], values, convention)
    auto, simulated = fit.forecast(5), fit.forecast(5, "simulation", paths=60_000, seed=1)
    np.testing.assert_allclose(auto["mean"], simulated["mean"], atol=1e-3)
    if isinstance(variance, vs.EGARCH):
        assert abs(auto["mean"] - fit.forecast(5, "plug-in")["mean"]).max() > 5e-3
    if not isinstance(variance, vs.APARCH):
        assert auto.equals(fit.forecast(5, seed=2))


@pytest.mark.parametrize(("p", "q"), [(3, 1), (1, 2), (0, 1)])
def test_rugarch_follows_its_rules_day_by_day(ihsg, p, q):
    model = vs.Model(vs.Mean(p, q, in_mean="variance"), vs.APARCH())
    v, y = values_for(model), ihsg.to_numpy()[:80]

    def run(premium, first):
        level, e, sigma = np.zeros((3, len(y)))
        for t in range(len(y)):
            impact = (abs(e[t - 1]) - v["gamma1"] * e[t - 1]) ** v["delta"]
            power = v["omega"] + v["alpha1"] * impact + v["beta1"] * sigma[t - 1] ** v["delta"]
            sigma[t] = (first if t < max(p, q) else power) ** (1 / v["delta"])
            level[t] = v["mu"] + premium * sigma[t] ** 2
            e[t] = y[t] - level[t]
            if t >= p:
                e[t] -= sum(v[f"ar{j}"] * (y[t - j] - level[t - j]) for j in range(1, p + 1))
                e[t] -= sum(v[f"ma{j}"] * e[t - j] for j in range(1, min(q, t) + 1))
        return e, sigma

    e, sigma = run(v["premium"], np.mean(abs(run(0.0, 1.0)[0]) ** v["delta"]))
    fit = model.evaluate(y, v, "rugarch")
    np.testing.assert_allclose([fit.residuals, fit.volatility], [e, sigma], atol=1e-10)


def test_rugarch_centres_egarch_under_the_fitted_errors(ihsg):
    model = vs.Model(variance=vs.EGARCH(), dist="skewt")
    fit = model.evaluate(ihsg[:200], v := values_for(model), "rugarch")
    z, logs = fit.std_residuals.shift(), 2 * np.log(fit.volatility)
    size = np.abs(fit.distribution.quantile((np.arange(100_000) + 0.5) / 100_000)).mean()
    expected = v["omega"] + v["alpha1"] * (z.abs() - size) + v["gamma1"] * z + v["beta1"] * logs.shift()
    np.testing.assert_allclose(logs[1:], expected[1:], atol=1e-5)
    assert model.evaluate(ihsg[:200], fit.params).convention == "rugarch"
