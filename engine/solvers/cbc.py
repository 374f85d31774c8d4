"""CBC, as PuLP provides it.

PuLP finds the executable, but the run is managed here. PuLP's own `solve` cannot be cancelled, splits paths
at spaces, opens a console on Windows, reads back 8 digits and reports a run that timed out as optimal.

Recent builds (`cbcbox` 2.931 and 2.937) tighten bounds and drop rows first, and then save the duals of that other
model, so those steps are turned off in any build that has them.
"""

from __future__ import annotations

import os
import re
import shutil
import threading
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from subprocess import PIPE  # nosec B404

import numpy as np

from ..inputs.errors import SolverError
from ..plans.clock import Clock
from ..plans.monitor import UNWATCHED, Monitor
from .formats import mps_lines
from .process import child_process, scratch_folder, wait_for
from .program import Limits, Outcome, Program

# CBC looks at its clock only now and then; this long after its limit it is stopped from outside.
_GRACE_SECONDS = 2.0
# Recent builds take these steps before they solve, and then save the duals and rows of the changed model.
MODEL_CHANGING_STEPS = ("-boundPropLevel", "-singletonBounds", "-rowReductions")
HELP_SECONDS = 10.0


def find_executables() -> list[str]:
    """The CBC programs that PuLP knows of. Raises whatever a missing or broken PuLP raises."""
    import pulp

    paths = []
    for name in ("PULP_CBC_CMD", "COIN_CMD"):
        with suppress(AttributeError, pulp.PulpSolverError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            paths.append(str(getattr(pulp, name)(msg=False).path))
    found = [shutil.which(path) or path for path in paths]
    return list(dict.fromkeys(os.path.abspath(path) for path in found if os.path.isfile(path)))


def run_cbc(executable: str, program: Program, limits: Limits, monitor: Monitor) -> Outcome:
    """CBC gets a folder of its own and plain file names, so spaces and accents never reach it."""
    with scratch_folder() as folder:
        _write_model(folder, program, monitor)
        clock = Clock(limits.seconds)
        # CBC can crash with the faster options, for one on some models that have no solution.
        for options in (_fast_options(folder, program, limits), []):
            seconds = clock.seconds
            command = [executable, "model.mps", *_options_to_keep_model(executable), *options]
            command += _options(program, limits, seconds)
            command += ["-solution", "status.txt", "-saveSolution", "solution.bin"]
            patience = None if seconds is None else seconds * 1.02 + _GRACE_SECONDS
            exit_code, log = _run(command, folder, monitor, patience)
            if exit_code is None:
                return Outcome("stopped")
            if not exit_code or not options:
                break
        return _read_outcome(folder, program, exit_code or 0, log)


def _run(command: list[str], folder: Path, monitor: Monitor, seconds: float | None) -> tuple[int | None, str]:
    """The exit code, or None if the time ran out, and what CBC printed.

    That comes through a pipe, since on Windows a log file can stay open for a moment after CBC has ended.
    """
    printed: list[bytes] = []
    with child_process(command, cwd=folder, stdout=PIPE) as process:

        def listen() -> None:
            with suppress(OSError, ValueError):
                printed.append(process.communicate()[0])

        ended = wait_for(threading.Thread(target=listen, daemon=True), monitor, seconds)
    return process.returncode if ended else None, b"".join(printed).decode("ascii", errors="replace")


@cache
def _options_to_keep_model(executable: str) -> tuple[str, ...]:
    """Turn off whichever of the model-changing steps this build lists in its help."""
    with scratch_folder() as folder:
        known = _run([executable, "-help"], folder, UNWATCHED, HELP_SECONDS)[1].split()
    return tuple(word for step in MODEL_CHANGING_STEPS if step in known for word in (step, "off"))


def _write_model(folder: Path, program: Program, monitor: Monitor) -> None:
    variables = [f"x{column}" for column in range(len(program.cost))]
    constraints = [f"c{row}" for row in range(len(program.bound))]
    with (folder / "model.mps").open("w", encoding="ascii") as file:
        for count, line in enumerate(mps_lines(program, variables, constraints)):
            file.write(line)
            if not count % 50_000:
                monitor.check()


def _options(program: Program, limits: Limits, seconds: float | None) -> list[str]:
    options = [] if seconds is None else ["-timeMode", "elapsed", "-seconds", f"{seconds:.3f}"]
    if not program.integer.any():
        return [*options, "-dualSimplex"]
    if limits.nodes is not None:
        options += ["-maxNodes", str(limits.nodes)]
    return [*options, "-ratioGap", repr(limits.gap), "-allowableGap", "1e-7", "-increment", "1e-7", "-solve"]


def _fast_options(folder: Path, program: Program, limits: Limits) -> list[str]:
    """On these models, preprocessing, the feasibility pump and long rounds of cuts cost more than they save."""
    if not program.integer.any():
        return []
    options = ["-preprocess", "off", "-feasibilityPump", "off", "-passCuts", "5"]
    if limits.start is not None:
        lines = [
            f"{column} x{column} {round(limits.start[column])}\n"
            for column in np.flatnonzero(program.integer)
        ]
        (folder / "start.txt").write_text("Start\n" + "".join(lines), encoding="ascii")
        options += ["-mipStart", "start.txt"]
        # Given a good plan, a long search over few choices is mostly proof, which plain branching does fastest.
        if limits.nodes is None and program.integer.mean() < 0.1:
            options += ["-cuts", "root", "-heuristics", "off"]
    return options


def _read_outcome(folder: Path, program: Program, exit_code: int, log: str) -> Outcome:
    if exit_code or not (folder / "status.txt").exists():
        raise SolverError(
            f"CBC failed (exit code {exit_code}). Its last words: {log[-300:].strip() or 'none'}"
        )
    with (folder / "status.txt").open(encoding="ascii", errors="replace") as file:
        verdict = file.readline().strip()
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return Outcome("infeasible")
    if not verdict.startswith(("Optimal", "Stopped")):
        raise SolverError(f"CBC failed: {verdict}")
    x, duals = _read_solution(folder / "solution.bin", program)
    proven = re.search(r"^Lower bound:\s+(-?[\d.]+(?:e[-+]?\d+)?)", log, re.MULTILINE)
    if verdict.startswith("Optimal"):
        return Outcome("optimal", x, duals, float(proven[1]) if proven else float(program.cost @ x))
    found = program.integer.any() and "no integer solution" not in verdict
    return Outcome("stopped", x if found else None, None, float(proven[1]) if proven else -np.inf)


def _read_solution(path: Path, program: Program) -> tuple[np.ndarray, np.ndarray]:
    """The file holds two counts, the cost, then row activities, duals, values and reduced costs."""
    rows, columns = len(program.bound), len(program.cost)
    data = path.read_bytes()
    if len(data) >= 8 and np.frombuffer(data, np.intc, 2).tolist() != [rows, columns]:
        raise SolverError("CBC answered for a changed model. Install another release of PuLP, or use HiGHS.")
    if len(data) != 16 * (1 + rows + columns):
        raise SolverError("CBC's answer was cut short. Check that the temporary folder has space.")
    numbers = np.frombuffer(data, dtype=float, offset=16)
    return numbers[2 * rows : 2 * rows + columns].copy(), numbers[rows : 2 * rows].copy()
