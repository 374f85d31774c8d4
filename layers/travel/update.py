"""New travel for a study, worked out but not yet stored."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ...engine.errors import raise_errors
from ...engine.monitor import UNWATCHED, Monitor
from ...engine.network import STAGES, TABLE_OF, Stage
from ...engine.roads.graph import RoadLines
from ...engine.schema import TRAVEL_TABLES
from ...engine.wording import counted, listed
from ..store import geopackage
from ..study.inputs import Inputs
from .grid import NO_LINK, Grid
from .metadata import Notice
from .overlay import StageTravel
from .study_travel import States, distinct, travel_states


@dataclass(frozen=True, eq=False)
class StageUpdate:
    """The pairs marked in `rewrite` are to be stored as `grid` has them. With no grid, the table is emptied.

    `asked` marks the pairs that the source was asked for. `settled` has a flag per source, then per target:
    all of its travel is then true to where it stands.
    """

    state: StageTravel
    grid: Grid | None
    rewrite: np.ndarray
    asked: np.ndarray
    settled: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, state: StageTravel, grid: Grid, asked: np.ndarray) -> StageUpdate:
        """For a grid that is the state's overlay with the `asked` pairs made afresh."""
        overlay, kept_own = state.overlay, grid.own & ~asked
        settled = tuple(
            ~((overlay.stale[end] | overlay.borrowing[end]) & kept_own.any(axis=1 - end)) for end in (0, 1)
        )
        return cls(state, grid, asked | (overlay.laid & ~kept_own), asked, settled)

    def count(self, linked: bool) -> int:
        if self.grid is None:
            return self.asked.size if linked else 0
        return int((self.asked & ((self.grid.made != NO_LINK) == linked)).sum())


@dataclass(frozen=True, eq=False)
class TravelUpdate:
    """`notes` says, in sentences, what was used and assumed; `cautions` says what may be amiss.

    `facts` and `settings` are changes to the study's. A `roads` among the facts replaces the study's copy of
    the roads by `lines`.
    """

    stages: Mapping[Stage, StageUpdate]
    revisions: Mapping[Stage, Any]
    notices: Sequence[Notice] = ()
    notes: Sequence[str] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, float] = field(default_factory=dict)
    lines: RoadLines | None = None
    cautions: Sequence[str] = ()

    @property
    def linked_pairs(self) -> int:
        return sum(stage.count(linked=True) for stage in self.stages.values())

    @property
    def unreachable_pairs(self) -> int:
        return sum(stage.count(linked=False) for stage in self.stages.values())

    @property
    def kept_pairs(self) -> int:
        """Pairs whose travel the user supplied, and which stay as they are."""
        grids = [(stage.grid, stage.asked) for stage in self.stages.values() if stage.grid is not None]
        return sum(int((grid.own & ~asked).sum()) for grid, asked in grids)

    @property
    def unreachable(self) -> list[Notice]:
        return list(distinct(notice for notice in self.notices if notice.level == "unreachable"))

    @property
    def far_snapped(self) -> list[Notice]:
        return list(distinct(notice for notice in self.notices if notice.level == "far"))

    def describe(self) -> str:
        """The outcome in a sentence or three, with the places to look at named."""
        parts = [f"{counted(self.linked_pairs, 'pair')} got travel."]
        if self.unreachable_pairs:
            parts.append(f"{counted(self.unreachable_pairs, 'pair has', 'pairs have')} no link.")
        if self.kept_pairs:
            parts.append(f"Your own travel was kept for {counted(self.kept_pairs, 'pair')}.")
        for title, notices in (("Unreachable", self.unreachable), ("Far from the roads", self.far_snapped)):
            if notices:
                parts.append(f"{title}: {listed([notice.name for notice in notices])}.")
        return " ".join(parts)


@dataclass(frozen=True, eq=False)
class Request:
    """What a choice is asked to make travel for. `states` has only the stages with places at both ends."""

    inputs: Inputs
    states: States
    revisions: Mapping[Stage, Any]
    replace_own: bool = False

    @classmethod
    def of(cls, inputs: Inputs, replace_own: bool = False) -> Request:
        with geopackage.transaction(inputs.path) as db:
            revisions = {stage: geopackage.read_revision(db, TRAVEL_TABLES[stage][0]) for stage in STAGES}
        states = {stage: state for stage, state in travel_states(inputs).items() if all(state.sides)}
        return cls(inputs, states, revisions, replace_own)

    def open_pairs(self, state: StageTravel) -> np.ndarray:
        """The pairs whose travel may be replaced."""
        return ~state.overlay.grid.own | self.replace_own


class TravelChoice(Protocol):
    """A source of travel with its options. It is made on the main thread, and may then be used on any."""

    def make(self, request: Request, monitor: Monitor) -> TravelUpdate: ...


def make_travel(
    inputs: Inputs, choice: TravelChoice, monitor: Monitor = UNWATCHED, replace_own: bool = False
) -> TravelUpdate:
    """Work out travel, on any thread. What the user supplied stays unless `replace_own` is set."""
    tables = {*TABLE_OF.values()}
    raise_errors(problem for problem in inputs.problems if problem.table in tables and problem.field == "id")
    raise_errors(problem for problem in inputs.problems if problem.table == "settings")
    return choice.make(Request.of(inputs, replace_own), monitor)
