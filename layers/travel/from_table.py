"""Travel from a table of origins and destinations.

QNEAT3 names its ends `origin_id` and `destination_id`, or `InputID` and `TargetID`, and does not say whether its
cost is in metres or seconds. ORS Tools has `FROM_ID` and `TO_ID`. If ids such as 1, 2 and 3 fit more than one
reading, the user is asked what the rows run between.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest

from ...engine.geography.detours import measure_detours
from ...engine.geography.straight_line import average_speed
from ...engine.inputs.errors import InputError, Problem
from ...engine.inputs.network import (
    ESTIMATED,
    FROM_TABLE,
    LINK_MEASURES,
    METRES_PER_UNIT,
    Network,
    Stage,
    Travel,
)
from ...engine.inputs.schema import LARGEST_NUMBER
from ...engine.plans.monitor import Monitor
from ...engine.tables.clean import MOST_PROBLEMS_PER_COLUMN
from ...engine.tables.headers import find_field, squash
from ...engine.tables.numerals import decimal_mark, groups_thousands
from ...engine.tables.values import (
    BadValue,
    IdMatcher,
    parse_number,
    parse_text,
)
from ...engine.text.numbers import in_full, number
from ...engine.text.wording import counted, listed
from ...engine.travel.matrices import lay_over
from ...engine.travel.places import Places
from ...engine.travel.stage import Notice, StageTravel
from ...engine.travel.study import StudyTravel
from ...engine.travel.update import StageUpdate, TravelUpdate
from ..compat import plain
from .layer_reader import LayerReader

DISTANCE_UNITS = {**METRES_PER_UNIT, "m": 1.0, "ft": 0.3048}
TIME_UNITS = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600}
# What the rows may run between: the stage, and whether they start at its sources.
ENDS: dict[str, tuple[Stage, bool]] = {
    "garages to sectors": ("sector", False),
    "sectors to garages": ("sector", True),
    "sites to repair facilities": ("repair", True),
    "repair facilities to sites": ("repair", False),
}
_UNIT_ENDINGS = {
    "distance": {"km": "km kilometers kilometres", "mi": "mi miles", "ft": "ft feet", "m": "m meters metres"},
    "time": {"min": "min mins minutes", "h": "h hr hrs hours", "s": "s sec secs seconds"},
}
_Cells = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class TableOptions:
    """An empty field name is none. An empty `distance_unit` is the study's; empty `ends` are found from the ids."""

    from_field: str
    to_field: str
    distance_field: str = ""
    distance_unit: str = ""
    time_field: str = ""
    time_unit: str = "h"
    cost_field: str = ""
    ends: str = ""


def guess_table_options(names: list[str]) -> TableOptions:
    """ORS Tools gives DIST_KM and DURATION_H. QNEAT3's `total_cost` is metres, or seconds for fastest routes."""
    start = find_field(
        names, "origin_id from_id input_id origin from garage garage_id depot site site_id start"
    )
    end = find_field(
        names, "destination_id to_id target_id destination to sector sector_id route repair repair_id end"
    )
    if find_field(names, "network_cost"):
        return TableOptions(start, end, find_field(names, "total_cost network_cost"), "m")
    distance = _measure_field(names, "distance", "distance dist length total")
    time = _measure_field(names, "time", "time duration travel_time total")
    own = {("garage", "sector"): "garages to sectors", ("site", "repair"): "sites to repair facilities"}
    ends = own.get((squash(start), squash(end)), "")
    return TableOptions(start, end, *distance, time[0], time[1] or "h", find_field(names, "cost"), ends)


def _measure_field(names: list[str], measure: str, stems: str) -> tuple[str, str]:
    for unit, endings in _UNIT_ENDINGS[measure].items():
        spellings = [f"{stem}_{ending}" for stem in stems.split() for ending in endings.split()]
        if field := find_field(names, (s for s in (*spellings, *endings.split()) if len(s) > 1), whole=True):
            return field, unit
    return find_field(names, stems.removesuffix(" total")), ""


@dataclass(frozen=True, eq=False)
class TableChoice:
    """Between the places that the table names, it decides: a pair with no row, or an empty one, has no link."""

    table: LayerReader
    options: TableOptions

    def make(self, current: StudyTravel, replace_own: bool, monitor: Monitor) -> TravelUpdate:
        unit = current.network.settings.distance_unit
        starts, ends, values = self._read(unit, monitor.part(0.0, 0.7))
        matches = self._match(current, starts, ends)
        cautions, stages = [], {}
        if self.options.distance_field and find_field(self.table.fields.names(), "network_cost"):
            cautions.append(
                "QNEAT3's cost was taken as a distance. For fastest routes, choose it as a time in s."
            )
        notices: list[Notice] = []
        for stage, state in current.active_stages.items():
            ways = [cells for name, cells in matches.items() if ENDS[name][0] == stage]
            if ways:
                stages[stage] = self._stage_update(
                    current.network, state, replace_own, ways, values, cautions
                )
                notices += _notices(stages[stage], self.table.name)
        unused = np.flatnonzero(~np.any([_both_known(cells) for cells in matches.values()], axis=0))
        if len(unused):
            example = f"{starts[unused[0]]} to {ends[unused[0]]}"
            cautions.append(
                f"Passed over {counted(len(unused), 'row')} naming no link of the study, such as {example}."
            )
        facts = {"tables": dict.fromkeys(stages, self.table.name)}
        return TravelUpdate(stages, notices, [self._describe(unit)], facts, cautions=cautions)

    def _fields(self) -> dict[str, str]:
        fields = {name: getattr(self.options, f"{name}_field") for name in LINK_MEASURES}
        return {name: field for name, field in fields.items() if field}

    def _describe(self, unit: str) -> str:
        units = {"distance": self.options.distance_unit or unit, "time": self.options.time_unit}
        parts = [
            f"{name} from “{field}”{f' in {units[name]}' if name in units else ''}"
            for name, field in self._fields().items()
        ]
        return f"Table “{self.table.name}”: {listed(parts)}."

    def _read(self, unit: str, monitor: Monitor) -> tuple[list[Any], list[Any], dict[str, np.ndarray]]:
        options, fields = self.options, self._fields()
        if not (options.from_field and options.to_field and fields) or options.from_field == options.to_field:
            remedy = (
                "Choose two fields for the ids, and one for distance, time or cost. If those that QGIS finds "
                f"({listed(self.table.fields.names()) or 'none'}) look wrong, save the file as UTF-8 with the "
                "header in its first row."
            )
            raise self.table.error("Its fields have not all been chosen.", remedy)
        indexes = list(map(self.table.index, (options.from_field, options.to_field, *fields.values())))
        request = (
            QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indexes)
        )
        rows = [
            [plain(row.attribute(index)) for index in indexes]
            for row in self.table.features(request, monitor)
        ]
        rows = [row for row in rows if parse_text(row[0]) or parse_text(row[1])]
        if not rows:
            raise self.table.error("It has no rows.", "Clear its filter, or choose another table.")
        starts, ends, *columns = map(list, zip(*rows))
        starts, ends = list(map(parse_text, starts)), list(map(parse_text, ends))
        scales = {
            "distance": DISTANCE_UNITS[options.distance_unit or unit] / METRES_PER_UNIT[unit],
            "time": TIME_UNITS[options.time_unit],
            "cost": 1.0,
        }
        values = {
            name: self._numbers(field, cells, starts, ends) * scales[name]
            for (name, field), cells in zip(fields.items(), columns)
        }
        return starts, ends, values

    def _numbers(self, field: str, cells: list[Any], starts: list[Any], ends: list[Any]) -> np.ndarray:
        decimal, numbers, problems = decimal_mark(cells) or ".", [], []
        grouped = groups_thousands(cells, decimal)
        for row, cell in enumerate(cells):
            try:
                # QNEAT3 writes NULL into a CSV file for a pair with no route.
                value = None if cell == "NULL" or cell != cell else parse_number(cell, decimal, grouped)
                if value is not None and not 0 <= value <= LARGEST_NUMBER:
                    raise BadValue(
                        f"{in_full(value, 6)} is not a possible value.",
                        "Leave it empty if there is no route.",
                    )
                numbers.append(value)
            except BadValue as bad:
                problems.append(Problem(self.table.name, f"{starts[row]} to {ends[row]}", field, *bad.args))
                if len(problems) == MOST_PROBLEMS_PER_COLUMN:
                    break
        if problems:
            raise InputError(problems)
        return np.array(numbers, float)

    def _match(self, current: StudyTravel, starts: list[Any], ends: list[Any]) -> dict[str, _Cells]:
        """For each way of reading the rows that is used, each row's source and target index, or -1."""
        found = {}
        for name, (stage, forward) in ENDS.items():
            if stage in current.active_stages and self.options.ends in ("", name):
                sources, targets = current.active_stages[stage].sides
                cells = (
                    _locate(sources, starts if forward else ends),
                    _locate(targets, ends if forward else starts),
                )
                if _both_known(cells).any():
                    found[name] = cells
        if not found:
            fault = f"No row names a link of the study. The first runs from “{starts[0]}” to “{ends[0]}”."
            raise self.table.error(fault, "Choose the fields that hold the ids of the study's places.")
        fits = {name: _both_known(cells) for name, cells in found.items()}
        if (np.sum(list(fits.values()), axis=0) <= 1).all():
            return found
        # Ids such as 1, 2 and 3 fit several readings. Only one that alone explains every row is trusted.
        whole = [name for name in fits if fits[name].all()]
        if len(whole) != 1:
            fault = f"Its ids could mean {' or '.join(whole or fits)}."
            raise self.table.error(fault, "Choose what its rows run between.")
        return {whole[0]: found[whole[0]]}

    def _stage_update(
        self,
        network: Network,
        state: StageTravel,
        replace_own: bool,
        ways: list[_Cells],
        values: dict[str, np.ndarray],
        cautions: list[str],
    ) -> StageUpdate:
        named = [np.zeros(len(side), bool) for side in state.sides]
        for cells in ways:
            for end in (0, 1):
                named[end][cells[end][_both_known(cells)]] = True
        block = np.outer(*named)
        given = {name: self._matrix(state, ways, name, column) for name, column in values.items()}
        if all(np.isnan(matrix).all() for matrix in given.values()):
            raise self.table.error(
                "No row has a value.", "Choose the fields that hold distance, time or cost."
            )
        origin = np.full(block.shape, FROM_TABLE, np.uint8)
        if "time" in given:
            bare = ~np.isnan(given["time"]) & np.isnan(given.get("distance", np.nan) + np.zeros(block.shape))
            bare &= np.isnan(given.get("cost", np.nan))
            if bare.any():
                speed, origin[bare] = average_speed(network), ESTIMATED
                given["distance"] = np.where(bare, given["time"] * speed, given.get("distance", np.nan))
                cautions.append(
                    f"Where there is only a time, distance is estimated at {number(speed)} {state.unit}/h."
                )
        detour = self._compare(state, given, origin, cautions)
        asked = block & state.open_pairs(replace_own)
        travel = lay_over(state.overlay.travel, asked, {n: m[asked] for n, m in given.items()}, origin[asked])
        if state.travel is not None:
            return StageUpdate.of(state, travel, asked)
        travel = state.lay_estimates(travel, ~block, detour or state.detour_factor())
        return replace(StageUpdate.of(state, travel, asked), rewrite=np.ones_like(asked))

    def _matrix(self, state: StageTravel, ways: list[_Cells], name: str, column: np.ndarray) -> np.ndarray:
        """Where there are rows both out and back, their mean."""
        total, count = np.zeros((2, *map(len, state.sides)))
        for cells in ways:
            used = _both_known(cells) & ~np.isnan(column)
            at, one_way = (cells[0][used], cells[1][used]), np.zeros_like(total)
            one_way[at] = column[used]
            for index in np.flatnonzero(one_way[at] != column[used])[:1]:
                pair = " and ".join(side.ids[ids[index]] for side, ids in zip(state.sides, at))
                fault = f"Two rows give different travel between {pair}."
                raise self.table.error(fault, "Delete one of them.", self._fields()[name])
            total += one_way
            count[at] += 1
        return total / np.where(count > 0, count, np.nan)

    def _compare(
        self, state: StageTravel, given: dict[str, np.ndarray], origin: np.ndarray, cautions: list[str]
    ) -> float | None:
        """Check the table against straight lines, and return its typical detour."""
        sources, targets = state.sides
        travel = Travel(sources.ids, targets.ids, origin=origin, **given)
        found = measure_detours(
            state.stage, travel, sources.positions[:, :2], targets.positions[:, :2], state.unit
        )
        for problem in found.problems:
            field, remedy = self._fields()[problem.field], problem.remedy
            if not problem.feature and find_field(self.table.fields.names(), "network_cost"):
                remedy += " QNEAT3's cost is in metres for shortest routes, but in seconds for fastest ones."
            if not problem.warning:
                raise self.table.error(problem.fault, remedy, field)
            cautions.append(str(replace(problem, table=self.table.name, field=field, remedy=remedy)))
        return found.typical


def _both_known(cells: _Cells) -> np.ndarray:
    return (cells[0] >= 0) & (cells[1] >= 0)


def _locate(side: Places, references: list[Any]) -> np.ndarray:
    """The index of the place that each reference means, by id or else by a name that only one has, or -1."""
    matcher, by_name = IdMatcher(side.ids), {}
    for index, name in enumerate(side.names):
        by_name[name] = -1 if name in by_name else index
    found = {
        text: side.index_of.get(matcher.match(text) or "", by_name.get(text, -1)) for text in set(references)
    }
    return np.fromiter(map(found.__getitem__, references), np.intp, len(references))


def _notices(update: StageUpdate, title: str) -> Iterator[Notice]:
    state, travel = update.state, update.travel or Travel((), ())
    for end in (0, 1):
        linked = travel.linked.any(axis=1 - end)
        for index in np.flatnonzero(~linked).tolist():
            fault = f"has no travel in “{title}”, so it has no link."
            yield state.notice(end, index, "unreachable", fault, "Add its travel to that table.")
        guessed = linked & (travel.straight_lines | ~travel.linked).all(axis=1 - end)
        for index in np.flatnonzero(guessed).tolist():
            fault = f"is not in “{title}”, so its travel is estimated from straight lines."
            yield state.notice(end, index, "estimated", fault, "Add it to that table.")
