"""A result in words and small tables, for the dock, the Processing log and the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..analysis.summary import describe_status
from ..checks.assumed import capacity_caution
from ..costs.minutes import keeps_standards
from ..costs.money_basis import money_caution
from ..inputs.network import FacilityKind, Network
from ..plans.plan import Plan
from ..text.display import DisplayColumn, DisplayTable
from ..text.numbers import number, significant, spell_amount
from ..text.wording import EQUIPMENT, counted, natural_order, place_title
from .column import Use
from .plan_tables import FACILITY_TABLE, LATE_TABLE
from .result import Result
from .rows import PlanRows
from .service import service_sentences

MOST_SECTION_ROWS = 200


@dataclass(frozen=True)
class Section:
    """A titled table whose first column names the row. A table of one column is a list of sentences."""

    key: str
    title: str
    table: DisplayTable

    @classmethod
    def of_sentences(cls, key: str, title: str, sentences: Iterable[str]) -> Section:
        return cls(
            key, title, DisplayTable([DisplayColumn("text", "")], [[text] for text in sentences if text])
        )

    @classmethod
    def of_costs(cls, key: str, title: str, figures: Iterable[tuple[str, float]]) -> Section:
        return cls(
            key,
            title,
            DisplayTable(
                [DisplayColumn("name", ""), DisplayColumn("value", "", "", is_cost=True)], list(figures)
            ),
        )


def describe_total(result: Result) -> str:
    return spell_amount(result.plan.total_cost, result.cost_unit)


def describe_outcome(plan: Plan, is_baseline: bool = False, network: Network | None = None) -> str:
    """How the plan was found, and whether it serves all demand. `network` is the one that was solved, if known."""
    short = f"{number(plan.unserved)} {EQUIPMENT} unserved" if plan.shortfalls else "all demand served"
    if is_baseline:
        broken = f", it breaks {counted(len(plan.breaches), 'limit')}" if plan.breaches else ""
        return f"Priced as it stands{broken}; {short}"
    if plan.status == "time_limit":
        return f"{describe_status(plan)}; {short}"
    if plan.shortfalls:
        return f"Shortfall: {short}"
    threshold = network.settings.move_threshold if network else 0.0
    if network and keeps_standards(network):
        return f"Standards first, then {f'moves that save over {number(threshold)}' if threshold else 'cost'}; {short}"
    how = f"Only moves that save over {number(threshold)}" if threshold else "Cheapest plan"
    return f"{how}; {short}"


def result_sections(network: Network, result: Result, is_current: bool = True) -> list[Section]:
    """`network` supplies the names. Unless the result `is_current` for it, it cannot give a share on time."""
    plan, rows = result.plan, PlanRows(network, result)
    splits = [
        f"{network.name_of('sector', id)}: {rows.shares_of(id)}"
        for id in sorted(plan.split_sectors, key=natural_order)
    ]
    causes = [reason.text for reason in result.reasons]
    causes = causes or [f"{row.name} has {number(row.amount)} unserved." for row in rows.shortfalls()]
    unit = f", in {result.cost_unit}" if result.cost_unit else ""
    costs = Section.of_costs("costs", f"Costs{unit}", _costs(plan))
    sections = [
        Section.of_sentences(
            "cautions", "Bear in mind", [capacity_caution(network, plan), money_caution(network)]
        ),
        Section.of_sentences("cure", "What would cure the shortfall", [result.cure_text]),
        Section.of_sentences("shortfall", "Unserved demand", causes),
        Section.of_sentences("breaches", "Limits that it breaks", map(str, plan.breaches)),
        replace(costs, table=costs.table.with_total("Total", "value")),
        Section.of_sentences("service", "Service", service_sentences(network, plan) if is_current else ()),
        _late(rows),
        Section.of_sentences("salt", "Salt", _salt(rows)),
        _loads(rows, "garage", "Equipment housed", name="Garage", load="Housed"),
        _loads(rows, "repair", "Repair load", name="Repair facility"),
        Section.of_sentences("splits", f"Split sectors ({number(len(splits))})", splits),
        _values(network, result, unit),
        Section.of_sentences("notes", "Notes", plan.notes),
    ]
    return [_shorten(section) for section in sections if section.table.rows]


def as_text(network: Network, result: Result) -> str:
    outcome = describe_outcome(result.plan, result.is_baseline, network)
    lines = [f"Total cost: {describe_total(result)}", f"{outcome} ({result.plan.solver})"]
    for section in result_sections(network, result):
        lines += ["", section.title, *(f"  {line}" for line in section.table.as_lines())]
    return "\n".join(lines)


def _costs(plan: Plan) -> list[tuple[str, float]]:
    parts = [
        ("Garages to sectors", plan.driving_cost, plan.sector_flows),
        ("Reloading", plan.reload_cost, plan.reloads),
        (f"Owning {significant(plan.extra_trucks, 2)} extra trucks", plan.truck_cost, plan.truck_cost),
        ("Sites to repair facilities", plan.repair_cost, plan.repair_flows),
        ("Fixed and expansion costs", plan.site_cost, plan.site_cost),
    ]
    return [(label, cost) for label, cost, shown in parts if shown]


def _values(network: Network, result: Result, unit: str) -> Section:
    values = result.capacity_values
    if any(value.served for value in values):
        return Section.of_sentences(
            "values", "What one more unit of capacity would do", (v.text for v in values)
        )
    savings = ((place_title(network, value.kind, value.id, "label"), value.saving) for value in values)
    return Section.of_costs("values", f"What one more unit of capacity would save{unit}", savings)


def _salt(rows: PlanRows) -> list[str]:
    elsewhere = Counter(row.reload.facility for row in rows.reloads_elsewhere() if row.reload)
    return [
        f"{rows.network.name_of('garage', id)} loads {counted(count, 'sector')} of other garages."
        for id, count in elsewhere.most_common()
    ]


def _late(rows: PlanRows) -> Section:
    late = rows.late_sectors()
    table = LATE_TABLE.display(late, rows.network.settings, Use.DOCK).pick("name", "minutes", "standard")
    # The cells are spelled first, since it is their unit that has minutes rounded.
    table = replace(table, rows=table.cells())
    return Section("late", f"Late sectors ({number(len(late))}), in minutes", _without_units(table))


def _loads(rows: PlanRows, kind: FacilityKind, title: str, **labels: str) -> Section:
    table = FACILITY_TABLE.display(rows.facilities_by_name(kind), rows.network.settings, Use.DOCK)
    return Section(kind, title, _without_units(table.relabelled(**labels)))


def _without_units(table: DisplayTable) -> DisplayTable:
    """The dock has no room for them in its headings."""
    return replace(table, columns=[c._replace(unit="") if c.numeric else c for c in table.columns])


def _shorten(section: Section) -> Section:
    table = section.table
    hidden = len(table.rows) - MOST_SECTION_ROWS
    if hidden <= 0:
        return section
    last = [f"{number(hidden)} more in the result layers", *[""] * (len(table.columns) - 1)]
    return replace(section, table=replace(table, rows=[*table.rows[:MOST_SECTION_ROWS], last]))
