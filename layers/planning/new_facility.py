"""Adding a facility to a study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count, islice
from statistics import median
from typing import Any, NamedTuple

from qgis.core import QgsGeometry, QgsPointXY

from ...engine.checks.assumed import Assumption, assumed_capacity
from ...engine.inputs.network import TABLE_OF, Facility, FacilityKind, Network
from ...engine.tables.values import IdMatcher
from ..scenarios.store import read_record, saved_changes
from ..store import geopackage
from ..study.edits import add_feature, undo_step
from ..study.inputs import Inputs
from ..study.study import Study

_PREFIXES = {"garage": "NEW", "repair": "NEWREP"}


class NewAmounts(NamedTuple):
    """What the user said of a new facility. None is left to `new_facility_fields`.

    The `fixed_cost` of a salt `yard` is its yearly cost as one.
    """

    capacity: float | None = None
    fixed_cost: float | None = None
    build_cost: float | None = None
    yard: bool = False


def new_facility_fields(
    network: Network, kind: FacilityKind, given: NewAmounts, replacing: Sequence[Facility] = ()
) -> dict[str, Any]:
    """The fields of a facility that is yet to be built. Every way of adding one has these defaults.

    It has no limit, the usual yearly cost, marked as assumed, and a build cost that is missing. One that is
    `replacing` others has their salt and their capacity between them, and the yearly cost of the dearest. A salt
    yard's yearly cost is missing unless it is given.
    """
    if given.yard:
        yard = {
            "salt": True,
            "salt_only": True,
            "salt_only_cost": given.fixed_cost,
            "build_cost": given.build_cost,
        }
        return yard | {"candidate": True, "locked": False}
    capacity, fixed_cost, assumed = given.capacity, given.fixed_cost, []
    if capacity is None and replacing and all(old.capacity is not None for old in replacing):
        capacity = math.fsum(old.capacity or 0.0 for old in replacing)
        methods = [entry.method for old in replacing if (entry := assumed_capacity(old))]
        assumed += [Assumption("capacity", capacity, methods[0])] if methods else []
    if fixed_cost is None:
        fixed_cost = max((old.fixed_cost for old in replacing), default=usual_fixed_cost(network, kind))
        method = "that of the one that it replaces" if replacing else "the median of the open ones"
        assumed.append(Assumption("fixed_cost", fixed_cost, method))
    fields = {
        "capacity": capacity,
        "fixed_cost": fixed_cost,
        "build_cost": given.build_cost,
        "candidate": True,
    }
    fields |= {"salt": any(old.salt for old in replacing)} if replacing else {}
    return fields | {"locked": False, "assumed": ", ".join(map(str, assumed))}


def add_facility(
    study: Study, inputs: Inputs, kind: FacilityKind, at: QgsPointXY, name: str, given: NewAmounts
) -> str:
    """Add an open facility at a longitude and latitude, as one undo step, and give its id."""
    (id,) = unused_ids(inputs, kind, 1)
    values = {"id": id, "name": name, "open": True} | new_facility_fields(inputs.network, kind, given)
    with undo_step(study, TABLE_OF[kind], f"Add {name or id}") as layer:
        # One that costs nothing to build stands already.
        add_feature(layer, values | {"candidate": given.build_cost != 0}, QgsGeometry.fromPointXY(at))
    return id


def usual_fixed_cost(network: Network, kind: FacilityKind = "garage") -> float:
    """The median of those that are open."""
    return float(median([f.fixed_cost for f in network.places(kind) if f.role == "garage"] or [0.0]))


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
