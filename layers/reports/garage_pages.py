"""A page for each garage: its figures, its map and its sectors."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...engine.analysis.summary import EQUIPMENT, NO_VALUE
from ...engine.plan import FacilityUse, Flow
from ...engine.wording import length, listed, money, number
from ..results.summary import describe_use
from . import statements, tables
from .composer import Steps, Tile
from .contents import Option
from .pages import Pages
from .table_items import SetTable
from .tables import Table

SMALLEST_MAP, LARGEST_MAP = 75.0, 135.0


def garages(pages: Pages) -> Steps:
    if not pages.maps.garage_extents:
        return
    out, option = pages.out, pages.report.subject
    links = statements.with_remarks(tables.links_table(option, "sector"), option).grouped("Garage id")
    moves = tables.moves_table(option)
    given_by = moves.grouped("Kind").get("sector", replace(moves, rows=[])).grouped("From id")
    flows = defaultdict(list)
    for flow in option.plan.sector_flows:
        flows[flow.target].append(flow)
    for use in tables.facilities_by_name(option, "garage"):
        name, own, lost = option.network.name_of("garage", use.id), links.get(use.id), given_by.get(use.id)
        out.section(name, f"Garage {use.id}" if name != use.id else "Garage")
        out.tiles(_tiles(option, use, flows[use.id]))
        if text := _describe(option, use, lost if own else None):
            out.paragraph(text)
        if own:
            title, table = "Sectors served", _sectors(own, use, flows[use.id])
        else:
            title = "Where its sectors go"
            table = (lost or moves).pick("Place", "To", "Share", "Amount").renamed("Place", "Sector")
        below = SetTable.measure(table, out.width, bool(own)).height() + 13 if own or lost else 0.0
        height = min(
            out.room - below if out.room - below >= SMALLEST_MAP else 1.4 * SMALLEST_MAP, LARGEST_MAP
        )
        pages.map(pages.maps.garages, pages.maps.garage_extents[use.id], height, use.id)
        yield
        if own or lost:
            yield from out.table(table, title, total=bool(own))


def _tiles(option: Option, use: FacilityUse, flows: Sequence[Flow]) -> list[Tile]:
    farthest = max((flow.distance for flow in flows if flow.distance is not None), default=None)
    capacity = (
        Tile("Capacity", "no limit")
        if use.capacity is None
        else Tile("Capacity", number(use.capacity), EQUIPMENT)
    )
    return [
        Tile("Housed", number(use.load), EQUIPMENT),
        capacity,
        Tile("Utilisation", describe_use(use) or NO_VALUE, alarm=not use.open),
        Tile(
            "Sectors",
            number(len(flows)),
            "" if farthest is None else f"up to {length(option.network, farthest)}",
        ),
    ]


def _describe(option: Option, use: FacilityUse, lost: Table | None) -> str:
    network = option.network
    texts = [] if use.open else ["This garage is closed in this plan."]
    if use.open and not use.load:
        texts.append("This garage is open, but serves no sector.")
    if repairs := option.plan.flows_from("repair", use.id):
        parts = [
            network.name_of("repair", flow.target)
            + (f" ({number(flow.amount)} {EQUIPMENT})" if len(repairs) > 1 else "")
            for flow in repairs
        ]
        cost = money(network, math.fsum(flow.cost for flow in repairs))
        texts.append(f"Its equipment is repaired at {listed(parts)}, at a travel cost of {cost}.")
    if use.fixed_cost:
        texts.append(f"Its fixed cost is {money(network, use.fixed_cost)}.")
    if use.expansion:
        texts.append(
            f"It expands by {number(use.expansion)} {EQUIPMENT}, for {money(network, use.expansion_cost)}."
        )
    if lost:
        parts = [
            f"{'' if share.text == '100%' else f'{share.text} of '}{sector} "
            + (f"to {taker}" if id else "unserved")
            for sector, id, taker, share in lost.pick("Place", "To id", "To", "Share").rows
        ]
        texts.append(f"Compared with the baseline, it gives up {listed(parts)}.")
    return " ".join(texts)


def _sectors(links: Table, use: FacilityUse, flows: Sequence[Flow]) -> Table:
    table = links.pick("Sector", "Amount", "Share", "Distance", "Cost", "Remark")
    total = ("Total", use.load, "", "", math.fsum(flow.cost for flow in flows), None)
    return replace(table, rows=[*table.rows, total]).without_empty_columns()
