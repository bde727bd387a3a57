"""The numbers that a study prints, from ``data/published``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from volstudy.errors import InputError
from volstudy.locations import book_folder
from volstudy.replication.rules import rounding_error


def read_table(path: Path, *columns: str) -> pd.DataFrame:
    """Read a table of the book's ``data`` that must have these `columns`, as text, so that printed digits are kept."""
    name = f"data/{path.parent.name}/{path.name}"
    try:
        # Without a header, a row with too many cells is an error and not an index.
        cells = pd.read_csv(path, dtype=str, keep_default_na=False, header=None, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"{name} cannot be read: {str(error).strip()}") from None
    if not set(columns) <= set(cells.iloc[0]):
        raise InputError(f"{name} needs the columns {', '.join(columns)}, with commas between them.")
    return cells.iloc[1:].set_axis(list(cells.iloc[0]), axis=1)


def read_published(path: Path) -> pd.DataFrame:
    """Read a file of published numbers, by id."""
    table = read_table(path, "id", "published").set_index("id")
    if table.index.has_duplicates:
        raise InputError(f"{path.name} has the id {table.index[table.index.duplicated()][0]!r} twice.")
    return table


class Published:
    """A study's printed numbers. Call it with an id for that number, or with a prefix for a Series of ``prefix.name``.

    Attributes
    ----------
    table : DataFrame
        By id, as text: ``where``, ``published`` and ``note``.
    """

    def __init__(self, name: str, table: pd.DataFrame) -> None:
        self.name, self.table = name, table

    def __repr__(self) -> str:
        return f"<Published {self.name}: {len(self.table):,} numbers>"

    def __contains__(self, key: object) -> bool:
        return key in self.table.index

    def __call__(self, key: str) -> Any:
        """Return the number with this id, or a Series of those with the ids ``key.name``."""
        return self._look_up(key, float)

    def rounding(self, key: str) -> Any:
        """Return half a unit in the last printed digit, in the shape of the numbers."""
        return self._look_up(key, rounding_error)

    def below(self, key: str) -> list[str]:
        """Return the ids one level below `key`."""
        ids = [name for name in self.table.index if name.rpartition(".")[0] == key]
        if not ids:
            raise InputError(f"data/published/{self.name}.csv has no id {key!r}, and none of the form '{key}.name'.")
        return ids

    def _look_up(self, key: str, convert: Callable[[str], float]) -> Any:
        printed = self.table["published"]
        if key in self:
            return convert(printed[key])
        return pd.Series({name.rpartition(".")[2]: convert(printed[name]) for name in self.below(key)}, name=key)


def load_published(name: str) -> Published:
    """Load ``data/published/<name>.csv``.

    Examples
    --------
    >>> published = load_published("yen")
    >>> published("garch11.alpha1"), published.rounding("garch11.alpha1")
    (0.134175, 5e-07)
    """
    path = book_folder() / "data" / "published" / f"{name}.csv"
    if not path.is_file():
        raise InputError(f"There is no data/published/{name}.csv.")
    return Published(name, read_published(path))
