"""One stage's travel for the places that the study has now, with who made each pair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.network import ESTIMATED, FROM_ROADS, FROM_TABLE, MEASURES, METRES_PER_UNIT, Travel
from ...engine.straight_line import straight_metres
from .places import Places, indexes

NO_LINK, OWN, OWN_ESTIMATE, ROADS, STRAIGHT = range(5)
# The `source` of a row that is written for each code. The last two are the plugin's to replace.
SOURCE_TEXTS = (None, "table", "estimated", "roads", "straight line")
_ORIGINS = np.array([FROM_TABLE, FROM_TABLE, ESTIMATED, FROM_ROADS, ESTIMATED], np.uint8)
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Grid:
    """A row per source and a column per target. `made` holds the codes above; a measure may be left out."""

    made: np.ndarray
    measures: dict[str, np.ndarray]

    @classmethod
    def of(cls, travel: Travel | None, sources: Sequence[str], targets: Sequence[str]) -> Grid:
        """Every estimate counts as the user's own here, since a Travel does not say who made it."""
        grid = cls(np.zeros((len(sources), len(targets)), np.uint8), {})
        if travel is None or not len(travel.sources) or not len(travel.targets):
            return grid
        rows, columns = indexes(travel.sources, sources), indexes(travel.targets, targets)
        cells = np.ix_(rows, columns)
        for name in MEASURES:
            if getattr(travel, name) is not None:
                matrix = grid.measures[name] = getattr(travel, name)[cells]
                matrix[rows < 0] = matrix[:, columns < 0] = np.nan
                grid.made[~np.isnan(matrix)] = OWN
        if travel.origin is not None:
            linked, origin = grid.made == OWN, travel.origin[cells]
            grid.made[linked & (origin == FROM_ROADS)] = ROADS
            grid.made[linked & (origin == ESTIMATED)] = OWN_ESTIMATE
        return grid

    @property
    def own(self) -> np.ndarray:
        return (self.made == OWN) | (self.made == OWN_ESTIMATE)

    def copy(self) -> Grid:
        return Grid(self.made.copy(), {name: matrix.copy() for name, matrix in self.measures.items()})

    def put(self, cells: Any, made: Any, **values: np.ndarray) -> None:
        """Replace the cells' travel, in place. A cell that gets no value at all has no link."""
        known = np.zeros(self.made[cells].shape, bool)
        for name in {*self.measures, *values}:
            if name not in self.measures:
                self.measures[name] = np.full(self.made.shape, np.nan)
            given = values.get(name, np.nan)
            # One spelling of NaN, as the bytes of a matrix decide whether a result is out of date.
            self.measures[name][cells] = np.where(np.isnan(given), np.nan, given)
            known |= ~np.isnan(given)
        self.made[cells] = np.where(known, made, NO_LINK)

    def put_trips(self, cells: Any, metres: np.ndarray, hours: np.ndarray, unit: str) -> None:
        distance = np.round(metres / METRES_PER_UNIT[unit], _DECIMALS)
        self.put(cells, ROADS, distance=distance, time=np.round(hours, _DECIMALS))

    def put_estimates(
        self, where: np.ndarray, sources: Places, targets: Places, factor: float, unit: str
    ) -> None:
        rows, columns = np.nonzero(where)
        metres = straight_metres(*sources.positions[rows, :2].T, *targets.positions[columns, :2].T)
        self.put(where, STRAIGHT, distance=np.round(metres * factor / METRES_PER_UNIT[unit], _DECIMALS))

    def travel(self, sources: Sequence[str], targets: Sequence[str]) -> Travel:
        """With the digest of the Travel that would be read from this grid's rows once they are stored."""
        rows, columns = (np.flatnonzero(self.made.any(axis=axis)) for axis in (1, 0))
        cells = np.s_[:, :] if (len(rows), len(columns)) == self.made.shape else np.ix_(rows, columns)
        matrices = {name: m[cells] for name, m in self.measures.items() if not np.isnan(m).all()}
        origin = _ORIGINS[self.made[cells]]
        return Travel(
            tuple(sources[row] for row in rows),
            tuple(targets[column] for column in columns),
            origin=origin if origin.any() else None,
            **matrices,
        )
