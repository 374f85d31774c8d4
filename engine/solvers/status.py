"""Which solvers work here, found by a real tiny solve, and what to install when one does not."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..inputs.errors import SolverError
from ..plans.monitor import UNWATCHED
from .cbc import find_executables, run_cbc
from .highs import Highs, find_python
from .program import Limits, Outcome, Program

SolverChoice = Literal["auto", "cbc", "highs"]
LABELS: dict[SolverChoice, str] = {"cbc": "CBC", "highs": "HiGHS"}
PROBE_SECONDS = 10.0

# Solvers that have worked in this process, with CBC's path. Failures are tried afresh each time.
_working: dict[str, str] = {}


@dataclass(frozen=True)
class SolverStatus:
    """`working` holds "cbc" and "highs", the preferred first. `message` says what to install."""

    working: tuple[SolverChoice, ...]
    message: str


def solver_status() -> SolverStatus:
    """Try both solvers."""
    faults = {name: _fault(name) for name in LABELS}
    working = tuple(name for name, fault in faults.items() if not fault)
    lines = [f"{LABELS[name]} works." for name in working] or [
        "No solver works here. One of the two is enough."
    ]
    lines += [f"{fault} {install_advice(name)}" for name, fault in faults.items() if fault]
    return SolverStatus(working, "\n".join(lines))


def pick_solver(choice: SolverChoice) -> tuple[SolverChoice, str]:
    """The name of the solver to use, and its path if it is CBC."""
    if choice != "auto" and choice not in LABELS:
        raise ValueError(f'The solver must be "auto", "cbc" or "highs", not {choice!r}.')
    for name in LABELS if choice == "auto" else (choice,):
        fault = _fault(name)
        if not fault:
            return name, _working[name]
    if choice == "auto":
        raise SolverError(solver_status().message)
    raise SolverError(f"{fault} {install_advice(choice)} Or choose the automatic solver.")


def install_advice(name: str) -> str:
    if sys.platform == "win32":
        if name == "highs":
            return "Run the OSGeo4W Setup, choose Advanced Install, add python3-scipy and restart QGIS."
        return (
            "Open the OSGeo4W Shell from the Start menu's QGIS folder, run "
            'python -m pip install --user "pulp[cbc]" and restart QGIS.'
        )
    if sys.platform == "darwin":
        if name == "highs":
            return (
                "Install the current QGIS from qgis.org, which includes SciPy. Do not upgrade SciPy with pip."
            )
        python = find_python() or "/Applications/QGIS.app/Contents/MacOS/python"
        return f'In Terminal, run "{python}" -m pip install --user "pulp[cbc]" and restart QGIS.'
    packages = "python3-scipy" if name == "highs" else "python3-pulp coinor-cbc"
    return f"Run sudo apt install {packages} (or your distribution's equivalent) and restart QGIS."


def _fault(name: SolverChoice) -> str:
    """Why a solver does not work, or nothing if it does."""
    if name not in _working:
        library = "PuLP" if name == "cbc" else "SciPy 1.9 or later"
        try:
            _working[name] = _probe_cbc() if name == "cbc" else _probe_highs()
        except Exception as error:  # A broken library can raise anything as it is imported.
            missing = isinstance(error, ModuleNotFoundError) and error.name in ("pulp", "scipy")
            reason = "is not installed" if missing else f"failed here ({str(error).rstrip('.')})"
            return f"{LABELS[name]} needs {library}, which {reason}."
    return ""


def _probe_cbc() -> str:
    failure = SolverError("it has no CBC program")
    for path in find_executables():
        try:
            _probe(lambda program, limits, path=path: run_cbc(path, program, limits, UNWATCHED))  # type: ignore[misc]
            return path
        except SolverError as error:
            failure = SolverError(str(error.__cause__ or error))
    raise failure


def _probe_highs() -> str:
    from scipy.optimize import milp  # noqa: F401

    highs = Highs()
    try:
        _probe(lambda program, limits: highs.run(program, limits, UNWATCHED))
    finally:
        highs.close()
    return ""


def _probe(run: Callable[[Program, Limits], Outcome]) -> None:
    program = Program()
    amounts = program.add_variables("amount", [1.0, 2.0], upper=2.0)
    program.add_terms(program.add_constraints("total", "=", [3.0]), amounts, 1.0)
    outcome = run(program, Limits(seconds=PROBE_SECONDS))
    x, duals = outcome.x, outcome.duals
    if x is None or duals is None or not (np.allclose(x, [2.0, 1.0]) and program.proves(x, duals)):
        raise SolverError("it gave a wrong answer to a test problem")
