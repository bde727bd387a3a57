"""Run a notebook with this interpreter, for the book and for a report."""

import os
import signal
import sys
from collections.abc import Mapping
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from volstudy import __version__
from volstudy_publish import forking

# The matrices are too small to gain from more threads, and the book's pages run side by side.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# As it exits, ipykernel may close its output while its control thread still flushes that, and then it hangs.
CLEAN_EXIT = "__import__('atexit').register(get_ipython().kernel.control_thread.join, 1);"
_running: set[AsyncKernelManager] = set()


def version_check() -> str:
    """Return code for the top of a notebook, which stops it under an older package. It must run under any release."""
    return f"""\
import volstudy
from packaging.version import Version

if Version(volstudy.__version__) < Version("{__version__}"):
    raise ImportError(
        f"This notebook needs volstudy {__version__} or later, but you have {{volstudy.__version__}}. "
        "Install it again with `pip install --upgrade`, and restart the kernel."
    )
"""


def _environment(variables: Mapping[str, str] | None) -> dict[str, str]:
    """Return a kernel's variables, without the user's own settings of Python's start and of the figures."""
    environment = {**os.environ, **ONE_THREAD, **(variables or {}), "MATPLOTLIBRC": os.devnull}
    return {name: value for name, value in environment.items() if name not in ("MPLBACKEND", "PYTHONSTARTUP")}


def load_libraries(variables: Mapping[str, str] | None = None) -> None:
    """Load what the notebooks that are each one of many will share."""
    if sys.platform == "linux":
        forking.original(_environment(variables))


def run_notebook(
    notebook: Any, folder: str, variables: Mapping[str, str] | None = None, one_of_many: bool = False, **options: Any
) -> None:
    """Execute a notebook in place, in `folder`, with more environment `variables` and nbclient's `options`.

    Notebooks that are each `one_of_many` share the time of importing the libraries, where the system allows that.
    """
    # With no folders to search, "python3" is this interpreter and not a kernel of another environment.
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.shutdown_wait_time = 2  # a kernel that hangs as it exits is ended after half of this
    if one_of_many and sys.platform == "linux":
        manager.provisioner = forking.ForkingProvisioner(kernel_spec=manager.kernel_spec, parent=manager)
    # A busy kernel sends a printed line in pieces, so they are joined.
    client = NotebookClient(notebook, manager, timeout=None, record_timing=False, coalesce_streams=True, **options)
    client.extra_arguments = [
        "--log-level=ERROR",
        "--HistoryManager.enabled=False",
        f"--IPKernelApp.exec_lines={CLEAN_EXIT}",
    ]
    _running.add(manager)
    try:
        # The user's own IPython profile could change the figures' format, or run code first.
        with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
            client.execute(cwd=folder, env=_environment(variables) | {"IPYTHONDIR": profile}, cleanup_kc=True)
    finally:
        _running.discard(manager)


def stop_kernels() -> None:
    """Kill the kernels that other threads are running, and their workers. Compiled code ignores an interrupt."""
    for manager in list(_running):
        process = getattr(manager.provisioner, "process", None)
        if process is not None:
            with suppress(OSError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)  # a kernel leads a session of its own
