"""Styles of a programme's layers. Those that step through the years take year 0 to be the present calendar year."""

from __future__ import annotations

from datetime import date

from qgis.core import Qgis, QgsDateTimeRange, QgsPalLayerSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ..geometry import LINE, POLYGON
from .inputs import GARAGE_SIZE
from .parts import (
    ALARM_RED,
    CLEAR,
    GREY,
    INK,
    REPAIR_BLUE,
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

_NEWS = "#e0a030"


def calendar_year(year: int) -> int:
    return date.today().year + year


def time_range(first: int, last: int) -> QgsDateTimeRange:
    """From the start of one year of a programme to the end of another."""
    return QgsDateTimeRange(
        *(QDateTime(QDate(calendar_year(y), 1, 1), QTime(0, 0)) for y in (first, last + 1))
    )


def _follow_the_years(layer: QgsVectorLayer) -> None:
    """A feature lasts from the middle of its first year to that of its last, so no time zone can shift it by one."""
    properties = layer.temporalProperties()
    properties.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
    properties.setStartExpression(f'make_datetime({calendar_year(0)} + "from_year", 1, 8, 0, 0, 0)')
    properties.setEndExpression(f'make_datetime({calendar_year(-1)} + "until_year", 12, 24, 0, 0, 0)')
    properties.setIsActive(True)


def style_year_facilities(layer: QgsVectorLayer) -> None:
    size, colour = GARAGE_SIZE + 0.8, f"coalesce(\"colour\", '{REPAIR_BLUE}')"
    housing = '"role" = \'garage\' AND "kind" ='
    symbols = (
        ("Changes or is renewed", '"news"', [shape("circle", size + 4.5, CLEAR, _NEWS, 0.9)]),
        (
            "Garage",
            f"{housing} 'garage'",
            [driven(shape("circle", size, "#9fc5e8", INK, 0.5), FillColor=colour)],
        ),
        ("Repair facility", f"{housing} 'repair'", [shape("diamond", size, REPAIR_BLUE)]),
        ("Salt yard", "\"role\" = 'yard'", [shape("semi_circle", size + 1, "#ffffff", INK, 0.5)]),
        (
            "Closed",
            "\"role\" = 'closed'",
            [
                shape("circle", size - 1, "#ffffff", GREY),
                shape("cross2", size - 1, ALARM_RED, ALARM_RED, 0.6),
            ],
        ),
    )
    set_used_rules(layer, [(text, test, marker(*parts)) for text, test, parts in symbols])
    settings = label_settings('"label"', 8.5, bold=True, priority=10, distance=4.0)
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    drive_labels(settings, Color=f"""if("news", '#964f00', if("role" = 'closed', '#6b7178', '{INK}'))""")
    set_labels(layer, settings)
    _follow_the_years(layer)


def style_year_sectors(layer: QgsVectorLayer) -> None:
    colour, type = "coalesce(\"colour\", '#9fc5e8')", layer.geometryType()
    if type == POLYGON:
        served = fill(driven(wash("#9fc5e8", "#4a4f55", 0.2), FillColor=colour))
        short = fill(wash("200,16,46,70", ALARM_RED, 0.7))
    elif type == LINE:
        served = line(driven(stroke("#4f7aa3", 0.6), StrokeColor=f"darker({colour}, 150)"))
        short = line(stroke(ALARM_RED, 1.2))
    else:
        served = marker(driven(shape("circle", 2.4, "#6f9fcb", INK, 0.2), FillColor=f"darker({colour}, 130)"))
        short = marker(shape("diamond", 3.8, ALARM_RED))
    rules = [
        ("In its garage's colour", '"garage" IS NOT NULL', served),
        ("Falls short", '"garage" IS NULL', short),
    ]
    set_used_rules(layer, rules)
    _follow_the_years(layer)


def style_programme(layer: QgsVectorLayer) -> None:
    actions = (
        ("Renewed", "= 'renew'", shape("diamond", GARAGE_SIZE + 1, _NEWS, INK)),
        ("Closed", "= 'close'", shape("cross2", GARAGE_SIZE, ALARM_RED, ALARM_RED, 0.8)),
        ("Changed or opened", "NOT IN ('renew', 'close')", shape("circle", GARAGE_SIZE, REPAIR_BLUE)),
    )
    set_used_rules(layer, [(text, f'"action" {test}', marker(part)) for text, test, part in actions])
    set_labels(
        layer, label_settings("""'Year ' || "year" || ': ' || "label\"""", 8.5, priority=10, distance=2.6)
    )
