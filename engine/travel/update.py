"""New travel for a study, worked out but not yet stored, and the ways of making it that read no layer.

With straight lines the travel table is left empty, unless some of the user's own travel is kept, so every solve
measures from where the places then stand.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..geography.straight_line import fit_detour_factor, fit_speed
from ..inputs.errors import InputError, Problem
from ..inputs.network import TABLE_OF, Network, Stage, Travel
from ..plans.monitor import Monitor
from ..roads.lines import RoadLines
from ..text.numbers import number
from ..text.wording import counted, listed
from .changes import LinkChanges, compare_links
from .stage import Notice, StageTravel
from .study import StudyTravel, distinct

# A round figure for road networks, for a study with nothing to fit to.
USUAL_DETOUR_FACTOR = 1.3


@dataclass(frozen=True, eq=False)
class StageUpdate:
    """The pairs marked in `rewrite` are to be stored as `travel` has them. With no travel, the table is emptied.

    `asked` marks the pairs that the source was asked for. `settled` has flags for the sources, then the targets:
    all of the place's travel is then true to where it stands.
    """

    state: StageTravel
    travel: Travel | None
    rewrite: np.ndarray
    asked: np.ndarray
    settled: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, state: StageTravel, travel: Travel, asked: np.ndarray) -> StageUpdate:
        """For travel that is the state's overlay with the `asked` pairs made afresh."""
        overlay, kept_own = state.overlay, travel.supplied & ~asked
        settled = tuple(
            ~((overlay.stale[end] | overlay.borrowing[end]) & kept_own.any(axis=1 - end)) for end in (0, 1)
        )
        return cls(state, travel, asked | (overlay.laid & ~kept_own), asked, settled)

    def count(self, linked: bool) -> int:
        if self.travel is None:
            return self.asked.size if linked else 0
        return int((self.asked & (self.travel.linked == linked)).sum())


@dataclass(frozen=True, eq=False)
class TravelUpdate:
    """`notes` says, in sentences, what was used and assumed; `cautions` says what may be amiss.

    `facts` and `settings` are changes to the study's. A `roads` among the facts replaces the study's copy of
    the roads by `lines`. `revisions` are those of the travel tables when the work began.
    """

    stages: Mapping[Stage, StageUpdate]
    notices: Sequence[Notice] = ()
    notes: Sequence[str] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, float] = field(default_factory=dict)
    lines: RoadLines | None = None
    cautions: Sequence[str] = ()
    revisions: Mapping[Stage, object] = field(default_factory=dict)

    @property
    def linked_pairs(self) -> int:
        return sum(stage.count(linked=True) for stage in self.stages.values())

    @property
    def unreachable_pairs(self) -> int:
        return sum(stage.count(linked=False) for stage in self.stages.values())

    @property
    def kept_pairs(self) -> int:
        """Pairs whose travel the user supplied, and which stay as they are."""
        return sum(int((s.travel.supplied & ~s.asked).sum()) for s in self.stages.values() if s.travel)

    @cached_property
    def changes(self) -> LinkChanges | None:
        """How the links differ from those that the study had, if it had any."""
        stages = [(s.state, s.travel, s.asked) for s in self.stages.values() if s.travel and s.state.stored]
        return compare_links(stages) if stages else None

    @property
    def unreachable(self) -> list[Notice]:
        return distinct(notice for notice in self.notices if notice.level == "unreachable")

    @property
    def far_snapped(self) -> list[Notice]:
        return distinct(notice for notice in self.notices if notice.level == "far")

    def describe(self) -> str:
        """The outcome in a sentence or three, with the places to look at named."""
        parts = [f"{counted(self.linked_pairs, 'pair')} got travel."]
        if self.unreachable_pairs:
            parts.append(f"{counted(self.unreachable_pairs, 'pair has', 'pairs have')} no link.")
        if self.changes is not None:
            parts.append(self.changes.text)
        if self.kept_pairs:
            parts.append(f"Your own travel was kept for {counted(self.kept_pairs, 'pair')}.")
        for title, notices in (("Unreachable", self.unreachable), ("Far from the roads", self.far_snapped)):
            if notices:
                parts.append(f"{title}: {listed([notice.name for notice in notices])}.")
        return " ".join(parts)


class TravelChoice(Protocol):
    """A source of travel with its options. It is made on the main thread, and may then be used on any."""

    def make(self, current: StudyTravel, replace_own: bool, monitor: Monitor) -> TravelUpdate: ...


@dataclass(frozen=True)
class StraightLineChoice:
    """With no `detour_factor`, it is fitted to the study's known distances, or else is the study's own or 1.3."""

    detour_factor: float | None = None

    def make(self, current: StudyTravel, replace_own: bool, monitor: Monitor) -> TravelUpdate:
        network = current.network
        factor, reason = self._factor(network)
        settings = {"detour_factor": factor}
        if network.settings.average_speed is None and (speed := fit_speed(network)):
            settings["average_speed"] = round(speed, 3)
        stages = {
            stage: _straight_lines(s, factor, replace_own) for stage, s in current.active_stages.items()
        }
        note = f"Distances are straight lines on the ellipsoid times {number(factor)}{reason}."
        return TravelUpdate(stages, notes=[note], facts={"roads": None}, settings=settings)

    def _factor(self, network: Network) -> tuple[float, str]:
        if self.detour_factor:
            return self.detour_factor, ""
        if fitted := fit_detour_factor(network):
            return round(fitted, 3), ", fitted to the study's known distances"
        return network.settings.detour_factor or USUAL_DETOUR_FACTOR, ", with no known distances to fit it to"


def _straight_lines(state: StageTravel, factor: float, replace_own: bool) -> StageUpdate:
    asked = state.open_pairs(replace_own)
    fault, remedy = "It has no location to measure from.", "Give it a location, or take travel from a table."
    unplaced = [
        Problem(TABLE_OF[side.kinds[index]], side.ids[index], "", fault, remedy)
        for end, side in enumerate(state.sides)
        for index in np.flatnonzero(~side.placed & asked.all(axis=1 - end))
    ]
    if unplaced:
        raise InputError(unplaced)
    if asked.all() and (replace_own or not state.has_own_rows):
        # With no rows at all, the engine measures from where the places stand at each solve.
        return StageUpdate(state, None, asked, asked, tuple(side.placed for side in state.sides))
    return StageUpdate.of(state, state.lay_estimates(state.overlay.travel, asked, factor), asked)
