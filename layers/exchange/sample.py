"""The District 2 sample, built from its tables.

A sector's shape is made up: the land nearest to its point, out to 5.5 km from those points and half that from
garages, with gaps filled.
"""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry

from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import Network, Pin
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.scenarios.state import State
from ...engine.tables import SAMPLE_TABLES
from ...engine.tables.build import check_tables
from ...engine.tables.files import read_folder
from ...engine.text.numbers import number
from ..geometry import KM_PER_DEGREE
from ..scenarios.store import read_record, write_scenarios
from ..store.geopackage import transaction
from .creation import create_study

SAMPLE_NAME = "District 2"
FIRST_SCENARIO = "Base plan"
# The district reaches this far from its sector points and half as far from its garages.
# Gaps of twice the bridge are filled.
REACH_KM, BRIDGE_KM = 5.5, 9.0


def create_sample(path: Path, monitor: Monitor = UNWATCHED) -> None:
    """Write the user's own copy of the sample."""
    try:
        from shapely.geometry import shape
    except ImportError as error:
        raise PlannerError(
            "The sample needs the Python package Shapely. Install it and restart QGIS."
        ) from error
    checked = check_tables(read_folder(SAMPLE_TABLES))
    features = json.loads((SAMPLE_TABLES.parent / "counties.geojson").read_text(encoding="utf-8"))["features"]
    counties = {feature["properties"]["name"]: shape(feature["geometry"]).buffer(0) for feature in features}
    cells = _sector_polygons(checked.network, list(counties.values()))
    background = [(name, QgsGeometry.fromWkt(outline.wkt)) for name, outline in counties.items()]

    def add_what_ifs(draft: Path) -> None:
        with transaction(draft, write=True) as db:
            write_scenarios(db, _what_ifs(read_record(db)), FIRST_SCENARIO)

    create_study(path, checked, {"sectors": cells}, background, monitor=monitor, finish=add_what_ifs)


def unused_sample_path(folder: Path) -> Path:
    """A name in the folder that no earlier copy has."""
    path, copy = folder / f"{SAMPLE_NAME}.gpkg", 1
    while path.exists():
        copy += 1
        path = folder / f"{SAMPLE_NAME} ({copy}).gpkg"
    return path


def _what_ifs(today: State) -> dict[str, tuple[str, State]]:
    """The 1995 report's own solution, and the changes that its Appendix B tries."""
    no_higganum = today.with_facility("repair", "HIG", open=False)
    return {
        FIRST_SCENARIO: ("Today's facilities, with every sector free to move.", today),
        "Close Higganum": ("The Higganum repair facility closes.", no_higganum),
        "Close Higganum, expand Lisbon": (
            "The Higganum repair facility closes, and Lisbon takes 20% more.",
            no_higganum.with_facility("repair", "LIS", capacity=144.58),
        ),
        "Expand Mansfield": (
            f"The Mansfield garage grows from {number(5.753)} to {number(15.5)} standard equipment.",
            today.with_facility("garage", "GAR39", capacity=15.5),
        ),
        "Close Colchester": (
            "The Colchester garage closes.",
            today.with_facility("garage", "GAR43", open=False),
        ),
        "Fix Marlborough to Lisbon": (
            "The Marlborough garage sends all its repairs to Lisbon.",
            today.with_pins(Pin("repair", "GAR42", "LIS")),
        ),
        "Fix sector 29 to Mansfield": (
            "The Mansfield garage serves all of sector 29.",
            today.with_pins(Pin("sector", "SEC29", "GAR39")),
        ),
    }


def _sector_polygons(network: Network, counties: list[Any]) -> list[QgsGeometry]:
    from shapely.affinity import scale
    from shapely.geometry import MultiPoint
    from shapely.ops import unary_union, voronoi_diagram

    positions = MultiPoint([(sector.lon, sector.lat) for sector in network.sectors])
    across, down = KM_PER_DEGREE * math.cos(math.radians(positions.centroid.y)), KM_PER_DEGREE
    points = scale(positions, across, down, origin=(0, 0))
    land = scale(unary_union(counties), across, down, origin=(0, 0))
    garages = scale(MultiPoint([(g.lon, g.lat) for g in network.garages]), across, down, origin=(0, 0))
    near = points.buffer(REACH_KM).union(garages.buffer(REACH_KM / 2))
    district = near.buffer(BRIDGE_KM).buffer(-BRIDGE_KM).simplify(0.05).intersection(land)
    # Shapely 1.8 crashes unless the caller keeps the envelope alive.
    envelope = land.envelope
    cells = list(voronoi_diagram(points, envelope=envelope).geoms)
    polygons = (
        next(cell for cell in cells if cell.contains(at)).intersection(district) for at in points.geoms
    )
    return [
        QgsGeometry.fromWkt(scale(polygon, 1 / across, 1 / down, origin=(0, 0)).wkt) for polygon in polygons
    ]
