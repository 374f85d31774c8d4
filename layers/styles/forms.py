"""Attribute forms of the input layers: aliases, check boxes, ranges, value lists and constraints."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFieldConstraints,
    QgsVectorLayer,
)

from ...engine.inputs.schema import LARGEST_NUMBER, SETTINGS, TABLES, Column
from ...engine.tables.today import TODAY_FIELD
from ..compat import plain

_MOST_LISTED = 5_000
# The fields that the user has no need to edit.
_OURS = {"fid": "Row", TODAY_FIELD: "Today's values"}
_NOT_NULL = QgsFieldConstraints.Constraint.ConstraintNotNull


def set_form(layer: QgsVectorLayer, table: str) -> None:
    schema = TABLES[table]
    mend_form(layer, table)
    key = " || ' / ' || ".join(f'"{name}"' for name in schema.key)
    layer.setDisplayExpression(
        f"""coalesce(nullif(attribute('name'), ''), {key})""" if schema.located else key
    )


def mend_form(layer: QgsVectorLayer, table: str) -> None:
    """Give a layer what its form lacks, as that of an older project does. What the user set up stays."""
    stops_pasting = any(
        layer.constraintExpression(index) == f'coalesce("{name}", 0) >= 0'
        for index, name in enumerate(layer.fields().names())
    )
    for column in TABLES[table].columns:
        index = layer.fields().indexOf(column.name)
        if index >= 0 and not layer.attributeAlias(index):
            _set_field(layer, index, table, column)
        elif index >= 0 and stops_pasting:
            _constrain(layer, index, column)
    for name, label in _OURS.items():
        index = layer.fields().indexOf(name)
        if index >= 0 and (
            not layer.attributeAlias(index) or layer.editorWidgetSetup(index).type() == "Hidden"
        ):
            _set_aside(layer, index, label)
    if table == "pins":
        _ease_pin_form(layer)


def _set_field(layer: QgsVectorLayer, index: int, table: str, column: Column) -> None:
    layer.setFieldAlias(index, column.name.capitalize() if table == "pins" else column.label)
    layer.setEditorWidgetSetup(index, _widget(table, column))
    if column.type == "flag":
        layer.setDefaultValueDefinition(index, QgsDefaultValue(str(column.default).lower()))
    _constrain(layer, index, column)


def _constrain(layer: QgsVectorLayer, index: int, column: Column) -> None:
    """A pasted row that breaks a hard constraint goes through a form, which ticks "no" and drops $250,000.

    So text passes, to be read afterwards, and an empty value is only marked. The study's check reports it.
    """
    if column.required:
        layer.setFieldConstraint(
            index, _NOT_NULL, QgsFieldConstraints.ConstraintStrength.ConstraintStrengthSoft
        )
    if column.type == "id":
        layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintUnique)
    if column.type == "number":
        rule = f'coalesce(try(to_real("{column.name}")), 0) >= 0'
        layer.setConstraintExpression(index, rule, "Enter 0 or more.")


def _set_aside(layer: QgsVectorLayer, index: int, label: str) -> None:
    """Read-only, and left out of the table. With the Hidden widget, QGIS's merge loses the merged feature."""
    layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("TextEdit", {}))
    layer.setFieldAlias(index, label)
    form = layer.editFormConfig()
    form.setReadOnly(index, True)
    layer.setEditFormConfig(form)
    config = layer.attributeTableConfig()
    config.update(layer.fields())
    columns = config.columns()
    for column in columns:
        column.hidden = column.hidden or column.name == layer.fields().at(index).name()
    config.setColumns(columns)
    layer.setAttributeTableConfig(config)


def _ease_pin_form(layer: QgsVectorLayer) -> None:
    """A new pin starts as a fix on a sector, with only its two ends to choose and nothing marked as wrong."""
    for name, default in (("stage", "'sector'"), ("rule", "'fix'"), ("from", ""), ("to", "")):
        index = layer.fields().indexOf(name)
        if index >= 0 and not default:
            layer.removeFieldConstraint(index, _NOT_NULL)
        elif index >= 0 and not layer.defaultValueDefinition(index).expression():
            layer.setDefaultValueDefinition(index, QgsDefaultValue(default))


def follow_target(pins: QgsVectorLayer, garages: QgsVectorLayer, repairs: QgsVectorLayer) -> None:
    """Have a pin's stage follow the kind of facility that it points to, unless both kinds have that id."""
    is_garage, is_repair = (
        f"try(get_feature({QgsExpression.quotedString(layer.id())}, 'id', \"to\")) IS NOT NULL"
        for layer in (garages, repairs)
    )
    stage = (
        f"CASE WHEN ({is_garage}) = ({is_repair}) THEN coalesce(\"stage\", 'sector')"
        f" WHEN {is_repair} THEN 'repair' ELSE 'sector' END"
    )
    pins.setDefaultValueDefinition(pins.fields().indexOf("stage"), QgsDefaultValue(stage, True))


def offer_places(layer: QgsVectorLayer, field: str, places: Sequence[tuple[str, str]]) -> None:
    """Make a field a list of places, each a label and an id. Too many for a list leave it to be typed."""
    index = layer.fields().indexOf(field)
    setup = QgsEditorWidgetSetup("TextEdit", {})
    if len(places) <= _MOST_LISTED:
        setup = QgsEditorWidgetSetup("ValueMap", {"map": [{label: id} for label, id in places]})
    present = layer.editorWidgetSetup(index)
    if index >= 0 and present.type() in ("", "TextEdit", "ValueMap") and present.config() != setup.config():
        layer.setEditorWidgetSetup(index, setup)


def offer_ids(layer: QgsVectorLayer, field: str, source: QgsVectorLayer) -> None:
    """Make a field a list of the places in another layer, by name if each has its own."""
    names = (
        [plain(feature["name"]) for feature in source.getFeatures()]
        if "name" in source.fields().names()
        else []
    )
    shown = "name" if all(names) and 0 < len(names) == len(set(names)) else "id"
    config = {
        "Layer": source.id(),
        "LayerName": source.name(),
        "Key": "id",
        "Value": shown,
        "AllowNull": True,
    }
    setup = QgsEditorWidgetSetup("ValueRelation", config | {"Description": '"id"', "OrderByValue": True})
    layer.setEditorWidgetSetup(layer.fields().indexOf(field), setup)


def _widget(table: str, column: Column) -> QgsEditorWidgetSetup:
    if column.type == "flag":
        return QgsEditorWidgetSetup("CheckBox", {})
    if column.type == "choice":
        return QgsEditorWidgetSetup("ValueMap", {"map": [{choice: choice} for choice in column.choices]})
    if table == "settings" and column.name == "key":
        return QgsEditorWidgetSetup("ValueMap", {"map": [{key: key} for key in SETTINGS]})
    if column.name in ("capacity", "demand"):
        # Enough decimals that saving a form never rounds a value that it only showed.
        limits = {"Min": 0.0, "Max": LARGEST_NUMBER, "Step": 1.0, "Precision": 6}
        return QgsEditorWidgetSetup("Range", limits | {"AllowNull": True, "Style": "SpinBox"})
    return QgsEditorWidgetSetup("TextEdit", {})
