"""The `exporttables` algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFolderDestination

from ...layers.exchange.tables import export_study
from ...layers.study.study import Study
from ..text import tr
from .base import Algorithm, Run


class ExportTables(Algorithm):
    ID = "exporttables"
    CHANGES_STUDY = False
    TITLE = "Export tables"
    HELP = """Writes a study's inputs, with any unsaved edits, as a folder of CSV files. A path that ends in .xlsx
        gives one workbook instead. Import tables reads either back to the same plan.

        The tables of an earlier export to that folder are replaced. Scenarios and results are not written."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        self.addParameter(QgsProcessingParameterFolderDestination("FOLDER", tr("Folder, or .xlsx workbook")))

    def execute(self, run: Run) -> dict[str, Any]:
        target = run.get("FileOutput", "FOLDER")
        run.warn(export_study(run.with_study(Study.snapshot), Path(target), run.monitor))
        return {"FOLDER": target}
