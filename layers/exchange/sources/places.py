"""Source features to places: grouped by id, with typed values."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import QgsCoordinateTransformContext, QgsDistanceArea, QgsGeometry

from ....engine.checks.faults import number_fault
from ....engine.inputs.column import ANY_NUMBER
from ....engine.inputs.network import NOUN_OF, TABLE_OF, Kind
from ....engine.inputs.schema import TABLES
from ....engine.tables.grid import total_fault
from ....engine.tables.numerals import decimal_mark, groups_thousands
from ....engine.tables.values import (
    BadValue,
    parse_coordinate,
    parse_flag,
    parse_number,
    parse_text,
)
from ....engine.text.numbers import number
from ....engine.text.wording import counted, listed
from ...geometry import LINE, POLYGON, point, study_crs, tidy
from .features import SourceFeature
from .findings import Findings
from .recipe import AMOUNT_OF, CLASS_ROLE, PlaceSource

_TEXT_ROLES, _FLAG_ROLES = ("id", "name", "current", CLASS_ROLE), ("open", "locked", "salt", "salt_only")
_AXES = ("lon", "lat")
_ID_PREFIX: dict[Kind, str] = {"repair": "R", "garage": "G", "site": "O", "sector": "S"}
# Stands for a value whose fault has been reported, so that it is not reported again as empty.
_REPORTED = 1.0


@dataclass
class SourcePlace:
    """`values` is by role. `metres` is the length of its lines. A `bad_position` has been reported.

    `classes` are the service classes of its features.
    """

    id: str
    fids: list[int]
    values: dict[str, Any]
    geometry: QgsGeometry | None
    metres: float = 0.0
    remarks: Sequence[str] = ()
    bad_position: bool = False
    classes: frozenset[str] = frozenset()


@dataclass(frozen=True)
class SourcePlaces:
    """The places of one kind, and the way to report on them."""

    kind: Kind
    source: PlaceSource
    findings: Findings
    items: list[SourcePlace] = field(default_factory=list)

    def report(
        self, place: SourcePlace | None, role: str, fault: str, remedy: str, warning: bool = False
    ) -> None:
        label, fids = ("", []) if place is None else (place.id, place.fids)
        name = self.source.fields.get(role, "")
        self.findings.add(self.source.layer, label, name, fault, remedy, fids, warning)


def gather_places(
    kind: Kind, source: PlaceSource, features: Sequence[SourceFeature], findings: Findings
) -> SourcePlaces:
    places = SourcePlaces(kind, source, findings)
    pieces = _typed(places, features)
    if features[-1].geometry is None and (fault := total_fault(pieces[-1].id)):
        places.report(pieces.pop(), "id", *fault)
    groups: dict[str, list[SourcePlace]] = {}
    for piece in _with_ids(places, pieces):
        groups.setdefault(piece.id, []).append(piece)
    _check_groups(places, groups)
    for group in groups.values():
        place = _merge(places, group) if kind == "sector" else group[0]
        place.classes = frozenset(filter(None, (piece.values.get(CLASS_ROLE) for piece in group)))
        places.items.append(place)
        if place.geometry is None and not any(piece.bad_position for piece in group):
            places.report(place, "lon", "It has no position.", "Give it one, or delete or filter it out.")
    garbled = [p for p in places.items if "\ufffd" in f"{p.id}{p.values.get('name')}"]
    if garbled:
        remedy = "Set the layer's encoding, often windows-1252, in Layer Properties, Source."
        places.report(
            garbled[0], "name", "Its text has letters that could not be read.", remedy, warning=True
        )
    return places


def _typed(places: SourcePlaces, features: Sequence[SourceFeature]) -> list[SourcePlace]:
    """Each feature as a place of its own."""
    roles = list(features[0].values)
    numbers = [role for role in roles if role not in (*_TEXT_ROLES, *_FLAG_ROLES)]
    decimal = decimal_mark(feature.values[role] for feature in features for role in numbers) or "."
    grouped = {role for role in numbers if groups_thousands((f.values[role] for f in features), decimal)}
    measure = QgsDistanceArea()
    measure.setSourceCrs(study_crs(), QgsCoordinateTransformContext())
    measure.setEllipsoid("WGS84")
    pieces = []
    for feature in features:
        id = parse_text(feature.values.get("id", f"{_ID_PREFIX[places.kind]}{feature.fid}")) or ""
        piece = SourcePlace(id, [feature.fid], {}, feature.geometry, remarks=feature.remarks)
        for role, value in feature.values.items():
            try:
                piece.values[role] = _parse(places.kind, role, value, decimal, role in grouped)
            except BadValue as bad:
                piece.values[role] = None if role in _AXES else _REPORTED
                piece.bad_position |= role in _AXES
                places.report(replace(piece, id=f"{id} (feature {feature.fid})".strip()), role, *bad.args)
        if piece.geometry is None:
            piece.geometry = _from_coordinates(piece)
        if piece.geometry is not None and piece.geometry.type() == LINE:
            piece.metres = measure.measureLength(piece.geometry)
        pieces.append(piece)
    return pieces


def _parse(kind: Kind, role: str, value: Any, decimal: str, grouped: bool) -> Any:
    if role in _TEXT_ROLES:
        return parse_text(value)
    if role in _FLAG_ROLES:
        return parse_flag(value, role)
    if role in _AXES:
        return parse_coordinate(value, role, decimal)
    column = TABLES[TABLE_OF[kind]].column(AMOUNT_OF[kind] if role == "amount" else role)
    number = parse_number(value, decimal, grouped, column or ANY_NUMBER)
    if fault := number_fault(number, ANY_NUMBER):
        raise BadValue(*fault)
    return number


def _from_coordinates(piece: SourcePlace) -> QgsGeometry | None:
    lon, lat = piece.values.get("lon"), piece.values.get("lat")
    return None if lon is None or lat is None else point(lon, lat)


def _with_ids(places: SourcePlaces, pieces: list[SourcePlace]) -> list[SourcePlace]:
    """A road that is on no route is usual. Any other place with no id is a fault."""
    named, unnamed = [piece for piece in pieces if piece.id], [piece for piece in pieces if not piece.id]
    if unnamed and named and places.kind == "sector" and any(piece.metres for piece in unnamed):
        lines = SourcePlace("", [piece.fids[0] for piece in unnamed], {}, None)
        fault = f"Left out of the study: {counted(len(unnamed), 'line')} with no id."
        places.report(lines, "id", fault, "Fill it in for any that belong to a sector.", warning=True)
        return named
    for piece in unnamed:
        place = replace(piece, id=f"feature {piece.fids[0]}")
        places.report(place, "id", "It has no id.", "Fill it in, or choose another field for the id.")
    return named


def _check_groups(places: SourcePlaces, groups: Mapping[str, list[SourcePlace]]) -> None:
    several = [group for group in groups.values() if len(group) > 1]
    for group in several if places.kind != "sector" else ():
        fault = f"This id is a duplicate: {number(len(group))} features have it."
        places.report(_as_one(group), "id", fault, f"Give each {NOUN_OF[places.kind]} its own id.")
    if places.kind != "sector" or not several:
        return
    if len(several) < len(groups) / 4:
        for group in several:
            fault = f"{number(len(group))} features have this id, so they make one sector."
            places.report(
                _as_one(group), "id", fault, "If that is wrong, give each its own id.", warning=True
            )
    if len({id.casefold() for id in groups}) < len(groups):
        twins = Counter(id.casefold() for id in groups)
        for group in (group for id, group in groups.items() if twins[id.casefold()] > 1):
            fault = "Another sector has this id in other letter case."
            places.report(
                _as_one(group), "id", fault, "If they are one sector, spell them alike.", warning=True
            )
    for role in () if places.source.repeated else ("amount", "trucks"):
        if all(g[0].values.get(role) and len({piece.values[role] for piece in g}) == 1 for g in several):
            fault = f"All {number(len(several[0]))} features of the sector have the same value, and they are added up."
            remedy = (
                "If that value is the whole sector's, choose “Each feature repeats its sector's numbers”."
            )
            places.report(_as_one(several[0]), role, fault, remedy, warning=True)


def _as_one(group: Sequence[SourcePlace]) -> SourcePlace:
    return SourcePlace(group[0].id, [piece.fids[0] for piece in group], {}, None)


def _merge(places: SourcePlaces, group: Sequence[SourcePlace]) -> SourcePlace:
    if len(group) == 1:
        return group[0]
    place = _as_one(group)
    place.metres = sum(piece.metres for piece in group)
    for role in group[0].values.keys() - {"lon", "lat", CLASS_ROLE}:
        place.values[role] = _merge_values(places, place, role, group)
    shapes = [piece.geometry for piece in group if piece.geometry is not None]
    if shapes:
        is_area = all(shape.type() == POLYGON for shape in shapes)
        joined = tidy(QgsGeometry.unaryUnion(shapes)) if is_area else None
        place.geometry = joined or tidy(QgsGeometry.collectGeometry(shapes))
    if 0 < len(shapes) < len(group):
        empty = _as_one([piece for piece in group if piece.geometry is None])
        fault = f"It has {counted(len(empty.fids), 'feature')} with no geometry."
        places.report(empty, "", fault, "Draw what is missing, or delete it.", warning=True)
    return place


def _merge_values(places: SourcePlaces, place: SourcePlace, role: str, group: Sequence[SourcePlace]) -> Any:
    weights: dict[Any, float] = {}
    for piece in group:
        if (value := piece.values[role]) is not None:
            weights[value] = weights.get(value, 0.0) + (piece.metres or 1.0)
    if not weights:
        return None
    if role not in (*_TEXT_ROLES, "reloads") and not places.source.repeated:
        if empty := [piece for piece in group if piece.values[role] is None and role == "amount"]:
            fault = f"It is empty in {counted(len(empty), 'feature')} of the sector, and counts as 0 there."
            places.report(_as_one(empty), role, fault, "Fill in any that should count.", warning=True)
        return math.fsum(piece.values[role] or 0.0 for piece in group)
    usual = max(sorted(weights), key=weights.__getitem__)
    if len(weights) > 1 and role == "name":
        return None
    if len(weights) > 1:
        fault = f"Its features disagree: {listed([parse_text(value) or '' for value in sorted(weights)])}."
        if role == "current":
            fault += f" “{usual}” is used, which covers the most."
        places.report(place, role, fault, "Give them all the same value.", warning=role == "current")
    return usual
