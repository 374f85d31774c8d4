"""One stage's stored travel, with what added, moved and renamed places need laid over it in memory.

An `end` is 0 for the sources and 1 for the targets, so `matrix.any(axis=1 - end)` has a flag for each place there.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, Literal

import numpy as np

from ..geography.straight_line import straight_metres
from ..inputs.errors import Problem
from ..inputs.network import ESTIMATED, FROM_ROADS, METRES_PER_UNIT, ORIGINS, TABLE_OF, Kind, Stage, Travel
from ..inputs.schema import TABLES, TRAVEL_TABLES
from .matrices import RoutedPairs, aligned, either_end, lay_over, trimmed
from .own_measures import with_own_measures
from .places import PlaceChanges, Places, Positions

Level = Literal["unreachable", "far", "estimated", "stale"]
_DECIMALS = 6


@dataclass(frozen=True)
class Notice:
    """A doubt about the travel of one place, which holds for as long as it stands at `position_key`.

    `fault` is a sentence without its subject, the place ("has no location."), unless `has_subject` is set.
    """

    stage: Stage
    kind: Kind
    id: str
    name: str
    position_key: str
    level: Level
    fault: str
    remedy: str
    has_subject: bool = False

    def __str__(self) -> str:
        return f"{self.name}: {self.text}"

    @property
    def text(self) -> str:
        return f"{self._sentence('It')} {self.remedy}".rstrip()

    @property
    def problem(self) -> Problem:
        fault = self._sentence("It" if self.name == self.id else self.name)
        return Problem(TABLE_OF[self.kind], self.id, "", fault, self.remedy, warning=True)

    def _sentence(self, subject: str) -> str:
        return self.fault if self.has_subject else f"{subject} {self.fault}"


@dataclass(frozen=True, eq=False)
class TravelMetadata:
    """What a study records about its travel, beside the rows.

    `positions` says where each place stood when its rows were made. `roads` describes the study's copy of its
    road layer, if it has one, and `routes` has what was routed on that copy, newest first.
    """

    positions: Mapping[Stage, Positions]
    roads: Mapping[str, Any] | None
    table_titles: Mapping[str, str]
    notices: Sequence[Notice]
    routes: Sequence[RoutedPairs]


@dataclass(frozen=True, eq=False)
class Overlay:
    """`travel` has a row or column for every place. `laid` marks the pairs that are not as stored, and `pending`
    those of them that wait to be routed.

    `stale` and `borrowing` have flags for each end: the place has moved away from the rows that the user
    supplied, or it uses those that were supplied for its old id.
    """

    travel: Travel
    laid: np.ndarray
    pending: np.ndarray
    stale: tuple[np.ndarray, ...]
    borrowing: tuple[np.ndarray, ...]


@dataclass(frozen=True, eq=False)
class StageTravel:
    """`sides` and `changes` are those of the sources, then the targets. All else is worked out on demand."""

    stage: Stage
    stored: Travel | None
    sides: tuple[Places, Places]
    changes: tuple[PlaceChanges, PlaceChanges]
    metadata: TravelMetadata
    unit: str
    equipped: Collection[str]
    detour_factor: Callable[[], float]

    @cached_property
    def travel(self) -> Travel | None:
        """What a solve uses. Other scenarios' places are left out, so their rows never make a result out of date."""
        stored, (sources, targets) = self.stored, self.sides
        if self.has_changes:
            return trimmed(self.overlay.travel)
        if stored is None or not all(self.sides):
            return None
        if sources.index_of.keys() >= {*stored.sources} and targets.index_of.keys() >= {*stored.targets}:
            return stored
        return trimmed(aligned(stored, sources.ids, targets.ids))

    @cached_property
    def has_changes(self) -> bool:
        """With no rows and no roads there are none: the engine estimates from where the places stand."""
        tracked = self.stored is not None or self.metadata.roads is not None
        return tracked and all(self.sides) and any(changes.changed.any() for changes in self.changes)

    @property
    def needs_routing(self) -> bool:
        return self.has_changes and bool(self.overlay.pending.any())

    @property
    def can_settle(self) -> bool:
        """Whether the overlay is ready to be stored: it is routed, and the user has ruled on any stale travel."""
        return self.has_changes and not self.needs_routing and all(n.level != "stale" for n in self.notices)

    @property
    def has_own_rows(self) -> bool:
        """Whether the user supplied any row of the table, be it for a place of another scenario."""
        return bool(self._supplied[0])

    @cached_property
    def overlay(self) -> Overlay:
        travel = aligned(self.stored, *(side.ids for side in self.sides))
        travel, laid, borrowing = self._borrow_rows(travel)
        stale = tuple(c.moved & travel.supplied.any(axis=1 - end) for end, c in enumerate(self.changes))
        fresh = self._pairs_to_make(travel, stale) if self.has_changes else np.zeros_like(laid)
        pending = np.zeros_like(laid)
        if fresh.any():
            cut_off = list(self._cut_off())
            isolated = [flags & ~travel.linked.any(axis=1 - end) for end, flags in enumerate(cut_off)]
            travel = self.lay_estimates(travel, fresh & ~either_end(*isolated), self.detour_factor())
            if self.metadata.roads is not None:
                travel, pending = self._lay_remembered(travel, fresh, cut_off)
            points, new = (
                [side.positions[:, :2] for side in self.sides],
                [c.new | c.moved for c in self.changes],
            )
            travel = with_own_measures(travel, fresh, points, new)
        return Overlay(travel, laid | fresh, pending, stale, borrowing)

    @cached_property
    def notices(self) -> list[Notice]:
        return [*(self._change_notices() if self.has_changes else ()), *self._recorded_notices()]

    @cached_property
    def origin_counts(self) -> list[int]:
        """How many linked pairs have each origin."""
        travel = self.travel or Travel((), ())
        return [
            int(np.count_nonzero(travel.linked & (travel.origins == code))) for code in range(len(ORIGINS))
        ]

    def open_pairs(self, replace_own: bool) -> np.ndarray:
        """The pairs that new travel may replace."""
        return ~self.overlay.travel.supplied | replace_own

    def lay_estimates(self, travel: Travel, where: np.ndarray, factor: float) -> Travel:
        """Give the marked pairs the straight line times a detour factor."""
        (sources, targets), (rows, columns) = self.sides, np.nonzero(where)
        metres = straight_metres(*sources.positions[rows, :2].T, *targets.positions[columns, :2].T)
        distance = np.round(metres * factor / METRES_PER_UNIT[self.unit], _DECIMALS)
        return lay_over(travel, where, {"distance": distance}, ESTIMATED, straight=True)

    def lay_routes(self, travel: Travel, where: np.ndarray, values: Mapping[str, np.ndarray]) -> Travel:
        """Give the marked pairs routed values, with distance in metres. Those that its table lacks are left out."""
        schema = TABLES[TRAVEL_TABLES[self.stage][0]]
        values = {**values, "distance": values["distance"] / METRES_PER_UNIT[self.unit]}
        rounded = {name: np.round(v, _DECIMALS) for name, v in values.items() if schema.column(name)}
        return lay_over(travel, where, rounded, FROM_ROADS)

    def lacks_equipment(self, end: int, index: int) -> bool:
        """Whether a site was renamed and its equipment was not."""
        old, id = self.changes[end].renamed.get(index), self.sides[end].ids[index]
        return (self.stage, end) == ("repair", 0) and old in self.equipped and id not in self.equipped

    def notice(
        self, end: int, index: int, level: Level, fault: str, remedy: str, has_subject: bool = False
    ) -> Notice:
        side = self.sides[end]
        place = side.kinds[index], side.ids[index], side.names[index], side.position_keys[index]
        return Notice(self.stage, *place, level, fault, remedy, has_subject)

    @cached_property
    def _supplied(self) -> list[set[str]]:
        """The ids at each end that have a row which the user supplied."""
        if self.stored is None:
            return [set(), set()]
        ends = self.stored.sources, self.stored.targets
        return [
            set(compress(ids, np.asarray(self.stored.supplied.any(axis=1 - end))))
            for end, ids in enumerate(ends)
        ]

    def _borrow_rows(self, travel: Travel) -> tuple[Travel, np.ndarray, tuple[np.ndarray, ...]]:
        """Give renamed places the rows of their old ids, where they have none under the new."""
        laid = np.zeros_like(travel.linked)
        if any(changes.renamed for changes in self.changes):
            old_ids = (
                [changes.renamed.get(index, id) for index, id in enumerate(side.ids)]
                for side, changes in zip(self.sides, self.changes)
            )
            old = aligned(self.stored, *old_ids)
            laid = old.linked & ~travel.linked
            values = {name: matrix[laid] for name, matrix in old.measures.items()}
            travel = lay_over(travel, laid, values, old.origins[laid], old.straight_lines[laid])
        borrowed = laid & travel.supplied
        renamed = (changes.changed & ~changes.new & ~changes.moved for changes in self.changes)
        return travel, laid, tuple(flags & borrowed.any(axis=1 - end) for end, flags in enumerate(renamed))

    def _pairs_to_make(self, travel: Travel, stale: tuple[np.ndarray, ...]) -> np.ndarray:
        if self.stored is None:
            return np.ones_like(travel.linked)
        ours, routed = travel.linked & ~travel.supplied, self.metadata.roads is not None
        to_fill = [
            changes.new | (changes.moved & ~stale[end] & (ours.any(axis=1 - end) | routed))
            for end, changes in enumerate(self.changes)
        ]
        moved = either_end(*(changes.moved for changes in self.changes))
        return (ours & moved) | (~travel.linked & either_end(*to_fill))

    def _lay_remembered(
        self, travel: Travel, fresh: np.ndarray, cut_off: list[np.ndarray]
    ) -> tuple[Travel, np.ndarray]:
        """The travel with remembered routes over its estimates, and the pairs that were never routed."""
        cells = np.nonzero(fresh)
        tried = np.zeros(len(cells[0]), bool)
        values = {"distance": np.full(len(tried), np.nan)}
        for routes in self.metadata.routes:
            at = routes.find(self.sides[0].position_keys, self.sides[1].position_keys, cells)
            found = (at >= 0) & ~tried
            for name, known in routes.values.items():
                values.setdefault(name, np.full(len(tried), np.nan))[found] = known[at[found]]
            tried |= found
            if tried.all():
                break
        # A place that the roads do not reach at all keeps whatever estimate it has.
        used, has_route = tried.copy(), ~np.isnan(values["distance"])
        for end, changes in enumerate(self.changes):
            reached = np.bincount(cells[end][has_route], minlength=len(self.sides[end])) > 0
            used &= ~((changes.changed | cut_off[end]) & ~reached)[cells[end]]
        where, pending = np.zeros_like(fresh), np.zeros_like(fresh)
        where[cells], pending[cells] = used, ~tried
        travel = self.lay_routes(travel, where, {name: known[used] for name, known in values.items()})
        return travel, pending & np.outer(self.sides[0].placed, self.sides[1].placed)

    def _cut_off(self) -> Iterator[np.ndarray]:
        """Unchanged places known to be out of reach. A new place's estimate must not be the first link of one."""
        known = {n.id for n in self._recorded_notices() if n.level == "unreachable"}
        for side, changes in zip(self.sides, self.changes):
            yield np.array([id in known for id in side.ids], bool) & ~changes.changed

    def _recorded_notices(self) -> Iterator[Notice]:
        """Those whose places still stand where they did, and have not been given travel by the user since."""
        for notice in self.metadata.notices:
            for end, side in enumerate(self.sides) if notice.stage == self.stage else ():
                index = side.index_of.get(notice.id)
                if index is None or side.kinds[index] != notice.kind:
                    continue
                unmoved = side.position_keys[index] == notice.position_key
                if unmoved and (notice.level == "far" or notice.id not in self._supplied[end]):
                    yield replace(notice, name=side.names[index])

    def _change_notices(self) -> Iterator[Notice]:
        overlay, table = self.overlay, TRAVEL_TABLES[self.stage][0]
        guessed = overlay.laid & overlay.travel.straight_lines
        for end, changes in enumerate(self.changes):
            for index, old in changes.renamed.items():
                if self.lacks_equipment(end, index):
                    fault = f"stands where {old} stood, but lacks that id's equipment, so its repair costs differ."
                    remedy = f"Restore its id, or replace {old} in the equipment table."
                    yield self.notice(end, index, "stale", fault, remedy)
                if overlay.borrowing[end][index]:
                    fault = f"stands where {old} stood, so it uses that id's travel."
                    remedy = f"Restore its id, or replace {old} in {table} and wherever else it is named."
                    yield self.notice(end, index, "stale", fault, remedy)
            for index in np.flatnonzero(overlay.stale[end]).tolist():
                fault = (
                    f"has moved or changed shape, so the travel that you supplied for it in {table} is stale."
                )
                remedy = "Undo the change, or in the Travel window replace that travel or accept it as still right."
                yield self.notice(end, index, "stale", fault, remedy)
            estimated = (changes.new | changes.moved) & ~overlay.stale[end] & guessed.any(axis=1 - end)
            waiting = np.asarray(overlay.pending.any(axis=1 - end))
            for index in np.flatnonzero(estimated).tolist():
                yield self.notice(
                    end, index, "estimated", *self._estimate_text(changes.new[index], waiting[index])
                )

    def _estimate_text(self, new: bool, waiting: bool) -> tuple[str, str]:
        fault = f"{'is new' if new else 'has moved'}, so its travel is estimated from straight lines"
        if waiting:
            return f"{fault} until it is routed.", "The dock routes it by itself; elsewhere, run Road travel."
        if self.stored is not None and self.stored.cost is not None:
            fault += ", and may not compare with the costs that you supplied"
        remedy = f"To replace that, use the Travel window or edit {TRAVEL_TABLES[self.stage][0]}."
        return f"{fault}.", f"{remedy} If you only changed its id, change it back." if new else remedy
