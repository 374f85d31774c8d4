"""The features of the layers of analyses. Making them touches no layer, so any thread may do it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qgis.core import QgsGeometry

from ...engine.analysis.closures import Closures
from ...engine.appraisal.differences import Differences
from ...engine.inputs.network import TABLE_OF, TARGET_KIND, Kind, Stage
from ...engine.results.analysis_tables import (
    CLOSURE_TABLE,
    DIFFERENCE_LAYERS,
    LOAD_CHANGE_TABLE,
    MOVE_TABLE,
    DifferenceRows,
    closure_rows,
)
from ...engine.results.plan_tables import AS_SECTORS
from ...engine.results.wait_tables import WAIT_TABLE, WaitRows
from ...engine.text.wording import describe_share
from ..geometry import LINE, POINT, POLYGON, line_between
from ..store.format import Record, StoredTable
from ..store.geopackage import GEOMETRY
from ..study.inputs import Inputs
from .colours import assign_colours, stored_colours

_MULTI_TYPES = {POINT: "MultiPoint", LINE: "MultiLineString", POLYGON: "MultiPolygon"}


class LayerContent(NamedTuple):
    """The fields and features of a temporary layer. The table's geometry type is definite."""

    table: StoredTable
    records: Sequence[Record]


def definite(table: StoredTable, inputs: Inputs) -> StoredTable:
    """The table with the geometry type that it has in this study."""
    if table.geometry != AS_SECTORS:
        return table
    shape = next(filter(None, inputs.tables["sectors"].geometries), None)
    return replace(table, geometry=_MULTI_TYPES[POINT if shape is None else shape.type()])


def place_shape(inputs: Inputs, kind: Kind, id: str) -> QgsGeometry | None:
    """A sector's whole shape, or the point of any other place."""
    return inputs.geometry(kind, id) if kind == "sector" else inputs.point(kind, id)


def difference_layers(
    first: Inputs, second: Inputs, differences: Differences, colours: Mapping[str, str] | None = None
) -> list[LayerContent]:
    """One for each of DIFFERENCE_LAYERS. A sector has the colour of the garage that takes it."""
    colours = colours or assign_colours(second.network.garages, [], stored_colours(second.path))
    rows = DifferenceRows(first.network, second.network, differences)

    def moves(stage: Stage) -> list[Record]:
        found = sorted(rows.moves(stage), key=lambda r: second.tables[TABLE_OF[r.kind]].index_of.get(r.id, 0))
        return _labelled(
            [
                MOVE_TABLE.record(row)
                | {
                    "colour": colours.get(row.move.after or ""),
                    GEOMETRY: place_shape(second, row.kind, row.id),
                }
                for row in found
            ]
        )

    takers = {move.after for move in differences.moves if move.stage == "sector"}
    loads = [
        LOAD_CHANGE_TABLE.record(row)
        | {GEOMETRY: (second if row.load.after else first).point(row.kind, row.id)}
        | {"colour": colours.get(row.id) if row.kind == "garage" and row.id in takers else None}
        for row in rows.loads()
    ]
    records = (loads, moves("repair"), list(_links(first, second, differences)), moves("sector"))
    return [LayerContent(definite(StoredTable.of(t), second), r) for t, r in zip(DIFFERENCE_LAYERS, records)]


def closure_layer(inputs: Inputs, closures: Closures) -> LayerContent:
    """A facility has one feature. Where it was both closed and kept for its salt, the second is a line of its label."""
    rows, records = closure_rows(inputs.network, closures), {}
    closed = {(row.kind, row.id) for row in rows if not row.closure.keeps_salt}
    beside = [row for row in rows if row.closure.keeps_salt and (row.kind, row.id) in closed]
    for row in (row for row in rows if not row.closure.keeps_salt or (row.kind, row.id) not in closed):
        records[row.kind, row.id] = CLOSURE_TABLE.record(row) | {GEOMETRY: inputs.point(row.kind, row.id)}
    for row in beside:
        records[row.kind, row.id]["label"] += f"\nkeeping the salt: {row.effects[0]}"
    return LayerContent(StoredTable.of(CLOSURE_TABLE), list(records.values()))


def wait_layer(inputs: Inputs, rows: WaitRows) -> LayerContent:
    """`inputs` are those of the second plan. The worst hit comes last, to be drawn on top."""
    records = [
        WAIT_TABLE.record(row) | {GEOMETRY: inputs.geometry("sector", row.id)}
        for row in (*rows.better, *reversed(rows.worse))
    ]
    return LayerContent(definite(StoredTable.of(WAIT_TABLE), inputs), records)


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
