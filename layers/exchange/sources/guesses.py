"""First guesses at which layer and field is which, from their names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ....engine.inputs.network import Kind
from ....engine.tables.headers import POSITION_SPELLINGS, find_field, squash
from ...geometry import LINE
from .recipe import AMOUNT_OF, CURRENT_KIND, ROLES

# The likeliest first.
_LAYER_WORDS: dict[Kind, str] = {
    "repair": "repair workshop shop fleet",
    "site": "othersite other",
    "garage": "garage depot yard shed station facilit",
    "sector": "sector plow plough snow winter beat gritting zone route",
}
_NOUNS: dict[Kind, str] = {
    "repair": "repair facility shop workshop site",
    "garage": "garage depot yard facility site",
    "site": "site facility",
    "sector": "sector route beat zone run",
}
_FIELD_NAMES = {
    "capacity": "capacity cap max_capacity max_trucks max_equipment spaces",
    "demand": "demand load need equipment workload",
    "bays": "bays work_bays num_bays n_bays bay_count",
    "equipment": "equipment standard_equipment equip fleet trucks",
    "trucks": "trucks plow_trucks plows num_trucks",
    "rentals": "rentals rental_trucks rental hired contractors",
    "open": "open is_open active in_use",
    "service_class": "service_class maintenance_class winter_class service_level",
    "salt": "salt has_salt",
    "fixed_cost": "fixed_cost annual_cost",
    "garage": "current_garage current_depot garage garage_id depot depot_id yard garage_name depot_name section",
    "repair": "current_repair repair repair_id repair_facility shop workshop",
}


def guess_layers(layers: Sequence[QgsVectorLayer]) -> dict[Kind, QgsVectorLayer]:
    guessed: dict[Kind, QgsVectorLayer] = {}
    for kind, words in _LAYER_WORDS.items():
        free = [
            layer
            for layer in layers
            if layer not in guessed.values()
            and (kind == "sector" or layer.geometryType() != LINE)
            and not re.search("travel|matrix", layer.name().lower())
        ]
        found = [layer for word in words.split() for layer in free if word in squash(layer.name())]
        if found:
            guessed[kind] = found[0]
    return guessed


def guess_fields(kind: Kind, layer: QgsVectorLayer) -> dict[str, str]:
    # GDAL gives every KML file a field "id", which is nearly always empty.
    is_kml = "KML" in layer.storageType()
    names = [name for name in layer.fields().names() if name != "id" or not is_kml or _has_ids(layer)]
    guessed = {}
    for role in ROLES[kind]:
        if role in POSITION_SPELLINGS and layer.isSpatial():
            continue
        if name := find_field(names, _spellings(kind, role, layer.geometryType() == LINE)):
            guessed[role] = name
    if "id" not in guessed and "name" in guessed:
        guessed["id"] = guessed["name"]
    return guessed


def guess_way(kind: Kind, fields: Mapping[Kind, Mapping[str, str]], is_line: bool) -> str:
    """The way to get a kind's demand or capacity, given the fields of every kind that has a layer."""
    roles = fields[kind].keys()
    if "amount" in roles:
        return "field"
    if AMOUNT_OF[kind] == "capacity":
        users = [fields[user] for user in fields if CURRENT_KIND.get(user) == kind]
        has_load = users and all("current" in user for user in users)
        return "bays" if "bays" in roles else "load" if has_load else "unlimited"
    if {"trucks", "current"} <= roles and "equipment" in fields.get("garage", ()):
        return "trucks"
    return "length" if kind == "sector" and is_line else "equal"


def _has_ids(layer: QgsVectorLayer) -> bool:
    request = QgsFeatureRequest().setFilterExpression('length(to_string("id")) > 0').setLimit(1)
    return any(True for _ in layer.getFeatures(request))


def _spellings(kind: Kind, role: str, is_line: bool) -> list[str]:
    nouns = _NOUNS[kind].split()
    if role == "id":
        own = [f"{noun}_{end}" for noun in nouns for end in ("id", "no", "num", "number", "code")]
        # The id of a line is that of one short piece of road.
        return [*own, *nouns, "id", "code"] if is_line else ["id", *own, "code", *nouns]
    if role == "name":
        own = [f"{noun}_name" for noun in nouns]
        return [*own, "name"] if is_line else ["name", *own, "label", "title"]
    if role in POSITION_SPELLINGS:
        return [role, *POSITION_SPELLINGS[role]]
    key = {"amount": AMOUNT_OF[kind], "current": "garage" if kind == "sector" else "repair"}.get(role, role)
    return _FIELD_NAMES.get(key, key).split()
