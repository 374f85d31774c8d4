"""The tables of a report as values with units. The PDF and the workbook both show these."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...engine.analysis.summary import EQUIPMENT, FIGURES, NO_VALUE, signed, with_unit
from ...engine.network import NOUN_OF, SOURCE_KINDS, TARGET_KIND, Kind, Stage
from ...engine.plan import FacilityUse
from ...engine.results.shares import describe_shares, percentages
from ...engine.wording import number
from ..results.analysis_records import UNSERVED, describe_share
from ..results.summary import describe_use
from .contents import Option

_TRAVEL = {"table": "given", "roads": "along roads", "estimated": "estimated"}


class Share(float):
    """A percentage that is printed in the words that the map and the dock use for it."""

    text = ""

    @classmethod
    def of(cls, fraction: float, text: str) -> Share:
        share = cls(100 * fraction)
        share.text = text
        return share


class Column(NamedTuple):
    """A `unit` of None marks a column of text."""

    label: str
    unit: str | None = None
    signed: bool = False

    @property
    def heading(self) -> str:
        return with_unit(self.label, self.unit or "")

    def text(self, value: Any) -> str:
        if value is None:
            return "" if self.unit is None else NO_VALUE
        if isinstance(value, str):
            return value
        if isinstance(value, Share):
            return value.text.removesuffix("%")
        value = round(value, 1) if self.unit == "%" else value
        return signed(value) if self.signed else number(value)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    def values(self, label: str) -> list[Any]:
        index = [column.label for column in self.columns].index(label)
        return [row[index] for row in self.rows]

    def pick(self, *labels: str) -> Table:
        columns = {column.label: column for column in self.columns}
        return Table([columns[label] for label in labels], list(zip(*map(self.values, labels))))

    def renamed(self, label: str, new: str) -> Table:
        return replace(self, columns=[c._replace(label=new) if c.label == label else c for c in self.columns])

    def grouped(self, label: str) -> dict[Any, Table]:
        """The rows of each value of a column."""
        groups: dict[Any, list[Sequence[Any]]] = {}
        for key, row in zip(self.values(label), self.rows):
            groups.setdefault(key, []).append(row)
        return {key: replace(self, rows=rows) for key, rows in groups.items()}

    def without_empty_columns(self) -> Table:
        kept = [c.label for c in self.columns if any(v not in (None, "") for v in self.values(c.label))]
        return self.pick(*kept)


def natural(name: str) -> list[Any]:
    """A sort key by which sector 9 comes before sector 10."""
    return [(len(p), p) if i % 2 else p for i, p in enumerate(re.split(r"(\d+)", name.casefold()))]


def facilities_by_name(option: Option, kind: Kind) -> list[FacilityUse]:
    uses = [use for use in option.plan.facilities if use.kind == kind]
    return sorted(uses, key=lambda use: natural(option.network.name_of(kind, use.id)))


def figures_table(options: Sequence[Option]) -> Table:
    """A row for each plan, and a column for each of its figures."""
    settings = options[0].settings
    mixed = len({option.settings.cost_unit for option in options}) > 1
    columns = [
        Column(f.label, "" if mixed and f.measure == "cost" else f.unit(settings), f.signed) for f in FIGURES
    ]
    rows = [
        (
            o.name,
            o.standing.status,
            o.settings.cost_unit if mixed else None,
            *(f.value(o.summary) for f in FIGURES),
        )
        for o in options
    ]
    return Table([Column("Scenario"), Column("Status"), Column("Cost unit"), *columns], rows)


def facilities_table(option: Option) -> Table:
    cost = option.settings.cost_unit
    columns = [
        *map(Column, ("Kind", "Id", "Facility", "State")),
        Column("Load", EQUIPMENT),
        Column("Capacity", EQUIPMENT),
        Column("Utilisation", "%"),
        Column("Expansion", EQUIPMENT),
        Column("Fixed cost", cost),
        Column("Expansion cost", cost),
    ]
    rows = [
        (
            *_place(option, use.kind, use.id),
            "closed" if not use.open else "full" if describe_use(use) == "full" else "open",
            use.load,
            "no limit" if use.capacity is None else use.capacity,
            None
            if use.utilisation is None
            else Share.of(use.utilisation, describe_use(use).replace("full", "100")),
            use.expansion,
            use.fixed_cost,
            use.expansion_cost,
        )
        for use in (*facilities_by_name(option, "garage"), *facilities_by_name(option, "repair"))
    ]
    return Table(columns, rows)


def links_table(option: Option, stage: Stage) -> Table:
    network, plan, settings = option.network, option.plan, option.settings
    source, target = ("Sector", "Garage") if stage == "sector" else ("Site", "Repair facility")
    columns = [
        *map(Column, (f"{source} id", source, "Kind", f"{target} id", target)),
        Column("Amount", EQUIPMENT),
        Column("Share", "%"),
        Column("Distance", settings.distance_unit),
        Column("Unit cost", f"{settings.cost_unit or 'cost'} per {EQUIPMENT}"),
        Column("Cost", settings.cost_unit),
        Column("Travel"),
        Column("Pinned"),
    ]
    unserved = {(kind, id): amount for kind, id, amount in plan.shortfalls}
    rows = []
    for id in dict.fromkeys(flow.source for flow in plan.flows(stage)):
        kind = network.source_kind(stage, id) or SOURCE_KINDS[stage][0]
        flows = plan.flows_from(stage, id)
        amounts = [*(flow.amount for flow in flows), *filter(None, [unserved.get((kind, id))])]
        rows += [
            (
                id,
                network.name_of(kind, id),
                NOUN_OF[kind],
                flow.target,
                network.name_of(TARGET_KIND[stage], flow.target),
                flow.amount,
                Share.of(flow.amount / sum(amounts), str(percent)),
                flow.distance,
                flow.unit_cost,
                flow.cost,
                _TRAVEL.get(flow.origin, flow.origin),
                "pinned" if flow.pinned else None,
            )
            for flow, percent in zip(flows, percentages(amounts))
        ]
    return Table(columns, _sorted(rows, 4, 1))


def sectors_table(option: Option) -> Table:
    network, plan = option.network, option.plan
    columns = [
        *map(Column, ("Id", "Sector", "Garage today", "Served by")),
        Column("Demand", EQUIPMENT),
        Column("Unserved", EQUIPMENT),
        Column("Cost", option.settings.cost_unit),
    ]
    unserved = {id: amount for kind, id, amount in plan.shortfalls if kind == "sector"}
    rows = [
        (
            sector.id,
            network.name_of("sector", sector.id),
            sector.current_garage and network.name_of("garage", sector.current_garage),
            describe_shares(network, plan, sector.id, unserved.get(sector.id, 0.0)),
            sector.demand,
            unserved.get(sector.id, 0.0),
            sum(flow.cost for flow in plan.flows_from("sector", sector.id)),
        )
        for sector in network.sectors
    ]
    return Table(columns, _sorted(rows, 1))


def unserved_table(option: Option) -> Table:
    columns = [
        *map(Column, ("Kind", "Id", "Place")),
        Column("Demand", EQUIPMENT),
        Column("Unserved", EQUIPMENT),
    ]
    reasons = {(reason.kind, reason.id): reason.text for reason in option.result.reasons}
    rows = [
        (*_place(option, kind, id), option.network.demand_of(kind, id), amount, reasons.get((kind, id)))
        for kind, id, amount in option.plan.shortfalls
    ]
    return Table([*columns, Column("Why")], _sorted(rows, 2))


def cure_table(option: Option) -> Table:
    """The least extra capacity that ends a shortfall."""
    amounts = [Column("Extra capacity", EQUIPMENT), Column("New capacity", EQUIPMENT)]
    rows = [
        (*_place(option, extra.kind, extra.id), extra.amount, extra.capacity) for extra in option.result.cure
    ]
    return Table([*map(Column, ("Kind", "Id", "Facility")), *amounts], rows)


def capacity_values_table(option: Option) -> Table:
    """What one more unit of capacity would do at each full facility."""
    gains = [Column("Saving", option.settings.cost_unit), Column("More served", EQUIPMENT)]
    rows = [(*_place(option, v.kind, v.id), v.saving, v.served) for v in option.result.capacity_values]
    return Table([*map(Column, ("Kind", "Id", "Facility")), *gains], rows)


def moves_table(option: Option) -> Table:
    """The sectors and sites that change hands from the baseline."""
    before = option.baseline or option
    columns = [
        *map(Column, ("Kind", "Id", "Place", "From id", "From", "To id", "To")),
        Column("Share", "%"),
        Column("Amount", EQUIPMENT),
    ]

    def end(side: Option, stage: Stage, id: str | None) -> tuple[str | None, str]:
        return id, UNSERVED if id is None else side.network.name_of(TARGET_KIND[stage], id)

    rows = [
        (
            *_place(option, move.kind, move.id),
            *end(before, move.stage, move.before),
            *end(option, move.stage, move.after),
            Share.of(move.share, describe_share(move.share)),
            move.amount,
        )
        for move in option.differences.moves
    ]
    return Table(columns, _sorted(rows, 2))


def load_changes_table(option: Option) -> Table:
    columns = [
        *map(Column, ("Kind", "Id", "Facility", "Event")),
        Column("Baseline load", EQUIPMENT),
        Column("Load", EQUIPMENT),
        Column("Change", EQUIPMENT, signed=True),
    ]
    rows = [
        (
            *_place(option if change.after else option.baseline or option, change.kind, change.id),
            change.event or None,
            change.load_before,
            change.load_after,
            change.change,
        )
        for change in option.differences.facilities
    ]
    return Table(columns, _sorted(rows, 0, 2))


def _place(option: Option, kind: Kind, id: str) -> tuple[str, str, str]:
    return NOUN_OF[kind], id, option.network.name_of(kind, id)


def _sorted(rows: Iterable[Sequence[Any]], *columns: int) -> list[Sequence[Any]]:
    return sorted(rows, key=lambda row: [natural(row[column]) for column in columns])
