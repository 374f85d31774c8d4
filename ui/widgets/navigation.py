"""Moving the map to a study or to one of its places."""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import QgisInterface, QgsMapCanvas
from qgis.PyQt.QtCore import QTimer

from ...layers.geometry import POLYGON, local_crs, study_crs
from ...layers.results.picture import whole_labels_only
from ...layers.study.inputs import Inputs
from ...layers.study.study import Study

# In degrees: about 2 km.
SMALLEST_VIEW = 0.02


def to_canvas(canvas: QgsMapCanvas) -> QgsCoordinateTransform:
    return QgsCoordinateTransform(study_crs(), canvas.mapSettings().destinationCrs(), QgsProject.instance())


def frame_study(iface: QgisInterface, study: Study, inputs: Inputs) -> None:
    """Show the whole study. A project that holds nothing else gets a CRS in which shapes are true."""
    project, extent = study.project, inputs.extent
    if project is None or extent is None:
        return
    alone = project.count() == len(study.layers())

    # Territories reach beyond lines and points.
    polygons = study.layer("sectors").geometryType() == POLYGON
    if alone:
        project.setLabelingEngineSettings(whole_labels_only(project))

    def frame() -> None:
        if alone and (project.crs().isGeographic() or not project.crs().isValid()):
            project.setCrs(local_crs(extent.center()))
            iface.mapCanvas().setDestinationCrs(project.crs())
        zoom_to(iface.mapCanvas(), extent, 1.06 if polygons else 1.16)

    frame()
    # The desktop gives an empty project the CRS and extent of its first layer, a moment after it is added.
    QTimer.singleShot(0, frame)


def zoom_to(canvas: QgsMapCanvas, extent: QgsRectangle, margin: float = 1.4) -> None:
    """`extent` is in longitude and latitude."""
    width, height = (max(side * margin, SMALLEST_VIEW) for side in (extent.width(), extent.height()))
    try:
        view = to_canvas(canvas).transformBoundingBox(
            QgsRectangle.fromCenterAndSize(extent.center(), width, height)
        )
    except QgsCsException:
        return
    canvas.setExtent(view)
    canvas.refresh()


def point_out(canvas: QgsMapCanvas, geometry: QgsGeometry | None) -> None:
    """Zoom to a geometry in longitude and latitude, and flash it."""
    if geometry is not None:
        zoom_to(canvas, geometry.boundingBox().buffered(SMALLEST_VIEW), 2.0)
        canvas.flashGeometries([geometry], study_crs())


def on_globe(canvas: QgsMapCanvas, at: QgsPointXY) -> QgsPointXY | None:
    """A point of the canvas in longitude and latitude, or None if it is not on the Earth."""
    try:
        found = to_canvas(canvas).transform(at, Qgis.TransformDirection.Reverse)
    except QgsCsException:
        return None
    return found if abs(found.x()) <= 180 and abs(found.y()) <= 90 else None
