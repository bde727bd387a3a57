"""Which matches are evidence: those that restate no other number, and that wrong inputs do not give."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from volstudy.errors import InputError
from volstudy.language import joined
from volstudy.replication.published import read_table

# How our value was made, from the strongest test of a published number to the weakest.
HOW = {
    "estimated": "estimated from the data",
    "other peak": "estimated at a lower local maximum of the likelihood",
    "evaluated": "evaluated at the published coefficients",
    "identified": "from a method chosen because it gives the number",
    "arithmetic": "from arithmetic on printed numbers",
    "simulated": "simulated",
}
STANDINGS = ("evidence", "other match", "differs", "no data")


def is_evidence(rows: pd.DataFrame) -> pd.Series:
    """Say of each row of a scorecard whether it matches, restates nothing, and differs under the placebo."""
    return (rows["verdict"] == "match") & (rows["restates"] == "") & (rows["placebo"] == "differs")


def standing(rows: pd.DataFrame) -> pd.Series:
    """Return each row's verdict, with the matches split into "evidence" and "other match"."""
    return rows["verdict"].replace("match", "other match").mask(is_evidence(rows), "evidence")


def evidence_by_how(rows: pd.DataFrame) -> dict[str, int]:
    """Count the rows that are evidence, for each `how` that has any."""
    counts = rows.loc[is_evidence(rows), "how"].value_counts()
    return {how: int(counts[how]) for how in HOW if how in counts}


def split_in_words(counts: Mapping[str, int]) -> str:
    """Write counts by `how` for a sentence: "52 estimated from the data and 8 simulated"."""
    return joined([f"{count:,} {HOW[how]}" for how, count in counts.items() if count] or ["none of any kind"])


def headline(rows: pd.DataFrame) -> dict[str, int | str]:
    """Return ``scored``, ``checked``, ``match``, ``differs``, ``no_data``, ``evidence`` and ``evidence_split``."""
    verdicts = {
        name.replace(" ", "_"): int((rows["verdict"] == name).sum()) for name in ("match", "differs", "no data")
    }
    by_how = evidence_by_how(rows)
    totals = {"scored": len(rows), "checked": len(rows) - verdicts["no_data"], "evidence": int(is_evidence(rows).sum())}
    return {**totals, **verdicts, "evidence_split": split_in_words(by_how)}


def placebo_path(name: str, book: Path) -> Path:
    """Return the file of a chapter's placebo verdicts."""
    return book / "data" / "placebo" / f"{name}.csv"


def read_placebo(name: str, book: Path) -> dict[str, str]:
    """Return the stored placebo verdict of each id: "match", "differs", or empty where the placebo gave no value."""
    path = placebo_path(name, book)
    if not path.is_file():
        return {}
    table = read_table(path, "id", "placebo")
    if not table["placebo"].isin(["match", "differs", ""]).all():
        raise InputError(f"data/placebo/{path.name} is damaged. Delete it, and run `volstudy placebo .` to renew it.")
    return dict(zip(table["id"], table["placebo"], strict=True))
