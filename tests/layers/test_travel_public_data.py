"""Routing on real road layers, beside QGIS's own network analysis, Routino and Sudbury's records."""

import shutil

import numpy as np
import pytest
from qgis.analysis import (
    QgsGraphAnalyzer,
    QgsGraphBuilder,
    QgsNetworkDistanceStrategy,
    QgsNetworkSpeedStrategy,
    QgsVectorLayerDirector,
)
from qgis.core import QgsVectorLayer

from depot_planner.benchmarks import road_accuracy
from depot_planner.engine import solve
from depot_planner.engine.roads.graph import build_graph
from depot_planner.layers.compat import plain
from depot_planner.ui.processing.roadtravel import RoadTravel
from support.paths import public_data
from support.travel import Log, memory_layer, pair, read, route, sudbury_study, write_study

OSM = {"direction_field": "oneway", "speed_field": "maxspeed"}


def osm_roads(name):
    return QgsVectorLayer(f"{public_data('osm', f'{name}_roads.gpkg')}|layername=roads", name, "ogr")


def qgis_graph(roads, points):
    """The same roads, with their one-way values and speeds spelled out for QGIS by other code than ours."""
    features = []
    for road in roads.getFeatures():
        oneway, limit = plain(road["oneway"]), plain(road["maxspeed"])
        forward = oneway in ("yes", "true", "1") or (not oneway and road["junction"] == "roundabout")
        way = "ahead" if forward else "back" if oneway == "-1" else "both"
        features.append((road.geometry(), {"way": way, "speed": min(map(float, (limit or "50").split(";")))}))
    layer = memory_layer("LineString", "plain", features)
    director = QgsVectorLayerDirector(
        layer, 0, "ahead", "back", "both", QgsVectorLayerDirector.Direction.DirectionBoth
    )
    strategies = QgsNetworkDistanceStrategy(), QgsNetworkSpeedStrategy(1, 50, 1000)
    for strategy in strategies:
        director.addStrategy(strategy)
    builder = QgsGraphBuilder(layer.crs(), True, 0, "WGS84")
    tied = director.makeGraph(builder, points)
    graph = builder.graph()
    vertices = [graph.findVertex(point) for point in tied]
    return [
        np.array([np.array(QgsGraphAnalyzer.dijkstra(graph, v, measure)[1])[vertices] for v in vertices])
        for measure in (0, 1)
    ]


@pytest.mark.parametrize("name", ["andorra", "helsinki"])
def test_osm_one_way_streets_and_speeds_agree_with_qgis(project, tmp_path, name):
    roads = osm_roads(name)
    lines = [road.geometry() for road in roads.getFeatures()]
    points = [line.interpolate(line.length() * 0.4).asPoint() for line in lines[::25]]
    metres, hours = qgis_graph(roads, points)
    joined = np.isfinite(metres + metres.T)
    main = np.flatnonzero(joined[joined.sum(axis=1).argmax()])
    between = metres[np.ix_(main, main)]
    assert len(main) > 25 and (np.abs(between - between.T) > 100).any()
    rows = [{"id": str(i), "lon": points[i].x(), "lat": points[i].y(), "demand": 1} for i in main]
    study = write_study(tmp_path / "osm.gpkg", garages=rows[:8], sectors=rows[8:])

    def ours(measure):
        inputs = read(study)
        return np.array([[pair(inputs, s["id"], g["id"], measure) for g in rows[:8]] for s in rows[8:]])

    def out_and_back(matrix):
        return (matrix + matrix.T)[np.ix_(main[8:], main[:8])] / 2

    update = route(study, roads, **OSM)
    assert (update.unreachable_pairs, list(update.notices)) == (0, [])
    one_way = ours("distance")
    assert one_way == pytest.approx(out_and_back(metres) / 1000, rel=1e-3, abs=0.001)
    route(study, roads, fastest=True, **OSM)
    assert ours("time") == pytest.approx(out_and_back(hours), rel=1e-3, abs=2e-5)
    route(study, roads)
    assert (ours("distance") <= one_way + 0.001).all() and (ours("distance") < 0.95 * one_way).any()


def test_sudbury_is_routed_with_its_fields_guessed_and_every_route_served(project, tmp_path, run_algorithm):
    path = public_data("sudbury", "sudbury_winter.gpkg")
    study = sudbury_study(tmp_path / "sudbury.gpkg", path)
    feedback = Log()
    outputs = run_algorithm(
        RoadTravel,
        feedback,
        STUDY=study.path,
        ROADS=f"{path}|layername=roads",
        FILTER="LIFECYCLESTATUS = 'ACT'",
    )
    assert (outputs["ROUTED"], outputs["UNREACHABLE"]) == (5 * 48, 0)
    assert "“ONEWAY”" in feedback.text and "“SPEEDLIMIT”, in km/h" in feedback.text
    network = read(study).network
    speeds = network.sector_travel.distance / network.sector_travel.time
    assert speeds.min() > 30 and speeds.max() < 100
    plan = solve(network)
    kept = [
        flow
        for flow in plan.sector_flows
        if network.find("sector", flow.source).current_garage == flow.target
    ]
    assert plan.status == "optimal" and len(kept) == 45


def test_a_raw_extract_agrees_with_routino_s_recorded_distances(project, tmp_path, run_algorithm):
    *ends, theirs = road_accuracy.recorded_pairs(public_data("osm", "north_bayreuth_routino.csv"))
    sectors, garages = (
        [{"id": f"{kind}{i}", "lon": lon, "lat": lat} for i, (lon, lat) in enumerate(points[:, 0].tolist())]
        for kind, points in zip("SG", ends)
    )
    study = write_study(
        tmp_path / "b.gpkg", garages=garages, sectors=[row | {"demand": 1} for row in sectors]
    )
    run_algorithm(RoadTravel, STUDY=study.path, ROADS=public_data("osm", "north_bayreuth.osm.gz"))
    inputs = read(study)
    ours = np.array([[pair(inputs, s["id"], g["id"]) for g in garages] for s in sectors], float)
    close, same_garage = road_accuracy.agreement(ours, theirs)
    assert close >= 0.95 and same_garage >= 59


@pytest.mark.skipif(not shutil.which("routino-router"), reason="Routino is not installed")
def test_another_extract_agrees_with_routino_itself(project, tmp_path):
    source = public_data("osm", "andorra_roads.gpkg")
    graph = build_graph(road_accuracy.read_lines(str(source)))
    xml = road_accuracy.write_osm_xml(source, tmp_path / "andorra.osm")
    sectors, garages, theirs = road_accuracy.fresh_pairs(graph, xml, tmp_path, (10, 2))
    assert road_accuracy.kilometres(graph, sectors, garages) == pytest.approx(theirs, rel=0.03)


def test_sudbury_s_driven_routes_lie_between_the_two_measures(project):
    km = {
        name: values.sum() for name, values in road_accuracy.compare_measures(public_data("sudbury")).items()
    }
    assert km["nearest point"] < 0.7 * km["first and last lines"] < 0.49 * km["mean"]
