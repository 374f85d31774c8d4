"""Garage territories: the area of the sectors that each garage serves the most of.

Where sectors are lines or points, a territory is the land nearest to its garage's sectors.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from weakref import WeakKeyDictionary

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle, QgsSpatialIndex

from ...engine.plans.monitor import Monitor
from ...engine.travel.places import Places
from ..geometry import LINE, POLYGON, extent_of, only, tidy, to_kilometres, transformed
from ..study.inputs import StudyTable

# Lines are sampled this many times across the study, and a territory reaches this share of that beyond them.
SAMPLES_ACROSS = 160
REACH = 0.025
_Cells = tuple[dict[str, list[QgsGeometry]], "QgsGeometry | None"]
_cells: WeakKeyDictionary[Places, _Cells] = WeakKeyDictionary()
# The territories of the last call, by the sectors in each.
_unions: WeakKeyDictionary[Places, dict[frozenset[str], QgsGeometry | None]] = WeakKeyDictionary()


def build_territories(
    sectors: StudyTable, main_garage: Mapping[str, str], monitor: Monitor
) -> dict[str, QgsGeometry]:
    """By garage. A territory whose sectors are those of the last call is not built again."""
    if sectors.places not in _cells:
        _cells[sectors.places] = _sector_cells(sectors.places, monitor)
    cells, reach = _cells[sectors.places]
    members = defaultdict(set)
    for sector, garage in main_garage.items():
        if sector in cells:
            members[garage].add(sector)
    earlier, unions, territories = _unions.get(sectors.places, {}), {}, {}
    for garage, ids in members.items():
        monitor.check()
        group = frozenset(ids)
        unions[group] = (
            earlier[group] if group in earlier else _merge([c for id in ids for c in cells[id]], reach)
        )
        if unions[group] is not None:
            territories[garage] = unions[group]
    _unions[sectors.places] = unions
    return territories


def touching(territories: Mapping[str, QgsGeometry]) -> Iterator[tuple[str, str]]:
    """The pairs of garages whose territories meet."""
    ids, shapes = list(territories), list(territories.values())
    index = QgsSpatialIndex()
    for position, shape in enumerate(shapes):
        near = index.intersects(shape.boundingBox().buffered(1e-6))
        yield from ((ids[other], ids[position]) for other in near if shape.distance(shapes[other]) < 1e-6)
        index.addFeature(position, shape.boundingBox())


def _merge(cells: list[QgsGeometry], reach: QgsGeometry | None) -> QgsGeometry | None:
    union = QgsGeometry.unaryUnion(cells)
    return only(union if reach is None else union.intersection(reach), POLYGON)


def _sector_cells(sectors: Places, monitor: Monitor) -> _Cells:
    """The polygons that stand for each sector, and the outline to clip them to if they are not its own."""
    shapes = {id: tidy(shape) for id, shape in zip(sectors.ids, sectors.geometries)}
    drawn = {id: shape for id, shape in shapes.items() if shape is not None}
    extent = extent_of(drawn.values())
    if extent is None or all(shape.type() == POLYGON for shape in drawn.values()):
        return {id: [shape] for id, shape in drawn.items()}, None
    flatten = to_kilometres(extent.center().y())
    restore = flatten.inverted()[0]
    span = max(float(np.hypot(extent.width() * flatten.m11(), extent.height() * flatten.m22())), 1.0)
    owners = _sample({id: transformed(shape, flatten) for id, shape in drawn.items()}, span / SAMPLES_ACROSS)
    monitor.check()
    radius = span * max(REACH, 0.45 / len(owners) ** 0.5)
    cells = defaultdict(list)
    for id, cell in _nearest_areas(owners, span + radius):
        cells[id].append(transformed(cell, restore))
    monitor.check()
    return dict(cells), transformed(_outline(list(owners), radius), restore)


def _sample(shapes: Mapping[str, QgsGeometry], spacing: float) -> dict[tuple[float, float], str]:
    """Points along each sector, no closer than about `spacing` on lines, with the sector that owns each."""
    owners: dict[tuple[float, float], str] = {}
    for id, shape in sorted(shapes.items()):
        grid = spacing if shape.type() == LINE else spacing / 1000
        dense = shape.densifyByDistance(spacing / 2) if shape.type() == LINE else shape
        points = np.array([(vertex.x(), vertex.y()) for vertex in dense.vertices()])
        for x, y in (np.unique(np.round(points / grid), axis=0) * grid).tolist():
            owners.setdefault((x, y), id)
    return owners


def _nearest_areas(
    owners: Mapping[tuple[float, float], str], margin: float
) -> Iterator[tuple[str, QgsGeometry]]:
    points, ids = [QgsPointXY(*xy) for xy in owners], list(owners.values())
    sites = QgsGeometry.fromMultiPointXY(points)
    frame = QgsGeometry.fromRect(sites.boundingBox().buffered(margin))
    if len(points) == 1:
        yield ids[0], frame
        return
    index = QgsSpatialIndex()
    for position, at in enumerate(points):
        index.addFeature(position, QgsRectangle(at, at))
    for cell in sites.voronoiDiagram(frame).asGeometryCollection():
        yield ids[index.nearestNeighbor(cell.centroid().asPoint(), 1)[0]], cell


def _outline(points: list[tuple[float, float]], radius: float) -> QgsGeometry:
    """The area within about `radius` of the points, with narrow gaps and holes closed."""
    grid = radius / 3
    thinned = np.unique(np.round(np.array(points) / grid), axis=0) * grid
    discs = [QgsGeometry.fromPointXY(QgsPointXY(x, y)).buffer(2.5 * radius, 6) for x, y in thinned.tolist()]
    return QgsGeometry.unaryUnion(discs).buffer(-1.5 * radius, 6).removeInteriorRings().simplify(radius / 40)
