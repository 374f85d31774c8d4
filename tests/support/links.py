"""Clicking a link in a label with the mouse."""

from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication


def follow_link(label, target):
    hovered, none = [], Qt.MouseButton.NoButton
    connection = label.linkHovered.connect(hovered.append)
    points = (QPoint(x, y) for y in range(4, label.height(), 6) for x in range(4, label.width(), 8))
    for point in points:
        move = QMouseEvent(QEvent.Type.MouseMove, QPointF(point), none, none, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(label, move)
        if hovered[-1:] == [target]:
            label.linkHovered.disconnect(connection)
            QTest.mouseClick(label, Qt.MouseButton.LeftButton, pos=point)
            return
    raise AssertionError(f"no link to “{target}” in {label.text()}")
