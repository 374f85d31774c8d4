"""The tables of a report. engine/results states their columns; these functions choose and order their rows."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.inputs.network import ESTIMATED, ORIGINS, Stage
from ...engine.results.analysis_tables import LOAD_CHANGE_TABLE, MOVE_TABLE, MoveRow
from ...engine.results.column import Use
from ...engine.results.plan_tables import (
    CAPACITY_VALUE_TABLE,
    CURE_TABLE,
    FACILITY_TABLE,
    LATE_TABLE,
    LINK_TABLES,
    SECTOR_TABLE,
    UNSERVED_TABLE,
)
from ...engine.results.rows import LinkRow
from ...engine.text.display import DisplayColumn, DisplayTable
from ...engine.text.wording import listed, natural_order
from .contents import ReportPlan


def facilities_table(option: ReportPlan, use: Use) -> DisplayTable:
    return FACILITY_TABLE.display(option.rows.facilities_by_name("garage", "repair"), option.settings, use)


def link_rows(option: ReportPlan, stage: Stage) -> list[LinkRow]:
    rows = option.rows.links(stage)
    return sorted(rows, key=lambda row: (natural_order(row.target_name), natural_order(row.source_name)))


def links_table(option: ReportPlan, use: Use, stage: Stage) -> DisplayTable:
    return LINK_TABLES[stage].display(link_rows(option, stage), option.settings, use)


def remarked_links(option: ReportPlan, stage: Stage, rows: Sequence[LinkRow]) -> DisplayTable:
    """Links for the PDF, with one column for all that is unusual about each."""

    def remark(row: LinkRow) -> str:
        flow = row.flow
        gained = option.givers.get((flow.source, flow.target)) if stage == "sector" else None
        remarks = [f"from {listed(gained)}" if gained else "", "pinned" * flow.pinned, "late" * flow.late]
        return "; ".join(filter(None, [*remarks, "travel estimated" * (flow.origin == ORIGINS[ESTIMATED])]))

    table = LINK_TABLES[stage].display(rows, option.settings, Use.PDF)
    return table.with_column(DisplayColumn("remark", "Remark"), map(remark, rows))


def sectors_table(option: ReportPlan, use: Use) -> DisplayTable:
    return SECTOR_TABLE.display(option.rows.sectors(), option.settings, use).sorted_by("name")


def late_table(option: ReportPlan, use: Use) -> DisplayTable:
    return LATE_TABLE.display(option.rows.late_sectors(), option.settings, use)


def unserved_table(option: ReportPlan, use: Use) -> DisplayTable:
    return UNSERVED_TABLE.display(option.rows.shortfalls(), option.settings, use).sorted_by("name")


def cure_table(option: ReportPlan, use: Use) -> DisplayTable:
    """The least extra capacity that ends a shortfall."""
    return CURE_TABLE.display(option.rows.cures(), option.settings, use)


def capacity_values_table(option: ReportPlan, use: Use) -> DisplayTable:
    """What one more unit of capacity would do at each full facility."""
    return CAPACITY_VALUE_TABLE.display(option.rows.capacity_values(), option.settings, use)


def moves_table(option: ReportPlan, use: Use, rows: Sequence[MoveRow] | None = None) -> DisplayTable:
    """The sectors and sites that change hands from the baseline, or only these."""
    rows = option.difference_rows.moves() if rows is None else rows
    return MOVE_TABLE.display(rows, option.settings, use).sorted_by("name")


def load_changes_table(option: ReportPlan, use: Use) -> DisplayTable:
    """The PDF has only the facilities that change."""
    rows = [
        row for row in option.difference_rows.loads() if use != Use.PDF or row.load.change or row.load.event
    ]
    return LOAD_CHANGE_TABLE.display(rows, option.settings, use).sorted_by("kind", "name")
