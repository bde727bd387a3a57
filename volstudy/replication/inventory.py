"""The list of what each study reports, from ``data/inventory``, and the result that each number belongs to."""

from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from volstudy.errors import InputError
from volstudy.replication.published import read_table

FIELDS = ["result", "where", "ids", "assumed", "place"]
COLUMNS = ["study", *FIELDS]
FIRST_FIELDS = ["item", "content", "status", "place"]  # of release 0.1


def read_inventory(book: Path) -> pd.DataFrame:
    """Return a row for each result that a study lists, with `COLUMNS`.

    A file's study is its name up to any hyphen.
    """
    rows = []
    for path in sorted(book.glob("data/inventory/*.csv"), key=lambda path: path.stem):
        rows += _read(path).assign(study=path.stem.partition("-")[0]).to_dict("records")
    table = pd.DataFrame(rows, columns=COLUMNS)
    if (twice := table.duplicated(["study", "result"])).any():
        study, result = table.loc[twice.idxmax(), ["study", "result"]]
        raise InputError(f"data/inventory lists the result {result!r} of {study} twice. Give each a name of its own.")
    return table


def _read(path: Path) -> pd.DataFrame:
    table = read_table(path)
    if list(table.columns) == FIRST_FIELDS:
        names = table["content"] + " (" + table["item"] + "; listed as " + table["status"] + ")"
        return table.assign(result=names, where=table["item"], ids="", assumed="")[FIELDS]
    if list(table.columns) != FIELDS:
        raise InputError(f"data/inventory/{path.name} needs the columns {', '.join(FIELDS)}.")
    return table


def _names(pattern: str, number: str) -> bool:
    return fnmatchcase(number, pattern) or fnmatchcase(number, f"{pattern}.*")


def listed_results(numbers: pd.DataFrame, inventory: pd.DataFrame) -> pd.Series:
    """Return, for each row of a scorecard, the first result of its study whose ``ids`` name it; else nothing."""
    patterns: dict[str, list[tuple[str, str]]] = {}
    for study, result, ids in inventory[["study", "result", "ids"]].itertuples(index=False):
        patterns.setdefault(study, []).extend((pattern, result) for pattern in ids.split())
    found = [
        next((result for pattern, result in patterns.get(study, []) if _names(pattern, number)), "")
        for study, number in numbers[["study", "id"]].itertuples(index=False)
    ]
    return pd.Series(found, numbers.index, dtype=object)


def results_of(numbers: pd.DataFrame, inventory: pd.DataFrame) -> pd.Series:
    """Return each number's result. One that no result names joins the others from its place in the study."""
    listed = listed_results(numbers, inventory)
    return listed.mask(listed == "", "Numbers of " + numbers["where"].astype(str))


def omissions(numbers: pd.DataFrame, inventory: pd.DataFrame) -> list[str]:
    """List what the inventory leaves unsaid: a number without a result, or a method that we inferred.

    A study whose list names no ids at all is passed over, since release 0.1 had none.
    """
    numbers = numbers[numbers["study"].isin(inventory.loc[inventory["ids"] != "", "study"])]
    numbers = numbers.assign(result=listed_results(numbers, inventory))
    found = [f"{row.study}: no result names {row.id}" for row in numbers[numbers["result"] == ""].itertuples()]
    for entry in inventory[inventory["study"].isin(numbers["study"]) & (inventory["assumed"] == "")].itertuples():
        own = numbers[(numbers["study"] == entry.study) & (numbers["result"] == entry.result)]
        if (own["how"] == "identified").any():
            found.append(f"{entry.study}: {entry.result!r} rests on a method that we inferred, so it needs `assumed`")
    return [f"data/inventory, {text}" for text in found]
