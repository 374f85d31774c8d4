"""55 × 300 pairs on the Sudbury roads, graph building included, beside QGIS's own network analysis.

Each time includes reading, building the graph and snapping, with the one-way field. QGIS uses
QgsVectorLayerDirector, QgsGraphBuilder and 55 runs of QgsGraphAnalyzer.dijkstra in each direction. It ties a place
to the nearest road even if that leads nowhere, so distances are compared only between places that both tie to the
same spot, within 5 cm. Growth is measured in a fresh process, on ten joined copies of the roads.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess  # nosec B404: it runs this benchmark again, to measure memory afresh
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.analysis import (
    QgsGraphAnalyzer,
    QgsGraphBuilder,
    QgsNetworkDistanceStrategy,
    QgsVectorLayerDirector,
)
from qgis.core import Qgis, QgsApplication, QgsCoordinateTransform, QgsPointXY, QgsProject, QgsVectorLayer

from ..engine.geography.straight_line import straight_metres
from ..engine.plans.monitor import UNWATCHED
from ..engine.roads.graph import RoadGraph, build_graph
from ..engine.roads.lines import RoadLines
from ..engine.roads.options import RoadOptions
from ..engine.roads.segments import require_scipy
from ..engine.roads.snapping import snap
from ..engine.roads.trips import Driving, locate, measure_trips
from ..layers.geometry import study_crs
from ..layers.travel.layer_reader import LayerReader
from ..layers.travel.roads.graphs import forget_graphs, graph_of
from ..layers.travel.roads.layer import read_road_layer
from .shared_data import DATA, working_copy
from .timing import own_peak_mebibytes, timed

SUDBURY = DATA / "sudbury" / "sudbury_winter.gpkg"
GARAGES, SECTORS, COPIES = 55, 300, 10
# QGIS drives every line, so the planned roads stay in.
OPTIONS = RoadOptions(
    "ONEWAY", "SPEEDLIMIT", "km/h", class_field="STYPE", name_field="FULLSTREETNAME", other_fields=False
)
# One of our runs is so short that a busy machine can spoil it.
OUR_RUNS = 7
# In degrees: up to about 20 m off the road.
SCATTER = 0.0002
SAME_SPOT_METRES = 0.05


def open_roads(path: Path) -> QgsVectorLayer:
    return QgsVectorLayer(f"{path}|layername=roads", "roads", "ogr")


def read_graph(layer: QgsVectorLayer) -> RoadGraph:
    return graph_of(
        read_road_layer(LayerReader.of_layer(layer), OPTIONS, UNWATCHED).lines, OPTIONS.gap, UNWATCHED
    )


def plain_graph(layer: QgsVectorLayer) -> RoadGraph:
    """The roads as QGIS takes them, so that distances can be compared: they meet only where they share a vertex."""
    lines = read_road_layer(LayerReader.of_layer(layer), OPTIONS, UNWATCHED).lines
    return build_graph(RoadLines(lines.steps, lines.counts, lines.direction, lines.speed), gap=0.0)


def scatter_places(graph: RoadGraph) -> np.ndarray:
    seeded = np.random.default_rng(1)
    vertices = np.flatnonzero(np.repeat(graph.piece == 0, np.diff(graph.first)))
    points = graph.degrees[seeded.choice(vertices, GARAGES + SECTORS, replace=False)]
    return points + seeded.uniform(-SCATTER, SCATTER, points.shape)


def route_ours(layer: QgsVectorLayer, points: np.ndarray, cached: bool = False) -> np.ndarray:
    """From the layer to metres and hours, out and back. It gives the metres, with a row per garage."""
    if not cached:
        forget_graphs()
    return route_on(read_graph(layer), points)


def route_on(graph: RoadGraph, points: np.ndarray) -> np.ndarray:
    driving = Driving()
    garages, sectors = (locate(graph, list(part[:, None]), driving) for part in np.split(points, [GARAGES]))
    return measure_trips(graph, garages, sectors, driving)[0]


def transform(points: Any, source: Any, target: Any) -> list[QgsPointXY]:
    to_target = QgsCoordinateTransform(source, target, QgsProject.instance())
    return [to_target.transform(QgsPointXY(point[0], point[1])) for point in points]


def route_qgis(layer: QgsVectorLayer, points: np.ndarray, homeward: bool) -> tuple[np.ndarray, np.ndarray]:
    """Metres one way, with a row per garage, and where each place was tied. The way home turns the roads round."""
    ways = ("TF", "FT") if homeward else ("FT", "TF")
    both = QgsVectorLayerDirector.Direction.DirectionBoth
    director = QgsVectorLayerDirector(layer, layer.fields().indexOf("ONEWAY"), *ways, "B", both)
    director.addStrategy(QgsNetworkDistanceStrategy())
    builder = QgsGraphBuilder(layer.crs(), True, 0.0, "WGS84")
    tied = director.makeGraph(builder, transform(points, study_crs(), layer.crs()))
    graph = builder.graph()
    vertices = [graph.findVertex(point) for point in tied]
    trees = (QgsGraphAnalyzer.dijkstra(graph, vertex, 0)[1] for vertex in vertices[:GARAGES])
    metres = np.array([[costs[vertex] for vertex in vertices[GARAGES:]] for costs in trees])
    return metres, np.array([(at.x(), at.y()) for at in transform(tied, layer.crs(), study_crs())])


def compare(path: Path, repeats: int) -> None:
    layer = open_roads(path)
    graph = plain_graph(layer)
    points = scatter_places(graph)

    def median(work: Any, runs: int) -> Any:
        return sorted((timed(work) for _ in range(runs)), key=lambda run: run.cpu)[runs // 2]

    ours, again = (median(partial(route_ours, layer, points, cached), OUR_RUNS) for cached in (False, True))
    out, back = (median(partial(route_qgis, layer, points, homeward), repeats) for homeward in (False, True))
    print(f"{'':52}{'wall s':>8}{'CPU s':>8}{'× CPU':>8}")
    for title, wall, cpu in (
        ("Depot Planner: distance and time, out and back", ours.wall, ours.cpu),
        ("Depot Planner, with the graph cached", again.wall, again.cpu),
        ("QGIS: distance, out and back", out.wall + back.wall, out.cpu + back.cpu),
        ("QGIS: distance, out only", out.wall, out.cpu),
    ):
        print(f"{title:52}{wall:8.2f}{cpu:8.2f}{cpu / ours.cpu:8.1f}")
    tied = out.result[1]
    gaps = straight_metres(*points.T, *tied.T)
    theirs = (out.result[0] + back.result[0]) / 2 + gaps[:GARAGES, None] + gaps[GARAGES:]
    same = straight_metres(*snap(graph, points, Driving.tolerance).spot.T, *tied.T) < SAME_SPOT_METRES
    metres = route_on(graph, points)
    errors = np.abs(metres / theirs - 1)[np.outer(same[:GARAGES], same[GARAGES:])]
    print(
        f"{same.sum()} of {len(same)} places are tied to the same spot by both, which makes {errors.size:,} pairs."
    )
    print(f"Their distances differ by {np.median(errors):.5%} at the median and {errors.max():.5%} at most.")
    shorter = (ours.result < 0.995 * metres).mean()
    print(f"Joining line ends, as the timed runs do, shortens {shorter:.1%} of pairs by over 0.5%.")


def write_copies(path: Path, output: Path) -> None:
    """The roads ten times over, side by side, with each copy's main network joined to the next."""
    layer = open_roads(path)
    graph, width = read_graph(layer), layer.extent().width()
    main = graph.degrees[graph.first[:-1][graph.piece == 0]]
    west, east = transform(main[[main[:, 0].argmin(), main[:, 0].argmax()]], study_crs(), layer.crs())
    gdal.VectorTranslate(str(output), str(path), layers=["roads"], where="0 = 1")
    source, file = ogr.Open(str(path)), ogr.Open(str(output), 1)
    roads = file.GetLayerByName("roads")

    def add(geometry: Any, like: Any = None) -> None:
        feature = ogr.Feature(roads.GetLayerDefn())
        if like is not None:
            feature.SetFrom(like)
        feature.SetGeometry(geometry)
        roads.CreateFeature(feature)

    roads.StartTransaction()
    for shift in (width * (copy - COPIES // 2) for copy in range(COPIES)):
        for road in source.GetLayerByName("roads"):
            parts = [part.GetPoints() for part in road.GetGeometryRef() or ()]
            add(_lines([[(x + shift, y) for x, y, *_ in part] for part in parts]), road)
        add(_lines([[(east.x() + shift, east.y()), (west.x() + shift + width, west.y())]]))
    roads.CommitTransaction()


def _lines(parts: list[list[tuple[float, float]]]) -> Any:
    lines = ogr.Geometry(ogr.wkbMultiLineString)
    for points in parts:
        line = ogr.Geometry(ogr.wkbLineString)
        for point in points:
            line.AddPoint_2D(*point)
        lines.AddGeometry(line)
    return lines


def measure_one(path: Path, points: np.ndarray) -> dict[str, Any]:
    layer = open_roads(path)
    require_scipy()
    before = own_peak_mebibytes()
    run = timed(partial(route_ours, layer, points))
    grown, graph = own_peak_mebibytes() - before, read_graph(layer)
    return {
        "lines": layer.featureCount(),
        "vertices": len(graph.degrees),
        "nodes": graph.node_count,
        "routed": int(np.isfinite(run.result).sum()),
        "wall s": round(run.wall, 2),
        "CPU s": round(run.cpu, 2),
        "MiB": round(grown),
    }


def show_growth(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder, "larger.gpkg")
        write_copies(path, larger)
        for title, roads in (("Sudbury", path), (f"{COPIES} times Sudbury", larger)):
            points = json.dumps(scatter_places(read_graph(open_roads(roads))).tolist())
            command = [sys.executable, "-m", f"{__package__}.roads", "--data", str(roads), "--alone"]
            ran = subprocess.run(command, input=points, capture_output=True, text=True, check=True)  # nosec B603
            print(f"{title}: {ran.stdout.strip()}")
        forget_graphs()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=SUDBURY, help="the GeoPackage with Sudbury's roads")
    parser.add_argument(
        "--repeats", type=int, default=1, help="the median of this many runs of QGIS is shown"
    )
    parser.add_argument("--alone", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not arguments.data.is_file():
        parser.error(f"{arguments.data} is absent; give its path with --data")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication([], False)
    application.initQgis()
    if arguments.alone:
        figures = measure_one(arguments.data, np.array(json.load(sys.stdin)))
        print(", ".join(f"{value:,} {name}" for name, value in figures.items()))
    else:
        print(f"QGIS {Qgis.QGIS_VERSION}, {GARAGES} × {SECTORS} pairs")
        data = working_copy(arguments.data)
        compare(data, arguments.repeats)
        show_growth(data)
    application.exitQgis()


if __name__ == "__main__":
    main()
