"""The one temporary map of an analysis, such as a comparison, which stands in for the plan while it is shown.

All that is needed to take it away is kept in the project, so that nothing here holds on to a layer.
"""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsLayerTree, QgsProject, QgsVectorLayer

from ..geometry import POLYGON
from ..store.format import RESULT_TABLES, Record, StoredTable
from ..store.memory import memory_layer
from ..study.study import Study
from ..styles.analyses import style_layer
from .analysis_records import LayerContent

_SCOPE, _HIDDEN, _OURS = "depot_planner_analysis", "hidden_layers", "depot_planner/analysis"
_FACILITIES = ("garages", "repair_facilities")
# The study's layers that would contradict or clutter each kind of map.
BEHIND_DIFFERENCES = (*_FACILITIES, "pins", *RESULT_TABLES)
BEHIND_YEARS = (*BEHIND_DIFFERENCES, "sectors")
BEHIND_SITES = ("pins", *RESULT_TABLES)
BEHIND_CLOSURES = (*_FACILITIES, *(RESULT_TABLES.keys() - {"result_sectors", "result_territories"}))
BEHIND_ROAD_CHECK = ("pins", *(RESULT_TABLES.keys() - {"result_facilities"}))


def analysis_layer(table: StoredTable, records: Sequence[Record]) -> QgsVectorLayer:
    """A styled memory layer that is in no project."""
    layer = memory_layer(table, records)
    layer.setReadOnly(True)
    style_layer(layer, table.name)
    return layer


def show_map(
    study: Study,
    title: str,
    contents: Sequence[LayerContent],
    behind: Sequence[str],
    under: Sequence[LayerContent] = (),
) -> None:
    """Replace the map that is shown, if any, and switch off the study's layers of the tables in `behind`.

    What is `under` goes beside the study's sectors, so that it hides none of the places.
    """
    project = study.project
    if project is None:
        return
    layers = [analysis_layer(*content) for content in contents if content.records]
    remove_map(project)
    root = project.layerTreeRoot()
    group = root.insertGroup(0, title)
    group.setCustomProperty(_OURS, True)
    for layer in layers:
        group.addLayer(_adopted(project, layer))
    sectors = next(filter(None, (root.findLayer(layer.id()) for layer in study.layers("sectors"))), None)
    for content in under:
        layer = _adopted(project, analysis_layer(*content))
        if sectors is None:
            group.addLayer(layer)
        else:
            below = sectors.layer().geometryType() != POLYGON
            sectors.parent().insertLayer(sectors.parent().children().index(sectors) + below, layer)
    group.setExpanded(True)
    nodes = [root.findLayer(layer.id()) for name in behind for layer in study.layers(name)]
    shown = [node for node in nodes if node is not None and node.itemVisibilityChecked()]
    project.writeEntry(_SCOPE, _HIDDEN, [node.layerId() for node in shown])
    for node in shown:
        node.setItemVisibilityChecked(False)


def _adopted(project: QgsProject, layer: QgsVectorLayer) -> QgsVectorLayer:
    layer.setCustomProperty(_OURS, True)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    project.addMapLayer(layer, False)
    return layer


def map_layers(project: QgsProject) -> list[QgsVectorLayer]:
    return [layer for layer in project.mapLayers().values() if layer.customProperty(_OURS)]


def remove_map(project: QgsProject) -> None:
    """Take the map away, or what the user has left of it, and show the plan again."""
    root, (hidden, found) = project.layerTreeRoot(), project.readListEntry(_SCOPE, _HIDDEN)
    if found:
        project.removeEntry(_SCOPE, _HIDDEN)
    if layers := map_layers(project):
        project.removeMapLayers([layer.id() for layer in layers])
    for node in root.children():
        if QgsLayerTree.isGroup(node) and node.customProperty(_OURS) and not node.findLayers():
            root.removeChildNode(node)
    for node in map(root.findLayer, hidden):
        if node is not None:
            node.setItemVisibilityChecked(True)
