"""First guesses at how to read a road layer or a travel table, from its field names."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsExpression

from ...engine.roads import attributes
from ...engine.roads.attributes import tag_value
from ...engine.tables.headers import squash
from ..compat import plain
from .feed import find_field
from .from_table import TableOptions
from .road_layer import RoadOptions

_NOT_FOR_TRUCKS = (
    "footway path cycleway bridleway steps pedestrian corridor platform elevator raceway proposed construction "
    "abandoned"
)
_UNIT_ENDINGS = {
    "distance": {"km": "km kilometers kilometres", "mi": "mi miles", "ft": "ft feet", "m": "m meters metres"},
    "time": {"min": "min mins minutes", "h": "h hr hrs hours", "s": "s sec secs seconds"},
}


def guess_road_options(names: list[str]) -> RoadOptions:
    """From a layer's field names. A layer from OpenStreetMap is filtered to what a truck can drive on."""
    way = find_field(names, "highway fclass") if find_field(names, "osm_id") else ""
    classes = ", ".join(map(QgsExpression.quotedString, _NOT_FOR_TRUCKS.split()))
    return RoadOptions(
        find_field(names, "oneway one_way_dir onewaydir dir_travel trafdir traffic_dir flow_dir other_tags"),
        find_field(
            names, "speed_limit maxspeed speed speed_kmh speed_kph speed_mph posted_speed kph mph other_tags"
        ),
        filter=f"{QgsExpression.quotedColumnRef(way)} NOT IN ({classes})" if way else "",
    )


def guess_speed_unit(field: str, values: Iterable[Any]) -> str:
    return attributes.guess_speed_unit(field, (tag_value(plain(value), "maxspeed") for value in values))


def guess_table_options(names: list[str]) -> TableOptions:
    """ORS Tools gives DIST_KM and DURATION_H. QNEAT3's `total_cost` is metres, or seconds for fastest routes."""
    start = find_field(
        names, "origin_id from_id input_id origin from garage garage_id depot site site_id start"
    )
    end = find_field(
        names, "destination_id to_id target_id destination to sector sector_id route repair repair_id end"
    )
    if find_field(names, "network_cost"):
        return TableOptions(start, end, find_field(names, "total_cost network_cost"), "m")
    distance = _measure_field(names, "distance", "distance dist length total")
    time = _measure_field(names, "time", "time duration travel_time total")
    own = {("garage", "sector"): "garages to sectors", ("site", "repair"): "sites to repair facilities"}
    ends = own.get((squash(start), squash(end)), "")
    return TableOptions(start, end, *distance, time[0], time[1] or "h", find_field(names, "cost"), ends)


def _measure_field(names: list[str], measure: str, stems: str) -> tuple[str, str]:
    for unit, endings in _UNIT_ENDINGS[measure].items():
        spellings = [f"{stem}_{ending}" for stem in stems.split() for ending in endings.split()]
        whole = {squash(spelling) for spelling in (*spellings, *endings.split()) if len(spelling) > 1}
        if field := next((name for name in names if squash(name) in whole), ""):
            return field, unit
    return find_field(names, stems.removesuffix(" total")), ""
