"""Values that are allowed, but lie outside the range that the schema calls likely. Nothing is changed or refused."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..inputs.cost_unit import CostUnit
from ..inputs.errors import Problem
from ..inputs.fingerprint import OUTSIDE_A_SOLVE
from ..inputs.likely import Likely, Mistake
from ..inputs.network import FACILITY_KINDS, TABLE_OF, FacilityKind, Network
from ..inputs.schema import LARGEST_NUMBER, SETTINGS, TABLES, Column
from ..text.numbers import number, to_digits, ungrouped
from ..text.wording import counted

_LIKE_DOLLARS = {"USD", "CAD", "AUD", "NZD", "EUR", "GBP", "CHF", "$", "€", "£"}
_ROW_TABLES = ("repair_facilities", "garages", "service_classes", "equipment_types", "sectors")


def check_unlikely(network: Network) -> Iterator[Problem]:
    """A warning for each such value, whose fault says what it is about with no need of its table or field.

    A setting's has the table "settings", its key as its one id, and the field "value". Sectors, which are many,
    get one warning for each field, which names the first.
    """
    unit = network.settings.unit
    for key, column in SETTINGS.items():
        if doubt := _doubt_about(getattr(network.settings, key), column, unit):
            yield Problem("settings", key, "value", *doubt, warning=True, ids=(key,))
    for table in _ROW_TABLES:
        for column in TABLES[table].columns:
            yield from _check_rows(network, table, column)
    yield from _check_responses(network)


class UnlikelyNote(NamedTuple):
    """The warnings about one column or setting, as a caution beside an answer. `facility` is the first one's."""

    column: Column
    facility: tuple[FacilityKind, str] | None
    text: str


def find_unlikely(network: Network, matters: Callable[[str, Problem], bool]) -> Iterator[UnlikelyNote]:
    """`matters` is given the name of a column or setting and a warning, and says whether the answer rests on it."""
    found = defaultdict(list)
    for problem in check_unlikely(network):
        name = problem.ids[0] if problem.table == "settings" else problem.field
        if matters(name, problem):
            found[problem.table, name].append(problem)
    for (table, name), (first, *rest) in found.items():
        facility = next(((kind, first.ids[0]) for kind in FACILITY_KINDS if TABLE_OF[kind] == table), None)
        text = f"{first.fault} {first.remedy}{_others(len(rest))}"
        yield UnlikelyNote(TABLES[table].column(name) or SETTINGS[name], facility, text)


def unlikely_notes(network: Network, matters: Callable[[str, Problem], bool] = lambda *_: True) -> list[str]:
    return [note.text for note in find_unlikely(network, matters)]


def plan_doubts(network: Network) -> list[str]:
    """Those that an ordinary solve rests on."""
    return unlikely_notes(network, lambda name, _: name not in OUTSIDE_A_SOLVE)


def _doubt_about(value: object, column: Column, unit: CostUnit, whose: str = "") -> tuple[str, str] | None:
    """The fault and remedy, if this value is unlikely. One that is not allowed at all is another check's."""
    likely = _range_of(column, unit)
    if likely is None or not _is_unlikely(value, likely):
        return None
    given: Any = value
    spell = number if likely.in_dollars else ungrouped
    shown = spell(given) + (f" {unit.once}" if likely.in_dollars else "%" * (column.quantity == "percent"))
    meant = ((mistake.what, to_digits(mistake.meant(given), 6)) for mistake in likely.mistakes)
    cures = [
        f"If it is {what}, write {ungrouped(right)}."
        for what, right in meant
        if likely.least <= right <= likely.most
    ]
    fault = f"“{column.label}”{whose and f' of {whose}'} is {shown}, which is unlikely: {likely.rule}."
    return fault, " ".join(cures) or "Correct it, unless it is meant."


def _range_of(column: Column, unit: CostUnit) -> Likely | None:
    """In the study's own cost unit, if it is one of money."""
    likely = column.likely
    if likely is None or not likely.in_dollars:
        return likely
    if unit.currency not in _LIKE_DOLLARS:
        return None
    unscaled = Mistake(f"in {unit.currency}, not {unit.once}", lambda value: value / unit.scale)
    return replace(likely, most=likely.most / unit.scale, mistakes=(unscaled,))


def _is_unlikely(value: Any, likely: Likely) -> bool:
    is_allowed = isinstance(value, Real) and 0 < float(value) <= LARGEST_NUMBER
    return is_allowed and not likely.least <= value <= likely.most


def _check_rows(network: Network, table: str, column: Column) -> Iterator[Problem]:
    rows, unit = getattr(network, table), network.settings.unit
    if (likely := _range_of(column, unit)) is None:
        return
    value_of, id_of = attrgetter(column.name), attrgetter(TABLES[table].columns[0].attribute)
    odd = [row for row in filter(value_of, rows) if _is_unlikely(value_of(row), likely)]
    for row, *rest in [odd] if odd and table == "sectors" else zip(odd):
        id = id_of(row)
        if doubt := _doubt_about(value_of(row), column, unit, getattr(row, "name", "") or id):
            yield Problem(table, id, column.name, doubt[0], doubt[1] + _others(len(rest)), None, True, (id,))


def _check_responses(network: Network) -> Iterator[Problem]:
    """Judged by the usual one from a sector's nearest garage, since a far garage's may be anything."""
    travel, column = network.sector_travel, TABLES["sector_travel"].column("response")
    if not (travel and column and isinstance(travel.response, np.ndarray)):
        return
    if travel.response.shape != (len(travel.sources), len(travel.targets)) or not travel.response.size:
        return
    if travel.origin is not None and not travel.supplied.any():
        return
    nearest = np.fmin.reduce(travel.response, axis=1)
    known = nearest[~np.isnan(nearest)]
    usual = float(np.median(known)) if known.size else None
    if doubt := _doubt_about(usual, column, network.settings.unit, "a usual sector"):
        yield Problem("sector_travel", "", column.name, *doubt, warning=True)


def _others(count: int) -> str:
    return f" The same field is unlikely in {counted(count, 'more row')}." if count else ""
