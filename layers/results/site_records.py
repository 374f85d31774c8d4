"""The features of the best places for a garage, and of the map of what one would save. Any thread may make them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsSpatialIndex

from ...engine.plans.monitor import Monitor
from ...engine.results.site_tables import SITE_TABLE, SURFACE_TABLE, SiteRow, SurfaceRow
from ..geometry import POLYGON, only, point, to_kilometres, transformed
from ..store.format import StoredTable
from ..store.geopackage import GEOMETRY
from .analysis_records import LayerContent

# A place stands for the land nearest to it, up to this share of the way across the whole area.
CELL_REACH = 0.035


def best_places_layer(rows: Sequence[SiteRow]) -> LayerContent:
    records = [
        SITE_TABLE.record(r) | {GEOMETRY: point(r.garage.lon or 0.0, r.garage.lat or 0.0)} for r in rows
    ]
    return LayerContent(StoredTable.of(SITE_TABLE), records)


def saving_points(rows: Sequence[SurfaceRow], points: np.ndarray, title: str) -> LayerContent:
    records = [SURFACE_TABLE.record(row) | {GEOMETRY: point(*at)} for row, at in zip(rows, points.tolist())]
    return LayerContent(replace(StoredTable.of(SURFACE_TABLE), title=title), records)


def saving_areas(places: LayerContent, land: QgsGeometry | None, monitor: Monitor) -> LayerContent:
    """The points of `saving_points` as their Voronoi cells, cut to the land that may be used."""
    flatten = to_kilometres(places.records[0][GEOMETRY].asPoint().y())
    spots = [transformed(record[GEOMETRY], flatten) for record in places.records]
    index, together = QgsSpatialIndex(), QgsGeometry.collectGeometry(spots)
    for number, spot in enumerate(spots):
        index.addFeature(number, spot.boundingBox())
    box = together.boundingBox()
    reach = CELL_REACH * max(box.width(), box.height())
    limit = together.convexHull().buffer(reach / 3, 4)
    limit = limit if land is None else transformed(land, flatten)
    cells = together.voronoiDiagram(QgsGeometry.fromRect(box.buffered(2 * reach))).asGeometryCollection()
    engine, records = QgsGeometry.createGeometryEngine(limit.constGet()), []
    engine.prepareGeometry()
    for cell in cells:
        monitor.check()
        # Any point of a cell is nearest to that cell's own place.
        number = index.nearestNeighbor(QgsPointXY(cell.centroid().asPoint()), 1)[0]
        bounds = cell.boundingBox()
        if bounds.width() + bounds.height() > reach:
            cell = cell.intersection(spots[number].buffer(reach, 6))
        shape = cell if engine.contains(cell.constGet()) else only(cell.intersection(limit), POLYGON)
        if shape:
            records.append(places.records[number] | {GEOMETRY: transformed(shape, flatten.inverted()[0])})
    return LayerContent(replace(places.table, geometry="MultiPolygon"), records) if records else places
