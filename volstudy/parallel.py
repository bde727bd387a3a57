"""Run independent tasks on joblib, with a progress bar."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from volstudy.arguments import check_count

Result = TypeVar("Result")


def run_tasks(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], n_jobs: int | None, progress: bool, label: str
) -> list[Result]:
    """Return ``function(*task)`` for each task, in order, on whichever joblib backend is selected.

    The bar is left out while the book is built, where it would end up on the page.
    """
    import joblib
    from tqdm import tqdm

    if n_jobs is not None and n_jobs != -1:
        check_count("n_jobs (unless -1)", n_jobs)
    backend = joblib.parallel.get_active_backend()[0]
    streams = getattr(backend, "supports_return_generator", False)
    runner = joblib.Parallel(n_jobs, return_as="generator" if streams else "list")
    results = runner(joblib.delayed(function)(*task) for task in tasks)
    hidden = not progress or "VOLSTUDY_BUILDING" in os.environ
    return list(tqdm(results, label, len(tasks), leave=False, disable=hidden))
