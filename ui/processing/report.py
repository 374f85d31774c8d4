"""The `report` algorithm."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...engine.inputs.errors import PlannerError
from ...engine.results.result import BASELINE_NAME
from ...layers.reports.contents import SECTIONS, choice_from_names, gather_report
from ...layers.reports.map_layers import shown_styles
from ...layers.reports.statements import headline, warnings
from ...layers.store.output_files import PDF, check_output
from ..tasks.report_file import write_report
from ..text import tr
from .base import Algorithm, Run

REPORT_FILTER = "PDF (*.pdf);;Excel workbook (*.xlsx)"


class MakeReport(Algorithm):
    ID = "report"
    CHANGES_STUDY = False
    TITLE = "Report"
    HELP = """Writes a report as a PDF, with maps, charts and a page for each garage, or as an Excel workbook.
    The output's name decides which: .pdf or .xlsx. The brief is two pages on one decision, for people who know
    nothing of the model.

    With no scenarios it reports on the study as it stands, unsaved edits included. Otherwise give names,
    parted by semicolons: the first is reported in full, and the rest are compared with it. A * adds every
    scenario.

    A plan whose result is missing or out of date is solved first. The study is not changed."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        self.addParameter(QgsProcessingParameterString("SCENARIOS", tr("Scenarios"), optional=True))
        self.addParameter(
            QgsProcessingParameterString("BASELINE", tr("Baseline"), BASELINE_NAME, optional=True)
        )
        pages = QgsProcessingParameterBoolean(
            "GARAGE_PAGES", tr("A page for each garage"), True, optional=True
        )
        self.addParameter(pages)
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", tr("Report"), REPORT_FILTER))
        self.add_time_limit()
        kinds, titles = [tr("Full report"), tr("Two-page brief")], list(map(tr, SECTIONS.values()))
        self.addParameter(
            QgsProcessingParameterEnum("KIND", tr("Kind"), kinds, defaultValue=0, optional=True)
        )
        label = tr("Sections of a full report (none chosen is all)")
        self.addParameter(
            QgsProcessingParameterEnum("SECTIONS", label, titles, allowMultiple=True, optional=True)
        )
        label = tr("Field of the sectors that names who waits longer, such as ward")
        self.addParameter(QgsProcessingParameterString("PLACE_FIELD", label, optional=True))

    def execute(self, run: Run) -> dict[str, Any]:
        output = run.get("FileOutput", "OUTPUT")
        check_output(Path(output))
        working, styles = run.read_inputs(), run.with_study(shown_styles)
        names = run.parameters.get("SCENARIOS")
        text = (
            "\n".join(map(str, names)) if isinstance(names, (list, tuple)) else run.get("String", "SCENARIOS")
        )
        choice = choice_from_names(working, text, run.get("String", "BASELINE"))
        chosen = run.get("Enums", "SECTIONS") if run.given("SECTIONS") else []
        sections = [list(SECTIONS)[index] for index in chosen] or list(SECTIONS)
        if run.given("GARAGE_PAGES") and not run.get("Boolean", "GARAGE_PAGES"):
            sections = [section for section in sections if section != "garages"]
        choice = replace(
            choice,
            brief=run.get("Enum", "KIND") == 1,
            sections=sections,
            place_field=run.get("String", "PLACE_FIELD"),
        )
        if choice.brief and Path(output).suffix.lower() != PDF:
            raise PlannerError(tr("A brief is a PDF. Give OUTPUT a name that ends in .pdf."))
        report = gather_report(working, choice, run.solve_options(), run.monitor.part(0.0, 0.2))
        write_report(report, Path(output), styles, run.monitor.part(0.2, 1.0))
        run.feedback.pushConsoleInfo(f"{report.subject.name}. {headline(report.subject)}")
        for warning in warnings(report.subject):
            run.feedback.pushWarning(warning)
        return {"OUTPUT": output}
