"""Child processes that show no window and never outlive the work that started them."""

from __future__ import annotations

import shutil
import subprocess  # nosec B404
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..inputs.errors import SolverError
from ..plans.clock import Clock
from ..plans.monitor import Monitor

POLL_SECONDS = 0.05


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder. A failure to write or read in it becomes a SolverError.

    A failure to remove it does not: on Windows, any program that has one of its files open prevents that.
    """
    try:
        folder = tempfile.mkdtemp(prefix="depot-planner-")
        try:
            yield Path(folder)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise SolverError(
            f"The solver could not be run: {error}. Check that the temporary folder is writable and has space."
        ) from error


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Start a program, and kill it on leaving. It gets streams, as QGIS on Windows has none."""
    options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    # The command is a solver's own path and fixed words: no shell, and no text of the user's.
    with subprocess.Popen(command, creationflags=no_window, **options) as process:  # nosec B603
        try:
            yield process
        finally:
            process.kill()


def wait_for(work: threading.Thread, monitor: Monitor, seconds: float | None = None) -> bool:
    """Run a thread that waits on a child, watching for cancellation. False if the time ran out first."""
    clock = Clock(seconds)
    work.start()
    while work.is_alive():
        work.join(POLL_SECONDS)
        monitor.check()
        if not clock.has_time:
            return not work.is_alive()
    return True
