"""A programme on the map, as two layers that QGIS's Temporal Controller steps through a year at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from ...engine.appraisal.programme import Life, Programme, Work
from ...engine.plans.plan import Plan
from ...engine.results.programme_tables import PROGRAMME_TABLE, YEAR_FACILITIES, YEAR_SECTORS, work_rows
from ..store.format import Record, StoredTable
from ..store.geopackage import GEOMETRY
from ..study.inputs import Inputs
from .analysis_records import LayerContent, definite
from .colours import assign_colours, stored_colours

# The map begins a year early, with things as they are before any change.
BEFORE = -1
_NEWS = {
    None: "renewed",
    "closes": "closes",
    "removed": "closes",
    "yard": "keeps only its salt",
    "resized": "changes size",
    "moves": "moves",
}


def programme_layer(inputs: Inputs, programme: Programme) -> LayerContent:
    records = [
        PROGRAMME_TABLE.record(row) | {GEOMETRY: inputs.point(row.work.kind, row.work.id)}
        for row in work_rows(programme)
    ]
    return LayerContent(StoredTable.of(PROGRAMME_TABLE), records)


def year_layers(inputs: Inputs, programme: Programme, span: int) -> list[LayerContent]:
    """The facilities and the sectors, from before any change to the end of the span."""
    periods, years = programme.appraisal.periods, range(BEFORE, span + 1)
    colours = assign_colours(inputs.network.garages, [], stored_colours(inputs.path))
    facilities = [
        record | {"kind": life.kind, GEOMETRY: inputs.point(life.kind, life.id)}
        for life in programme.lives
        for record in _stretches([_facility_in(life, year, colours.get(life.id)) for year in years])
    ]
    homes = {BEFORE: _homes(periods[0].before[1])} | {p.year: _homes(p.after[1]) for p in periods}
    in_force = [homes[max(start for start in homes if start <= year)] for year in years]
    names = {garage.id: garage.name or garage.id for garage in inputs.network.garages}
    sectors = [
        record | {"name": sector.name or sector.id, GEOMETRY: inputs.geometry("sector", sector.id)}
        for sector in inputs.network.sectors
        if sector.demand
        for record in _stretches(
            [
                {"garage": names.get(id), "colour": colours.get(id)}
                for id in (h.get(sector.id, "") for h in in_force)
            ]
        )
    ]
    return [
        LayerContent(StoredTable.of(YEAR_FACILITIES), facilities),
        LayerContent(definite(StoredTable.of(YEAR_SECTORS), inputs), sectors),
    ]


def _homes(plan: Plan) -> dict[str, str]:
    """The garage that serves most of each sector that is served in full."""
    short = {each.id for each in plan.shortfalls if each.kind == "sector"}
    flows = sorted(plan.sector_flows, key=lambda flow: flow.amount)
    return {flow.source: flow.target for flow in flows if flow.source not in short}


def _facility_in(life: Life, year: int, colour: str | None) -> Record | None:
    role = life.after if year >= life.year else life.before
    if role == "closed" == life.before:
        return None
    news = [_news(work) for work in life.works if work.whole_year == year]
    label = "\n".join([life.title, *news])
    return {
        "role": role,
        "news": bool(news),
        "colour": colour if life.kind == "garage" else None,
        "label": label,
    }


def _news(work: Work) -> str:
    bays, is_added, _ = work.phrase.partition(" at ")
    return bays if work.event == "resized" and is_added else _NEWS.get(work.event, "opens")


def _stretches(by_year: Sequence[Any]) -> Iterator[Record]:
    """A record for each run of years that are alike."""
    year = BEFORE
    for record, run in groupby(by_year):
        start, year = year, year + len(list(run))
        if record is not None:
            yield record | {"from_year": start, "until_year": year}
