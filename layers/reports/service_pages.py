"""The pages of a report that are about minutes: standards, and who waits longer."""

from __future__ import annotations

from ...engine.costs.minutes import has_standards
from ...engine.results.column import Use
from ...engine.results.service import class_table, service_sentences
from . import tables
from .composer import MAP_SECTION, Steps
from .lettering import SMALL
from .pages import Pages

_WAIT = "A sector's wait is the driving time for the last of its equipment. Minutes marked ≈ are estimated."


def standards(pages: Pages) -> Steps:
    out, subject = pages.out, pages.report.subject
    if not has_standards(subject.network):
        return
    out.section("Service standards", "Demand is late where its wait passes its sector's standard.")
    out.paragraph(" ".join(service_sentences(subject.network, subject.plan)))
    if subject.baseline and (before := service_sentences(subject.baseline.network, subject.baseline.plan)):
        out.paragraph(f"In “{subject.baseline.name}”: {' '.join(before)}")
    if pages.report.standards_cost:
        kept = "keeps" if subject.settings.keep_standards else "is not made to keep"
        out.paragraph(f"This plan {kept} to standards. {pages.report.standards_cost}")
    out.paragraph(f"{_WAIT} The map of the plan marks the late sectors.", SMALL)
    yield
    if (classes := class_table(subject.rows)).rows:
        yield from pages.table(classes, "By service class")
    if (late := tables.late_table(subject, Use.PDF)).rows:
        yield from pages.table(late, "Late sectors, the furthest past its standard first")


def waits(pages: Pages) -> Steps:
    out, subject = pages.out, pages.report.subject
    if subject.comparison is None or not subject.waits.worse:
        return
    out.section(
        "Who waits longer", f"From {subject.comparison.waits_from} to this plan.", need=MAP_SECTION + 25
    )
    out.paragraph(subject.waits.text)
    out.paragraph(f"{_WAIT} The figure by each facility is its change in load.", SMALL, after=1.5)
    pages.change_map(min(out.room, 150), of_waits=True)
    yield
    yield from pages.table(subject.waits.table(Use.PDF), "The worst hit first")
