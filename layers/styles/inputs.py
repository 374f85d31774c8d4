"""Styles of the layers that users edit. Shape, not colour alone, tells the kinds and states apart."""

from __future__ import annotations

from qgis.core import (
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ..compat import place_markers
from ..geometry import LINE, POLYGON
from .crowding import FULL_SIZE_ROOM, given_room, shrinking, when_crowded
from .parts import (
    ALARM_RED,
    GREY,
    INK,
    PIN_PURPLE,
    REPAIR_BLUE,
    drive_labels,
    driven,
    fill,
    label_settings,
    line,
    marker,
    set_labels,
    set_rules,
    shape,
    stroke,
    wash,
)

# Where both share a site, the garage sits inside the diamond, and a full garage's collar shows around it.
GARAGE_SIZE, REPAIR_SIZE, SITE_SIZE = 3.0, 6.4, 2.8
IS_OPEN = 'coalesce("open", true)'
_NAME = """coalesce(nullif(attribute('name'), ''), "id")"""


def style_garages(layer: QgsVectorLayer) -> None:
    set_rules(
        layer,
        ("Garage", IS_OPEN, shrinking(marker(shape("circle", GARAGE_SIZE, INK)))),
        ("Closed garage", "ELSE", marker(*_closed("circle", GARAGE_SIZE + 1.0))),
    )
    settings = label_settings("", 9, INK, priority=10, distance=2.8)
    _label_facilities(layer, _NAME, settings, room=5, quiet=True)


def style_repair_facilities(layer: QgsVectorLayer) -> None:
    open_symbol = marker(shape("diamond", REPAIR_SIZE, REPAIR_BLUE), shape("square", 1.5, "#ffffff", width=0))
    set_rules(
        layer,
        ("Repair facility", IS_OPEN, shrinking(open_symbol)),
        ("Closed repair facility", "ELSE", marker(*_closed("diamond", REPAIR_SIZE))),
    )
    settings = label_settings("", 8.5, REPAIR_BLUE, bold=True, italic=True, priority=9, distance=3.8)
    _label_facilities(layer, f"{_NAME} || if({_NAME} ILIKE '%repair%', '', ' repair')", settings, room=7)


def style_other_sites(layer: QgsVectorLayer) -> None:
    set_rules(layer, ("Other site", "", marker(shape("triangle", SITE_SIZE, "#ffffff", REPAIR_BLUE, 0.4))))
    settings = label_settings(_NAME, 7.5, REPAIR_BLUE, italic=True, priority=2)
    # Not a scale range, outside which the symbols would no longer keep other labels off them.
    drive_labels(settings, Show=given_room(40))
    set_labels(layer, settings)


def style_input_sectors(layer: QgsVectorLayer) -> None:
    if layer.geometryType() == POLYGON:
        symbol = fill(wash("#e2e2dc", "#b4b4ac"))
    elif layer.geometryType() == LINE:
        symbol = line(driven(stroke("#a8a8a2", 0.3), StrokeWidth=when_crowded(0.15)))
    else:
        symbol = shrinking(marker(shape("circle", 1.6, "#a8a8a2", width=0.2)))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def style_pins(layer: QgsVectorLayer) -> None:
    fix = line(
        stroke("#ffffff", 1.0),
        stroke(PIN_PURPLE, 0.55),
        _along(shape("square", 2.2, PIN_PURPLE), "FirstVertex"),
    )
    forbid = line(
        stroke(PIN_PURPLE, 0.45, "dash"),
        _along(shape("cross2", 2.8, PIN_PURPLE, PIN_PURPLE, 0.7), "CentralPoint"),
    )
    set_rules(layer, ("Fix pin", "\"rule\" = 'fix'", fix), ("Forbid pin", "ELSE", forbid))


def style_background(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(fill(wash("#f3f2ed", "#bdbcb4", 0.25))))


def _closed(name: str, size: float) -> tuple[QgsSymbolLayer, QgsSymbolLayer]:
    return shape(name, size, "#ffffff", GREY), shape("cross2", 3.4, ALARM_RED, ALARM_RED, 0.65)


def _along(part: QgsSymbolLayer, where: str) -> QgsSymbolLayer:
    markers = QgsMarkerLineSymbolLayer()
    markers.setSubSymbol(marker(part))
    place_markers(markers, where)
    return markers


def _label_facilities(
    layer: QgsVectorLayer, name: str, settings: QgsPalLayerSettings, room: float, quiet: bool = False
) -> None:
    """`quiet` names of open facilities are smaller still, and not bold, on a crowded map."""
    settings.fieldName = f"{name} || if({IS_OPEN}, '', ' (closed)')"
    drive_labels(
        settings,
        AlwaysShow=given_room(FULL_SIZE_ROOM),
        Show=f"{given_room(room)} OR NOT {IS_OPEN}",
        Size=when_crowded(f"if({IS_OPEN}, 6.5, 7.5)" if quiet else 7.5),
        LabelDistance=when_crowded(round(0.6 * settings.dist, 1)),
        Color=f"if({IS_OPEN}, NULL, '#555b62')",
    )
    if quiet:
        # An expression can make a font bold, but cannot make a bold one plain.
        drive_labels(settings, Bold=when_crowded(f"NOT {IS_OPEN}", "true"), BufferSize=when_crowded(0.45))
    settings.obstacleSettings().setFactor(2.0)
    set_labels(layer, settings)
