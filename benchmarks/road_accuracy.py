"""Our distances beside the Routino router's, and our junctions and measures beside the City of Greater Sudbury's.

Routino routes a motor car, or a lorry of our truck's weight and height, by the shortest way, with the paved classes
weighted alike and no turn restrictions. The recorded pairs have Routino's own lengths, which run about 1.3% short.
The others are between seeded junctions, with its routes measured again on the ellipsoid. One of the eight recorded
garages stands on a motorway whose only exit bans lorries over 7.5 t. Its 60 pairs agree because a point on a
motorway is tied to it, and such a ban counts as private.

Junctions are pairs of lines that meet end to end, among Sudbury's roads in use that have FROMNODE and TONODE.

- The city alone joins 538 where a line has the same two numbers as another, as the parts of a split line do; 199
  that share a number but end over 5 m apart; and 26 that end up to 5 m apart, which GAP can close.
- We alone join 112 at the unnumbered junction of a split line; 528 whose ends meet under different numbers, often
  at a crossroads numbered as two T-junctions; and 49 at a dozen crossings that could be overpasses, since the layer
  has no levels.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import os
import re
import subprocess  # nosec B404: it runs Routino
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr  # nosec B406: it writes XML, and parses none

import numpy as np
from qgis.core import QgsApplication, QgsCoordinateTransform, QgsProject, QgsVectorLayer

from ..engine.geography.straight_line import straight_metres
from ..engine.plans.monitor import UNWATCHED
from ..engine.roads.attributes import KIND_TRAITS
from ..engine.roads.footprints import route_footprint
from ..engine.roads.graph import RoadGraph, build_graph
from ..engine.roads.lines import RoadLines
from ..engine.roads.noding import GAP_METRES, node_lines
from ..engine.roads.options import RoadOptions, guess_road_options
from ..engine.roads.trips import Driving, locate, measure_trips
from ..engine.roads.truck import METRES_HIGH, TONNES
from ..layers.compat import plain
from ..layers.geometry import study_crs
from ..layers.travel.layer_reader import LayerReader
from ..layers.travel.roads.coordinates import line_arrays
from ..layers.travel.roads.layer import read_road_layer
from .shared_data import DATA, working_copy

GARAGES, SECTORS = 5, 40
CAR, LORRY = ("--transport=motorcar",), ("--transport=hgv", f"--weight={TONNES}", f"--height={METRES_HIGH}")
_ROUTINO_CLASSES = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "service",
)
_IN_USE = "LIFECYCLESTATUS = 'ACT'"


def read_lines(source: str, filter: str = "") -> RoadLines:
    layer = QgsVectorLayer(source, "roads", "ogr")
    options = RoadOptions(**vars(guess_road_options(layer.fields().names())) | {"filter": filter})
    return read_road_layer(LayerReader.of_layer(layer), options, UNWATCHED).lines


def kilometres(graph: RoadGraph, sectors: Any, garages: Any, nearest: bool = False) -> np.ndarray:
    driving = Driving(nearest=nearest)
    ends = [locate(graph, list(places), driving) for places in (sectors, garages)]
    return measure_trips(graph, ends[0], ends[1], driving)[0] / 1000


def agreement(ours: np.ndarray, theirs: np.ndarray) -> tuple[float, int]:
    """The share of their pairs that ours are within 3% of, and how many sectors have the same nearest garage."""
    close = np.abs(ours / theirs - 1)[np.isfinite(theirs)] <= 0.03
    nearest = [np.nan_to_num(matrix, nan=np.inf).argmin(axis=1) for matrix in (ours, theirs)]
    return float(close.mean()), int((nearest[0] == nearest[1]).sum())


def recorded_pairs(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sectors, the garages and Routino's kilometres between them."""
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    sectors, garages = (
        {row[end]: (float(row[f"{end}_lon"]), float(row[f"{end}_lat"])) for row in rows}
        for end in ("sector", "garage")
    )
    km = {(row["sector"], row["garage"]): float(row["km"]) for row in rows}
    matrix = np.array([[km[sector, garage] for garage in garages] for sector in sectors])
    return np.array([*sectors.values()])[:, None], np.array([*garages.values()])[:, None], matrix


def fresh_pairs(
    graph: RoadGraph, osm: Path, folder: Path, counts: tuple[int, int], vehicle: Sequence[str] = CAR
) -> tuple[np.ndarray, ...]:
    """As `recorded_pairs`, by running Routino between seeded junctions of the ordinary public roads."""
    nodes = np.unique(
        graph.degrees[graph.first[:-1][(graph.piece == 0) & (graph.traits & KIND_TRAITS == 0)]], axis=0
    )
    sectors, garages = np.split(
        np.random.default_rng(1).choice(nodes, sum(counts), replace=False), [counts[0]]
    )
    common = [f"--dir={folder}"]
    subprocess.run(["planetsplitter", *common, "--prune-none", str(osm)], capture_output=True, check=True)  # nosec
    common += [
        *vehicle,
        "--shortest",
        "--turns=0",
        "--output-text-all",
        "--output-stdout",
        "--quiet",
    ]
    common += [f"--highway-{name}=100" for name in _ROUTINO_CLASSES]
    common += [f"--property-{name}=50" for name in ("paved", "multilane", "bridge", "tunnel")]

    def drive(*ends: np.ndarray) -> float:
        places = [
            f"--{axis}{n}={value:.7f}"
            for n, at in enumerate(ends, 1)
            for axis, value in zip(("lon", "lat"), at)
        ]
        printed = subprocess.run(["routino-router", *common, *places], capture_output=True, text=True).stdout  # nosec
        rows = [line.split("\t") for line in printed.splitlines() if re.match(r"\s*-?\d", line)]
        # Routino rounds each segment down to whole metres, so its route is measured again.
        line = np.array([(row[1], row[0]) for row in rows], float)
        return straight_metres(*line[:-1].T, *line[1:].T).sum() / 1000 if rows else np.nan

    matrix = np.array(
        [[(drive(garage, sector) + drive(sector, garage)) / 2 for garage in garages] for sector in sectors]
    )
    return sectors[:, None], garages[:, None], matrix


def write_osm_xml(source: Path, path: Path) -> Path:
    """A layer of ways as the XML that Routino reads."""
    nodes: dict[tuple[float, ...], int] = {}
    ways = []
    for id, road in enumerate(QgsVectorLayer(str(source), "roads", "ogr").getFeatures(), 1):
        points = np.concatenate(line_arrays(road.geometry())).round(7).tolist()
        refs = "".join(f'<nd ref="{nodes.setdefault(tuple(at), len(nodes) + 1)}"/>' for at in points)
        values = {key: plain(road[key]) for key in ("highway", "oneway", "junction", "access")}
        tags = "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in values.items() if value)
        ways.append(f'<way id="{id}">{refs}{tags}</way>')
    rows = [f'<node id="{id}" lon="{lon}" lat="{lat}"/>' for (lon, lat), id in nodes.items()]
    path.write_text(
        "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *rows, *ways, "</osm>"]), "utf-8"
    )
    return path


def compare_with_routino(data: Path, folder: Path) -> None:
    def show(title: str, graph: RoadGraph, sectors: Any, garages: Any, theirs: np.ndarray) -> None:
        ours = kilometres(graph, sectors, garages)
        close, same = agreement(ours, theirs)
        print(
            f"{title}: {close:.1%} of {np.isfinite(theirs).sum()} pairs within 3% (median "
            f"{np.nanmedian(ours / theirs - 1):+.1%}); the same nearest garage for {same} of {len(sectors)}."
        )

    bayreuth = folder / "bayreuth.osm"
    bayreuth.write_bytes(gzip.decompress((data / "north_bayreuth.osm.gz").read_bytes()))
    graph = build_graph(read_lines(f"{bayreuth}|layername=lines"))
    show("North Bayreuth, recorded", graph, *recorded_pairs(data / "north_bayreuth_routino.csv"))
    show("North Bayreuth, by lorry", graph, *fresh_pairs(graph, bayreuth, folder, (SECTORS, GARAGES), LORRY))
    for name in ("andorra", "helsinki"):
        source = data / f"{name}_roads.gpkg"
        graph, osm = build_graph(read_lines(str(source))), write_osm_xml(source, folder / f"{name}.osm")
        show(name.title(), graph, *fresh_pairs(graph, osm, folder, (SECTORS, GARAGES)))


def features(source: str, filter: str = "") -> list[tuple[Any, list[np.ndarray]]]:
    """Each feature, with its lines or its point in longitude and latitude."""
    layer, found = QgsVectorLayer(source, "layer", "ogr"), []
    layer.setSubsetString(filter)
    transform = QgsCoordinateTransform(layer.crs(), study_crs(), QgsProject.instance())
    for feature in layer.getFeatures():
        shape = feature.geometry()
        if not shape.isEmpty():
            shape.transform(transform)
            found.append(
                (feature, line_arrays(shape) or [np.array([(v.x(), v.y()) for v in shape.vertices()])])
            )
    return found


def compare_junctions(path: Path) -> Counter[str]:
    """Counts of the pairs of lines that meet end to end: by the city's FROMNODE and TONODE, or by our noding."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    source = f"{path}|layername=roads"
    lines = read_lines(source, _IN_USE)
    noded = node_lines(lines, GAP_METRES, UNWATCHED)
    added, count = np.s_[len(noded.starts) - noded.connectors :], len(noded.space)
    joins = coo_matrix((np.ones(noded.connectors), (noded.starts[added], noded.ends[added])), (count, count))
    junction = connected_components(joins, directed=False)[1]
    roads = features(source, _IN_USE)
    owner = np.repeat(np.arange(len(roads)), [len(parts) for _, parts in roads])
    numbers = [frozenset(filter(None, (plain(road["FROMNODE"]), plain(road["TONODE"])))) for road, _ in roads]
    names = [plain(road["FULLSTREETNAME"]) for road, _ in roads]
    tips = noded.vertex[np.column_stack([lines.first, lines.first + lines.counts - 1])]
    at_number, at_junction = defaultdict(set), defaultdict(set)
    for road, ends in zip(owner.tolist(), junction[tips].tolist()):
        for number, end in zip(numbers[road], ends) if len(numbers[road]) == 2 else ():
            at_number[number].add(road)
            at_junction[end].add(road)
    theirs, ours = (
        {p for group in at.values() for p in combinations(sorted(group), 2)}
        for at in (at_number, at_junction)
    )
    # A line that was split in an editor hands both of its numbers to each part.
    parts = Counter(numbers)
    tally = Counter({"both": len(theirs & ours)})
    for pair in theirs ^ ours:
        if any(parts[numbers[road]] > 1 for road in pair):
            kind = "one is a part of a split line that kept its parent's numbers"
        elif pair in ours and any(
            _may_be_overpass(group, names, numbers)
            for group in at_junction.values()
            if group.issuperset(pair)
        ):
            kind = "two streets cross, each with numbers of its own, as at an overpass"
        elif pair in ours:
            kind = "their ends meet, but have different numbers"
        else:
            first, second = (noded.space[tips[owner == road].ravel()] for road in pair)
            metres = np.linalg.norm(first[:, None] - second, axis=2).min()
            kind = f"their ends are {'up to 5 m' if metres <= 5 else 'over 5 m'} apart"
        tally[f"{'us' if pair in ours else 'the city'} alone: {kind}"] += 1
    return tally


def _may_be_overpass(group: set[int], names: list[str], numbers: list[frozenset[str]]) -> bool:
    mixed = (numbers[a] & numbers[b] for a, b in combinations(group, 2) if names[a] != names[b])
    return sorted(Counter(names[road] for road in group).values()) == [2, 2] and not any(mixed)


def compare_measures(folder: Path) -> dict[str, np.ndarray]:
    """For each route as driven, the kilometres to it and back from its depot: as driven, and by each measure."""
    source = folder / "sudbury_winter.gpkg"
    graph = build_graph(read_lines(f"{source}|layername=roads", _IN_USE))
    codes = {"Northeast": "NE", "Southeast": "SE", "South": "S", "Southwest": "SW", "Northwest": "NW"}
    depots = {codes[row["Section"].split()[0]]: at[0] for row, at in features(f"{source}|layername=depots")}
    routes = defaultdict(list)
    for row, parts in features(str(folder / "driven_routes.gpkg")):
        if plain(row["step"]) is not None:
            routes[row["route"]].append((row["step"], row["section"], parts))
    totals = defaultdict(list)
    for steps in routes.values():
        steps.sort(key=lambda step: step[0])
        section = Counter(step[1] for step in steps).most_common(1)[0][0]
        depot, lines = [depots[codes.get(section, section)]], [line for step in steps for line in step[2]]
        tips = [route_footprint(steps[end][2]) for end in (0, -1)]
        totals["first and last lines"].append(kilometres(graph, tips, depot, nearest=True).sum())
        for name, nearest in (("mean", False), ("nearest point", True)):
            totals[name].append(
                2 * kilometres(graph, [route_footprint(lines, nearest)], depot, nearest).item()
            )
    return {name: np.array(values) for name, values in totals.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="the folder that holds osm/ and sudbury/")
    data = parser.parse_args().data
    if not data.is_dir():
        parser.error(f"{data} is absent; give its path with --data")
    data = working_copy(data)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication([], False)
    application.initQgis()
    with tempfile.TemporaryDirectory() as folder:
        compare_with_routino(data / "osm", Path(folder))
    print("Sudbury, pairs of lines that are joined by:")
    for kind, count in sorted(compare_junctions(data / "sudbury" / "sudbury_winter.gpkg").items()):
        print(f"{count:8,}  {kind}")
    measures = compare_measures(data / "sudbury")
    driven = measures["first and last lines"]
    print(f"Sudbury, km to and from {len(driven)} driven routes:")
    for name, km in measures.items():
        print(
            f"{km.sum():8,.0f}  {name}; off by {np.median(np.abs(km - driven)):.1f} km a route at the median"
        )
    application.exitQgis()


if __name__ == "__main__":
    main()
