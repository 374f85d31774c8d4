"""A legend entry for each garage in the layer of sectors by garage."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsRendererCategory,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from .crowding import depends_on_room
from .results import sector_symbol

# What this module last gave each category. A category that differs from it is the user's, and is left alone.
_GIVEN = "depot_planner/categories"


def update_garage_legend(layer: QgsVectorLayer, sectors: Iterable[Mapping[str, Any]]) -> None:
    """Bring the categories in line with rows of result_sectors, unless the user has another kind of style."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsCategorizedSymbolRenderer) or renderer.classAttribute() != "garage":
        return
    wanted = {row["garage"]: [row["garage_name"], row["colour"]] for row in sectors if row["garage"]}
    given = json.loads(layer.customProperty(_GIVEN, "{}"))
    present = {category.value(): category for category in renderer.categories() if _is_garage(category)}
    if given == wanted and present.keys() >= wanted.keys():
        return
    others = [category for category in renderer.categories() if not _is_garage(category)]
    kept = {
        id: category
        for id, category in present.items()
        if given.get(id) == wanted.get(id) or not _is_as_given(category, given.get(id), layer)
    }
    for id, (name, colour) in wanted.items():
        if id not in kept:
            kept[id] = QgsRendererCategory(id, sector_symbol(layer.geometryType(), colour), name)
    updated = renderer.clone()
    updated.deleteAllCategories()
    for category in sorted(kept.values(), key=lambda category: category.label().casefold()) + others:
        updated.addCategory(category)
    layer.setCustomProperty(_GIVEN, json.dumps(wanted))
    layer.setRenderer(updated)
    layer.triggerRepaint()


def _is_garage(category: QgsRendererCategory) -> bool:
    return isinstance(category.value(), str) and bool(category.value())


def _is_as_given(category: QgsRendererCategory, given: list[str] | None, layer: QgsVectorLayer) -> bool:
    if given is None or category.label() != given[0] or not category.renderState():
        return False
    return _look(category.symbol()) == _look(sector_symbol(layer.geometryType(), given[1]))


def _look(symbol: QgsSymbol) -> tuple:
    """Shrinking plays no part, since the symbols of earlier releases lack it."""
    return symbol.opacity(), [(part.properties(), _is_driven_by_data(part)) for part in symbol]


def _is_driven_by_data(part: QgsSymbolLayer) -> bool:
    driven = part.dataDefinedProperties()
    active = (driven.property(key) for key in driven.propertyKeys() if driven.isActive(key))
    return not all(depends_on_room(property.asExpression()) for property in active)
