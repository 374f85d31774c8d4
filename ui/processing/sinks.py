"""What the algorithms that write analysis layers share."""

from __future__ import annotations

from itertools import filterfalse
from typing import Any

from qgis.core import (
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterFeatureSink,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...engine.inputs.errors import PlannerError
from ...engine.tables.files import shield
from ...layers.geometry import study_crs
from ...layers.results.analysis_records import LayerContent
from ...layers.store.memory import features_of, fields_of, wkb_type
from ...layers.styles.analyses import style_layer
from ..text import tr
from .base import Run

# QGIS takes a post-processor over but not its Python half, which is kept here until QGIS deletes its own.
_stylers: list[_Styler] = []


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, table: str) -> None:
        super().__init__()
        self._table = table

    def postProcessLayer(self, layer: Any, _context: Any, _feedback: Any) -> None:
        # A shapefile has shortened the field names that the style reads.
        if isinstance(layer, QgsVectorLayer) and layer.isSpatial() and "Shapefile" not in layer.storageType():
            style_layer(layer, self._table)


def sink_parameter(name: str, title: str, optional: bool) -> QgsProcessingParameterFeatureSink:
    default = "TEMPORARY_OUTPUT" if optional else None
    return QgsProcessingParameterFeatureSink(name, tr(title), defaultValue=default, optional=optional)


def write_sink(run: Run, name: str, content: LayerContent) -> str | None:
    """Write an output layer, unless it was skipped, and give where it went."""
    table, records = content
    sink, destination = run.algorithm.parameterAsSink(
        run.parameters, name, run.context, fields_of(table), wkb_type(table), study_crs()
    )
    if sink is None:
        return None
    if destination.lower().endswith(".csv"):
        records = [{k: shield(v) if isinstance(v, str) else v for k, v in row.items()} for row in records]
    if not sink.addFeatures(list(features_of(table, records))) or not sink.flushBuffer():
        raise PlannerError(f"{destination} could not be written. Choose another file or format.")
    if run.context.willLoadLayerOnCompletion(destination):
        styler = _Styler(table.name)
        _stylers[:] = [*filterfalse(sip.isdeleted, _stylers), styler]
        run.context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)
    return destination
