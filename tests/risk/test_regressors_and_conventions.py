"""Risk measures and rolling forecasts with regressors, and under other programs' conventions."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import volstudy as vs
from volstudy import risk

roll = partial(vs.rolling_forecast, window=500, refit_every=10, progress=False)
MODELS = [vs.Model(), vs.Model(vs.Mean(ar=[2], ma=1, in_mean=True), vs.GJR())]


@pytest.fixture(scope="module")
def r(ihsg):
    return ihsg.iloc[:520]


def columns(r):
    mondays = pd.DataFrame({"monday": r.index.day_of_week == 0}, r.index).astype(float)
    return {"mean_regressors": mondays, "variance_regressors": r.abs().shift(fill_value=0).to_frame("size")}


@pytest.mark.parametrize("convention", ["sample", "eviews", "oxmetrics", "rugarch", "tsm"])
@pytest.mark.parametrize("model", [vs.Model(), vs.Model(vs.Mean(ar=1))])
def test_rows_are_those_of_a_fresh_fit_under_the_same_convention(r, model, convention):
    table = roll(model, r, convention=convention, **columns(r))
    fit = model.fit(r[10:510], convention, **columns(r))
    expected = fit.filter(r[510:], **columns(r))[["mean", "volatility"]]
    assert table[["mean", "volatility"]][10:].to_numpy() == pytest.approx(expected.to_numpy(), abs=2e-4)
    assert table["es_0.99"].iloc[10] == pytest.approx(fit.expected_shortfall(0.99, **columns(r)), rel=1e-3)


@pytest.mark.parametrize(("model", "convention"), list(zip(MODELS, ["rugarch", "eviews"], strict=True)))
def test_later_returns_and_regressors_move_no_earlier_row(r, model, convention):
    given, changed = columns(r), r.copy()
    before = roll(model, r, convention=convention, starts=1, **given)
    changed.iloc[514:] = -3.0
    for table in given.values():
        table.iloc[515:] += 0.5
    after = roll(model, changed, convention=convention, starts=1, **given)
    assert_frame_equal(before[:15], after[:15], check_exact=True)
    only_regressors = roll(model, r, convention=convention, starts=1, **given)
    assert (only_regressors.iloc[15, :2] != before.iloc[15, :2]).all()


@pytest.mark.parametrize("part", ["mean", "variance"])
def test_an_event_is_left_out_until_the_window_shows_it(ihsg, part):
    r = ihsg.iloc[:540]
    given = {f"{part}_regressors": pd.DataFrame({"event": np.arange(540) >= 518}, r.index)}
    with pytest.warns(risk.RefitWarning, match=f"in 3 of 4 windows.* {part}_event"):
        table = roll(vs.Model(), r, **given)
    plain = roll(vs.Model(), r)
    assert_frame_equal(table[:30].drop(columns="cautions"), plain[:30].drop(columns="cautions"))
    assert not table["failed"].any()
    assert table.attrs["cautions"][0][:3] == (*r.index[[500, 529]].astype(str), "regressor-left-out")
    expected = vs.Model().fit(r[30:530], **given).value_at_risk(**given)
    assert table["var_0.99"].iloc[30] == pytest.approx(expected, rel=1e-3)


def test_an_outliers_dummy_is_kept_and_a_column_that_never_varies_is_refused(r):
    outlier = pd.DataFrame({"outlier": r == r[20:500].min(), "early": np.arange(520) < 10})
    with pytest.warns(risk.RefitWarning, match="in 1 of 2 windows.* of mean_early, so"):
        roll(vs.Model(), r, mean_regressors=outlier)
    with pytest.raises(vs.InputError, match="constant"):
        roll(vs.Model(), r, variance_regressors=np.zeros(520))


def test_risk_over_several_days_follows_the_future_regressors(r):
    params = {"mu": 0.1, "mean_x1": -0.5, "omega": 1.0, "variance_x1": 3.0}
    past, ahead = np.arange(520) % 2, [1, 0, 1]
    fit = vs.Model(variance=vs.GARCH(0, 0)).evaluate(r, params, mean_regressors=past, variance_regressors=past)
    given, z = {"mean_regressors": ahead, "variance_regressors": ahead}, stats.norm.ppf(0.99)
    assert fit.value_at_risk(0.99, **given) == pytest.approx(0.4 + 2 * z)
    assert risk.value_at_risk(fit, 0.99, 3, **given) == pytest.approx(0.7 + 3 * z, rel=0.015)
    assert risk.expected_shortfall(fit, 0.99, 3, **given) == pytest.approx(0.7 + 300 * stats.norm.pdf(z), rel=0.015)
    with pytest.raises(vs.InputError, match="after the sample"):
        fit.value_at_risk()


def test_a_grid_takes_lists_of_lags_and_regressors(r):
    grid = vs.fit_grid(lambda p, q: vs.Model(vs.Mean(p, q)), r, [0, [2, 5]], [0], **columns(r))
    assert list(grid.fits[(2, 5), 0].params.index[:4]) == ["mu", "ar2", "ar5", "mean_monday"]
    assert list(grid.table["parameters"]) == [6, 8]
