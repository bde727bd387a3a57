"""The chapters' scorecards taken together: the checks that fail a build, and what later pages read."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from volstudy.errors import InputError
from volstudy.locations import book_folder
from volstudy.replication import evidence, grades, inventory, recorded
from volstudy.replication.published import read_published
from volstudy.replication.scorecard import CLAIM_VERDICTS, COLUMNS

Card = dict[str, Any]
STUDIES = {"yen": "Yen", "bukopin": "Bukopin", "lq45": "LQ45", "ihsg": "IHSG", "gph": "GPH"}
CLAIM_COLUMNS = ["study", "claim", "survives", "evidence", "recorded", "where", "verdict", "follows", "method", "card"]


@dataclass(frozen=True)
class Results:
    """What the last build computed.

    Attributes
    ----------
    scorecard : DataFrame
        A row for each published number, as in ``scorecard.csv``.
    claims : DataFrame
        The conclusions: ``study``, ``claim``, ``where``; by the study's method, ``follows`` and ``method``; after our
        checks, ``verdict``, ``survives`` and ``evidence``; whether that is ``recorded``, and the ``card`` that judged.
    seconds : Series
        How long each page took to execute.
    inventory : DataFrame
        What ``data/inventory`` lists.
    """

    scorecard: pd.DataFrame
    claims: pd.DataFrame
    seconds: pd.Series
    inventory: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=inventory.COLUMNS))

    def grades(self) -> pd.DataFrame:
        """Return a row for each result, as in ``results.csv``, with the ``place`` where the book treats it."""
        return grades.graded(self.scorecard, self.inventory)

    def grade_counts(self) -> pd.DataFrame:
        """Count each study's results by grade. A result without numbers, such as a figure, is left out."""
        graded = self.grades().query("numbers > 0")
        return _by_study(graded["study"], graded["grade"], list(grades.GRADES))

    def evidence(self) -> pd.DataFrame:
        """Count the matches that are evidence: a row for each study, a column for each ``how`` that has any."""
        kinds = list(evidence.evidence_by_how(self.scorecard))
        counts = {study: evidence.evidence_by_how(rows) for study, rows in self.scorecard.groupby("study", sort=False)}
        return pd.DataFrame([[found.get(how, 0) for how in kinds] for found in counts.values()], list(counts), kinds)

    def standings(self) -> pd.DataFrame:
        """Count each study's numbers that are ``evidence``, an ``other match``, ``differs`` or ``no data``."""
        return _by_study(self.scorecard["study"], evidence.standing(self.scorecard), list(evidence.STANDINGS))

    def verdicts(self) -> pd.DataFrame:
        """Count each study's conclusions by verdict: ``holds``, ``not established`` or ``refuted``."""
        return _by_study(self.claims["study"], self.claims["verdict"], list(CLAIM_VERDICTS))

    def headline(self) -> dict[str, int | str]:
        """Return the figures of `evidence.headline`, with ``claims``, ``holds``, ``not_established``, ``refuted``."""
        verdicts = {name.replace(" ", "_"): int((self.claims["verdict"] == name).sum()) for name in CLAIM_VERDICTS}
        return evidence.headline(self.scorecard) | {"claims": len(self.claims)} | verdicts


def _by_study(studies: pd.Series, kinds: pd.Series, columns: list[str]) -> pd.DataFrame:
    table = pd.crosstab(studies, kinds).reindex(index=studies.unique(), columns=columns, fill_value=0)
    return table.rename_axis(index=None, columns=None)


class NoResults(InputError):
    """The book has not been built. In a build, this puts the page off until the others have run."""


def load_results() -> Results:
    """Return the results of the book's last build."""
    path = Path(os.environ.get("VOLSTUDY_BUILDING") or book_folder() / "_build") / "results.json"
    if (named := Path(os.environ.get("VOLSTUDY_RESULTS", ""))).is_file():  # a reader's notebook brings its own
        path = named
    if not path.is_file():
        raise NoResults("This page sums up the other chapters. Build the book first, then run it inside that folder.")
    return read_results(path)


def read_results(path: Path) -> Results:
    """Read the ``results.json`` of a build of any release."""
    content = json.loads(path.read_text("utf-8"))
    listed = pd.DataFrame(content.get("inventory", []), columns=inventory.COLUMNS)
    return _collect(content["cards"], listed, content.get("seconds", {}))


def _collect(cards: list[Card], listed: pd.DataFrame, seconds: dict[str, float]) -> Results:
    claims = []
    for card in cards:
        for claim in card["claims"]:
            # Earlier releases said less about a conclusion.
            unsaid = {"where": "", "verdict": CLAIM_VERDICTS[not claim["survives"]], "follows": "", "method": ""}
            claims.append({"study": card["name"].partition("-")[0], "card": card["name"]} | unsaid | claim)
    numbers = scorecard_table(cards)
    numbers["result"] = inventory.results_of(numbers, listed)
    return Results(numbers, pd.DataFrame(claims, columns=CLAIM_COLUMNS), pd.Series(seconds, dtype=float), listed)


def scorecard_table(cards: list[Card]) -> pd.DataFrame:
    """Return every card's rows in one table."""
    rows = [recorded.decode(row) for card in cards for row in card["rows"]]
    return pd.DataFrame([row + [""] * (len(COLUMNS) - len(row)) for row in rows], columns=COLUMNS)


def write_tables(cards: list[Card], listed: pd.DataFrame, folder: Path) -> None:
    """Write ``results.csv`` and ``scorecard.csv``, given the cards and the inventory."""
    results = _collect(cards, listed, {})
    _write_csv(results.grades()[grades.COLUMNS], folder / "results.csv")
    numbers = results.scorecard
    is_nan = numbers["computed"].isna() & (numbers["verdict"] != "no data")
    _write_csv(
        numbers.assign(computed=numbers["computed"].astype(object).mask(is_nan, "NaN")), folder / "scorecard.csv"
    )


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    """Keep as text any words that a spreadsheet would run as a formula."""
    table = table.copy()
    for column in table.columns.intersection(["id", "where", "note", "restates", "result", "assumed"]):
        table[column] = [f"'{text}" if text.startswith(("=", "+", "-", "@")) else text for text in table[column]]
    table.to_csv(path, index=False, lineterminator="\n")


def unreported(cards: list[Card], book: Path) -> list[str]:
    """List the published numbers of these cards' own files that they leave out."""
    found = []
    for path in sorted((book / "data" / "published").glob("*.csv")):
        if own := [card for card in cards if card["name"] == path.stem]:
            scored = {row[1] for card in own for row in card["rows"]}
            names = [name for name in read_published(path).index if name not in scored]
            found += [f"{path.stem}: no chapter reports on {name}" for name in names]
    return found


def wrong(cards: list[Card], strict: bool = False) -> list[str]:
    """List the numbers that differ without a note, or that should not have been scored.

    `strict` adds what only a maintainer can mend: a note on a number that matches, which would hide
    a later change, and a number that has not been put to the placebo.
    """
    found = []
    for card in cards:
        if "misses" in card:
            found.append(f"{card['name']} ran on shuffled returns; unset VOLSTUDY_PLACEBO")
        if strict and (untried := card.get("without_placebo")):
            found.append(f"{card['name']}: {untried[0]} is not in data/placebo; run `volstudy placebo .`")
        for row in scorecard_table([card]).to_dict("records"):
            place = f"{card['name']}: {row['id']}"
            if row["verdict"] == "differs" and not row["note"]:
                found.append(
                    f"{place} does not match: published {row['published']}, computed {row['computed']:.8g}, "
                    f"tolerance {row['tolerance']:.2g}"
                )
            elif row["verdict"] == "no data" and not row["note"]:
                found.append(f"{place} has no data, and no note that says why")
            elif strict and row["verdict"] == "match" and row["note"]:
                found.append(f"{place} matches, so remove its note")
            if card["stand_in"] and row["basis"] == "archive" and row["verdict"] != "no data":
                found.append(f"{place} was scored on a stand-in")
    return found
