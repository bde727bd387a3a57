"""A page's whole run on the archives, kept for readers who have none: format 2 of ``data/recorded``.

A page's folder has ``run.json`` (the digest of its code, the archives' checksums and each code cell's
outputs), ``cards.json`` (its scorecards) and a PNG file for each figure.
"""

import base64
import io
import json
import re
from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

from volstudy.errors import InputError
from volstudy.files import write_whole
from volstudy.replication import recorded
from volstudy.replication.scorecard import COLUMNS
from volstudy_publish.book.execute.inputs import code_cells, code_digest
from volstudy_publish.book.execute.pages import CARD_KEY, cards_of
from volstudy_publish.book.kept import git
from volstudy_publish.book.layout import record_folder

FORMAT = 2
PNG = "image/png"
# Anything else, such as a vector figure or a script, could hold the values of a series.
RECORDABLE = (PNG, "text/plain", "text/html", "text/markdown", "text/latex", "application/papermill.record/text/plain")
NUMBER = re.compile(r"([-\N{MINUS SIGN}]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")


@dataclass
class Record:
    """A recorded run, with each figure as base-64 text and each card's rows as mappings."""

    code: str
    inputs: dict[str, str]
    cells: list[list[dict[str, Any]]]
    cards: list[dict[str, Any]]


def read(book: Path, page: str) -> Record | None:
    """Return a page's record, if it has one."""
    folder = book / record_folder(page)
    return _read(folder) if (folder / "run.json").is_file() else None


def _read(folder: Path) -> Record:
    run = recorded.read_json(folder / "run.json", FORMAT)
    try:
        for output in _figures(run["cells"]):
            output["data"][PNG] = base64.b64encode((folder / Path(output["data"][PNG]).name).read_bytes()).decode()
        cards = recorded.read_json(folder / "cards.json", FORMAT)["cards"]
        return Record(run["code"], run["inputs"], run["cells"], cards)
    except (KeyError, TypeError, FileNotFoundError) as error:
        raise InputError(f"{folder} is incomplete ({error}). {recorded.REMEDY}") from None


def read_earlier(book: Path, page: str, code: str) -> Record | None:
    """Return the record of this code from a clone's history, where a pull has replaced it."""
    name = record_folder(page)
    if not (replaced := git(book, "log", "-1", "--format=%H", f"-S{code}", "--", f"{name}/run.json").decode().strip()):
        return None
    if not (archive := git(book, "archive", "--format=zip", f"{replaced}^:{name}")):
        return None
    with TemporaryDirectory() as folder, ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder)
        record = _read(Path(folder))
    return record if record.code == code else None


def _figures(cells: list[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    return [output for outputs in cells for output in outputs if PNG in output.get("data", {})]


def of_run(page: str, executed: Any) -> Record:
    """Return the record of a page that has just run on the archives."""
    cells = [deepcopy(cell.outputs) for cell in code_cells(executed)]
    for output in (output for outputs in cells for output in outputs):
        output.get("metadata", {}).pop(CARD_KEY, None)
        output.pop("execution_count", None)
        data = output.get("data", {})
        if PNG in data:
            data.pop("text/plain", None)  # the figure's size in pixels
        if odd := [kind for kind in data if kind not in RECORDABLE or re.search("<svg|<script", data[kind])]:
            raise InputError(
                f"{page}.md has an output ({odd[0]}) that could hold a series. Use tables and PNG figures."
            )
    cards = [
        {key: value for key, value in card.items() if key not in ("record", "misses")}
        | {"rows": [dict(zip(COLUMNS, row, strict=True)) for row in card["rows"]]}
        for card in cards_of(executed)
    ]
    checksums = {dataset["name"]: dataset["sha256"] for dataset in executed.metadata.volstudy.datasets}
    return Record(code_digest(executed), checksums, *json.loads(json.dumps([cells, cards], sort_keys=True)))


def text_difference(stored: str, fresh: str) -> str | None:
    """Say where two texts differ by more than another machine's arithmetic and rounding explain."""
    old, new = NUMBER.split(stored), NUMBER.split(fresh)
    if old[::2] != new[::2]:
        return "its words changed"
    for was, now in zip(old[1::2], new[1::2], strict=True):
        first, second = (Decimal(text.replace(",", "").replace("\N{MINUS SIGN}", "-")) for text in (was, now))
        _, digits, exponent = first.as_tuple()
        # A last digit may round the other way, unless it is a count's or one of only two.
        may_flip = len(digits) >= (3 if "." in was else 5)
        gap = abs(first - second)
        if gap and gap > Decimal(may_flip).scaleb(int(exponent)) and float(gap) > recorded.noise(float(first)):
            return f"{was} is now {now}"
    return None


def _image(encoded: str) -> Any:
    from PIL import Image

    image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGBA")
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")


def _same_figure(stored: str, fresh: str) -> bool:
    """Allow the shades along an edge to differ, but not a line or a digit."""
    from PIL import ImageChops

    old, new = _image(stored), _image(fresh)
    if old.size != new.size:
        return False
    return max(ImageChops.difference(old.reduce(2), new.reduce(2)).tobytes()) <= 64


def _small(encoded: str) -> bytes:
    """Return a figure as a palette PNG, about half the size."""
    from PIL import Image

    image, file = _image(encoded), io.BytesIO()
    # Maximum coverage keeps rare colours, such as a few red markers; the palette starts with the commonest, exactly.
    counted = sorted(image.getcolors(image.width * image.height), reverse=True)
    spread = image.quantize(96, Image.Quantize.MAXCOVERAGE).getpalette()
    colours = [*(colour for _, colour in counted[:32]), *zip(spread[::3], spread[1::3], spread[2::3], strict=True)]
    paletted = Image.frombytes("P", image.size, _nearest(image, colours))
    paletted.putpalette([channel for colour in colours for channel in colour])
    paletted.save(file, "PNG", optimize=True)
    return file.getvalue()


def _nearest(image: Any, colours: list[tuple[int, ...]]) -> bytes:
    """Return each pixel's place in `colours`. Pillow's own look-up is coarse, and turns white grey."""
    import numpy as np
    from scipy.spatial import KDTree

    return bytes(KDTree(colours).query(np.asarray(image).reshape(-1, 3))[1].astype(np.uint8))


def _judge(stored: Any, fresh: Any) -> Any:
    """Compare two texts, figures or scored numbers."""
    if isinstance(stored, str) and isinstance(fresh, str):
        return text_difference(stored, fresh)
    if not (isinstance(stored, dict) and isinstance(fresh, dict) and stored.keys() == fresh.keys()):
        return NotImplemented
    if PNG in stored:
        return None if _same_figure(stored[PNG], fresh[PNG]) else "a figure changed"
    if "tolerance" not in stored:
        return NotImplemented
    scores = ["computed", "tolerance"]
    if recorded.score_moved([stored[key] for key in scores], [fresh[key] for key in scores]):
        return f"{stored['id']} was {stored['computed']} ± {stored['tolerance']}, now {fresh['computed']}"
    # The published value and the note are read from a file, so no arithmetic excuses a change.
    odd = [key for key in stored if key not in scores and stored[key] != fresh[key]]
    return f"{stored['id']} has another {odd[0]}" if odd else None


def difference(stored: Any, fresh: Any) -> str | None:
    """Compare two outputs, claims or rows, or any part of them."""
    return recorded.first_difference(stored, fresh, judge=_judge)


def staleness(stored: Record | None, fresh: Record) -> str | None:
    """Say why a record is not this run's."""
    if stored is None:
        return "there is none"
    if stored.code != fresh.code:
        return "the page's code changed"
    if stored.inputs != fresh.inputs:
        return "the archives changed"
    for number, pair in enumerate(zip(stored.cells, fresh.cells, strict=False), 1):
        if found := difference(*pair):
            return f"code cell {number}: {found}"
    return difference(stored.cards, fresh.cards)


def _keep_unchanged(stored: list[Any], fresh: list[Any]) -> list[Any]:
    """Put a stored entry in the place of each fresh one that only noise sets apart from it."""
    unused, kept = list(stored), []
    for entry in fresh:
        place = next((place for place, old in enumerate(unused) if not difference(old, entry)), None)
        kept.append(entry if place is None else unused.pop(place))
    return kept


def write(book: Path, page: str, executed: Any) -> list[str]:
    """Store a run on the archives, and return the names of the files that changed."""
    folder, fresh = book / record_folder(page), of_run(page, executed)
    try:
        stored = read(book, page) or Record("", {}, [], [])
    except InputError:
        stored = Record("", {}, [], [])
    old_figures = {output["data"][PNG] for output in _figures(stored.cells)}
    kept = iter(_keep_unchanged(*([out for outputs in run.cells for out in outputs] for run in (stored, fresh))))
    cells, files = [[next(kept) for _ in outputs] for outputs in fresh.cells], dict[str, bytes]()
    for cell, outputs in zip(code_cells(executed), cells, strict=True):
        label = str(cell.metadata.get("mystnb", {}).get("figure", {}).get("name", "figure"))
        label = re.sub(r"[^a-z0-9]+", "-", label.lower())
        for output in _figures([outputs]):
            encoded = output["data"][PNG]
            names = [f"{label}.png", *(f"{label}-{number}.png" for number in range(2, len(files) + 2))]
            name = next(name for name in names if name not in files)
            files[name] = base64.b64decode(encoded) if encoded in old_figures else _small(encoded)
            output["data"][PNG] = name
    for card in fresh.cards:
        old = next((other for other in stored.cards if other["name"] == card["name"]), {})
        card |= {key: _keep_unchanged(old.get(key, []), card[key]) for key in ("rows", "claims")}
    run = {"format": FORMAT, "code": fresh.code, "inputs": fresh.inputs, "cells": cells}
    files["cards.json"] = (recorded.in_lines({"format": FORMAT, "cards": fresh.cards}, 4) + "\n").encode()
    files["run.json"] = (recorded.in_lines(run, 3) + "\n").encode()
    changed = [name for name, content in files.items() if write_whole(folder / name, content)]
    for path in folder.glob("*.png"):
        if path.name not in files:
            path.unlink()
            changed.append(path.name)
    return changed
