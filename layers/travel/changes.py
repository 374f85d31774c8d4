"""Which places are not as they were when their travel was made."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...engine.network import Kind
from .metadata import NOWHERE, Positions
from .places import Places, spot_of

# In degrees: about a metre, so that the noise of a change of CRS is no move.
STILL = 1e-5


@dataclass(frozen=True, eq=False)
class Changes:
    """A flag per place. `renamed` has the old id, by index, of each that stands where a vanished one stood."""

    new: np.ndarray
    moved: np.ndarray
    renamed: dict[int, str]

    @property
    def changed(self) -> np.ndarray:
        changed = self.new | self.moved
        changed[list(self.renamed)] = True
        return changed


def find_changes(side: Places, kinds: Collection[Kind], positions: Positions) -> Changes:
    places = list(zip(side.kinds, side.ids))
    known = np.array([place in positions for place in places], bool)
    before = np.array([positions.get(place, NOWHERE) for place in places], float).reshape(-1, 3)
    shifted = (np.abs(side.positions - before) > STILL).any(axis=1) | np.isnan(before[:, 0])
    new, renamed = side.placed & ~known, {}
    if new.any():
        vanished: dict[tuple[Kind, str], list[str]] = {}
        for (kind, id), mark in sorted(positions.items(), reverse=True):
            if kind in kinds and id not in side.index_of:
                vanished.setdefault((kind, spot_of(mark[:2])), []).append(id)
        for index in sorted(np.flatnonzero(new).tolist(), key=side.ids.__getitem__):
            for id in (ids := vanished.get((side.kinds[index], spot_of(side.positions[index, :2])), []))[-1:]:
                if not abs(positions[side.kinds[index], id][2] - side.positions[index, 2]) > STILL:
                    renamed[index], new[index] = ids.pop(), False
    return Changes(new, side.placed & known & shifted, renamed)
