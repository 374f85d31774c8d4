"""Every branch on the version of QGIS or Qt."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsField,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsMarkerLineSymbolLayer,
    QgsTask,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt import QtCore
from qgis.PyQt.QtGui import QFont


def make_field(name: str, type: str) -> QgsField:
    """A field of one of the types `text`, `number`, `integer` and `flag`."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        meta = QtCore.QMetaType.Type
        types = {"text": meta.QString, "number": meta.Double, "integer": meta.Int, "flag": meta.Bool}
    else:
        old = QtCore.QVariant.Type
        types = {"text": old.String, "number": old.Double, "integer": old.Int, "flag": old.Bool}
    return QgsField(name, types[type])


def plain(value: Any) -> Any:
    """An attribute as plain Python: None for NULL, and ISO text for a date."""
    if isinstance(value, QtCore.QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, (QtCore.QDate, QtCore.QDateTime, QtCore.QTime)):
        return value.toString(QtCore.Qt.DateFormat.ISODate) or None
    return value


def attribute(feature: QgsFeature, field: str) -> Any:
    """As plain Python, and None if the layer has lost the field."""
    return plain(feature[field]) if feature.fields().indexOf(field) >= 0 else None


def place_markers(markers: QgsMarkerLineSymbolLayer, where: str) -> None:
    """`where` is such as "FirstVertex"."""
    if Qgis.QGIS_VERSION_INT >= 32400:
        markers.setPlacements(getattr(Qgis.MarkerLinePlacement, where))
    else:
        markers.setPlacement(getattr(QgsMarkerLineSymbolLayer.Placement, where))


def set_label_text(label: QgsLayoutItemLabel, format: QgsTextFormat, font: QFont) -> None:
    """`font` is the same type as `format`, for a QGIS whose layout items take no text format."""
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(format)
    else:
        label.setFont(font)
        label.setFontColor(format.color())


def set_legend_text(legend: QgsLayoutItemLegend, part: Any, format: QgsTextFormat, font: QFont) -> None:
    style = legend.style(part)
    if hasattr(style, "setTextFormat"):
        style.setTextFormat(format)
    else:
        style.setFont(font)
        legend.setLineSpacing(0.4)
    legend.setStyle(part, style)


def task_flags() -> Any:
    """Cancellable, and where QGIS allows it, with no prompt on exit and no desktop notification."""
    flags = QgsTask.Flag.CanCancel
    for name in ("CancelWithoutPrompt", "Silent"):
        if hasattr(QgsTask.Flag, name):
            flags |= getattr(QgsTask.Flag, name)
    return flags


def edits_in_group(layer: QgsVectorLayer) -> bool:
    """Whether the layer is edited and saved together with others, in a transaction group of either kind."""
    if layer.dataProvider().transaction() is not None:
        return True
    return Qgis.QGIS_VERSION_INT >= 32600 and layer.editBuffer().editBufferGroup() is not None
