"""Failures that a user can act on. Anything else that is raised is a bug."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass

MOST_PROBLEMS_SHOWN = 20


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong and what to do.

    `feature` is an id or a description such as "row 7". `row` is the feature id in a study's layer, or the
    line in a file, where the reader knows it. A `warning` does not stop a solve. `ids` are those of the
    places that a row names, such as a pin's two ends, where `feature` is not itself an id.
    """

    table: str
    feature: str
    field: str
    fault: str
    remedy: str
    row: int | None = None
    warning: bool = False
    ids: tuple[str, ...] = dataclasses.field(default=(), compare=False)

    def __str__(self) -> str:
        where = [self.table, self.feature, f"field “{self.field}”" if self.field else ""]
        return f"{', '.join(filter(None, where))}: {self.fault} {self.remedy}"


class PlannerError(Exception):
    """The message is complete and meant for the user."""


class InputError(PlannerError):
    """The input has faults; `problems` lists all that were found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"There are {len(self.problems) - MOST_PROBLEMS_SHOWN} more problems.")
        super().__init__("\n".join(lines))


class SolverError(PlannerError):
    """No solver works here, or the solver failed."""


class Cancelled(Exception):
    """The caller asked to stop."""


def raise_errors(problems: Iterable[Problem]) -> None:
    """Raise InputError if any of the problems is more than a warning."""
    errors = [problem for problem in problems if not problem.warning]
    if errors:
        raise InputError(errors)
