"""The programme of a plan whose changes are not all made now, as pages and as sheets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...engine.appraisal.programme import Programme
from ...engine.results.column import Use
from ...engine.results.programme_tables import short_years, works_table, years_table
from ...engine.text.display import DisplayColumn, DisplayTable
from ...engine.text.wording import lump_sum
from ..results.timeline import Timeline
from .composer import Steps
from .contents import Report, ReportPlan
from .pages import Pages

PROGRAMME_TITLE = "The programme"
ROWS_ON_A_PAGE = 42


@dataclass(frozen=True)
class ReportedProgramme:
    """`budget` is known if the programme is one that a question of the report found."""

    programme: Programme
    span: int
    budget: float | None

    @classmethod
    def of(cls, report: Report, plan: ReportPlan) -> ReportedProgramme | None:
        """None unless some change is made later, or the plan is a schedule that was asked for."""
        if plan.comparison is None or (decision := plan.comparison.decision) is None:
            return None
        programme = Programme(decision)
        for found in (answer.phasing for answer in report.choice.answers if answer.phasing):
            if found.best.programme.works == programme.works:
                return cls(programme, programme.last_year(found.span), found.budget)
        return cls(programme, programme.last_year(), None) if programme.is_phased else None

    @property
    def text(self) -> str:
        network, spent = self.programme.appraisal.after[0], sum(self.programme.capital(self.span))
        total = f"{'takes' if spent >= 0 else 'brings in'} {lump_sum(network, abs(spent))}"
        sentences = [
            f"Up to year {self.span} it {total} in capital: renewals, building and room, less sales."
        ]
        if self.budget is not None:
            sentences.append(f"The budget is {lump_sum(network, self.budget)} a year.")
        return " ".join([*sentences, *short_years(self.programme)])

    @property
    def table(self) -> DisplayTable:
        return years_table(self.programme, self.span, self.budget)

    @property
    def timeline(self) -> Timeline:
        return Timeline.of(self.programme, self.span, self.budget)


def programmes(pages: Pages) -> Steps:
    out, report = pages.out, pages.report
    for plan in (report.subject, *report.others):
        if shown := ReportedProgramme.of(report, plan):
            out.section(PROGRAMME_TITLE, f"Of “{plan.name}”. Year 0 is now.", need=130)
            out.paragraph(shown.text)
            yield from out.table(shown.table)
            for index, part in enumerate(shown.timeline.parts(ROWS_ON_A_PAGE)):
                out.whole_chart(part, "Timeline", not index)
                yield


def programme_sheets(report: Report) -> Iterator[tuple[str, DisplayTable]]:
    """One for the plans that share the first one's cost unit."""
    found = {plan.name: shown for plan in report.options if (shown := ReportedProgramme.of(report, plan))}
    if tables := {name: works_table(shown.programme, Use.SHEET) for name, shown in found.items()}:
        columns = next(iter(tables.values())).columns
        rows = [
            (name, *row) for name, table in tables.items() if table.columns == columns for row in table.rows
        ]
        yield "Programme", DisplayTable([DisplayColumn("scenario", "Scenario"), *columns], rows)
