"""Editing a study's service classes, and which sectors have them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...engine.inputs.network import ServiceClass
from .edits import add_feature, change_feature, change_places, undo_step
from .inputs import Inputs
from .project import add_missing_layers
from .study import Study

_TABLE = "service_classes"


def set_classes(study: Study, inputs: Inputs, classes: Sequence[ServiceClass]) -> None:
    """Make these the study's classes, as one undo step. Rows that do not change are left alone."""
    old, table = {group.id: group for group in inputs.network.service_classes}, inputs.tables[_TABLE]
    new = {group.id: group for group in classes}
    if old == new:
        return
    add_missing_layers(study, [_TABLE])
    with undo_step(study, _TABLE, "Change service classes") as layer:
        layer.deleteFeatures(
            [
                fid
                for fid, id in zip(table.table.rows, table.table.column("class"))
                if id in old.keys() - new.keys()
            ]
        )
        for id, group in new.items():
            values = {
                "max_minutes": group.max_minutes,
                "trip_factor": group.trip_factor,
                "reloads": group.reloads,
            }
            if id not in old:
                add_feature(layer, {"class": id, **values})
            elif group != old[id]:
                change_feature(layer, table.table.rows[table.index_of[id]], values)


def give_classes(study: Study, inputs: Inputs, classes: Mapping[str, str | None]) -> None:
    """Set the class of sectors, which are given by id, as one undo step."""
    if classes:
        changes = {sector: {"service_class": name} for sector, name in classes.items()}
        change_places(study, inputs, "sector", changes, "Set the service class of sectors")


def selected_sectors(study: Study, inputs: Inputs) -> list[str]:
    """The ids of those that are selected in the layer of sectors, or in that of the plan."""
    table = inputs.tables["sectors"]
    fids = set(study.layer("sectors").selectedFeatureIds())
    ids = [id for fid, id in zip(table.table.rows, table.table.column("id")) if fid in fids]
    ids += [row["sector"] for layer in study.layers("result_sectors") for row in layer.selectedFeatures()]
    return [id for id in dict.fromkeys(ids) if id and id in table.index_of]
