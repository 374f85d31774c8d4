"""Operations on travel matrices. Each gives a new Travel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..inputs.network import FROM_TABLE, Travel


@dataclass(frozen=True, eq=False)
class RoutedPairs:
    """Remembered routes between position keys, which stay true whatever the places' ids.

    `pairs` is sorted, and is source index × number of targets + target index. `values` has an array for each
    measure, with distance in metres. A pair with no route has NaN.
    """

    sources: np.ndarray
    targets: np.ndarray
    pairs: np.ndarray
    values: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, sources: Any, targets: Any, values: Mapping[str, Any]) -> RoutedPairs:
        """From the source key, target key and values of each pair."""
        starts, rows = np.unique(sources, return_inverse=True)
        ends, columns = np.unique(targets, return_inverse=True)
        pairs, first = np.unique(rows.astype(np.int64) * len(ends) + columns, return_index=True)
        return cls(starts, ends, pairs, {name: np.asarray(v, float)[first] for name, v in values.items()})

    @classmethod
    def of_block(cls, sources: Any, targets: Any, values: Mapping[str, np.ndarray]) -> RoutedPairs:
        """From the keys of the rows and of the columns, and a matrix for each measure."""
        (starts, rows), (ends, columns) = (np.unique(keys, return_index=True) for keys in (sources, targets))
        cells, pairs = np.ix_(rows, columns), np.arange(len(rows) * len(columns), dtype=np.int64)
        return cls(starts, ends, pairs, {name: matrix[cells].ravel() for name, matrix in values.items()})

    def find(self, sources: Sequence[str], targets: Sequence[str], cells: tuple[Any, ...]) -> np.ndarray:
        """The index of the route for each cell of a matrix with these keys, or -1."""
        columns = _indexes(self.targets.tolist(), targets)[cells[1]]
        rows = _indexes(self.sources.tolist(), sources)[cells[0]] if (columns >= 0).any() else columns
        pairs = rows.astype(np.int64) * len(self.targets) + columns
        at = np.minimum(np.searchsorted(self.pairs, pairs), len(self.pairs) - 1)
        return np.where((rows >= 0) & (columns >= 0) & (self.pairs[at] == pairs), at, -1)


def aligned(travel: Travel | None, sources: Sequence[str], targets: Sequence[str]) -> Travel:
    """The travel with exactly these rows and columns. An id that it lacks has no link."""
    if travel is None or not len(travel.sources) or not len(travel.targets):
        return Travel(sources, targets)
    rows, columns = _indexes(travel.sources, sources), _indexes(travel.targets, targets)
    cells = np.ix_(rows, columns)
    unlinked = ~travel.linked[cells] | either_end(rows < 0, columns < 0)
    matrices = {name: matrix[cells] for name, matrix in _matrices(travel).items()}
    for name, matrix in matrices.items():
        matrix[unlinked] = np.nan if name in travel.measures else 0
    return Travel(sources, targets, **matrices)


def lay_over(
    travel: Travel, where: np.ndarray, values: Mapping[str, Any], origin: Any, straight: Any = False
) -> Travel:
    """Replace the pairs marked in `where`. `values` has an array for each measure, with one entry a pair.

    A measure that is not given becomes unknown for those pairs, and a pair with no value has no link.
    """
    matrices: dict[str, Any] = {}
    known = np.zeros(np.count_nonzero(where), bool)
    for name in {*travel.measures, *values}:
        given = values.get(name, np.nan)
        matrix = travel.measures[name].copy() if name in travel.measures else np.full(where.shape, np.nan)
        # One spelling of NaN, as the bytes of a matrix decide whether a result is out of date.
        matrix[where] = np.where(np.isnan(given), np.nan, given)
        matrices[name] = matrix
        known |= ~np.isnan(given)
    matrices["origin"], matrices["straight"] = travel.origins.copy(), travel.straight_lines.copy()
    matrices["origin"][where] = np.where(known, origin, FROM_TABLE)
    matrices["straight"][where] = known & straight
    return replace(travel, **matrices)


def trimmed(travel: Travel) -> Travel:
    """Without the places and matrices that hold nothing: what reading its rows from a table would give."""
    rows, columns = (np.flatnonzero(travel.linked.any(axis=axis)) for axis in (1, 0))
    cells: Any = np.s_[:, :] if (len(rows), len(columns)) == travel.linked.shape else np.ix_(rows, columns)
    matrices = {
        name: matrix[cells]
        for name, matrix in _matrices(travel).items()
        if (not np.isnan(matrix).all() if name in travel.measures else matrix.any())
    }
    return Travel(
        tuple(travel.sources[i] for i in rows), tuple(travel.targets[i] for i in columns), **matrices
    )


def either_end(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The pairs that have a marked source or a marked target."""
    return sources[:, None] | targets


def _matrices(travel: Travel) -> dict[str, Any]:
    makers = {"origin": travel.origin, "straight": travel.straight}
    return travel.measures | {name: matrix for name, matrix in makers.items() if matrix is not None}


def _indexes(known: Sequence[str], wanted: Iterable[str]) -> np.ndarray:
    """The index of each wanted text among the known ones, or -1."""
    index_of = {text: index for index, text in enumerate(known)}
    return np.array([index_of.get(text, -1) for text in wanted], np.intp)
