"""From a draft to a study file with its travel."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ....engine.plans.monitor import UNWATCHED, Monitor
from ....engine.travel.update import StraightLineChoice, TravelChoice, TravelUpdate
from ...store import geopackage
from ...study.snapshot import Snapshot
from ...study.travel import make_travel
from ...travel.writing import write_travel
from ..creation import create_study
from .draft import Draft
from .last_read import remember


def build_study(
    draft: Draft, path: Path, travel: TravelChoice | None = None, monitor: Monitor = UNWATCHED
) -> TravelUpdate:
    """Write the study, whole or not at all, on any thread. With no `travel`, straight lines are used."""
    updates = []

    def add_travel(file: Path) -> None:
        inputs = Snapshot(file).read(monitor)
        updates.append(make_travel(inputs, travel or StraightLineChoice(), monitor.part(0.2, 0.9)))
        write_travel(file, updates[0], monitor.part(0.9, 1.0))
        if not _has_money(draft, updates[0]):
            with geopackage.transaction(file, write=True) as db:
                unit = f"equipment-{draft.recipe.distance_unit}"
                geopackage.insert(db, "settings", ("key", "value"), [("cost_unit", unit)])

    checked, info = draft.sound_tables(), remember(draft)
    create_study(path, checked, draft.geometries, (), info, monitor.part(0.0, 0.2), add_travel)
    return updates[0]


def _has_money(draft: Draft, travel: TravelUpdate) -> bool:
    """Whether any cost is given. Otherwise the total is equipment times distance, until the user sets rates."""
    costs = [
        stage.travel.measures.get("cost", np.nan)
        for stage in travel.stages.values()
        if stage.travel is not None
    ]
    roles = {role for source in draft.recipe.sources.values() for role in source.fields}
    return any(np.isfinite(cost).any() for cost in costs) or bool(roles & {"fixed_cost", "expand_cost"})
