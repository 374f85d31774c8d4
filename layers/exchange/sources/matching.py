"""Today's assignments: which facility each value of a field stands for.

Case and the spelling of a whole number (007, 7, 7.0) do not matter. Any other value, or one that fits two
facilities, goes to the matching table.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....engine.geography.straight_line import straight_metres
from ....engine.inputs.network import NOUN_OF, Kind
from ....engine.tables.values import IdMatcher
from ....engine.text.wording import counted
from ...geometry import anchor
from .places import SourcePlace, SourcePlaces


@dataclass(frozen=True)
class Mismatch:
    """A value that is plainly no facility's id or name. `nearest` is the facility nearest to its places."""

    kind: Kind
    value: str
    count: int
    nearest: str | None


def match_current(places: SourcePlaces, facilities: SourcePlaces) -> list[Mismatch]:
    """Respell each place's `current` as a facility's id, or as None. Returns the values that need the user."""
    users: dict[str, list[SourcePlace]] = {}
    for place in places.items:
        if (value := place.values.get("current")) is not None:
            users.setdefault(value, []).append(place)
    ids = IdMatcher(facility.id for facility in facilities.items)
    named: dict[str | None, list[str]] = {}
    for facility in facilities.items:
        named.setdefault(facility.values.get("name"), []).append(facility.id)
    names = IdMatcher(named)
    mismatches = []
    for value, group in sorted(users.items()):
        by_name = named[name] if (name := names.match(value)) else []
        candidates = {ids.match(value), *by_name} - {None}
        id = next(iter(candidates)) if len(candidates) == 1 else None
        chosen = places.source.matches.get(value)
        if id is None or chosen is not None:
            mismatches.append(Mismatch(places.kind, value, len(group), _nearest(group, facilities.items)))
            id = ids.match(chosen or None)
            if id is None and chosen != "":
                _report(places, facilities, value, group, bool(candidates))
        for place in group:
            place.values["current"] = id
    return mismatches


def _report(
    places: SourcePlaces, facilities: SourcePlaces, value: str, group: Sequence[SourcePlace], several: bool
) -> None:
    noun = NOUN_OF[facilities.kind]
    subject = SourcePlace(
        counted(len(group), NOUN_OF[places.kind]), [f for p in group for f in p.fids], {}, None
    )
    fault = f"{'More than one' if several else 'No'} {noun} has the id or name “{value}”."
    places.report(subject, "current", fault, "Match or correct it.")


def _nearest(group: Sequence[SourcePlace], facilities: Sequence[SourcePlace]) -> str | None:
    points = [at for at in (anchor(place.geometry) for place in group[:50]) if at is not None]
    lons, lats = [at.x() for at in points], [at.y() for at in points]
    totals = {
        facility.id: float(straight_metres(lons, lats, at.x(), at.y()).sum())
        for facility in facilities
        if points and (at := anchor(facility.geometry)) is not None
    }
    return min(totals, key=totals.__getitem__, default=None)
