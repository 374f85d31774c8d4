"""What lies under a report's maps: the project's own base layers, or else the study's roads in grey."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsMapLayer,
    QgsProject,
    QgsRenderContext,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ..geometry import POINT, POLYGON
from ..store.format import Record, StoredTable
from ..store.geopackage import GEOMETRY, transaction
from ..study.project import own_layers
from ..styles.parts import line, stroke
from ..travel.metadata import read_road_copy

ROADS = StoredTable("roads", "Roads", {}, "MultiLineString")
# Beyond this many lines, only the faster roads are drawn.
MOST_ROAD_LINES = 40_000
# Lines are gathered into tiles of this many degrees, so that a map fetches few features, and only those near it.
_TILE = 0.05
# In degrees: about 15 m, which is finer than any report's map can show.
_SMALLEST_BEND = 1.5e-4


def base_layers(project: QgsProject) -> list[QgsMapLayer]:
    """The layers that the project shows besides the plugin's own, from the top down."""
    root, own = project.layerTreeRoot(), own_layers(project)
    shown = [layer for layer in root.layerOrder() if layer not in own and root.findLayer(layer).isVisible()]
    return [layer for layer in shown if layer.isValid() and layer.isSpatial()]


def is_backdrop(layers: Iterable[QgsMapLayer]) -> bool:
    """Whether base layers show more than points, such as place names, which need the study's roads around them."""
    return any(not isinstance(layer, QgsVectorLayer) or layer.geometryType() != POINT for layer in layers)


def road_records(path: Path) -> list[Record]:
    """The study's copy of its roads, on any thread. Empty if it has none."""
    with transaction(path) as db:
        stored = read_road_copy(db)
    if stored is None:
        return []
    lines = stored.in_use()
    if len(lines.counts) > MOST_ROAD_LINES:
        lines = lines.only(np.argsort(np.argsort(-lines.speed, kind="stable")) < MOST_ROAD_LINES)
    points, tiles = lines.degrees().astype("<f8"), defaultdict(list)
    corners = np.floor(points[lines.first] / _TILE).tolist()
    for first, count, corner in zip(lines.first.tolist(), lines.counts.tolist(), corners):
        tiles[tuple(corner)].append(
            struct.pack("<BII", 1, 2, count) + points[first : first + count].tobytes()
        )
    records = []
    for parts in tiles.values():
        shape = QgsGeometry()
        shape.fromWkb(struct.pack("<BII", 1, 5, len(parts)) + b"".join(parts))
        records.append({GEOMETRY: shape.mergeLines().simplify(_SMALLEST_BEND)})
    return records


def style_roads(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(line(stroke("#a9adb2", 0.12))))


def let_show_through(layer: QgsVectorLayer) -> None:
    """Make a layer of areas translucent, for a base map under it."""
    for symbol in layer.renderer().symbols(QgsRenderContext()) if layer.geometryType() == POLYGON else ():
        symbol.setOpacity(0.55 * symbol.opacity())
