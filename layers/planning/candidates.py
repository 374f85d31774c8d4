"""Adding candidates: places where a facility could be built, which every scenario shares.

They come from a layer or its selection, as one undo step, with names from a field such as `name`. A spot that has a
facility already is passed over.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...engine.checks.faults import check_size
from ...engine.inputs.errors import raise_errors
from ...engine.inputs.network import TABLE_OF, FacilityKind
from ...engine.text.wording import counted
from ...engine.travel.places import position_key
from ..geometry import point
from ..scenarios.store import read_today, record_today
from ..study.edits import add_feature, undo_step
from ..study.inputs import Inputs
from ..study.study import Study
from .new_facility import NewAmounts, new_facility_fields, unused_ids
from .site_places import Plot

_PREFIXES = {"garage": "CAND", "repair": "CANDREP"}


def add_candidates(
    study: Study,
    inputs: Inputs,
    kind: FacilityKind,
    plots: Sequence[Plot],
    capacity: float | None = None,
    fixed_cost: float | None = None,
    build_cost: float | None = None,
    yard: bool = False,
) -> list[str]:
    """Add a candidate on each plot, as one undo step, and give their ids. A plot that has a facility is passed over.

    With no `fixed_cost`, each has the median of the open facilities', so that none is free by accident.
    """
    network, table = inputs.network, TABLE_OF[kind]
    taken = {
        position_key((f.lon, f.lat)) for f in network.places(kind) if f.lon is not None and f.lat is not None
    }
    free = [
        plot
        for key, plot in {position_key(plot.position): plot for plot in plots}.items()
        if key not in taken
    ]
    if not free:
        return []
    raise_errors(check_size({"sectors": len(network.sectors), table: len(network.places(kind)) + len(free)}))
    shared = {"open": False} | new_facility_fields(
        network, kind, NewAmounts(capacity, fixed_cost, build_cost, yard)
    )
    ids, today = unused_ids(inputs, kind, len(free), _PREFIXES[kind]), read_today(inputs)
    recorded = dict(today.record.facilities[table])
    with undo_step(study, table, f"Add {counted(len(free), 'candidate')}") as layer:
        for id, plot in zip(ids, free):
            values = {"id": id, "name": plot.name or f"Candidate {id.removeprefix(_PREFIXES[kind])}"} | shared
            add_feature(layer, values, point(*plot.position))
            recorded[id] = values | dict(zip(("lon", "lat"), plot.position))
        # The record says that they are not open today, whichever of them a scenario opens.
        record_today(
            study.path, replace(today.record, facilities=today.record.facilities | {table: recorded})
        )
    return ids
