"""The ``volstudy`` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from volstudy import __version__
from volstudy.errors import InputError
from volstudy.locations import archive_folder

BOOK_TOOLS = ("jupyter_book", "sphinx_exercise", "pypandoc", "typst")


def _lay_out(folder: Path) -> Path:
    from volstudy_publish.book.layout import MANIFEST, lay_out

    # An edit that is only in a notebook must reach its chapter before a new release could replace that.
    if (folder / MANIFEST).exists() and any(folder.glob("chapters/*.ipynb")):
        from volstudy_publish.book.notebooks.twins import synchronise

        synchronise(folder)
    lay_out(folder)
    return folder.resolve()


def _page_name(book: Path, given: str) -> str:
    """Turn ./chapters/yen.md, its Windows form, a whole path or just yen into chapters/yen."""
    name = given.replace("\\", "/").removesuffix(".md").removesuffix(".ipynb")
    for folder in (book, Path.cwd(), book / "chapters"):
        for path in ((folder / f"{name}{suffix}").resolve() for suffix in (".md", ".ipynb")):
            if path.is_file() and path.is_relative_to(book):
                return path.relative_to(book).with_suffix("").as_posix()
    chapters = [path.relative_to(book / "chapters").with_suffix("") for path in book.glob("chapters/**/*.md")]
    pages = ", ".join(sorted(page.as_posix() for page in chapters if not page.parent.name.startswith(".")))
    raise InputError(f"There is no page {name}.md in {book}. The chapters are: {pages}.")


def _require_book_tools() -> None:
    remedy = 'Install volstudy again with its `book` extra: in a clone of the project, pip install ".[book]"'
    if find_spec("jupyter_book") and not (version := metadata.version("jupyter-book")).startswith("1."):
        raise InputError(
            f"Jupyter Book {version} is installed, but this book needs version 1. {remedy}\n"
            "That replaces version 2, so use another virtual environment if you need both."
        )
    if missing := [name for name in BOOK_TOOLS if find_spec(name) is None]:
        raise InputError(f"The book tools are not installed ({', '.join(missing)}). {remedy}")


def _prepare(args: argparse.Namespace) -> tuple[Path, Path, list[str]]:
    """Return the book's folder, the build folder and the pages that were asked for."""
    _require_book_tools()
    print(f"Reading the book in {args.folder.resolve()}", flush=True)
    book = _lay_out(args.folder)
    only = list(dict.fromkeys(_page_name(book, name) for name in args.only or []))
    output = (args.output or book / "_build" / ("preview" if only else "")).resolve()
    if args.output and output.is_dir() and any(output.iterdir()) and not (output / "executed").is_dir():
        raise InputError(f"{output} holds other files, which a build could replace. Name a new or empty folder.")
    (output / "executed").mkdir(parents=True, exist_ok=True)
    return book, output, only


def _book(args: argparse.Namespace) -> None:
    book, output, only = _prepare(args)
    from volstudy_publish.book import stamp

    if args.stand_in:
        os.environ["VOLSTUDY_ARCHIVES"] = "none"
    options = {
        "stand_in": args.stand_in,
        "pdf": not args.no_pdf,
        "solutions": not args.no_solutions,
        "reuse": args.reuse,
    }
    digest = stamp.sources(book, output, [only, args.strict, options])
    if stamp.is_current(output, digest):
        print(f"Nothing has changed. The book is in {output / 'html'}")
        return
    from volstudy_publish.book.build import build

    if build(book, output, only, args.strict, **options):
        stamp.leave(output, digest)


def _lab(args: argparse.Namespace) -> None:
    book, output, only = _prepare(args)
    from volstudy_publish.book import build, contents
    from volstudy_publish.book.notebooks import lab

    if not args.no_open:
        lab.require_jupyterlab()
    try:
        build.build(book, output, only, pdf=False, solutions=not args.no_solutions, reuse=args.reuse)
    except build.WrongNumbers as error:
        print(f"volstudy: {error}", file=sys.stderr)
    names = lab.hand_out(output / "html", contents.pages(book / "_toc.yml"), book / "notebooks", only)
    if not args.no_open:
        lab.launch(book / "notebooks", args.unknown, names)


def _course(args: argparse.Namespace) -> None:
    book, output, _ = _prepare(args)
    from volstudy_publish.book.build import course

    course(book, output, args.reuse)


def _record(args: argparse.Namespace) -> None:
    book, output, only = _prepare(args)
    from volstudy_publish.book.build import record

    record(book, output, only, args.reuse)


def _placebo(args: argparse.Namespace) -> None:
    book, output, only = _prepare(args)
    from volstudy_publish.book.execute.placebo import placebo
    from volstudy_publish.book.notebooks.twins import synchronise

    synchronise(book)
    placebo(book, output, only, args.check)


def _notebooks(args: argparse.Namespace) -> None:
    from volstudy_publish.book.notebooks.twins import synchronise

    synchronise(_lay_out(args.folder), create=True)
    print(f"The notebooks are in {args.folder / 'chapters'}")


def _data(_: argparse.Namespace) -> None:
    from volstudy.series.archives import download

    if (folder := archive_folder()) is None:
        raise InputError('VOLSTUDY_ARCHIVES is "none". Unset it, or name a folder for the downloads.')
    download(folder)


def _parser(with_report: bool) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="volstudy", description="Build the book, or run its analysis on your prices.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, run: Any, purpose: str, folder: bool = False, pages: bool = False) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        command.set_defaults(run=run)
        if folder or pages:
            command.add_argument("folder", type=Path, metavar="DIR", help="the book's folder")
        if pages:
            command.add_argument(
                "--only", nargs="+", action="extend", metavar="PAGE", help="just these pages, such as chapters/yen"
            )
            command.add_argument("--output", type=Path, metavar="DIR", help="the build folder (default: DIR/_build)")
        return command

    book = add("book", _book, "lay out the book's sources in a folder and build the HTML and PDF there", pages=True)
    for flag, purpose in (
        ("--no-pdf", "write only the HTML, which is quicker"),
        ("--no-solutions", "leave out the exercises' solutions"),
        ("--stand-in", "ignore the archives and the recorded runs, and show what the stand-in data give"),
        ("--strict", "also fail on warnings and stale records or notes, and then write nothing"),
    ):
        book.add_argument(flag, action="store_true", help=purpose)
    lab = add("lab", _lab, "open the readers' notebooks in JupyterLab, which gets any other options", pages=True)
    lab.add_argument("--no-open", action="store_true", help="only put them in DIR/notebooks")
    lab.add_argument("--no-solutions", action="store_true", help="leave out the exercises' solutions")
    course = add(
        "course", _course, "write the slides, sheets, solutions and student's kit in DIR/_build/course", folder=True
    )
    course.add_argument("--output", type=Path, metavar="DIR", help="the build folder (default: DIR/_build)")
    course.set_defaults(only=None)
    add("notebooks", _notebooks, "write each chapter's paired notebook, for authors", folder=True)
    record = add("record", _record, "store the runs that need the archives in data/recorded", pages=True)
    for command in (book, lab, course, record):
        purpose = "take your own or edited pages from the last build too, unless their code or data/ changed"
        command.add_argument("--reuse", action="store_true", help=purpose)
    placebo = add("placebo", _placebo, "store the verdicts on shuffled returns in data/placebo", pages=True)
    placebo.add_argument("--check", action="store_true", help="write nothing, and fail if they are out of date")
    add("data", _data, "download the third-party price files")
    command = add("report", None, "analyse a file of prices")
    if with_report:  # its imports take seconds
        from volstudy_publish.report import command as report

        command.set_defaults(run=report.run)
        report.add_arguments(command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. A user's error is one message, without a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected on Windows, it lacks most letters of a folder's name
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    try:
        parser = _parser("report" in arguments)
        args, unknown = parser.parse_known_args(arguments)
        if unknown and args.command != "lab":
            parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        args.unknown = unknown
        args.run(args)
    except (InputError, OSError) as error:
        print(f"volstudy: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("volstudy: interrupted", file=sys.stderr)
        return 130
    return 0
