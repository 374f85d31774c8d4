"""The longitude and latitude of each place in a clean table."""

from __future__ import annotations

from collections.abc import Callable
from typing import Optional

from ..inputs.errors import Problem
from ..text.numbers import coordinate_pair
from .clean import row_problem
from .table import Table
from .values import parse_text

# Gives the point that stands for a geometry in well-known text, or None if it is not one.
Locator = Callable[[str], Optional[tuple[float, float]]]


def fill_positions(table: Table, problems: list[Problem], locate: Locator | None = None) -> None:
    """Take positions from the `wkt` column where it is filled, in place, and check that each is on the globe."""
    lons, lats = table.columns["lon"], table.columns["lat"]
    for index, wkt in enumerate(map(parse_text, table.column("wkt"))):
        if wkt is not None and not wkt.upper().endswith("EMPTY"):
            try:
                position = (locate or _locate)(wkt)
            except ImportError:
                position = lons[index], lats[index]
            if position is None:
                remedy = "Give well-known text in longitude and latitude, such as POINT (-72.2 41.7)."
                problems.append(row_problem(table, index, "wkt", "This is not a geometry.", remedy))
                continue
            lons[index], lats[index] = position
        lon, lat = lons[index], lats[index]
        if lon is None or lat is None:
            fault = "It has no position, so it is not on the map."
            field = "lon" if lon is None else "lat"
            problems.append(row_problem(table, index, field, fault, "Give it lon and lat.", warning=True))
        elif not (abs(lon) <= 180 and abs(lat) <= 90):
            fault = f"({coordinate_pair(lon, lat)}) is not a longitude and latitude."
            remedy = "Give degrees in WGS 84, and check that the two are not swapped."
            problems.append(row_problem(table, index, "lon" if abs(lon) > 180 else "lat", fault, remedy))


def _locate(wkt: str) -> tuple[float, float] | None:
    """The point of a geometry that is nearest to its centroid."""
    from shapely.errors import ShapelyError
    from shapely.ops import nearest_points
    from shapely.wkt import loads

    try:
        geometry = loads(wkt)
        point = nearest_points(geometry, geometry.centroid)[0]
    except (ShapelyError, ValueError, NotImplementedError):
        return None
    return point.x, point.y
