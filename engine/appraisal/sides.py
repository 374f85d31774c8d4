"""The networks that an appraisal solves: what a decision does to facilities, apart from what it does to the rules."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from ..inputs.decisions import FACT_FIELDS
from ..inputs.network import (
    FACILITY_KINDS,
    STAGES,
    TABLE_OF,
    TARGET_KIND,
    Facility,
    FacilityKind,
    Network,
    Pin,
)
from ..plans.plan import TOLERANCE

Event = Literal["closes", "removed", "opens", "added", "yard", "garage", "moves", "resized"]
# The facts that a middle plan takes from the decided side. The others only bound a search.
_PRICES = tuple(name for name in FACT_FIELDS if name not in ("min_load", "expand_limit"))


class FacilityChange(NamedTuple):
    """A facility on both sides. It is None on a side that does not have it."""

    kind: FacilityKind
    id: str
    before: Facility | None
    after: Facility | None

    @property
    def event(self) -> Event | None:
        """The main thing that happens to it, if anything. "yard" and "garage" are the roles that it takes."""
        old, new = self.before, self.after
        if old is None or not old.open:
            return None if new is None or not new.open else "added" if old is None else "opens"
        if new is None or not new.open:
            return "removed" if new is None else "closes"
        if old.role != new.role:
            return "yard" if new.role == "yard" else "garage"
        if (old.lon, old.lat) != (new.lon, new.lat):
            return "moves"
        return "resized" if old.capacity != new.capacity and new.role == "garage" else None

    @property
    def year(self) -> int:
        """When it takes effect, in years from now."""
        return math.ceil(self.after.change_year) if self.after else 0


def pair_facilities(before: Network, after: Network) -> Iterator[FacilityChange]:
    """Every facility that the two networks do not have alike, the garages first."""
    for kind in reversed(FACILITY_KINDS):
        for id in dict.fromkeys(place.id for side in (before, after) for place in side.places(kind)):
            old, new = before.find(kind, id), after.find(kind, id)
            if old is not new and old != new:
                yield FacilityChange(kind, id, old, new)


def changed_facilities(before: Network, after: Network) -> list[FacilityChange]:
    return [change for change in pair_facilities(before, after) if change.event]


def added_room(before: Facility | None, after: Facility | None, load: float) -> float:
    """Capacity above the base's, or where the limit is lifted, the `load` above it. It is negative for less.

    A building that the base does not have open has none, since its build cost covers its size.
    """
    if (
        before is None
        or after is None
        or not before.open
        or after.role != "garage"
        or before.capacity is None
    ):
        return 0.0
    room = max(load - before.capacity, 0.0) if after.capacity is None else after.capacity - before.capacity
    return round(room, 9) if abs(room) > TOLERANCE else 0.0


def under_rules_of(base: Network, decided: Network) -> Network:
    """The middle network: the base's facilities, with the decided side's rules, demands and prices."""

    def repriced(kind: FacilityKind, own: Facility) -> Facility:
        other = decided.find(kind, own.id)
        if other is None or other is own:
            return own
        prices = {name: getattr(other, name) for name in _PRICES}
        prices["fixed_cost"] += (own.paid_room - other.paid_room) * (other.expand_cost or 0.0)
        if math.isclose(prices["fixed_cost"], own.fixed_cost, rel_tol=1e-9, abs_tol=1e-6):
            prices["fixed_cost"] = own.fixed_cost
        return replace(own, **prices)

    # Travel goes with the facilities, unless it was estimated anew under another setting.
    covers = all(decided.find(kind, place.id) for kind in FACILITY_KINDS for place in base.places(kind))
    source = decided if covers and base.settings.detour_factor != decided.settings.detour_factor else base
    middle = replace(
        decided,
        sector_travel=source.sector_travel,
        repair_travel=source.repair_travel,
        equipment=base.equipment,
    )
    middle = with_each_facility(middle, base, repriced)
    return replace(middle, pins=tuple(_middle_pins(base, decided, middle)))


def as_it_stands(base: Network, decided: Network, today: Network | None) -> Network:
    """The facilities from which both sides count: the base's, but today's where either side's change is yet to come."""

    def standing(kind: FacilityKind, own: Facility) -> Facility:
        other = decided.find(kind, own.id)
        if today is None or not (own.change_year or (other and other.change_year)):
            return own
        return undone(own, today.find(kind, own.id))

    return with_each_facility(base, base, standing)


def in_year(side: Network, start: Network, year: int) -> Network:
    """A side with only the changes that have taken effect by a year. The others' facilities are as at the `start`."""
    if all(place.change_year <= year for kind in FACILITY_KINDS for place in side.places(kind)):
        return side
    return with_each_facility(
        side,
        side,
        lambda kind, own: own if own.change_year <= year else undone(own, start.find(kind, own.id)),
    )


def with_pins_that_hold(network: Network) -> Network:
    """Without the pins that are fixed to a facility which houses nothing."""
    held = tuple(pin for pin in network.pins if pin.rule != "fix" or _houses(network, pin) is not False)
    return network if len(held) == len(network.pins) else replace(network, pins=held)


def within_limits(network: Network, today: Network) -> Network:
    """With the room that has been added since today taken off each `expand_limit`."""

    def limited(kind: FacilityKind, own: Facility) -> Facility:
        old = today.find(kind, own.id)
        if own.expand_limit is None or old is None or old.expand_limit is None:
            return own
        added = added_room(old, own, 0.0)
        left = max(0.0, old.expand_limit - added)
        return replace(own, expand_limit=left) if added > 0 and left < own.expand_limit else own

    return with_each_facility(network, network, limited)


def with_each_facility(
    network: Network, source: Network, change: Callable[[FacilityKind, Facility], Facility]
) -> Network:
    """The network with the facilities of `source`, each changed."""
    tables: dict[str, Any] = {
        TABLE_OF[kind]: tuple(change(kind, place) for place in source.places(kind)) for kind in FACILITY_KINDS
    }
    return replace(network, **tables)


def undone(own: Facility, old: Facility | None) -> Facility:
    """A facility with its own prices, and the role and size that it had."""
    if old is None:
        return replace(own, open=False, change_year=0.0)
    return replace(
        own,
        open=old.open,
        salt_only=old.salt_only,
        capacity=old.capacity,
        change_year=0.0,
        fixed_cost=own.fixed_cost + (old.paid_room - own.paid_room) * (own.expand_cost or 0.0),
        paid_room=old.paid_room,
    )


def _houses(network: Network, pin: Pin) -> bool | None:
    """Whether a pin's facility can take equipment. None if there is no such facility."""
    target = network.find(TARGET_KIND[pin.stage], pin.target) if pin.stage in STAGES else None
    return None if target is None else target.role == "garage"


def _middle_pins(base: Network, decided: Network, middle: Network) -> Iterator[Pin]:
    """A pin that lapses because its facility goes is part of that decision, and no change of the rules.

    But where a facility is added, it must get no credit for being free of the old one's pins. The forbid pins that
    hold a plan to the shortest worst wait are left out too, since the middle plan aims for its own.
    """

    def is_usable(pin: Pin) -> bool:
        return _houses(middle, pin) is not None and middle.source_kind(pin.stage, pin.source) is not None

    old, holding = set(base.pins), decided.settings.shortest_wait
    own = [pin for pin in decided.pins if pin in old or not (holding and pin.rule == "forbid")]
    links = {(pin.stage, pin.source, pin.target) for pin in own}
    lapsed = (
        pin
        for pin in base.pins
        if (pin.stage, pin.source, pin.target) not in links
        and (not _houses(decided, pin) or decided.source_kind(pin.stage, pin.source) is None)
    )
    if any(
        place.open and not base.find(kind, place.id)
        for kind in FACILITY_KINDS
        for place in decided.places(kind)
    ):
        return (pin for pin in own if is_usable(pin) and (_houses(decided, pin) or not _houses(base, pin)))
    return filter(is_usable, (*own, *lapsed))
