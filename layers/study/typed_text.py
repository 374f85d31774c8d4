"""Making text that is pasted or calculated into a field mean what it says.

QGIS stores any text but '', '0' and 'false' in a yes-or-no field as true, so 'no' would open a garage, and it
stores text that is no number as NULL, which makes a capacity unlimited.
"""

from __future__ import annotations

from qgis.core import QgsApplication, QgsExpression, QgsExpressionContext, QgsExpressionContextUtils

from ...engine.inputs.errors import PlannerError
from ...engine.inputs.schema import TABLES, Column
from ...engine.tables.numerals import decimal_mark, groups_thousands
from ...engine.tables.values import BadValue, parse_text, parse_value
from ...engine.text.numbers import NUMBER_STYLE
from ...engine.text.wording import counted, listed
from ..compat import attribute, plain
from .copies import feature_title
from .undo_steps import UndoStep


def read_pasted_text(step: UndoStep, table: str) -> None:
    """Turn text that the step left in fields for numbers, or for yes or no, into what it means.

    It waits in the edit buffer as text until it is saved. Raises PlannerError for any that cannot be read.
    """
    layer, features = step.layer, step.after(step.added | step.worded)
    columns = [column for column in TABLES[table].columns if column.type in ("flag", "number")]
    texts = {
        column: {
            fid: text for fid, row in features.items() if isinstance(text := attribute(row, column.name), str)
        }
        for column in columns
    }
    numbers = (text for column in columns if column.type == "number" for text in texts[column].values())
    decimal = decimal_mark(numbers) or ("," if NUMBER_STYLE.decimal == "," else ".")
    values: dict[int, dict[Column, object]] = {}
    for column, cells in texts.items():
        grouped = groups_thousands(cells.values(), decimal)
        for fid, text in cells.items():
            # Rows that went from QGIS to a spreadsheet and back have its word for an empty value.
            cell = None if text == QgsApplication.nullRepresentation() else text
            try:
                values.setdefault(fid, {})[column] = parse_value(cell, column, decimal, grouped)
            except BadValue as bad:
                key = " / ".join(
                    parse_text(attribute(features[fid], name)) or "" for name in TABLES[table].key
                )
                where = ", ".join(filter(None, [layer.name(), key, f"field “{column.name}”"]))
                outcome = " The edit was taken back." if step.is_held else ""
                raise PlannerError(f"{where}: {' '.join(bad.args)}{outcome}") from bad
    if values:
        layer.beginEditCommand("Read the pasted text")
        for fid, own in values.items():
            for column, value in own.items():
                layer.changeAttributeValue(fid, layer.fields().indexOf(column.name), value)
        layer.endEditCommand()


def describe_open_candidates(step: UndoStep) -> str:
    """QGIS fills an empty `open` with yes before a paste can be seen, so the most that can be done is to say so."""
    rows = [
        row
        for row in step.after(step.added).values()
        if attribute(row, "candidate") and attribute(row, "open")
    ]
    names = listed(list(map(feature_title, rows)))
    text = f"Pasted as open candidates, which count as built: {names}. Untick “Open” for any that is not."
    return text if rows else ""


def correct_calculation(step: UndoStep, table: str, formula: str | None) -> str:
    """Store what the formula's text means, or else the earlier value. Gives a warning for the user, or ""."""
    layer = step.layer
    for index, fids in step.typed.items():
        column = TABLES[table].column(layer.fields().at(index).name())
        if column is None or column.type not in ("flag", "number"):
            continue
        suspect = True if column.type == "flag" else None
        stored = [fid for fid, feature in step.after(fids).items() if plain(feature[index]) is suspect]
        if formula is None:
            return _unchecked(column.label) if stored and column.type == "flag" else ""
        expression = QgsExpression(formula)
        context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
        refused = []
        for fid, feature in step.before(stored).items():
            context.setFeature(feature)
            text = plain(expression.evaluate(context))
            if isinstance(text, str):
                try:
                    value = parse_value(text, column)
                except BadValue as bad:
                    value = plain(feature[index])
                    refused.append(" ".join(bad.args))
                layer.changeAttributeValue(fid, index, value)
        if refused:
            rows = counted(len(refused), "row keeps its", "rows keep their")
            return f"{layer.name()}, field “{column.name}”: {refused[0]} {rows} earlier value."
    return ""


def _unchecked(label: str) -> str:
    return f"“{label}” was set to yes. The field calculator takes any text as yes, even 'no': write true or false."
