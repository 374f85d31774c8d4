"""A linear program as sparse arrays, built from named families of variables and constraints."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np


class Family(NamedTuple):
    """Variables or constraints of one kind: their positions, and the places that each one is about."""

    positions: np.ndarray
    about: tuple[tuple[str, np.ndarray], ...]


@dataclass
class Program:
    """Minimise cost·x, with lower ≤ x ≤ upper and each row of the matrix equal to, or at most, its bound."""

    cost: np.ndarray = field(default_factory=lambda: np.empty(0, float))
    lower: np.ndarray = field(default_factory=lambda: np.empty(0, float))
    upper: np.ndarray = field(default_factory=lambda: np.empty(0, float))
    integer: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    bound: np.ndarray = field(default_factory=lambda: np.empty(0, float))
    equal: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    columns: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    values: np.ndarray = field(default_factory=lambda: np.empty(0, float))
    variables: dict[str, Family] = field(default_factory=dict)
    constraints: dict[str, Family] = field(default_factory=dict)

    def add_variables(
        self, name: str, cost: Any, *about: Any, lower: Any = 0.0, upper: Any = np.inf, integer: Any = False
    ) -> np.ndarray:
        """Add a variable per cost, and return their positions."""
        positions = np.arange(len(self.cost), len(self.cost) + len(cost))
        self._extend(len(cost), cost=cost, lower=lower, upper=upper, integer=integer)
        self.variables[name] = Family(positions, about)
        return positions

    def add_constraints(self, name: str, sense: Literal["=", "<="], bound: Any, *about: Any) -> np.ndarray:
        """Add a constraint per bound, and return their positions."""
        positions = np.arange(len(self.bound), len(self.bound) + len(bound))
        self._extend(len(bound), bound=bound, equal=sense == "=")
        self.constraints[name] = Family(positions, about)
        return positions

    def add_terms(self, rows: Any, columns: np.ndarray, values: Any) -> None:
        """Put variables into constraints. A pair may be given once only."""
        self._extend(len(columns), rows=rows, columns=columns, values=values)

    def activity(self, x: np.ndarray) -> np.ndarray:
        return np.bincount(self.rows, self.values * x[self.columns], len(self.bound))

    def allows(self, x: np.ndarray, tolerance: float = 1e-5) -> bool:
        """Whether x is a solution, within a tolerance relative to the size of each constraint's terms."""
        size = 1.0 + np.bincount(self.rows, np.abs(self.values * x[self.columns]), len(self.bound))
        excess = self.activity(x) - self.bound
        return bool(
            (np.where(self.equal, np.abs(excess), excess) <= tolerance * size).all()
            and (np.abs(x - np.clip(x, self.lower, self.upper)) <= tolerance * (1.0 + np.abs(x))).all()
            and (np.abs(x - np.round(x))[self.integer] <= tolerance).all()
        )

    def proves(self, x: np.ndarray, duals: np.ndarray, tolerance: float = 1e-4) -> bool:
        """Whether the duals prove x optimal, by dual feasibility and complementary slackness.

        The tolerance is in the unit of the costs, and is widened for rounding where the terms are very large.
        """
        terms = np.bincount(self.columns, np.abs(self.values * duals[self.rows]), len(self.cost))
        noise = tolerance + 1e-12 * max(terms.max(initial=0.0), np.abs(self.cost).max(initial=0.0))
        reduced, near = self.reduced_costs(duals), 1e-5 * (1.0 + np.abs(x))
        size = 1.0 + np.bincount(self.rows, np.abs(self.values * x[self.columns]), len(self.bound))
        slack = self.bound - self.activity(x) > 1e-5 * size
        return bool(
            ((reduced >= -noise) | (x >= self.upper - near)).all()
            and ((reduced <= noise) | (x <= self.lower + near)).all()
            and (self.equal | ((duals <= noise) & ((duals >= -noise) | ~slack))).all()
        )

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        return self.cost - np.bincount(self.columns, self.values * duals[self.rows], len(self.cost))

    def _extend(self, count: int, **additions: Any) -> None:
        for name, addition in additions.items():
            old = getattr(self, name)
            new = np.empty(len(old) + count, dtype=old.dtype)
            new[: len(old)], new[len(old) :] = old, addition
            setattr(self, name, new)


@dataclass(frozen=True)
class Limits:
    """How far to search where there are yes-or-no choices.

    `start` is a known solution, which a solver may ignore.
    """

    seconds: float | None = None
    gap: float = 0.0
    nodes: int | None = None
    start: np.ndarray | None = None


@dataclass(frozen=True)
class Outcome:
    """A solver's answer. If "stopped", `x` is the best solution found, if any. None can beat `bound`."""

    status: Literal["optimal", "infeasible", "stopped"]
    x: np.ndarray | None = None
    duals: np.ndarray | None = None
    bound: float = -np.inf
