"""How salt yards, and trips to reload at them, are drawn."""

from __future__ import annotations

from qgis.core import QgsMarkerSymbol, QgsRuleBasedRenderer, QgsVectorLayer, QgsVectorLayerSimpleLabeling
from qgis.PyQt.QtCore import QPointF

from .crowding import shrinking, when_crowded
from .inputs import IS_OPEN
from .parts import SALT_TEAL, driven, line, marker, set_rules, shape, stroke

_YARD = f'{IS_OPEN} AND coalesce("salt_only", false)'
_DOME_SIZE = 5.6


def dome(size: float = _DOME_SIZE) -> QgsMarkerSymbol:
    part = shape("semi_circle", size, SALT_TEAL)
    part.setOffset(QPointF(0, size / 4))
    return marker(part)


def draw_yards_apart(layer: QgsVectorLayer, table: str) -> None:
    """Add a dome for yards to the garages' style, in older projects too. A style of the user's own is left alone."""
    renderer = layer.renderer() if table == "garages" and "salt_only" in layer.fields().names() else None
    rules = renderer.rootRule().children() if isinstance(renderer, QgsRuleBasedRenderer) else []
    filters = [rule.filterExpression() for rule in rules]
    if IS_OPEN not in filters or any("salt_only" in text for text in filters):
        return
    position = filters.index(IS_OPEN)
    rules[position].setFilterExpression(f'{IS_OPEN} AND NOT coalesce("salt_only", false)')
    rule = QgsRuleBasedRenderer.Rule(shrinking(dome()), 0, 0, _YARD, "Salt yard")
    layer.renderer().rootRule().insertChild(position + 1, rule)
    layer.rendererChanged.emit()
    if (
        isinstance(layer.labeling(), QgsVectorLayerSimpleLabeling)
        and layer.labeling().settings().isExpression
    ):
        settings = layer.labeling().settings()
        settings.fieldName = f"({settings.fieldName}) || if({_YARD}, ' (salt only)', '')"
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))


def style_reloads(layer: QgsVectorLayer) -> None:
    part = driven(stroke(SALT_TEAL, 0.5, "dot"), StrokeWidth=when_crowded(0.25))
    set_rules(layer, ("Sector to the salt where it reloads", "", line(part)))
