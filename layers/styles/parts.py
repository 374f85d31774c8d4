"""Small builders for symbols, rules and labels."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSimpleFillSymbolLayer,
    QgsSimpleLineCallout,
    QgsSimpleLineSymbolLayer,
    QgsSimpleMarkerSymbolLayer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

INK = "#1d2329"
REPAIR_BLUE = "#17407d"
GREY = "#6b727a"
ALARM_RED = "#c8102e"
PIN_PURPLE = "#7a1fa2"
SALT_TEAL = "#00767a"
CLEAR = "0,0,0,0"


def shape(name: str, size: float, fill: str, stroke: str = "#ffffff", width: float = 0.35) -> QgsSymbolLayer:
    """Sizes and widths are in millimetres throughout."""
    properties = {"name": name, "size": size, "color": fill, "outline_color": stroke, "outline_width": width}
    return QgsSimpleMarkerSymbolLayer.create(_as_text(properties | {"joinstyle": "miter"}))


def stroke(colour: str, width: float, style: str = "solid") -> QgsSymbolLayer:
    properties = {"line_color": colour, "line_width": width, "line_style": style, "joinstyle": "round"}
    return QgsSimpleLineSymbolLayer.create(
        _as_text(properties | {"capstyle": "round" if style == "solid" else "flat"})
    )


def wash(colour: str, outline: str = CLEAR, width: float = 0.2) -> QgsSymbolLayer:
    properties = {"color": colour, "outline_color": outline, "outline_width": width, "joinstyle": "round"}
    return QgsSimpleFillSymbolLayer.create(_as_text(properties))


def marker(*parts: QgsSymbolLayer) -> QgsMarkerSymbol:
    return _stack(QgsMarkerSymbol(), parts)


def line(*parts: QgsSymbolLayer) -> QgsLineSymbol:
    return _stack(QgsLineSymbol(), parts)


def fill(*parts: QgsSymbolLayer) -> QgsFillSymbol:
    return _stack(QgsFillSymbol(), parts)


def driven(part: QgsSymbolLayer, **expressions: str) -> QgsSymbolLayer:
    """Set properties such as StrokeWidth from expressions."""
    for name, expression in expressions.items():
        key = getattr(QgsSymbolLayer.Property, f"Property{name}")
        part.setDataDefinedProperty(key, QgsProperty.fromExpression(expression))
    return part


def set_rules(layer: QgsVectorLayer, *rules: tuple[str, str, QgsSymbol]) -> None:
    """Each rule is a legend label, a filter and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def set_used_rules(layer: QgsVectorLayer, rules: list[tuple[str, str, QgsSymbol]]) -> None:
    """Only the rules that draw something, so that the legend is short."""
    set_rules(layer, *(rule for rule in rules if any(True for _ in layer.getFeatures(rule[1]))))


def label_settings(
    expression: str,
    size: float,
    colour: str = INK,
    *,
    bold: bool = False,
    italic: bool = False,
    priority: int = 5,
    distance: float = 2.0,
) -> QgsPalLayerSettings:
    """Haloed text that is placed around a point."""
    text = QgsTextFormat()
    font = text.font()
    font.setBold(bold)
    font.setItalic(italic)
    text.setFont(font)
    text.setSize(size)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    text.buffer().setOpacity(0.88)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(text)
    settings.placement = QgsPalLayerSettings.Placement.AroundPoint
    settings.priority, settings.dist, settings.centroidInside = priority, distance, True
    settings.centroidWhole = True
    return settings


def drive_labels(settings: QgsPalLayerSettings, **expressions: str) -> None:
    """Set properties such as Show from expressions."""
    for name, expression in expressions.items():
        key = getattr(QgsPalLayerSettings.Property, name)
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(expression))


def add_callout(settings: QgsPalLayerSettings, colour: str) -> None:
    callout = QgsSimpleLineCallout()
    callout.setEnabled(True)
    callout.setLineSymbol(line(stroke(colour, 0.2)))
    callout.setAnchorPoint(QgsSimpleLineCallout.AnchorPoint.PointOnSurface)
    settings.setCallout(callout)


def set_labels(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _stack(symbol: QgsSymbol, parts: tuple[QgsSymbolLayer, ...]) -> QgsSymbol:
    # The constructors take a list of parts too, but leave Python owning them, which ends in a crash.
    for part in parts:
        symbol.appendSymbolLayer(part)
    symbol.deleteSymbolLayer(0)
    return symbol


def _as_text(properties: dict[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in properties.items()}
