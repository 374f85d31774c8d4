"""Travel for a new place in the same measures as the study's own rows, by a fit to those rows.

A table may give a `cost` or a `response` that neither roads nor straight lines do. Left empty, a new garage would be
priced by another formula than its neighbours, or be timed to the near end of each sector and they to the far one.
Each is fitted to the distance or time, and then corrected by what the fit misses at the nearest known place.

A fit that explains less than a quarter of the variance is not used. Within 200 m of a known place, estimated
distances and times are corrected likewise.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..geography.straight_line import geocentric, straight_metres
from ..inputs.errors import Problem
from ..inputs.network import ESTIMATED, STAGES, Network, Travel
from ..inputs.schema import TRAVEL_TABLES

# A place within so many metres of a known one shares its roads, so its distances and times are corrected too.
NEXT_DOOR = 200.0
# A fit that explains less than this share of a measure's variance is no estimate of it.
LEAST_EXPLAINED = 0.25
_MOST_FITTED, _CELLS_AT_A_TIME = 50_000, 1 << 22


def with_own_measures(
    travel: Travel, fresh: np.ndarray, points: Sequence[np.ndarray], new: Sequence[np.ndarray]
) -> Travel:
    """Complete the `fresh` pairs. For the sources, then the targets, `points` are positions and `new` flags."""
    known = travel.supplied & ~fresh
    cells = np.nonzero(fresh & travel.linked)
    if not (len(cells[0]) and known.any()):
        return travel
    twins, apart = _twins(cells, known, points, new)

    def straight(at: tuple[np.ndarray, ...]) -> np.ndarray:
        return straight_metres(*points[0][at[0]].T, *points[1][at[1]].T)

    matrices: dict[str, Any] = dict(travel.measures)
    sample = tuple(i[:: len(i) // _MOST_FITTED + 1] for i in np.nonzero(known))

    def fill(name: str, basis: str, wanted: np.ndarray) -> np.ndarray:
        """Fit a measure to another, or to straight lines where the known rows lack that. Gives the pairs filled."""
        values, other = matrices[name], matrices.get(basis)
        has_basis = (
            other is not None and np.isfinite(other[sample]).any() and np.isfinite(other[cells][wanted]).all()
        )

        def x(at: tuple[np.ndarray, ...]) -> np.ndarray:
            return other[at] if has_basis and other is not None else straight(at)

        line = _fit(x(sample), values[sample]) if wanted.any() else None
        if line is None:
            return np.zeros_like(wanted)
        missed = np.where(known[twins], values[twins] - np.polyval(line, x(twins)), np.nan)
        estimate = np.maximum(np.polyval(line, x(cells)) + np.nan_to_num(missed), 0.0).round(6)
        wanted = wanted & np.isfinite(estimate) & (np.isfinite(missed) | (name in ("cost", "response")))
        matrices[name] = values.copy()
        matrices[name][cells[0][wanted], cells[1][wanted]] = estimate[wanted]
        return wanted

    beside = (apart < NEXT_DOOR) & travel.straight_lines[cells]
    for name, basis in (("distance", ""), ("time", "distance")):
        if name in matrices:
            fill(name, basis, beside)
    fitted = np.zeros(len(cells[0]), bool)
    for name, basis in (("cost", "distance"), ("response", "time")):
        if _is_usual(travel, name, travel.linked & ~fresh):
            fitted |= fill(name, basis, np.isnan(matrices[name][cells]))
    origin, guessed = travel.origins.copy(), travel.straight_lines.copy()
    at = cells[0][fitted], cells[1][fitted]
    origin[at], guessed[at] = ESTIMATED, True
    return replace(travel, origin=origin, straight=guessed, **matrices)


def check_own_measures(network: Network, garages: Sequence[str]) -> Iterator[Problem]:
    """New garages whose travel lacks a measure that the study's own rows have, and so cannot be set beside them."""
    for stage in STAGES:
        if (travel := network.travel(stage)) is None:
            continue
        is_new = np.isin(np.array(travel.targets if stage == "sector" else travel.sources), garages)
        theirs = travel.linked & (is_new if stage == "sector" else is_new[:, None])
        for name in ("cost", "response"):
            if not _is_usual(travel, name, travel.linked & ~theirs) or not travel.supplied.any():
                continue
            if np.isnan(travel.measures[name][theirs]).any():
                fault = (
                    f"Its rows have a {name} of their own, which does not follow from distance closely enough to be "
                    "estimated for a new place."
                )
                remedy = (
                    f"Add the place as a candidate with rows of its own and use Suggest, or empty the {name}."
                )
                yield Problem(TRAVEL_TABLES[stage][0], "", name, fault, remedy)


def _is_usual(travel: Travel, name: str, old: np.ndarray) -> bool:
    """Whether most of the `old` pairs have a measure. A few that do are exceptions, such as a toll."""
    matrix = travel.measures.get(name)
    return matrix is not None and bool(2 * np.count_nonzero(old & ~np.isnan(matrix)) > np.count_nonzero(old))


def _fit(x: np.ndarray, y: np.ndarray) -> np.ndarray | None:
    """The slope and intercept of a line, or None if there is none worth the name."""
    usable = np.isfinite(x) & np.isfinite(y)
    x, y = x[usable], y[usable]
    if not len(x) or not x.any():
        return None
    if np.ptp(x) <= 1e-9 * x.max():
        return np.array([y.mean() / x.mean(), 0.0])
    line = np.polyfit(x, y, 1)
    unexplained = np.square(y - np.polyval(line, x)).mean()
    return line if not np.ptp(y) or (line[0] > 0 and unexplained <= (1 - LEAST_EXPLAINED) * y.var()) else None


def _twins(
    cells: tuple[np.ndarray, ...], known: np.ndarray, points: Sequence[np.ndarray], new: Sequence[np.ndarray]
) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """For each pair, the one with the nearest known place at each end that is new, and the metres to that."""
    twins, apart = [], np.zeros(len(cells[0]))
    for end, (index, at, is_new) in enumerate(zip(cells, points, new)):
        placed = np.isfinite(at).all(axis=1)
        old, nearest = np.flatnonzero(known.any(axis=1 - end) & ~is_new & placed), np.arange(len(at))
        movers, space = np.flatnonzero(is_new & placed), np.column_stack(geocentric(*at.T))
        metres = np.where(is_new, np.inf, 0.0)
        for block in (
            np.array_split(movers, len(movers) * len(old) // _CELLS_AT_A_TIME + 1) if len(old) else ()
        ):
            gaps = np.linalg.norm(space[block, None] - space[old], axis=2)
            nearest[block], metres[block] = old[gaps.argmin(axis=1)], gaps.min(axis=1)
        twins.append(nearest[index])
        apart += metres[index]
    return tuple(twins), apart
