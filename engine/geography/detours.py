"""The user's own travel compared with straight lines, to catch a wrong unit or a wrong row.

A table's unit is doubted if its median detour is outside LIKELY_DETOUR (POSSIBLE_DETOUR for one or two rows), or
its median speed along the straight line is outside 4 to 200 km/h. A row is doubted outside ROW_DETOUR, or 0.4 to
200 km/h. A trip may end anywhere in a sector, so a row has a leeway of twice the usual way to the nearest garage,
and at least 1 km.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..inputs.errors import Problem
from ..inputs.network import (
    FROM_TABLE,
    METRES_PER_UNIT,
    SOURCE_KINDS,
    STAGES,
    TARGET_KIND,
    Network,
    Stage,
    Travel,
)
from ..inputs.schema import TRAVEL_TABLES
from ..text.numbers import fixed, in_full, number, significant
from ..text.wording import counted
from .straight_line import known_points, straight_metres

# Bounds on the median of distance over straight line: outside the first pair it is unlikely, then impossible.
LIKELY_DETOUR, POSSIBLE_DETOUR = (0.98, 1.9), (0.3, 10.0)
# Bounds on one row's distance over its straight line, after the leeway of its ends.
ROW_DETOUR = (0.5, 10.0)
# Bounds on speed along the straight line, in metres an hour.
POSSIBLE_SPEED = (4_000.0, 200_000.0)
LEEWAY_METRES = 1_000.0
FEWEST_TYPICAL, MOST_ROWS_SAMPLED = 3, 500
_CHUNK_ROWS = 256
_UNITS = {"metres": 1.0, "feet": 0.3048, "kilometres": METRES_PER_UNIT["km"], "miles": METRES_PER_UNIT["mi"]}

_compared: WeakKeyDictionary[Travel, tuple[object, tuple[Problem, ...]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Detours:
    """`typical` is the median of distance over straight line. Only an impossible one is more than a warning."""

    typical: float | None
    problems: tuple[Problem, ...]


def check_detours(network: Network) -> Iterator[Problem]:
    """Warnings only, since it may be the positions that are rough, and a solve does not need them."""
    for stage in STAGES:
        travel, unit = network.travel(stage), network.settings.distance_unit
        if travel is None or unit not in METRES_PER_UNIT:
            continue
        starts = known_points(network, SOURCE_KINDS[stage], travel.sources)
        ends = known_points(network, (TARGET_KIND[stage],), travel.targets)
        key = (stage, unit, starts.tobytes(), ends.tobytes())
        known = _compared.get(travel)
        if known is None or known[0] != key:
            known = _compared[travel] = key, measure_detours(stage, travel, starts, ends, unit).problems
        yield from (replace(problem, warning=True) for problem in known[1])


def measure_detours(stage: Stage, travel: Travel, starts: np.ndarray, ends: np.ndarray, unit: str) -> Detours:
    """`starts` and `ends` hold the longitude and latitude of each source and target, or NaN."""
    own = travel.linked & (travel.origins == FROM_TABLE)
    own &= np.outer(*((np.abs(points) <= (180, 90)).all(axis=1) for points in (starts, ends)))
    if not own.any():
        return Detours(None, ())
    pairs = _OwnPairs(stage, travel, own, starts, ends, unit)
    typical, problems = None, []
    if travel.distance is not None:
        typical = pairs.median_ratio(travel.distance, METRES_PER_UNIT[unit])
        problems += list(_check_distance_unit(pairs, typical)) or pairs.check_rows("distance")
    for field, hours in (("time", travel.time), ("response", travel.response)):
        if hours is not None:
            pace = pairs.median_ratio(hours, 1.0)
            problems += list(_check_time_unit(pairs, field, pace)) or pairs.check_rows(field)
    return Detours(typical, tuple(problems))


class _OwnPairs:
    """The pairs that have the user's own travel and a position at each end."""

    def __init__(
        self, stage: Stage, travel: Travel, own: np.ndarray, starts: np.ndarray, ends: np.ndarray, unit: str
    ) -> None:
        self.table, self.unit = TRAVEL_TABLES[stage][0], unit
        self._travel, self._own, self._starts, self._ends = travel, own, starts, ends
        self.count = int(np.count_nonzero(own))
        self._rows = np.flatnonzero(own.any(axis=1))
        self._sample = self._rows[:: len(self._rows) // MOST_ROWS_SAMPLED + 1]
        self._sampled = self._straight(self._sample)
        # A trip may end anywhere in a sector, whose width is taken as twice the usual way to the nearest garage.
        width = 2 * float(np.median(np.nanmin(self._sampled, axis=1))) if stage == "sector" else 0.0
        self._leeway = max(LEEWAY_METRES, width)

    def median_ratio(self, matrix: np.ndarray, scale: float) -> float | None:
        """The median of the scaled values over the metres in a straight line."""
        usable = (self._sampled > 0) & (matrix[self._sample] > 0)
        return (
            scale * float(np.median(matrix[self._sample][usable] / self._sampled[usable]))
            if usable.any()
            else None
        )

    def check_rows(self, field: str) -> list[Problem]:
        """One warning for all the rows that no road could explain, which names the first."""
        if field == "distance":
            unit, (least, most) = self.unit, np.divide(ROW_DETOUR, METRES_PER_UNIT[self.unit])
        else:
            unit, (most, least) = "h", np.divide((ROW_DETOUR[1], 1.0), POSSIBLE_SPEED)
        count, first = 0, None
        for start in range(0, len(self._rows), _CHUNK_ROWS):
            rows = self._rows[start : start + _CHUNK_ROWS]
            straight, values = self._straight(rows), getattr(self._travel, field)[rows]
            wrong = (values < least * (straight - self._leeway)) | (values > most * (straight + self._leeway))
            count += int(wrong.sum())
            if first is None and count:
                row, column = np.argwhere(wrong)[0]
                first = int(rows[row]), int(column), float(values[row, column]), float(straight[row, column])
        if first is None:
            return []
        row, column, value, metres = first
        apart = f"{number(round(metres / METRES_PER_UNIT[self.unit], 1))} {self.unit}"
        fault = f"Its {field} is {number(value)} {unit}, but the two are {apart} apart in a straight line."
        if count > 1:
            fault += f" The table has {counted(count - 1, 'more row')} as far out."
        remedy = "Correct it, or the positions. Where there is no route, leave the row out: 0 counts as no trip at all."
        pair = f"{self._travel.sources[row]} to {self._travel.targets[column]}"
        return [Problem(self.table, pair, field, fault, remedy, warning=True)]

    def _straight(self, rows: np.ndarray) -> np.ndarray:
        metres = straight_metres(*self._starts[rows].T[:, :, None], *self._ends.T)
        return np.where(self._own[rows], metres, np.nan)


def _check_distance_unit(pairs: _OwnPairs, ratio: float | None) -> Iterator[Problem]:
    if ratio is None or LIKELY_DETOUR[0] <= ratio <= LIKELY_DETOUR[1]:
        return
    possible = POSSIBLE_DETOUR[0] <= ratio <= POSSIBLE_DETOUR[1]
    if possible and pairs.count < FEWEST_TYPICAL:
        return
    times = fixed(ratio, 0) if ratio >= 100 else in_full(ratio, 3)
    fault = f"Its distances are typically {times} times the straight line, and roads are about {number(1.3)} times."
    for name, metres in _UNITS.items():
        if LIKELY_DETOUR[0] <= ratio * metres / METRES_PER_UNIT[pairs.unit] <= LIKELY_DETOUR[1]:
            fault += f" They look like {name}, but are read as {pairs.unit}."
    yield Problem(pairs.table, "", "distance", fault, "Check the unit.", warning=possible)


def _check_time_unit(pairs: _OwnPairs, field: str, hours_per_metre: float | None) -> Iterator[Problem]:
    if hours_per_metre is None or POSSIBLE_SPEED[0] <= 1 / hours_per_metre <= POSSIBLE_SPEED[1]:
        return
    speed = 1 / hours_per_metre / METRES_PER_UNIT[pairs.unit]
    fault = f"Its times mean a typical speed of {significant(speed, 3)} {pairs.unit}/h in a straight line."
    for name, per_hour in (("minutes", 60), ("seconds", 3600)):
        if POSSIBLE_SPEED[0] <= per_hour / hours_per_metre <= POSSIBLE_SPEED[1]:
            fault += f" They look like {name}, but are read as hours."
    yield Problem(pairs.table, "", field, fault, "Check the unit.", warning=True)
