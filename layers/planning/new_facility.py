"""Adding a facility to a study."""

from __future__ import annotations

from itertools import count, islice
from statistics import median
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY

from ...engine.checks.assumed import Assumption
from ...engine.inputs.network import TABLE_OF, FacilityKind, Network
from ...engine.tables.values import IdMatcher
from ..scenarios.store import read_record, saved_changes
from ..store import geopackage
from ..study.edits import add_feature, undo_step
from ..study.inputs import Inputs
from ..study.study import Study

_PREFIXES = {"garage": "NEW", "repair": "NEWREP"}


def add_facility(
    study: Study,
    inputs: Inputs,
    kind: FacilityKind,
    at: QgsPointXY,
    name: str,
    capacity: float | None,
    fixed_cost: float = 0.0,
    build_cost: float = 0.0,
) -> str:
    """Add an open facility at a longitude and latitude, as one undo step, and give its id."""
    (id,) = unused_ids(inputs, kind, 1)
    with undo_step(study, TABLE_OF[kind], f"Add {name or id}") as layer:
        values = {"id": id, "name": name, "capacity": capacity, "open": True, "locked": False}
        values |= {"fixed_cost": fixed_cost, "build_cost": build_cost, "candidate": build_cost > 0}
        add_feature(layer, values, QgsGeometry.fromPointXY(at))
    return id


def usual_fixed_cost(network: Network, kind: FacilityKind = "garage") -> float:
    """The median of those that are open."""
    return float(median([facility.fixed_cost for facility in network.places(kind) if facility.open] or [0.0]))


def fixed_cost_fields(network: Network, given: float | None, kind: FacilityKind = "garage") -> dict[str, Any]:
    """The fields of a new facility's fixed cost. With none given it is the usual one, marked as assumed."""
    if given is not None:
        return {"fixed_cost": given}
    usual = usual_fixed_cost(network, kind)
    return {
        "fixed_cost": usual,
        "assumed": str(Assumption("fixed_cost", usual, "the median of the open ones")),
    }


def unused_ids(inputs: Inputs, kind: FacilityKind, wanted: int, prefix: str = "") -> list[str]:
    """Ids that nothing names, not even a scenario or what a deleted facility left, so they inherit nothing."""
    network, prefix = inputs.network, prefix or _PREFIXES[kind]
    used = {row.site for row in network.equipment} | {
        end for p in network.pins for end in (p.source, p.target)
    }
    for state in inputs.travel.stages.values():
        used.update(
            *(side.ids for side in state.sides), (id for _, id in state.metadata.positions[state.stage])
        )
        if state.stored is not None:
            used.update(state.stored.sources, state.stored.targets)
    with geopackage.transaction(inputs.path) as db:
        facilities = [read_record(db).facilities, *(changes.added for changes in saved_changes(db).values())]
    used.update(id for tables in facilities for rows in tables.values() for id in rows)
    matcher = IdMatcher(used)
    ids = (f"{prefix}{number}" for number in count(1))
    return list(islice((id for id in ids if matcher.match(id) is None), wanted))


def added_ids(inputs: Inputs, kind: FacilityKind) -> dict[tuple[float | None, float | None], str]:
    """The ids, by longitude and latitude, of the facilities that only saved scenarios have."""
    with geopackage.transaction(inputs.path) as db:
        tables = [changes.added.get(TABLE_OF[kind], {}) for changes in saved_changes(db).values()]
    rows = (
        (id, row) for table in tables for id, row in table.items() if inputs.network.find(kind, id) is None
    )
    return {(row.get("lon"), row.get("lat")): id for id, row in rows}
