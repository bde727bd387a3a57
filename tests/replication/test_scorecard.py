"""Verdicts, recorded results, and the checks that fail a build."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import volstudy as vs
from volstudy.replication import Scorecard, inventory, propagated_rounding, recorded, results
from volstudy.replication.scorecard import METADATA_KEY
from volstudy.series.datasets import Dataset

PUBLISHED = """id,where,published,note
fit.alpha,T1,0.130,
fit.se.alpha,T1,0.020,
loglik,T1,-193.30,
cell,T2,NaN,
gone,T3,5,=The series is lost.
"""
ARCHIVE = Dataset("bbkp", "Bukopin", pd.Series([1.0]), "archive", "a repository", "abc")
STAND_IN = Dataset("bbkp", "Bukopin", pd.Series([1.0]), "stand-in", "a simulation")


@pytest.fixture(autouse=True)
def book(tmp_path, monkeypatch):
    (tmp_path / "data" / "published").mkdir(parents=True)
    (tmp_path / "_toc.yml").touch()
    (tmp_path / "data" / "published" / "toy-part.csv").write_text(PUBLISHED)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def problems(cards, book, strict):
    return results.unreported(cards, book) + results.wrong(cards, strict)


def handed_in(card):
    return json.loads(json.dumps(card._repr_mimebundle_()[1][METADATA_KEY], allow_nan=False))


def complete(datasets=(), alpha=0.13):
    card = Scorecard("toy-part", datasets)
    card.score("fit", {"alpha": alpha, "unprinted": 1.0}, "estimate")
    card.score("fit.se.alpha", 0.02, "statistic")
    card.score("loglik", -193.3, "rounding", "arithmetic")
    card.score("cell", np.nan, "monte carlo", "simulation", std_error=np.nan)
    card.no_data("gone")
    return card


@pytest.mark.parametrize(
    ("key", "rule", "options", "datasets", "tolerance"),
    [
        ("fit.alpha", "rounding", {}, [], 0.0005),
        ("fit.alpha", "rounding", {"inherited": 0.001}, [], 0.0015),
        ("fit.alpha", "estimate", {}, [], 0.0015),
        ("fit.alpha", "estimate", {"rough_startup": True}, [], 0.0055),
        ("fit.alpha", "estimate", {}, [ARCHIVE], 0.0205),
        ("fit.alpha", "monte carlo", {"std_error": 0.01}, [], 0.0405),
        ("loglik", "loglik", {}, [], 0.015),
        ("loglik", "loglik", {"nobs": 100}, [ARCHIVE], 2.005),
        ("loglik", "statistic", {}, [], 1.938),
    ],
)
def test_the_verdict_turns_at_the_rules_tolerance(key, rule, options, datasets, tolerance):
    card = Scorecard("toy-part", datasets)
    for share, verdict in ((0.99, "match"), (-1.01, "differs"), (np.nan, "differs")):
        card.score(key, card.published(key) + share * tolerance, rule, **options)
        assert card.rows().loc[key, "verdict"] == verdict


def test_a_printed_nan_matches_only_nan():
    card = complete()
    assert card.rows().loc["cell", "verdict"] == "match"
    card.score("cell", 0.3, "monte carlo", "simulation", std_error=0.1)
    assert card.rows().loc["cell", "verdict"] == "differs"


def test_a_misspelt_id_is_refused():
    with pytest.raises(vs.InputError, match=r"has none of the ids fit\.beta"):
        Scorecard("toy-part").score("fit", {"beta": 1.0}, "estimate")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PUBLISHED.replace(",", ";"), "needs the columns id, published, with commas"),
        (PUBLISHED.replace("0.130", "0,130"), "cannot be read"),
        (PUBLISHED.replace("loglik", "cell"), "twice"),
    ],
)
def test_published_numbers_that_a_spreadsheet_saved_wrongly_are_refused(book, text, message):
    (book / "data" / "published" / "toy-part.csv").write_text(text)
    with pytest.raises(vs.InputError, match=rf"toy-part\.csv .*{message}"):
        Scorecard("toy-part")


def test_a_difference_needs_a_note_and_a_match_may_not_have_one(book):
    assert problems([handed_in(complete())], book, strict=True) == []
    assert "fit.alpha does not match" in problems([handed_in(complete(alpha=0.2))], book, strict=False)[0]
    (book / "data" / "published" / "toy-part.csv").write_text(PUBLISHED.replace("0.130,", "0.130,Cause not found."))
    assert problems([handed_in(complete(alpha=0.2))], book, strict=True) == []
    assert "remove its note" in problems([handed_in(complete())], book, strict=True)[0]


def test_a_stand_in_result_is_never_scored(book):
    live = complete([ARCHIVE], alpha=0.14)
    live.recorded("best", "APARCH(1,2)")
    recorded.write_recorded("toy-part", handed_in(live)["record"], book)
    assert problems([handed_in(live)], book, strict=True) == []

    card = complete([STAND_IN], alpha=99.0)
    assert list(card.rows().loc["fit.alpha", ["computed", "basis", "verdict"]]) == [0.14, "recorded", "match"]
    assert card.recorded("best", "something else") == "APARCH(1,2)"
    assert handed_in(card)["record"] is None
    assert "scored on a stand-in" in problems([handed_in(live) | {"stand_in": True}], book, strict=False)[0]
    with pytest.raises(vs.InputError, match="does not fit"):
        card.score("loglik", 1.0, "loglik", "printed")


def test_the_first_format_of_recorded_results_opens(book):
    (book / "data" / "recorded").mkdir()
    (book / "data" / "recorded" / "toy-part.json").write_text(
        '{"format": 1, "inputs": {"bbkp": "abc"}, "scores": {"fit.alpha": [0.14, 0.02]}, "values": {"t": {"table": {'
        '"index": {"labels": ["a"], "names": [null]}, "columns": {"labels": ["x", "y"], "names": [null]},'
        '"cells": [[1.5, {"float": "nan"}]]}}}}'
    )
    table = Scorecard("toy-part", [STAND_IN]).recorded("t", None)
    pd.testing.assert_frame_equal(table, pd.DataFrame({"x": [1.5], "y": [np.nan]}, ["a"]))


@given(
    st.lists(
        st.tuples(st.floats(-1e9, 1e9) | st.just(np.nan), st.integers(0, 99), st.booleans()), min_size=1, max_size=9
    )
)
def test_a_table_survives_recording(rows):
    table = pd.DataFrame(rows, pd.MultiIndex.from_product([["a"], range(len(rows))], names=["x", "y"]), list("fib"))
    pd.testing.assert_frame_equal(recorded.decode(json.loads(json.dumps(recorded.encode(table)))), table)


def test_a_series_cannot_be_recorded(ihsg):
    for series in (ihsg[:5], ihsg.reset_index(drop=True)):
        with pytest.raises(vs.InputError, match="not a series"):
            recorded.encode(series)


def test_the_csv_has_the_designed_columns_and_keeps_notes_as_text(book):
    results.write_tables([handed_in(complete())], inventory.read_inventory(book), book)
    lines = (book / "scorecard.csv").read_text().splitlines()
    assert lines[0] == "study,id,where,published,computed,tolerance,basis,verdict,note,how,restates,placebo,result"
    assert lines[-2].startswith("toy,cell,T2,NaN,NaN,")
    assert lines[-1] == "toy,gone,T3,5,,,printed,no data,'=The series is lost.,,,,Numbers of T3"


def test_propagated_rounding_of_a_linear_function():
    assert propagated_rounding(lambda x: 3 * x[0] - 2 * x[1], [1, 5], [0.1, 0.01]) == pytest.approx(0.32)
