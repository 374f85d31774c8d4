"""Styles of the layers of Check roads. What is in order is quiet, and what needs a look is bright."""

from __future__ import annotations

from qgis.core import QgsPalLayerSettings, QgsVectorLayer

from .parts import (
    ALARM_RED,
    CLEAR,
    GREY,
    INK,
    PIN_PURPLE,
    label_settings,
    line,
    marker,
    set_labels,
    set_used_rules,
    shape,
    stroke,
)

MOST_DETOUR_LABELS, DETOUR_SCALE = 6, 60_000
_DETOUR = "#e07b00"
_USES = (
    ("used", "Used", "#2f6f9f", 0.3, "solid"),
    ("private", "Private: only to start or end a trip", "#2f6f9f", 0.4, "dot"),
    ("separate", "A separate network", "#00897b", 0.6, "solid"),
    ("loose", "Loose piece: joins no network", ALARM_RED, 0.8, "solid"),
    ("no_return", "One-way, with no way back", PIN_PURPLE, 0.7, "solid"),
    ("barrier", "Closed by a barrier", INK, 1.6, "solid"),
    ("season", "Closed for the season", "#00a5d6", 1.1, "solid"),
    ("weight", "Closed by a weight limit", "#8c510a", 1.1, "solid"),
    ("height", "Closed by a height limit", "#d01c8b", 1.1, "solid"),
    ("closed", "Left out: closed to trucks", INK, 0.45, "dash"),
    ("filter", "Left out by the filter", "#a1763f", 0.35, "dash"),
    ("class", "Left out by its class", "#b4b8bd", 0.2, "dash"),
)


def style_road_uses(layer: QgsVectorLayer) -> None:
    set_used_rules(
        layer,
        [
            (label, f"\"use\" = '{use}'", line(stroke(colour, width, style)))
            for use, label, colour, width, style in _USES
        ],
    )


def style_road_barriers(layer: QgsVectorLayer) -> None:
    """The sign for no entry."""
    bar = shape("line", 2.6, CLEAR, "#ffffff", 0.8)
    bar.setAngle(90)
    layer.renderer().setSymbol(marker(shape("circle", 4.2, ALARM_RED), bar))


def style_road_ends(layer: QgsVectorLayer) -> None:
    near, joined = (
        marker(shape("circle", 3.2, CLEAR, ALARM_RED, 0.55)),
        marker(shape("circle", 1.3, GREY, width=0.1)),
    )
    set_used_rules(
        layer,
        [
            ("Nearly meets a road", "\"kind\" = 'near'", near),
            ("Small gap, closed", "\"kind\" = 'joined'", joined),
        ],
    )


def style_road_detours(layer: QgsVectorLayer) -> None:
    layer.renderer().setSymbol(line(stroke("#ffffff", 1.2), stroke(_DETOUR, 0.7)))
    settings = label_settings('"label"', 8, "#964f00")
    settings.placement = QgsPalLayerSettings.Placement.Horizontal
    settings.scaleVisibility, settings.minimumScale = layer.featureCount() > MOST_DETOUR_LABELS, DETOUR_SCALE
    set_labels(layer, settings)
