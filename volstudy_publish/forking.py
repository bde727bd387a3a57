"""Start kernels as copies of one process that has imported the libraries.

Those imports take each kernel about three seconds, a quarter of a whole build. A copy still has memory of its own,
so no page can affect another. Only Linux copies such a process safely.
"""

import asyncio
import atexit
import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner

LIBRARIES = ("arch", "ipykernel.debugger", "scipy.signal", "statsmodels.api", "volstudy.plots", "volstudy.risk")
# The libraries read these as they are loaded, so each choice of them needs an original of its own.
SETTINGS = ("GLIBC_", "MPL", "MATPLOTLIB", "MKL_", "NPY_", "NUMBA_", "OMP_", "OPENBLAS_", "PYTHON")
_one_at_a_time = threading.Lock()


def original(environment: Mapping[str, str]) -> Any:
    """Return the process that is copied, started if need be. It ends with this one, and its kernels with it."""
    return _start(frozenset(item for item in environment.items() if item[0].startswith(SETTINGS)))


@cache
def _start(settings: frozenset[tuple[str, str]]) -> Any:
    process: Any = subprocess.Popen(
        [sys.executable, "-Xfrozen_modules=off", "-m", __name__],
        cwd=Path(__file__).parents[1],  # where none of a reader's scripts can shadow a library
        env=os.environ | dict(settings) | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    atexit.register(process.kill)
    if not process.stdout.readline():
        raise ChildProcessError("The libraries could not be loaded. Python's message, if it gave one, is above.")
    return process


class ForkingProvisioner(LocalProvisioner):
    """Has a kernel copied, where Jupyter would start a new interpreter."""

    process: Any

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        """Ask for a copy, which answers with its process id."""
        arguments, environment = cmd[cmd.index("-f") :], options["env"]
        with _one_at_a_time:
            process = original(environment)
            print(json.dumps([arguments, options["cwd"], environment]), file=process.stdin, flush=True)
            self.pid = self.pgid = int(process.stdout.readline())
        self.process = psutil.Process(self.pid)
        return self.connection_info

    async def poll(self) -> int | None:
        """Return None while the kernel runs."""
        return None if self.process and self.process.is_running() else 0

    async def send_signal(self, signum: int) -> None:
        """Signal the kernel and its workers. Unlike a child of this process, a kernel may be gone at any moment."""
        with suppress(psutil.NoSuchProcess):
            await super().send_signal(signum)

    async def wait(self) -> None:
        """Wait until it has ended."""
        while await self.poll() is None:
            await asyncio.sleep(0.02)
        self.process = None


def _answer(line: object) -> None:
    try:
        print(line, flush=True)
    except BrokenPipeError:  # the build was terminated while it waited
        os._exit(1)


def _serve() -> None:
    """Load the libraries, say so, and then become a kernel once for each line of the standard input."""
    import numba
    import pandas as pd
    from ipykernel.kernelapp import launch_new_instance

    for name in LIBRARIES:
        import_module(name)
    numba.njit(lambda: 0)()  # numba imports most of itself at its first call
    pd.set_option("display.max_columns", 20)  # what pandas chooses if a kernel imports it
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # a kernel that has ended is then gone at once
    parent = os.getpid()
    _answer("ready")
    for line in sys.stdin:
        if os.fork() == 0:
            arguments, folder, environment = json.loads(line)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.setsid()
            _answer(os.getpid())
            os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
            os.environ.clear()
            os.environ.update(environment)
            os.chdir(folder)
            del sys.path[0]  # the original's folder; the kernel adds its own
            launch_new_instance([*arguments, f"--IPKernelApp.parent_handle={parent}"])
            return


if __name__ == "__main__":
    _serve()
