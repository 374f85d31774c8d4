"""A result in words and small tables, for the dock, the Processing log and the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...engine.analysis import summary as analysis
from ...engine.network import FacilityKind, Network
from ...engine.plan import FacilityUse, Plan
from ...engine.results.result import Result
from ...engine.results.shares import describe_shares
from ...engine.wording import counted, natural_order, number
from ..scenarios.store import CURRENT

MOST_ROWS = 200


@dataclass(frozen=True)
class Section:
    """A table whose first column names the row, or with no `heads`, a list of sentences of one cell each."""

    key: str
    title: str
    rows: Sequence[Sequence[str]]
    heads: Sequence[str] = ()


def describe_total(result: Result) -> str:
    return f"{number(result.plan.total_cost)} {result.cost_unit}".strip()


def describe_status(plan: Plan, title: str = "", move_threshold: float = 0.0) -> str:
    short = f"{number(plan.unserved)} standard equipment unserved" if plan.shortfalls else "all demand served"
    if title == CURRENT:
        broken = f", it breaks {counted(len(plan.breaches), 'limit')}" if plan.breaches else ""
        return f"Priced as it stands{broken}; {short}"
    if plan.status == "time_limit":
        return f"{analysis.describe_status(plan)}; {short}"
    if plan.shortfalls:
        return f"Shortfall: {short}"
    return (
        f"Only moves that save over {number(move_threshold)}; {short}"
        if move_threshold
        else f"Cheapest plan; {short}"
    )


def describe_use(use: FacilityUse) -> str:
    """Such as "83%". Only a full facility reads as full, however nearly full another is."""
    if not use.open:
        return "closed"
    if use.utilisation is None:
        return "full" if use.full else ""
    percent = round(100 * use.utilisation)
    return f"{percent}%" if percent > 100 else "full" if use.full else f"{min(percent, 99)}%"


def summarise(network: Network, result: Result) -> list[Section]:
    """`network` supplies the names."""
    plan = result.plan
    unserved = {(kind, id): amount for kind, id, amount in plan.shortfalls}
    splits = [
        [
            f"{network.name_of('sector', id)}: {describe_shares(network, plan, id, unserved.get(('sector', id), 0))}"
        ]
        for id in sorted(plan.split_sectors, key=natural_order)
    ]
    causes = [reason.text for reason in result.reasons]
    causes = causes or [f"{network.name_of(*key)} has {number(n)} unserved." for key, n in unserved.items()]
    unit = f", in {result.cost_unit}" if result.cost_unit else ""
    sections = [
        Section("cure", "What would cure the shortfall", [[result.cure_text]] if result.cure_text else []),
        Section("shortfall", "Unserved demand", [[text] for text in causes]),
        Section("breaches", "Limits that it breaks", [[str(breach)] for breach in plan.breaches]),
        Section("costs", f"Costs{unit}", _costs(plan), ("", "")),
        _loads(network, plan, "garage", "Equipment housed", ("Garage", "Housed", "Capacity", "Use")),
        _loads(network, plan, "repair", "Repair load", ("Repair facility", "Load", "Capacity", "Use")),
        Section("splits", f"Split sectors ({len(splits)})", splits),
        _values(network, result, unit),
        Section("notes", "Notes", [[note] for note in plan.notes]),
    ]
    return [_shorten(section) for section in sections if section.rows]


def as_text(network: Network, result: Result) -> str:
    lines = [
        f"Total cost: {describe_total(result)}",
        f"{describe_status(result.plan, result.title, network.settings.move_threshold)} ({result.plan.solver})",
    ]
    for section in summarise(network, result):
        rows = [section.heads, *section.rows] if any(section.heads) else section.rows
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines += ["", section.title]
        for first, *rest in rows:
            lines.append(
                "  " + "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
            )
    return "\n".join(lines)


def _costs(plan: Plan) -> list[list[str]]:
    parts = [
        ("Garages to sectors", plan.sector_cost, plan.sector_flows),
        ("Sites to repair facilities", plan.repair_cost, plan.repair_flows),
        ("Fixed and expansion costs", plan.site_cost, plan.site_cost),
        ("Total", plan.total_cost, True),
    ]
    return [[label, number(cost)] for label, cost, shown in parts if shown]


def _values(network: Network, result: Result, unit: str) -> Section:
    values, title = result.capacity_values, "What one more unit of capacity would do"
    if any(value.served for value in values):
        return Section("values", title, [[value.text] for value in values])
    names = (network.name_of(v.kind, v.id) + (" (repair)" if v.kind == "repair" else "") for v in values)
    rows = [[name, number(value.saving)] for name, value in zip(names, values)]
    return Section("values", f"What one more unit of capacity would save{unit}", rows, ("", ""))


def _loads(network: Network, plan: Plan, kind: FacilityKind, title: str, heads: Sequence[str]) -> Section:
    rows = [
        [
            network.name_of(kind, use.id),
            number(use.load),
            "any" if use.capacity is None else number(use.capacity),
            describe_use(use),
        ]
        for use in plan.facilities
        if use.kind == kind
    ]
    return Section(kind, title, sorted(rows, key=lambda row: natural_order(row[0])), heads)


def _shorten(section: Section) -> Section:
    hidden = len(section.rows) - MOST_ROWS
    if hidden <= 0:
        return section
    last = [f"{hidden:,} more in the result layers", *[""] * (len(section.rows[0]) - 1)]
    return Section(section.key, section.title, [*section.rows[:MOST_ROWS], last], section.heads)
