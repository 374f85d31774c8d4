"""Small studies and road layers, laid out in kilometres east and north of one point."""

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from depot_planner.engine import Monitor
from depot_planner.engine.roads.options import RoadOptions
from depot_planner.engine.tables.build import check_tables
from depot_planner.engine.tables.table import Table
from depot_planner.layers.exchange.creation import create_study
from depot_planner.layers.geometry import study_crs
from depot_planner.layers.store import geopackage
from depot_planner.layers.study.study import Study
from depot_planner.layers.study.travel import check_saved, make_travel
from depot_planner.layers.travel.layer_reader import LayerReader
from depot_planner.layers.travel.roads.routing import RoadChoice
from depot_planner.layers.travel.writing import write_travel, written_tables
from support.roads import degrees


def place(id, x, y, **values):
    lon, lat = degrees(x, y)
    return {"id": id, "lon": lon, "lat": lat, **values}


def point_at(x, y):
    return QgsGeometry.fromPointXY(QgsPointXY(*degrees(x, y)))


def line_through(*points):
    return QgsGeometry.fromPolylineXY([QgsPointXY(*degrees(*point)) for point in points])


def write_study(path, geometries=None, **tables):
    tables.setdefault("settings", [{"key": "distance_unit", "value": "km"}])
    raw = {name: Table.from_records(name, rows) for name, rows in tables.items()}
    create_study(path, check_tables(raw), geometries)
    return Study(path)


def town(path, **tables):
    """Two garages, three sectors and a repair facility beside the roads of `town_roads`."""
    usual = {
        "garages": [place("G1", 0, 0, name="West"), place("G2", 10, 10, name="East")],
        "sectors": [place("S1", 4, 0, demand=1), place("S2", 10, 3, demand=2), place("S3", 6, 10, demand=1)],
        "repair_facilities": [place("R1", 10, 0)],
    }
    return write_study(path, **usual | tables)


def town_roads():
    """Three sides of a square of 10 km: south, east and north."""
    return memory_layer("LineString", "Town roads", [(line_through((0, 0), (10, 0), (10, 10), (0, 10)), {})])


def memory_layer(type, name, features, crs="EPSG:4326"):
    """From (geometry, attributes). Every field is text unless its first value is a number."""
    first = features[0][1]
    fields = "".join(
        f"&field={k}:{'double' if isinstance(v, (int, float)) else 'string'}" for k, v in first.items()
    )
    layer = QgsVectorLayer(f"{type}?crs={crs}{fields}", name, "memory")
    for geometry, values in features:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(list(values.values()))
        if geometry is not None:
            feature.setGeometry(geometry)
        assert layer.dataProvider().addFeatures([feature])[0]
    return layer


def read(study):
    return study.snapshot().read()


def give(study, choice, replace_own=False):
    update = make_travel(read(study), choice, replace_own=replace_own)
    store_travel(study, update)
    return update


def route(study, layer, replace_own=False, **options):
    return give(study, RoadChoice(LayerReader.of_layer(layer), RoadOptions(**options)), replace_own)


def pair(inputs, source, target, measure="distance", stage="sector"):
    """A measure of the travel in use, or None."""
    travel = inputs.network.travel(stage)
    if source not in travel.sources or target not in travel.targets or getattr(travel, measure) is None:
        return None
    value = getattr(travel, measure)[travel.sources.index(source), travel.targets.index(target)]
    return None if value != value else value


def stored_rows(study, table="sector_travel"):
    """Distance and source by (source, target), as the file has them."""
    ends = ("sector", "garage") if table == "sector_travel" else ("site", "repair")
    with geopackage.transaction(study.path) as db:
        rows = geopackage.select(db, table, [*ends, "distance", "source"]).fetchall()
    found = {(source, target): (distance, made) for source, target, distance, made in rows}
    assert len(found) == len(rows), "a pair has two rows"
    return found


def move_place(study, table, id, geometry):
    layer = study.layer(table)
    layer.startEditing()
    fid = next(feature.id() for feature in layer.getFeatures() if feature["id"] == id)
    assert layer.changeGeometry(fid, geometry)
    return layer


def sudbury_study(path, data):
    """The city's depots, and its plow routes with a demand of 1 each."""

    def shapes(name):
        layer = QgsVectorLayer(f"{data}|layername={name}", name, "ogr")
        transform = QgsCoordinateTransform(layer.crs(), study_crs(), QgsProject.instance())
        for feature in layer.getFeatures():
            shape = feature.geometry()
            shape.transform(transform)
            yield feature, shape

    sections = {"Northeast": "NE", "Southeast": "SE", "South": "S", "Southwest": "SW", "Northwest": "NW"}
    depots, routes = list(shapes("depots")), {}
    for line, shape in shapes("plow_routes"):
        routes.setdefault((line["route"], line["section"]), []).append(shape)
    geometries = {
        "garages": [shape for _, shape in depots],
        "sectors": [QgsGeometry.collectGeometry(parts) for parts in routes.values()],
    }
    return write_study(
        path,
        geometries,
        garages=[{"id": sections[depot["Section"].split()[0]], "name": depot["Name"]} for depot, _ in depots],
        sectors=[{"id": id, "demand": 1, "current_garage": section} for id, section in routes],
    )


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.text = ""

    def pushInfo(self, line):
        self.text += f"{line}\n"

    pushWarning = pushInfo


def store_travel(study, update, monitor=None):
    """The Travel window's three steps, without its background job."""
    check_saved(study, with_settings=bool(update.settings))
    write_travel(study.path, update, monitor or Monitor())
    study.reload(*written_tables(update))


def write_osm(path, *ways, nodes=None):
    """Each way is (points, tags). `nodes` has the tags of some of the points."""

    def tags_of(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    ids = {at: id for id, at in enumerate(dict.fromkeys(at for points, _ in ways for at in points), 1)}
    parts = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(
            id, *degrees(*at), tags_of((nodes or {}).get(at, {}))
        )
        for at, id in ids.items()
    ]
    for id, (points, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids[at]}"/>' for at in points)
        parts.append(f'<way id="{id}">{refs}{tags_of(tags)}</way>')
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(parts)}</osm>', encoding="utf-8")
    return path
