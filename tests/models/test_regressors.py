"""Regressors in the mean and in the variance."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from arch import univariate as arch
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.statespace.sarimax import SARIMAX
from test_likelihood import CONVENTIONS, assert_scores_match_differences, values_for

import volstudy as vs

EFFECTS = {"mean_monday": -0.2, "mean_oil": 0.03, "variance_monday": -0.01, "variance_late": 0.05}
FAMILIES = [vs.GARCH(), vs.IGARCH(), vs.GJR(), vs.APARCH(), vs.EGARCH(), vs.FIGARCH(), vs.HYGARCH()]
MEANS = [vs.Mean(), vs.Mean(1, 2, constant=False), vs.Mean(2, 1, True, in_mean=True), vs.Mean([2], in_mean="variance")]


@pytest.fixture(scope="module")
def table(ihsg):
    oil = 3 * np.random.default_rng(0).standard_normal(len(ihsg)) + 1
    late = np.arange(len(ihsg)) % 700 > 80
    return pd.DataFrame({"monday": ihsg.index.day_of_week == 0, "oil": oil, "late": late}, ihsg.index)


def both(table):
    return {"mean_regressors": table[["monday", "oil"]], "variance_regressors": table[["monday", "late"]]}


def at_values(model, r, table, convention="sample"):
    return model.evaluate(r, values_for(model) | EFFECTS, convention, **both(table))


@pytest.fixture(scope="module")
def fit(ihsg, table):
    return vs.Model().fit(ihsg[:600], **both(table))


@pytest.mark.parametrize("variance", FAMILIES, ids=str)
def test_scores_equal_finite_differences(ihsg, table, variance):
    for place, (mean, convention) in enumerate(product(MEANS, CONVENTIONS)):
        model = vs.Model(mean, variance, ["normal", "t", "skewt"][place % 3])
        assert_scores_match_differences(at_values(model, 2 * ihsg[:120], table, convention))


@pytest.mark.parametrize("variance", [vs.APARCH(), vs.EGARCH()], ids=str)
def test_a_coefficient_can_be_fixed_or_started(ihsg, table, variance):
    r, free = 3 * ihsg[:500], vs.Model(variance=variance)
    fixed = {name: EFFECTS[name] for name in ("mean_oil", "variance_late")}
    model = vs.Model(variance=variance, fixed=fixed)
    assert_scores_match_differences(given_fit := at_values(model, r, table))
    assert given_fit.loglik == pytest.approx(at_values(free, r, table).loglik)
    fit = model.fit(r, **both(table))
    assert fit.params[list(fixed)].to_dict() == fixed
    assert fit.std_errors()[list(fixed)].isna().all()
    again = model.fit(r, start={"mean_monday": 0.1, "variance_monday": 0.01}, **both(table))
    assert again.loglik == pytest.approx(fit.loglik, abs=1e-3)
    with pytest.raises(vs.InputError, match="does not exist at the starting values"):
        model.fit(r, start={"variance_monday": -1e4}, **both(table))


def test_least_squares_and_its_robust_errors(ihsg, table):
    ours = vs.Model(variance=vs.GARCH(0, 0)).fit(ihsg, mean_regressors=table)
    theirs = OLS(ihsg, add_constant(table.astype(float))).fit(cov_type="HC0")
    np.testing.assert_allclose(ours.params[:-1], theirs.params, atol=1e-7)
    np.testing.assert_allclose(ours.std_errors()[:-1], theirs.bse, rtol=1e-4)


@pytest.mark.parametrize("lags", [0, [1, 3]])
def test_the_fit_equals_that_of_arch(ihsg, table, lags):
    """arch's ARX has lagged returns, which are regressors here."""
    x = table[["monday", "oil"]].astype(float)
    theirs = arch.ARX(ihsg, x, lags, volatility=arch.GARCH()).fit(disp="off", backcast=1.3, tol=1e-10)
    x = pd.DataFrame({f"lag{lag}": ihsg.shift(lag) for lag in lags or []} | dict(x)).dropna()
    ours = vs.Model().fit(ihsg[x.index], initial_variance=1.3, mean_regressors=x)
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-4)
    np.testing.assert_allclose(ours.params, theirs.params, atol=2e-4)
    np.testing.assert_allclose(ours.std_errors(), theirs.std_err, rtol=0.02)


def test_a_regression_with_arma_errors_equals_sarimax(ihsg, table):
    r, x = ihsg.to_numpy()[:500], table[["monday", "oil"]].to_numpy(float)
    model, values = vs.Model(vs.Mean([1, 3], 1), vs.GARCH(0, 0)), [0.05, -0.2, 0.03, 0.3, -0.1, 0.4, 1.5]
    named = dict(zip(["mu", "mean_x1", "mean_x2", "ar1", "ar3", "ma1", "omega"], values, strict=True))
    ours = model.evaluate(r, named, mean_regressors=x[:500])
    theirs = SARIMAX(r, add_constant(x[:500]), order=([1, 0, 1], 0, 1)).filter(values)
    np.testing.assert_allclose(ours.residuals[50:], theirs.resid[50:], atol=1e-8)
    expected = theirs.forecast(7, exog=add_constant(x[500:507]))
    np.testing.assert_allclose(ours.forecast(7, mean_regressors=x[500:507])["mean"], expected, atol=1e-8)


def test_variance_regressors_add_to_omega_on_the_same_day(ihsg, table):
    for convention in CONVENTIONS:
        fit = at_values(vs.Model(vs.Mean(ar=2)), ihsg[:200], table, convention)
        h, e, z = fit.volatility**2, fit.residuals, table.loc[fit.residuals.index]
        expected = 0.06 - 0.01 * z["monday"] + 0.05 * z["late"] + 0.1 * e.shift() ** 2 + 0.5 * h.shift()
        np.testing.assert_allclose(h[2:], expected[2:])


@pytest.mark.parametrize("variance", [vs.GJR(), vs.EGARCH()], ids=str)
def test_recovery_from_simulation(variance):
    days = np.arange(6000)
    table = pd.DataFrame({"monday": days % 5 == 0, "oil": np.sin(days / 9), "late": days > 3500})
    model = vs.Model(vs.Mean(ar=1, in_mean="variance"), variance, "t")
    truth = values_for(model, omega=0.4, beta1=0.6, premium=0.1) | EFFECTS | {"variance_monday": -0.35}
    truth |= {"mean_oil": 0.3, "variance_late": 0.2}
    r = model.simulate(truth, len(days), 1, **both(table))["returns"]
    fit = model.fit(r, **both(table))
    assert ((fit.params - pd.Series(truth)) / fit.std_errors()).abs().max() < 3
    assert (fit.coefficients().loc[list(EFFECTS), "z"].abs() > 2.5).all()


@settings(max_examples=8, phases=[Phase.generate])
@given(
    variance=st.sampled_from([vs.GARCH(), vs.APARCH(), vs.EGARCH(), vs.FIGARCH()]),
    powers=st.tuples(st.integers(-3, 2), st.integers(-9, 12), st.integers(-9, 12)),
)
def test_results_do_not_depend_on_units(ihsg, table, variance, powers):
    model, r, (of_r, of_oil, of_late) = vs.Model(variance=variance), ihsg[:-3], 10.0 ** np.array(powers)
    other = table.assign(oil=of_oil * table["oil"], late=-of_late * table["late"])
    one, two = model.fit(r, **both(table)), model.fit(of_r * r, **both(other))
    assert two.loglik + len(r) * np.log(of_r) == pytest.approx(one.loglik, abs=1e-4)
    assert two.params["mean_oil"] * of_oil / of_r == pytest.approx(one.params["mean_oil"], rel=1e-3)
    power = 0 if isinstance(variance, vs.EGARCH) else one.params.get("delta", 2)
    assert -two.params["variance_late"] * of_late / of_r**power == pytest.approx(one.params["variance_late"], rel=1e-2)
    # APARCH's shifts have the units of sigma^delta, so their errors include delta's.
    names = list(EFFECTS)[: 2 if isinstance(variance, vs.APARCH) else 4]
    np.testing.assert_allclose(*(each.coefficients().loc[names, "z"].abs() for each in (one, two)), rtol=0.01)
    forecasts = one.forecast(3, "plug-in", **both(table)), two.forecast(3, "plug-in", **both(other))
    np.testing.assert_allclose(forecasts[0]["volatility"], forecasts[1]["volatility"] / of_r, rtol=1e-3)


def test_nor_on_where_a_regressor_has_its_zero(ihsg, table, fit):
    moved = vs.Model().fit(ihsg[:600], **both(table.assign(oil=table["oil"] + 3000, late=2020 - table["late"])))
    assert moved.loglik == pytest.approx(fit.loglik, abs=1e-5)
    np.testing.assert_allclose(*(each.std_errors()[list(EFFECTS)] for each in (fit, moved)), rtol=0.01)
    assert moved.long_run_variance == pytest.approx(fit.long_run_variance, rel=1e-3)


def test_the_errors_of_aparchs_shifts_are_those_in_the_returns_units(ihsg, table):
    fit = vs.Model(variance=vs.APARCH()).fit(ihsg / 100, variance_regressors=table["late"])

    def terms(params):
        at = fit.model.evaluate(ihsg / 100, params, variance_regressors=table["late"])
        return -np.log(at.volatility) - at.std_residuals**2 / 2

    steps = np.diag(1e-6 * fit.params.abs())
    scores = np.array([(terms(fit.params + step) - terms(fit.params - step)) / (2 * step.sum()) for step in steps])
    np.testing.assert_allclose(fit.std_errors("opg"), np.sqrt(np.linalg.inv(scores @ scores.T).diagonal()), rtol=1e-3)


@pytest.mark.parametrize("variance", [vs.GARCH(), vs.GJR(), vs.EGARCH()], ids=str)
def test_the_fit_ends_no_lower_than_without_regressors(ihsg, table, variance):
    model, gains = vs.Model(variance=variance), []
    for first in (0, 600, 1300):
        r = ihsg[first : first + 250]
        height = model.fit(r, **both(table)).loglik
        for fewer in ({}, *({option: columns} for option, columns in both(table).items())):
            smaller = model.fit(r, **fewer)
            if not smaller._faults:
                gains.append(height - smaller.loglik)
    assert len(gains) >= 6 and min(gains) >= -1e-3


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("variance", [vs.GJR(), vs.EGARCH(), vs.FIGARCH()], ids=str)
def test_forecasts_and_the_filter_agree_and_do_not_look_ahead(ihsg, table, variance, convention):
    for mean in MEANS:
        fit, later = at_values(vs.Model(mean, variance), ihsg[:300], table, convention), ihsg[300:310]
        filtered = fit.filter(later, **both(table))
        np.testing.assert_allclose(fit.forecast(**both(table)).iloc[0], filtered.iloc[0, :3], atol=1e-9)
        changed = table.astype(float)
        changed.iloc[305:] += 1
        other = fit.filter(later.mask(np.arange(10) >= 4, 3.0), **both(changed))
        np.testing.assert_allclose(other.iloc[:5, :3], filtered.iloc[:5, :3], atol=1e-9)
        assert (other.iloc[5, :3] != filtered.iloc[5, :3]).all()


def test_a_forecast_is_the_mean_of_the_simulated_futures(ihsg, table):
    fit = at_values(vs.Model(vs.Mean(1, 1, in_mean="variance"), vs.GJR()), ihsg[:697], table, "rugarch")
    forecast, returns = fit.forecast(8, **both(table)), fit.simulate(8, **both(table))
    np.testing.assert_allclose(returns.mean(), forecast["mean"], atol=0.015)
    variances = fit.simulate(8, volatility=True, **both(table)) ** 2
    np.testing.assert_allclose(variances.mean(), forecast["variance"], rtol=0.01)
    band = fit.prediction_intervals(8, 0.9, **both(table))["return"]
    np.testing.assert_allclose(band["low"], returns.quantile(0.05), atol=0.03)


def test_the_long_run_and_the_news_impact_hold_regressors_at_their_means(ihsg, table):
    fit = at_values(vs.Model(), ihsg[:600], table)
    usual = pd.DataFrame([table[:600].astype(float).mean()] * 99)
    assert fit.forecast(99, **both(usual))["variance"].iloc[-1] == pytest.approx(fit.long_run_variance)
    p = fit.params
    intercept = p["omega"] + p["variance_monday"] * usual["monday"][0] + p["variance_late"] * usual["late"][0]
    assert fit.news_impact([0.0]).iloc[0] == pytest.approx(intercept + p["beta1"] * (fit.volatility**2).mean())
    assert "omega + variance_monday monday[t] + variance_late late[t] + alpha1" in repr(fit.summary())
    assert vs.compare([fit]).index[0] == "GARCH(1,1), mean_monday, mean_oil, variance_monday, variance_late"


def test_every_form_of_a_table_gives_the_same_fit(ihsg, table):
    r, monday = ihsg[100:400], table["monday"]
    own = monday[r.index]
    expected = vs.Model().fit(r, mean_regressors=own.astype(float).to_frame())
    by_text, zoned = monday.set_axis(monday.index.strftime("%Y-%m-%d")), monday.tz_localize("Asia/Jakarta")
    named = [monday, by_text, zoned, monday.astype("boolean"), monday.astype("category"), {"monday": list(own)}]
    for each in [*named, own.reset_index(drop=True)]:
        pd.testing.assert_series_equal(vs.Model().fit(r, mean_regressors=each).params, expected.params)
    for each in (own.to_numpy(), own.to_numpy()[:, None], list(own), own.rename(None)):
        assert vs.Model().fit(r, mean_regressors=each).params["mean_x1"] == expected.params["mean_monday"]
    numbered = vs.Model().fit(ihsg.reset_index(drop=True)[100:400], mean_regressors=monday.reset_index(drop=True))
    assert numbered.loglik == expected.loglik
    future = expected.forecast(6, mean_regressors=monday[400:406])
    for each in (monday, by_text, monday[400:].to_numpy(), monday[100:].to_numpy()):
        pd.testing.assert_frame_equal(expected.forecast(6, mean_regressors=each), future)
    pd.testing.assert_frame_equal(numbered.forecast(6, mean_regressors=monday.reset_index(drop=True)), future)


@pytest.mark.parametrize("option", ["mean_regressors", "variance_regressors"])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x[5:], r"do not line up.*5 days \(20"),
        (lambda x: x.set_axis(x.index + pd.Timedelta(days=1)), "do not line up"),
        (lambda x: x[::-1], "not in ascending order"),
        (lambda x: pd.concat([x[:9], x[8:]]), "repeat"),
        (lambda x: x.to_numpy(float), "1,939 rows for 300 returns"),
        (lambda x: x.assign(oil=x["oil"].shift()), "'oil' in .* have 1 NaN"),
        (lambda x: x.assign(late=x["late"].astype("boolean").shift()), "'late' in .* have 1 NaN"),
        (lambda x: x.assign(day=x.index.day_name()), "'day' in .* are text"),
        (lambda x: x.assign(day=x.index), "must be real numbers"),
        (lambda x: x.assign(one=7), "_one is constant"),
        (lambda x: x.assign(covid=x.index.year > 2100), "_covid is constant: it is 0"),
        (lambda x: x.assign(cents=100 * x["oil"]), r"_cents is collinear with the terms of \w+_oil:"),
        (lambda x: pd.get_dummies(x.index.day_name()).set_axis(x.index), "collinear.*full set of dummies"),
        (lambda x: x.set_axis([1, "1", 2], axis=1), "both be called"),
        (lambda x: 3.0, "must be a table"),
        (lambda x: np.random.default_rng(0).random((300, 70)), "Too few returns"),
    ],
)
def test_bad_regressors_get_a_clear_error(ihsg, table, option, spoil, message):
    with pytest.raises(vs.InputError, match=message):
        vs.Model().fit(ihsg[:300], **{option: spoil(table)})


def test_a_constant_may_stand_in_for_mu(ihsg):
    r, days = ihsg[:400], pd.get_dummies(ihsg.index.day_name()).set_axis(ihsg.index)
    full = vs.Model(vs.Mean(constant=False)).fit(r, mean_regressors=days)
    assert full.loglik == pytest.approx(vs.Model().fit(r, mean_regressors=days.iloc[:, 1:]).loglik)
    ones = vs.Model(vs.Mean(constant=False)).fit(r, mean_regressors=np.ones(400))
    np.testing.assert_allclose(ones.params, vs.Model().fit(r).params, rtol=1e-4)


def test_other_mistakes_get_a_clear_error(ihsg, table, fit):
    every_day = table.reindex(pd.date_range(table.index[0], table.index[-1]), method="ffill")
    for given_values, message in [
        ({}, "Pass them as mean_regressors="),
        ({"mean_regressors": table[["monday", "oil"]]}, "Pass them as variance_regressors="),
        (both(table[600:603]), "values for 3 periods after the sample, but the horizon is 5"),
        (both(table[:600]), "the sample's own"),
        (both(table[:600].reset_index(drop=True)), "the sample's own"),
        (both(table) | {"mean_regressors": table}, "was made with monday, oil"),
        (both(table) | {"mean_regressors": np.ones(5)}, "was made with monday, oil"),
        (both(every_day), "many dates without a return"),
        (both(table[600:].assign(late=-1e4 * np.sign(fit.params["variance_late"]))), "variance turns negative"),
    ]:
        with pytest.raises(vs.InputError, match=message):
            fit.forecast(5, **given_values)
    with pytest.warns(vs.InputWarning, match="rows in between"):
        fit.forecast(5, **both(table[700:]))
    for task, message in [
        (lambda: fit.filter(ihsg[600:]), "Pass them as mean_regressors="),
        (lambda: fit.filter(ihsg[600:], **both(table[:700])), "do not line up"),
        (lambda: vs.Model().fit(ihsg).forecast(mean_regressors=table), "has none in its mean"),
        (lambda: vs.Model().evaluate(ihsg, fit.params), "Pass its column in mean_regressors"),
        (lambda: vs.Model(fixed={"variance_late": 0}).fit(ihsg), "Pass its column in variance_regressors"),
        (lambda: vs.Model().fit(ihsg, mean_regressors=2 * ihsg), "explain the returns exactly"),
    ]:
        with pytest.raises(vs.InputError, match=message):
            task()


@pytest.mark.parametrize("variance", [vs.GARCH(0, 0), vs.GARCH(), vs.GJR()], ids=str)
def test_a_dummy_for_one_day_takes_that_day_out_and_is_not_to_be_tested(ihsg, variance):
    r, model = ihsg[:700], vs.Model(variance=variance)
    crash = (r == r.min()).rename("crash")
    for option in ("variance", "mean"):
        fit = model.fit(r, **{f"{option}_regressors": crash})
        assert fit.converged
        assert any(each.code == "few-periods" and f"{option}_crash" in each.message for each in fit.caution_details)
    assert abs(fit.residuals[crash].iloc[0]) < 0.5 * abs(r.min())
    with pytest.raises(vs.InputError, match="same single period"):
        model.fit(r, mean_regressors=crash, variance_regressors=crash)
