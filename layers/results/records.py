"""The rows of each result layer. Making them touches no layer, so it can be done in the background."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsGeometry

from ...engine.monitor import UNWATCHED, Monitor
from ...engine.network import SOURCE_KINDS, TARGET_KIND, Kind, Stage
from ...engine.plan import Plan
from ...engine.results.result import Result
from ...engine.results.shares import describe_shares
from ...engine.wording import number
from ..geometry import line_between
from ..store.geopackage import GEOMETRY
from ..study.inputs import Inputs
from ..travel.roads.paths import link_paths
from .colours import assign_colours
from .territories import build_territories, touching

Record = dict[str, Any]
FEW_SPLITS = 10
_BRIEF_REASONS = {
    "out_of_reach": "nothing open in reach",
    "pin": "held by a pin",
    "full": "all in reach are full",
    "whole": "may not be split",
}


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
    sectors = list(_sectors(inputs, plan, colours))
    records = {
        "result_unserved": _unserved(inputs, result),
        "result_facilities": _facilities(inputs, result),
        "result_repair_links": _links(inputs, plan, "repair", colours, monitor),
        "result_sector_links": _links(inputs, plan, "sector", colours, monitor),
        "result_marked_sectors": _marked_sectors(sectors, plan, colours),
        "result_sectors": sectors,
        "result_territories": _territories(inputs, plan, territories, colours),
    }
    return Drawing(result, {name: list(rows) for name, rows in records.items()}, colours)


def _place(inputs: Inputs, kind: Kind, id: str) -> Record:
    at = inputs.position(kind, id)
    geometry = None if at is None else QgsGeometry.fromPointXY(at)
    return {"kind": kind, "id": id, "name": inputs.network.name_of(kind, id), GEOMETRY: geometry}


def _unserved(inputs: Inputs, result: Result) -> Iterator[Record]:
    reasons = {(reason.kind, reason.id): reason for reason in result.reasons}
    for kind, id, amount in result.plan.shortfalls:
        record, reason = _place(inputs, kind, id), reasons.get((kind, id))
        lines = [record["name"], f"{number(amount)} unserved", reason and _BRIEF_REASONS.get(reason.code)]
        yield record | {
            "demand": inputs.network.demand_of(kind, id),
            "unserved": amount,
            "reason": reason and reason.text,
            "label": "\n".join(filter(None, lines)),
        }


def _facilities(inputs: Inputs, result: Result) -> Iterator[Record]:
    values = {(value.kind, value.id): value for value in result.capacity_values}
    cure = {(extra.kind, extra.id): extra.amount for extra in result.cure}
    for use in result.plan.facilities:
        value, needed = values.get((use.kind, use.id)), cure.get((use.kind, use.id))
        label = None
        if needed:
            label = f"needs {number(needed)} more"
        elif value and not value.served:
            label = f"+1 saves {number(value.saving)}"
        yield _place(inputs, use.kind, use.id) | {
            "open": use.open,
            "capacity": use.capacity,
            "load": use.load,
            "utilisation": use.utilisation,
            "full": use.full,
            "saving": value and value.saving,
            "needed": needed,
            "label": label,
        }


def _links(
    inputs: Inputs, plan: Plan, stage: Stage, colours: Mapping[str, str], monitor: Monitor
) -> Iterator[Record]:
    network, flows, target_kind = inputs.network, plan.flows(stage), TARGET_KIND[stage]
    source_field = "sector" if stage == "sector" else "site"
    largest = max((flow.amount for flow in flows), default=1.0)
    paths = link_paths(inputs.path, inputs.travel.stages[stage], flows, monitor)
    for flow in flows:
        kind = network.source_kind(stage, flow.source) or SOURCE_KINDS[stage][0]
        served = sum(other.amount for other in plan.flows_from(stage, flow.source))
        demand = served if kind == "garage" else network.demand_of(kind, flow.source)
        ends = [inputs.position(kind, flow.source), inputs.position(target_kind, flow.target)]
        yield {
            source_field: flow.source,
            f"{source_field}_name": network.name_of(kind, flow.source),
            target_kind: flow.target,
            f"{target_kind}_name": network.name_of(target_kind, flow.target),
            "amount": flow.amount,
            "share": flow.amount / demand,
            "unit_cost": flow.unit_cost,
            "cost": flow.cost,
            "distance": flow.distance,
            "pinned": flow.pinned,
            "travel": flow.origin,
            "width": flow.amount / largest,
            "colour": colours.get(flow.target),
            GEOMETRY: paths.get((flow.source, flow.target))
            or line_between(*(reversed(ends) if stage == "sector" else ends)),
        }


def _sectors(inputs: Inputs, plan: Plan, colours: Mapping[str, str]) -> Iterator[Record]:
    network = inputs.network
    unserved = {id: amount for kind, id, amount in plan.shortfalls if kind == "sector"}
    for sector in network.sectors:
        flows = plan.flows_from("sector", sector.id)
        yield {
            "sector": sector.id,
            "name": sector.name or sector.id,
            "garage": flows[0].target if flows else None,
            "garage_name": network.name_of("garage", flows[0].target) if flows else None,
            "colour": colours[flows[0].target] if flows else None,
            "demand": sector.demand,
            "unserved": unserved.get(sector.id, 0.0),
            "cost": sum(flow.cost for flow in flows),
            "split": len(flows) > 1,
            "shares": describe_shares(network, plan, sector.id, unserved.get(sector.id, 0.0)),
            GEOMETRY: inputs.geometry("sector", sector.id),
        }


def _marked_sectors(sectors: list[Record], plan: Plan, colours: Mapping[str, str]) -> Iterator[Record]:
    # QGIS lets a label of priority 10 touch a facility's symbol. A few can do that without hiding any.
    priority = 10 if len(plan.split_sectors) <= FEW_SPLITS else 9
    for record in sectors:
        if record["split"]:
            second = plan.flows_from("sector", record["sector"])[1].target
            yield record | {"label": record["shares"], "priority": priority, "colour": colours[second]}
        elif record["unserved"]:
            yield record


def _territories(
    inputs: Inputs, plan: Plan, territories: Mapping[str, QgsGeometry], colours: Mapping[str, str]
) -> Iterator[Record]:
    counts = Counter(flow.target for flow in plan.sector_flows)
    for use in plan.facilities:
        if use.kind == "garage" and use.id in territories:
            yield {
                "garage": use.id,
                "name": inputs.network.name_of("garage", use.id),
                "sectors": counts[use.id],
                "load": use.load,
                "capacity": use.capacity,
                "colour": colours[use.id],
                GEOMETRY: territories[use.id],
            }
