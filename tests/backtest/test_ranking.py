import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal, stats

import volstudy as vs
from volstudy import risk
from volstudy.backtest import confidence_set, diebold_mariano, qlike, quantile_loss
from volstudy.backtest.ranking import joint_loss


def test_losses_by_hand():
    returns, table = [-3.0, 1.0], pd.DataFrame({"mean": 0.5, "volatility": [2.0, 1.0], "var_0.9": 2.0})
    np.testing.assert_allclose(quantile_loss(returns, table, 0.9), [0.9 * 1, 0.1 * 3])
    np.testing.assert_allclose(quantile_loss(returns, table, 0.9, side="short"), [0.1 * 5, 0.1 * 1])
    density = stats.norm.logpdf(returns, 0.5, table["volatility"])
    np.testing.assert_allclose(qlike(returns, table), -2 * density - np.log(2 * np.pi))


def mean_joint_loss(returns, var, shortfall, level, side=None):
    table = pd.DataFrame({f"var_{level}": var, f"es_{level}": shortfall}, range(len(returns)))
    return joint_loss(returns, table, level, side=side).mean()


@pytest.mark.parametrize("level", [0.95, 0.99])
@pytest.mark.parametrize(("side", "loss"), [("long", stats.t(5, 0.2)), ("short", stats.expon())])
def test_the_joint_loss_is_least_at_the_true_var_and_shortfall(level, side, loss):
    outcomes = loss.ppf((np.arange(20_000) + 0.5) / 20_000)
    returns = -outcomes if side == "long" else outcomes
    best = optimize.minimize(
        lambda logs: mean_joint_loss(returns, *np.exp(logs), level, side), [0.5, 1], method="Nelder-Mead"
    )
    var = loss.ppf(level)
    np.testing.assert_allclose(np.exp(best.x), [var, loss.expect(lb=var, conditional=True)], rtol=0.003)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.floats(0, 5), st.floats(0.05, 8), st.floats(0.01, 100))
def test_no_pair_beats_a_samples_own_in_any_units(seed, var, shortfall, unit):
    returns = np.random.default_rng(seed).standard_t(4, 200)
    worst = np.sort(-returns)[-10:]
    least = mean_joint_loss(returns, worst[0], worst.mean(), 0.95)
    other = mean_joint_loss(returns, var, shortfall, 0.95)
    assert least == pytest.approx(np.log(worst.mean()))
    assert least <= other + 1e-12
    assert mean_joint_loss(unit * returns, unit * var, unit * shortfall, 0.95) == pytest.approx(other + np.log(unit))


def test_only_the_joint_loss_sees_a_wrong_shortfall():
    returns = np.random.default_rng(0).standard_normal(5000)
    true = pd.DataFrame({"var_0.95": 1.645, "es_0.95": 2.063}, range(5000))
    tables = {"true": true, "deep": true.assign(**{"es_0.95": 3.0})}
    for loss, kept in [(quantile_loss, [True, True]), (joint_loss, [True, False])]:
        assert confidence_set(loss(returns, tables, 0.95), replications=200)["included"].tolist() == kept


def test_the_truth_loses_least_and_stands_alone():
    path = vs.Model().simulate({"mu": 0, "omega": 0.05, "alpha1": 0.1, "beta1": 0.85}, 5000, seed=0)
    table = pd.DataFrame({"mean": 0, "volatility": path["volatility"], "var_0.95": 1.645 * path["volatility"]})
    tables = {"low": 0.8 * table, "true": table, "high": 1.25 * table}
    for losses in (qlike(path["returns"], tables), quantile_loss(path["returns"], tables, 0.95)):
        result = confidence_set(losses, replications=200)
        assert result.index[result["included"]].tolist() == ["true"] == [result["mean loss"].idxmin()]


def test_diebold_mariano_against_a_newey_west_regression(ihsg):
    losses = qlike(ihsg, {"a": risk.riskmetrics(ihsg), "b": risk.historical_simulation(ihsg)})
    fit = sm.OLS(losses["a"] - losses["b"], np.ones(len(losses))).fit(cov_type="HAC", cov_kwds={"maxlags": 7})
    expected = [fit.params.item(), fit.tvalues.item(), fit.pvalues.item()]
    np.testing.assert_allclose(diebold_mariano(losses["a"], losses["b"]), expected)


def equally_good(seed, models):
    noise = np.random.default_rng(seed).standard_normal((500, models))
    return pd.DataFrame(signal.lfilter([1], [1, -0.2], noise, axis=0))


def test_the_size_of_diebold_mariano():
    rejections = sum(diebold_mariano(*equally_good(seed, 2).T.to_numpy())["p-value"] < 0.05 for seed in range(600))
    low, high = stats.binom.interval(0.999, 600, 0.05)
    assert low <= rejections <= high


def test_the_size_of_the_confidence_set():
    sets = (confidence_set(equally_good(seed, 3), replications=100, seed=seed) for seed in range(150))
    low, high = stats.binom.interval(0.999, 150, 0.1)
    assert low <= sum(not each["included"].all() for each in sets) <= high


def test_equal_losses_tie():
    losses = equally_good(0, 1).assign(twin=lambda table: table[0], worse=equally_good(1, 1)[0] + 1)
    assert diebold_mariano(losses[0], losses["twin"]).tolist() == [0, 0, 1]
    assert confidence_set(losses, replications=100)["included"].tolist() == [True, True, False]
    assert confidence_set(losses[[0, "twin"]])["included"].all()


def test_bad_input(ihsg):
    table = risk.riskmetrics(ihsg)
    for message, call in {
        "no column 'var_0.9'": lambda: quantile_loss(ihsg, table, 0.9),
        "above zero": lambda: qlike(ihsg, table.assign(volatility=0)),
        "no column 'es_0.99'": lambda: joint_loss(ihsg, table.drop(columns="es_0.99")),
        "positive loss": lambda: joint_loss(ihsg, -table),
        "same days": lambda: diebold_mariano(ihsg.iloc[1:], ihsg.iloc[:-1]),
        "lags": lambda: diebold_mariano(ihsg, -ihsg, lags=5000),
        "two or more": lambda: confidence_set(ihsg.to_frame()),
    }.items():
        with pytest.raises(vs.InputError, match=message):
            call()


def test_losses_in_tables_of_one_column_must_be_for_the_same_days_too():
    losses = pd.DataFrame({"loss": np.arange(20.0)})
    with pytest.raises(vs.InputError, match="not for the same days"):
        diebold_mariano(losses, losses.set_axis(losses.index + 1))
