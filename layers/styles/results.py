"""Styles of the result layers."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGeometryGeneratorSymbolLayer,
    QgsLinePatternFillSymbolLayer,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..geometry import LINE, POLYGON
from .crowding import given_room, shrinking, when_crowded
from .inputs import GARAGE_SIZE, REPAIR_SIZE
from .parts import (
    ALARM_RED,
    CLEAR,
    GREY,
    INK,
    PIN_PURPLE,
    REPAIR_BLUE,
    add_callout,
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

NO_GARAGE = "#e2e2dc"
_FULL_YELLOW = "#ffd21f"
_LATE_ORANGE = "#ff7a00"
_MARKS = (("Split between garages", '"split"'), ("Not fully served", '"unserved" > 0'))
# A layer with this property has been given the rule for late sectors. If it lacks the rule, the user took it out.
_GIVEN_LATE_RULE = "depot_planner/late_rule"
_COLOUR = f"""coalesce("colour", '{NO_GARAGE}')"""
# A straight link is bowed to one side, so that it stands apart from the spokes and from links in line with it.
_BOWED = """if(num_points($geometry) > 2 OR length($geometry) = 0, $geometry, smooth(make_line(
    start_point($geometry),
    project(centroid($geometry), 0.16 * length($geometry),
        azimuth(start_point($geometry), end_point($geometry)) + pi() / 2),
    end_point($geometry)), 4))"""


def sector_symbol(type: QgsWkbTypes.GeometryType, colour: str | None) -> QgsSymbol:
    """A sector in one colour, or with None, in the colour that its `colour` field gives."""
    base = QColor(colour or NO_GARAGE)
    if type == POLYGON:
        part = wash(base.name(), "255,255,255,170")
        return fill(part if colour else driven(part, FillColor=_COLOUR))
    # The pale colours of areas would be lost on thin lines and small dots. Lightness still tells two of one hue apart.
    strong = QColor.fromHslF(base.hslHueF(), 0.6, 1.1 * base.lightnessF() - 0.48).name() if colour else GREY
    by_field = """if("colour" IS NULL, NULL,
        color_hsl(color_part("colour", 'hue'), 60, round(1.1 * color_part("colour", 'lightness') - 48)))"""
    if type == LINE:
        faded = when_crowded(f"set_color_part('{strong}', 'alpha', 125)")
        part = driven(stroke(strong, 0.4), StrokeWidth=when_crowded(0.22))
        return line(driven(part, StrokeColor=faded if colour else by_field))
    part = shape("circle", 1.9, strong, width=0.2)
    return shrinking(marker(part if colour else driven(part, FillColor=by_field)))


def style_sectors(layer: QgsVectorLayer) -> None:
    """The one category for all other values draws every garage until the legend gives it its own."""
    rest = QgsRendererCategory("", sector_symbol(layer.geometryType(), None), "No garage")
    layer.setRenderer(QgsCategorizedSymbolRenderer("garage", [rest]))


def style_marked_sectors(layer: QgsVectorLayer) -> None:
    if layer.geometryType() == POLYGON:
        stripes = driven(stroke("#9aa3ab", 0.8), StrokeColor='"colour"')
        split = fill(
            _hatch(stripes, 45, 1.9), _hatch(stroke("29,35,41,150", 0.15), 45, 1.9, 0.4), wash(CLEAR, INK)
        )
        netting = (_hatch(stroke("200,16,46,120", 0.22), angle, 2.2) for angle in (45, 135))
        short = fill(wash("255,235,236,170"), *netting, wash(CLEAR, ALARM_RED, 0.7))
    elif layer.geometryType() == LINE:
        casing = driven(
            stroke(INK, 0.65), StrokeWidth=when_crowded(0.3), StrokeColor=when_crowded(f"'{GREY}'")
        )
        dots = driven(stroke("#ffffff", 0.45, "dot"), StrokeColor='"colour"', StrokeWidth=when_crowded(0.3))
        split = line(casing, dots)
        short = line(stroke(ALARM_RED, 0.9))
    else:
        half = driven(shape("semi_circle", 3.0, "#ffffff", INK, 0.2), FillColor='"colour"')
        ring = driven(shape("circle", 3.0, CLEAR, INK, 0.3), StrokeWidth=when_crowded(0.1))
        split = shrinking(marker(ring, driven(half, StrokeWidth=when_crowded(0.1))))
        short = marker(shape("circle", 3.4, CLEAR, ALARM_RED, 0.6))
    set_rules(layer, (*_MARKS[0], split), (*_MARKS[1], short))
    add_late_rule(layer)
    settings = label_settings(r"""replace("label", '% / ', '% /\n')""", 7, priority=9, distance=4.0)
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    if layer.geometryType() == POLYGON:
        settings.placement = QgsPalLayerSettings.Placement.Horizontal
    else:
        settings.geometryGenerator, settings.geometryGeneratorEnabled = (
            "closest_point($geometry, centroid($geometry))",
            True,
        )
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
        add_callout(settings, INK)
    settings.obstacleSettings().setIsObstacle(False)
    drive_labels(
        settings, Show=given_room(11.5 if layer.geometryType() == POLYGON else 17), Priority='"priority"'
    )
    set_labels(layer, settings)


def add_late_rule(layer: QgsVectorLayer) -> None:
    """Have a layer of marked sectors show lateness, if its rules are still those that an earlier release gave it."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsRuleBasedRenderer) or layer.customProperty(_GIVEN_LATE_RULE):
        return
    if tuple((rule.label(), rule.filterExpression()) for rule in renderer.rootRule().children()) != _MARKS:
        return
    if layer.geometryType() == POLYGON:
        late = fill(_hatch(stroke("255,122,0,170", 0.3), 0, 1.6), wash(CLEAR, _LATE_ORANGE, 0.8))
    elif layer.geometryType() == LINE:
        late = line(stroke(INK, 0.95), stroke(_LATE_ORANGE, 0.65))
    else:
        late = marker(shape("circle", 4.4, CLEAR, _LATE_ORANGE, 0.7))
    updated = renderer.clone()
    updated.rootRule().insertChild(
        0, QgsRuleBasedRenderer.Rule(late, 0, 0, '"late" > 0', "Late: past its standard")
    )
    layer.setRenderer(updated)
    layer.setCustomProperty(_GIVEN_LATE_RULE, True)


def style_territories(layer: QgsVectorLayer, sectors_are_polygons: bool) -> None:
    if sectors_are_polygons:
        symbol = fill(wash(CLEAR, "#565c63", 0.35))
    else:
        tint = f"set_color_part({_COLOUR}, 'alpha', {when_crowded(120, 135)})"
        part = wash("187,204,221,135", "#70767c", 0.3)
        edge = {"StrokeColor": when_crowded("'#ffffff'"), "StrokeWidth": when_crowded(0.4)}
        symbol = fill(driven(part, FillColor=tint, **edge))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def style_sector_links(layer: QgsVectorLayer, sectors_are_lines: bool) -> None:
    # Among lines, a link is faint and grey so that it is not taken for a route.
    width = '0.08 + 0.3 * "width"' if sectors_are_lines else '0.1 + 0.55 * "width"'
    shade = "'60,66,72,110'" if sectors_are_lines else f"set_color_part(darker({_COLOUR}, 190), 'alpha', 150)"
    shade = when_crowded("'60,66,72,45'", shade)
    measured, estimated = (
        line(
            driven(
                stroke("70,80,90,150", 0.3, style), StrokeWidth=when_crowded(0.15, width), StrokeColor=shade
            )
        )
        for style in ("solid", "dash")
    )
    pinned = line(driven(stroke(PIN_PURPLE, 0.9), StrokeWidth=f"0.8 + {width}"))
    _set_link_rules(layer, "Garage to sector", measured, estimated, pinned)


def style_repair_links(layer: QgsVectorLayer) -> None:
    def bowed(colour: str, style: str) -> QgsSymbol:
        curve = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": _BOWED, "SymbolType": "Line"})
        width = f'(0.2 + 0.85 * "width") * {when_crowded(0.45, 1)}'
        shade = when_crowded(f"set_color_part('{colour}', 'alpha', 130)")
        curve.setSubSymbol(line(driven(stroke(colour, 0.7, style), StrokeWidth=width, StrokeColor=shade)))
        symbol = line(curve)
        symbol.setOpacity(0.7)
        symbol.setClipFeaturesToExtent(False)
        return symbol

    pinned = line(driven(stroke(PIN_PURPLE, 1.2), StrokeWidth='1.0 + 1.1 * "width"'))
    _set_link_rules(
        layer, "Site to repair facility", bowed(REPAIR_BLUE, "solid"), bowed(REPAIR_BLUE, "dash"), pinned
    )


def style_facilities(layer: QgsVectorLayer) -> None:
    """A collar that shows from behind the facility's own symbol."""
    garage, repair = (
        marker(driven(shape(name, size + 2.8, _FULL_YELLOW, INK, 0.3), StrokeColor=when_crowded("'#ffffff'")))
        for name, size in (("circle", GARAGE_SIZE), ("diamond", REPAIR_SIZE))
    )
    set_rules(
        layer,
        ("Full repair facility", '"full" AND "kind" = \'repair\'', shrinking(repair)),
        ("Full garage", '"full" AND "kind" = \'garage\'', shrinking(garage)),
    )
    # Savings would crowd the view of a whole district; the cure for a shortfall is always shown.
    text = f'if("needed" > 0 OR {given_room(27)}, "label", NULL)'
    settings = label_settings(text, 7.5, "#5c4700", bold=True, priority=6, distance=3.4)
    set_labels(layer, settings)


def style_unserved(layer: QgsVectorLayer) -> None:
    bar = shape("line", 2.6, "#ffffff", width=0.9)
    bar.setAngle(90)
    symbol = marker(shape("octagon", 5.0, ALARM_RED, width=0.5), bar)
    set_rules(layer, ("Unserved demand", "", symbol))
    settings = label_settings('"label"', 8, ALARM_RED, bold=True, priority=10, distance=3.4)
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    set_labels(layer, settings)


def _set_link_rules(
    layer: QgsVectorLayer, label: str, measured: QgsSymbol, estimated: QgsSymbol, pinned: QgsSymbol
) -> None:
    set_rules(
        layer,
        (label, 'NOT "pinned" AND "travel" <> \'estimated\'', measured),
        (f"{label}, travel estimated", 'NOT "pinned" AND "travel" = \'estimated\'', estimated),
        (f"{label}, pinned", '"pinned"', pinned),
    )


def _hatch(part: QgsSymbolLayer, angle: float, spacing: float, offset: float = 0.0) -> QgsSymbolLayer:
    pattern = QgsLinePatternFillSymbolLayer()
    pattern.setSubSymbol(line(part))
    pattern.setLineAngle(angle)
    pattern.setDistance(spacing)
    pattern.setOffset(offset)
    return pattern
