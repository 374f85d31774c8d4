"""The table layout, stated once. It drives parsing, checks, the study's fields and forms, and the docs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from . import likely
from .column import Column as Column
from .column import Quantity
from .network import METRES_PER_UNIT, NO_PRICE, STAGES, Stage

LARGEST_NUMBER = 1e12
MOST_ROWS = {"repair_facilities": 2_000, "garages": 10_000, "other_sites": 50_000, "sectors": 300_000}
MOST_PAIRS = 200_000_000
MOST_FEATURES = 2_000_000
LARGEST_FILE_BYTES = 4_000_000_000
MOST_YEARS = 200


@dataclass(frozen=True)
class TableSchema:
    """`key` names the columns that tell one row from another. A `located` table also has positions."""

    name: str
    title: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    located: bool = False

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)


# By the name of a column or setting, in whichever table it is.
_LIKELY = {
    "discount_rate": likely.LIKELY_RATE,
    "max_minutes": likely.LIKELY_MINUTES,
    "cycle_hours": likely.LIKELY_ROUND,
    "response": likely.LIKELY_RESPONSE,
    **dict.fromkeys(("renewal_year", "change_year"), likely.LIKELY_YEAR),
    "years": likely.LIKELY_HORIZON,
    "reloads": likely.LIKELY_RELOADS,
    "storms_per_year": likely.LIKELY_STORMS,
    "rounds_per_storm": likely.LIKELY_ROUNDS,
    "trip_factor": likely.LIKELY_TRIP_FACTOR,
    "travel_factor": likely.LIKELY_TRAVEL_FACTOR,
    "detour_factor": likely.LIKELY_DETOUR_FACTOR,
    "average_speed": likely.LIKELY_SPEED,
    **dict.fromkeys(("max_sector_distance", "max_repair_distance", "far_beyond"), likely.LIKELY_DISTANCE),
    **dict.fromkeys(("fixed_cost", "salt_only_cost"), likely.LIKELY_YEARLY_COST),
    **dict.fromkeys(("build_cost", "sale_value", "renewal_cost"), likely.LIKELY_LUMP_SUM),
    "expand_cost": likely.LIKELY_YEARLY_ROOM,
    "room_cost": likely.LIKELY_ROOM,
    "truck_cost": likely.LIKELY_TRUCK,
}
_QUANTITIES: dict[str, Quantity] = {
    "discount_rate": "percent",
    "factor": "factor",
    "per_distance": "per distance",
}


def _described(column: Column) -> Column:
    quantity: Quantity = next((kind for end, kind in _QUANTITIES.items() if column.name.endswith(end)), "")
    return replace(column, likely=_LIKELY.get(column.name), quantity=quantity)


def _number(name: str, label: str, description: str, default: float | None = None) -> Column:
    return Column(name, "number", label, description, default=default)


def _needed(name: str, label: str, description: str) -> Column:
    return Column(name, "number", label, description, required=True)


def _link_end(name: str, label: str, *tables: str) -> Column:
    return Column(name, "reference", label, f"Id of the {label.lower()}.", required=True, refers_to=tables)


_NAMED = (
    Column("id", "id", "Id", "Text that is unique in this table.", required=True),
    Column("name", "text", "Name", "Shown on maps and in reports. Empty shows the id.", default=""),
)
_FACILITY = (
    *_NAMED,
    _number("capacity", "Capacity", "The most standard equipment that it can take. Empty is unlimited."),
    Column("open", "flag", "Open", "A closed facility serves nothing, and keeps its capacity.", default=True),
    _number("fixed_cost", "Fixed cost", "Paid while it is open, in the cost unit.", 0.0),
    Column("locked", "flag", "Locked", "A suggestion may not open or close it.", default=False),
    _number("min_load", "Least load", "The least equipment that a suggestion may give it if open.", 0.0),
    _number(
        "expand_cost", "Expansion cost", "Paid every year for each added unit of capacity, in the cost unit."
    ),
    _number("expand_limit", "Expansion limit", "The most capacity that a suggestion or a cure may add."),
)
_ASSUMED = Column(
    "assumed",
    "text",
    "Assumed fields",
    "Values that the plugin made up, such as `capacity=11 (110% of today's load)`. Any other value is yours.",
    default="",
)
_INVESTMENT = (
    Column("candidate", "flag", "Candidate", "It does not exist yet, but could be built.", default=False),
    _number(
        "build_cost", "Build cost", "Paid once if it opens. Empty is not known yet, and 0 is free.", NO_PRICE
    ),
    _number("sale_value", "Sale value", "Gained once if it closes, in the cost unit.", 0.0),
    _number("renewal_cost", "Renewal cost", "Paid once, in its renewal year, if it is open.", 0.0),
    _number("renewal_year", "Renewal year", "Years from now until the renewal is due.", 0.0),
)
_ROOM_AND_YEAR = (
    _number(
        "room_cost", "Room cost", "Paid once for each added unit of capacity, rounded up to whole units."
    ),
    _number(
        "change_year", "Change year", "Years from now until this scenario's change to it takes effect.", 0.0
    ),
)
_SALT = (
    Column("salt", "flag", "Salt", "Trucks can load here.", default=True),
    Column(
        "salt_only", "flag", "Salt only", "While open, it is a salt yard and houses no trucks.", default=False
    ),
    _number("salt_only_cost", "Salt yard cost", "Paid in place of the fixed cost while it is a salt yard."),
)
_CURRENT_REPAIR = Column(
    "current_repair",
    "reference",
    "Current repair facility",
    "The repair facility that serves it today.",
    refers_to=("repair_facilities",),
)
_DEMAND = _needed("demand", "Demand", "Standard equipment that it needs.")
_MEASURES = (
    _number("distance", "Distance", "One way, in the distance unit."),
    _number("time", "Time", "One way, in hours."),
    _number("cost", "Cost", "Per unit of equipment. It replaces the cost formula for this link."),
    Column("source", "text", "Source", "`roads`, `straight line` or `estimated`; any other is your own."),
)

_TABLES = (
    TableSchema(
        "repair_facilities",
        "Repair facilities",
        ("id",),
        (*_FACILITY, *_INVESTMENT, _ASSUMED, *_ROOM_AND_YEAR),
        located=True,
    ),
    TableSchema(
        "garages",
        "Garages",
        ("id",),
        (*_FACILITY, _CURRENT_REPAIR, *_INVESTMENT, _ASSUMED, *_ROOM_AND_YEAR, *_SALT),
        located=True,
    ),
    TableSchema(
        "other_sites", "Other sites", ("id",), (*_NAMED, _DEMAND, _CURRENT_REPAIR, _ASSUMED), located=True
    ),
    TableSchema(
        "sectors",
        "Sectors",
        ("id",),
        (
            *_NAMED,
            _DEMAND,
            _number("trucks", "Plow trucks", "The agency's own plow trucks on this sector."),
            _number("rentals", "Rental trucks", "Hired plow trucks on this sector."),
            Column(
                "current_garage",
                "reference",
                "Current garage",
                "The garage that serves it today.",
                refers_to=("garages",),
            ),
            Column(
                "service_class",
                "reference",
                "Service class",
                "The class that gives it a standard and a trip factor.",
                refers_to=("service_classes",),
            ),
            _number(
                "max_minutes", "Standard in minutes", "The longest that it should wait. Empty is its class's."
            ),
            _ASSUMED,
            _number("reloads", "Reloads", "Trips back for salt in each round. Empty is its class's."),
        ),
        located=True,
    ),
    TableSchema(
        "service_classes",
        "Service classes",
        ("class",),
        (
            Column("class", "id", "Service class", "Text that is unique in this table.", required=True),
            _number(
                "max_minutes",
                "Standard in minutes",
                "The longest that its sectors should wait. Empty is the study's.",
            ),
            _number(
                "trip_factor",
                "Trip factor",
                "Multiplies the trips, and so the travel cost, of its sectors.",
                1.0,
            ),
            _number(
                "reloads", "Reloads", "Its sectors' trips back for salt in each round. Empty is the study's."
            ),
        ),
    ),
    TableSchema(
        "repair_travel",
        "Repair travel",
        ("site", "repair"),
        (
            _link_end("site", "Garage or other site", "garages", "other_sites"),
            _link_end("repair", "Repair facility", "repair_facilities"),
            *_MEASURES,
        ),
    ),
    TableSchema(
        "sector_travel",
        "Sector travel",
        ("garage", "sector"),
        (
            _link_end("garage", "Garage", "garages"),
            _link_end("sector", "Sector", "sectors"),
            *_MEASURES,
            _number(
                "response", "Response", "Hours from the garage, one way, to the farthest point of the sector."
            ),
        ),
    ),
    TableSchema(
        "equipment",
        "Equipment",
        ("site", "type"),
        (
            _link_end("site", "Garage or other site", "garages", "other_sites"),
            _link_end("type", "Equipment type", "equipment_types"),
            _needed("count", "Count", "Pieces of this type at the site."),
            _number("exempt", "Exempt", "Pieces among them that never travel for repair.", 0.0),
        ),
    ),
    TableSchema(
        "equipment_types",
        "Equipment types",
        ("type",),
        (
            Column("type", "id", "Type", "Text that is unique in this table.", required=True),
            _needed("weight", "Weight", "Standard equipment that one piece counts as."),
            _needed("trips", "Trips", "Repair trips that one piece makes in the cost period."),
            _needed("per_distance", "Cost per distance", "Cost of a trip per unit of one-way distance."),
            _needed("per_hour", "Cost per hour", "Cost of a trip per hour of one-way time."),
            _number("far_beyond", "Far beyond", "Past this distance the far rates apply."),
            _number("far_fixed", "Far fixed cost", "Fixed cost of a far trip."),
            _number(
                "far_per_distance",
                "Far cost per distance",
                "Cost of a far trip per unit of distance. Empty is the ordinary rate.",
            ),
            _number(
                "far_per_hour",
                "Far cost per hour",
                "Cost of a far trip per hour. Empty is the ordinary rate.",
            ),
        ),
    ),
    TableSchema(
        "pins",
        "Pins",
        ("from", "to"),
        (
            Column("stage", "choice", "Stage", "Which kind of link it is.", required=True, choices=STAGES),
            _link_end("from", "Sector or site", "sectors", "garages", "other_sites"),
            _link_end("to", "Garage or repair facility", "garages", "repair_facilities"),
            Column(
                "rule",
                "choice",
                "Rule",
                "Fix allows only the fixed targets; forbid removes this link.",
                required=True,
                choices=("fix", "forbid"),
            ),
        ),
    ),
    TableSchema(
        "settings",
        "Settings",
        ("key",),
        (
            Column("key", "id", "Setting", "The name of the setting.", required=True),
            Column("value", "text", "Value", "Empty is the default."),
        ),
    ),
)
TABLES = {table.name: replace(table, columns=tuple(map(_described, table.columns))) for table in _TABLES}

# The columns of a sector that its pieces share when it is split, and that add up when sectors are merged.
SHARED_COLUMNS = ("demand", "trucks", "rentals")

# The travel table of each stage, and its source and target columns.
TRAVEL_TABLES: dict[Stage, tuple[str, str, str]] = {
    "sector": ("sector_travel", "sector", "garage"),
    "repair": ("repair_travel", "site", "repair"),
}

_SETTINGS = (
    Column(
        "distance_unit",
        "choice",
        "Distance unit",
        "The unit of every distance, limit and rate per distance.",
        choices=tuple(METRES_PER_UNIT),
    ),
    Column("cost_unit", "text", "Cost unit", "Shown beside every cost."),
    _number("max_sector_distance", "Farthest sector", "Longest link from a garage to a sector."),
    _number("max_repair_distance", "Farthest repair", "Longest link from a site to a repair facility."),
    _number(
        "sector_cost_per_distance",
        "Sector cost per distance",
        "In the cost unit, for each unit of equipment and of distance from its garage, on each trip.",
    ),
    _number(
        "sector_cost_per_hour",
        "Sector cost per hour",
        "In the cost unit, for each unit of equipment and hour from its garage, on each trip.",
    ),
    _number("sector_trips", "Sector trips", "One-way trips that each unit of equipment makes in a year."),
    _number(
        "storms_per_year", "Storms a year", "Records how the sector trips were worked out. It enters no cost."
    ),
    _number(
        "rounds_per_storm",
        "Rounds a storm",
        "Records how the sector trips were worked out. It enters no cost.",
    ),
    _number("repair_cost_per_distance", "Repair cost per distance", "Used when there is no equipment table."),
    _number("travel_factor", "Travel factor", "Multiplies the distance and time of repair trips."),
    _number("site_trips", "Site trips", "Trips that each site makes to its repair facility besides repairs."),
    _number("site_trip_per_distance", "Site trip cost per distance", "Cost of such a trip per distance."),
    _number("site_trip_per_hour", "Site trip cost per hour", "Cost of such a trip per hour."),
    Column(
        "repair_cost_divisor",
        "number",
        "Repair cost divisor",
        "Turns the equipment rates into the cost unit: 1000 for thousands.",
        positive=True,
    ),
    Column(
        "detour_factor",
        "number",
        "Detour factor",
        "Road distance over straight-line distance. Empty fits it to the known distances.",
        positive=True,
    ),
    Column(
        "average_speed",
        "number",
        "Average speed",
        "Distance per hour where a time is unknown. Empty fits it to the known times.",
        positive=True,
    ),
    _number(
        "move_threshold",
        "Least saving for a move",
        "A sector keeps today's garage unless moving it saves more, in the cost unit.",
    ),
    Column("whole_sectors", "flag", "No split sectors", "Each sector has one garage."),
    Column(
        "whole_sites", "flag", "One repair facility per site", "No site is split between repair facilities."
    ),
    _number(
        "max_minutes", "Standard in minutes", "The longest wait for a sector that has no other standard."
    ),
    Column(
        "keep_standards", "flag", "Keep to standards", "Serve the most demand on time, whatever it costs."
    ),
    _number(
        "discount_rate", "Discount rate", "Percent a year by which later money counts for less. Empty is 0."
    ),
    Column(
        "years",
        "number",
        "Years",
        "The whole years that a business case covers, and over which a suggestion spreads one-off amounts.",
        positive=True,
    ),
    _number(
        "reloads", "Reloads", "Trips back for salt in each round, for a sector that has no other number."
    ),
    _number("truck_cost", "Truck cost", "The yearly cost of owning one truck, in the cost unit."),
    Column(
        "cycle_hours", "number", "Hours for a round", "The time in which a round must be done.", positive=True
    ),
    Column(
        "shortest_wait",
        "flag",
        "Chosen for the shortest worst wait",
        "An appraisal then gives both of its sides the shortest worst wait that they can have.",
    ),
    Column(
        "equipment_name", "text", "Equipment is counted in", "Such as trucks. Empty is standard equipment."
    ),
)
SETTINGS = {setting.name: _described(setting) for setting in _SETTINGS}
