"""Demand and capacity, in each of the ways that a recipe can ask for. They end up in each place's `amount`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from ....engine.checks.assumed import Assumption, describe_method
from ....engine.inputs.network import METRES_PER_UNIT, NOUN_OF, Kind
from ....engine.text.numbers import number
from ...geometry import doubled_share
from .places import SourcePlace, SourcePlaces
from .recipe import AMOUNT_OF, CURRENT_KIND, WAY_RATES, WAY_ROLES, WAY_TITLES, Recipe, role_title


def missing_choices(recipe: Recipe) -> Iterator[tuple[Kind, str, str]]:
    """The kind, fault and remedy for each field or rate that a chosen way needs and lacks."""
    for kind, source in recipe.sources.items():
        needs = [(kind, role) for role in WAY_ROLES.get(source.way, ())[:1]]
        if source.way == "trucks":
            needs += [("sector", "current"), ("garage", "equipment")]
        if source.way == "load":
            needs += [(user, "current") for user in recipe.sources if CURRENT_KIND.get(user) == kind]
        way = f"{role_title(kind, 'amount')} is “{WAY_TITLES[source.way]}”"
        for owner, role in needs:
            if owner in recipe.sources and role not in recipe.roles_in_use(owner):
                fault = (
                    f"{way}, which needs “{role_title(owner, role)}” from {recipe.sources[owner].layer.name}."
                )
                yield kind, fault, "Choose that field, or another way."
        if source.way == "load" and not needs:
            yield kind, f"{way}, but there are no sectors to give a load.", "Choose another way."
        if source.way in WAY_RATES and source.rate_in_use <= 0 and source.way != "trucks":
            yield kind, f"“{WAY_RATES[source.way][0]}” is {number(source.rate_in_use)}.", "Enter more than 0."


def work_out_amounts(all_places: Mapping[Kind, SourcePlaces], distance_unit: str) -> None:
    for kind, places in all_places.items():
        if AMOUNT_OF[kind] == "demand":
            _work_out_demand(places, all_places, distance_unit)
    loads: dict[Kind, dict[str, float]] = {"garage": {}, "repair": {}}
    for kind, places in sorted(all_places.items(), key=lambda item: item[0] != "sector"):
        for place in places.items if kind in CURRENT_KIND else ():
            load = loads["garage"].get(place.id) if kind == "garage" else place.values["amount"]
            totals, current = loads[CURRENT_KIND[kind]], place.values.get("current") or ""
            totals[current] = totals.get(current, 0.0) + (load or 0.0)
    for kind, totals in loads.items():
        if kind in all_places:
            _work_out_capacity(all_places[kind], totals)
    for places in all_places.values():
        _mark_assumed(places, distance_unit)


def _mark_assumed(places: SourcePlaces, distance_unit: str) -> None:
    source = places.source
    method = describe_method(
        source.way, source.rate_in_use if source.way in WAY_RATES else None, distance_unit
    )
    for place in places.items if method else ():
        place.values["assumed"] = str(Assumption(AMOUNT_OF[places.kind], place.values["amount"], method))


def _work_out_demand(
    places: SourcePlaces, all_places: Mapping[Kind, SourcePlaces], distance_unit: str
) -> None:
    way = places.source.way
    if way == "trucks":
        _share_equipment(places, all_places["garage"])
    elif way == "length" and not any(place.metres for place in places.items):
        places.report(None, "", "It has no lines, so it has no length.", "Choose another way to get demand.")
    for place in places.items:
        if way == "equal":
            place.values["amount"] = 1.0
        elif way == "length":
            place.values["amount"] = place.metres / METRES_PER_UNIT[distance_unit] / places.source.rate_in_use
            _warn_if_doubled(places, place, distance_unit)
        elif place.values.get("amount") is None:
            place.values["amount"] = 0.0
            if way == "field":
                places.report(place, "amount", "Its demand is empty.", "Fill it in; 0 is allowed.")


def _warn_if_doubled(places: SourcePlaces, place: SourcePlace, unit: str) -> None:
    if place.metres and place.geometry is not None and (share := doubled_share(place.geometry)):
        again, whole = (
            number(round(part * place.metres / METRES_PER_UNIT[unit], 2)) for part in (share, 1.0)
        )
        fault = f"It has the same street twice: {again} {unit} of its {whole} {unit} repeat, and add to its demand."
        remedy = "If two passes are not meant, remove the repeats, as with Delete Duplicate Geometries or Dissolve."
        places.report(place, "", fault, remedy, warning=True)


def _share_equipment(sectors: SourcePlaces, garages: SourcePlaces) -> None:
    served: dict[str | None, list[tuple[SourcePlace, float]]] = {}
    for sector in sectors.items:
        values = sector.values
        if values["trucks"] is None and values.get("rentals") is None:
            sectors.report(sector, "trucks", "Its number of trucks is empty.", "Fill it in; 0 is allowed.")
        trucks = (values["trucks"] or 0.0) + sectors.source.rate_in_use * (values.get("rentals") or 0.0)
        served.setdefault(values["current"], []).append((sector, trucks))
    for sector, _ in served.get(None, ()):
        fault = "It has no current garage, so it gets no share of equipment."
        sectors.report(sector, "current", fault, "Give it one, or choose another way to get demand.")
    for garage in garages.items:
        equipment, shares = garage.values["equipment"], served.get(garage.id, [])
        total = math.fsum(trucks for _, trucks in shares)
        if shares and equipment is None:
            garages.report(garage, "equipment", "Its equipment is empty.", "Fill it in; 0 is allowed.")
        elif equipment and not total:
            fault = f"No sector with trucks belongs to it, so its {number(equipment)} units are left out."
            garages.report(garage, "equipment", fault, "Check its sectors.", warning=not shares)
        for sector, trucks in shares:
            sector.values["amount"] = (equipment or 0.0) * trucks / total if total else 0.0


def _work_out_capacity(places: SourcePlaces, loads: Mapping[str, float]) -> None:
    way, noun = places.source.way, NOUN_OF[places.kind]
    if way == "load" and loads.get(""):
        fault = f"Demand of {number(loads[''])} has no current {noun}, so no capacity is set aside for it."
        places.report(None, "", fault, f"Fill in the current {noun} everywhere.", warning=True)
    if any(place.values.get("fixed_cost") for place in places.items):
        fault = (
            "Fixed costs are added to travel, which starts at a cost of 1 per unit of equipment and distance."
        )
        places.report(None, "fixed_cost", fault, "Enter your own rates under Costs.", warning=True)
    for place in places.items:
        if way == "load":
            place.values["amount"] = loads.get(place.id, 0.0) * places.source.rate_in_use / 100
            if not place.values["amount"]:
                fault = "It has no load today, so its capacity is 0."
                places.report(place, "", fault, "Set its capacity in the study if it has room.", warning=True)
        elif way == "bays":
            if place.values["bays"] is None:
                places.report(place, "bays", "Its number of bays is empty.", "Fill it in; 0 is allowed.")
            place.values["amount"] = (place.values["bays"] or 0.0) * places.source.rate_in_use
        elif way == "unlimited":
            place.values["amount"] = None
        elif place.values["amount"] is None:
            fault = "Its capacity is empty, which means no limit."
            places.report(place, "amount", fault, "Fill it in if it has a limit.", warning=True)
