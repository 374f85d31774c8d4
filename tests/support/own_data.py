"""Layers such as an agency has, to make studies from."""

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from depot_planner.engine.roads.options import RoadOptions, guess_road_options
from depot_planner.layers.exchange.sources.building import build_study
from depot_planner.layers.exchange.sources.draft import draft_study, open_layers
from depot_planner.layers.exchange.sources.features import refer_to
from depot_planner.layers.exchange.sources.guesses import guess_fields, guess_way
from depot_planner.layers.exchange.sources.recipe import PlaceSource, Recipe
from depot_planner.layers.geometry import LINE, point, study_crs
from depot_planner.layers.study.study import Study
from depot_planner.layers.travel.layer_reader import LayerReader
from depot_planner.layers.travel.roads.routing import RoadChoice
from support.travel import give, line_through, memory_layer, point_at, sudbury_study

SUDBURY_SECTIONS = {"NE": "1", "SE": "2", "S": "3", "SW": "4", "NW": "5"}


def depots(**changes):
    rows = [
        (point_at(0, 0), {"id": "007", "name": "West", "equipment": 6, "current_repair": "R1"}),
        (point_at(10, 10), {"id": "39", "name": "East", "equipment": 4, "current_repair": "R1"}),
    ]
    return memory_layer("Point", "Depots", [(at, values | changes) for at, values in rows])


def routes(**changes):
    """Route A is 6 km in two lines, B is 4 km and C is 5 km."""
    rows = [
        (line_through((0, 0), (2, 0)), {"route": "A", "depot": "7", "trucks": 1, "rentals": 0}),
        (line_through((2, 0), (6, 0)), {"route": "A", "depot": "7", "trucks": 0, "rentals": 2}),
        (line_through((10, 0), (10, 4)), {"route": "B", "depot": "west", "trucks": 1, "rentals": 0}),
        (line_through((10, 10), (5, 10)), {"route": "C", "depot": "39.0", "trucks": 3, "rentals": 1}),
    ]
    return memory_layer("LineString", "Plow routes", [(line, values | changes) for line, values in rows])


def workshops():
    return memory_layer("Point", "Workshops", [(point_at(10, 0), {"id": "R1", "bays": 3})])


def drafted(layers, **choices):
    """A draft from guesses, but for `choices`: arguments of PlaceSource by kind, whose `fields` are added."""
    fields = {k: guess_fields(k, layer) | choices.get(k, {}).get("fields", {}) for k, layer in layers.items()}
    sources = {}
    for kind, layer in layers.items():
        way = guess_way(kind, fields, layer.geometryType() == LINE)
        sources[kind] = PlaceSource(
            refer_to(layer), **{"way": way, **choices.get(kind, {}), "fields": fields[kind]}
        )
    return draft_study(Recipe(sources, "km"), open_layers(layers))


def saved(layer, path, crs=None):
    """The layer as a file, of the format that its name gives."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    if crs:
        options.ct = QgsCoordinateTransform(
            layer.crs(), QgsCoordinateReferenceSystem(crs), QgsProject.instance()
        )
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return QgsVectorLayer(str(path), layer.name(), "ogr")


def change_source(layer, fid, **values):
    assert layer.isEditable() or layer.startEditing()
    for name, value in values.items():
        if name == "geometry":
            assert layer.changeGeometry(fid, value)
        else:
            assert layer.changeAttributeValue(fid, layer.fields().indexOf(name), value)


def sudbury_layers(path):
    return [
        QgsVectorLayer(f"{path}|layername={name}", name, "ogr") for name in ("roads", "plow_routes", "depots")
    ]


def made_up_connecticut(segments, folder, seed=1995):
    """Real state routes, with 300 sectors, 55 garages and 13 repair facilities that are made up.

    Each kind is a seeded clustering of the one before. One sector in six is with its second nearest garage
    today. The files are in degrees, feet and metres. Truck counts are random, so no result says anything about the
    real agency. The routes are Travel Mapping's (coordinates © OpenStreetMap contributors).
    """
    random = np.random.default_rng(seed)
    roads = QgsVectorLayer(str(segments), "State roads", "ogr")
    assert roads.crs() == study_crs()
    lines = [feature.geometry() for feature in roads.getFeatures()]
    middles = np.array([tuple(line.centroid().asPoint()) for line in lines])
    sector_of, sectors = _clusters(middles, 300, random)
    _, garages = _clusters(sectors, 55, random)
    repair_of, repairs = _clusters(garages, 13, random)
    garage_of = _apart(sectors, garages).argsort(axis=1)[
        np.arange(300), (random.random(300) < 1 / 6).astype(int)
    ]
    trucks, rentals = random.integers(1, 4, 300), random.integers(0, 3, 300)
    equipment = 1.2 * np.bincount(garage_of, trucks, 55)
    bays = np.ceil(1.1 * np.bincount(repair_of, equipment, 13) / 10)
    route_rows = [
        (
            line,
            {
                "sector": f"S{s + 1}",
                "garage": f"G{garage_of[s] + 1}",
                "trucks": int(trucks[s]),
                "rentals": int(rentals[s]),
            },
        )
        for line, s in zip(lines, sector_of)
    ]
    garage_rows = [
        (
            point(*at),
            {"id": f"G{g + 1}", "equipment": float(equipment[g]), "current_repair": f"R{repair_of[g] + 1}"},
        )
        for g, at in enumerate(garages)
    ]
    repair_rows = [(point(*at), {"id": f"R{r + 1}", "bays": float(bays[r])}) for r, at in enumerate(repairs)]
    return [
        roads,
        saved(memory_layer("LineString", "Made-up sectors", route_rows), folder / "sectors.geojson"),
        saved(memory_layer("Point", "Made-up garages", garage_rows), folder / "garages.shp", "EPSG:2234"),
        saved(
            memory_layer("Point", "Made-up repair facilities", repair_rows),
            folder / "repair.gpkg",
            "EPSG:32618",
        ),
    ]


def connecticut_study(segments, folder):
    """The study of `made_up_connecticut`, routed on its roads, with capacities that bind."""
    roads, sectors, garages, repairs = made_up_connecticut(segments, folder)
    draft = drafted({"sector": sectors, "garage": garages, "repair": repairs}, sector={"repeated": True})
    build_study(draft, folder / "Connecticut.gpkg", RoadChoice(LayerReader.of_layer(roads), RoadOptions()))
    return Study(folder / "Connecticut.gpkg")


def routed_sudbury(path, data):
    """`sudbury_study` on the roads that are in use."""
    study, roads = sudbury_study(path, data), sudbury_layers(data)[0]
    roads.setSubsetString("LIFECYCLESTATUS = 'ACT'")
    give(study, RoadChoice(LayerReader.of_layer(roads), guess_road_options(roads.fields().names())))
    return study


def _apart(points, others):
    return np.hypot(*((points[:, None] - others) * (0.75, 1)).T).T


def _clusters(points, count, random):
    """Each point's cluster, and each cluster's most central point."""
    centres = points[random.permutation(np.unique(points, axis=0, return_index=True)[1])[:count]]
    for _ in range(8):
        members = _apart(points, centres).argmin(axis=1)
        groups = [points[members == cluster] for cluster in range(count)]
        centres = np.array([group[_apart(group, group).sum(axis=1).argmin()] for group in groups])
    return _apart(points, centres).argmin(axis=1), centres


def build_sudbury(data, path):
    """The study of docs/own-data.md before any costs, with travel along the city's roads."""
    roads, routes, depots = sudbury_layers(data)
    options = RoadOptions("ONEWAY", "SPEEDLIMIT", filter="LIFECYCLESTATUS = 'ACT'")
    draft = drafted({"garage": depots, "sector": routes}, sector={"matches": SUDBURY_SECTIONS})
    build_study(draft, path, RoadChoice(LayerReader.of_layer(roads), options))
    return path
