"""One stage's stored travel, with what added, moved and renamed places need laid over it in memory."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ...engine.network import Stage, Travel
from .changes import Changes
from .grid import NO_LINK, OWN_ESTIMATE, ROADS, STRAIGHT, Grid
from .metadata import Notice, TravelMetadata
from .places import Places


@dataclass(frozen=True, eq=False)
class Overlay:
    """`laid` marks the pairs that are not as stored, and `pending` those of them that wait to be routed.

    `stale` and `borrowing` have a flag per source, then per target: it has moved away from the user's own
    rows, or uses the own rows of its old id.
    """

    grid: Grid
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
    changes: tuple[Changes, Changes]
    metadata: TravelMetadata
    unit: str
    equipped: Collection[str]
    detour_factor: Callable[[], float]
    straight_pairs: Callable[[], Iterable[tuple[str, str]]]

    @cached_property
    def has_changes(self) -> bool:
        """With no rows and no roads there are none: the engine estimates from where the places stand."""
        followed = self.stored is not None or self.metadata.roads is not None
        return followed and all(self.sides) and any(changes.changed.any() for changes in self.changes)

    @property
    def has_own_rows(self) -> bool:
        """Whether the user supplied any row of the table, be it for a place of another scenario."""
        return bool(self._supplied[0])

    @cached_property
    def _supplied(self) -> list[set[str]]:
        """The sources, then the targets, that have a row of the user's own."""
        if self.stored is None:
            return [set(), set()]
        ends = self.stored.sources, self.stored.targets
        own = self._stored_grid(*ends).own
        return [set(compress(ids, np.asarray(own.any(axis=1 - end)))) for end, ids in enumerate(ends)]

    @cached_property
    def travel(self) -> Travel | None:
        """It leaves out the places of other scenarios, so that their rows never make a result out of date."""
        stored, (sources, targets) = self.stored, self.sides
        if self.has_changes:
            return self.overlay.grid.travel(sources.ids, targets.ids)
        if stored is None or not all(self.sides):
            return None
        if sources.index_of.keys() >= {*stored.sources} and targets.index_of.keys() >= {*stored.targets}:
            return stored
        return Grid.of(stored, sources.ids, targets.ids).travel(sources.ids, targets.ids)

    @cached_property
    def overlay(self) -> Overlay:
        grid = self._stored_grid(*(side.ids for side in self.sides))
        laid, borrowing = self._borrow_rows(grid)
        own = grid.own
        stale = tuple(changes.moved & own.any(axis=1 - end) for end, changes in enumerate(self.changes))
        fresh = self._pairs_to_make(grid, stale) if self.has_changes else np.zeros_like(laid)
        pending = np.zeros_like(laid)
        if fresh.any():
            cut_off = list(self._cut_off())
            isolated = [flags & ~grid.made.any(axis=1 - end) for end, flags in enumerate(cut_off)]
            grid.put_estimates(fresh & ~_crossing(*isolated), *self.sides, self.detour_factor(), self.unit)
            if self.metadata.roads is not None:
                pending = self._put_routed(grid, fresh, cut_off)
        return Overlay(grid, laid | fresh, pending, stale, borrowing)

    @cached_property
    def notices(self) -> list[Notice]:
        return [*(self._change_notices() if self.has_changes else ()), *self._recorded_notices()]

    def lacks_equipment(self, end: int, index: int) -> bool:
        """Whether a site was renamed and its equipment was not."""
        old, id = self.changes[end].renamed.get(index), self.sides[end].ids[index]
        return (self.stage, end) == ("repair", 0) and old in self.equipped and id not in self.equipped

    def notice(self, side: Places, index: int, level: str, text: str) -> Notice:
        place = side.kinds[index], side.ids[index], side.names[index], side.position_keys[index]
        return Notice(self.stage, *place, level, text)  # type: ignore[arg-type]

    def _stored_grid(self, sources: Sequence[str], targets: Sequence[str]) -> Grid:
        rows, columns = ({id: index for index, id in enumerate(ids)} for ids in (sources, targets))
        grid = Grid.of(self.stored, sources, targets)
        for source, target in self.straight_pairs() if (grid.made == OWN_ESTIMATE).any() else ():
            if (
                source in rows
                and target in columns
                and grid.made[rows[source], columns[target]] == OWN_ESTIMATE
            ):
                grid.made[rows[source], columns[target]] = STRAIGHT
        return grid

    def _borrow_rows(self, grid: Grid) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        """Give renamed places the rows of their old ids, where they have none under the new."""
        laid = np.zeros(grid.made.shape, bool)
        renamed = [changes.changed & ~changes.new & ~changes.moved for changes in self.changes]
        if any(flags.any() for flags in renamed):
            old = self._stored_grid(
                *(
                    [changes.renamed.get(index, id) for index, id in enumerate(side.ids)]
                    for side, changes in zip(self.sides, self.changes)
                )
            )
            laid = (grid.made == NO_LINK) & (old.made != NO_LINK)
            grid.put(laid, old.made[laid], **{name: matrix[laid] for name, matrix in old.measures.items()})
        borrowed = laid & grid.own
        return laid, tuple(flags & borrowed.any(axis=1 - end) for end, flags in enumerate(renamed))

    def _pairs_to_make(self, grid: Grid, stale: tuple[np.ndarray, ...]) -> np.ndarray:
        if self.stored is None:
            return np.ones(grid.made.shape, bool)
        ours = grid.made >= ROADS
        routed = self.metadata.roads is not None
        to_fill = [
            changes.new | (changes.moved & ~stale[end] & (ours.any(axis=1 - end) | routed))
            for end, changes in enumerate(self.changes)
        ]
        moved = _crossing(*(changes.moved for changes in self.changes))
        return (ours & moved) | ((grid.made == NO_LINK) & _crossing(*to_fill))

    def _put_routed(self, grid: Grid, fresh: np.ndarray, cut_off: list[np.ndarray]) -> np.ndarray:
        """Lay remembered trips over the estimates, and return the pairs that were never routed."""
        cells = np.nonzero(fresh)
        values, tried = np.full((2, len(cells[0])), np.nan), np.zeros(len(cells[0]), bool)
        for trips in self.metadata.trips:
            at = trips.find(self.sides[0].position_keys, self.sides[1].position_keys, cells)
            found = (at >= 0) & ~tried
            values[:, found] = trips.metres[at[found]], trips.hours[at[found]]
            tried |= found
            if tried.all():
                break
        # A place that the roads do not reach at all keeps whatever estimate it has.
        stranded = np.zeros_like(tried)
        for end, changes in enumerate(self.changes):
            reached = np.bincount(cells[end][~np.isnan(values[0])], minlength=len(self.sides[end])) > 0
            stranded |= ((changes.changed | cut_off[end]) & ~reached)[cells[end]]
        used = tried & ~stranded
        grid.put_trips((cells[0][used], cells[1][used]), values[0, used], values[1, used], self.unit)
        pending = np.zeros_like(fresh)
        pending[cells] = ~tried
        return pending & np.outer(*(side.placed for side in self.sides))

    def _cut_off(self) -> Iterator[np.ndarray]:
        """Unchanged places known to be out of reach. A newcomer's estimate must not be the first link of one."""
        known = {n.id for n in self._recorded_notices() if n.level == "unreachable"}
        for side, changes in zip(self.sides, self.changes):
            yield np.array([id in known for id in side.ids], bool) & ~changes.changed

    def _recorded_notices(self) -> Iterator[Notice]:
        """Those whose places still stand where they did, and have not been given travel by the user since."""
        for notice in self.metadata.notices:
            for end, side in enumerate(self.sides) if notice.stage == self.stage else ():
                index = side.index_of.get(notice.id)
                if index is None or (side.kinds[index], side.position_keys[index]) != (
                    notice.kind,
                    notice.spot,
                ):
                    continue
                if notice.level == "far" or notice.id not in self._supplied[end]:
                    yield self.notice(side, index, notice.level, notice.text)

    def _change_notices(self) -> Iterator[Notice]:
        overlay, table = self.overlay, f"{self.stage}_travel"
        guessed = overlay.laid & (overlay.grid.made == STRAIGHT)
        for end, (side, changes) in enumerate(zip(self.sides, self.changes)):
            for index, old in changes.renamed.items():
                if self.lacks_equipment(end, index):
                    text = (
                        f"It stands where {old} stood, but lacks that id's equipment, so its repair costs differ. "
                        f"Restore its id, or replace {old} in the equipment table."
                    )
                    yield self.notice(side, index, "stale", text)
                if overlay.borrowing[end][index]:
                    text = (
                        f"It stands where {old} stood, so it uses that id's travel. "
                        f"Restore its id, or replace {old} in {table} and wherever else it is named."
                    )
                    yield self.notice(side, index, "stale", text)
            for index in np.flatnonzero(overlay.stale[end]).tolist():
                text = (
                    f"It has moved or changed shape, so the travel that you supplied for it in {table} is stale. "
                    "Undo the change, or in the Travel window replace that travel or accept it as still right."
                )
                yield self.notice(side, index, "stale", text)
            estimated = (changes.new | changes.moved) & ~overlay.stale[end] & guessed.any(axis=1 - end)
            waiting = np.asarray(overlay.pending.any(axis=1 - end))
            for index in np.flatnonzero(estimated).tolist():
                yield self.notice(
                    side, index, "estimated", self._estimate_text(changes.new[index], waiting[index])
                )

    def _estimate_text(self, new: bool, waiting: bool) -> str:
        cause = "It is new" if new else "It has moved"
        if waiting:
            return (
                f"{cause}, so its travel is estimated from straight lines until it is routed. "
                "The dock routes it by itself; elsewhere, run Road travel."
            )
        mixed = self.stored is not None and self.stored.cost is not None
        return (
            f"{cause}, so its travel is estimated from straight lines"
            f"{', and may not compare with the costs that you supplied' if mixed else ''}. "
            f"To replace that, use the Travel window or edit {self.stage}_travel."
            f"{' If you only changed its id, change it back.' if new else ''}"
        )


def _crossing(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The pairs with one of these places at either end."""
    return sources[:, None] | targets
