"""The places at the two ends of a stage's links, and where each stands."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsGeometry

from ...engine.network import SOURCE_KINDS, TABLE_OF, TARGET_KIND, Kind, Stage
from ..geometry import LINE, POINT

if TYPE_CHECKING:
    from ..study.inputs import StudyTable


@dataclass(frozen=True, eq=False)
class Places:
    """The sources, or the targets, of a stage.

    `marks` has a row per place: the longitude and latitude of its anchor, NaN if it has none, and a size that
    changes when a route is redrawn around the same anchor.
    """

    kinds: Sequence[Kind]
    ids: Sequence[str]
    names: Sequence[str]
    geometries: Sequence[QgsGeometry | None]
    positions: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(repr((self.ids, self.names)).encode() + self.positions.tobytes()).digest()

    @cached_property
    def index_of(self) -> dict[str, int]:
        return {id: index for index, id in enumerate(self.ids)}

    @cached_property
    def position_keys(self) -> list[str]:
        return list(map(spot_of, self.positions.tolist()))

    @cached_property
    def placed(self) -> np.ndarray:
        return np.isfinite(self.positions).all(axis=1)


def spot_of(mark: Iterable[float]) -> str:
    """Text that is equal for places that stand on one spot and have one size, whatever their ids."""
    return " ".join(f"{value:.6f}" for value in mark)


def sides(tables: Mapping[str, StudyTable], stage: Stage) -> tuple[Places, Places]:
    parts = [_side(tables, kind) for kind in SOURCE_KINDS[stage]]
    sources = parts[0]
    if len(parts) > 1:
        sources = Places(
            [kind for part in parts for kind in part.kinds],
            [id for part in parts for id in part.ids],
            [name for part in parts for name in part.names],
            [geometry for part in parts for geometry in part.geometries],
            np.concatenate([part.positions for part in parts]),
        )
    return sources, _side(tables, TARGET_KIND[stage])


def indexes(known: Sequence[str], wanted: Iterable[str]) -> np.ndarray:
    """The position of each wanted text among the known ones, or -1."""
    position = {text: index for index, text in enumerate(known)}
    return np.array([position.get(text, -1) for text in wanted], np.intp)


def _side(tables: Mapping[str, StudyTable], kind: Kind) -> Places:
    table = tables[TABLE_OF[kind]]
    if "side" not in table.derived:
        ids, names, lons, lats = map(table.table.column, ("id", "name", "lon", "lat"))
        rows = [row for id, row in table.index_of.items() if id is not None]
        geometries = [table.geometries[row] for row in rows]
        marks = [(lons[row], lats[row], size_of(geometry)) for row, geometry in zip(rows, geometries)]
        table.derived["side"] = Places(
            [kind] * len(rows),
            [ids[row] for row in rows],
            [names[row] or ids[row] for row in rows],
            geometries,
            np.array(marks, float).reshape(-1, 3),
        )
    return table.derived["side"]


def size_of(geometry: QgsGeometry | None) -> float:
    """A line's length in degrees, or how many points there are beyond the first."""
    if geometry is not None and geometry.type() == LINE:
        return geometry.length()
    return geometry.constGet().nCoordinates() - 1 if geometry is not None and geometry.type() == POINT else 0
