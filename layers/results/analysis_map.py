"""The one temporary map of a comparison or of closures, which stands in for the plan while it is shown.

All that is needed to take it away is kept in the project, so that nothing here holds on to a layer.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsLayerTree, QgsProject, QgsVectorLayer

from ..compat import make_field
from ..store.format import RESULT_TABLES, StoredTable
from ..store.geopackage import GEOMETRY
from ..study.inputs import Inputs
from ..study.study import Study
from ..styles.analyses import style_layer
from .analysis_records import Record, Records, geometry_type

_SCOPE, _HIDDEN, _OURS = "depot_planner_analysis", "hidden_layers", "depot_planner/analysis"
_FACILITIES = ("garages", "repair_facilities")
# The study's layers that would contradict or clutter each kind of map.
BEHIND_DIFFERENCES = (*_FACILITIES, "pins", *RESULT_TABLES)
BEHIND_CLOSURES = (*_FACILITIES, *(RESULT_TABLES.keys() - {"result_sectors", "result_territories"}))


def fields_of(table: StoredTable) -> QgsFields:
    fields = QgsFields()
    for name, type in table.fields.items():
        fields.append(make_field(name, type))
    return fields


def features_of(table: StoredTable, records: Sequence[Record]) -> Iterator[QgsFeature]:
    fields = fields_of(table)
    for record in records:
        feature = QgsFeature(fields)
        feature.setAttributes([record.get(name) for name in table.fields])
        if record[GEOMETRY] is not None:
            shape = QgsGeometry(record[GEOMETRY])
            if table.geometry not in ("Point", "LineString"):
                shape.convertToMultiType()
            feature.setGeometry(shape)
        yield feature


def make_layer(table: StoredTable, records: Sequence[Record], inputs: Inputs) -> QgsVectorLayer:
    """A styled memory layer that is in no project."""
    layer = QgsVectorLayer(f"{geometry_type(table, inputs)}?crs=EPSG:4326", table.title, "memory")
    layer.dataProvider().addAttributes(fields_of(table).toList())
    layer.updateFields()
    layer.dataProvider().addFeatures(list(features_of(table, records)))
    layer.updateExtents()
    layer.setReadOnly(True)
    style_layer(layer, table.name)
    return layer


def show_map(
    study: Study,
    inputs: Inputs,
    title: str,
    tables: Mapping[str, StoredTable],
    records: Records,
    behind: Sequence[str],
) -> None:
    """Replace the map that is shown, if any, and switch off the study's layers of the tables in `behind`."""
    project = study.project
    if project is None:
        return
    layers = [make_layer(table, records[name], inputs) for name, table in tables.items() if records[name]]
    remove_map(project)
    root = project.layerTreeRoot()
    group = root.insertGroup(0, title)
    group.setCustomProperty(_OURS, True)
    for layer in layers:
        layer.setCustomProperty(_OURS, True)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
        project.addMapLayer(layer, False)
        group.addLayer(layer)
    group.setExpanded(True)
    nodes = [root.findLayer(layer.id()) for name in behind for layer in study.layers(name)]
    shown = [node for node in nodes if node is not None and node.itemVisibilityChecked()]
    project.writeEntry(_SCOPE, _HIDDEN, [node.layerId() for node in shown])
    for node in shown:
        node.setItemVisibilityChecked(False)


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
