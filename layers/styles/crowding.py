"""Symbols that shrink, and labels that wait, where the garages stand close together on the screen or page.

Under 13 mm apart, as when a laptop shows a whole state, links and sectors fade and garages' names are plain, which
leaves territories, facilities and alarms to be seen. Split labels need about 12 mm, or 17 mm where sectors are
lines or points. The layer variable `depot_planner_spacing` holds the garages' usual distance in metres.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.core import QgsExpressionContextUtils, QgsMarkerSymbol, QgsPointXY, QgsVectorLayer

from ...engine.siting.places import usual_spacing
from .parts import driven

_SPACING = "depot_planner_spacing"
# Millimetres between neighbouring garages at the map's scale. Ample where the spacing is not known.
_ROOM = f"coalesce(to_real(@{_SPACING}) * 1000 / @map_scale, 1000)"
FULL_SIZE_ROOM = 16
# With less room than this, as when a laptop shows a whole state, all but facilities and alarms steps back.
CROWDED_ROOM = 13


def given_room(millimetres: float) -> str:
    """An expression that is true where neighbouring garages are at least this far apart."""
    return f"{_ROOM} >= {millimetres}"


def when_crowded(value: object, otherwise: object = "NULL") -> str:
    """An expression. NULL leaves the symbol's or label's own setting, so a user can change that."""
    return f"if({given_room(CROWDED_ROOM)}, {otherwise}, {value})"


def depends_on_room(expression: str) -> bool:
    return f"@{_SPACING}" in expression


def shrinking(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
    """With room, the symbol's own size holds, so a user can change it."""
    for part in symbol:
        shrunk = f"{part.size()} * max(0.4, {_ROOM} / {FULL_SIZE_ROOM})"
        driven(part, Size=f"if({given_room(FULL_SIZE_ROOM)}, NULL, {shrunk})")
    return symbol


def garage_spacing(garages: Iterable[QgsPointXY]) -> float | None:
    """The median distance in metres from a garage to the next."""
    return usual_spacing(np.array([(at.x(), at.y()) for at in garages]).reshape(-1, 2))


def set_spacing(layer: QgsVectorLayer, metres: float | None) -> None:
    if metres is not None:
        QgsExpressionContextUtils.setLayerVariable(layer, _SPACING, str(round(metres)))
