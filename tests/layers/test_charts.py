import pytest
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QColor, QFontMetricsF, QImage, QPainter

from depot_planner.layers.results.charts import PAPER, Bar, BarChart, CurveChart, Mark, Point, ticks

FRAME = QRectF(0, 0, 600, 300)
pytestmark = pytest.mark.usefixtures("qgis_app")


def painted(chart):
    """How many pixels have each colour, and the font's metrics."""
    image = QImage(600, 300, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    painter = QPainter(image)
    chart.paint(painter, FRAME)
    metrics = QFontMetricsF(painter.font(), image)
    painter.end()
    pixels = bytes(image.constBits().asarray(600 * 300 * 4))
    return lambda colour: pixels.count(QColor(colour).rgb().to_bytes(4, "little")), metrics


def test_bars_are_in_proportion_on_both_sides_of_zero():
    count, metrics = painted(chart := BarChart([Bar("Saves", (-1.0,)), Bar("Short", (3.0,), alarm=True)]))
    assert count(PAPER.alarm) / count(PAPER.series[0]) == pytest.approx(3, rel=0.15)
    rows = [chart.index_at(metrics, FRAME, QPointF(300, y)) for y in range(300)]
    assert list(dict.fromkeys(rows)) == [None, 0, 1]


def test_a_curve_shows_its_shortfall_and_gives_the_nearest_point():
    chart = CurveChart([Point(2, 5.0, alarm=True), Point(1, 7.0)], marks=[Mark(1.5, "Now")])
    count, metrics = painted(chart)
    assert count(PAPER.alarm) and count(PAPER.series[0])
    assert [chart.index_at(metrics, FRAME, QPointF(x, 100)) for x in (0, 599)] == [1, 0]


@pytest.mark.parametrize(
    "chart", [BarChart([Bar("None", ()), Bar("Zero", (0.0,))]), CurveChart([Point(1, 0.0)])]
)
def test_a_chart_with_no_range_is_still_drawn(chart):
    assert 0 < painted(chart)[0]("white") < 600 * 300


def test_ticks_are_round_and_counts_have_no_fractions():
    assert ticks(0, 1922.3, 5) == [0, 500, 1000, 1500]
    assert ticks(11.9, 13.1, 8, least_step=1) == [12, 13]
