"""A recipe carried out: the tables of a study, not yet written, and all that is wrong with their sources.

Errors: no coordinate system, or coordinates that do not fit it; longitude and latitude swapped, or all garages far
from the sectors; a place with no geometry or id; two facilities with one id; a CSV layer whose header QGIS missed;
a damaged file, or a sheet with a cell past column 2,000. Warnings: one place far from the rest; text that QGIS
could not decode; an empty capacity, which is no limit.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qgis.core import QgsGeometry, QgsVectorLayer

from ....engine.costs.minutes import NO_MINUTES
from ....engine.inputs.errors import InputError, Problem, raise_errors
from ....engine.inputs.network import NOUN_OF, TABLE_OF, Kind, ServiceClass
from ....engine.inputs.schema import TABLES
from ....engine.plans.monitor import UNWATCHED, Monitor
from ....engine.tables.build import CheckedTables, check_tables
from ....engine.tables.table import Table
from ....engine.tables.values import parse_text
from ....engine.text.numbers import number
from ....engine.text.wording import counted
from ...geometry import anchor
from ...travel.roads.coordinates import SET_CRS
from .amounts import missing_choices, work_out_amounts
from .classes import settle_classes
from .features import OpenLayer
from .findings import Finding, Findings
from .matching import Mismatch, match_current
from .places import SourcePlace, SourcePlaces, gather_places
from .recipe import AMOUNT_OF, CURRENT_KIND, RECIPE_KINDS, Recipe


@dataclass(frozen=True)
class Draft:
    """`checked` is None where the sources have faults that leave nothing to check."""

    recipe: Recipe
    findings: Findings
    places: Mapping[Kind, SourcePlaces] = field(default_factory=dict)
    mismatches: tuple[Mismatch, ...] = ()
    checked: CheckedTables | None = None
    classes: tuple[ServiceClass, ...] = ()

    @property
    def problems(self) -> list[Problem]:
        return [finding.problem for finding in self.findings]

    @property
    def geometries(self) -> dict[str, list[QgsGeometry | None]]:
        return {TABLE_OF[kind]: [place.geometry for place in p.items] for kind, p in self.places.items()}

    def describe(self) -> list[str]:
        """A line for each kind: how many there are, and their demand or capacity."""
        sound = self.checked is not None and not self.findings.has_errors
        lines = [_describe(self.places[kind], sound) for kind in RECIPE_KINDS[::-1] if kind in self.places]
        if self.classes:
            timed = sum(group.max_minutes is not None for group in self.classes)
            lines.append(
                f"{counted(len(self.classes), 'service class', 'service classes')}, {timed} with a standard"
            )
        return lines

    def sound_tables(self) -> CheckedTables:
        """Raises InputError with every fault, if there is one."""
        raise_errors(self.problems)
        if self.checked is None:
            raise InputError(self.problems)
        return self.checked


def open_layers(layers: Mapping[Kind, QgsVectorLayer]) -> dict[Kind, OpenLayer]:
    return {kind: OpenLayer(layer) for kind, layer in layers.items()}


def draft_study(recipe: Recipe, layers: Mapping[Kind, OpenLayer], monitor: Monitor = UNWATCHED) -> Draft:
    """Read and check the layers, on any thread. Faults are listed, not raised."""
    findings = Findings()
    if "sector" in recipe.sources and "garage" not in recipe.sources:
        findings.append(Finding(Problem("Garages", "", "", "Sectors need garages.", "Choose a layer.")))
    if "sector" not in recipe.sources and not {"site", "repair"} <= recipe.sources.keys():
        remedy = "Choose a layer of sectors, or layers of other sites and of repair facilities."
        findings.append(Finding(Problem("Sectors", "", "", "There is no demand to plan for.", remedy)))
    for kind, fault, remedy in missing_choices(recipe):
        findings.add(recipe.sources[kind].layer, "", "", fault, remedy)
    complete = not findings
    places: dict[Kind, SourcePlaces] = {}
    for done, kind in enumerate(kinds := [kind for kind in RECIPE_KINDS if kind in recipe.sources]):
        source = replace(recipe.sources[kind], layer=layers[kind].ref, fields=recipe.roles_in_use(kind))
        part = monitor.part(done / len(kinds), (done + 1) / len(kinds))
        try:
            if not layers[kind].is_spatial and not {"lon", "lat"} <= source.fields.keys():
                findings.add(source.layer, "", "", *layers[kind].explain_no_geometry())
                continue
            features = layers[kind].read(source.fields, findings, part, remarks=kind != "sector")
        except InputError as error:
            findings.extend(Finding(problem, source.layer.id) for problem in error.problems)
            continue
        if features is not None:
            places[kind] = gather_places(kind, source, features, findings)
    classes = settle_classes(places["sector"]) if "sector" in places else ()
    mismatches = tuple(
        mismatch
        for kind, target in CURRENT_KIND.items()
        if kind in places and target in places
        for mismatch in match_current(places[kind], places[target])
    )
    if not complete or len(places) < len(kinds):
        return Draft(recipe, findings, places, mismatches, None, classes)
    # While values are unmatched, what follows from today's assignments would only repeat that fault.
    unmatched = any(m.value not in recipe.sources[m.kind].matches for m in mismatches)
    quiet = {kind: replace(p, findings=Findings()) for kind, p in places.items() if p.source.way != "field"}
    work_out_amounts({**places, **quiet} if unmatched else places, recipe.distance_unit)
    return Draft(recipe, findings, places, mismatches, _check(recipe, places, classes, findings), classes)


def column_of(kind: Kind, role: str) -> str:
    return {"amount": AMOUNT_OF[kind], "current": f"current_{CURRENT_KIND.get(kind)}"}.get(role, role)


def source_columns(places: SourcePlaces) -> dict[str, list[Any]]:
    """The study's columns that the source fills."""
    schema = TABLES[TABLE_OF[places.kind]]
    roles = [role for role in dict.fromkeys((*places.source.fields, "amount")) if role != "id"]
    roles += ["assumed"] if any("assumed" in place.values for place in places.items) else []
    return {
        column: [place.values.get(role) for place in places.items]
        for role in roles
        if schema.column(column := column_of(places.kind, role))
    }


def _describe(places: SourcePlaces, with_amounts: bool) -> str:
    text = counted(len(places.items), NOUN_OF[places.kind], TABLES[TABLE_OF[places.kind]].title.lower())
    features = sum(len(place.fids) for place in places.items)
    if features > len(places.items):
        text += f" from {number(features)} features"
    if with_amounts:
        amounts = [place.values["amount"] for place in places.items]
        total = "without limit" if None in amounts else number(math.fsum(amounts))
        text += f": {AMOUNT_OF[places.kind]} {total}"
        text += ", assumed" if any("assumed" in place.values for place in places.items) else ""
    return text


def _table(places: SourcePlaces) -> Table:
    anchors = [anchor(place.geometry) for place in places.items]
    columns: dict[str, list[Any]] = {
        "id": [place.id for place in places.items],
        "lon": [None if at is None else at.x() for at in anchors],
        "lat": [None if at is None else at.y() for at in anchors],
    }
    return Table(TABLE_OF[places.kind], columns | source_columns(places), [p.fids[0] for p in places.items])


def _check(
    recipe: Recipe, places: Mapping[Kind, SourcePlaces], classes: Sequence[ServiceClass], findings: Findings
) -> CheckedTables | None:
    tables = {TABLE_OF[kind]: _table(some) for kind, some in places.items()}
    settings = {"distance_unit": recipe.distance_unit, "average_speed": parse_text(recipe.average_speed)}
    tables["settings"] = Table.from_records(
        "settings", [{"key": k, "value": v} for k, v in settings.items() if v]
    )
    if classes:
        records = [{"class": group.id, "max_minutes": group.max_minutes} for group in classes]
        tables["service_classes"] = Table.from_records("service_classes", records)
    checked = None
    try:
        checked = check_tables(tables)
        # Travel comes later, and may bring times.
        problems = [problem for problem in checked.problems if problem != NO_MINUTES]
        checked = replace(checked, problems=problems)
    except InputError as error:
        problems = list(error.problems)
    by_table = {TABLE_OF[kind]: some for kind, some in places.items()}
    by_key = {
        name: {key: p for p in some.items for key in (p.id, p.fids[0])} for name, some in by_table.items()
    }
    for problem in problems:
        if problem.table in by_table:
            place = by_key[problem.table].get(problem.feature if problem.row is None else problem.row)
            _restate(problem, by_table[problem.table], place)
        else:
            findings.append(Finding(problem))
    return checked


def _restate(problem: Problem, places: SourcePlaces, place: SourcePlace | None) -> None:
    """Report a problem of the study's table as one of the layer that it came from."""
    if place is not None and place.geometry is None and problem.field in ("lon", "lat"):
        return
    role = next((r for r in places.source.fields if column_of(places.kind, r) == problem.field), "")
    remedy, warning = problem.remedy, problem.warning
    is_far = problem.field == "lon" and warning
    if is_far and (place is None or len(places.items) == 1) and places.kind in ("garage", "sector"):
        # A repair facility can be far away, but not every garage from the sectors.
        remedy, warning = f"One of the two layers has the wrong coordinate system (CRS). {SET_CRS}", False
    elif problem.field == "id":
        remedy += " An expression such as 'O' || \"id\" will do for the id."
    places.report(place, role, problem.fault, remedy, warning)
