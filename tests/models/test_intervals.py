"""Prediction intervals and risk measures from the fit itself."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volstudy as vs

PARAMS = {"mu": 0.05, "omega": 0.1, "alpha1": 0.1, "beta1": 0.85}
STEPS = vs.Model().simulate(PARAMS, 400, seed=3)["returns"].to_numpy()
PRICES = pd.Series(5000 * np.exp(STEPS.cumsum() / 100), pd.bdate_range("2020-01-01", periods=400))
FIT = vs.Model().evaluate(100 * vs.returns(PRICES), PARAMS)


def test_a_constant_variance_gives_the_intervals_of_a_random_walk():
    fit = vs.Model(variance=vs.GARCH(0, 0)).evaluate(100 * vs.returns(PRICES), {"mu": 0.1, "omega": 4})
    table, steps = fit.prediction_intervals(9, 0.9, prices=PRICES), np.arange(1, 10)[:, None]
    z = stats.norm.ppf([0.5, 0.05, 0.95])
    assert table["return"].to_numpy() == pytest.approx(np.tile(0.1 + 2 * z, (9, 1)), abs=0.1)
    assert table["volatility"].to_numpy() == pytest.approx(2)
    expected = PRICES.iloc[-1] * np.exp((0.1 * steps + 2 * np.sqrt(steps) * z) / 100)
    assert table["price"].to_numpy() == pytest.approx(expected, rel=0.003)
    assert table["price"].iloc[0].to_numpy() == pytest.approx(expected[0])


@pytest.mark.parametrize("kind", ["log", "log10", "simple"])
@pytest.mark.parametrize("factor", [1, 100])
def test_the_price_does_not_depend_on_the_kind_or_the_units_of_the_returns(kind, factor):
    expected = vs.Model().fit(vs.returns(PRICES)).prediction_intervals(5, prices=PRICES, paths=2000)["price"]
    fit = vs.Model().fit(factor * vs.returns(PRICES, kind))
    found = fit.prediction_intervals(5, prices=PRICES, paths=2000)["price"]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=0.003 if kind == "simple" else 1e-6)


def test_later_prices_are_ignored_and_other_prices_refused():
    fit = vs.Model().evaluate(100 * vs.returns(PRICES[:300]), PARAMS)
    expected = fit.prediction_intervals(prices=PRICES[:300])
    pd.testing.assert_frame_equal(fit.prediction_intervals(prices=PRICES), expected)
    pd.testing.assert_frame_equal(fit.prediction_intervals(prices=list(PRICES[:300])), expected)
    for wrong, message in [(PRICES[:250], "lack 2021"), (PRICES.to_numpy(), "end together"), (PRICES + 900, "not the")]:
        with pytest.raises(vs.InputError, match=message):
            fit.prediction_intervals(prices=wrong)
    with pytest.raises(vs.InputError, match="one series"):
        fit.prediction_intervals(prices=5000.0)


def test_the_low_end_of_the_price_is_the_value_at_risk_over_the_same_days():
    low = FIT.prediction_intervals(10, 0.98, prices=PRICES).loc[10, ("price", "low")]
    loss = FIT.value_at_risk(0.99, horizon=10, position=PRICES.iloc[-1], percent=True, paths=20_000)
    assert PRICES.iloc[-1] - low == pytest.approx(loss, rel=0.005)


def test_a_short_positions_shortfall_is_the_mean_of_the_highest_simulated_gains():
    highest = FIT.simulate(3, 100_000, seed=1).sum(axis=1).nlargest(2500)
    assert FIT.expected_shortfall(0.975, horizon=3, side="short") == pytest.approx(highest.mean(), rel=0.02)
