"""Finding the expression that QGIS's field calculator is applying."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.gui import QgsExpressionBuilderWidget, QgsFieldExpressionWidget
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QApplication, QWidget


def calculator_formula() -> str | None:
    """That of the calculator's dialog, or of the bar in an attribute table. None if it is not clear which."""
    dialog = QApplication.activeModalWidget()
    for builder in of_class(dialog.findChildren(QWidget) if dialog else (), QgsExpressionBuilderWidget):
        return builder.expressionText()
    bars = (widget for widget in QApplication.allWidgets() if widget.objectName() == "mUpdateExpressionText")
    formulas = {
        bar.asExpression()
        for bar in of_class(bars, QgsFieldExpressionWidget)
        if bar.isVisible() and bar.currentText()
    }
    return formulas.pop() if len(formulas) == 1 else None


def of_class(widgets: Iterable[QWidget], type: Any) -> list[Any]:
    """PyQGIS takes some of the widgets that QGIS made for plain QWidgets, so `isinstance` misses them."""
    return [sip.cast(widget, type) for widget in widgets if widget.inherits(type.__name__)]
