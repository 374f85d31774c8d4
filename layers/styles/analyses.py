"""Styles of the layers of analyses. Blue gains and orange loses, which colour-blind eyes tell apart."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsFeatureRequest,
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..compat import place_markers
from ..geometry import LINE, POLYGON
from .inputs import GARAGE_SIZE
from .parts import (
    ALARM_RED,
    CLEAR,
    GREY,
    INK,
    REPAIR_BLUE,
    SALT_TEAL,
    drive_labels,
    driven,
    fill,
    label_settings,
    line,
    marker,
    set_labels,
    set_used_rules,
    shape,
    stroke,
    wash,
)
from .roads import style_road_detours, style_road_ends, style_road_uses
from .salt import dome
from .savings import style_best_places, style_savings
from .years import style_programme, style_year_facilities, style_year_sectors

GAIN, LOSS, NEEDS_ROOM = "#1f78c8", "#e07b00", "#8c510a"
# In a legend, what is drawn in many colours.
_ANY = "#6b7178"
# From a little later to much later.
_DELAYS = ("#f6b55a", "#e07b00", "#8c3b00")
# With more changes than this, their labels wait until the map is zoomed in to this scale.
MOST_LABELS, CLOSE_SCALE = 8, 200_000
_KINDS = (
    ("garage", "Garage", "circle", GARAGE_SIZE),
    ("repair", "Repair facility", "square", GARAGE_SIZE + 0.4),
)


def style_layer(layer: QgsVectorLayer, table: str) -> None:
    """Style a layer of an analysis table, if that has a style. It must have its features already."""
    if table in _STYLERS:
        _STYLERS[table](layer)


def _style_facilities(layer: QgsVectorLayer) -> None:
    growth = _growth(layer, "change", 3.5)
    plain = "coalesce(\"event\", '') = ''"
    # As dark as the lines of the sectors that it takes. The legend cannot show each, so its symbol is grey.
    own = f"""coalesce(darker("colour", 165), '{GAIN}')"""
    is_coloured = any(feature["colour"] for feature in layer.getFeatures())
    rules = []
    for kind, noun, form, size in _KINDS:
        closes = marker(
            shape(form, size + 1, "#ffffff", GREY), shape("cross2", size + 1, ALARM_RED, ALARM_RED, 0.7)
        )
        takes = is_coloured and kind == "garage"
        opens = marker(
            driven(shape(form, size + 2, _ANY if takes else GAIN, INK), FillColor=own),
            shape("star", size + 1, "#ffffff", CLEAR, 0),
        )
        gains = _sized(form, size, _ANY if takes else GAIN, growth, FillColor=own)
        for text, test, symbol in (
            ("gains load" + ", in its own colour" * takes, f'{plain} AND "change" > 0', gains),
            ("loses load", f'{plain} AND "change" < 0', _sized(form, size, LOSS, growth)),
            ("unchanged", f'{plain} AND "change" = 0', marker(shape(form, size - 0.6, GREY))),
            ("closes", "\"event\" = 'closes'", closes),
            ("opens", "\"event\" = 'opens'", opens),
            ("keeps only its salt", "\"event\" = 'salt only'", dome(size + 4)),
            ("houses trucks again", "\"event\" = 'houses trucks'", opens.clone()),
        ):
            rules.append((f"{noun} {text}", f"\"kind\" = '{kind}' AND {test}", symbol))
    set_used_rules(layer, rules)
    _draw_smaller_on_top(layer, growth)
    _label_facilities(
        layer,
        f"""CASE WHEN "event" = 'closes' THEN '{ALARM_RED}' WHEN "event" = 'salt only' THEN '{SALT_TEAL}'
        WHEN "change" > 0 THEN '#12508a'
        WHEN "change" < 0 THEN '#964f00' ELSE '#555b62' END""",
        growth,
    )


def _style_closures(layer: QgsVectorLayer) -> None:
    growth = _growth(layer, "added_cost", 7.0)
    fits = '"added_unserved" <= 0 AND coalesce("room_needed", 0) = 0'
    rules = []
    for kind, noun, form, size in _KINDS:
        for text, test, colour in (
            ("closing saves", f'{fits} AND "added_cost" < 0', GAIN),
            ("closing costs more", f'{fits} AND "added_cost" >= 0', LOSS),
            ("needs room elsewhere", '"added_cost" IS NOT NULL AND "room_needed" > 0', NEEDS_ROOM),
            ("leaves a shortfall", '"added_cost" IS NULL', ALARM_RED),
        ):
            rules.append(
                (f"{noun}: {text}", f"\"kind\" = '{kind}' AND {test}", _sized(form, size, colour, growth))
            )
    set_used_rules(layer, rules)
    _draw_smaller_on_top(layer, growth)
    colour = f"""CASE WHEN "added_cost" IS NULL THEN '{ALARM_RED}' WHEN "kind" = 'repair' THEN '{REPAIR_BLUE}'
        ELSE '{INK}' END"""
    _label_facilities(layer, colour, growth)


def _style_sites(layer: QgsVectorLayer) -> None:
    ring = marker(shape("circle", 7.5, CLEAR, REPAIR_BLUE, 0.4))
    short = marker(shape("diamond", 7.5, CLEAR, ALARM_RED, 0.6))
    set_used_rules(
        layer,
        [
            ("Changes repair facility", '"to_id" IS NOT NULL', ring),
            ("Becomes unserved", '"to_id" IS NULL', short),
        ],
    )
    settings = label_settings('"label"', 7.5, REPAIR_BLUE, italic=True, priority=3, distance=4.2)
    _label_moves(layer, settings)


def _style_links(layer: QgsVectorLayer) -> None:
    rules = []
    for stage, noun, colour, width in (
        ("sector", "garage", INK, 0.3),
        ("repair", "repair facility", REPAIR_BLUE, 0.7),
    ):
        head = QgsMarkerLineSymbolLayer()
        head.setSubSymbol(marker(shape("filled_arrowhead", 2.2 + 2 * width, colour, CLEAR, 0)))
        place_markers(head, "CentralPoint")
        test = f'"stage" = \'{stage}\' AND "change" = '
        rules.append((f"To its new {noun}", test + "'gained'", line(stroke(colour, width), head)))
        rules.append((f"From its old {noun}", test + "'lost'", line(stroke("#8b9199", 0.8 * width, "dash"))))
    set_used_rules(layer, rules)


def _style_sectors(layer: QgsVectorLayer) -> None:
    colour, type = "coalesce(\"colour\", '#9fc5e8')", layer.geometryType()
    if type == POLYGON:
        whole = fill(driven(wash("#d5d8dc", "#4a4f55", 0.3), FillColor=colour))
        pale = f"set_color_part({colour}, 'alpha', 140)"
        part = fill(driven(wash("213,216,220,140"), FillColor=pale), stroke("#4a4f55", 0.3, "dot"))
        short = fill(wash("200,16,46,70", ALARM_RED, 0.7))
    elif type == LINE:
        whole, part = (
            line(driven(stroke(_ANY, 1.0, style), StrokeColor=f"darker({colour}, 165)"))
            for style in ("solid", "dash")
        )
        short = line(stroke(ALARM_RED, 1.2))
    else:
        whole, part = (
            marker(driven(shape(form, 3.0, _ANY, INK, 0.2), FillColor=f"darker({colour}, 130)"))
            for form in ("circle", "semi_circle")
        )
        short = marker(shape("diamond", 3.8, ALARM_RED))
    served = '"to_id" IS NOT NULL AND "share"'
    set_used_rules(
        layer,
        [
            ("Moves, in its new garage's colour", f"{served} > 0.999999", whole),
            ("Moves in part", f"{served} <= 0.999999", part),
            ("Becomes unserved, wholly or in part", '"to_id" IS NULL', short),
        ],
    )
    _label_moves(layer, _sector_labels(layer, 4))


def _style_waits(layer: QgsVectorLayer) -> None:
    def symbol(colour: str, weight: float) -> QgsSymbol:
        if layer.geometryType() == POLYGON:
            return fill(wash(colour, "#4a4f55", 0.3))
        if layer.geometryType() == LINE:
            return line(stroke(colour, 0.4 + 0.3 * weight))
        return marker(shape("circle", 2.4 + 0.7 * weight, colour, INK, 0.2))

    most = max((feature["delay"] or 0.0 for feature in layer.getFeatures()), default=0.0)
    step = next((step for step in (1, 2, 5, 10, 15, 30) if 3 * step >= most), 60)
    bands = (
        (f"Up to {step} min longer", f'"delay" > 0 AND "delay" <= {step}'),
        (f"{step} to {2 * step} min longer", f'"delay" > {step} AND "delay" <= {2 * step}'),
        (f"Over {2 * step} min longer", f'"delay" > {2 * step}'),
    )
    rules = [(text, test, symbol(_DELAYS[n], n + 1)) for n, (text, test) in enumerate(bands)]
    set_used_rules(
        layer,
        [
            ("Becomes unserved, wholly or in part", '"delay" IS NULL', symbol(ALARM_RED, 3)),
            *reversed(rules),
            ("Waits less", '"delay" < 0', symbol("#7fb2e0", 0.5)),
        ],
    )
    settings = _sector_labels(layer, 6)
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    settings.obstacleSettings().setIsObstacle(False)
    drive_labels(settings, Show=f'coalesce("rank" <= {MOST_LABELS}, false) OR @map_scale < {CLOSE_SCALE / 2}')
    set_labels(layer, settings)


def _sector_labels(layer: QgsVectorLayer, priority: int) -> QgsPalLayerSettings:
    settings = label_settings('"label"', 7.5, priority=priority)
    if layer.geometryType() != POLYGON:
        settings.geometryGenerator = "closest_point($geometry, centroid($geometry))"
        settings.geometryGeneratorEnabled = True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    return settings


def _growth(layer: QgsVectorLayer, field: str, most: float) -> str:
    """An expression for the millimetres by which a symbol grows, so that its area follows the field."""
    largest = max((abs(feature[field] or 0.0) for feature in layer.getFeatures()), default=0.0) or 1.0
    return f'{most} * sqrt(abs(coalesce("{field}", 0)) / {largest!r})'


def _sized(form: str, size: float, colour: str, growth: str, **more: str) -> QgsSymbol:
    # A square grows less, as it has more area than a circle of its width.
    rate = 0.75 if form == "square" else 1
    return marker(driven(shape(form, size, colour, INK, 0.25), Size=f"{size} + {rate} * {growth}", **more))


def _draw_smaller_on_top(layer: QgsVectorLayer, growth: str) -> None:
    """So that a garage and a repair facility on one site both show. A square looks larger than a circle."""
    size = f"""{growth} + if("kind" = 'repair', 1.2, 0)"""
    layer.renderer().setOrderBy(QgsFeatureRequest().addOrderBy(size, False).orderBy())
    layer.renderer().setOrderByEnabled(True)


def _label_facilities(layer: QgsVectorLayer, colour: str, growth: str) -> None:
    settings = label_settings('"label"', 8.5, bold=True, priority=10)
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    keys = QgsPalLayerSettings.Property
    for key, expression in ((keys.Color, colour), (keys.LabelDistance, f"2.6 + {growth} / 2")):
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(expression))
    set_labels(layer, settings)


def _label_moves(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    settings.scaleVisibility, settings.minimumScale = layer.featureCount() > MOST_LABELS, CLOSE_SCALE
    settings.obstacleSettings().setIsObstacle(False)
    set_labels(layer, settings)


_STYLERS: dict[str, Callable[[QgsVectorLayer], None]] = {
    "facilities": _style_facilities,
    "sites": _style_sites,
    "links": _style_links,
    "sectors": _style_sectors,
    "closures": _style_closures,
    "road_uses": style_road_uses,
    "road_ends": style_road_ends,
    "road_detours": style_road_detours,
    "best_places": style_best_places,
    "savings": style_savings,
    "waits": _style_waits,
    "programme": style_programme,
    "year_facilities": style_year_facilities,
    "year_sectors": style_year_sectors,
}
