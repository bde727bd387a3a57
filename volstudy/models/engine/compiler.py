"""Compile loops with numba, on disk where that is possible, and say why the first run is slow."""

import os
import sys
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp"},  # sums may be reordered, but NaN and infinity keep their meaning
    "no_cfunc_wrapper": True,  # no loop is called from C, and the wrapper for that takes time to compile
}


class _Notice(event.Listener):
    """Tells the user once that compiling has begun. Loading from the cache raises no event."""

    kept, said = True, False

    def on_start(self, happened: Any) -> None:
        ours = happened.data["dispatcher"].py_func.__module__.startswith("volstudy.")
        # In a build the line would end up on a page.
        if ours and not self.said and "VOLSTUDY_BUILDING" not in os.environ:
            self.said = True
            later = (
                "Later runs skip this."
                if self.kept
                else "No cache can be written, so every run does this; set NUMBA_CACHE_DIR to a folder of yours."
            )
            print(f"volstudy is compiling its loops, which takes up to half a minute. {later}", file=sys.stderr)

    def on_end(self, happened: Any) -> None:
        pass


_notice = _Notice()
event.register("numba:compile", _notice)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile `function` at its first call.

    The cache does not notice a change in another file, so no compiled function may call across files.
    """
    try:
        return njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # numba found no folder that it may write
        _notice.kept = False
        return njit(**OPTIONS)(function)
