"""Results that need an archive, kept for readers who have none.

Format 2 is a folder for each page, which `volstudy_publish.book.execute.records` writes.

Format 1 is a file for each card, for chapters that call `Scorecard.recorded`. It has ``format`` (1), ``inputs``
(each archive's SHA-256), ``scores`` (the computed value and tolerance of each scored number) and ``values``
(the numbers and small tables behind the conclusions).
"""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volstudy.errors import InputError
from volstudy.files import write_whole
from volstudy.locations import book_folder

FORMAT = 1
REMEDY = "In a clone, run `git restore data/recorded`; in a folder that volstudy laid out, delete it and build again."
LONGEST_TABLE = 100  # rows: estimates and statistics may be committed, a series may not
CARDS_OF_FORMAT_1: set[str] = set()  # tells the build that the page handles a missing archive itself


def recorded_path(name: str, book: Path | None = None) -> Path:
    """Return the file of a chapter's recorded results."""
    return (book or book_folder()) / "data" / "recorded" / f"{name}.json"


def read_recorded(name: str, book: Path | None = None) -> dict[str, Any]:
    """Return a chapter's recorded results."""
    path = recorded_path(name, book)
    if not path.is_file():
        raise InputError(f"data/recorded/{path.name} is missing. Run `volstudy data`, then `volstudy record .`")
    return read_json(path, FORMAT)


def read_json(path: Path, expected_format: int) -> dict[str, Any]:
    """Read a file of either format."""
    try:
        content = json.loads(path.read_text("utf-8"))
        found = content["format"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. {REMEDY}") from None
    if found != expected_format:
        raise InputError(f"{path} has format {found}. Upgrade volstudy to read it.")
    return dict(content)


def write_recorded(name: str, content: dict[str, Any], book: Path) -> None:
    """Store a chapter's results."""
    write_whole(recorded_path(name, book), in_lines({"format": FORMAT} | content, 2) + "\n")


def in_lines(value: Any, depth: int) -> str:
    """Write JSON with one entry a line down to `depth`, so that a change is easy to review."""
    if not depth or not value or not isinstance(value, dict | list):
        return json.dumps(value, sort_keys=True, ensure_ascii=False)
    if isinstance(value, list):
        return "[\n" + ",\n".join(in_lines(item, depth - 1) for item in value) + "\n]"
    return "{\n" + ",\n".join(f"{json.dumps(key)}: {in_lines(item, depth - 1)}" for key, item in value.items()) + "\n}"


def encode(value: Any) -> Any:
    """Turn a number, text, Series or small table into JSON's types."""
    if isinstance(value, pd.Series):
        return {"series": encode(value.to_frame("value"))["table"], "name": encode(value.name)}
    if isinstance(value, pd.DataFrame):
        if len(value) > LONGEST_TABLE or isinstance(value.index, pd.DatetimeIndex):
            raise InputError(f"Record statistics, not a series: a table may have {LONGEST_TABLE} rows, without dates.")
        axes = {
            key: {"labels": encode(axis.tolist()), "names": list(axis.names)}
            for key, axis in (("index", value.index), ("columns", value.columns))
        }
        return {"table": axes | {"cells": encode(value.astype(object).to_numpy().tolist())}}
    if isinstance(value, list | tuple) and len(value) <= LONGEST_TABLE:
        return [encode(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else {"float": str(value)}
    if value is None or isinstance(value, str | int):
        return value
    raise InputError(f"Cannot record a {type(value).__name__}. Record a number, text, a Series or a DataFrame.")


def decode(stored: Any) -> Any:
    """Undo `encode`."""
    if isinstance(stored, list):
        return [decode(item) for item in stored]
    if not isinstance(stored, dict):
        return stored
    if "float" in stored:
        return float(stored["float"])
    table = stored.get("table") or stored["series"]
    index, columns = (
        pd.MultiIndex.from_tuples(list(map(tuple, axis["labels"])), names=axis["names"])
        if len(axis["names"]) > 1
        else pd.Index(axis["labels"], name=axis["names"][0])
        for axis in (table["index"], table["columns"])
    )
    frame = pd.DataFrame(decode(table["cells"]), index, columns, dtype=object)
    if "table" in stored:
        return frame.infer_objects()
    series = frame["value"].rename(stored["name"])
    return series if len(set(map(type, series))) > 1 else series.infer_objects()  # a count among floats stays whole


def noise(size: float) -> float:
    """Return how far another machine's arithmetic may move a result of this size.

    That is three digits of a small number and five of a larger one, but only 0.01 of a log-likelihood up to 10,000.
    """
    size = abs(size)
    return max(1e-9, min(1e-3 * size, 2e-5), min(1e-5 * size, 0.01), 1e-6 * size)


def score_moved(stored: Any, fresh: Any) -> bool:
    """Say whether an encoded pair of value and tolerance changed by more than a thousandth of that tolerance."""
    if not all(isinstance(number, int | float) for number in (*stored, *fresh)):
        return list(stored) != list(fresh)
    (value, tolerance), (new_value, new_tolerance) = stored, fresh
    allowed = max(noise(value), min(1e-3 * tolerance, 0.01))
    return bool(abs(new_value - value) > allowed or not math.isclose(tolerance, new_tolerance, rel_tol=0.01))


def first_difference(stored: Any, fresh: Any, place: str = "", judge: Callable[..., Any] | None = None) -> str | None:
    """Say where two encoded results differ by more than another machine's arithmetic explains.

    `judge` gets each pair of parts first. It returns the answer for them, or NotImplemented.
    """
    if stored == fresh:
        return None
    if judge and (found := judge(stored, fresh)) is not NotImplemented:
        return found
    if isinstance(stored, dict) and isinstance(fresh, dict):
        if odd := sorted(stored.keys() ^ fresh.keys()):
            return f"{place}/{odd[0]} is in only one of them"
        parts = [(stored[key], fresh[key], f"{place}/{key}") for key in stored]
    elif place.startswith("/scores/"):
        return f"{place} is recorded as {stored} but is now {fresh}" if score_moved(stored, fresh) else None
    elif isinstance(stored, list) and isinstance(fresh, list):
        if len(stored) != len(fresh):
            return f"{place or 'it'} had {len(stored)} entries, now {len(fresh)}"
        parts = [(old, new, f"{place}/{number}") for number, (old, new) in enumerate(zip(stored, fresh, strict=True))]
    elif isinstance(stored, float) and isinstance(fresh, float) and abs(fresh - stored) <= noise(stored):
        return None
    else:
        return f"{place} is recorded as {stored} but is now {fresh}"
    return next(filter(None, (first_difference(*part, judge) for part in parts)), None)
