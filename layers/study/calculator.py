"""Making the field calculator's text mean what it says.

QGIS stores any text but '', '0' and 'false' in a yes-or-no field as true, so 'no' would open a garage, and it
stores text that is no number as NULL, which makes a capacity unlimited.
"""

from __future__ import annotations

from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils

from ...engine.inputs.schema import TABLES
from ...engine.tables.values import BadValue, parse_value
from ...engine.text.wording import counted
from ..compat import plain
from .undo_steps import UndoStep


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
