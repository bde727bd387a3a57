"""A risk number is sensible, or it says why it is not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volstudy as vs
from volstudy import backtest, risk
from volstudy.models.forecast_checks import out_of_scale

pytestmark = pytest.mark.filterwarnings("error::volstudy.FitWarning")
NORMAL, STUDENT = vs.Model(variance=vs.EGARCH()), vs.Model(variance=vs.EGARCH(), dist="t")
HEAVY = {"mu": 0, "omega": 0.1, "alpha1": 0.45, "gamma1": -0.07, "beta1": 0.9, "nu": 3}


@pytest.fixture(scope="module", params=["t", "skewt"])
def heavy(request, ihsg):
    params = HEAVY | ({"skew": -0.1} if request.param == "skewt" else {})
    return vs.Model(variance=vs.EGARCH(), dist=request.param).evaluate(ihsg, params, "sample")


@pytest.mark.parametrize("side", ["long", "short"])
def test_a_shortfall_that_does_not_exist_gets_a_stable_stand_in(heavy, side):
    with pytest.warns(risk.StandInWarning, match="does not exist"):
        results = [risk.expected_shortfall(heavy, 0.975, 10, side=side, seed=seed) for seed in range(2)]
    var = risk.value_at_risk(heavy, 0.975, 10, side=side)
    assert results[0] == pytest.approx(results[1], rel=0.05)
    assert 1.3 * var < results[0] < 2 * var


def test_bukopins_ten_day_shortfall(bukopin):
    fit = STUDENT.fit(bukopin)
    with pytest.warns(vs.FitWarning, match="stand-in"):
        assert risk.expected_shortfall(fit, 0.975, 10) == pytest.approx(32.8, abs=1)
    assert risk.expected_shortfall(fit, 0.975, 10, method="filtered") == pytest.approx(23.6, abs=0.5)


def test_the_stand_in_changes_nothing_where_the_volatility_does_not_react(ihsg):
    fit = STUDENT.evaluate(ihsg, HEAVY | {"alpha1": 0, "gamma1": 0}, "sample")
    losses = np.sort(-fit.simulate(3, 20_000).sum(axis=1))
    with pytest.warns(vs.FitWarning, match="stand-in"):
        assert risk.expected_shortfall(fit, 0.975, 3, paths=20_000) == pytest.approx(losses[-500:].mean())


def test_a_long_position_cannot_lose_more_than_it_is_worth_so_it_needs_no_stand_in(heavy):
    options = {"position": 100, "percent": True, "paths": 20_000}
    assert risk.value_at_risk(heavy, 0.975, 10, **options) < risk.expected_shortfall(heavy, 0.975, 10, **options) < 100


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_short_position_in_money_gets_the_shortfall_of_its_log_return(ihsg, horizon):
    fit, options = vs.Model(dist="t").fit(ihsg), {"horizon": horizon, "side": "short", "paths": 20_000}
    with pytest.warns(vs.FitWarning, match="short position.*stand-in"):
        money = risk.expected_shortfall(fit, position=100, percent=True, **options)
    assert money == pytest.approx(100 * np.expm1(risk.expected_shortfall(fit, **options) / 100))


def test_a_shortfall_that_rests_on_one_path_warns(ihsg):
    fit = vs.Model().evaluate(ihsg, {"mu": 0, "omega": 10, "alpha1": 0.4, "beta1": 0.59})
    with pytest.warns(vs.FitWarning, match="One of the 20,000 simulated paths"):
        risk.expected_shortfall(fit, 0.975, 40, side="short", position=1, percent=True, paths=20_000)


def test_egarch_with_t_errors_is_forecast_by_plug_in_and_says_so(heavy):
    forecast = heavy.forecast(10, seed=1)
    assert forecast.columns.name == "plug-in"
    np.testing.assert_array_equal(forecast, heavy.forecast(10, "plug-in"))
    with pytest.warns(vs.FitWarning, match="no finite mean"):
        assert heavy.forecast(10, "simulation")["volatility"].min() > 0.1


@pytest.mark.parametrize("convention", ["sample", "eviews"])
def test_egarch_with_normal_errors_has_an_exact_forecast(ihsg, convention):
    fit = vs.Model(variance=vs.EGARCH(2, 2)).fit(ihsg, convention)
    simulated = fit.forecast(8, "simulation", paths=200_000)["variance"]
    np.testing.assert_allclose(fit.forecast(8)["variance"], simulated, rtol=0.005)
    assert fit.forecast(8, "plug-in")["variance"].iloc[-1] < 0.97 * simulated.iloc[-1]


def test_estimates_bring_their_equation_with_them(sp):
    fit = STUDENT.fit(sp, "eviews")
    assert STUDENT.evaluate(sp, fit.params).value_at_risk() == pytest.approx(4.53, abs=0.005)
    assert STUDENT.simulate(fit.params, 50_000, seed=0)["returns"].std() == pytest.approx(1.04, abs=0.1)
    with pytest.warns(vs.InputWarning, match='estimated under "eviews"'):
        STUDENT.simulate(fit.params, 10, convention="sample")
    with pytest.warns(vs.InputWarning, match='pass convention="eviews"'):
        STUDENT.evaluate(sp, fit.params.to_dict())


def test_so_does_their_column_in_a_table(ihsg):
    fit = NORMAL.fit(ihsg, "eviews")
    for table in (fit.coefficients(), fit.summary().table):
        pd.testing.assert_frame_equal(NORMAL.simulate(table["estimate"], 9, 0), NORMAL.simulate(fit.params, 9, 0))


def test_typed_in_eviews_estimates_are_noticed_where_they_cut_the_volatility_by_a_fifth(oil):
    with pytest.warns(vs.InputWarning, match='pass convention="eviews"'):
        STUDENT.evaluate(oil[-500:], STUDENT.fit(oil[-500:], "eviews").params.to_dict())
    STUDENT.evaluate(oil[-500:], STUDENT.fit(oil[-500:]).params.to_dict())


@pytest.mark.parametrize(("variance", "factor"), [(vs.GARCH(), 0.01), (vs.GJR(), 0.01), (vs.GARCH(0, 0), 100)], ids=str)
def test_estimates_for_returns_in_other_units_give_no_silent_risk_number(ihsg, variance, factor):
    fit = vs.Model(variance=variance).fit(ihsg)
    assert fit.model.evaluate(ihsg, fit.params).value_at_risk() == pytest.approx(fit.value_at_risk())
    with pytest.warns(vs.FitWarning, match="other units"):
        fit.model.evaluate(factor * ihsg, fit.params).value_at_risk()


def test_so_do_those_of_a_premium_but_not_those_whose_start_up_alone_differs(ihsg):
    for mean, expected in [(vs.Mean(ar=1, in_mean=True), "oxmetrics"), (vs.Mean(ar=1), "sample")]:
        model = vs.Model(mean)
        assert model.evaluate(ihsg, model.fit(ihsg, "oxmetrics").params).convention == expected


def test_a_few_impossible_paths_do_not_stop_a_value_at_risk(sp):
    fit = vs.Model(variance=vs.GJR(), dist="t").fit(sp, "eviews")
    bounded = fit.model.fit(sp)
    assert risk.value_at_risk(fit, 0.99, 2) == pytest.approx(risk.value_at_risk(bounded, 0.99, 2), rel=0.1)
    with pytest.warns(vs.FitWarning, match="left out"):
        assert 99_990 < len(fit.simulate(2, 100_000)) < 100_000
    with pytest.warns(vs.FitWarning, match=r"true level of this result is 99\.8"):
        assert risk.value_at_risk(fit, 0.999, 5) == pytest.approx(risk.value_at_risk(bounded, 0.999, 5), rel=0.1)
    with pytest.raises(vs.InputError, match=r"negative on \d+ of 100,000"):
        risk.value_at_risk(fit, 0.9999, 5)


def test_a_gap_before_the_new_returns_is_noticed(sp):
    fit = vs.Model().fit(sp[:"2007-06"])
    with pytest.warns(vs.InputWarning, match="ends on 2007-06-29 and the new returns start on 2008-10-15"):
        fit.filter(sp["2008-10-15":])
    assert fit.filter(sp["2007-07":]).loc["2008-10-15", "volatility"] > 4


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(300), pd.date_range("2000", periods=300, freq="W"), pd.period_range("1990", periods=300, freq="M")],
)
def test_one_missing_period_is_a_gap(ihsg, index):
    r = ihsg[:300].set_axis(index)
    fit = vs.Model().fit(r.iloc[:250])
    fit.filter(r.iloc[250:])
    with pytest.warns(vs.InputWarning, match="in between"):
        fit.filter(r.iloc[251:])


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        (lambda r: r, "repeat the end of the sample"),
        (lambda r: r[900:], "repeat the end of the sample"),
        (lambda r: r[1000:] / 100, "per cent"),
        (lambda r: r[1000:] * 100, "per cent"),
        (lambda r: 500 * np.exp(r[1000:].cumsum() / 100), "not prices"),
    ],
)
def test_new_returns_without_dates_are_checked_by_their_values(ihsg, new, cause):
    fit = vs.Model().fit(ihsg.to_numpy()[:1000])
    fit.filter(ihsg.to_numpy()[1000:])
    with pytest.warns(vs.InputWarning, match=cause):
        fit.filter(new(ihsg.to_numpy()))


def test_only_earlier_residuals_decide_what_is_out_of_scale():
    e = np.r_[stats.norm.rvs(size=200, random_state=0), 50, 0, 0]
    assert out_of_scale(e, e, np.array([0.1, 1, 20, 20, 200])).tolist() == [True, False, True, False, True]


@pytest.fixture
def collapsing(sp):
    """Estimates like those of the year to July 2007, under which a rise lowers the volatility."""
    params = {"mu": 0.035, "omega": -0.1, "alpha1": -0.15, "gamma1": -0.3, "beta1": 0.9}
    return vs.Model(variance=vs.EGARCH(), fixed=params), sp[1900:2200]


def test_a_collapsed_rolling_forecast_is_replaced_and_a_backtest_names_the_days(collapsing, sp):
    model, r = collapsing
    with pytest.warns(risk.RefitWarning, match="collapsed"):
        table = vs.rolling_forecast(model, r, 250, 50, progress=False)
    assert table.loc["2007-09-20", ["failed", "replaced"]].all()
    assert table.loc["2007-09-20", "volatility"] == pytest.approx(r[:250].std(ddof=0))
    with pytest.warns(risk.RefitWarning, match=f"{table['replaced'].idxmax():%Y-%m-%d}.*collapsed"):
        backtest.backtest(sp, table)


@pytest.mark.parametrize(("days", "window"), [(slice(1900, 2200), 250), (slice(1000, 2200), 500)])
def test_no_rolling_egarch_forecast_collapses(sp, days, window):
    with pytest.warns(risk.RefitWarning):
        table = vs.rolling_forecast(NORMAL, sp[days], window, 50, progress=False)
    assert table["var_0.99"].min() > 0.5


def test_a_filtered_volatility_that_collapses_warns(collapsing):
    model, r = collapsing
    with pytest.warns(vs.FitWarning, match="collapsed"):
        model.evaluate(r[:250], {}, "sample").filter(r[250:])


def test_a_refits_cautions_reach_the_table(ihsg):
    r = ihsg[:400] * np.geomspace(1, 30, 400)  # a volatility with no long-run level
    table = vs.rolling_forecast(vs.Model(), r, 300, 100, progress=False)
    fit = vs.Model().fit(r[:300])
    assert set(table["cautions"]) == {len(fit.cautions)} != {0}
    first, last, _, sentence = table.attrs["cautions"][0]
    assert (first, last, sentence) == (f"{r.index[300]:%Y-%m-%d}", f"{r.index[-1]:%Y-%m-%d}", fit.cautions[0])


def test_a_backtest_names_the_days_that_it_cannot_use(ihsg):
    table, day = risk.riskmetrics(ihsg), ihsg.index[300]
    table.loc[day, "es_0.99"] = -0.03
    with pytest.warns(vs.FitWarning, match=f"{day:%Y-%m-%d}.*volatility is so small"):
        backtest.backtest(ihsg, table)
    with pytest.raises(vs.InputError, match=f"{day:%Y-%m-%d}"):
        backtest.joint_loss(ihsg, table)
    table.loc[day] = np.nan
    with pytest.raises(vs.InputError, match=f"{day:%Y-%m-%d}.*refit failed"):
        backtest.backtest(ihsg, table.assign(failed=table.index == day))


@pytest.mark.parametrize(
    ("still", "cause"),
    [
        (np.arange(120) < 100, "100% of the returns are zero, up to 100 of them in a row"),
        (np.arange(120) % 5 > 0, "80% of the returns are zero, up to 4 of them in a row"),
        (np.arange(120) < 30, "30% of the returns are zero, up to 30 of them in a row"),
        (np.zeros(120, bool), "the search for the estimates failed"),
    ],
)
def test_a_failed_refit_names_its_cause(ihsg, monkeypatch, still, cause):
    monkeypatch.setattr("volstudy.risk.rolling._estimate", lambda *arguments: [])
    r = ihsg.iloc[:120].mask(still, 0.0)
    with pytest.warns(risk.RefitWarning, match=cause):
        table = vs.rolling_forecast(vs.Model(dist="skewt"), r, 100, progress=False)
    with pytest.raises(vs.InputError, match=f"no forecast on 20 days.*{cause}"):
        backtest.backtest(r, {"model": table, "rule": risk.riskmetrics(ihsg.iloc[:120], 100)})


def test_a_price_that_stands_still_is_named_as_the_cause_of_a_zero_shortfall(ihsg):
    r = ihsg.iloc[:400].mask(np.arange(400) >= 120, 0.0)
    with pytest.warns(vs.FitWarning, match="the price stands still"):
        backtest.backtest(r, risk.historical_simulation(r))
