import itertools

import numpy as np
import pytest
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, QSizeF

from depot_planner.ui.widgets.captions import place_captions

FRAME, SIZE = QRectF(0, 0, 740, 630), QSizeF(190, 18)


@pytest.mark.parametrize("garage_count", [5, 55])
def test_captions_are_in_sight_and_cover_neither_a_garage_nor_each_other(garage_count):
    random = np.random.default_rng(garage_count)
    for _ in range(15):
        sector, *garages = (QPointF(*at) for at in random.uniform(10, 620, (garage_count + 1, 2)).tolist())
        lines = sorted((QLineF(sector, garage) for garage in garages), key=QLineF.length)[:4]
        boxes = place_captions(lines, [SIZE] * 4, garages, [], FRAME)
        assert all(map(FRAME.contains, boxes))
        assert not any(box.adjusted(-8, -8, 8, 8).contains(at) for box in boxes for at in (sector, *garages))
        assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


def test_a_caption_stands_by_its_garage_and_off_the_garages_name():
    line = QLineF(300, 400, 300, 200)
    (first,) = place_captions([line], [SIZE], [], [], FRAME)
    (second,) = place_captions([line], [SIZE], [], [first], FRAME)
    assert not second.intersects(first)
    assert all(box.adjusted(-30, -30, 30, 30).contains(line.p2()) for box in (first, second))


def test_only_a_line_that_can_be_seen_has_a_caption():
    leaving, away = QLineF(300, 300, 5000, 300), QLineF(900, 0, 5000, 300)
    boxes = place_captions([leaving, away], [SIZE] * 2, [], [], FRAME)
    assert FRAME.contains(boxes[0]) and boxes[1] is None
