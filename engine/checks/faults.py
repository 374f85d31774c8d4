"""Named checks of a network. Each yields the problems that it finds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any
from weakref import WeakSet

import numpy as np

from ..costs.minutes import check_standards
from ..costs.reloads import check_salt
from ..geography.detours import check_detours
from ..geography.extent import check_geography
from ..inputs.errors import MOST_PROBLEMS_SHOWN, Problem
from ..inputs.network import (
    FACILITY_KINDS,
    NOUN_OF,
    SOURCE_KINDS,
    STAGES,
    TABLE_OF,
    TARGET_KIND,
    Kind,
    Network,
    Pin,
    Travel,
)
from ..inputs.schema import (
    LARGEST_NUMBER,
    MOST_PAIRS,
    MOST_ROWS,
    MOST_YEARS,
    SETTINGS,
    TABLES,
    TRAVEL_TABLES,
    Column,
)
from ..text.numbers import in_full, number
from .unlikely import check_unlikely

_sound_travel: WeakSet[Travel] = WeakSet()
_DIVIDE = "Divide the study into districts, or group features into fewer sectors."


def check_network(network: Network) -> list[Problem]:
    """Every fault that stops a solve."""
    too_large = list(check_size({table: len(network.places(kind)) for kind, table in TABLE_OF.items()}))
    checks = (
        _check_stages,
        _check_ids,
        _check_numbers,
        _check_change_years,
        check_scale,
        check_settings,
        _check_classes,
        _check_pins,
        _check_equipment,
    )
    problems = too_large or [problem for check in (*checks, _check_travel) for problem in check(network)]
    return problems or [*check_standards(network), *check_salt(network)]


def check_size(rows: Mapping[str, int]) -> Iterator[Problem]:
    """Refuse a study beyond the size limits, from its row counts alone."""
    for table, most in MOST_ROWS.items():
        if rows.get(table, 0) > most:
            yield size_problem(table, number(rows[table]), most)
    pairs = rows.get("garages", 0) * rows.get("sectors", 0)
    if pairs > MOST_PAIRS:
        fault = (
            f"Garages times sectors comes to {number(pairs)} pairs, and the limit is {number(MOST_PAIRS)}."
        )
        yield Problem("sectors", "", "", fault, _DIVIDE)


def size_problem(table: str, count: str, most: int) -> Problem:
    return Problem(table, "", "", f"It has {count} rows, and the limit is {number(most)}.", _DIVIDE)


def check_pins_to_closed(network: Network) -> Iterator[Problem]:
    """Fix pins to closed facilities or yards: an error where they leave a source nowhere to go, else a warning."""
    fixes = [
        (pin, network.find(TARGET_KIND[pin.stage], pin.target))
        for pin in network.pins_in_force
        if pin.rule == "fix"
    ]
    served = {(pin.stage, pin.source) for pin, target in fixes if target and target.role == "garage"}
    for pin, target in fixes:
        kind = network.source_kind(pin.stage, pin.source)
        if kind is None or target is None or target.role == "garage":
            continue
        housing = kind == "garage" and network.place("garage", pin.source).role == "garage"
        idle = not (housing or network.demand_of(kind, pin.source))
        name = network.name_of(TARGET_KIND[pin.stage], pin.target)
        state, remedy = "closed", f"Reopen {name}"
        if target.role == "yard":
            state, remedy = "a salt yard and houses no trucks", f"Make {name} a garage again,"
        yield _pin_problem(
            pin,
            "to",
            f"{network.name_of(kind, pin.source)} is fixed to {name}, which is {state}.",
            f"{remedy} or remove the pin.",
            warning=idle or (pin.stage, pin.source) in served,
        )


def check_doubts(network: Network) -> Iterator[Problem]:
    """Input that can be solved, but is probably not what was meant. Most of these are warnings."""
    if network.other_sites and not network.repair_facilities:
        fault = "There are no repair facilities, so the other sites are left out of the plan."
        yield Problem("other_sites", "", "", fault, "Add a repair facility to include them.", warning=True)
    current: tuple[tuple[Kind, str, Kind], ...] = (
        ("sector", "current_garage", "garage"),
        ("garage", "current_repair", "repair"),
        ("site", "current_repair", "repair"),
    )
    for kind, field, target in current:
        for place in network.places(kind) if network.places(target) else ():
            value = getattr(place, field)
            if value is not None and network.find(target, value) is None:
                fault = f"There is no {NOUN_OF[target]} with the id “{value}”."
                yield Problem(TABLE_OF[kind], place.id, field, fault, "Correct or empty it.", warning=True)
    if not network.service_classes and any(sector.service_class for sector in network.sectors):
        fault = "The study has no service classes, so this field plays no part in the plan."
        remedy = "Add each class, with its minutes, in Standards (the table service_classes)."
        yield Problem("sectors", "", "service_class", fault, remedy, warning=True)
    for garage in network.garages:
        if garage.role == "yard" and not garage.salt:
            fault = "It is a salt yard that has no salt, so it serves nothing."
            yield Problem("garages", garage.id, "salt", fault, "Tick Salt, or close it.", warning=True)
    yield from check_unlikely(network)
    yield from _check_idle_settings(network)
    yield from _check_places_without_travel(network)
    yield from _check_weights(network)
    yield from check_geography(network)
    yield from check_detours(network)


def _check_idle_settings(network: Network) -> Iterator[Problem]:
    """Settings that have no effect for want of another."""
    settings = network.settings
    needs = (
        ("discount_rate", "years", settings.years is None),
        ("storms_per_year", "sector_trips", settings.sector_trips == 1),
        ("rounds_per_storm", "sector_trips", settings.sector_trips == 1),
    )
    for key, needed, lacking in needs:
        if lacking and getattr(settings, key):
            fault = f"“{SETTINGS[key].label}” has no effect without “{SETTINGS[needed].label}”."
            yield Problem("settings", key, "value", fault, f"Set {needed} too.", warning=True)


def _pin_problem(pin: Pin, field: str, fault: str, remedy: str, warning: bool = False) -> Problem:
    ends = (pin.source, pin.target)
    return Problem("pins", " → ".join(ends), field, fault, remedy, warning=warning, ids=ends)


def _check_places_without_travel(network: Network) -> Iterator[Problem]:
    for stage in STAGES:
        travel = network.travel(stage)
        if travel is None or not network.places(TARGET_KIND[stage]):
            continue
        ends = [(kind, travel.sources) for kind in SOURCE_KINDS[stage]] + [
            (TARGET_KIND[stage], travel.targets)
        ]
        for kind, ids in ends:
            known = set(ids)
            for place in network.places(kind):
                if place.id not in known:
                    fault = (
                        f"It has no row in {TRAVEL_TABLES[stage][0]}, so only a fix pin can link it there."
                    )
                    remedy = "Add its travel, or restore its id if you changed it."
                    yield Problem(TABLE_OF[kind], place.id, "id", fault, remedy, warning=True)


def _check_weights(network: Network) -> Iterator[Problem]:
    weights = {row.type: row.weight for row in network.equipment_types}
    owned = [row for row in network.equipment if row.count and network.source_kind("repair", row.site)]
    if network.repair_facilities and owned and all(weights.get(row.type) == 0 for row in owned):
        fault = "Every type in use weighs 0, so there is no cost per unit of equipment."
        yield Problem("equipment_types", "", "weight", fault, "Give the plow trucks a weight, such as 1.")


def _check_stages(network: Network) -> Iterator[Problem]:
    if network.sectors and not network.garages:
        yield Problem("garages", "", "", "There are sectors but no garages.", "Add at least one garage.")
    elif not network.sectors and not (network.other_sites and network.repair_facilities):
        remedy = "Add sectors, or other sites and repair facilities."
        yield Problem("sectors", "", "", "There is no demand to plan for.", remedy)


def _check_ids(network: Network) -> Iterator[Problem]:
    for kind, table in TABLE_OF.items():
        yield from _repeated(table, "id", [place.id for place in network.places(kind)])
    yield from _repeated("equipment_types", "type", [row.type for row in network.equipment_types])
    yield from _repeated("service_classes", "class", [row.id for row in network.service_classes])
    for site in network.other_sites:
        if network.find("garage", site.id):
            yield Problem("other_sites", site.id, "id", "A garage has this id too.", "Change one of them.")


def _repeated(table: str, field: str, ids: Sequence[str]) -> Iterator[Problem]:
    for id, count in Counter(ids).items():
        if count > 1:
            fault = f"This id is a duplicate: {number(count)} rows have it."
            yield Problem(table, id, field, fault, "Give each its own id, or delete the extra rows.")


def _check_numbers(network: Network) -> Iterator[Problem]:
    for table in (*TABLE_OF.values(), "service_classes", "equipment", "equipment_types"):
        schema, rows = TABLES[table], getattr(network, table)
        keys = [column.attribute for column in schema.columns if column.name in schema.key]
        for column in schema.columns:
            if column.type != "number" or not rows or not hasattr(rows[0], column.name):
                continue
            for row in rows:
                value = getattr(row, column.name)
                if value is column.default and not column.required:
                    continue
                if type(value) is float and 0.0 <= value <= LARGEST_NUMBER:
                    continue
                if fault := number_fault(value, column):
                    ids = tuple(str(getattr(row, key)) for key in keys)
                    yield Problem(table, " / ".join(ids), column.name, *fault, ids=ids)


def _check_change_years(network: Network) -> Iterator[Problem]:
    """One that is too large, such as a calendar year, is among the unlikely values."""
    for kind in FACILITY_KINDS:
        for place in network.places(kind):
            year = place.change_year
            if isinstance(year, Real) and 0 < year <= LARGEST_NUMBER and year % 1:
                fault = f"{in_full(year)} is not a whole number of years from now."
                remedy = "Enter 0 for now, 1 for a year from now, and so on."
                yield Problem(TABLE_OF[kind], place.id, "change_year", fault, remedy)


def check_scale(network: Network, choices: bool = False) -> Iterator[Problem]:
    """The solvers' tolerances are absolute, so beyond these sizes they could call a dearer plan the best."""
    least, most = (1e-3, 1e6) if choices else (1e-4, LARGEST_NUMBER)
    places: tuple[Any, ...] = (*network.sectors, *network.other_sites)
    demands = [
        place.demand for place in places if isinstance(place.demand, (int, float)) and place.demand > 0
    ]
    if demands and not least <= (usual := float(np.median(demands))) <= most:
        fault = f"A usual demand of {in_full(usual, 6)} is too {'small' if usual < 1 else 'large'} to solve reliably."
        span = f"between {number(1e-3)} and {number(1e6)}"
        remedy = f"Give demands and capacities in a unit in which a usual demand is {span}."
        yield Problem("sectors" if network.sectors else "other_sites", "", "demand", fault, remedy)


def number_fault(value: Any, column: Column) -> tuple[str, str] | None:
    """The fault and remedy, if this is not a value that the column allows."""
    remedy = "Enter a number above 0." if column.positive else "Enter a number of 0 or more."
    if value is None:
        return ("It is empty.", remedy) if column.required or column.default is not None else None
    if not isinstance(value, Real) or value != value:
        return f"“{value}” is not a number.", remedy
    given = float(value)
    if given < 0 or (column.positive and given == 0):
        return f"{in_full(given, 6)} is {'negative' if given else 'not allowed'}.", remedy
    if given > LARGEST_NUMBER:
        return (
            f"{in_full(given, 6)} is too large.",
            f"Enter at most {in_full(LARGEST_NUMBER, 6)}; an empty limit is no limit.",
        )
    return None


def check_settings(network: Network) -> Iterator[Problem]:
    for key, column in SETTINGS.items():
        value = getattr(network.settings, key)
        if column.type == "number" and (fault := number_fault(value, column)):
            yield Problem("settings", key, "value", *fault)
        elif key == "years" and value is not None and (value % 1 or value > MOST_YEARS):
            remedy = f"Enter a whole number of years from 1 to {MOST_YEARS}."
            yield Problem("settings", key, "value", f"{in_full(value, 6)} is not allowed.", remedy)
        elif column.type == "choice" and value not in column.choices:
            yield Problem(
                "settings", key, "value", f"“{value}” is unknown.", f"Use {' or '.join(column.choices)}."
            )
    if network.settings.truck_cost and network.settings.cycle_hours is None:
        why = "Trucks have a cost, but without the time for a round their number cannot be worked out."
        remedy = "Enter the hours in which a round must be done, or set truck_cost to 0."
        yield Problem("settings", "cycle_hours", "value", why, remedy)


def _check_classes(network: Network) -> Iterator[Problem]:
    for sector in network.sectors if network.service_classes else ():
        if sector.service_class and network.service_class(sector) is None:
            fault = f"There is no service class “{sector.service_class}”."
            remedy = "Correct or empty it, or add the class in Standards (the table service_classes)."
            yield Problem("sectors", sector.id, "service_class", fault, remedy)


def _check_pins(network: Network) -> Iterator[Problem]:
    fixed = {(pin.stage, pin.source, pin.target) for pin in network.pins if pin.rule == "fix"}
    remedy = "Correct the id or remove the pin."
    for pin in network.pins:
        if pin.stage not in STAGES:
            yield _pin_problem(pin, "stage", f"“{pin.stage}” is unknown.", "Use sector or repair.")
            continue
        if pin.rule not in ("fix", "forbid"):
            yield _pin_problem(pin, "rule", f"“{pin.rule}” is unknown.", "Use fix or forbid.")
        if network.source_kind(pin.stage, pin.source) is None:
            noun = " or ".join(NOUN_OF[kind] for kind in SOURCE_KINDS[pin.stage])
            yield _pin_problem(pin, "from", f"There is no {noun} with the id “{pin.source}”.", remedy)
        if network.find(TARGET_KIND[pin.stage], pin.target) is None:
            noun = NOUN_OF[TARGET_KIND[pin.stage]]
            yield _pin_problem(pin, "to", f"There is no {noun} with the id “{pin.target}”.", remedy)
        if pin.rule == "forbid" and (pin.stage, pin.source, pin.target) in fixed:
            yield _pin_problem(pin, "rule", "This link is both fixed and forbidden.", "Remove one pin.")


def _check_equipment(network: Network) -> Iterator[Problem]:
    types = {row.type for row in network.equipment_types}
    seen = set()
    for row in network.equipment:
        problem = partial(Problem, "equipment", f"{row.site} / {row.type}", ids=(row.site,))
        if row.type not in types:
            fault = f"There is no equipment type “{row.type}”."
            yield problem("type", fault, "Correct it, or add it to equipment_types.")
        if (row.site, row.type) in seen:
            yield problem("type", "This row is a duplicate.", "Merge the rows into one.")
        seen.add((row.site, row.type))
        if isinstance(row.exempt, Real) and isinstance(row.count, Real) and row.exempt > row.count >= 0:
            fault = f"{in_full(row.exempt, 6)} is more than the count, {in_full(row.count, 6)}."
            yield problem("exempt", fault, "Lower it, or raise the count.")


def _check_travel(network: Network) -> Iterator[Problem]:
    for stage in STAGES:
        travel = network.travel(stage)
        if travel is not None and travel not in _sound_travel:
            problems = list(_check_matrices(TRAVEL_TABLES[stage][0], travel))
            yield from problems
            if not problems:
                _sound_travel.add(travel)


def _check_matrices(table: str, travel: Travel) -> Iterator[Problem]:
    shape = (len(travel.sources), len(travel.targets))
    for column in TABLES[table].columns:
        matrix = getattr(travel, column.name) if column.type == "number" else None
        if matrix is None:
            continue
        if not isinstance(matrix, np.ndarray) or matrix.shape != shape:
            remedy = f"Give a NumPy array of shape {shape}: a row per source and a column per target."
            yield Problem(table, "", column.name, "The matrix does not match the ids.", remedy)
        elif matrix.size and (
            np.fmin.reduce(matrix, None) < 0 or np.fmax.reduce(matrix, None) > LARGEST_NUMBER
        ):
            for row, col in np.argwhere((matrix < 0) | (matrix > LARGEST_NUMBER))[: 5 * MOST_PROBLEMS_SHOWN]:
                if fault := number_fault(float(matrix[row, col]), column):
                    ids = (travel.sources[row], travel.targets[col])
                    yield Problem(table, " → ".join(ids), column.name, *fault, ids=ids)
