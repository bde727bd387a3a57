"""The half-life and the long-run variance, against closed forms, far forecasts and simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volstudy import APARCH, EGARCH, FIGARCH, GARCH, GJR, HYGARCH, IGARCH, Mean, Model

RETURNS = 1.7 * np.random.default_rng(0).standard_normal(300)
ONE_LAG = {"omega": 0.1, "alpha1": 0.1, "beta1": 0.8}
LOG = {"omega": 0.02, "alpha1": 0.2, "gamma1": -0.1, "beta1": 0.9}
FRACTIONAL = {"omega": 0.1, "beta1": 0.4, "phi": 0.2, "d": 0.4}


def at(variance, params, dist="normal", convention="sample", returns=RETURNS):
    return Model(Mean(constant=False), variance, dist).evaluate(returns, params, convention)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(0.01, 0.3), st.floats(0, 0.69), st.sampled_from([0.01, 1, 100]))
def test_garch_has_the_closed_forms_in_any_units(alpha, beta, unit):
    fit = at(GARCH(), {"omega": 0.1 * unit**2, "alpha1": alpha, "beta1": beta}, returns=unit * RETURNS)
    assert fit.half_life == pytest.approx(np.log(0.5) / np.log(alpha + beta))
    assert fit.long_run_variance == pytest.approx(0.1 * unit**2 / (1 - alpha - beta))


@pytest.mark.parametrize(
    ("variance", "params", "dist", "convention"),
    [
        (GJR(), ONE_LAG | {"alpha1": 0.02, "gamma1": 0.2, "nu": 12, "skew": -0.5}, "skewt", "sample"),
        (GARCH(2, 2), ONE_LAG | {"alpha2": 0.05, "beta1": 0.4, "beta2": 0.3}, "normal", "sample"),
        (APARCH(), ONE_LAG | {"gamma1": 0.4, "delta": 2}, "normal", "sample"),
        (EGARCH(), LOG, "normal", "sample"),
        (EGARCH(2, 1), LOG | {"alpha2": -0.05, "gamma2": 0.02}, "normal", "eviews"),
    ],
)
def test_the_long_run_variance_is_that_of_far_forecasts_and_of_a_long_simulation(variance, params, dist, convention):
    fit = at(variance, params, dist, convention)
    assert fit.long_run_variance == pytest.approx(fit.forecast(600)["variance"].iloc[-1])
    simulated = fit.model.simulate(params, 400_000, seed=1, convention=convention)["returns"]
    assert fit.long_run_variance == pytest.approx(simulated.var(), rel=0.03)


@pytest.mark.parametrize(
    ("variance", "params", "power"),
    [
        (GARCH(2, 1), ONE_LAG | {"alpha1": 0.02, "alpha2": 0.13}, lambda v: v),
        (GARCH(1, 2), ONE_LAG | {"beta1": 0.5, "beta2": 0.35}, lambda v: v),
        (GJR(), ONE_LAG | {"gamma1": 0.1}, lambda v: v),
        (APARCH(), ONE_LAG | {"gamma1": 0.4, "delta": 1.2}, lambda v: v**0.6),
        (EGARCH(1, 2), LOG | {"beta1": 1.2, "beta2": -0.25}, np.log),
    ],
)
def test_half_of_a_shocks_effect_on_the_forecasts_is_left_at_the_half_life(variance, params, power):
    calm, shocked = (at(variance, params, returns=np.r_[RETURNS, last]) for last in (0.0, -3.0))
    effect = power(shocked.forecast(80, "plug-in")["variance"]) - power(calm.forecast(80, "plug-in")["variance"])
    left = np.exp(np.interp(calm.half_life, np.arange(80), np.log(effect / effect.max())))
    assert left == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("variance", "params", "dist", "half_life", "level"),
    [
        (GARCH(0, 0), {"omega": 2.0}, "normal", 0, 2),
        (IGARCH(), {"omega": 0.1, "alpha1": 0.07}, "normal", np.inf, np.inf),
        (GARCH(), ONE_LAG | {"beta1": 0.91}, "normal", np.inf, np.inf),
        (EGARCH(), LOG | {"nu": 6}, "t", np.log(0.5) / np.log(0.9), np.inf),
        (APARCH(), ONE_LAG | {"gamma1": 0, "delta": 1}, "normal", np.log(0.5) / np.log(0.879788), np.nan),
        (APARCH(), ONE_LAG | {"gamma1": 0, "delta": 4, "nu": 3}, "t", np.inf, np.nan),
        (FIGARCH(), FRACTIONAL, "normal", np.nan, np.inf),
        (FIGARCH(), FRACTIONAL | {"d": 0, "phi": 0.5}, "normal", 1, 0.2),
        (HYGARCH(), FRACTIONAL | {"log_amplitude": 0.01}, "normal", np.nan, np.inf),
    ],
)
def test_what_has_no_finite_value_or_no_formula_says_so(variance, params, dist, half_life, level):
    fit = at(variance, params, dist)
    assert [fit.half_life, fit.long_run_variance] == pytest.approx([half_life, level], rel=1e-4, nan_ok=True)


def test_hygarch_below_an_amplitude_of_one_has_the_level_of_its_forecasts():
    fit = at(HYGARCH(), FRACTIONAL | {"log_amplitude": -0.3})
    assert fit.long_run_variance == pytest.approx(fit.forecast(6000)["variance"].iloc[-1], rel=1e-3)
