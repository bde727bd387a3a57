"""The likelihood against finite differences, arch, statsmodels and the models that it nests."""

from itertools import product

import numpy as np
import pytest
from arch import univariate as arch
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import volstudy as vs

VALUES = {
    "mu": 0.05, "d_mean": 0.1, "ar1": 0.3, "ar2": -0.1, "ma1": 0.2, "ma2": 0.15, "premium": 0.1, "omega": 0.06,
    "alpha1": 0.1, "alpha2": 0.04, "gamma1": 0.3, "gamma2": -0.2, "beta1": 0.5, "beta2": 0.3, "delta": 1.6,
    "phi": 0.2, "d": 0.5, "log_amplitude": -0.1, "nu": 7.0, "skew": -0.15, "ar3": 0.1,
}  # fmt: skip
MEANS = [
    vs.Mean(ar, ma, fractional, constant, in_mean)
    for ar, ma, fractional, constant in [
        (0, 0, False, False),
        (0, 0, False, True),
        (2, 2, False, True),
        (1, 1, True, True),
    ]
    for in_mean in (False, True)
] + [vs.Mean([1, 3], [2], in_mean="variance")]
VARIANCES = [
    vs.GARCH(0, 0),
    vs.GARCH(2, 0),
    vs.GARCH(),
    vs.GARCH(2, 2),
    vs.IGARCH(),
    vs.APARCH(),
    vs.APARCH(2, 2),
    vs.GJR(),
    vs.GJR(2, 1),
    vs.EGARCH(),
    vs.EGARCH(2, 2),
    vs.EGARCH(1, 0),
    vs.FIGARCH(),
    vs.HYGARCH(),
]
CONVENTIONS = ["sample", "eviews", "oxmetrics", "tsm", "rugarch"]


def values_for(model, **changes):
    values = {name: VALUES[name] for name in model.parameter_names}
    values |= ({"premium": 0.02} if model.mean.in_mean == "variance" else {}) | changes
    if isinstance(model.variance, vs.IGARCH):
        del values["beta1"]
    if isinstance(model.variance, vs.GJR | vs.EGARCH):
        values |= {name: values[name] / 10 for name in values if name.startswith("gamma") and name not in changes}
    return values


def assert_scores_match_differences(fit):
    likelihood, x = fit._likelihood, fit._peak.x
    numerical = [(likelihood.height(x + step) - likelihood.height(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(fit._peak.point.scores.sum(axis=1), numerical, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(fit._peak.point.gradient, numerical, rtol=1e-5, atol=1e-5)
    assert likelihood.height(x) == pytest.approx(fit._peak.point.loglik, rel=1e-12)


@pytest.mark.parametrize("variance", VARIANCES, ids=str)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_scores_equal_finite_differences_for_every_combination(ihsg, variance, convention):
    for mean, dist in product(MEANS, ["normal", "t", "skewt"]):
        model = vs.Model(mean, variance, dist)
        assert_scores_match_differences(model.evaluate(ihsg[:150], values_for(model), convention))


@pytest.mark.parametrize(
    ("variance", "fixed"),
    [
        *product([vs.APARCH(), vs.EGARCH()], [{"omega": 0.06}, {"mu": 0.05, "gamma1": 0.03}]),
        (vs.APARCH(), {"delta": 1.6}),
        (vs.GJR(), {"alpha1": 0.1}),
        (vs.GJR(), {"gamma1": 0.03}),
    ],
    ids=str,
)
@pytest.mark.parametrize("initial_variance", [None, 2.0])
def test_scores_with_fixed_parameters_and_start_up(ihsg, variance, fixed, initial_variance):
    model = vs.Model(vs.Mean(in_mean=True), variance, fixed=fixed)
    assert_scores_match_differences(
        model.evaluate(3 * ihsg[:200], values_for(model, **fixed), "sample", initial_variance=initial_variance)
    )


@pytest.mark.parametrize(
    ("dist", "theirs"), [("normal", arch.Normal), ("t", arch.StudentsT), ("skewt", arch.SkewStudent)]
)
@pytest.mark.parametrize(
    ("variance", "process", "order"),
    [
        (vs.GARCH(2, 2), arch.GARCH(2, 0, 2), "omega alpha1 alpha2 beta1 beta2"),
        (vs.GARCH(2, 0), arch.ARCH(2), "omega alpha1 alpha2"),
        (vs.APARCH(), arch.APARCH(1, 1, 1), "omega alpha1 gamma1 beta1 delta"),
        (vs.GJR(2, 1), arch.GARCH(2, 2, 1), "omega alpha1 alpha2 gamma1 gamma2 beta1"),
        (vs.EGARCH(), arch.EGARCH(1, 1, 1), "omega alpha1 gamma1 beta1"),
        (vs.EGARCH(2, 2), arch.EGARCH(2, 2, 2), "omega alpha1 alpha2 gamma1 gamma2 beta1 beta2"),
        (vs.FIGARCH(), arch.FIGARCH(), "omega phi d beta1"),
    ],
    ids=["GARCH", "ARCH", "APARCH", "GJR", "EGARCH", "EGARCH22", "FIGARCH"],
)
def test_likelihood_equals_arch_from_the_same_start_up(ihsg, variance, process, order, dist, theirs):
    model = vs.Model(variance=variance, dist=dist)
    values, start = values_for(model), 1.3
    if isinstance(variance, vs.FIGARCH):
        # arch derives the pre-sample variance from the pre-sample shocks; the two are equal at the long-run level.
        start = values["omega"] / (1 - values["beta1"]) / (1 - model.evaluate(ihsg, values).lag_weights(1000).sum())
    e, sigma2 = ihsg.to_numpy() - values["mu"], np.empty(len(ihsg))
    parameters = np.array([values[name] for name in order.split()])
    backcast = np.log(start) if isinstance(variance, vs.EGARCH) else start
    process.compute_variance(parameters, e, sigma2, backcast, np.tile([1e-9, 1e9], (len(e), 1)))
    expected = theirs().loglikelihood([values[name] for name in ("nu", "skew") if name in values], e, sigma2)
    fit = model.evaluate(ihsg, values, initial_variance=start)
    np.testing.assert_allclose(fit.volatility**2, sigma2, rtol=1e-10)
    assert fit.loglik == pytest.approx(expected, abs=1e-7)


def test_garch_in_mean_equals_arch(ihsg):
    theirs = arch.ARCHInMean(ihsg, volatility=arch.GARCH(), form="vol").fit(disp="off", backcast=1.3)
    values = dict(zip(["mu", "premium", "omega", "alpha1", "beta1"], theirs.params, strict=True))
    ours = vs.Model(vs.Mean(in_mean=True)).evaluate(ihsg, values, initial_variance=1.3)
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-7)


@given(d=st.floats(-0.4, 0.4), ar=st.floats(-0.9, 0.9), ma=st.floats(-0.9, 0.9))
def test_arfima_residuals_equal_a_direct_filter(ihsg, d, ar, ma):
    from scipy.special import binom

    r, lags = ihsg.to_numpy()[:200], np.arange(200)
    expected = signal.lfilter(np.convolve([1, -ar], binom(d, lags) * (-1.0) ** lags), [1, ma], r - 0.1)
    model = vs.Model(vs.Mean(1, 1, fractional=True), vs.GARCH(0, 0))
    fit = model.evaluate(r, {"mu": 0.1, "d_mean": d, "ar1": ar, "ma1": ma, "omega": 2.0})
    np.testing.assert_allclose(fit.residuals, expected, atol=1e-9)
    assert fit.loglik == pytest.approx(stats.norm(scale=2**0.5).logpdf(expected).sum())


@pytest.mark.parametrize("ma", [[0.6], [-0.8], [0.5, 0.3]])
def test_back_forecast_gives_the_exact_sum_of_squares(ihsg, ma):
    """Back-forecast residuals are E(e | data), which is a linear projection."""
    r, q = ihsg.to_numpy()[:150], len(ma)
    mixing = sum(c * np.eye(len(r), len(r) + q, q - lag) for lag, c in enumerate([1, *ma]))
    expected = (mixing.T @ np.linalg.solve(mixing @ mixing.T, r))[q:]
    values = {"omega": 1.0} | {f"ma{lag + 1}": c for lag, c in enumerate(ma)}
    fit = vs.Model(vs.Mean(ma=q, constant=False), vs.GARCH(0, 0)).evaluate(r, values, "eviews")
    np.testing.assert_allclose(fit.residuals[:50], expected[:50], atol=1e-8)


def test_conventions_treat_the_first_values_as_documented(ihsg):
    model = vs.Model(vs.Mean(ar=2, ma=1))
    sample, eviews, oxmetrics, tsm = (model.evaluate(ihsg, values_for(model), name) for name in CONVENTIONS[:4])
    assert (sample.nobs, eviews.nobs, oxmetrics.nobs) == (len(ihsg), len(ihsg) - 2, len(ihsg))
    assert tsm.residuals.index[0] == eviews.residuals.index[0] == ihsg.index[2]
    assert list(oxmetrics.residuals[:3] == 0) == [True, True, False]
    assert oxmetrics.volatility.iloc[0] ** 2 == pytest.approx((oxmetrics.residuals**2).mean())
    assert sample.initial_variance == pytest.approx((sample.residuals**2).mean())
    assert eviews.initial_variance == pytest.approx(0.3 * (eviews.residuals[:200] ** 2 * 0.7 ** np.arange(200)).sum())


def test_oxmetrics_premium_is_a_regressor_with_arfima_errors(ihsg):
    model, plain = (vs.Model(vs.Mean(2, 1, True, in_mean=in_mean)) for in_mean in (True, False))
    fit = model.evaluate(ihsg, values_for(model), "oxmetrics")
    without = plain.evaluate(ihsg - VALUES["premium"] * fit.volatility, values_for(plain), "oxmetrics")
    np.testing.assert_allclose(fit.residuals, without.residuals, atol=1e-10)


@pytest.mark.parametrize("ma", [[0.4], [-0.97], [-0.5, 0.3]])
@pytest.mark.parametrize("variance", [vs.GARCH(), vs.APARCH(), vs.EGARCH()], ids=str)
def test_the_back_forecast_takes_off_the_premium_as_the_forward_pass_does(ihsg, variance, ma):
    model, plain = (vs.Model(vs.Mean(ma=len(ma), in_mean=in_mean), variance) for in_mean in (True, False))
    r, changes = ihsg.diff()[1:400], {f"ma{lag + 1}": c for lag, c in enumerate(ma)}
    fit = model.evaluate(r, values_for(model, premium=-0.03, **changes), "eviews")
    without = plain.evaluate(r + 0.03 * fit.volatility, values_for(plain, **changes), "eviews")
    np.testing.assert_allclose(fit.residuals, without.residuals, atol=1e-7)


@pytest.mark.parametrize("n", [100, 400])
@pytest.mark.parametrize("mean", [vs.Mean(in_mean=True), vs.Mean(1, 1, in_mean=True)], ids=str)
def test_eviews_starts_from_the_residuals_after_the_premium(ihsg, mean, n):
    model = vs.Model(mean, vs.GJR())
    fit = model.evaluate(ihsg[:n], values_for(model, premium=0.6), "eviews")
    squares = fit.residuals.to_numpy() ** 2
    smoothed = 0.3 * squares @ 0.7 ** np.arange(fit.nobs) + 0.7**fit.nobs * squares.mean()
    assert fit.initial_variance == pytest.approx(smoothed, rel=1e-8)


def test_eviews_has_a_start_up_where_no_variance_reproduces_itself(ihsg):
    model, r = vs.Model(vs.Mean(in_mean=True), vs.GARCH()), ihsg.to_numpy()[:300]
    fit = model.evaluate(r, values_for(model, premium=3.0, alpha1=0.02), "eviews")
    net = r - VALUES["mu"] - 3 * r.std()
    assert fit.initial_variance == pytest.approx(0.3 * net**2 @ 0.7 ** np.arange(300))
    assert_scores_match_differences(fit)


def test_eviews_premium_is_a_regressor_with_ar_errors(ihsg):
    model = vs.Model(vs.Mean(ar=1, in_mean=True))
    fit = model.evaluate(ihsg, values_for(model), "eviews")
    error = ihsg - VALUES["mu"] - VALUES["premium"] * fit.volatility
    np.testing.assert_allclose(fit.residuals[1:], (error - VALUES["ar1"] * error.shift())[2:], atol=1e-12)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_larger_models_nest_smaller_ones(ihsg, convention):
    def loglik(variance, mean=vs.Mean(), **changes):  # noqa: B008
        model = vs.Model(mean, variance)
        return model.evaluate(ihsg, values_for(model, **changes), convention).loglik

    garch = loglik(vs.GARCH())
    assert loglik(vs.HYGARCH(), log_amplitude=0.0) == pytest.approx(loglik(vs.FIGARCH()), abs=1e-8)
    # "oxmetrics" holds two first variances in a fractional model, as it does in GARCH(1,2).
    nested = loglik(vs.GARCH(1, 2), beta2=0.0) if convention == "oxmetrics" else garch
    assert loglik(vs.HYGARCH(), log_amplitude=-50.0, phi=0.6) == pytest.approx(nested, abs=1e-8)
    assert loglik(vs.APARCH(), gamma1=0.0, delta=2.0) == pytest.approx(garch, abs=1e-8)
    assert loglik(vs.GJR(), gamma1=0.0) == pytest.approx(garch, abs=1e-8)
    assert loglik(vs.IGARCH()) == pytest.approx(loglik(vs.GARCH(), beta1=0.9), abs=1e-8)
    for variance in VARIANCES:
        plain = loglik(variance, vs.Mean(1, 1, True))
        assert loglik(variance, vs.Mean(1, 1, True, in_mean=True), premium=0.0) == pytest.approx(plain, abs=1e-8)
