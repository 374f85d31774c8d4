"""Where the working inputs stand among the scenarios."""

from __future__ import annotations

from dataclasses import dataclass

from ...engine.appraisal.describing import describe_what_ifs
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.scenarios.what_ifs import before_corrections
from ..store.geopackage import StudyFileError
from ..study.inputs import Inputs
from .case import Case, review_all, working_case
from .loading import edits_between
from .store import inputs_with, read_today, todays_network, working_name


@dataclass(frozen=True)
class ScenarioOverview:
    """`name` is the scenario being worked on, if any. `same` names those that the working inputs equal.

    `corrections` are the edits to facts that could still be kept as a what-if.
    """

    working: Inputs
    cases: list[Case]
    name: str | None
    same: frozenset[str]
    corrections: list[str]

    @property
    def changed(self) -> bool:
        """Whether the working inputs differ from the scenario being worked on, or with none, from today."""
        return (self.name or self.cases[0].name) not in self.same

    @property
    def inheritors(self) -> list[Case]:
        """The scenarios that keep a copy of some facts only because they were saved in format 1."""
        return [case for case in self.cases if case.inputs is not None and case.scenario.changes.inherited]

    @property
    def can_overwrite(self) -> bool:
        """Whether the scenario being worked on is one of the user's own."""
        case = self.find(self.name)
        return case is not None and not case.scenario.is_baseline

    @property
    def unsaved(self) -> bool:
        """Whether loading a scenario would lose anything."""
        return not self.same

    @property
    def compared(self) -> list[Case]:
        """The scenarios, and the working inputs too unless a scenario of the user's has them."""
        if any(case.name in self.same for case in self.cases[1:]):
            return self.cases
        return [*self.cases, working_case(self.working, [s.name for s in self.cases])]

    def find(self, name: str | None) -> Case | None:
        return next((case for case in self.cases if case.name == name), None)


def scenario_overview(working: Inputs, monitor: Monitor = UNWATCHED) -> ScenarioOverview:
    cases, name = review_all(working, monitor), working_name(working.path)
    same = frozenset(s.name for s in cases if s.inputs and not edits_between(working, s.inputs))
    return ScenarioOverview(
        working,
        cases,
        name if any(s.name == name for s in cases) else None,
        same,
        describe_corrections(working),
    )


def describe_corrections(working: Inputs) -> list[str]:
    """The edits to facts that now hold in every scenario, and could be kept as a what-if instead."""
    try:
        today = read_today(working)
    except StudyFileError:
        return []
    if not today.corrections:
        return []
    earlier = inputs_with(working, before_corrections(today.record, today.state)).network
    return list(describe_what_ifs(earlier, todays_network(working)))
