"""Where the working inputs stand among the scenarios."""

from __future__ import annotations

from dataclasses import dataclass

from ...engine.monitor import UNWATCHED, Monitor
from ..planning.solving import Standing, review_all, working_standing
from ..study.inputs import Inputs
from .loading import edits_between
from .store import CURRENT, working_name


@dataclass(frozen=True)
class Survey:
    """`name` is the scenario being worked on, if any. `same` names those that the working inputs equal."""

    working: Inputs
    standings: list[Standing]
    name: str | None
    same: frozenset[str]

    @property
    def changed(self) -> bool:
        """Whether the working inputs differ from the scenario being worked on, or with none, from today."""
        return (self.name or self.standings[0].name) not in self.same

    @property
    def unsaved(self) -> bool:
        """Whether loading a scenario would lose anything."""
        return not self.same

    @property
    def compared(self) -> list[Standing]:
        """The scenarios, and the working inputs too unless a scenario of the user's has them."""
        if self.same - {CURRENT}:
            return self.standings
        return [*self.standings, working_standing(self.working, [s.name for s in self.standings])]

    def find(self, name: str | None) -> Standing | None:
        return next((standing for standing in self.standings if standing.name == name), None)


def take_survey(working: Inputs, monitor: Monitor = UNWATCHED) -> Survey:
    standings, name = review_all(working, monitor), working_name(working.path)
    same = frozenset(s.name for s in standings if s.inputs and not edits_between(working, s.inputs))
    return Survey(working, standings, name if any(s.name == name for s in standings) else None, same)
