"""Styles of the best places for a garage, and of what one would gain at each place. Darker is better."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsFeatureRequest, QgsSymbol, QgsVectorLayer

from ...engine.text.numbers import number
from ..compat import plain
from ..geometry import POLYGON
from .parts import CLEAR, INK, fill, label_settings, marker, set_labels, set_rules, shape, wash

MOST_SHADES = 6
# From the best down. Green gains and orange loses.
_GAINS = ("#00572f", "#1f8645", "#4fb062", "#8ccd87", "#c3e6b4", "#e6f5d8", "#f3faec")
_LOSSES = ("#e08214", "#f5a94e", "#fbc98c", "#fde0b9", "#fdeed9", "#fdf5ea", "#fefaf4")
_NOTHING, _SERVES_LESS, _GOLD = "#e4e4e0", "#e7b6bd", "#ffd21f"


def style_best_places(layer: QgsVectorLayer) -> None:
    rules = [("Best place", '"rank" = 1', marker(shape("star", 7.5, _GOLD, INK, 0.35)))]
    if any(True for _ in layer.getFeatures('"rank" > 1')):
        rules.append(("Next best", '"rank" > 1', marker(shape("star", 5.5, "#ffffff", INK, 0.35))))
    set_rules(layer, *rules)
    labels = label_settings('"label"', 9, "#00401f", bold=True, italic=True, priority=10, distance=4.0)
    # A long label could seem to belong to the next star.
    labels.autoWrapLength, labels.useMaxLineLengthForAutoWrap = 22, True
    set_labels(layer, labels)


def style_savings(layer: QgsVectorLayer) -> None:
    """Classes of round numbers. Where few places gain, or none, those that lose least are told apart too."""

    def symbol(colour: str) -> QgsSymbol:
        if layer.geometryType() == POLYGON:
            return fill(wash(colour, colour, 0.1))
        return marker(shape("circle", 2.2 if layer.featureCount() > 200 else 3.5, colour, CLEAR, 0))

    values = [plain(feature["gain"]) for feature in layer.getFeatures()]
    gains = np.array([value for value in values if value is not None])
    breaks, rules = _breaks(gains), []
    classes = list(zip(breaks[1:], breaks))
    gaining = sum(low >= 0 for low, _ in classes)
    shades = [_GAINS[round(step * 5 / max(gaining - 1, 3))] for step in range(gaining)]
    shades += _LOSSES[3 if gaining else 0 :] + _LOSSES[-1:] * MOST_SHADES
    for (low, high), colour in zip(classes, shades):
        test = f'"gain" > {low!r} AND "gain" <= {high!r}'
        rules.append((f"{_signed(low)} to {_signed(high)}", test, symbol(colour)))
    if len(gains) and gains.min() <= breaks[-1]:
        text = f"{_signed(breaks[-1])} or less" if gains.min() < breaks[-1] else _signed(breaks[-1])
        rules.append((text, f'"gain" <= {breaks[-1]!r}', symbol(_NOTHING)))
    if len(gains) < len(values):
        rules.append(("Leaves demand unserved", '"gain" IS NULL', symbol(_SERVES_LESS)))
    set_rules(layer, *rules)
    layer.renderer().setOrderBy(QgsFeatureRequest().addOrderBy("gain", True, True).orderBy())
    layer.renderer().setOrderByEnabled(True)
    layer.setOpacity(0.8 if layer.geometryType() == POLYGON else 1.0)


def _breaks(gains: np.ndarray) -> list[float]:
    """Round numbers, from one that no gain passes down to 0, or to where a good quarter of the places lie above."""
    if not len(gains):
        return [0.0]
    high, low = float(gains.max()), min(0.0, float(np.quantile(gains, 0.75)))
    low = low if high - low > 1e-6 else float(gains.min())
    if high - low <= 1e-6:
        return [high]
    power = 10.0 ** math.floor(math.log10((high - low) / MOST_SHADES))
    step = next(power * n for n in (1, 2, 2.5, 5, 10) if power * n * MOST_SHADES >= high - low)
    return [round(n * step, 9) for n in range(math.ceil(high / step), math.floor(low / step) - 1, -1)]


def _signed(value: float) -> str:
    return number(value).replace("-", "−")
