"""Changes to a study's inputs. Each goes through a layer's edit buffer as one named undo step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from ...engine import ExtraCapacity
from ...engine.checks.assumed import own_capacity, raised_capacity
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import FACILITY_KINDS, NOUN_OF, TABLE_OF, FacilityKind, Kind, Pin
from ...engine.tables.headers import setting_key
from ...engine.text.wording import pin_command
from ..store.permissions import can_write
from ..store.settings import setting_text
from .inputs import Inputs
from .study import Study, reconnect


@contextmanager
def undo_step(study: Study, table: str, text: str, activate: bool = True) -> Iterator[QgsVectorLayer]:
    """Edit a layer. All that is done inside is one undo step, or is taken back if anything fails.

    With `activate`, the layer becomes the one that Undo acts on.
    """
    layer = study.layer(table)
    # QGIS starts editing a read-only file too, and fails only when it comes to save.
    if not layer.isEditable() and not (can_write(study.path) and layer.startEditing()):
        raise PlannerError(
            f"The layer “{layer.name()}” cannot be edited. Check that {study.path} is not read-only or "
            "locked by another program; if it is, open a copy of it."
        )
    layer.beginEditCommand(text)
    try:
        yield layer
    except BaseException:
        layer.destroyEditCommand()
        raise
    layer.endEditCommand()
    layer.triggerRepaint()
    if activate:
        study.edited.emit(layer)


def add_feature(
    layer: QgsVectorLayer, values: Mapping[str, Any], geometry: QgsGeometry | None = None
) -> None:
    feature = QgsFeature(layer.fields())
    for name, value in _storable(layer, values):
        feature.setAttribute(_field_index(layer, name), value)
    if geometry is not None:
        feature.setGeometry(geometry)
    _require(layer.addFeature(feature), layer)


def change_feature(layer: QgsVectorLayer, fid: int, values: Mapping[str, Any]) -> None:
    for name, value in _storable(layer, values):
        _require(layer.changeAttributeValue(fid, _field_index(layer, name), value), layer)


def change_places(
    study: Study, inputs: Inputs, kind: Kind, changes: Mapping[str, Mapping[str, Any]], text: str
) -> None:
    """Set attributes of places of one kind; `changes` has the new values by id."""
    with undo_step(study, TABLE_OF[kind], text) as layer:
        for id, values in changes.items():
            fid = inputs.fid(kind, id)
            if fid is None:
                raise PlannerError(f"There is no longer a {NOUN_OF[kind]} with the id “{id}”. Solve again.")
            change_feature(layer, fid, values)


def set_open(study: Study, inputs: Inputs, kind: FacilityKind, id: str, open: bool) -> None:
    """A garage that was kept for its salt is a garage again when it reopens. A new yard stays one."""
    text, place = (
        f"{'Open' if open else 'Close'} {inputs.network.name_of(kind, id)}",
        inputs.network.place(kind, id),
    )
    reverts = place.role == "yard" and not open and not place.candidate
    change_places(study, inputs, kind, {id: {"open": open} | ({"salt_only": False} if reverts else {})}, text)


def set_salt_only(study: Study, inputs: Inputs, id: str, salt_only: bool) -> None:
    """Open a garage as a salt yard, or as a garage."""
    name = inputs.network.name_of("garage", id)
    if salt_only and not inputs.network.place("garage", id).salt:
        raise PlannerError(
            f"{name} has no salt, so it cannot be a salt yard. Tick Salt in its attributes first."
        )
    text = f"Make {name} a {'salt yard' if salt_only else 'garage'}"
    change_places(study, inputs, "garage", {id: {"open": True, "salt_only": salt_only}}, text)


def set_change_year(study: Study, inputs: Inputs, kind: FacilityKind, id: str, year: int) -> None:
    text = f"Set the year of the change to {inputs.network.name_of(kind, id)}"
    change_places(study, inputs, kind, {id: {"change_year": float(year)}}, text)


def set_capacity(study: Study, inputs: Inputs, kind: FacilityKind, id: str, capacity: float | None) -> None:
    text = f"Set the capacity of {inputs.network.name_of(kind, id)}"
    change_places(study, inputs, kind, {id: own_capacity(inputs.network.place(kind, id), capacity)}, text)


def add_capacity(study: Study, inputs: Inputs, cure: Sequence[ExtraCapacity]) -> None:
    """One undo step on each layer that it changes."""
    for kind in FACILITY_KINDS:
        extras = [(inputs.network.place(kind, e.id), e.capacity) for e in cure if e.kind == kind]
        if changes := {facility.id: raised_capacity(facility, capacity) for facility, capacity in extras}:
            change_places(study, inputs, kind, changes, "Add capacity to cure the shortfall")


def set_settings(
    study: Study, inputs: Inputs, values: Mapping[str, Any], text: str = "Change settings"
) -> None:
    table = inputs.tables["settings"].table
    fids = dict(zip(map(setting_key, table.column("key")), table.rows))
    with undo_step(study, "settings", text) as layer:
        for key, value in values.items():
            if key in fids:
                change_feature(layer, fids[key], {"value": setting_text(value)})
            else:
                add_feature(layer, {"key": key, "value": setting_text(value)})


def set_pin(study: Study, inputs: Inputs, pin: Pin) -> None:
    """Add a pin, in place of one with the other rule on the same link."""
    if pin in inputs.pin_fids:
        return
    opposite = replace(pin, rule="forbid" if pin.rule == "fix" else "fix")
    with undo_step(study, "pins", pin_command(inputs.network, pin)) as layer:
        for fid in inputs.pin_fids.get(opposite, ()):
            _require(layer.deleteFeature(fid), layer)
        values = {"stage": pin.stage, "from": pin.source, "to": pin.target, "rule": pin.rule}
        add_feature(layer, values, inputs.pin_line(pin))


def remove_pins(study: Study, inputs: Inputs, pins: Iterable[Pin]) -> None:
    fids = [fid for pin in pins for fid in inputs.pin_fids.get(pin, ())]
    if fids:
        with undo_step(study, "pins", "Remove pin" if len(fids) == 1 else "Remove pins") as layer:
            for fid in fids:
                _require(layer.deleteFeature(fid), layer)


def redraw_pins(study: Study, inputs: Inputs) -> None:
    """Move each pin's line to where its ends now are."""
    layer, table = study.layer("pins"), inputs.tables["pins"]
    drawn: dict[int, Any] = dict(zip(table.table.rows, table.geometries))
    lines = {fid: inputs.pin_line(pin) for pin, fids in inputs.pin_fids.items() for fid in fids}
    moved = {
        fid: line for fid, line in lines.items() if line and not (drawn[fid] and drawn[fid].equals(line))
    }
    buffer = layer.editBuffer()
    unsaved = {*buffer.addedFeatures(), *buffer.changedGeometries()} if buffer and moved else set()
    # The line of a saved pin is derived data, so it goes straight to the file and costs no undo step.
    if saved := {fid: line for fid, line in moved.items() if fid not in unsaved}:
        layer.dataProvider().changeGeometryValues(saved)
        layer.triggerRepaint()
    # After an undo, a new step would trap the user and throw away the redo.
    if unsaved & moved.keys() and not layer.undoStack().canRedo() and not layer.isEditCommandActive():
        layer.beginEditCommand("Redraw pins")
        for fid in unsaved & moved.keys():
            layer.changeGeometry(fid, moved[fid])
        layer.endEditCommand()
        layer.triggerRepaint()


def undo_last(study: Study, preferred: QgsVectorLayer | None) -> None:
    """QGIS keeps an undo stack for each layer: undo on this layer, or else on any that has a step."""
    layers = [layer for layer in study.layers() if layer.undoStack().canUndo()]
    # A step on the pins may be part of one on the sectors, and is then undone with it.
    layers.sort(key=lambda layer: study.table_of(layer) == "pins")
    layer = preferred if preferred in layers else next(iter(layers), None)
    if layer is not None:
        layer.undoStack().undo()
        layer.triggerRepaint()
        study.edited.emit(layer)


def save_edits(study: Study) -> None:
    """Save every edited layer and leave edit mode. A layer that cannot be saved keeps its edits."""
    for layer in study.layers():
        reconnect(layer)
        if layer.isEditable() and not layer.commitChanges():
            reasons = " ".join(" ".join(layer.commitErrors()).split())
            raise PlannerError(
                f"The layer “{layer.name()}” could not be saved, and still has your edits. Check that the study "
                f"is not read-only or locked and that its disk has space, then save again. QGIS says: {reasons}"
            )


def _storable(layer: QgsVectorLayer, values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The user may delete the field `name`. Places then go by their ids."""
    return (item for item in values.items() if item[0] != "name" or layer.fields().indexOf("name") >= 0)


def _field_index(layer: QgsVectorLayer, name: str) -> int:
    index = layer.fields().indexOf(name)
    if index < 0:
        raise PlannerError(f"The layer “{layer.name()}” has lost its field “{name}”. Add the field again.")
    return index


def _require(done: bool, layer: QgsVectorLayer) -> None:
    if not done:
        raise PlannerError(
            f"QGIS refused the edit to “{layer.name()}”. Clear any filter on it and try again."
        )
