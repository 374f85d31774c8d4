"""The style and form that each table of a new study gets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..store.format import INPUT_TABLES, STORED_TABLES, StoredTable
from ..store.memory import memory_layer
from . import inputs, results
from .candidates import draw_candidates_apart
from .forms import set_form
from .salt import draw_yards_apart, style_reloads


def styled_memory_layer(table: StoredTable, sector_type: str) -> QgsVectorLayer:
    """An empty layer in the table's default style. `sector_type` is such as "MultiPolygon"."""
    layer = memory_layer(replace(table, fields={"fid": "integer"} | STORED_TABLES[table.name].fields))
    stylers: dict[str, Callable[[QgsVectorLayer], None]] = {
        "garages": inputs.style_garages,
        "repair_facilities": inputs.style_repair_facilities,
        "other_sites": inputs.style_other_sites,
        "sectors": inputs.style_input_sectors,
        "pins": inputs.style_pins,
        "background": inputs.style_background,
        "result_unserved": results.style_unserved,
        "result_facilities": results.style_facilities,
        "result_repair_links": results.style_repair_links,
        "result_reloads": style_reloads,
        "result_sector_links": partial(results.style_sector_links, sectors_are_lines="Line" in sector_type),
        "result_marked_sectors": results.style_marked_sectors,
        "result_sectors": results.style_sectors,
        "result_territories": partial(
            results.style_territories, sectors_are_polygons="Polygon" in sector_type
        ),
    }
    if table.geometry:
        stylers[table.name](layer)
        draw_candidates_apart(layer, table.name)
        draw_yards_apart(layer, table.name)
    if table.name in INPUT_TABLES:
        set_form(layer, table.name)
    else:
        layer.setReadOnly(True)
    return layer


def default_style(table: StoredTable, sector_type: str) -> str:
    """As QML. It comes from a memory layer so that nothing holds the new file open."""
    document = QDomDocument()
    layer = styled_memory_layer(table, sector_type)
    layer.exportNamedStyle(document)
    return document.toString()
