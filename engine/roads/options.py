"""How a road layer is to be read and driven, and a first guess at that from its field names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..tables.headers import find_field
from .conventions import fields_of_role, rows_for
from .noding import GAP_METRES
from .truck import METRES_HIGH, TONNES

# Pairs of a field's value and what it stands for.
ValueTable = tuple[tuple[str, str], ...]

ROUTE_MEASURES = ("The mean along it", "Its nearest point")
MEASURE_ADVICE = (
    "The mean suits trucks that go back to reload from anywhere on a route, and the nearest point suits routes "
    "that are driven in one round from the garage."
)
_SPELLINGS = {
    "direction_field": "oneway one_way_dir onewaydir dir_travel trafdir traffic_dir flow_dir travel_dir "
    "traffic_direction directionality",
    "speed_field": "speed_limit maxspeed speed speed_kmh speed_kph speed_mph posted_speed kph mph spd_limit",
    "class_field": "road_class func_class functional_class rd_class road_type stype mtfcc class "
    "link_type facility_type feature_code_desc feature_type street_class classification",
    "name_field": "full_street_name full_name street_name road_name st_name name street ref names",
}
_ENDS = (("f", "t"), ("from", "to"), ("fr", "to"), ("start", "end"))
_LEVEL_STEMS = ("zlev", "zlevel", "elev", "elevation", "level", "lev", "z")
_SPEED_STEMS = ("speed", "speed_limit", "spd", "kph", "kmh", "mph", "speed_kph", "speed_mph")


@dataclass(frozen=True)
class RoadOptions:
    """An empty field name is none. With no `speed_unit` it is guessed; other speeds here are in that unit.

    `filter` is an expression. In metres, `tolerance` is how far a place may be from its road, and `gap` how far
    a line may stop short of another and still meet it. With `nearest`, a route is measured to its nearest point.
    `osm` asks for OpenStreetMap's rules; None uses them if `class_field` holds its classes. The tables give
    one-way values their DIRECTION_NAMES, and classes their speeds and KIND_NAMES. With `other_fields`, fields
    that are not chosen here are read by the `conventions`. The truck is in tonnes and metres, and `season` is a
    month from 1, or 0 for midwinter.
    """

    direction_field: str = ""
    speed_field: str = ""
    speed_unit: str = ""
    default_speed: float | None = None
    filter: str = ""
    tolerance: float = 5000.0
    fastest: bool = False
    draw_along_roads: bool = False
    gap: float = GAP_METRES
    nearest: bool = False
    osm: bool | None = None
    tracks: bool = False
    ferries: bool = False
    back_speed_field: str = ""
    class_field: str = ""
    name_field: str = ""
    from_level_field: str = ""
    to_level_field: str = ""
    use_z: bool = True
    direction_values: ValueTable = ()
    class_speeds: ValueTable = ()
    class_kinds: ValueTable = ()
    other_fields: bool = True
    truck_weight: float = TONNES
    truck_height: float = METRES_HIGH
    season: int = 0

    def __post_init__(self) -> None:
        # JSON gives lists.
        for name in ("direction_values", "class_speeds", "class_kinds"):
            object.__setattr__(self, name, tuple(map(tuple, getattr(self, name))))


def guess_road_options(names: Sequence[str]) -> RoadOptions:
    """From a layer's field names."""
    found = {option: find_field(names, spellings) for option, spellings in _SPELLINGS.items()}
    packed = packed_field(names)
    highway = osm_class_field(names)
    # An agency's layer may have a field HIGHWAY, for a route number, beside one for the class.
    if highway and (packed or osm_id_field(names) or not found["class_field"]):
        found["class_field"] = highway
    ahead, back = _pair(names, (("ft", "tf"), ("ab", "ba"), ("f", "t"), ("fwd", "bwd")), _SPEED_STEMS)
    known = (n for n in fields_of_role(names, "direction") if rows_for(n, names, "direction")[0].meanings)
    start, end = _pair(names, _ENDS, _LEVEL_STEMS)
    return RoadOptions(
        direction_field=found["direction_field"] or packed or next(known, ""),
        speed_field=ahead or found["speed_field"] or packed,
        back_speed_field=back,
        class_field=found["class_field"],
        name_field=found["name_field"] or packed,
        from_level_field=start,
        to_level_field=end,
    )


def osm_class_field(names: Sequence[str]) -> str:
    """The field that would hold OpenStreetMap's `highway` tag, by itself or packed with others."""
    return find_field(names, "highway fclass") or packed_field(names)


def osm_id_field(names: Sequence[str]) -> str:
    return "@id" if "@id" in names else find_field(names, "osm_id full_id osm_way_id")


def packed_field(names: Sequence[str]) -> str:
    """The field that holds many tags in one value. An agency's own `tags` are not OpenStreetMap's."""
    from_overpass = {"type", "id"} <= set(names) or osm_id_field(names)
    return find_field(names, "other_tags all_tags") or ("tags" if from_overpass and "tags" in names else "")


def _pair(names: Sequence[str], ends: Sequence[tuple[str, str]], stems: Sequence[str]) -> tuple[str, str]:
    """Two fields such as F_ZLEV and T_ZLEV, or SPEED_FT and SPEED_TF."""
    for stem in stems:
        for pair in ends:
            first, second = (find_field(names, f"{end}_{stem} {stem}_{end}") for end in pair)
            if first and second and first != second:
                return first, second
    return "", ""
