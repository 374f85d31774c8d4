"""A study's map as an image, with no window."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateTransform,
    QgsExpressionContextUtils,
    QgsLabelingEngineSettings,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage

from ..geometry import local_crs, study_crs


def whole_labels_only(project: QgsProject) -> QgsLabelingEngineSettings:
    """The project's label settings, changed so that the map's edge never cuts a label short."""
    settings = QgsLabelingEngineSettings(project.labelingEngineSettings())
    settings.setFlag(QgsLabelingEngineSettings.Flag.UsePartialCandidates, False)
    return settings


def render_map(project: QgsProject, extent: QgsRectangle, size: QSize, dpi: int = 96) -> QImage:
    """The project's visible layers around an extent in longitude and latitude."""
    crs, root = local_crs(extent.center()), project.layerTreeRoot()
    view = QgsCoordinateTransform(study_crs(), crs, project).transformBoundingBox(extent)
    view.scale(1.08)
    settings = QgsMapSettings()
    settings.setLayers(
        [node.layer() for node in root.findLayers() if node.isVisible() and node.layer().isSpatial()]
    )
    settings.setDestinationCrs(crs)
    settings.setOutputSize(size)
    settings.setOutputDpi(dpi)
    settings.setExtent(view)
    settings.setLabelingEngineSettings(whole_labels_only(project))
    settings.setBackgroundColor(QColor("white"))
    context = project.createExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()
