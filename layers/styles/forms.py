"""Attribute forms of the input layers: aliases, check boxes, ranges, value lists and constraints."""

from __future__ import annotations

from qgis.core import QgsDefaultValue, QgsEditorWidgetSetup, QgsFieldConstraints, QgsVectorLayer

from ...engine.schema import LARGEST_NUMBER, SETTINGS, TABLES, Column
from ..compat import plain


def set_form(layer: QgsVectorLayer, table: str) -> None:
    schema = TABLES[table]
    for column in schema.columns:
        index = layer.fields().indexOf(column.name)
        layer.setFieldAlias(index, column.name.capitalize() if table == "pins" else column.label)
        layer.setEditorWidgetSetup(index, _widget(table, column))
        if column.type == "flag":
            layer.setDefaultValueDefinition(index, QgsDefaultValue(str(column.default).lower()))
        if column.required:
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull)
        if column.type == "id":
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintUnique)
        if column.type == "number":
            layer.setConstraintExpression(index, f'coalesce("{column.name}", 0) >= 0', "Enter 0 or more.")
    layer.setEditorWidgetSetup(layer.fields().indexOf("fid"), QgsEditorWidgetSetup("Hidden", {}))
    key = " || ' / ' || ".join(f'"{name}"' for name in schema.key)
    layer.setDisplayExpression(f"""coalesce(nullif("name", ''), {key})""" if schema.located else key)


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
