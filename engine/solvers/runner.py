"""A solver held for the length of a piece of work. Its answers are checked, and the other stands by.

An answer must meet the constraints, and its duals must prove it optimal before they price anything. A solver that
was chosen by name reports its failure. Otherwise the other finishes the work, and the plan's notes say so.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..inputs.errors import SolverError
from ..plans.clock import Clock
from ..plans.monitor import Monitor
from .cbc import run_cbc
from .highs import Highs
from .program import Limits, Outcome, Program
from .status import LABELS, SolverChoice, pick_solver

# Solvers' tolerances are absolute, so costs are scaled until a typical one is about this size.
TYPICAL_COST = 64.0
NO_LIMITS = Limits()
_T = TypeVar("_T")


class _WrongAnswer(SolverError):
    """An answer that failed its check. `usable` is the part of it that passed."""

    def __init__(self, usable: Outcome) -> None:
        self.usable = usable


class Runner:
    """A context manager that runs programs, and leaves no process behind.

    On "auto", once a solver fails the other does the rest of the work. `notes` then has a sentence for the plan.
    """

    def __init__(self, choice: SolverChoice, monitor: Monitor) -> None:
        self._highs: Highs | None = None
        self._use(choice)
        self._spare = next(name for name in LABELS if name != self.name) if choice == "auto" else None
        self.notes: tuple[str, ...] = ()
        self._reported = 0.0
        self.monitor = replace(monitor, progress=lambda fraction: monitor.progress(self._furthest(fraction)))

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *_: object) -> None:
        if self._highs:
            self._highs.close()

    def _use(self, choice: SolverChoice) -> None:
        self.name, self._path = pick_solver(choice)
        self.label = LABELS[self.name]
        if self._highs:
            self._highs.close()
        self._highs = Highs() if self.name == "highs" else None

    def _hand_over(self) -> bool:
        """Change to the other solver, if that is allowed and it works here."""
        spare, failed, self._spare = self._spare, self.label, None
        if spare is None:
            return False
        try:
            self._use(spare)
        except SolverError:
            return False
        self.notes = (f"{failed} failed on this study, so {self.label} solved it instead.",)
        return True

    def _furthest(self, fraction: float) -> float:
        """Each solve within a piece of work counts from the start, but its progress must not go back."""
        self._reported = max(self._reported, fraction)
        return self._reported

    def attempt(self, work: Callable[[], _T]) -> _T:
        """Do some work that solves and then checks its answer. If that check fails, the other solver does it again."""
        try:
            return work()
        except SolverError:
            if not self._hand_over():
                raise
        return work()

    def run(self, program: Program, limits: Limits = NO_LIMITS, typical: float | None = None) -> Outcome:
        """Solve a program. `typical` is the size of the costs that matter, by default their median."""
        clock = Clock(limits.seconds)
        try:
            return self._run_checked(program, limits, typical)
        except SolverError as error:
            if not self._hand_over():
                if isinstance(error, _WrongAnswer):
                    return error.usable
                raise
        return self.run(program, replace(limits, seconds=clock.seconds), typical)

    def _run_checked(self, program: Program, limits: Limits, typical: float | None) -> Outcome:
        self.monitor.check()
        if not len(program.bound):
            x = np.where(program.cost < 0, program.upper, program.lower)
            return Outcome("optimal", x, np.empty(0), float(program.cost @ x))
        scale = 2.0 ** np.round(np.log2(TYPICAL_COST / (typical or typical_size(program.cost))))
        scaled = replace(program, cost=program.cost * scale)
        if self._highs:
            outcome = self._highs.run(scaled, limits, self.monitor)
        else:
            outcome = run_cbc(self._path, scaled, limits, self.monitor)
        self.monitor.check()
        if outcome.x is not None and not program.allows(outcome.x):
            raise _WrongAnswer(Outcome("stopped"))
        if outcome.x is None or outcome.duals is None or program.integer.any():
            return Outcome(outcome.status, outcome.x, None, outcome.bound / scale)
        if not scaled.proves(outcome.x, outcome.duals):
            raise _WrongAnswer(Outcome("stopped", outcome.x))
        return Outcome(outcome.status, outcome.x, outcome.duals / scale, outcome.bound / scale)

    def optimum(self, program: Program, typical: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The values and duals of a linear program that is known to have a solution."""
        outcome = self.run(program, typical=typical)
        if outcome.x is None or outcome.duals is None:
            if self._hand_over():
                return self.optimum(program, typical)
            raise SolverError(
                f"{self.label} found no sound answer to a model that has one. Look for extremely large or small "
                "costs, demands or capacities, or try the other solver."
            )
        return outcome.x, outcome.duals


def typical_size(values: np.ndarray) -> float:
    """The median size of the values that are finite and not zero, or 1."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else 1.0
