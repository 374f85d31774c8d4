"""A report's own layers, in the study's styles. They belong to the main thread."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsTextBackgroundSettings,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtXml import QDomDocument

from ...engine.results.analysis_tables import LOAD_CHANGE_TABLE
from ...engine.results.wait_tables import WAIT_TABLE
from ..geometry import POINT, POLYGON
from ..store.format import STORED_TABLES
from ..store.memory import memory_layer
from ..study.study import Study
from ..styles.analyses import style_layer
from ..styles.candidates import draw_candidates_apart
from ..styles.legend import update_garage_legend
from ..styles.parts import CLEAR, drive_labels, fill, label_settings, set_labels, wash
from ..styles.results import add_late_rule
from ..styles.salt import draw_yards_apart, style_reloads
from .backdrop import let_show_through, style_roads
from .map_data import FEW_ON_PAGE, PAGE, LayerData, MapData

# A variable of the map on each garage's page. An id is only ever its value, never part of an expression.
GARAGE_VARIABLE = "depot_planner_garage"
# A property of a layer that is on one map only: how large its symbols and labels are there.
SYMBOL_SCALE = "depot_planner/symbol_scale"
# A property of a layer whose rows are each drawn on one garage's page.
PAGED = "depot_planner/paged"
MOST_LABELLED_MOVES = 4
_LABEL_CHARACTERS = 32
_ON_THIS_PAGE = f'"{PAGE}" = @{GARAGE_VARIABLE}'
_SECTOR_LABEL = r"""concat("name", if("split", '\n' || replace("shares", '% / ', '% /\n'), ''))"""


def shown_styles(study: Study) -> dict[str, str]:
    """The QML of each of the study's layers as the project shows it, by table."""
    styles = {}
    for name, table in STORED_TABLES.items():
        if table.geometry and (layer := study.find_layer(name)):
            document = QDomDocument()
            layer.exportNamedStyle(document)
            styles[name] = document.toString()
    return styles


def report_layer(data: LayerData, maps: MapData) -> QgsVectorLayer:
    """A memory layer that is in no project."""
    table, styles = data.table, maps.styles
    layer = memory_layer(table, data.records)
    if data.role == "changes":
        style_layer(layer, table.name)
        # The tables list the moves, and more than a few labels would hide the map.
        if table.name == WAIT_TABLE.name:
            settings = layer.labeling().settings()
            drive_labels(settings, Show=f'coalesce("rank" < {MOST_LABELLED_MOVES}, false)')
            set_labels(layer, settings)
        elif table.name != LOAD_CHANGE_TABLE.name and len(data.records) > MOST_LABELLED_MOVES:
            layer.setLabelsEnabled(False)
    elif data.role == "roads":
        style_roads(layer)
    elif table.name in styles:
        document, kinds = QDomDocument(), QgsMapLayer.StyleCategory
        document.setContent(styles[table.name])
        layer.importNamedStyle(document, kinds.Symbology | kinds.Labeling | kinds.CustomProperties)
        draw_candidates_apart(layer, table.name)
        draw_yards_apart(layer, table.name)
    elif table.name == "result_reloads":
        style_reloads(layer)
    if table.name == "result_sectors":
        update_garage_legend(layer, data.records)
    if table.name == "result_marked_sectors":
        add_late_rule(layer)
    if data.role == "garages":
        _narrow_to_page(layer, table.name)
    if data.crowded:
        layer.setCustomProperty(SYMBOL_SCALE, 0.68)
        layer.setLabelsEnabled(layer.labelsEnabled() and "sectors" not in table.name)
    if maps.base_layers:
        let_show_through(layer)
    _fit_labels_to_paper(layer)
    layer.setReadOnly(True)
    return layer


def _fit_labels_to_paper(layer: QgsVectorLayer) -> None:
    """A label that is too wide for the paper would not be drawn at all."""
    labeling = layer.labeling()
    for provider in labeling.subProviders() if labeling else ():
        settings = QgsPalLayerSettings(labeling.settings(provider))
        if not settings.autoWrapLength:
            settings.autoWrapLength, settings.useMaxLineLengthForAutoWrap = _LABEL_CHARACTERS, True
        settings.setFormat(_on_a_plate(settings.format()))
        labeling.setSettings(settings, provider)


def _on_a_plate(text: QgsTextFormat) -> QgsTextFormat:
    """A halo is printed as the outline of every letter, which would be most of a PDF's size and time."""
    halo, plate = text.buffer(), QgsTextBackgroundSettings()
    if halo.enabled() and not text.background().enabled():
        plate.setEnabled(True)
        plate.setFillSymbol(fill(wash(halo.color().name(), CLEAR, 0.0)))
        plate.setOpacity(0.78)
        plate.setSize(QSizeF(0.4, 0.0))
        text.setBackground(plate)
        halo.setEnabled(False)
        text.setBuffer(halo)
    return text


def _narrow_to_page(layer: QgsVectorLayer, table: str) -> None:
    whole = QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
    page = QgsRuleBasedRenderer.Rule(None, 0, 0, _ON_THIS_PAGE, "The garage of the page")
    for rule in whole.rootRule().children() if whole else ():
        page.appendChild(rule.clone())
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(page)
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.setCustomProperty(PAGED, True)
    layer.setLabelsEnabled(False)
    if table == "result_sectors":
        set_labels(layer, _sector_labels(layer))


def _sector_labels(layer: QgsVectorLayer) -> QgsPalLayerSettings:
    settings = label_settings(_SECTOR_LABEL, 7.5, priority=7)
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    if layer.geometryType() == POLYGON:
        settings.placement = QgsPalLayerSettings.Placement.Horizontal
    else:
        settings.geometryGenerator = "closest_point($geometry, centroid($geometry))"
        settings.geometryGeneratorEnabled, settings.geometryGeneratorType = True, POINT
    settings.obstacleSettings().setIsObstacle(False)
    shown = QgsProperty.fromExpression(f'{_ON_THIS_PAGE} AND "{FEW_ON_PAGE}" AND "garage" IS NOT NULL')
    settings.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Show, shown)
    return settings
