"""The places at one end of a stage's links, and which were added, moved or renamed since travel was made."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs.network import Kind

# The longitude and latitude of a place's anchor, and a size that changes when a route is redrawn around it.
Position = tuple[float, float, float]
Positions = dict[tuple[Kind, str], Position]

# Recorded for a place whose rows are stale wherever it stands.
NOWHERE: Position = (math.nan, math.nan, math.nan)
# In degrees: about a metre, so that the noise of a change of CRS is no move.
LEAST_MOVE = 1e-5


@dataclass(frozen=True, eq=False)
class Places:
    """`positions` has a Position for each place, NaN if it has no location. The engine never reads `geometries`."""

    kinds: Sequence[Kind]
    ids: Sequence[str]
    names: Sequence[str]
    geometries: Sequence[Any]
    positions: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    def __add__(self, other: Places) -> Places:
        return Places(
            [*self.kinds, *other.kinds],
            [*self.ids, *other.ids],
            [*self.names, *other.names],
            [*self.geometries, *other.geometries],
            np.concatenate([self.positions, other.positions]),
        )

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(repr((self.ids, self.names)).encode() + self.positions.tobytes()).digest()

    @cached_property
    def index_of(self) -> dict[str, int]:
        return {id: index for index, id in enumerate(self.ids)}

    @cached_property
    def position_keys(self) -> list[str]:
        return list(map(position_key, self.positions.tolist()))

    @cached_property
    def placed(self) -> np.ndarray:
        return np.isfinite(self.positions).all(axis=1)

    def marked(self, flags: ArrayLike) -> set[tuple[Kind, str]]:
        """The kind and id of each place whose flag is set."""
        return {(self.kinds[index], self.ids[index]) for index in np.flatnonzero(flags)}


@dataclass(frozen=True, eq=False)
class PlaceChanges:
    """A flag for each place. `renamed` has the old id, by index, of each that stands where a vanished one stood."""

    new: np.ndarray
    moved: np.ndarray
    renamed: dict[int, str]

    @property
    def changed(self) -> np.ndarray:
        changed = self.new | self.moved
        changed[list(self.renamed)] = True
        return changed


def position_key(position: Iterable[float]) -> str:
    """Text that is equal for equal positions."""
    return " ".join(f"{value:.6f}" for value in position)


def find_changes(places: Places, kinds: Collection[Kind], recorded: Positions) -> PlaceChanges:
    """Compare the places with the positions that were recorded for places of these kinds."""
    keys = list(zip(places.kinds, places.ids))
    known = np.array([key in recorded for key in keys], bool)
    before = np.array([recorded.get(key, NOWHERE) for key in keys], float).reshape(-1, 3)
    shifted = (np.abs(places.positions - before) > LEAST_MOVE).any(axis=1) | np.isnan(before[:, 0])
    new, renamed = places.placed & ~known, {}
    if new.any():
        vanished: dict[tuple[Kind, str], list[str]] = {}
        for (kind, id), position in sorted(recorded.items(), reverse=True):
            if kind in kinds and id not in places.index_of:
                vanished.setdefault((kind, position_key(position[:2])), []).append(id)
        for index in sorted(np.flatnonzero(new).tolist(), key=places.ids.__getitem__):
            kind, now = places.kinds[index], places.positions[index]
            ids = vanished.get((kind, position_key(now[:2])))
            if ids and not abs(recorded[kind, ids[-1]][2] - now[2]) > LEAST_MOVE:
                renamed[index], new[index] = ids.pop(), False
    return PlaceChanges(new, places.placed & known & shifted, renamed)
