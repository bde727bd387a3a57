"""The columns that say what a match is worth: how, restates and placebo."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import volstudy as vs
from volstudy import plots
from volstudy.replication import Scorecard, evidence, listing, load_published, results
from volstudy.replication.scorecard import METADATA_KEY
from volstudy.series import datasets, shuffling
from volstudy.series.datasets import Dataset, load_printed

ARCHIVE = Dataset("bbkp", "Bukopin", pd.Series([1.0]), "archive", "a repository", "abc")
STAND_IN = Dataset("bbkp", "Bukopin", pd.Series([1.0]), "stand-in", "a simulation")


@pytest.fixture
def publish(tmp_path, monkeypatch):
    def publish(numbers, placebo=None):
        for folder in ("published", "placebo"):
            (tmp_path / "data" / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / "_toc.yml").touch()
        lines = [f"{key},T1,{value}," for key, value in numbers.items()]
        (tmp_path / "data/published/toy.csv").write_text("\n".join(["id,where,published,note", *lines]))
        if placebo is not None:
            (tmp_path / "data/placebo/toy.csv").write_text(f"id,placebo\n{placebo}")
        monkeypatch.chdir(tmp_path)
        return tmp_path

    return publish


def problems(cards, book, strict):
    return results.unreported(cards, book) + results.wrong(cards, strict)


def handed_in(card):
    return json.loads(json.dumps(card._repr_mimebundle_()[1][METADATA_KEY], allow_nan=False))


def test_evidence_matches_restates_nothing_and_fails_the_placebo(publish):
    book = publish(
        dict.fromkeys("abcdefgh", "1.0"), "a,differs\nb,match\nc,differs\nd,differs\ne,\nf,differs\ng,differs"
    )
    card = Scorecard("toy")
    for key in "abeh":
        card.score(key, 1.0, "rounding", how="estimated")
    card.score("c", 1.0, "rounding", how="estimated", restates="a")
    card.score("d", 2.0, "rounding", how="estimated")
    card.score("f", 1.0, "rounding", how="arithmetic")
    card.score("g", 1.0, "rounding")
    rows = card.rows()
    assert list(rows.index[evidence.is_evidence(rows)]) == ["a"]
    assert list(rows.loc["f", ["basis", "placebo"]]) == ["arithmetic", ""]
    assert rows.loc["g", "how"] == ""
    assert evidence.headline(rows)["evidence_split"] == "1 estimated from the data"
    untried = "toy: h is not in data/placebo"
    assert any(untried in text for text in problems([handed_in(card)], book, strict=True))
    assert not any(untried in text for text in problems([handed_in(card)], book, strict=False))


@pytest.mark.parametrize(("wrong", "verdict"), [(1.3, "match"), (1.5, "differs"), (np.nan, ""), ({"other": 9}, "")])
def test_a_wrong_methods_values_are_judged_by_the_same_tolerance(publish, wrong, verdict):
    publish({"cell.1": "1.000"})
    card = Scorecard("toy")
    card.score("cell", {1: 1.0}, "monte carlo", how="simulated", std_error=0.1, placebo=wrong)
    assert list(card.rows().loc["cell.1", ["basis", "placebo"]]) == ["simulation", verdict]
    assert handed_in(card)["without_placebo"] == []


def test_a_placebo_run_gives_no_verdict_without_a_value_or_an_error(publish, monkeypatch):
    publish({"a": "1.0", "b": "1.0", "c": "1.0"})
    monkeypatch.setenv(shuffling.VARIABLE, "1")
    card = Scorecard("toy")
    for key, value, error in (("a", np.nan, 1.0), ("b", 1.2, np.nan), ("c", 1.2, 1.0)):
        card.score(key, value, "estimate", how="estimated", std_error=error)
    assert handed_in(card)["misses"] == {"a": {"float": "nan"}, "b": {"float": "nan"}, "c": pytest.approx(2.0)}


def test_restates_names_another_stored_id(publish):
    publish({"fit.a": "1", "p.a": "1", "p.b": "1", "level": "1"})
    card = Scorecard("toy")
    for restates, expected in (("level", ["level"] * 2), ({"a": "fit"}, ["fit.a", ""])):
        card.score("p", {"a": 1, "b": 1}, "rounding", how="estimated", restates=restates)
        assert list(card.rows("p")["restates"]) == expected
    for restates in ("fit", "p", "nothing"):
        with pytest.raises(vs.InputError, match="cannot restate"):
            card.score("p", {"a": 1, "b": 1}, "rounding", how="estimated", restates=restates)


def test_a_stand_in_is_not_scored_and_needs_no_record(publish):
    book = publish({"a": "1.0", "b": "0.5", "gap": "0.5", "sum": "1.5"})
    card = Scorecard("toy", [STAND_IN])
    card.score("a", 1.0, "statistic", how="estimated")
    card.score("b", 0.5, "statistic", how="estimated")
    card.score_difference("gap", "a", "b")
    card.score("sum", 1.5, "rounding", how="arithmetic")
    assert list(card.rows()["verdict"]) == ["no data"] * 3 + ["match"]
    assert problems([handed_in(card)], book, strict=True) == []


def test_one_call_scores_a_least_squares_fit_as_statsmodels_prints_it(publish):
    y = np.random.default_rng(1).normal(0.2, 1, 400)
    ols = sm.OLS(y, np.ones(400)).fit()
    printed = {"m.mu": ols.params[0], "m.se.mu": ols.bse[0], "m.t.mu": ols.tvalues[0], "m.p.mu": ols.pvalues[0]}
    printed |= {"level": ols.llf, "m.aic": ols.aic / 400, "m.schwarz": ols.bic / 400, "m.ssr": ols.ssr}
    publish({key: f"{value:.6f}" for key, value in printed.items()})
    fit, card = vs.Model(variance=vs.GARCH(0, 0)).fit(y), Scorecard("toy")
    card.score_fit("m", fit, how="estimated", errors="hessian", ids={"loglik": "level", "z": "m.t"}, least_squares=True)
    rows = card.rows().loc[list(printed)]
    assert set(rows["verdict"]) == {"match"}
    assert list(rows["restates"]) == ["", "", "m.mu", "m.mu", "", "level", "level", "level"]
    card.score_fit("m", fit, how="other peak", at_published=fit.model.evaluate(y, fit.params))
    assert list(card.rows().loc[["m.mu", "m.se.mu", "m.aic", "m.schwarz"], "how"]) == ["other peak"] + ["evaluated"] * 3
    assert list(card.rows().loc[["m.aic", "m.schwarz"], "restates"]) == ["", "m.aic"]
    with pytest.raises(vs.InputError, match="none of the ids"):
        card.score_fit("misspelt", fit, how="estimated")


@pytest.mark.parametrize(
    ("rule", "levels", "gap", "tolerance"),
    [
        ("loglik", ("130.00", "100.00"), "30.00", 3.01),
        ("loglik", ("101.00", "100.00"), "1.00", 0.51),
        ("criterion", ("-5.023", "-5.000"), "-0.023", 0.0033),
        ("criterion", ("-5.001", "-5.000"), "-0.001", 0.002),
    ],
)
def test_a_difference_tells_apart_models_whose_levels_both_match(publish, rule, levels, gap, tolerance):
    publish({"big": levels[0], "small": levels[1], "gap": gap})
    card, published = Scorecard("toy", [ARCHIVE]), load_published("toy")
    for share, verdict in ((0.99, "match"), (1.01, "differs")):
        card.score("big", published("big") + share * tolerance, rule, how="estimated", nobs=1000)
        card.score("small", published("small"), rule, how="evaluated", nobs=1000)
        card.score_difference("gap", "big", "small")
        assert list(card.rows()["verdict"]) == ["match", "match", verdict]
    assert list(card.rows().loc["gap", ["how", "restates"]]) == ["evaluated", ""]
    with pytest.raises(vs.InputError, match="needs the id 'gap' with the value"):
        card.score_difference("gap", "small", "big")


def test_a_difference_that_the_levels_settle_restates_them(publish):
    publish({"big": "130.00", "small": "100.00", "gap": "30.00"})
    card = Scorecard("toy")
    card.score("big", 130, "loglik", how="estimated")
    card.score("small", 100, "loglik", how="estimated")
    card.score_difference("gap", "big", "small")
    assert card.rows().loc["gap", "restates"] == "big"


def test_the_results_count_evidence_and_conclusions(publish):
    book = publish({"a": "1", "b": "1", "c": "1"}, "a,differs\nb,differs\nc,match")
    card = Scorecard("toy")
    for key, how in zip("abc", ("evaluated", "estimated", "estimated"), strict=True):
        card.score(key, 1, "rounding", how=how)
    card.judge("It rises.", "5.1", "refuted", "It falls.")
    card.claim("It is the best.", False, "A tie.")
    (book / "_build").mkdir()
    (book / "_build/results.json").write_text(json.dumps({"cards": [handed_in(card)], "seconds": {}}))
    found = results.load_results()
    assert list(found.claims.columns[:5]) == ["study", "claim", "survives", "evidence", "recorded"]
    assert found.evidence().to_dict("list") == {"estimated": [1], "evaluated": [1]}
    assert list(found.standings().loc["toy"]) == [2, 1, 0, 0]
    assert list(found.verdicts().loc["toy"]) == [0, 1, 1]
    assert found.headline().items() >= {"evidence": 2, "match": 3, "claims": 2, "refuted": 1}.items()


def test_a_damaged_placebo_file_is_named(publish):
    publish({"a": "1"}, "a,perhaps")
    with pytest.raises(vs.InputError, match=r"toy\.csv is damaged"):
        Scorecard("toy")


@given(st.lists(st.floats(1, 1e4), min_size=2, max_size=30))
def test_shuffling_keeps_the_returns_and_both_ends(values):
    prices = pd.Series(values)
    shuffled = shuffling.shuffle_prices(prices)
    np.testing.assert_allclose(np.sort(shuffled / shuffled.shift()), np.sort(prices / prices.shift()))
    np.testing.assert_allclose(shuffled.iloc[[0, -1]], prices.iloc[[0, -1]])


@pytest.mark.parametrize(("name", "sample"), [("yen", 242), ("ihsg", 1939)])
def test_a_placebo_reorders_the_returns_of_the_studys_own_sample(monkeypatch, name, sample):
    def returns():
        return np.diff(np.log(load_printed(name).drop(columns="printed_return").mean(axis=1)))[:sample]

    real = returns()
    monkeypatch.setenv(shuffling.VARIABLE, "1")
    np.testing.assert_allclose(np.sort(returns()), np.sort(real), atol=1e-12)
    assert abs(np.corrcoef(returns(), real)[0, 1]) < 0.2


def test_a_placebo_undoes_a_split_on_its_true_day(monkeypatch):
    prices = pd.Series([200.0, 202, 204, 103, 104, 105, 106, 107], pd.bdate_range("2020-01-06", periods=8))
    monkeypatch.setattr(datasets, "_read_archive", lambda *_: Dataset("tlkm", "Telkom", prices, "archive", ""))
    monkeypatch.setenv(shuffling.VARIABLE, "1")
    adjusted = datasets.load_archive("tlkm").weekdays_filled().split_adjusted("2020-01-09", 2).prices
    np.testing.assert_allclose(
        np.sort(adjusted / adjusted.shift())[:-1], np.arange(107, 100, -1) / np.arange(106, 99, -1)
    )
    assert not np.allclose(adjusted, np.arange(100, 108))


def test_the_list_of_numbers_keeps_text_as_text(publish):
    book = publish({"a": "1"})
    (book / "data/published/toy.csv").write_text("id,where,published,note\na,<i>T1,1,</td><img src=x>")
    card = Scorecard("toy")
    card.no_data("a")
    html = listing.filterable(card.rows().reset_index())
    assert "toy, &lt;i&gt;T1. &lt;/td&gt;&lt;img src=x&gt;" in html


def test_the_agreement_figure_puts_differences_above_the_line(publish):
    publish({"small": "-0.0010", "large": "5000", "off": "2.0", "zero": "0.000"}, "small,differs\nlarge,match")
    card = Scorecard("toy")
    for key, value in {"small": -0.00102, "large": 5000, "off": 2.5, "zero": 0}.items():
        card.score(key, value, "rounding", how="estimated")
    plots.agreement(card)
    figure = plots.plt.gcf()
    assert [text.get_text() for text in figure.legends[0].texts] == ["evidence (1)", "other match (2)", "differs (1)"]
    points = np.concatenate([line.get_xydata() for line in figure.axes[1].lines[:3]])
    np.testing.assert_allclose(points, [[5000, 0.001], [0.001, 0.4], [2, 10]])
    plots.plt.close(figure)
