"""How candidates are drawn: small and hollow, and without labels in a crowd.

It is added to a style that is already there, so that those of older studies and projects get it too.

With more than ten, their names show only from 1:30,000 in. A style of the user's own is left as it is.
"""

from __future__ import annotations

from qgis.core import QgsPalLayerSettings, QgsRuleBasedRenderer, QgsVectorLayer, QgsVectorLayerSimpleLabeling

from .parts import CLEAR, REPAIR_BLUE, drive_labels, marker, shape

# With more than this many, their labels wait until the map is zoomed in to this scale.
FEW_CANDIDATES, CANDIDATE_LABEL_SCALE = 10, 30_000
_IDLE = """coalesce("candidate", false) AND NOT coalesce("open", true)"""
_GREY = "#4a5058"
_SYMBOLS = {
    "garages": ("Candidate garage", "circle", 1.9, _GREY),
    "repair_facilities": ("Candidate repair facility", "diamond", 3.2, REPAIR_BLUE),
}


def draw_candidates_apart(layer: QgsVectorLayer, table: str) -> None:
    """Leave any other table as it is, and a style that tells candidates apart already or is the user's own."""
    renderer = layer.renderer() if table in _SYMBOLS and "candidate" in layer.fields().names() else None
    rules = renderer.rootRule().children() if isinstance(renderer, QgsRuleBasedRenderer) else []
    filters = [rule.filterExpression() for rule in rules]
    if (
        "ELSE" not in filters
        or not any('"open"' in f for f in filters)
        or any("candidate" in f for f in filters)
    ):
        return
    label, form, size, colour = _SYMBOLS[table]
    # The pale ring keeps the dark one clear of whatever lies under it.
    symbol = marker(shape(form, size, CLEAR, "255,255,255,190", 0.6), shape(form, size, CLEAR, colour, 0.25))
    layer.renderer().rootRule().appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, _IDLE, label))
    layer.rendererChanged.emit()
    if isinstance(layer.labeling(), QgsVectorLayerSimpleLabeling):
        layer.setLabeling(QgsVectorLayerSimpleLabeling(_quiet_labels(layer.labeling().settings())))


def _quiet_labels(settings: QgsPalLayerSettings) -> QgsPalLayerSettings:
    def otherwise(name: str) -> str:
        known = settings.dataDefinedProperties().property(getattr(QgsPalLayerSettings.Property, name))
        return known.asExpression() if known.isActive() else "NULL"

    few = f"aggregate(@layer, 'count', \"id\", {_IDLE}) <= {FEW_CANDIDATES}"
    own = {
        "Show": f"@map_scale <= {CANDIDATE_LABEL_SCALE} OR {few}",
        "AlwaysShow": "false",
        "IsObstacle": "false",
        "Priority": "1",
        "Bold": "false",
        "Size": "7",
        "LabelDistance": "1.4",
    }
    drive_labels(
        settings, **{name: f"if({_IDLE}, {value}, {otherwise(name)})" for name, value in own.items()}
    )
    if settings.isExpression:
        settings.fieldName = (
            f"""if({_IDLE}, coalesce(nullif(attribute('name'), ''), "id"), {settings.fieldName})"""
        )
    return settings
