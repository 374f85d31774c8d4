"""Fixtures that take road layers through the `roadtravel` algorithm."""

import json
from types import SimpleNamespace

import pytest
from qgis.core import (
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeedback,
)

from depot_planner.layers.study.study import Study
from depot_planner.ui.processing.createstudy import CreateStudy
from depot_planner.ui.processing.roadtravel import RoadTravel
from support.paths import ROOT
from support.roads import degrees
from support.travel import (
    line_through,
    memory_layer,
    pair,
    place,
    read,
    write_study,
)

CASES = ROOT / "tests" / "cases"
# From G to S it is 10 km round, and 4 km by the shortcut.
ROUND, SHORTCUT = [(0, 0), (0, 3), (4, 3), (4, 0)], [(0, 0), (2, 0), (4, 0)]
STREET = {"highway": "residential"}


def near(value):
    return pytest.approx(value, abs=0.011)


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings = [], []
        self.pushInfo, self.pushWarning = self.notes.append, self.warnings.append


@pytest.fixture
def routed(run_algorithm):
    def run(study, **parameters):
        feedback = Feedback()
        outputs = run_algorithm(RoadTravel, feedback, STUDY=study.path, **parameters)
        inputs = read(study)
        hours = pair(inputs, "S", "G", "time")
        return SimpleNamespace(
            inputs=inputs,
            outputs=outputs,
            distance=pair(inputs, "S", "G"),
            minutes=hours and 60 * hours,
            notes=" ".join(feedback.notes),
            warnings=" ".join(feedback.warnings),
        )

    return run


@pytest.fixture
def case(run_algorithm, routed, tmp_path):
    def run(file, unit="km", layer="", **parameters):
        roads, path = CASES / file, tmp_path / f"{len(list(tmp_path.iterdir()))}.gpkg"
        places = {name.upper(): roads.with_name(f"{name}.geojson") for name in ("garages", "sectors")}
        run_algorithm(CreateStudy, **places, DISTANCE_UNIT=["mi", "km"].index(unit), OUTPUT=path)
        return routed(Study(path), ROADS=f"{roads}{layer}", **parameters)

    return run


@pytest.fixture
def between(routed, tmp_path):
    """Route from a garage G to a sector S, which is a point or has a shape."""

    def run(roads, garage=(0, 0), sector=(4, 0), shape=None, **parameters):
        path, shapes = tmp_path / f"{len(list(tmp_path.iterdir()))}.gpkg", shape and {"sectors": [shape]}
        places = {"garages": [place("G", *garage)], "sectors": [place("S", *sector, demand=1)]}
        return routed(write_study(path, shapes, **places), ROADS=roads, **parameters)

    return run


def layer_of(*features):
    return memory_layer(
        "LineString", "roads", [(line_through(*points), values) for points, values in features]
    )


def geojson(path, *features):
    rows = [
        {"type": "Feature", "properties": values, "geometry": json.loads(shape.asJson())}
        for shape, values in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return path


def box(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north)]
    return QgsGeometry.fromPolygonXY([[QgsPointXY(*degrees(*corner)) for corner in corners]])
