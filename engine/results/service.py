"""How well a plan keeps to its standards, in sentences and by service class."""

from __future__ import annotations

import math
from collections import defaultdict

from ..analysis.summary import share_on_time
from ..inputs.network import Network
from ..plans.plan import Plan
from ..text.display import Cell, DisplayColumn, DisplayTable, Value
from ..text.wording import EQUIPMENT, counted, describe_share, duration, minutes_figure, natural_order
from .rows import PlanRows, SectorRow


def describe_lateness(network: Network, plan: Plan) -> str:
    """Such as "92% on time; 4 sectors late". It is empty if no demand has a standard."""
    share = share_on_time(network.sectors, network, plan)
    if share is None:
        return ""
    late = counted(len(plan.late_sectors), "sector") if plan.late_sectors else "no sector"
    unserved = " of those served" if any(short.kind == "sector" for short in plan.shortfalls) else ""
    estimated = any(flow.minutes_estimated and flow.standard is not None for flow in plan.sector_flows)
    on_time = describe_share(share / 100) if share else "0%"
    return f"{on_time} on time{' (estimated)' * estimated}; {late} late{unserved}"


def describe_longest_wait(network: Network, plan: Plan) -> str:
    """A sentence, which is empty unless all minutes are known."""
    if plan.worst_minutes is None:
        return ""
    flow = max(plan.sector_flows, key=lambda flow: flow.minutes or 0.0)
    sector, garage = network.name_of("sector", flow.source), network.name_of("garage", flow.target)
    return f"The longest wait is {duration(plan.worst_minutes, flow.minutes_estimated)}, for {sector} from {garage}."


def service_sentences(network: Network, plan: Plan) -> list[str]:
    """The share on time and the longest wait, where each is known."""
    lateness = describe_lateness(network, plan)
    texts = [lateness and f"Demand with a standard is {lateness}.", describe_longest_wait(network, plan)]
    return list(filter(None, texts))


def class_table(rows: PlanRows) -> DisplayTable:
    """A row for each service class that has sectors. It has none if the study has no classes."""
    groups: dict[str, list[SectorRow]] = defaultdict(list)
    for row in rows.sectors() if rows.network.service_classes else ():
        groups[row.sector.service_class or ""].append(row)
    columns = [
        DisplayColumn("class", "Class"),
        DisplayColumn("standard", "Standard", "min"),
        DisplayColumn("sectors", "Sectors", ""),
        DisplayColumn("demand", "Demand", EQUIPMENT),
        DisplayColumn("late_sectors", "Late sectors", ""),
        DisplayColumn("on_time", "On time", "%"),
        DisplayColumn("worst_minutes", "Longest wait", "min"),
    ]
    names = sorted(groups, key=lambda name: (not name, natural_order(name)))
    return DisplayTable(columns, [_class_row(rows, name, groups[name]) for name in names])


def _class_row(rows: PlanRows, name: str, sectors: list[SectorRow]) -> list[Value]:
    standards = {row.standard for row in sectors}
    worst = max(sectors, key=lambda row: row.minutes or 0.0)
    wait = worst.minutes
    return [
        name or "No class",
        standards.pop() if len(standards) == 1 else "varies",
        len(sectors),
        math.fsum(row.sector.demand for row in sectors),
        sum(bool(row.late) for row in sectors),
        share_on_time([row.sector for row in sectors], rows.network, rows.plan),
        None if wait is None else Cell(minutes_figure(wait, worst.minutes_estimated), wait),
    ]
