import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import volstudy as vs
from volstudy.models.tails import sample_tail
from volstudy.risk import expected_shortfall, value_at_risk

MU, SIGMA = 0.001, 0.02
PARAMS = {"mu": MU, "omega": SIGMA**2}


@pytest.fixture(scope="module")
def constant(ihsg):
    return vs.Model(variance=vs.GARCH(0, 0)).evaluate(ihsg / 100, PARAMS)


@pytest.fixture(scope="module")
def skewed(ihsg):
    return vs.Model(vs.Mean(ar=1), dist="skewt").fit(ihsg)


@pytest.mark.parametrize(("side", "sign"), [("long", -1), ("short", 1)])
@pytest.mark.parametrize(("horizon", "tolerance"), [(1, 1e-4), (10, 0.015)])
def test_normal_and_lognormal_closed_forms(constant, side, sign, horizon, tolerance):
    mean, sd, z = MU * horizon, SIGMA * horizon**0.5, stats.norm.ppf(0.99)
    growth = np.exp(mean + sd**2 / 2) * stats.norm.cdf(sign * sd - z) / 0.01
    expected = {
        (value_at_risk, None): sign * mean + sd * z,
        (expected_shortfall, None): sign * mean + sd * stats.norm.pdf(z) / 0.01,
        (value_at_risk, 500): sign * 500 * np.expm1(mean + sign * sd * z),
        (expected_shortfall, 500): sign * 500 * (growth - 1),
    }
    for (measure, position), value in expected.items():
        assert measure(constant, 0.99, horizon, side=side, position=position) == pytest.approx(value, rel=tolerance)


def test_the_defaults_agree_with_the_fit(skewed):
    assert value_at_risk(skewed) == pytest.approx(skewed.value_at_risk())
    assert expected_shortfall(skewed) == pytest.approx(skewed.expected_shortfall())


@pytest.mark.parametrize("method", ["fitted", "filtered"])
def test_a_short_position_is_a_long_one_in_the_negated_returns(ihsg, skewed, method):
    mirrored = skewed.model.fit(-ihsg)
    for measure in (value_at_risk, expected_shortfall):
        assert measure(skewed, side="short", method=method) == pytest.approx(measure(mirrored, method=method), rel=1e-5)
        assert measure(skewed, side="short", method=method) < 0.95 * measure(skewed, method=method)


def test_filtering_a_constant_variance_is_historical_simulation(ihsg, constant):
    expected = -np.quantile(ihsg / 100, 0.01, method="weibull")
    assert value_at_risk(constant, method="filtered") == pytest.approx(expected)
    sums = np.random.default_rng(5).choice(ihsg / 100, (200_000, 5)).sum(axis=1)
    assert value_at_risk(constant, 0.95, 5, method="filtered") == pytest.approx(-np.quantile(sums, 0.05), rel=0.02)


def test_the_horizon_includes_the_means_own_dynamics(ihsg):
    fit = vs.Model(vs.Mean(ar=1), vs.GARCH(0, 0)).evaluate(ihsg, {"mu": 0, "ar1": 0.5, "omega": 1})
    expected = stats.norm.ppf(0.95) * np.hypot(1.5, 1) - 0.75 * ihsg.iloc[-1]
    assert value_at_risk(fit, 0.95, 2) == pytest.approx(expected, abs=0.04)


@pytest.mark.filterwarnings("ignore:.*far from the size")  # the variance is all but zero, on purpose
def test_simple_returns_compound(ihsg):
    fit = vs.Model(variance=vs.GARCH(0, 0)).evaluate(ihsg, {"mu": -10, "omega": 1e-12})
    assert value_at_risk(fit, horizon=3, kind="simple", percent=True) == pytest.approx(100 * (1 - 0.9**3))
    assert value_at_risk(fit, horizon=3, kind="simple", percent=True, position=1000) == pytest.approx(271)


@pytest.mark.parametrize("horizon", [1, 5])
def test_money_does_not_depend_on_the_units_of_the_returns(ihsg, skewed, horizon):
    options = {"horizon": horizon, "position": 1e6, "paths": 2000}
    base_ten = skewed.model.fit(ihsg / 100 / np.log(10))
    expected = expected_shortfall(skewed, percent=True, **options)
    assert expected_shortfall(base_ten, kind="log10", **options) == pytest.approx(expected, rel=1e-5)


def test_per_cent_taken_as_a_fraction_is_noticed(skewed):
    with pytest.warns(vs.InputWarning, match="percent=True"):
        value_at_risk(skewed, position=100)


@given(st.lists(st.floats(-50, 50), min_size=100, max_size=200), st.floats(0.5, 0.95))
def test_a_sample_tail_is_ordered(losses, level):
    var, higher_var, shortfall, higher_shortfall = sample_tail(np.array(losses), (level, 0.99))
    assert var == pytest.approx(np.quantile(losses, level, method="weibull"), abs=1e-9)
    assert var - 1e-9 <= min(higher_var, shortfall) <= max(higher_var, shortfall) <= higher_shortfall + 1e-9
    assert higher_shortfall <= max(losses) + 1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 99}, "level"),
        ({"horizon": 0}, "horizon"),
        ({"side": "sell"}, "'short'"),
        ({"method": "historical"}, "'filtered'"),
        ({"kind": "ln"}, "'log10'"),
        ({"position": -5}, "short"),
        ({"horizon": 2, "paths": 50}, "100 paths"),
        ({"level": 0.9999, "method": "filtered"}, "10,000 returns"),
    ],
)
def test_bad_options(constant, options, message):
    with pytest.raises(vs.InputError, match=message):
        value_at_risk(constant, **options)
