"""HiGHS, as SciPy provides it.

A call into SciPy cannot be interrupted and may hold Python's global lock, which would freeze QGIS. So only
a small program is solved in this process, under a short time limit. The rest go to a child Python.

Where no Python can be started, HiGHS stays in this process, and a cancel waits for its current call.
"""

from __future__ import annotations

import os
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import PIPE  # nosec B404
from typing import Any

import numpy as np

from ..inputs.errors import Cancelled, SolverError
from ..plans.clock import Clock
from ..plans.monitor import Monitor
from . import highs_worker
from .highs_worker import INFEASIBLE, OPTIMAL, STOPPED, Arrays, call_highs, receive, send
from .process import child_process, wait_for
from .program import Limits, Outcome, Program

BRIEF_SECONDS = 0.3
MOST_VARIABLES_HERE = 40_000
MOST_VARIABLES_HERE_WITH_CHOICES = 4_000
_GRACE_SECONDS = 2.5
START_SECONDS = 60.0


class Highs:
    """Runs programs one at a time. `close` ends the child, if one was needed."""

    def __init__(self) -> None:
        self._children = ExitStack()
        self._child: Any = None
        self._python = find_python()

    def run(self, program: Program, limits: Limits, monitor: Monitor) -> Outcome:
        clock = Clock(limits.seconds)
        task: Arrays = {name: value for name, value in vars(program).items() if isinstance(value, np.ndarray)}
        task.update(gap=limits.gap, nodes=limits.nodes or 0)

        def timed(most: float = np.inf) -> Arrays:
            return {**task, "seconds": min(most, clock.seconds or np.inf)}

        most = MOST_VARIABLES_HERE_WITH_CHOICES if program.integer.any() else MOST_VARIABLES_HERE
        if self._python and not self._child and len(program.cost) <= most:
            answer = call_highs(timed(BRIEF_SECONDS))
            if answer["status"] != STOPPED or not clock.has_time:
                return _outcome(answer)
        try:
            return _outcome(self._ask_child(timed(), monitor) or call_highs(timed()))
        except Cancelled:
            self.close()  # The child is still at work, and the caller may yet have another program.
            raise

    def close(self) -> None:
        self._child = None
        with suppress(OSError):
            self._children.close()

    def _ask_child(self, task: Arrays, monitor: Monitor) -> Arrays | None:
        """The child's answer, or None where no child can be run."""
        if self._child is None and not self._start_child(monitor):
            self.close()
            self._python = None
            return None
        in_time, answer = self._exchange(task, monitor, task["seconds"] * 1.02 + _GRACE_SECONDS)
        if answer is None:
            self.close()
            if in_time:
                raise SolverError(
                    "HiGHS stopped unexpectedly. Memory may be short: close other programs and retry."
                )
        return answer or {"status": STOPPED}

    def _start_child(self, monitor: Monitor) -> bool:
        if self._python is None:
            return False
        environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in sys.path if path),
        }
        script = "import runpy, sys; runpy.run_path(sys.argv[1], run_name='__main__')"
        command = [self._python, "-c", script, os.path.abspath(highs_worker.__file__)]
        options = {"env": environment, "cwd": Path(self._python).parent, "stdin": PIPE, "stdout": PIPE}
        with suppress(OSError):
            self._child = self._children.enter_context(child_process(command, **options))
            return self._exchange(None, monitor, START_SECONDS)[1] is not None
        return False

    def _exchange(self, task: Arrays | None, monitor: Monitor, seconds: float) -> tuple[bool, Arrays | None]:
        """Send a task, if any, and await a message. Gives whether the wait ended in time, and the message."""
        child, answers = self._child, []

        def talk() -> None:
            with suppress(OSError, ValueError):
                if task is not None:
                    send(child.stdin, task)
                answers.append(receive(child.stdout))

        return wait_for(threading.Thread(target=talk, daemon=True), monitor, seconds), next(
            iter(answers), None
        )


def find_python() -> str | None:
    """The interpreter that matches this process. Inside QGIS, `sys.executable` may be QGIS itself."""
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    executable, home = Path(sys.executable or ""), Path(sys.base_exec_prefix)
    candidates = [home / "python.exe", home / "bin" / version]
    candidates += [executable.parent / name for name in (version, f"bin/{version}", "bin/python3", "python")]
    # A virtual environment's python.exe only launches the real one, which killing it could leave running.
    if executable.name.lower().startswith("python"):
        candidates.insert(1, executable)
    # In QGIS's macOS bundle, only the `python` wrapper starts alone: it tells the real program where its library is.
    if executable.parent.parts[-2:] == ("Contents", "MacOS"):
        candidates.insert(0, executable.parent / "python")
    return next((str(path) for path in candidates if path.is_file() and os.access(path, os.X_OK)), None)


def _outcome(answer: Arrays) -> Outcome:
    status = int(answer["status"])
    if status == INFEASIBLE:
        return Outcome("infeasible")
    if status not in (OPTIMAL, STOPPED):
        raise SolverError(f"HiGHS failed: {answer['message']}")
    bound = float(answer.get("bound", -np.inf))
    return Outcome("optimal" if status == OPTIMAL else "stopped", answer.get("x"), answer.get("duals"), bound)
