"""The report's numbers and sentences, from its notebook's cells run in this process."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from arch import arch_model
from scipy import signal, stats
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import acf, adfuller

import volstudy as vs
from volstudy import diagnostics
from volstudy.series.datasets import load_printed
from volstudy_publish.report import figures, findings, notebook, page, sample, selection, tables, workbook
from volstudy_publish.report.equations import equations
from volstudy_publish.report.findings.accuracy import verdicts
from volstudy_publish.report.record import Report

CLOSES = load_printed("ihsg")["close"].iloc[:521]


def walk(moves, step="B", start="2010-01-01"):
    return pd.Series(
        1000 * np.exp(np.cumsum(moves) / 100), pd.date_range(start, periods=len(moves), freq=step), name="Close"
    )


def test_the_held_back_days_play_no_secret_part_in_the_choice(plain, analyse):
    wilder = np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.02, 250)))
    other = analyse(pd.concat([CLOSES.iloc[:-250], CLOSES.iloc[-250:] * wilder]))
    for name in ("ARMA orders", "Models"):
        pd.testing.assert_frame_equal(other.report.tables[name][1], plain.report.tables[name][1])
    assert not plain.set_aside and (other.chosen == plain.chosen or "have influenced the choice" in other.summary)
    rolling = tables.held_back_forecasts(plain.fit.model, other.data, "long")["the model"]
    assert rolling.iloc[0].equals(plain.rolling.iloc[0])
    assert other.fit.loglik != plain.fit.loglik


@pytest.mark.filterwarnings("ignore:adfuller currently")
def test_the_criteria_and_the_unit_root_tests(plain):
    models = plain.report.tables["Models"][1]
    assert {"GJR(1,1), t", "EGARCH(1,1), t", "GARCH(2,1), normal"} < set(models.index)
    small = {name.partition(", ")[0] for name in plain.report.tables["Small orders"][1].index}
    assert {"ARCH(1)", "ARCH(2)", "GARCH(1,1)", "GARCH(1,2)", "GARCH(2,1)"} < small
    models = models.dropna()
    np.testing.assert_allclose(models["AIC"], -2 * models["log-lik."] + 2 * models["k"])
    np.testing.assert_allclose(models["Schwarz"], -2 * models["log-lik."] + np.log(270) * models["k"])
    for name, series in {"prices": CLOSES, "returns": plain.r}.items():
        row = plain.unit_roots.loc[name]
        assert row["statistic"] == pytest.approx(adfuller(series, row["lags"], autolag=None)[0])


def test_accuracy_by_hand(plain):
    actual, last = CLOSES.to_numpy()[-250:], CLOSES.to_numpy()[-251:-1]
    for name, forecast in {"no change": last, "the model": last * np.exp(plain.rolling["mean"] / 100)}.items():
        assert plain.levels.loc[name, "RMSE"] == pytest.approx(np.sqrt(np.mean((actual - forecast) ** 2)))
        assert plain.levels.loc[name, "MAPE (%)"] == pytest.approx(100 * np.mean(np.abs(forecast / actual - 1)))
    pasts = [plain.r.iloc[day - 270 : day] for day in range(270, 520)]
    densities = stats.norm.logpdf(plain.r.iloc[-250:], [x.mean() for x in pasts], [x.std() for x in pasts])
    assert plain.variances.loc["constant variance", "QLIKE"] == pytest.approx(-2 * densities.mean() - np.log(2 * np.pi))


def test_intervals_and_losses_of_a_random_walk():
    data = sample.prepare(CLOSES)
    fit = vs.Model(variance=vs.GARCH(0, 0)).fit(data.returns)
    mu, sigma, steps = data.returns.mean(), data.returns.std(ddof=0), np.arange(1, 11)
    table = tables.forecasts(fit, data, 10)
    for name, z in {"low": -1.96, "forecast": 0, "high": 1.96}.items():
        expected = CLOSES.iloc[-1] * np.exp((mu * steps + z * sigma * np.sqrt(steps)) / 100)
        np.testing.assert_allclose(table["price", name], expected, rtol=2e-3)
        np.testing.assert_allclose(table["volatility (%)", name], sigma, rtol=1e-3)
    for side, sign in {"long": -1, "short": 1}.items():
        losses = tables.losses(fit, data, side, 10)["1 day"]
        assert losses["VaR 99%"] == pytest.approx(sign * 100 * np.expm1((mu + sign * 2.3263 * sigma) / 100), rel=1e-3)
        assert losses["worst so far"] == pytest.approx((sign * 100 * CLOSES.pct_change()).max())


@pytest.mark.parametrize(("side", "stand_in"), [("short", True), ("long", False)])
def test_a_shortfall_that_does_not_exist_is_called_a_stand_in(side, stand_in):
    data, report = sample.prepare(CLOSES), Report()
    params = {"mu": 0, "omega": 0.1, "alpha1": 0.45, "gamma1": -0.07, "beta1": 0.9, "nu": 2.8}
    fit = vs.Model(variance=vs.EGARCH(), dist="t").evaluate(data.returns, params, "sample")
    losses = tables.losses(fit, data, side, 10)
    findings.on_the_losses(report, data, losses, side, None)
    assert losses.loc["VaR 95%", "10 days"] < losses.loc["ES 97.5%", "10 days"] < 50
    assert any("stand-in" in doubt for doubt in report.doubts) == stand_in


def test_the_readers_doubts_are_chosen_by_code_not_by_wording():
    series, report = CLOSES.copy(), Report()
    codes = {"Odd. Very.": "suspect", "Large.": "mangled", "Idle rows. More.": "stale-rows"}
    series.attrs = {"notes": ("Idle rows. More.",), "changes": (), "warnings": ("Odd. Very.", "Large."), "codes": codes}
    findings.on_the_file(report, sample.prepare(series))
    assert report.verdict()[1] == [
        "Large.",
        "Idle rows. Pass --drop-stale to leave them out.",
    ]


def test_a_saved_notebook_stops_under_an_older_package(monkeypatch, run_cells):
    book = notebook.compose(Path("prices.csv"), {}, None, 500)
    monkeypatch.setattr(vs, "__version__", "0.1.0")
    with pytest.raises(ImportError, match="needs volstudy"):
        run_cells(book)


def test_the_methods_cite_what_was_used(plain):
    text = plain.report.tables["Methods"][1]["text"]
    paragraph, cited = " ".join(text["methods"]), text["reference"]
    assert f"volstudy {vs.__version__}" in paragraph and f"pandas {pd.__version__}" in paragraph
    assert len(cited) == len(set(re.findall(r"\(([A-Z][^()]+ \d{4})\)", paragraph))) > 10
    assert "from ARMA(0,0) to ARMA(2,2)" in paragraph and "Its mean is a constant." in paragraph
    assert not any("Baillie" in reference for reference in cited)


def test_no_conclusion_until_a_split_is_settled(plain, analyse, capsys):
    day = CLOSES.index[300]
    unadjusted = CLOSES.where(CLOSES.index >= day, 5 * CLOSES).to_frame().assign(volume=1000)
    broken, said = analyse(unadjusted, "--position 1e8"), capsys.readouterr().out
    assert broken.summary.startswith("Do not rely") and len(broken.report.brief) == 1
    assert not re.search(
        "an ARCH effect:|No ARCH|Is there a|1 in 100 chance|(passes|fails) the backtest|None of these", said
    )
    assert "Provisional" in broken.report.tables["Losses"][0]
    assert not {"Backtest", "Losses in money"} & set(broken.report.tables)
    remedy = re.search(r'--split "[^"]*"', said)[0]
    repaired = analyse(unadjusted, f"{remedy} --position 1e8")
    assert repaired.report.brief[1:] == plain.report.brief[1:]
    assert f"before {day:%Y-%m-%d} by 5" in repaired.report.brief[0]


@pytest.mark.filterwarnings("ignore::volstudy.InputWarning")
def test_a_wrong_price_is_one_move_as_the_reader_counts_it(tmp_path):
    def caution(factors, **options):
        CLOSES.mul(pd.Series(factors).set_axis(CLOSES.index[list(factors)]), fill_value=1).to_csv(tmp_path / "a.csv")
        series, report = vs.read_prices(tmp_path / "a.csv", **options), Report()
        if series.attrs["suspects"]:
            findings.on_suspects(report, sample.prepare(series))
        return " ".join([*series.attrs["warnings"], *report.verdict()[1]])

    two = caution({100: 1.5, 200: 3})
    assert "all 2 large moves" in two and re.search(r"2 large moves may be errors in the data: log returns of \+1", two)
    day = re.search(r"1 large move may .* --confirm (\S+)\.", caution({100: 1.5}))[1]
    assert day == f"{CLOSES.index[100]:%Y-%m-%d}" and "large move" not in caution({100: 1.5}, confirm=day)


def test_a_confirmed_crash_gives_no_comfort(analyse):
    day = CLOSES.index[150]
    run = analyse(CLOSES.where(CLOSES.index < day, CLOSES / 5).iloc[:240], f"--confirm {day:%Y-%m-%d}")
    assert "enough to hide patterns" in run.summary and not run.report.passed
    assert "but the test on ranks does (" in run.summary


def test_under_do_not_rely_there_is_no_money_and_no_praise(analyse, capsys):
    run = analyse(walk(np.random.default_rng(0).choice([-2, 0, 2], 200, p=[0.1, 0.8, 0.1])), "--position 1e8")
    assert min(run.fits, key=lambda name: run.fits[name].bic).endswith(", t") and run.chosen.endswith("normal")
    assert run.summary.startswith("Do not rely") and "Of the 13 fits, 7 could not be used" in run.summary
    methods = " ".join(run.report.tables["Methods"][1]["text"])
    assert "must not be relied on" in methods and "exactly zero in" in methods
    everything = capsys.readouterr().out + run.summary
    assert not re.search(r"\d,\d{3},\d{3}|more accurate|passe[sd] the|None of these", everything)
    assert "has not converged if" in everything and "explosive fit" not in everything
    assert not {"Losses in money", "Accuracy"} & set(run.report.tables)
    models = run.report.tables["Models"][1]
    assert models.loc[models["status"].isin(selection.FLAWS), "Schwarz"].isna().tolist() == [True] * 7


@pytest.mark.filterwarnings("ignore::volstudy.risk.RefitWarning")
def test_the_flags_reach_the_analysis(analyse):
    flags = "--model egarch-t --arma 1,0 --convention eviews --short --start 2011-03 --hold-back 260 --horizon 3"
    run = analyse(CLOSES, flags)
    r = 100 * vs.returns(CLOSES["2011-03":])
    assert run.fit.loglik == vs.Model(vs.Mean(ar=1), vs.EGARCH(), "t").fit(r, "eviews").loglik
    assert len({fit.nobs for fit in run.orders.values()}) == 1
    assert run.result.loc[0.95, "violations"] == (r.iloc[-260:] > run.rolling["var_0.95"]).sum()
    by_hand = vs.rolling_forecast(run.fit.model, r, len(r) - 260, side="short", starts=1, convention="eviews")
    np.testing.assert_allclose(run.rolling["var_0.99"], by_hand["var_0.99"].dropna())
    assert len(run.forecast) == 3 and "short position" in run.summary


def test_returns_as_fractions_give_the_same_model(analyse):
    r = vs.returns(CLOSES.iloc[:201])
    run = analyse(r, "--returns")
    assert run.fit.loglik == pytest.approx(run.fit.model.fit(100 * r).loglik)
    assert "The units are fractions" in run.summary
    assert "price" not in run.forecast and "MAPE (%)" not in run.levels


def test_a_persistent_rate_is_not_said_to_cluster(analyse):
    noise = np.random.default_rng(0).normal(size=400)
    steady = pd.Series(signal.lfilter([1], [1, -0.8], noise))
    assert diagnostics.arch_lm(steady - steady.mean(), 5)["p-value"].iloc[0] < 1e-6
    assert (tables.return_tests(steady)["p-value"].iloc[2:] > 0.05).all()
    run = analyse(steady.iloc[:95].set_axis(CLOSES.index[:95]).rename("rate"), "--returns --units percent")
    assert run.mean == vs.Mean(ar=1) and "No ARCH effect is found" in run.summary
    drifting = analyse(pd.Series(noise[:60].cumsum(), CLOSES.index[:60], name="rate"), "--returns")
    assert "unit root" in drifting.summary and "ARCH" not in drifting.summary


@pytest.mark.parametrize("test", tables.BACKTESTS)
@pytest.mark.parametrize(("p_value", "fails"), [(0.009, True), (0.02, False)])
def test_each_backtest_decides_at_one_per_cent(test, p_value, fails):
    row = {"days": 500, "expected": 5.0, "violations": 9} | dict.fromkeys(tables.BACKTESTS.values(), 0.5)
    result = pd.DataFrame([row, row | {tables.BACKTESTS[test]: p_value}], [0.95, 0.99], dtype=object)
    findings.on_the_backtest(report := Report(), result)
    assert (f"99% VaR fails the backtest ({test})" in " ".join(report.verdict()[1])) == fails
    assert ("99% VaR passes" in report.brief[0]) != fails


def test_the_arma_search_finds_a_known_mean_and_an_ma_root_is_flagged(garch):
    r = garch(190, 1, vs.Mean(ma=1), ma1=0.5)
    assert selection.choose(selection.search_arma(r, "sample")) == "ARMA(0,1)"
    twice = vs.Model(vs.Mean(ma=1), vs.GARCH(0, 0)).fit(np.diff(np.random.default_rng(0).normal(size=2000)))
    assert selection.cautions(twice)[-1].code == "ma-root-near-one"


def test_the_roots_of_chosen_lags_count_the_gaps(ihsg):
    model = vs.Model(vs.Mean(ar=[12]), vs.GARCH(0, 0))
    fit = model.evaluate(ihsg, {"mu": 0, "ar12": 0.9, "omega": 1}, "sample")
    assert f"root is {0.9 ** (1 / 12):.3f}" in selection.cautions(fit)[-1].message
    fits = selection.fit_each({"a": model, "b": vs.Model(variance=vs.GARCH(0, 0))}, ihsg, "eviews")
    assert fits["a"].nobs == fits["b"].nobs


@pytest.mark.parametrize("convention", ["sample", "eviews", "rugarch"])
def test_the_printed_egarch_gives_the_next_volatility(ihsg, convention):
    params = {"mu": 0, "omega": 0.01, "alpha1": 0.3, "gamma1": -0.1, "beta1": 0.9, "nu": 3}
    fit = vs.Model(variance=vs.EGARCH(), dist="t").evaluate(ihsg, params, convention)
    python = {
        r"\ln \sigma_{t-1}^2": "past",
        "|z_{t-1}|": "abs(z)",
        "z_{t-1}": "z",
        r"\sqrt{2/\pi}": "0.79788",
        r"\,": "*",
    }
    formula = " ".join(equations(fit)[2:]).partition("=")[2]
    for latex, code in python.items():
        formula = formula.replace(latex, code)
    by_hand = eval(formula, {"past": 2 * np.log(fit.volatility.iloc[-2]), "z": fit.std_residuals.iloc[-2]})
    assert by_hand == pytest.approx(2 * np.log(fit.volatility.iloc[-1]), abs=1e-3)


@pytest.mark.parametrize(("days", "tick"), [(20, r"\d\d Feb"), (90, "Feb"), (1500, "2013")])
def test_a_date_on_an_axis_is_complete_with_the_year_in_the_corner(days, tick):
    figures.series(sample.prepare(walk(np.ones(days), "D", "2010-02-03")))
    figures.localise(figure := plt.gcf())
    axis = figure.axes[-1].xaxis
    assert any(re.fullmatch(tick, label.get_text()) for label in axis.get_majorticklabels())
    assert axis.get_major_formatter().get_offset() == ("2010" if days < 365 else "")
    plt.close(figure)


def test_every_models_equations_hold_its_estimates_and_can_be_drawn(ihsg):
    models = selection.candidates(1000, vs.Mean(ar=2, ma=1))
    models = [model for name, model in models.items() if name.endswith(", t")]
    models += [*selection.named("aparch(2,1)-skewt").values(), *selection.named("IGARCH, normal").values()]
    for model in models:
        fit = model.fit(ihsg.iloc[:300], starts=1)
        lines = equations(fit)
        for value in fit.params:
            assert f"{abs(value):.4g}".partition("e")[0] in " ".join(lines), model
        assert "image/svg" in page._equation(r"\quad ".join(lines))


@pytest.mark.parametrize(
    ("variance", "theirs", "order"),
    [
        (vs.GARCH(), {}, ["omega", "beta[1]", "alpha[1]"]),
        (vs.GJR(), {"o": 1}, ["omega", "beta[1]", "alpha[1]", "gamma[1]"]),
        (vs.EGARCH(), {"vol": "EGARCH", "o": 1}, ["omega", "beta[1]", "gamma[1]", "alpha[1]"]),
    ],
)
def test_the_equation_is_the_one_that_arch_estimates(ihsg, variance, theirs, order):
    fit = vs.Model(variance=variance).fit(ihsg)
    printed = [float(number) for number in re.findall(r"-?\d\.\d+", " ".join(equations(fit)[2:]))]
    expected = arch_model(ihsg, **theirs).fit(disp="off", backcast=ihsg.var()).params[order]
    assert printed == pytest.approx(expected.tolist(), abs=0.001)


def test_a_fall_raises_volatility_under_both_signs_of_gamma(ihsg, capsys):
    for variance in (vs.GJR(), vs.EGARCH()):
        findings.on_the_estimates(Report(), sample.prepare(CLOSES), vs.Model(variance=variance).fit(ihsg))
        assert "a fall raises the volatility more" in capsys.readouterr().out


def test_text_in_the_workbook_stays_text(tmp_path):
    table = pd.DataFrame({"=A1": ["=1+1", "#N/A", "a\x07b"], "x": [1.5, np.nan, np.inf]}, ["+1", "@a", "007"])
    workbook.write({"Sheet": ("=SUM(1)", table)}, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["Sheet"]
    assert list(sheet.values)[3:] == [("+1", "=1+1", 1.5), ("@a", "#N/A", None), ("007", "a b", None)]
    assert {cell.data_type for row in sheet for cell in row if isinstance(cell.value, str)} == {"s"}
    with pytest.raises(vs.InputError, match="exists already"):
        Report().save(tmp_path / "out.xlsx")


@pytest.mark.parametrize(("step", "name"), [("B", "day"), ("W", "week"), ("ME", "month"), ("14D", "period")])
def test_period(step, name):
    assert sample.period_of(pd.Series(1.0, pd.date_range("2020-01-01", periods=30, freq=step))) == name


@pytest.mark.filterwarnings("ignore")
def test_the_steps_before_garch_agree_with_statsmodels(analyse):
    run = analyse(CLOSES.iloc[:99], "--arma 1,0")
    theirs = ARIMA(run.r.to_numpy(), order=(1, 0, 0)).fit()
    np.testing.assert_allclose(run.report.tables["ARMA estimates"][1]["estimate"], theirs.params, atol=0.02)
    np.testing.assert_allclose(run.arch_effects.loc[5], het_arch(run.arma.residuals, nlags=5))
    correlations, q, p_values = acf(run.r, nlags=24, qstat=True)
    np.testing.assert_allclose(run.correlogram[["ACF", "Q", "p-value"]].T, [correlations[1:], q, p_values])


def test_the_held_back_prices_are_beside_their_forecasts(plain):
    table = plain.report.tables["Held back"][1]
    assert table["actual"].to_dict() == CLOSES.iloc[-250:].to_dict()
    assert np.sqrt(np.mean((table["actual"] - table["forecast"]) ** 2)) == pytest.approx(plain.levels["RMSE"].iloc[0])
    assert plain.forecast.index[0] == CLOSES.index[-1] + pd.offsets.BDay()


@pytest.mark.parametrize("step", ["B", "D", "W-FRI", "MS", "ME", "QE", "YS", pd.offsets.CDay(weekmask="1111001")])
def test_forecasts_continue_the_files_calendar(step):
    whole = walk(np.ones(60), step, "1950-01-01")
    assert sample.prepare(whole.iloc[:-9]).next_periods(9).tolist() == whole.index[-9:].tolist()


def test_an_undated_series_is_forecast_by_steps():
    assert sample.prepare(CLOSES.reset_index(drop=True)).next_periods(3).tolist() == [1, 2, 3]


def test_a_seasonal_pattern_is_found_and_reaches_the_methods(analyse, plain):
    noise = np.random.default_rng(0).normal(size=96)
    run = analyse(walk(noise + np.tile([0, 0, 0, -3, 0, 0, 0, 0, 0, 0, 0, 3], 8), "MS"))
    finding = "highest in December and lowest in April"
    assert finding in run.summary and finding in " ".join(run.report.tables["Methods"][1]["text"])
    assert "Seasonality" not in plain.report.tables
    series = [walk(np.random.default_rng(seed).standard_t(4, 120), "MS") for seed in range(100)]
    assert sum(tables.seasons(vs.returns(prices))[2] < 0.05 for prices in series) <= 10


@pytest.mark.parametrize(
    ("params", "answer"),
    [
        ({"alpha1": 0.03, "gamma1": 0.18}, "Yes"),
        ({"alpha1": 0.21, "gamma1": -0.18}, "No, the opposite"),
        ({}, "None is found"),
    ],
)
def test_the_leverage_effect_gets_a_plain_answer(garch, params, answer):
    r, report = garch(2000, 1, **params), Report()
    fit = vs.Model().fit(r)
    findings.on_leverage(report, sample.prepare(CLOSES), fit, fits := selection.asymmetric_fits(fit, r))
    assert report.brief[0].startswith(f"Is there a leverage effect? {answer}")
    assert list(fits) == ["GARCH(1,1)", "GJR(1,1)", "EGARCH(1,1)"]
    assert list(selection.asymmetric_fits(fits["GJR(1,1)"], r)) == ["GJR(1,1)", "EGARCH(1,1)"]


@pytest.mark.parametrize(
    ("ours", "p_value", "verdict"),
    [
        ([90, 45], 0.01, "better"),
        ([90, 45], 0.2, "unclear"),
        ([90, 55], 0.01, "mixed"),
        ([99.8, 49.9], 0.01, "mixed"),
        ([110, 55], 0.01, "worse"),
    ],
)
def test_the_model_is_better_only_if_all_the_evidence_says_so(ours, p_value, verdict):
    table = pd.DataFrame([[*ours, np.nan], [100, 50, p_value]], ["the model", "no change"], ["RMSE", "MAE", "p-value"])
    assert verdicts(table, 0.05) == {verdict: ["no change"]}


def test_no_rival_is_the_model_itself_or_a_degenerate_fit():
    def rivals(series, **parts):
        return list(tables.held_back_forecasts(vs.Model(**parts), sample.prepare(series), "long"))[1:]

    assert rivals(CLOSES.iloc[:240], variance=vs.GARCH(0, 0)) == ["GARCH(1,1), t", "RiskMetrics"]
    assert rivals(CLOSES.iloc[:240], dist="t") == ["RiskMetrics", "constant variance"]
    thin = walk(np.random.default_rng(0).choice([-2, 0, 2], 150, p=[0.1, 0.8, 0.1]))
    assert rivals(thin, variance=vs.GARCH(0, 0)) == ["RiskMetrics"]
    rates = vs.returns(CLOSES)
    rates.attrs["units"] = "fraction"
    data = sample.prepare(rates)
    for mean, compared in {vs.Mean(): False, vs.Mean(ar=1): True}.items():
        assert (
            "average so far" in tables.level_accuracy(data, data.returns[-50:] / 2, vs.Model(mean)).index
        ) == compared


@pytest.mark.parametrize(
    ("heading", "file", "ticker", "name"),
    [
        ("Terakhir", "Data Historis BMRI (1).csv", None, "BMRI"),
        ("Adj Close", "BBCA.JK.csv", None, "BBCA.JK"),
        ("Close", "banks.csv", "BBRI", "BBRI"),
        ("Harga Beras", "data.csv", None, "Harga Beras"),
        ("The table below shows the index from January 2015 to December 2019", "IHSG.xlsx", None, "IHSG"),
        (None, "gold_prices.txt", None, "gold prices"),
    ],
)
def test_a_heading_that_names_nothing_gives_way(heading, file, ticker, name):
    assert sample.default_name(pd.Series([1.0], name=heading), Path(file), ticker) == name


def test_analyse_gives_the_notebooks_results_and_shows_nothing(analyse, tmp_path, capsys):
    CLOSES.iloc[:60].to_csv(file := tmp_path / "series.csv")
    summary = notebook.analyse(file, name="IHSG").summary()
    assert capsys.readouterr().out == "" and list(tmp_path.iterdir()) == [file]
    pd.testing.assert_frame_equal(summary, analyse(CLOSES.iloc[:60], "--name IHSG").report.summary())
