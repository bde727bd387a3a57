import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import stats

import volstudy as vs
from volstudy import risk
from volstudy.backtest import backtest
from volstudy.models.distributions import Distribution

TESTS = [f"{name} p-value" for name in ("Kupiec", "independence", "Christoffersen", "DQ", "ES")]


def with_violations(hits):
    return backtest(np.where(hits, -3.0, 0.5), pd.DataFrame({"var_0.99": 2.0, "es_0.99": 2.5}, range(len(hits)))).iloc[
        0
    ]


def test_no_violations():
    row = with_violations(np.zeros(250, bool))
    assert row["Kupiec p-value"] == pytest.approx(stats.chi2.sf(-500 * np.log(0.99), 1))
    assert row["DQ p-value"] == pytest.approx(stats.chi2.sf(246 * 0.01 / 0.99, 1))
    assert row[["violations", "independence p-value", "ES p-value", "traffic light"]].tolist() == [0, 1, 1, "green"]


@pytest.mark.parametrize("day", [0, 100, 249])
def test_one_violation(day):
    row = with_violations(np.arange(250) == day)
    assert row[TESTS].min(skipna=False) > 0.05
    assert row["loss / ES"] == pytest.approx(1.2)


def test_only_violations():
    row = with_violations(np.ones(250, bool))
    assert row[TESTS].drop("independence p-value").max(skipna=False) < 1e-100
    assert row["traffic light"] == "red"


@pytest.mark.parametrize(("count", "zone"), [(4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")])
def test_basel_zones_count_the_last_250_days(count, zone):
    assert with_violations(np.r_[np.ones(50, bool), np.arange(250) < count])["traffic light"] == zone


def test_a_cluster_passes_the_count_but_not_the_rest():
    row = with_violations(np.arange(1000) // 10 == 50)
    assert row["Kupiec p-value"] == pytest.approx(1)
    assert row[["independence p-value", "Christoffersen p-value", "DQ p-value"]].max() < 1e-6


@given(st.lists(st.booleans(), min_size=11, max_size=300))
def test_any_pattern_gives_probabilities(hits):
    row = with_violations(hits)
    assert row["violations"] == sum(hits)
    assert row[TESTS].between(0, 1).all()


def test_dynamic_quantile_against_a_regression(ihsg):
    table = risk.riskmetrics(ihsg)
    surprise = (-ihsg[table.index] > table["var_0.95"]) - 0.05
    design = pd.concat([table["var_0.95"], *(surprise.shift(lag) for lag in range(1, 5))], axis=1).to_numpy()
    fitted = sm.OLS(surprise, sm.add_constant(design), missing="drop").fit().fittedvalues
    expected = stats.chi2.sf(fitted @ fitted / (0.05 * 0.95), 6)
    assert backtest(ihsg, table).loc[0.95, "DQ p-value"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("shock", [Distribution("normal"), Distribution("t", (5.0,))])
def test_shortfall_p_value_against_the_simulated_statistic(shock):
    var, shortfall = -shock.quantile(0.025), -shock.tail_mean(0.025)
    samples = shock.draw(np.random.default_rng(0), (10_000, 250))
    order = np.argsort((samples * (samples < -var)).sum(axis=1))
    table = pd.DataFrame({"var_0.975": var, "es_0.975": shortfall}, range(250))
    for share in (0.01, 0.05, 0.5):
        p_value = backtest(samples[order[int(share * len(order))]], table)["ES p-value"].item()
        assert p_value == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / len(order)))


def test_each_tests_size_and_the_power_against_a_thin_tail():
    model, shock, runs = vs.Model(dist="t"), Distribution("t", (5.0,)), 300
    params = {"mu": 0, "omega": 0.03, "alpha1": 0.1, "beta1": 0.87, "nu": 5}
    right = {"var_0.95": -shock.quantile(0.05), "es_0.95": -shock.tail_mean(0.05)}
    thin = {"var_0.99": stats.norm.ppf(0.99), "es_0.99": stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01}
    tables = []
    for seed in range(runs):
        path = model.simulate(params, 2000, seed)
        table = pd.DataFrame({name: factor * path["volatility"] for name, factor in (right | thin).items()})
        tables.append(backtest(path["returns"], table)[TESTS] < 0.05)
    rejected = pd.concat(tables).groupby("level").mean()
    assert rejected.loc[0.95].between(*np.divide(stats.binom.interval(0.999, runs, 0.05), runs)).all()
    assert rejected.loc[0.99, "ES p-value"] > 0.7


def test_sides_units_and_names(ihsg):
    short = risk.historical_simulation(ihsg, side="short")
    assert_frame_equal(backtest(ihsg, short), backtest(-ihsg / 1e6, risk.historical_simulation(-ihsg / 1e6)))
    assert_frame_equal(backtest(ihsg, short), backtest(ihsg, pd.DataFrame(short.to_dict()), side="short"))
    both = backtest(ihsg, {"short": short, "later": risk.riskmetrics(ihsg, 1000)})
    assert both.index.tolist() == [("short", 0.95), ("short", 0.99), ("later", 0.95), ("later", 0.99)]
    assert_frame_equal(both.loc["short"], backtest(ihsg.iloc[1000:], short))


def test_a_var_alone_is_enough(ihsg):
    row = backtest(ihsg, risk.riskmetrics(ihsg)[["var_0.99"]]).iloc[0]
    assert row.index[row.isna()].tolist() == ["loss / ES", "ES p-value"]


def test_bad_input(ihsg):
    table = risk.riskmetrics(ihsg)
    for message, (returns, forecasts, side) in {
        "DataFrame": (ihsg, table["var_0.99"], None),
        "no value at risk": (ihsg, table[["mean"]], None),
        "confidence level": (ihsg, table.rename(columns={"var_0.99": "var_99"}), None),
        "0 day": (ihsg.to_numpy(), table, None),
        "twice": (ihsg, pd.concat([table, table]), None),
        "NaN": (ihsg, table.shift(), None),
        "long position": (ihsg, table, "short"),
    }.items():
        with pytest.raises(vs.InputError, match=message):
            backtest(returns, forecasts, side=side)


def steady_forecasts():
    returns = pd.Series(np.random.default_rng(0).standard_normal(1000))
    return returns, pd.DataFrame({"var_0.95": 1.645, "es_0.95": 2.063}, returns.index)


def test_an_expected_shortfall_far_below_its_value_at_risk_fails():
    returns, table = steady_forecasts()
    assert backtest(returns, table).loc[0.95, "ES p-value"] > 0.05
    assert backtest(returns, table.assign(**{"es_0.95": 0.5})).loc[0.95, "ES p-value"] < 1e-6


def test_tables_side_by_side_and_an_unknown_side_are_named():
    returns, table = steady_forecasts()
    with pytest.raises(vs.InputError, match="column occurs twice"):
        backtest(returns, pd.concat([table, table], axis=1))
    table.attrs["side"] = "long"
    with pytest.raises(vs.InputError, match="side='Long' is not known"):
        backtest(returns, table, side="Long")
