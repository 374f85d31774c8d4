"""Adding a facility to a study."""

from __future__ import annotations

from itertools import count

from qgis.core import QgsGeometry, QgsPointXY

from ...engine.network import TABLE_OF, FacilityKind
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
    id = unused_id(inputs, kind)
    with undo_step(study, TABLE_OF[kind], f"Add {name or id}") as layer:
        values = {"id": id, "name": name, "capacity": capacity, "open": True, "locked": False}
        values |= {"fixed_cost": fixed_cost, "build_cost": build_cost, "candidate": build_cost > 0}
        add_feature(layer, values, QgsGeometry.fromPointXY(at))
    return id


def unused_id(inputs: Inputs, kind: FacilityKind) -> str:
    """An id that nothing names, not even a scenario or what a deleted facility left, so it inherits nothing."""
    network, prefix = inputs.network, _PREFIXES[kind]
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
    return next(id for id in (f"{prefix}{number}" for number in count(1)) if matcher.match(id) is None)
