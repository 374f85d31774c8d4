"""A map on a page, with its scale bar and a legend of just what it shows.

A map of changes frames them, with an inset of the whole. With more than 25 garages, maps of the whole study have
smaller symbols, and leave sector links and shares to the garage pages.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Optional
from weakref import WeakKeyDictionary

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsLayerTreeLayer,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsRectangle,
    QgsRenderContext,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...engine.inputs.network import METRES_PER_UNIT
from ..compat import attribute, set_legend_text
from ..geometry import study_crs
from ..results.charts import ticks
from ..store.format import BACKGROUND, INPUT_TABLES, RESULT_TABLES
from ..styles.parts import ALARM_RED, CLEAR, fill, wash
from .backdrop import ROADS
from .composer import GAP, Composer
from .lettering import MUTED, RULE, Type, literal
from .map_data import PAGE
from .map_layers import GARAGE_VARIABLE, PAGED, SYMBOL_SCALE
from .marks import set_svg

# With more garages than this on a map, their colours are left out of its legend.
MOST_COLOURS = 20
SMALLEST_VIEW_METRES = 4000.0
_LEGEND = Type(7)
# The width of a legend that stands beside its map.
_SIDE = 39.0
_SECTORS = RESULT_TABLES["result_sectors"].title
_UNLISTED = (BACKGROUND.title, INPUT_TABLES["sectors"].title, ROADS.title)
_INSET = 36.0
# The garage whose page alone shows a feature, if any, and the position and label of each legend entry that draws it.
_Entries = tuple[Optional[str], list[tuple[int, str]]]
_entries: WeakKeyDictionary[QgsVectorLayer, dict[int, _Entries]] = WeakKeyDictionary()
_NORTH_ARROW = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 44"><g stroke="#1d2329" stroke-linejoin="round">'
    '<path d="M6 11V1l8 10V1" fill="none" stroke-width="1.6"/><path d="M10 15l7 27-7-6z" fill="#1d2329"/>'
    '<path d="M10 15L3 42l7-6z" fill="#fff"/></g></svg>'
)


class Frame(NamedTuple):
    """What all the maps of a report share."""

    crs: QgsCoordinateReferenceSystem
    distance_unit: str
    base_layers: Sequence[QgsMapLayer] = ()


def add_map(
    page: Composer,
    layers: Sequence[QgsVectorLayer],
    extent: QgsRectangle,
    height: float,
    frame: Frame,
    garage: str | None = None,
    fill: bool = False,
) -> QgsLayoutItemMap:
    """`extent` is in longitude and latitude. `height` is the most that the map and its legend may take, and
    with `fill` they take it all.

    The legend stands beside a garage's map, and under any other.
    """
    beside = garage is not None
    width = page.width - (_SIDE + 2 if beside else 0)
    view = QgsCoordinateTransform(study_crs(), frame.crs, page.layout.project()).transformBoundingBox(extent)
    view.grow(max(SMALLEST_VIEW_METRES - max(view.width(), view.height()), 2.0) / 2)
    view.scale(1.22 if beside else 1.1)
    map_height = (
        height if beside or fill else min(height - 12, max(width * view.height() / view.width() + 16, 105))
    )
    # Once the page has a map, each setting of a bar measures that map anew.
    item, bar = _make_map(page, layers, frame, garage), _make_scale_bar(page, frame.distance_unit)
    page.place(item, "map", 0, page.y, width, map_height)
    item.zoomToExtent(view)
    legend = _make_legend(page, item, layers, garage, _SIDE - 9 if beside else page.width / 3 - 14)
    needed = _fit_legend(legend, (1,) if beside else (5, 4, 3, 2), page.width)
    if beside:
        page.place(legend, "legend", width + 2, page.y, _SIDE, needed)
    else:
        map_height = max(min(map_height, height - needed - 1.5), height / 3)
        item.attemptResize(QgsLayoutSize(width, map_height))
        item.zoomToExtent(view)
        page.place(legend, "legend", 0, page.y + map_height + 1.5, width, needed)
    _place_scale_bar(page, bar, item, page.y + map_height)
    _add_north_arrow(page, item)
    for layer in layers:
        if factor := layer.customProperty(SYMBOL_SCALE):
            layer.renderer().setReferenceScale(factor * item.scale())
    page.y += (max(map_height, needed) if beside else map_height + 1.5 + needed) + GAP
    return item


def add_inset(
    page: Composer, item: QgsLayoutItemMap, layers: Sequence[QgsVectorLayer], whole: QgsRectangle
) -> None:
    """A small map of the whole study in a corner of another, with that one's area marked. `whole` is in degrees."""
    view = QgsCoordinateTransform(study_crs(), item.crs(), page.layout.project()).transformBoundingBox(whole)
    shown = view.intersect(item.extent())
    if view.isEmpty() or shown.area() > 0.7 * view.area():
        return
    view.scale(1.1)
    height = min(_INSET * view.height() / view.width(), _INSET)
    corner = item.pagePos().y() + item.rect().height() - height - 1.5
    inset = _make_map(page, layers, Frame(item.crs(), ""), None)
    page.place(inset, "inset", item.rect().width() - _INSET - 1.5, corner, _INSET, height).zoomToExtent(view)
    inset.setFrameStrokeColor(QColor(MUTED))
    inset.overview().setLinkedMap(item)
    inset.overview().setFrameSymbol(fill(wash(CLEAR, ALARM_RED, 0.35)))
    item.addLabelBlockingItem(inset)


def _add_north_arrow(page: Composer, item: QgsLayoutItemMap) -> None:
    arrow = QgsLayoutItemPicture(page.layout)
    page.place(arrow, "north arrow", 2.5, item.pagePos().y() + 2.5, 4.0, 8.8)
    set_svg(arrow, _NORTH_ARROW.encode())
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    arrow.setLinkedMap(item)
    item.addLabelBlockingItem(arrow)


def _make_map(
    page: Composer, layers: Sequence[QgsVectorLayer], frame: Frame, garage: str | None
) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(page.layout)
    item.setCrs(frame.crs)
    item.setLayers([*layers, *frame.base_layers])
    item.setKeepLayerSet(True)
    item.setMapFlags(item.mapFlags() & ~QgsLayoutItemMap.MapItemFlag.ShowPartialLabels)
    item.setLabelMargin(QgsLayoutMeasurement(1.0))
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor(RULE))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    if garage is not None:
        QgsExpressionContextUtils.setLayoutItemVariable(item, GARAGE_VARIABLE, garage)
    return item


def _make_scale_bar(page: Composer, unit: str) -> QgsLayoutItemScaleBar:
    bar = QgsLayoutItemScaleBar(page.layout)
    bar.setStyle("Line Ticks Up")
    units = QgsUnitTypes.DistanceUnit
    bar.setUnits(units.DistanceMiles if unit == "mi" else units.DistanceKilometers)
    bar.setUnitLabel(unit)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setTextFormat(_LEGEND.format())
    bar.setHeight(1.2)
    bar.setLabelBarSpace(0.8)
    bar.setBoxContentSpace(1.2)
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 215))
    return bar


def _place_scale_bar(page: Composer, bar: QgsLayoutItemScaleBar, item: QgsLayoutItemMap, foot: float) -> None:
    bar.setUnitsPerSegment(ticks(0, item.extent().width() / METRES_PER_UNIT[bar.unitLabel()], 16)[1])
    bar.setLinkedMap(item)
    size = bar.minimumSize()
    page.place(bar, "scale", 1.5, foot - size.height() - 1.5, size.width(), size.height())
    item.addLabelBlockingItem(bar)


def _make_legend(
    page: Composer, item: QgsLayoutItemMap, layers: Sequence[QgsVectorLayer], garage: str | None, room: float
) -> QgsLayoutItemLegend:
    """`room` is the width of a label."""
    legend, parts = QgsLayoutItemLegend(page.layout), QgsLegendStyle.Style
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    legend.setLinkedMap(item)
    for part in (parts.SymbolLabel, parts.Subgroup):
        set_legend_text(legend, part, _LEGEND.format(), _LEGEND.font())
    legend.setStyleMargin(parts.Symbol, QgsLegendStyle.Side.Top, 1.0)
    legend.setSymbolWidth(6)
    legend.setSymbolHeight(3)
    legend.setMaximumSymbolSize(4.2)
    legend.setBoxSpace(0.5)
    legend.setColumnSpace(4)
    legend.setSplitLayer(True)
    legend.setBackgroundEnabled(False)
    view = QgsCoordinateTransform(item.crs(), study_crs(), page.layout.project()).transformBoundingBox(
        item.extent()
    )
    # Otherwise the legend works all its settings out again for every entry.
    legend.model().blockSignals(True)
    for layer in sorted(layers, key=lambda layer: layer.name() == _SECTORS):
        entries = {} if layer.name() in _UNLISTED else _drawn_entries(layer, item, view, garage)
        if entries and (layer.name() != _SECTORS or len(entries) <= MOST_COLOURS):
            node = QgsLayerTreeLayer(layer)
            _list_entries(node, entries, room)
            root.addChildNode(node)
    legend.model().blockSignals(False)
    return legend


def _fit_legend(legend: QgsLayoutItemLegend, choices: Sequence[int], width: float) -> float:
    """Give it the first number of columns that fits the width, and return its height."""
    for columns in choices:
        legend.setColumnCount(columns)
        size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
        if size.width() <= width:
            break
    return size.height()


def _drawn_entries(
    layer: QgsVectorLayer, item: QgsLayoutItemMap, view: QgsRectangle, garage: str | None
) -> dict[int, str]:
    """The label of each of the layer's legend entries that a map of this view uses, by position."""
    if layer not in _entries:
        _entries[layer] = dict(_entries_by_feature(layer, item))
    seen = (
        _entries[layer][feature.id()]
        for feature in layer.getFeatures(QgsFeatureRequest(view).setNoAttributes())
    )
    return dict(sorted({entry for page, entries in seen if page in (None, garage) for entry in entries}))


def _entries_by_feature(layer: QgsVectorLayer, item: QgsLayoutItemMap) -> Iterator[tuple[int, _Entries]]:
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    scope = QgsExpressionContextUtils.layerScope(layer)
    scope.setVariable(GARAGE_VARIABLE, None, False)
    context.setExpressionContext(item.createExpressionContext())
    context.expressionContext().appendScope(scope)
    listed = enumerate(renderer.legendSymbolItems())
    entries = {entry.ruleKey(): (index, entry.label()) for index, entry in listed if entry.symbol()}
    paged = layer.customProperty(PAGED)
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        page = attribute(feature, PAGE) or "" if paged else None
        scope.setVariable(GARAGE_VARIABLE, page)
        context.expressionContext().setFeature(feature)
        keys = renderer.legendKeysForFeature(feature, context) & entries.keys()
        yield feature.id(), (page, [entries[key] for key in keys])
    renderer.stopRender(context)


def _list_entries(node: QgsLayerTreeLayer, entries: dict[int, str], room: float) -> None:
    QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(entries))
    for index, label in entries.items():
        lines = _LEGEND.wrap(_LEGEND.shorten(label or node.name(), 1.8 * room), room)
        text = literal("\n".join(lines))
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, index, text)
