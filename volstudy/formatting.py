"""Numbers as a reader wants them: few digits, aligned by column, no NaN."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from volstudy.language import local_digits, tr

MISSING = "\N{EN DASH}"


def format_number(value: Any, spec: str | None = None) -> str:
    """Write one value: by the format `spec`, or with about four significant digits."""
    if isinstance(value, bool | np.bool_):
        return tr("yes") if value else tr("no")
    if pd.isna(value):
        return MISSING
    if isinstance(value, pd.Timestamp):
        return format(value, spec or "%Y-%m-%d")
    if not isinstance(value, Real):
        return str(value)
    if spec is None and isinstance(value, Integral):
        spec = ",d"
    elif spec is None:
        size = abs(float(value))
        spec = ",.2f" if size >= 100 else "#.4g" if size >= 1e-4 else ".3e" if size else ".0f"
    text = format(value, spec)
    return local_digits(text.removeprefix("-") if not text.strip("-0.,%") else text)


def format_table(table: pd.DataFrame, formats: str | Mapping[Any, str] | None = None) -> pd.DataFrame:
    """Write every cell of a table as text.

    Parameters
    ----------
    table : DataFrame
        The values.
    formats : str or mapping, optional
        A format such as ``".2f"`` for all numbers, or one by column. Other columns get about four
        significant digits, and those whose name ends in "p-value" three decimals.

    Returns
    -------
    DataFrame
        Of strings.
    """
    columns = []
    for place, name in enumerate(table.columns):
        spec = formats if isinstance(formats, str) or formats is None else formats.get(name)
        is_p_value = spec is None and str(name[-1] if isinstance(name, tuple) else name).endswith("p-value")
        values = table.iloc[:, place].astype(object)
        columns.append([_p_value(value) if is_p_value else format_number(value, spec) for value in values])
    return pd.DataFrame(list(zip(*columns, strict=True)), table.index, table.columns)


def _p_value(value: Any) -> str:
    return local_digits("<0.001") if isinstance(value, float) and value < 0.001 else format_number(value, ".3f")
