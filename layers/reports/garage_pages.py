"""A page for each garage: its figures, its map and its sectors."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from ...engine.plans.plan import TOLERANCE, FacilityUse, Flow
from ...engine.results.analysis_tables import MoveRow
from ...engine.results.column import Use
from ...engine.results.rows import LinkRow, describe_use
from ...engine.text.display import DisplayTable
from ...engine.text.numbers import number
from ...engine.text.wording import (
    NO_VALUE,
    counted,
    describe_share,
    equipment_amount,
    equipment_name,
    length,
    listed,
    minutes_figure,
    money,
    natural_order,
)
from . import tables
from .composer import MAP_SECTION, Steps, Tile
from .contents import ReportPlan
from .pages import Pages
from .table_items import SetTable

SMALLEST_MAP, LARGEST_MAP = 62.0, 135.0


def garages(pages: Pages) -> Steps:
    if not pages.maps.garage_extents:
        return
    out, option = pages.out, pages.report.subject
    links, given = defaultdict(list), defaultdict(list)
    for link in tables.link_rows(option, "sector"):
        links[link.flow.target].append(link)
    for move in sorted(option.difference_rows.moves("sector"), key=lambda move: natural_order(move.name)):
        given[move.move.before].append(move)
    for garage in option.rows.facilities_by_name("garage"):
        use, own, lost = garage.use, links[garage.id], given[garage.id]
        out.section(garage.name, f"Garage {use.id}" if garage.name != use.id else "Garage", need=MAP_SECTION)
        out.tiles(_tiles(option, use, [link.flow for link in own]))
        if text := _describe(option, use, lost if own else ()):
            out.paragraph(text)
        if own:
            title, table = "Sectors served", _sectors(option, own)
        else:
            title = "Where its sectors go"
            table = (
                tables.moves_table(option, Use.PDF, lost)
                .without("kind", "from_name")
                .relabelled(name="Sector")
                .without_empty_columns()
            )
        below = SetTable.measure(table, out.width, bool(own)).height() + 13 if own or lost else 0.0
        height = min(
            out.room - below if out.room - below >= SMALLEST_MAP else out.room,
            LARGEST_MAP,
        )
        pages.map(pages.maps.garages, pages.maps.garage_extents[use.id], height, use.id)
        yield
        if own or lost:
            yield from out.table(table, title, total=bool(own))


def _tiles(option: ReportPlan, use: FacilityUse, flows: Sequence[Flow]) -> list[Tile]:
    farthest = max((flow.distance for flow in flows if flow.distance is not None), default=None)
    reach = [] if farthest is None else [length(option.network, farthest)]
    if waits := [flow.minutes for flow in flows if flow.minutes is not None]:
        reach.append(f"{minutes_figure(max(waits), any(flow.minutes_estimated for flow in flows))} min")
    capacity = (
        Tile("Capacity", "no limit")
        if use.capacity is None
        else Tile("Capacity", number(use.capacity), equipment_name(option.settings))
    )
    return [
        Tile("Housed", number(use.load), equipment_name(option.settings)),
        capacity,
        Tile("Utilisation", describe_use(use) or NO_VALUE, alarm=not use.open),
        Tile(
            "Sectors",
            number(len(flows)),
            f"up to {', '.join(reach)}" if reach else "",
        ),
    ]


def _describe(option: ReportPlan, use: FacilityUse, lost: Sequence[MoveRow]) -> str:
    network = option.network
    texts = [] if use.open else ["This garage is closed in this plan."]
    if use.salt_only:
        texts.append("This is a salt yard in this plan, and houses no trucks.")
    elif use.open and not use.load:
        texts.append("This garage is open, but serves no sector.")
    if reloading := sum(each.facility == use.id for each in option.plan.reloads):
        texts.append(f"The trucks of {counted(reloading, 'sector')} reload here.")
    if repairs := option.plan.flows_from("repair", use.id):
        parts = [
            network.name_of("repair", flow.target)
            + (f" ({equipment_amount(network, flow.amount)})" if len(repairs) > 1 else "")
            for flow in repairs
        ]
        cost = money(network, math.fsum(flow.cost for flow in repairs))
        texts.append(f"Its equipment is repaired at {listed(parts)}, at a travel cost of {cost}.")
    if use.fixed_cost:
        texts.append(f"Its fixed cost is {money(network, use.fixed_cost)}.")
    if use.expansion:
        texts.append(
            f"It expands by {equipment_amount(network, use.expansion)}, for {money(network, use.expansion_cost)}."
        )
    if lost:
        parts = [
            ("" if row.move.share > 1 - TOLERANCE else f"{describe_share(row.move.share)} of ")
            + (f"{row.name} to {row.to_name}" if row.move.after else f"{row.name} unserved")
            for row in lost
        ]
        texts.append(f"Compared with the baseline, it gives up {listed(parts)}.")
    return " ".join(texts)


def _sectors(option: ReportPlan, links: Sequence[LinkRow]) -> DisplayTable:
    table = tables.remarked_links(option, "sector", links).without("garage_name")
    return table.with_total("Total", "amount", "cost").without_empty_columns()
