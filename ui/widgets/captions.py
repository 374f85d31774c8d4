"""Where the captions of lines over the map go, so that they hide no facility. Lengths are in pixels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, QSizeF

SYMBOL_RADIUS = 12.0
# The points of a line that a caption may stand by, best first; the gaps that it may leave; its directions.
_ALONG = np.array([1.0, 0.8, 0.6, 0.4])
_GAPS = np.array([3, 15, 28, 45, 70, 100, 150])
_ANGLES = np.radians(np.arange(0, 360, 15))
# What each fault is worth, in pixels of gap.
_HIDES_SYMBOL, _HIDES_LABEL, _HIDES_LINE, _FAR_FROM_END = 1e4, 70.0, 12.0, 60.0


def place_captions(
    lines: Sequence[QLineF],
    sizes: Sequence[QSizeF],
    symbols: Sequence[QPointF],
    labels: Sequence[QRectF],
    frame: QRectF,
) -> list[QRectF | None]:
    """A box in the frame for each line, as near its end as is clear. None for a line that is out of sight.

    A box keeps off the symbols, the lines' ends and the other boxes, and where it can, off labels and lines.
    """
    ends = [end for line in lines for end in (line.p1(), line.p2())]
    taken = [_around(at, SYMBOL_RADIUS) for at in (*symbols, *ends) if frame.contains(at)]
    traces = [_around(line.pointAt(step / 12), 2) for line in lines for step in range(1, 12)]
    boxes: list[QRectF | None] = []
    for line, size in zip(lines, sizes):
        if not any(frame.contains(line.pointAt(along)) for along in np.linspace(0, 1, 21).tolist()):
            boxes.append(None)
            continue
        half = np.array([size.width(), size.height()]) / 2
        centres, cost = _choices(line, half, frame)
        for obstacles, weight in ((taken, _HIDES_SYMBOL), (labels, _HIDES_LABEL), (traces, _HIDES_LINE)):
            cost += weight * _count_overlaps(centres, half, obstacles)
        box = QRectF(QPointF(*(centres[np.argmin(cost)] - half).tolist()), size)
        boxes.append(box)
        taken.append(box.adjusted(-2, -2, 2, 2))
    return boxes


def leader(line: QLineF, box: QRectF) -> QLineF:
    """The shortest stroke from a caption to the outer part of its line, which it shares with no other."""

    def from_box(at: QPointF) -> QLineF:
        x, y = min(max(at.x(), box.left()), box.right()), min(max(at.y(), box.top()), box.bottom())
        return QLineF(QPointF(x, y), at)

    strokes = (from_box(line.pointAt(along)) for along in np.linspace(_ALONG.min(), 1, 25).tolist())
    return min(strokes, key=QLineF.length)


def _choices(line: QLineF, half: np.ndarray, frame: QRectF) -> tuple[np.ndarray, np.ndarray]:
    """Centres for a box of this half size, all within the frame, and the cost of each for being far away."""
    anchors = np.array([line.x1(), line.y1()]) + _ALONG[:, None] * (line.dx(), line.dy())
    ways = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    offsets = _GAPS[:, None, None] * ways + half * np.clip(2 * ways, -1, 1)
    centres = anchors[:, None] + offsets.reshape(-1, 2)
    corners = np.reshape(frame.getCoords(), (2, 2))
    centres = np.clip(centres, corners[0] + half + 1, corners[1] - half - 1)
    gaps = np.linalg.norm(np.maximum(np.abs(centres - anchors[:, None]) - half, 0), axis=2)
    return centres.reshape(-1, 2), (gaps + _FAR_FROM_END * (1 - _ALONG[:, None])).ravel()


def _count_overlaps(centres: np.ndarray, half: np.ndarray, obstacles: Sequence[QRectF]) -> np.ndarray:
    edges = np.array([obstacle.getCoords() for obstacle in obstacles]).reshape(-1, 4)
    meets = ((centres - half)[:, None] < edges[:, 2:]) & ((centres + half)[:, None] > edges[:, :2])
    return meets.all(axis=2).sum(axis=1)


def _around(at: QPointF, radius: float) -> QRectF:
    return QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
