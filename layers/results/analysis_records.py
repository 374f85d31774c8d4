"""The fields and rows of the difference and closure layers. They touch no layer, so any thread may make them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from qgis.core import QgsGeometry

from ...engine.analysis.closures import Closure, Closures
from ...engine.analysis.differences import Differences, LoadChange, Move
from ...engine.analysis.summary import signed
from ...engine.network import TABLE_OF, TARGET_KIND, Kind
from ...engine.wording import number
from ..geometry import LINE, POINT, POLYGON, line_between
from ..store.format import AS_SECTORS, StoredTable
from ..store.geopackage import GEOMETRY, read_info, transaction
from ..study.inputs import Inputs
from .colours import assign_colours

Record = dict[str, Any]
Records = dict[str, list[Record]]

UNSERVED = "unserved"


def _table(name: str, title: str, geometry: str, text: str, **typed: str) -> StoredTable:
    """`typed` lists the fields of each type other than text."""
    fields = dict.fromkeys(text.split(), "text")
    fields |= {field: type for type, names in typed.items() for field in names.split()}
    return StoredTable(name, title, fields | {"label": "text"}, geometry)


_MOVE = "kind id name from_id from_name to_id to_name"
_DIFFERENCES = (
    _table("facilities", "Change in load", "Point", "kind id name event", number="load_a load_b change"),
    _table("sites", "Sites that change hands", "Point", _MOVE, number="share amount"),
    _table("links", "Links gained and lost", "LineString", "stage source target change", number="share"),
    _table("sectors", "Sectors that change hands", AS_SECTORS, f"{_MOVE} colour", number="share amount"),
)
# From the top of the map down.
DIFFERENCE_TABLES = {table.name: table for table in _DIFFERENCES}
CLOSURES = _table(
    "closures",
    "If each facility closed",
    "Point",
    "kind id name status",
    number="total_cost unserved added_cost added_unserved load",
    integer="rank sectors_moved pins_released",
)


def geometry_type(table: StoredTable, inputs: Inputs) -> str:
    """Such as "MultiPolygon"."""
    if table.geometry != AS_SECTORS:
        return table.geometry or "None"
    shape = next(filter(None, inputs.tables["sectors"].geometries), None)
    names = {POINT: "MultiPoint", LINE: "MultiLineString", POLYGON: "MultiPolygon"}
    return names[POINT if shape is None else shape.type()]


def difference_records(first: Inputs, second: Inputs, differences: Differences) -> Records:
    """The rows of each of DIFFERENCE_TABLES. A sector has the colour of the garage that takes it."""
    with transaction(second.path) as db:
        colours = assign_colours(second.network.garages, [], read_info(db, "colours", {}))
    in_order = sorted(differences.moves, key=lambda m: second.tables[TABLE_OF[m.kind]].index_of.get(m.id, 0))
    moves = [(move, _move(first, second, move, colours)) for move in in_order]
    return {
        "facilities": [_load_change(second if c.after else first, c) for c in differences.facilities],
        "sites": _labelled([record for move, record in moves if move.stage == "repair"]),
        "links": list(_links(first, second, differences)),
        "sectors": _labelled([record for move, record in moves if move.stage == "sector"]),
    }


def closure_records(inputs: Inputs, closures: Closures) -> list[Record]:
    records = []
    for rank, closure in enumerate(closures.ranked, 1):
        place = _place(inputs, closure.kind, closure.id)
        label = f"{facility_title(inputs, closure.kind, closure.id)}\n{describe_closure(closure)}"
        records.append(closure._asdict() | place | {"rank": rank, "label": label})
    return records


def describe_closure(closure: Closure) -> str:
    more = "" if math.isclose(closure.added_unserved, closure.unserved) else " more"
    short = f", {number(closure.added_unserved)}{more} unserved" if closure.added_unserved > 0 else ""
    return signed(closure.added_cost) + short


def facility_title(inputs: Inputs, kind: Kind, id: str) -> str:
    """A name that tells a repair facility from the garage in the same town."""
    name = inputs.network.name_of(kind, id)
    return f"{name} repair" if kind == "repair" and "repair" not in name.lower() else name


def describe_share(share: float) -> str:
    """Whole percent; a part never reads as nothing or as all."""
    return "100%" if share > 1 - 1e-6 else f"{min(max(round(100 * share), 1), 99)}%"


def _place(inputs: Inputs, kind: Kind, id: str) -> Record:
    at = inputs.position(kind, id)
    shape = inputs.geometry(kind, id) if kind == "sector" else at and QgsGeometry.fromPointXY(at)
    return {"kind": kind, "id": id, "name": inputs.network.name_of(kind, id), GEOMETRY: shape}


def _load_change(inputs: Inputs, change: LoadChange) -> Record:
    detail = " ".join(filter(None, [change.event, signed(change.change) if change.change else ""]))
    return _place(inputs, change.kind, change.id) | {
        "event": change.event or ("" if change.after and change.after.open else "closed in both"),
        "load_a": change.load_before,
        "load_b": change.load_after,
        "change": change.change,
        "label": f"{facility_title(inputs, change.kind, change.id)}\n{detail}".strip(),
    }


def _move(first: Inputs, second: Inputs, move: Move, colours: Mapping[str, str]) -> Record:
    kind = TARGET_KIND[move.stage]
    return _place(second, move.kind, move.id) | {
        "from_id": move.before,
        "from_name": first.network.name_of(kind, move.before) if move.before else UNSERVED,
        "to_id": move.after,
        "to_name": second.network.name_of(kind, move.after) if move.after else UNSERVED,
        "share": move.share,
        "amount": move.amount,
        "colour": colours.get(move.after or ""),
    }


def _labelled(moves: list[Record]) -> list[Record]:
    """A place's largest move comes last, to be drawn on top, and carries the label for all of them."""
    by_place = defaultdict(list)
    for move in moves:
        by_place[move["id"]].append(move)
    for group in by_place.values():
        group.sort(key=lambda move: move["share"])
        lines = [f"{m['from_name']} → {m['to_name']} {describe_share(m['share'])}" for m in reversed(group)]
        group[-1]["label"] = "\n".join(line.removesuffix(" 100%") for line in lines)
    return [move for group in by_place.values() for move in group]


def _links(first: Inputs, second: Inputs, differences: Differences) -> Iterator[Record]:
    links: dict[tuple[Any, ...], Record] = {}
    for move in differences.moves:
        for change, inputs, target in (("lost", first, move.before), ("gained", second, move.after)):
            if target is not None:
                ends = inputs.position(move.kind, move.id), inputs.position(TARGET_KIND[move.stage], target)
                record = {"stage": move.stage, "source": move.id, "target": target, "change": change}
                link = links.setdefault(tuple(record.values()), record | {GEOMETRY: line_between(*ends)})
                link["share"] = link.get("share", 0.0) + move.share
    yield from links.values()
