"""The software appendix's tables of parameter names. The printed fits of test_other_programs.py check the rest."""

import numpy as np
import pandas as pd
import pytest
from arch import univariate as arch
from scipy import integrate, stats

import volstudy as vs
from volstudy.models.distributions import Distribution, log_density

VALUES = {
    "mu": 0.05, "ar1": 0.3, "premium": 0.1, "omega": 0.06, "alpha1": 0.1, "gamma1": 0.07, "beta1": 0.6,
    "delta": 1.6, "phi": 0.2, "d": 0.5, "nu": 7.0, "skew": -0.15, "mean_x": 0.4,
}  # fmt: skip
OURS = {
    "Const": "mu", "kappa": "premium", "alpha[1]": "alpha1", "gamma[1]": "gamma1", "beta[1]": "beta1",
    "beta": "beta1", "eta": "nu", "lambda": "skew", "x": "mean_x",
}  # fmt: skip
LATE = slice(-500, None)  # the start-up is forgotten by then


def run_ours(model, returns, convention="sample", **changes):
    return model.evaluate(returns, {name: VALUES[name] for name in model.parameter_names} | changes, convention)


def run_arch(model, **changes):
    names = model.parameter_names() + model.volatility.parameter_names() + model.distribution.parameter_names()
    return model.fix([changes[name] if name in changes else VALUES[OURS.get(name, name)] for name in names])


@pytest.mark.parametrize(
    ("variance", "process"),
    [
        (vs.GARCH(), arch.GARCH()),
        (vs.GJR(), arch.GARCH(o=1)),
        (vs.EGARCH(), arch.EGARCH(o=1)),
        (vs.APARCH(), arch.APARCH()),
        (vs.FIGARCH(), arch.FIGARCH()),
    ],
    ids=lambda each: type(each).__name__,
)
def test_archs_names_for_the_variance_and_the_skew_t(ihsg, variance, process):
    theirs = run_arch(arch.ConstantMean(ihsg, volatility=process, distribution=arch.SkewStudent()))
    ours = run_ours(vs.Model(variance=variance, dist="skewt"), ihsg)
    np.testing.assert_allclose(ours.volatility[LATE], theirs.conditional_volatility[LATE], rtol=1e-8)
    z = ours.std_residuals.to_numpy()
    expected = theirs.model.distribution.loglikelihood(theirs.params[["eta", "lambda"]].to_numpy(), z, np.ones(len(z)))
    assert log_density(z, ours.params[["nu", "skew"]].to_numpy())[0] == pytest.approx(expected)


@pytest.mark.parametrize(("in_mean", "form"), [(True, "vol"), ("variance", "var")])
def test_archs_constant_is_an_intercept_and_its_kappa_is_the_premium(ihsg, in_mean, form):
    model = arch.ARCHInMean(ihsg.rename("y"), lags=1, volatility=arch.GARCH(), form=form)
    theirs = run_arch(model, **{"Const": VALUES["mu"] * (1 - VALUES["ar1"]), "y[1]": VALUES["ar1"]})
    ours = run_ours(vs.Model(vs.Mean(ar=1, in_mean=in_mean)), ihsg)
    np.testing.assert_allclose(ours.residuals[LATE], theirs.resid[LATE], atol=1e-8)


@pytest.mark.parametrize("ar", [0, 1])
def test_archs_regressor_is_ours_only_without_ar_terms(ihsg, ar):
    x = pd.DataFrame({"x": np.random.default_rng(0).normal(size=len(ihsg))}, ihsg.index)
    changes = {"Const": VALUES["mu"] * (1 - ar * VALUES["ar1"]), "y[1]": VALUES["ar1"]}
    theirs = run_arch(arch.ARX(ihsg.rename("y"), x, lags=ar, volatility=arch.GARCH()), **changes)
    model = vs.Model(vs.Mean(ar=ar))
    ours = model.evaluate(ihsg, {name: VALUES[name] for name in [*model.parameter_names, "mean_x"]}, mean_regressors=x)
    passed_on = ar * VALUES["ar1"] * VALUES["mean_x"] * x["x"].shift()  # arch hands yesterday's effect on to today
    np.testing.assert_allclose(ours.residuals[LATE], (theirs.resid + passed_on)[LATE], atol=1e-10)


@pytest.mark.parametrize("xi", [0.7, 1.0, 1.3])
def test_rugarchs_skew_t_is_ours_under_another_parameter(xi):
    # Fernandez and Steel's density, standardised, as rugarch's vignette defines it.
    nu, z = 5.0, np.linspace(-6, 6, 25)
    t = stats.t(nu, scale=np.sqrt((nu - 2) / nu))
    size = 2 * integrate.quad(lambda x: x * t.pdf(x), 0, np.inf)[0]
    mean, sd = size * (xi - 1 / xi), np.sqrt((1 - size**2) * (xi**2 + xi**-2) + 2 * size**2 - 1)
    x = mean + sd * z
    theirs = sd * 2 / (xi + 1 / xi) * t.pdf(x / xi ** np.sign(x))
    shape = np.array([nu, (xi**2 - 1) / (xi**2 + 1)])
    np.testing.assert_allclose([log_density(np.array([each]), shape)[0] for each in z], np.log(theirs), rtol=1e-7)


@pytest.mark.parametrize("convention", ["eviews", "rugarch"])
@pytest.mark.parametrize(("dist", "shape"), [("normal", ()), ("t", (7.0,)), ("skewt", (7.0, -0.15))])
def test_egarchs_omega_moves_with_the_centre(ihsg, convention, dist, shape):
    model = vs.Model(variance=vs.EGARCH(), dist=dist)
    centre = 0.0 if convention == "eviews" else Distribution(dist, shape).mean_size()
    omega = VALUES["omega"] + VALUES["alpha1"] * (centre - np.sqrt(2 / np.pi))
    theirs = run_ours(model, ihsg, convention, omega=omega)
    np.testing.assert_allclose(theirs.volatility[LATE], run_ours(model, ihsg).volatility[LATE], rtol=1e-10)
