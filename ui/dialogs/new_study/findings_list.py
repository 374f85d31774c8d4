"""A list of the problems in source layers, each of which leads to its features."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem

from ....layers.exchange.sources.findings import Finding
from ....layers.geometry import study_crs
from ...text import icon
from ...widgets.navigation import point_out


class FindingsList(QListWidget):
    def __init__(self, canvas: QgsMapCanvas, project: QgsProject) -> None:
        super().__init__()
        self._canvas, self._project = canvas, project
        self._findings: list[Finding | None] = []
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemSelectionChanged.connect(self._point_out)

    def show_findings(self, findings: Iterable[Finding]) -> None:
        """Errors come first."""
        self.clear()
        self._findings = []
        for finding in sorted(findings, key=lambda finding: finding.problem.warning):
            picture = "mIconWarning.svg" if finding.problem.warning else "mIconCritical.svg"
            self._insert(self.count(), picture, str(finding.problem), finding)

    def show_notes(self, facts: Sequence[str], cautions: Sequence[str]) -> None:
        """Put sentences above the findings."""
        for picture, texts in (("mIconWarning.svg", cautions), ("mIconInfo.svg", facts)):
            for row, text in enumerate(texts):
                self._insert(row, picture, text, None)

    def _insert(self, row: int, picture: str, text: str, finding: Finding | None) -> None:
        self._findings.insert(row, finding)
        self.insertItem(row, QListWidgetItem(icon(picture), text))

    def _point_out(self) -> None:
        for index in self.selectedIndexes():
            finding = self._findings[index.row()]
            layer = None if finding is None else self._project.mapLayer(finding.layer_id)
            if finding is not None and layer is not None and finding.fids:
                layer.selectByIds(list(finding.fids))
                shapes = [
                    feature.geometry() for feature in layer.getSelectedFeatures() if feature.hasGeometry()
                ]
                whole = QgsGeometry.collectGeometry(shapes)
                with suppress(QgsCsException):
                    whole.transform(QgsCoordinateTransform(layer.crs(), study_crs(), self._project))
                    point_out(self._canvas, whole if shapes else None)
