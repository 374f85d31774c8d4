"""The rows and columns of the differences between two plans, and of closures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..analysis.closures import Closure, Closures, closure_action
from ..appraisal.differences import Differences, LoadChange, Move
from ..explain.cure import describe_extras
from ..inputs.network import STAGES, TARGET_KIND, FacilityKind, Kind, Network, Stage
from ..text.numbers import cost_text, fixed, number, signed
from ..text.wording import NO_VALUE, SERVES_LESS, counted, describe_share, place_title
from .business_tables import verdict_column
from .column import ResultColumn as _C
from .column import ResultTable, Use
from .plan_tables import AS_SECTORS, ESTIMATED_COLUMN, map_column, minutes_column, place_columns
from .rows import NOT_SERVED

SERVES_OTHERS = "serves other sectors"


@dataclass(frozen=True, eq=False)
class DifferenceRows:
    """What changes from the plan of the `first` network to that of the `second`."""

    first: Network
    second: Network
    differences: Differences

    def moves(self, *stages: Stage) -> list[MoveRow]:
        return [MoveRow(self, move) for move in self.differences.moves if move.stage in (stages or STAGES)]

    def loads(self) -> list[LoadRow]:
        """Without the candidates that neither plan opens."""
        rows = [LoadRow(self.second if c.after else self.first, c) for c in self.differences.facilities]
        return [
            row for row in rows if row.load.event or not row.network.place(row.kind, row.id).is_idle_candidate
        ]


class MoveRow(NamedTuple):
    of: DifferenceRows
    move: Move

    @property
    def kind(self) -> Kind:
        return self.move.kind

    @property
    def id(self) -> str:
        return self.move.id

    @property
    def name(self) -> str:
        return self.of.second.name_of(self.kind, self.id)

    @property
    def minutes_estimated(self) -> bool:
        return self.move.minutes_estimated

    @property
    def from_name(self) -> str:
        return self._place_title(self.of.first, self.move.before)

    @property
    def to_name(self) -> str:
        return self._place_title(self.of.second, self.move.after)

    def _place_title(self, network: Network, id: str | None) -> str:
        return NOT_SERVED if id is None else network.name_of(TARGET_KIND[self.move.stage], id)


class LoadRow(NamedTuple):
    network: Network
    load: LoadChange

    @property
    def kind(self) -> FacilityKind:
        return self.load.kind

    @property
    def id(self) -> str:
        return self.load.id

    @property
    def name(self) -> str:
        return self.network.name_of(self.kind, self.id)


class ClosureRow(NamedTuple):
    network: Network
    closure: Closure
    rank: int

    @property
    def kind(self) -> FacilityKind:
        return self.closure.kind

    @property
    def id(self) -> str:
        return self.closure.id

    @property
    def name(self) -> str:
        return self.network.name_of(self.kind, self.id)

    @property
    def title(self) -> str:
        return closure_title(self.network, self.kind, self.id, self.closure.keeps_salt)

    @property
    def action(self) -> str:
        return closure_action(place_title(self.network, self.kind, self.id, "label"), self.closure.keeps_salt)

    @property
    def minutes_estimated(self) -> bool:
        return self.closure.minutes_estimated

    @property
    def room(self) -> str | None:
        """How much capacity is added, and where."""
        return describe_extras(self.network, self.closure.room) if self.closure.room else None

    @property
    def effects(self) -> list[str]:
        """Such as "2.5 unserved", or a saving of "−26.9" and "with room for 2.5"."""
        closure = self.closure
        more = "" if math.isclose(closure.added_unserved, closure.unserved) else " more"
        if closure.added_cost is None:
            return [
                f"{number(closure.added_unserved)}{more} unserved"
                if closure.added_unserved > 0
                else SERVES_OTHERS
            ]
        room = [f"with room for {number(closure.room_needed)}"] if closure.room_needed else []
        return [signed(-closure.added_cost, cost_text), *room]

    @property
    def no_saving(self) -> str | None:
        """Why it has no added cost, in a word or two."""
        if self.closure.added_cost is not None:
            return None
        return SERVES_LESS if self.closure.added_unserved > 0 else SERVES_OTHERS

    @property
    def effect(self) -> str:
        return " ".join(self.effects)


def closure_title(network: Network, kind: FacilityKind, id: str, keeps_salt: bool) -> str:
    return place_title(network, kind, id, "label") + " (keep the salt)" * keeps_salt


def closure_rows(network: Network, closures: Closures) -> list[ClosureRow]:
    return [ClosureRow(network, closure, rank) for rank, closure in enumerate(closures.ranked, 1)]


def _load_label(row: LoadRow) -> str:
    detail = " ".join(
        filter(
            None,
            [row.load.event, signed(round(row.load.change, 1) or row.load.change) if row.load.change else ""],
        )
    )
    return f"{place_title(row.network, row.kind, row.id, 'label')}\n{detail}".strip()


def _event(row: LoadRow) -> str:
    return row.load.event or ("" if row.load.after and row.load.after.open else "closed in both")


def _closure_remark(row: ClosureRow) -> str:
    closure = row.closure
    released = f"{counted(closure.pins_released, 'pin')} released" if closure.pins_released else ""
    return "; ".join(filter(None, ["Time ran out" if closure.status == "time_limit" else "", released]))


def _in_dock_too(columns: list[_C[Any]]) -> list[_C[Any]]:
    """A comparison has a window of its own, with room for each place's kind."""
    return [replace(column, use=Use.ALL) if column.name == "kind" else column for column in columns]


_MOVE_ENDS: list[_C[MoveRow]] = [
    *_in_dock_too(place_columns("Place")),
    _C("from_id", "text", "From id", "The facility that gives it up.", lambda r: r.move.before, Use.DATA),
    _C("from_name", "text", "From", "Its name.", lambda r: r.from_name),
    _C("to_id", "text", "To id", "The facility that takes it.", lambda r: r.move.after, Use.DATA),
    _C("to_name", "text", "To", "Its name.", lambda r: r.to_name, alarm=lambda r: r.move.after is None),
]
_MOVE_SIZES: list[_C[MoveRow]] = [
    _C(
        "share",
        "share",
        "Share",
        "The part of the place that moves.",
        lambda r: r.move.share,
        words=lambda r: describe_share(r.move.share).removesuffix("%"),
    ),
    _C(
        "amount",
        "equipment",
        "Amount",
        "That share of its equipment in the second plan.",
        lambda r: r.move.amount,
    ),
    map_column("label", "All the moves of the place, on its largest."),
    minutes_column(
        "minutes_a", "Time before", "From the facility that gives it up.", lambda r: r.move.minutes_before
    ),
    minutes_column("minutes_b", "Time after", "From the one that takes it.", lambda r: r.move.minutes_after),
    ESTIMATED_COLUMN,
]

LOAD_CHANGE_TABLE: ResultTable[LoadRow] = ResultTable(
    "facilities",
    "Change in load",
    "Facility of either plan",
    "Point",
    [
        *_in_dock_too(place_columns("Facility")),
        _C(
            "event",
            "text",
            "Event",
            "`opens`, `closes`, `salt only`, `houses trucks` or `closed in both`.",
            _event,
            words=lambda r: r.load.event,
        ),
        _C("load_a", "equipment", "Baseline load", "In the first plan.", lambda r: r.load.load_before),
        _C("load_b", "equipment", "Load", "In the second plan.", lambda r: r.load.load_after),
        _C("change", "equipment", "Change", "The difference.", lambda r: r.load.change, signed=True),
        map_column("label", "Its label.", _load_label),
        map_column("colour", "That of the sectors that a garage takes."),
    ],
)
MOVE_TABLE = ResultTable(
    "sites", "Sites that change hands", "Share of a site that moves", "Point", [*_MOVE_ENDS, *_MOVE_SIZES]
)
MOVED_LINK_TABLE: ResultTable[Any] = ResultTable(
    "links",
    "Links gained and lost",
    "Link that gains or loses a share",
    "LineString",
    [
        map_column("stage", "`sector` or `repair`."),
        map_column("source", "Id of the place served."),
        map_column("target", "Id of the facility."),
        map_column("change", "`gained` or `lost`."),
        map_column("share", "The part of the place that it gains or loses.", measure="share"),
        map_column("label", "Empty."),
    ],
)
MOVED_SECTOR_TABLE = ResultTable(
    "sectors",
    "Sectors that change hands",
    "Share of a sector that moves",
    AS_SECTORS,
    [*_MOVE_ENDS, map_column("colour", "That of the garage that takes it."), *_MOVE_SIZES],
)
# From the top of the map down.
DIFFERENCE_LAYERS: tuple[ResultTable[Any], ...] = (
    LOAD_CHANGE_TABLE,
    MOVE_TABLE,
    MOVED_LINK_TABLE,
    MOVED_SECTOR_TABLE,
)

CLOSURE_TABLE: ResultTable[ClosureRow] = ResultTable(
    "closures",
    "If each facility closed",
    "Open facility",
    "Point",
    [
        *(
            replace(column, brief=("Closed", lambda r: r.title)) if column.name == "name" else column
            for column in place_columns("Facility")
        ),
        _C("status", "text", "Status", "As STATUS of a solve.", lambda r: r.closure.status, Use.DATA),
        _C(
            "total_cost",
            "cost",
            "Total cost",
            "Of the best plan without it, with the yearly cost of added room. Unserved demand costs nothing.",
            lambda r: r.closure.total_cost,
            words=lambda r: NO_VALUE if r.closure.added_cost is None else None,
        ),
        _C(
            "unserved",
            "equipment",
            "Unserved",
            "Demand that this plan does not meet.",
            lambda r: r.closure.unserved,
            alarm=lambda r: r.closure.added_unserved > 0,
        ),
        _C(
            "added_cost",
            "cost",
            "Added cost",
            "Each year, over no closure. Empty unless the same demand is served.",
            lambda r: r.closure.added_cost,
            Use.LAYER,
        ),
        _C(
            "saving",
            "cost",
            "Saving",
            "Each year, over no closure. A loss is negative.",
            lambda r: None if r.closure.added_cost is None else 0.0 - r.closure.added_cost,
            Use.DOCK | Use.REPORT,
            words=lambda r: r.no_saving,
            signed=True,
            alarm=lambda r: r.closure.added_cost is None,
        ),
        _C(
            "added_unserved",
            "equipment",
            "More unserved",
            "Likewise.",
            lambda r: r.closure.added_unserved,
            Use.DATA,
        ),
        _C("load", "equipment", "Load", "What it has while open.", lambda r: r.closure.load, Use.DATA),
        _C("rank", "count", "Rank", "1 is the easiest to lose.", lambda r: r.rank, Use.DATA),
        _C(
            "sectors_moved",
            "count",
            "Sectors moved",
            "Sectors that change garage, wholly or in part.",
            lambda r: r.closure.sectors_moved,
        ),
        _C(
            "pins_released",
            "count",
            "Pins released",
            "Fixed to it.",
            lambda r: r.closure.pins_released,
            Use.DATA,
        ),
        map_column(
            "label",
            "Its label.",
            lambda r: "\n".join(filter(None, [r.title, *r.effects, r.closure.verdict.short])),
        ),
        _C(
            "room_needed",
            "equipment",
            "Room needed",
            "The capacity added elsewhere to serve all demand. Empty unless room is added.",
            lambda r: r.closure.room_needed,
        ),
        _C("room", "text", "Where", "How much of that room each facility gets.", lambda r: r.room),
        _C(
            "late",
            "equipment",
            "Late",
            "Demand served past its standard. Empty with no standards.",
            lambda r: r.closure.late,
        ),
        minutes_column("worst_minutes", "Longest wait", "Of any sector.", lambda r: r.closure.worst_minutes),
        minutes_column(
            "most_delay",
            "Most delay",
            "The largest rise in any sector's minutes.",
            lambda r: r.closure.most_delay,
            signed=True,
        ),
        _C(
            "npv",
            "cost",
            "Net present value",
            "With its sale and renewal, and the room that it needs. It needs “Years”.",
            lambda r: r.closure.verdict.npv,
            signed=True,
        ),
        ESTIMATED_COLUMN,
        verdict_column(lambda r: r.closure.verdict),
        _C(
            "keeps_salt",
            "flag",
            "Keeps its salt",
            "Whether it becomes a salt yard.",
            lambda r: r.closure.keeps_salt,
            Use.DATA,
        ),
        _C(
            "more_trucks",
            "number",
            "More trucks",
            "Those that make up for the added hours of driving. It needs “Hours for a round”.",
            lambda r: r.closure.more_trucks,
            words=lambda r: (
                None
                if r.closure.more_trucks is None
                else signed(r.closure.more_trucks, lambda n: fixed(n, 1))
            ),
            signed=True,
        ),
        _C(
            "remark",
            "text",
            "Remark",
            "What is unusual about the row.",
            _closure_remark,
            Use.DOCK | Use.REPORT,
        ),
    ],
    "kind id name verdict npv saving more_trucks room_needed most_delay late room worst_minutes",
)
