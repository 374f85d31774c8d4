"""The longitude and latitude of each place in a clean table."""

from __future__ import annotations

from ..errors import Problem
from .clean import row_problem
from .table import Table
from .values import parse_text


def fill_positions(table: Table, problems: list[Problem]) -> None:
    """Take missing positions from the `wkt` column, in place, and check that each is on the globe."""
    lons, lats = table.columns["lon"], table.columns["lat"]
    for index, wkt in enumerate(map(parse_text, table.column("wkt"))):
        if wkt is not None:
            position = _locate(wkt)
            if position is None:
                remedy = "Give well-known text in longitude and latitude, such as POINT (-72.2 41.7)."
                problems.append(row_problem(table, index, "wkt", "This is not a geometry.", remedy))
                continue
            if lons[index] is None or lats[index] is None:
                lons[index], lats[index] = position
        lon, lat = lons[index], lats[index]
        if lon is None or lat is None:
            fault = "It has no position, so it is not on the map."
            field = "lon" if lon is None else "lat"
            problems.append(row_problem(table, index, field, fault, "Give it lon and lat.", warning=True))
        elif abs(lon) > 180 or abs(lat) > 90:
            fault = f"({lon:g}, {lat:g}) is not a longitude and latitude."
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
