"""The sheets of a report's workbook."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ...engine.analysis.summary import FIGURES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.results.column import Use
from ...engine.results.service import class_table, service_sentences
from ...engine.text.display import DisplayColumn, DisplayTable
from ...engine.text.wording import pin_statement
from ..exchange.xlsx import write_xlsx
from ..planning.assumptions import describe_assumptions
from ..store.output_files import drafted
from . import statements, tables
from .business_pages import business_sheets
from .contents import Report, ReportPlan
from .programme_pages import programme_sheets

_PER_PLAN: dict[str, Callable[[ReportPlan, Use], DisplayTable]] = {
    "Facilities": tables.facilities_table,
    "Sectors": tables.sectors_table,
    "Sector links": partial(tables.links_table, stage="sector"),
    "Repair links": partial(tables.links_table, stage="repair"),
    "Unserved": tables.unserved_table,
    "Cure": tables.cure_table,
    "Value of capacity": tables.capacity_values_table,
    "Service classes": lambda option, _use: class_table(option.rows),
    "Late sectors": tables.late_table,
    "Who waits longer": lambda option, use: option.waits.table(use),
    "Moves": tables.moves_table,
    "Load changes": tables.load_changes_table,
    "Equipment types": lambda option, _use: statements.equipment_table(option),
    "Settings": lambda option, _use: statements.settings_table(option),
}


def write_report_workbook(report: Report, path: Path, monitor: Monitor = UNWATCHED) -> None:
    """It may run on any thread. A table with no rows gets no sheet."""
    options = list(dict.fromkeys([report.subject, *report.options]))
    sheets = {
        "Summary": _summary(report),
        "Scenarios": report.figures().without_empty_columns(),
        **dict(business_sheets(report)),
        **dict(programme_sheets(report)),
    }
    for done, (name, build) in enumerate(_PER_PLAN.items()):
        monitor.step(done / len(_PER_PLAN) / 2)
        sheets[name] = _stacked(options, build)
    sheets["Notes"] = _notes(report, options)
    with drafted(path) as draft:
        write_xlsx(
            draft, {name: table for name, table in sheets.items() if table.rows}, monitor.part(0.5, 1.0)
        )


def _summary(report: Report) -> DisplayTable:
    subject = report.subject
    shown = [subject, *([subject.baseline] if subject.baseline and subject.comparable else [])]

    def values(index: int) -> list[float | None]:
        return [FIGURES[index].value(option.summary) for option in shown]

    rows = [
        (figure.label, *values(index), figure.unit(subject.settings), figure.description)
        for index, figure in enumerate(FIGURES)
        if values(index) != [None] * len(shown)
    ]
    plans = [DisplayColumn(f"plan{index}", option.name, "") for index, option in enumerate(shown)]
    return DisplayTable([*_text_columns("Figure"), *plans, *_text_columns("Unit", "Meaning")], rows)


def _stacked(options: Sequence[ReportPlan], build: Callable[[ReportPlan, Use], DisplayTable]) -> DisplayTable:
    """One table for all the plans. Where their cost units differ, each row says its own."""
    parts = {option: build(option, Use.SHEET) for option in options}
    first = parts[options[0]].columns
    same = [
        all(part.columns[index] == column for part in parts.values()) for index, column in enumerate(first)
    ]
    columns = [
        *_text_columns("Scenario"),
        *(c if alike else c._replace(unit="") for c, alike in zip(first, same)),
    ]
    if all(same):
        return DisplayTable(columns, [(o.name, *row) for o, part in parts.items() for row in part.rows])
    rows = [(o.name, *row, o.settings.cost_unit) for o, part in parts.items() for row in part.rows]
    return DisplayTable([*columns, *_text_columns("Cost unit")], rows)


def _notes(report: Report, options: Sequence[ReportPlan]) -> DisplayTable:
    rows = [("", "Study", report.study), ("", "Made", f"{report.made:%Y-%m-%d %H:%M}")]
    rows += [("", "Baseline", report.baseline.name if report.baseline else report.no_baseline)]
    for option in options:
        topics = {
            "Note": [option.case.scenario.note],
            "Result": [statements.headline(option), statements.describe_quality(option)],
            "Decision": option.comparison.sentences if option.comparison else [],
            "Business case": option.comparison.cautions if option.comparison else [],
            "Caution": statements.warnings(option),
            "Change": statements.decisions(option),
            "Service": [
                *service_sentences(option.network, option.plan),
                report.standards_cost if option is report.subject else "",
                f"From {option.comparison.waits_from}: {option.waits.text}"
                if option.comparison and option.waits.text
                else "",
            ],
            "Scope": [statements.describe_scope(option.network)],
            "Rates": [statements.describe_rates(option.network)],
            "Assumed": describe_assumptions(option.inputs),
            "Travel": statements.travel(option),
            "Pin": [pin_statement(option.network, pin) for pin in option.network.pins],
        }
        rows += [(option.name, topic, text) for topic, texts in topics.items() for text in texts if text]
    return DisplayTable(_text_columns("Scenario", "Topic", "Text"), rows)


def _text_columns(*labels: str) -> list[DisplayColumn]:
    return [DisplayColumn(label.lower(), label) for label in labels]
