"""The project's own rules: its layers, and its version."""

import ast
import runpy
from pathlib import Path

import pytest
import yaml

from volstudy.files import write_whole
from volstudy.version import DATE, VERSION

ROOT = Path(__file__).parents[1]
LAYERS = [
    "errors version arrays arguments files language formatting locations parallel released",
    "reader",
    "series",
    "models memory",
    "diagnostics risk",
    "backtest replication",
    "plots display",
    "__init__ __main__ volstudy_publish",
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}


def parts_imported(source):
    """Yield the part of the project that each import names, also inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "use absolute imports"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for package, part, *_ in (f"{prefix}{alias.name}.".split(".") for alias in node.names):
                if package == "volstudy":
                    yield part if part in HEIGHT else "__init__"
                elif package == "volstudy_publish":
                    yield package


def test_every_form_of_import_is_seen():
    source = "import numpy, volstudy.risk\nfrom volstudy import plots, Model\ndef f():\n    import volstudy_publish.cli"
    assert list(parts_imported(source)) == ["risk", "plots", "__init__", "volstudy_publish"]


def test_a_lower_layer_never_imports_a_higher_one():
    upward = []
    for path in (ROOT / "volstudy").rglob("*.py"):
        height = HEIGHT[path.relative_to(ROOT / "volstudy").parts[0].removesuffix(".py")]
        upward += [(path.name, part) for part in parts_imported(path.read_text("utf-8")) if HEIGHT[part] > height]
    assert upward == []
    assert not list(parts_imported((ROOT / "volstudy/errors.py").read_text("utf-8")))


def test_the_citation_is_of_this_release():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], str(citation["date-released"])) == (VERSION, DATE)


@pytest.mark.parametrize("changed", ["volstudy/a.py", "volstudy_publish/new.py", "index.md"])
def test_a_sealed_version_may_not_change_but_the_next_one_may(tmp_path, changed):
    release = runpy.run_path(str(ROOT / ".ci/release.py"))
    for name in (release["RELEASES"], "pyproject.toml", "volstudy/a.py", "index.md"):
        write_whole(tmp_path / name, "")
    write_whole(tmp_path / "_toc.yml", "format: jb-book\nroot: index\n")
    release["seal"](tmp_path, "1.0")
    write_whole(tmp_path / "README.md", "This is not in the package.")
    release["check"](tmp_path, "1.0")
    write_whole(tmp_path / changed, "# changed")
    for step in ("check", "seal"):
        with pytest.raises(SystemExit, match="Raise the version"):
            release[step](tmp_path, "1.0")
    release["check"](tmp_path, "1.1")
