"""``volstudy report``: its arguments, its checks and its three files."""

import argparse
import math
import re
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from volstudy.errors import InputError, InputWarning
from volstudy.files import write_whole
from volstudy.language import LANGUAGES, current_language, tr, use_language

READER_OPTIONS = {
    "column": ("NAME", "the heading of the prices (default: the close, or the mid rate)"),
    "ticker": ("NAME", "which series, in a file that has several"),
    "sheet": ("NAME", "which sheet of a workbook"),
    "date_column": ("NAME", "the heading of the dates"),
    "date_order": ("ORDER", "dmy, mdy or ymd: how to read a date such as 01/02/03"),
    "decimal": ("MARK", 'the decimal mark, "." or ","'),
    "timezone": ("ZONE", "the market's time zone, such as Asia/Jakarta, for times that are in UTC"),
}
REPAIRS = {
    "start": ("DATE", "the first day, month or year to use, such as 2020-01-31 or 2020"),
    "end": ("DATE", "the last day, month or year to use"),
    "keep": ("WHICH", "last or first: which price of a date that has several"),
}
LISTS = {
    "drop_dates": ("DATES", "dates to leave out, such as 2024-01-05,2024-03-01..2024-03-08"),
    "split": ("DATE=RATIO", "divide the prices before a split by its ratio, such as 2021-10-13=5"),
    "confirm": ("DATES", "dates of large moves that you have found to be real, or all"),
}
LONGEST_HORIZON, LONGEST_NAME = 250, 80


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, metavar="FILE", help="prices in a CSV, TSV, xlsx, xls or ods file")
    parser.add_argument("--name", metavar="TEXT", help="what to call the series (default: its heading, or the file)")
    parser.add_argument("--language", default="en", metavar="CODE", help="en for English, or id for Indonesian")
    parser.add_argument("--returns", action="store_true", help="the file holds returns or rates, not prices")
    parser.add_argument("--units", help="with --returns: percent or fraction, if the file does not say")
    parser.add_argument("--short", action="store_true", help="you owe the asset, such as dollars, and lose if it rises")
    parser.add_argument(
        "--position", metavar="AMOUNT", help="what your holding is worth, such as 100000000, for losses in money"
    )
    parser.add_argument(
        "--output",
        "-o",
        metavar="PAGE",
        help="the HTML page, or a folder for it (default: NAME-report.html here); two more files go beside it",
    )
    parser.add_argument("--force", action="store_true", help="replace an earlier report")
    group = parser.add_argument_group("the analysis")
    group.add_argument("--model", metavar="NAME", help='gjr, egarch-t, "garch(2,1)-t"... (default: the best)')
    group.add_argument("--arma", metavar="P,Q", help="the orders of the mean, such as 1,0 (default: the best)")
    group.add_argument(
        "--convention", default="sample", metavar="NAME", help="sample, eviews, rugarch, oxmetrics or tsm"
    )
    purpose = "test for a change from this date on, or in a range such as 2020-03..2021-06"
    group.add_argument("--event", action="append", metavar="DATE", help=purpose)
    group.add_argument("--hold-back", type=int, metavar="N", help="how many of the last returns test the model")
    group.add_argument("--horizon", type=int, default=10, metavar="N", help="the periods to forecast (default: 10)")
    group = parser.add_argument_group("the sample", "The report lists each change. Your file stays as it is.")
    for name, (metavar, purpose) in (REPAIRS | LISTS).items():
        group.add_argument(_flag(name), metavar=metavar, help=purpose, action="append" if name in LISTS else "store")
    group.add_argument("--drop-stale", action="store_true", help="leave out holiday rows and an unfinished last month")
    group = parser.add_argument_group("reading the file", "Needed only when a message asks for them.")
    for name, (metavar, purpose) in READER_OPTIONS.items():
        group.add_argument(_flag(name), metavar=metavar, help=purpose)


def _reader_options(args: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(args, name) for name in (*READER_OPTIONS, *REPAIRS, *LISTS, "units")}
    options = {name: ",".join(value) if name in LISTS else value for name, value in given.items() if value is not None}
    options |= {"drop_stale": True} if args.drop_stale else {}
    for name in ("split", "drop_stale") if args.returns else ("units",):
        if name in options:
            raise InputError(f"{_flag(name)} does not apply {'with' if args.returns else 'without'} --returns.")
    return options


def _choices(args: argparse.Namespace) -> dict[str, Any]:
    """Check the settings of the analysis, and name them as the notebook does."""
    from volstudy.models.conventions import CONVENTIONS

    if args.model is not None:
        from volstudy_publish.report.selection import named

        named(args.model)
    if args.convention.lower() not in CONVENTIONS:
        raise InputError(f"--convention must be one of {', '.join(CONVENTIONS)}, not {args.convention!r}.")
    if not 1 <= args.horizon <= LONGEST_HORIZON:
        raise InputError(f"--horizon must be from 1 to {LONGEST_HORIZON}, not {args.horizon}.")
    orders = re.fullmatch(r"\(?([0-5]), ?([0-5])\)?", args.arma or "")
    if args.arma is not None and not orders:
        raise InputError(f"--arma takes two orders from 0 to 5, such as 1,0, not {args.arma!r}.")
    if len(args.event or ()) > 1:
        raise InputError("--event can be given once. Write one report for each event.")
    return {
        "NAME": _name(args.name),
        "LANGUAGE": current_language(),
        "EVENT": args.event and args.event[0],
        "RETURNS": args.returns,
        "SIDE": "short" if args.short else "long",
        "MODEL": args.model,
        "ARMA": orders and (int(orders[1]), int(orders[2])),
        "CONVENTION": args.convention.lower(),
        "HOLD_BACK": args.hold_back,
        "HORIZON": args.horizon,
    }


def run(args: argparse.Namespace) -> None:
    """Write the report, and leave the language of the process as it was."""
    if (language := args.language.lower()) not in LANGUAGES:
        raise InputError(f"--language must be {' or '.join(LANGUAGES)}, not {args.language!r}.")
    before = current_language()
    use_language(language)
    try:
        _write(args)
    finally:
        use_language(before)


def _write(args: argparse.Namespace) -> None:
    from volstudy.reader.read import read_prices, read_returns
    from volstudy_publish.report import sample

    source, position = Path(args.file), _position(args.position)
    options, choices, noun = _reader_options(args), _choices(args), "value" if args.returns else "price"
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            series = read_returns(source, **options) if args.returns else read_prices(source, **options)
    except InputError as error:
        raise InputError(as_flags(str(error))) from None
    if series.nunique() < 2:
        raise InputError(f"{source.name} has only one {noun}, {series.iloc[0]:g}, so there is nothing to analyse.")
    choices["NAME"] = choices["NAME"] or sample.default_name(series, source, args.ticker)
    data = sample.prepare(series, args.hold_back, choices["NAME"])
    if args.event:
        from volstudy_publish.report import event

        event.dummy(choices["EVENT"], data)  # refuses a bad date before the long run
    page = _page_path(source, args.output)
    targets = [page, page.with_suffix(".ipynb"), page.with_name(f"{page.stem}-tables.xlsx")]
    _check_targets(targets, source, args.force)
    read = tr("Read {n:,} {levels} of {name}.", n=len(series), **data.words)
    print(read, *map(as_flags, series.attrs["notes"]), sep="\n  ", file=sys.stderr)
    for caution in series.attrs["warnings"]:
        print(tr("Warning: {warning}", warning=as_flags(caution)), file=sys.stderr)

    import nbformat

    from volstudy_publish.report.notebook import compose, execute
    from volstudy_publish.report.page import render, summaries

    page.parent.mkdir(parents=True, exist_ok=True)
    # Making the folder shows at once if this place is read-only. An earlier report stays until all is ready.
    with tempfile.TemporaryDirectory(prefix=".volstudy-", dir=page.parent) as folder:
        notebook = compose(source.resolve(), options, position, len(data.returns), data.period, **choices)
        execute(notebook, draft := Path(folder, "tables.xlsx"))
        texts = [render(notebook, source.name, targets[1].name, targets[2].name, data.name), nbformat.writes(notebook)]
        contents = [*(text.encode(errors="replace") for text in texts), draft.read_bytes()]
    _check_targets(targets, source, args.force)
    # The workbook goes first: Windows cannot replace one that is open, and then nothing is replaced.
    for target, content in zip(targets[::-1], contents[::-1], strict=True):
        write_whole(target, content)
    summary = summaries(notebook)[0].metadata["summary"]
    print(summary["verdict"], *summary["reasons"], sep="\n  ", file=sys.stderr)
    encoding = sys.stdout.encoding or "utf-8"
    print("\n  ".join([tr("Wrote"), *map(str, targets)]).encode(encoding, "replace").decode(encoding))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_flags(message: str) -> str:
    """Name the command's flags where a message names the arguments of `read_prices`."""
    names = "|".join([*READER_OPTIONS, *REPAIRS, *LISTS, "units"])
    message = re.sub(
        rf"\b({names})=(?=(['\"])|[ .])", lambda found: _flag(found[1]) + (" " if found[2] else ""), message
    )
    for words, flag in {
        "drop_stale=True": "--drop-stale",
        "with read_prices": "without --returns",
        tr("with read_prices"): tr("without --returns"),
        "read_returns": "--returns",
    }.items():
        message = message.replace(words, flag)
    # Windows' command prompt knows only double quotes.
    return re.sub(r"--[a-z-]+ [a-z ]+: (?:'[^'\"]*'(?:, )?)+", lambda found: found[0].replace("'", '"'), message)


def _name(text: str | None) -> str | None:
    if text is None:
        return None
    name = " ".join(text.split())
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise InputError(f"--name must be 1 to {LONGEST_NAME} printable characters, not {text!r}.")
    return name


def _position(text: str | None) -> float | None:
    if text is None:
        return None
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not 0 < amount < math.inf or re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text.strip()):
        raise InputError(
            f"--position must be an amount above zero, without a currency or thousands marks, such as 100000000, "
            f"not {text!r}."
        )
    return amount


def _page_path(source: Path, output: str | None) -> Path:
    page = Path(output or ".")
    if page.is_dir() or not page.suffix or (output or "").endswith(("/", "\\")):
        return page / f"{source.stem}-report.html"
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output must be a folder or end in .html, not {output!r}.")
    return page


def _check_targets(targets: list[Path], source: Path, force: bool) -> None:
    for target in targets:
        if target.is_dir() or (target.exists() and target.samefile(source)):
            raise InputError(f"{target} is a folder, or the file of prices itself. Choose another --output.")
        if (target.exists() or target.is_symlink()) and not force:
            raise InputError(f"{target} exists already. Pass --force to replace it, or choose another --output.")
