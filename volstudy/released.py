"""The one place that forwards the import paths of earlier releases to where their modules are now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_READER = "cells columns date_formats extraction layouts number_formats quality repairs"
_ENGINE = "estimation filters forecasting likelihood long_lags optimise recursion specification"
_REPORT = "analysis command equations findings methods notebook page record sample selection tables workbook"

MOVED = {
    "volstudy.cli": "volstudy_publish.cli",
    "volstudy.kernel": "volstudy_publish.kernel",
    "volstudy.dates": "volstudy.series.dates",
    "volstudy.book": "volstudy_publish.book",
    "volstudy.book.opening": "volstudy_publish.book.notebooks.opening",  # the first cell of a reader's notebook
    "volstudy.book.website": "volstudy_publish.book.site.website",  # a kept _config.yml
    "volstudy.report": "volstudy_publish.report",
    "volstudy.risk.measures": "volstudy.models.risk_measures",
    "volstudy.risk.tails": "volstudy.models.tails",
    "volstudy.series.reader": "volstudy.reader.read",
    **{f"volstudy.series.{name}": f"volstudy.reader.{name}" for name in _READER.split()},
    **{f"volstudy.models.{name}": f"volstudy.models.engine.{name}" for name in _ENGINE.split()},
    **{f"volstudy.report.{name}": f"volstudy_publish.report.{name}" for name in _REPORT.split()},
}


def moved_module(package: str, name: str) -> ModuleType:
    """Answer ``package.name`` without an import of its own, as a package's ``__getattr__``."""
    if f"{package}.{name}" not in MOVED:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


class Forwarder:
    """Answer the import of an earlier path with today's module itself, so that both names share one object."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        """Claim the paths that have moved."""
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make a placeholder."""

    def exec_module(self, placeholder: ModuleType) -> None:
        """Put today's module in the placeholder's place."""
        sys.modules[placeholder.__name__] = import_module(MOVED[placeholder.__name__])


# Before Python's own finders, which would load a file of `volstudy.report` a second time under its earlier name.
sys.meta_path.insert(0, Forwarder())
