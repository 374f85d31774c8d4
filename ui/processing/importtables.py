"""The `importtables` algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from ...layers.exchange.tables import import_study
from ..text import STUDY_FILTER, TABLES_FILTER, tr
from .base import Algorithm, Run


class ImportTables(Algorithm):
    ID = "importtables"
    TITLE = "Import tables"
    HELP = """Makes a study from tables named garages, sectors, sector_travel and so on: a folder of CSV files, or
        one workbook with a sheet for each. To choose a folder, type its path or choose any CSV file in it.

        If anything is wrong, the faults are listed with their table, row and field, and no study is written.
        To see the layout, run Export tables on the sample."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        label = tr("Folder of CSV files, or workbook")
        self.addParameter(QgsProcessingParameterFile("FOLDER", label, fileFilter=TABLES_FILTER))
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", tr("Study"), STUDY_FILTER))

    def execute(self, run: Run) -> dict[str, Any]:
        output = run.get("FileOutput", "OUTPUT")
        run.warn(import_study(Path(run.get("File", "FOLDER")), Path(output), run.monitor))
        return {"OUTPUT": output}
