"""Every column of a plan's tables, stated once. They drive the layers, the dock, the PDF, the workbook and the docs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..inputs.network import NOUN_OF, Stage
from ..text.display import Measure
from ..text.numbers import cost_text, number
from ..text.wording import duration, minutes_figure
from .column import ResultColumn as _C
from .column import ResultTable, Use
from .rows import FacilityRow, LinkRow, SectorRow, UnservedRow, describe_use, use_percent

# A geometry type that stands for whichever type the study's sectors have.
AS_SECTORS = "as sectors"
FEW_SPLITS = 10
_NOT_DOCK = Use.LAYER | Use.REPORT
_TRAVEL_WORDS = {"table": "given", "roads": "along roads", "estimated": "estimated"}
_BRIEF_REASONS = {
    "out_of_reach": "nothing open in reach",
    "pin": "held by a pin",
    "full": "all in reach are full",
    "whole": "may not be split",
    "no_salt": "no salt in reach",
}


def place_columns(label: str) -> list[_C[Any]]:
    """For a row that has a `kind`, an `id` and a `name`."""
    meaning = "`garage`, `repair`, `site` or `sector`."
    return [
        _C("kind", "text", "Kind", meaning, lambda r: r.kind, _NOT_DOCK, lambda r: NOUN_OF[r.kind]),
        _C("id", "text", "Id", "Its id.", lambda r: r.id, Use.DATA),
        _C("name", "text", label, "Its name, or else its id.", lambda r: r.name),
    ]


def map_column(name: str, meaning: str, value: Any = None, measure: Measure = "text") -> _C[Any]:
    """A field that only the map's style reads."""
    return _C(name, measure, name.capitalize(), meaning, value, Use.LAYER)


def minutes_column(
    name: str, label: str, meaning: str, value: Callable[[Any], float | None], **options: Any
) -> _C[Any]:
    """For a row that has `minutes_estimated`. People read an estimate with ≈ before it."""

    def words(row: Any) -> str | None:
        minutes = value(row)
        if minutes is None or not row.minutes_estimated:
            return None
        return minutes_figure(minutes, True, options.get("signed", False))

    return _C(name, "minutes", label, meaning, value, words=words, **options)


ESTIMATED_COLUMN: _C[Any] = _C(
    "minutes_estimated",
    "flag",
    "Minutes estimated",
    "Whether its minutes come from a distance and a speed.",
    lambda r: r.minutes_estimated,
    Use.DATA,
)


def standard_column(value: Callable[[Any], float | None]) -> _C[Any]:
    return _C("standard", "minutes", "Standard", "The longest that the sector should wait.", value)


def _link_columns(source: str, source_label: str, target: str, target_label: str) -> list[_C[LinkRow]]:
    return [
        _C(
            source, "text", f"{source_label} id", "Id of the place served.", lambda r: r.flow.source, Use.DATA
        ),
        _C(f"{source}_name", "text", source_label, "Its name.", lambda r: r.source_name),
        _C("kind", "text", "Kind", "What is served.", lambda r: NOUN_OF[r.kind], Use.SHEET),
        _C(target, "text", f"{target_label} id", "Id of the facility.", lambda r: r.flow.target, Use.DATA),
        _C(f"{target}_name", "text", target_label, "Its name.", lambda r: r.target_name),
        _C("amount", "equipment", "Amount", "Equipment on the link.", lambda r: r.flow.amount),
        _C(
            "share",
            "share",
            "Share",
            "Of the place served.",
            lambda r: r.share,
            words=lambda r: f"{r.whole_percent}",
        ),
        _C(
            "unit_cost",
            "unit_cost",
            "Unit cost",
            "For each unit, with any reloading and trucks.",
            lambda r: r.flow.unit_cost,
            Use.DATA,
        ),
        _C("cost", "cost", "Cost", "Amount times unit cost.", lambda r: r.flow.cost),
        _C("distance", "distance", "Distance", "One way.", lambda r: r.flow.distance),
        _C("pinned", "flag", "Pinned", "Whether a pin fixes it.", lambda r: r.flow.pinned, Use.DATA),
        _C(
            "travel",
            "text",
            "Travel",
            "`table`, `roads` or `estimated`.",
            lambda r: r.flow.origin,
            Use.DATA,
            lambda r: _TRAVEL_WORDS.get(r.flow.origin),
        ),
        map_column(
            "width", "The amount over the stage's largest.", lambda r: r.flow.amount / r.largest, "number"
        ),
    ]


_LINK_MINUTES = [
    minutes_column("minutes", "Time", "One way. Empty if it is unknown.", lambda r: r.flow.minutes),
    ESTIMATED_COLUMN,
]


def _facility_label(row: FacilityRow) -> str | None:
    if row.cure:
        return f"needs {number(row.cure.amount)} more"
    return f"+1 saves {cost_text(row.value.saving)}" if row.value and not row.value.served else None


def _facility_state(row: FacilityRow) -> str:
    if row.use.role != "garage":
        return describe_use(row.use)
    return "full" if row.use.full and use_percent(row.use) in (None, 100) else "open"


def _unserved_label(row: UnservedRow) -> str:
    lines = [row.name, f"{number(row.amount)} unserved", row.reason and _BRIEF_REASONS.get(row.reason.code)]
    return "\n".join(filter(None, lines))


def _marked_label(row: SectorRow) -> str | None:
    late = row.late and row.minutes and f"{row.name}\n{duration(row.minutes, row.minutes_estimated)}"
    return "\n".join(filter(None, [late or "", row.shares if row.split else ""])) or None


def _split_priority(row: SectorRow) -> int | None:
    """QGIS lets a label of priority 10 touch a facility's symbol. A few can do that without hiding any."""
    return (10 if row.of.split_count <= FEW_SPLITS else 9) if row.split else None


_MEASURED = "amount share distance unit_cost cost minutes travel"
_SECTOR_NAMES: list[_C[SectorRow]] = [
    _C("sector", "text", "Id", "Its id.", lambda r: r.sector.id, Use.DATA),
    _C("name", "text", "Sector", "Its name, or else its id.", lambda r: r.name),
]
_SPLIT: _C[SectorRow] = _C(
    "split", "flag", "Split", "Whether several garages serve it.", lambda r: r.split, Use.LAYER
)
_SECTOR_UNSERVED: _C[SectorRow] = _C(
    "unserved", "equipment", "Unserved", "Demand not met.", lambda r: r.unserved
)
_SECTOR_SERVICE: list[_C[SectorRow]] = [
    minutes_column("minutes", "Wait", "For the last of its equipment.", lambda r: r.minutes),
    ESTIMATED_COLUMN,
    standard_column(lambda r: r.standard),
    _C("late", "equipment", "Late", "Demand served past that standard.", lambda r: r.late),
]
_SERVICE_CLASS: _C[SectorRow] = _C(
    "service_class", "text", "Class", "Its service class.", lambda r: r.sector.service_class or None
)
_RELOADING: list[_C[SectorRow]] = [
    _C("reloads", "number", "Reloads", "In each round.", lambda r: r.reload and r.reload.times, Use.DATA),
    _C("salt", "text", "Salt id", "Where it reloads.", lambda r: r.reload and r.reload.facility, Use.LAYER),
    _C(
        "salt_name",
        "text",
        "Reloads at",
        "Its name.",
        lambda r: r.reload and r.garage_name(r.reload.facility),
        Use.DATA,
    ),
    _C("reload_cost", "cost", "Reloading cost", "Of driving for salt.", lambda r: r.reload_cost, Use.DATA),
]
_SHARES: _C[SectorRow] = _C("shares", "text", "Served by", "Each garage, with its share.", lambda r: r.shares)
_LOAD: _C[FacilityRow] = _C(
    "load", "equipment", "Load", "Equipment housed or repaired.", lambda r: r.use.load
)
_CAPACITY: _C[FacilityRow] = _C(
    "capacity",
    "equipment",
    "Capacity",
    "With any expansion. Empty is unlimited.",
    lambda r: r.use.capacity,
    words=lambda r: "no limit" if r.use.capacity is None else None,
    brief=("Capacity", lambda r: "any" if r.use.capacity is None else number(r.use.capacity)),
)
_SAVING = "What one more unit of capacity would save."
_NEEDED = "The extra capacity that it needs to cure a shortfall."

UNSERVED_TABLE: ResultTable[UnservedRow] = ResultTable(
    "result_unserved",
    "Unserved demand",
    "Place that is short",
    "Point",
    [
        *place_columns("Place"),
        _C("demand", "equipment", "Demand", "All that it needs.", lambda r: r.demand),
        _C("unserved", "equipment", "Unserved", "Demand not met.", lambda r: r.amount),
        _C("reason", "text", "Why", "Why it is short.", lambda r: r.reason and r.reason.text, Use.DATA),
        map_column("label", "Its label.", _unserved_label),
    ],
)
FACILITY_TABLE: ResultTable[FacilityRow] = ResultTable(
    "result_facilities",
    "Facility load",
    "Facility",
    "Point",
    [
        *place_columns("Facility"),
        _C("open", "flag", "Open", "Whether it is open.", lambda r: r.use.open, Use.LAYER),
        _C("state", "text", "State", "Open, full, salt only or closed.", _facility_state, Use.REPORT),
        _CAPACITY,
        _LOAD,
        _C(
            "utilisation",
            "share",
            "Utilisation",
            "Load over capacity.",
            lambda r: r.use.utilisation,
            words=lambda r: None if r.use.utilisation is None else str(use_percent(r.use)),
            brief=("Use", lambda r: describe_use(r.use)),
        ),
        _C("full", "flag", "Full", "Whether it has no room left.", lambda r: r.use.full, Use.LAYER),
        _C("saving", "cost", "Saving", _SAVING, lambda r: r.value and r.value.saving, Use.LAYER),
        _C("needed", "equipment", "Extra capacity", _NEEDED, lambda r: r.cure and r.cure.amount, Use.LAYER),
        map_column("label", "Its label.", _facility_label),
        _C("expansion", "equipment", "Expansion", "Capacity added.", lambda r: r.use.expansion, Use.REPORT),
        _C("fixed_cost", "cost", "Fixed cost", "Paid while open.", lambda r: r.use.fixed_cost, Use.REPORT),
        _C(
            "expansion_cost",
            "cost",
            "Expansion cost",
            "Paid for it.",
            lambda r: r.use.expansion_cost,
            Use.REPORT,
        ),
        _C(
            "salt_only",
            "flag",
            "Salt only",
            "Whether it is a salt yard.",
            lambda r: r.use.salt_only,
            Use.LAYER,
        ),
    ],
    "kind id name state load capacity",
)
REPAIR_LINK_TABLE = ResultTable(
    "result_repair_links",
    "Repair links",
    "Link in use",
    "LineString",
    [*_link_columns("site", "Site", "repair", "Repair facility"), *_LINK_MINUTES],
    f"site site_name kind repair repair_name {_MEASURED}",
)
SECTOR_LINK_TABLE = ResultTable(
    "result_sector_links",
    "Sector links",
    "Link in use",
    "LineString",
    [
        *_link_columns("sector", "Sector", "garage", "Garage"),
        map_column("colour", "That of its garage."),
        *_LINK_MINUTES,
        replace(standard_column(lambda r: r.flow.standard), use=Use.DATA),
        _C(
            "late", "flag", "Late", "Whether its minutes pass that standard.", lambda r: r.flow.late, Use.DATA
        ),
    ],
    f"sector sector_name kind garage garage_name {_MEASURED}",
)
RELOAD_TABLE: ResultTable[SectorRow] = ResultTable(
    "result_reloads",
    "Reloads elsewhere",
    "Sector that reloads somewhere other than its garage",
    "LineString",
    [
        *_SECTOR_NAMES,
        *_RELOADING,
        _C("distance", "distance", "Distance", "One way.", lambda r: r.reload and r.reload.distance),
    ],
)
MARKED_SECTOR_TABLE: ResultTable[SectorRow] = ResultTable(
    "result_marked_sectors",
    "Split, short and late sectors",
    "Sector that is split, late or not fully served",
    AS_SECTORS,
    [
        *_SECTOR_NAMES,
        _SPLIT,
        _SECTOR_UNSERVED,
        map_column("label", "Its wait if it is late, and each garage's share if it is split.", _marked_label),
        map_column("priority", "That of its label.", _split_priority, "count"),
        map_column("colour", "That of its second garage."),
        *_SECTOR_SERVICE,
    ],
)
SECTOR_TABLE: ResultTable[SectorRow] = ResultTable(
    "result_sectors",
    "Sectors by garage",
    "Sector",
    AS_SECTORS,
    [
        *_SECTOR_NAMES,
        _C(
            "garage", "text", "Garage id", "The garage that serves most of it.", lambda r: r.garage, Use.LAYER
        ),
        _C("garage_name", "text", "Garage", "Its name.", lambda r: r.garage_name(r.garage), Use.LAYER),
        _C(
            "today",
            "text",
            "Garage today",
            "Its name.",
            lambda r: r.garage_name(r.sector.current_garage),
            Use.REPORT,
        ),
        _C("demand", "equipment", "Demand", "All that it needs.", lambda r: r.sector.demand),
        _SECTOR_UNSERVED,
        _C(
            "cost",
            "cost",
            "Cost",
            "Of travel from its garages, with any reloading and trucks.",
            lambda r: sum(flow.cost for flow in r.flows),
        ),
        _SPLIT,
        _SHARES,
        map_column("colour", "That of its garage."),
        _SERVICE_CLASS,
        *_SECTOR_SERVICE,
        *_RELOADING,
        _C(
            "truck_cost",
            "cost",
            "Truck cost",
            "Of owning its extra trucks.",
            lambda r: r.truck_cost,
            Use.DATA,
        ),
        _C(
            "extra_trucks",
            "number",
            "Extra trucks",
            "They make up for its driving.",
            lambda r: r.extra_trucks,
            Use.DATA,
        ),
    ],
    "sector name today shares",
)
TERRITORY_TABLE: ResultTable[FacilityRow] = ResultTable(
    "result_territories",
    "Garage territories",
    "Garage that serves most of some sector",
    "MultiPolygon",
    [
        _C("garage", "text", "Id", "Its id.", lambda r: r.id),
        _C("name", "text", "Garage", "Its name, or else its id.", lambda r: r.name),
        _C(
            "sectors",
            "count",
            "Sectors",
            "How many it serves, wholly or in part.",
            lambda r: r.of.sector_counts[r.id],
        ),
        _LOAD,
        _CAPACITY,
        map_column("colour", "That of the garage."),
    ],
)
# From the top of the map down.
PLAN_LAYERS: tuple[ResultTable[Any], ...] = (
    UNSERVED_TABLE,
    FACILITY_TABLE,
    REPAIR_LINK_TABLE,
    RELOAD_TABLE,
    SECTOR_LINK_TABLE,
    MARKED_SECTOR_TABLE,
    SECTOR_TABLE,
    TERRITORY_TABLE,
)
LINK_TABLES: dict[Stage, ResultTable[LinkRow]] = {"sector": SECTOR_LINK_TABLE, "repair": REPAIR_LINK_TABLE}

LATE_TABLE: ResultTable[SectorRow] = ResultTable(
    "late_sectors",
    "Late sectors",
    "Late sector",
    None,
    [*_SECTOR_NAMES, _SERVICE_CLASS, _SHARES, *_SECTOR_SERVICE],
)
CURE_TABLE: ResultTable[FacilityRow] = ResultTable(
    "cure",
    "Cure",
    "Facility that must grow to end a shortfall",
    None,
    [
        *place_columns("Facility"),
        _C("needed", "equipment", "Extra capacity", _NEEDED, lambda r: r.cure and r.cure.amount),
        _C("capacity", "equipment", "New capacity", "With that added.", lambda r: r.cure and r.cure.capacity),
    ],
)
CAPACITY_VALUE_TABLE: ResultTable[FacilityRow] = ResultTable(
    "capacity_values",
    "Value of capacity",
    "Full facility",
    None,
    [
        *place_columns("Facility"),
        _C("saving", "cost", "Saving", _SAVING, lambda r: r.value and r.value.saving),
        _C(
            "served",
            "equipment",
            "More served",
            "What that unit would serve.",
            lambda r: r.value and r.value.served,
        ),
    ],
)
