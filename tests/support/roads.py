"""Roads laid out in kilometres east and north of a point on the equator, where both axes are true."""

from datetime import date

import numpy as np

from depot_planner.engine.roads.attributes import BOTH
from depot_planner.engine.roads.graph import build_graph
from depot_planner.engine.roads.lines import RoadLines
from depot_planner.engine.roads.truck import METRES_HIGH, TONNES, Truck

TRUCK = Truck(TONNES, METRES_HIGH, date(2027, 1, 15))


def degrees(x, y):
    return 30 + x / 111.319491, y / 110.574276


def graph_from(*roads):
    """Each road is its points, or (points, direction), or (points, direction, km/h)."""
    roads = [(road, BOTH, 50) if isinstance(road, list) else (*road, 50)[:3] for road in roads]
    points = [degrees(*point) for road in roads for point in road[0]]
    lines, directions, speeds = zip(*roads)
    return build_graph(
        RoadLines.from_degrees(points, list(map(len, lines)), directions, np.array(speeds) * 1000.0)
    )
