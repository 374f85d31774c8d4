"""A list of the problems in source layers, each of which leads to its features."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsProject
from qgis.gui import QgsMapCanvas

from ....layers.exchange.sources.findings import Finding
from ....layers.geometry import study_crs
from ...widgets.navigation import point_out
from ...widgets.problem_list import ProblemList, Severity, severity_of


class FindingsList(ProblemList[Finding]):
    def __init__(self, canvas: QgsMapCanvas, project: QgsProject) -> None:
        super().__init__()
        self._canvas, self._project = canvas, project
        self.itemSelectionChanged.connect(self._point_out)

    def show_findings(
        self, findings: Iterable[Finding], facts: Sequence[str] = (), cautions: Sequence[str] = ()
    ) -> None:
        """The sentences come first, then the errors."""
        entries: list[tuple[Severity, str, Finding | None]] = [("note", text, None) for text in facts]
        entries += [("warning", text, None) for text in cautions]
        ordered = sorted(findings, key=lambda finding: finding.problem.warning)
        self.fill([*entries, *((severity_of(f.problem), str(f.problem), f) for f in ordered)])

    def _point_out(self) -> None:
        finding = self.chosen
        layer = None if finding is None else self._project.mapLayer(finding.layer_id)
        if finding is not None and layer is not None and finding.fids:
            layer.selectByIds(list(finding.fids))
            shapes = [feature.geometry() for feature in layer.getSelectedFeatures() if feature.hasGeometry()]
            whole = QgsGeometry.collectGeometry(shapes)
            with suppress(QgsCsException):
                whole.transform(QgsCoordinateTransform(layer.crs(), study_crs(), self._project))
                point_out(self._canvas, whole if shapes else None)
