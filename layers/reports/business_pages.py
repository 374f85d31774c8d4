"""The business case of each of a report's plans, as pages and as sheets."""

from __future__ import annotations

from collections.abc import Iterator

from ...engine.results.business_tables import cash_flow_table, flips_table, items_table
from ...engine.results.column import Use
from ...engine.text.display import DisplayColumn, DisplayTable
from ..planning.appraisal import FLIP_METHOD
from ..planning.assumptions import describe_assumptions
from .composer import Steps
from .contents import Report
from .lettering import LEAD, SMALL
from .pages import Pages

_SHEETS = {"Business case": items_table, "Cash flow": cash_flow_table, "Verdict flips": flips_table}


def business_cases(pages: Pages) -> Steps:
    out = pages.out
    for option in (pages.report.subject, *pages.report.others):
        comparison = option.comparison
        if comparison is None or (case := comparison.business) is None:
            continue
        out.section("Business case", f"From {comparison.base_name}, to “{option.name}”.", need=130)
        out.paragraph(comparison.verdict.full_text, LEAD)
        if comparison.split_text:
            out.paragraph(comparison.split_text)
        yield from out.table(items_table(case, Use.PDF), "Costs and gains", total=True)
        out.whole_chart(comparison.chart(), "Cash flow")
        yield from out.table(flips_table(case, Use.PDF), "What would change the verdict")
        out.paragraph(FLIP_METHOD, SMALL)
        yield from pages.sentences(
            "Bear in mind", [*comparison.cautions, *describe_assumptions(option.inputs)]
        )


def business_sheets(report: Report) -> Iterator[tuple[str, DisplayTable]]:
    """A plan has a business case only in the baseline's unit, so all share their columns."""
    cases = {o.name: case for o in report.options if o.comparison and (case := o.comparison.business)}
    for title, build in _SHEETS.items() if cases else ():
        parts = {name: build(case, Use.SHEET) for name, case in cases.items()}
        columns = [DisplayColumn("scenario", "Scenario"), *next(iter(parts.values())).columns]
        yield (
            title,
            DisplayTable(columns, [(name, *row) for name, part in parts.items() for row in part.rows]),
        )
