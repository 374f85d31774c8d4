"""Capacities and demands that the plugin made up, told apart from those that the user gave.

A place's `assumed` field has entries such as `capacity=12.1 (110% of today's load)`. An entry holds only while the
field still has that value, so an edit with any tool makes the value the user's own, and Undo makes it assumed again.
An entry that is a bare field name holds for any value.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..inputs.network import FACILITY_KINDS, Facility, FacilityKind, Network, Place
from ..plans.plan import Plan
from ..text.numbers import number
from ..text.wording import listed, place_title, to_be

_ENTRY = re.compile(r"(\w+)\s*(?:=\s*(\d+\.?\d*(?:e[-+]?\d+)?))?\s*(?:\(([^()]*)\))?", re.I)
# By the way in which New study works out an amount.
_METHODS = {
    "load": "{rate}% of today's load",
    "bays": "{rate} for each work bay",
    "equal": "one unit each",
    "length": "one unit for each {rate} {unit} of length",
    "trucks": "its garage's equipment shared by plow trucks, with a rental truck counted as {rate}",
}
_RAISED = ", with room added"


class Assumption(NamedTuple):
    """One entry of an `assumed` field. `method` is for people to read."""

    field: str
    value: float | None = None
    method: str = ""

    def __str__(self) -> str:
        value = "" if self.value is None else f"={self.value:.9g}"
        return f"{self.field}{value}" + (f" ({self.method})" if self.method else "")

    def holds_for(self, value: float | None) -> bool:
        """To six decimals, which is what an attribute form keeps."""
        if value is None or self.value is None:
            return value is not None
        return math.isclose(value, self.value, rel_tol=1e-8, abs_tol=1e-6)


def parse_assumptions(text: str | None) -> list[Assumption]:
    return [
        Assumption(field.lower(), float(value) if value else None, method)
        for field, value, method in _ENTRY.findall(text or "")
    ]


def assumed_fields(place: Place) -> tuple[str, ...]:
    """The names of the fields that a place's `assumed` field lists, such as ("capacity",)."""
    return tuple(entry.field for entry in parse_assumptions(place.assumed))


def assumption_of(text: str | None, field: str, value: float | None) -> Assumption | None:
    """The entry of an `assumed` field by which this value is one that the plugin made up, if it is."""
    return next((e for e in parse_assumptions(text) if e.field == field and e.holds_for(value)), None)


def describe_method(way: str, rate: float | None, distance_unit: str) -> str:
    """How a way of New study makes an amount up. It is empty for a way that reads it, or gives no limit."""
    return _METHODS.get(way, "").format(rate="?" if rate is None else number(rate), unit=distance_unit)


def without_assumption(text: str | None, field: str) -> str:
    return ", ".join(str(entry) for entry in parse_assumptions(text) if entry.field != field)


def assumed_capacity(facility: Facility) -> Assumption | None:
    return assumption_of(facility.assumed, "capacity", facility.capacity)


def has_own_capacity(facility: Facility) -> bool:
    return facility.capacity is not None and assumed_capacity(facility) is None


def own_capacity(facility: Facility, capacity: float | None) -> dict[str, Any]:
    """The fields to write for a capacity that the user gives."""
    rest = without_assumption(facility.assumed, "capacity")
    return {"capacity": capacity} | ({"assumed": rest} if "capacity" in assumed_fields(facility) else {})


def raised_capacity(facility: Facility, capacity: float | None) -> dict[str, Any]:
    """The fields to write when the plugin adds room to a capacity. An assumed one stays assumed."""
    if (old := assumed_capacity(facility)) is None:
        return {"capacity": capacity}
    new = Assumption("capacity", capacity, f"{old.method.removesuffix(_RAISED)}{_RAISED}".lstrip(", "))
    entries = (without_assumption(facility.assumed, "capacity"), str(new))
    return {"capacity": capacity, "assumed": ", ".join(filter(None, entries))}


def regrouped_assumption(
    parts: Iterable[tuple[str | None, float | None]], demand: float | None
) -> str | None:
    """The `assumed` field of a sector that is made from others, given as their own field and their demand."""
    entry = next(filter(None, (assumption_of(text, "demand", value) for text, value in parts)), None)
    return str(entry._replace(value=demand)) if entry else None


def assumed_capacities(network: Network) -> Iterator[tuple[FacilityKind, Facility, Assumption]]:
    for kind in FACILITY_KINDS:
        for facility in network.places(kind):
            if entry := assumed_capacity(facility):
                yield kind, facility, entry


def capacity_caution(network: Network, plan: Plan | None = None) -> str:
    """A sentence on the assumed capacities of open facilities, or "" if there are none.

    With a plan, it is about those that the plan fills, since the others do not shape it.
    """
    found = [
        (kind, facility, entry)
        for kind, facility, entry in assumed_capacities(network)
        if facility.role == "garage"
    ]
    if plan is not None:
        uses = [plan.facility(kind, facility.id) for kind, facility, _ in found]
        found = [each for each, use in zip(found, uses) if use and use.full]
    if not found:
        return ""
    names = [place_title(network, kind, facility.id, "label") for kind, facility, _ in found]
    methods = "; ".join(
        dict.fromkeys(entry.method.removesuffix(_RAISED) for _, _, entry in found if entry.method)
    )
    how = f" ({methods})" if methods else ""
    if plan is None:
        return f"This rests on assumed capacities{how} at {listed(names)}. Real ones may give another answer."
    effect = "The shortfall may not be real." if plan.shortfalls else "Real capacities may give another plan."
    return f"{to_be(names)} full at an assumed capacity{how}. {effect}"
