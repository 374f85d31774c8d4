"""The features of each result layer. Making them touches no layer, so it can be done in the background."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...engine.inputs.network import STAGES, TARGET_KIND, Stage
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.results.column import ResultTable
from ...engine.results.plan_tables import (
    FACILITY_TABLE,
    LINK_TABLES,
    MARKED_SECTOR_TABLE,
    RELOAD_TABLE,
    SECTOR_TABLE,
    TERRITORY_TABLE,
    UNSERVED_TABLE,
)
from ...engine.results.result import Result
from ...engine.results.rows import PlanRows, SectorRow
from ..geometry import line_between
from ..store.format import Record
from ..store.geopackage import GEOMETRY
from ..study.inputs import Inputs
from ..travel.roads.paths import link_paths
from .colours import assign_colours
from .territories import build_territories, touching


@dataclass(frozen=True)
class Drawing:
    """A result with the rows of each table in RESULT_TABLES, and the colour of each garage."""

    result: Result
    records: dict[str, list[Record]]
    colours: dict[str, str]


def draw_result(
    inputs: Inputs, result: Result, known_colours: Mapping[str, str], monitor: Monitor = UNWATCHED
) -> Drawing:
    plan = result.plan
    main_garage = {f.source: plan.flows_from("sector", f.source)[0].target for f in plan.sector_flows}
    territories = build_territories(inputs.tables["sectors"], main_garage, monitor)
    sharing = [
        (main_garage[f.source], f.target) for f in plan.sector_flows if f.target != main_garage[f.source]
    ]
    colours = assign_colours(inputs.network.garages, [*touching(territories), *sharing], known_colours)
    monitor.check()
    rows = PlanRows(inputs.network, result)
    sectors = rows.sectors()
    facilities = rows.facilities()

    def sector_record(table: ResultTable[SectorRow], row: SectorRow, garage: str | None) -> Record:
        return table.record(row) | {
            "colour": colours.get(garage or ""),
            GEOMETRY: inputs.geometry("sector", row.sector.id),
        }

    records = {
        UNSERVED_TABLE.name: [
            UNSERVED_TABLE.record(r) | {GEOMETRY: inputs.point(r.kind, r.id)} for r in rows.shortfalls()
        ],
        FACILITY_TABLE.name: [
            FACILITY_TABLE.record(r) | {GEOMETRY: inputs.point(r.kind, r.id)} for r in facilities
        ],
        **{LINK_TABLES[stage].name: list(_links(inputs, rows, stage, colours, monitor)) for stage in STAGES},
        RELOAD_TABLE.name: list(_reloads(inputs, rows)),
        MARKED_SECTOR_TABLE.name: [
            sector_record(MARKED_SECTOR_TABLE, row, row.flows[1].target if row.split else row.garage)
            for row in sectors
            if row.split or row.unserved or row.late
        ],
        SECTOR_TABLE.name: [sector_record(SECTOR_TABLE, row, row.garage) for row in sectors],
        TERRITORY_TABLE.name: [
            TERRITORY_TABLE.record(row) | {"colour": colours[row.id], GEOMETRY: territories[row.id]}
            for row in facilities
            if row.kind == "garage" and row.id in territories
        ],
    }
    return Drawing(result, records, colours)


def _reloads(inputs: Inputs, rows: PlanRows) -> Iterator[Record]:
    for row in rows.reloads_elsewhere():
        salt = row.reload and inputs.position("garage", row.reload.facility)
        yield RELOAD_TABLE.record(row) | {
            GEOMETRY: line_between(salt, inputs.position("sector", row.sector.id))
        }


def _links(
    inputs: Inputs, rows: PlanRows, stage: Stage, colours: Mapping[str, str], monitor: Monitor
) -> Iterator[Record]:
    paths = link_paths(inputs.path, inputs.travel.stages[stage], rows.plan.flows(stage), monitor)
    for row in rows.links(stage):
        source, target = row.flow.source, row.flow.target
        ends = [inputs.position(row.kind, source), inputs.position(TARGET_KIND[stage], target)]
        line = paths.get((source, target)) or line_between(*(reversed(ends) if stage == "sector" else ends))
        yield LINK_TABLES[stage].record(row) | {"colour": colours.get(target), GEOMETRY: line}
