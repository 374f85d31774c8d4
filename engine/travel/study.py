"""The travel of both stages, reconciled with where a study's places are now."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from ..geography.straight_line import detour_factor
from ..inputs.errors import Problem
from ..inputs.network import (
    ESTIMATED,
    FACILITY_KINDS,
    FROM_ROADS,
    FROM_TABLE,
    SOURCE_KINDS,
    STAGES,
    TABLE_OF,
    TARGET_KIND,
    Kind,
    Network,
    Stage,
)
from ..inputs.schema import TRAVEL_TABLES
from ..tables.clean import MOST_PROBLEMS_PER_COLUMN
from ..text.numbers import number
from ..text.wording import listed
from .places import Places, find_changes
from .stage import Notice, StageTravel, TravelMetadata

PREDATES_RULES = (
    "It predates the rules for closed roads, bridges and junctions: work it out again to apply them."
)
_SUBJECTS = {"sector": "to sectors", "repair": "to repair facilities"}


@dataclass(frozen=True, eq=False)
class StudyTravel:
    """`stored` is the network with its travel tables as they are, and `stages` is what `reconcile` made of it."""

    stored: Network
    stages: Mapping[Stage, StageTravel]

    @cached_property
    def network(self) -> Network:
        """The network with the travel that a solve uses."""
        travel: dict[str, Any] = {TRAVEL_TABLES[stage][0]: s.travel for stage, s in self.stages.items()}
        return replace(self.stored, **travel)

    @property
    def metadata(self) -> TravelMetadata:
        return self.stages["sector"].metadata

    @property
    def active_stages(self) -> dict[Stage, StageTravel]:
        """Those that have places at both ends."""
        return {stage: state for stage, state in self.stages.items() if all(state.sides)}

    @property
    def needs_routing(self) -> bool:
        return any(state.needs_routing for state in self.stages.values())

    @property
    def can_settle(self) -> bool:
        return any(state.can_settle for state in self.stages.values())

    @property
    def predates_road_rules(self) -> bool:
        """Whether any travel in use was routed before roads had rules of access, levels and junctions."""
        roads = self.metadata.roads
        return (
            roads is not None
            and "rules" not in roads
            and any(state.origin_counts[FROM_ROADS] for state in self.active_stages.values())
        )

    @property
    def notices(self) -> list[Notice]:
        return distinct(notice for state in self.stages.values() for notice in state.notices)

    @property
    def problems(self) -> list[Problem]:
        """A candidate's estimated travel is none until it opens, or a crowd of them would hide all the others."""
        idle = {
            (kind, f.id) for kind in FACILITY_KINDS for f in self.stored.places(kind) if f.is_idle_candidate
        }
        notices = (n for n in self.notices if not (n.level == "estimated" and (n.kind, n.id) in idle))
        return [n.problem for n in notices if n.level != "far"][:MOST_PROBLEMS_PER_COLUMN]

    @cached_property
    def description(self) -> str:
        """Where the travel comes from, in a sentence or two."""
        sources = {stage: self._describe(state) for stage, state in self.active_stages.items()}
        if len(set(sources.values())) == 1:
            text = f"Travel is {next(iter(sources.values()))}."
        else:
            clauses = [f"{_SUBJECTS[stage]} is {source}" for stage, source in sources.items()]
            text = f"Travel {'; travel '.join(clauses)}." if clauses else "There is no travel yet."
        text += f" {PREDATES_RULES}" if self.predates_road_rules else ""
        stale = [notice.name for notice in self.notices if notice.level == "stale"]
        return f"{text} It is stale for {listed(list(dict.fromkeys(stale)))}." if stale else text

    def _describe(self, state: StageTravel) -> str:
        if state.travel is None:
            return f"estimated from straight lines × {number(detour_factor(self.network))}"
        title, roads = self.metadata.table_titles.get(state.stage), self.metadata.roads
        wordings = {
            FROM_TABLE: f"from the table “{title}”" if title else "from the study's table",
            FROM_ROADS: f"along the roads of “{roads['name']}”" if roads else "along roads",
            ESTIMATED: "estimated",
        }
        counts = state.origin_counts
        main, *rest = sorted(wordings, key=lambda code: -counts[code])
        others = listed([f"{number(counts[code])} {wordings[code]}" for code in rest if counts[code]])
        return f"{wordings[main]} (of {number(sum(counts))} pairs, {others})" if others else wordings[main]


def reconcile(
    stored: Network, places: Mapping[Kind, Places], metadata: TravelMetadata
) -> dict[Stage, StageTravel]:
    """Compare the places with where they stood when the stored travel was made."""

    sides = {
        "sector": (places["sector"], places["garage"]),
        "repair": (places["garage"] + places["site"], places["repair"]),
    }
    equipped = {row.site for row in stored.equipment}
    moved: set[tuple[Kind, str]] = set()

    @cache
    def fit_detour() -> float:
        """Without the places whose stored distances are from somewhere else."""
        unmoved: dict[str, Any] = {
            table: [place for place in stored.places(kind) if (kind, place.id) not in moved]
            for kind, table in TABLE_OF.items()
        }
        return detour_factor(replace(stored, **unmoved))

    stages, unit = {}, stored.settings.distance_unit
    for stage in STAGES:
        (sources, targets), recorded, travel = sides[stage], metadata.positions[stage], stored.travel(stage)
        changes = (
            find_changes(sources, SOURCE_KINDS[stage], recorded),
            find_changes(targets, (TARGET_KIND[stage],), recorded),
        )
        if travel is not None:
            moved |= sources.marked(changes[0].moved) | targets.marked(changes[1].moved)
        stages[stage] = StageTravel(
            stage, travel, sides[stage], changes, metadata, unit, equipped, fit_detour
        )
    return stages


def distinct(notices: Iterable[Notice]) -> list[Notice]:
    """A garage is in both stages: say a thing about it once."""
    return list({(notice.kind, notice.id, notice.text): notice for notice in notices}.values())
