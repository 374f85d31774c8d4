"""Sectors and other sites that were duplicated or pasted, and so brought their demand a second time."""

from __future__ import annotations

import re
from collections.abc import Iterator

from qgis.core import QgsFeature, QgsFeatureRequest, QgsRectangle

from ...engine.tables.values import parse_text
from ...engine.text.numbers import number
from ...engine.text.wording import listed
from ..compat import attribute
from .undo_steps import UndoStep


def describe_copies(step: UndoStep) -> str:
    """A warning if the step added places with the demand and shape of others, and their id, name or position."""
    added = [new for new in step.after(step.added).values() if _demand(new)]
    if not added:
        return ""
    labels, box = {label for new in added for label in _labels(new)}, QgsRectangle()
    for new in added:
        box.combineExtentWith(new.geometry().boundingBox())
    # Shapes are slow to read, so only those that could be an original are.
    plain = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    fids = {old.id() for old in step.layer.getFeatures(plain) if not labels.isdisjoint(_labels(old))}
    fids.update(old.id() for old in step.layer.getFeatures(box.buffered(1e-9)))
    originals = {mark: old for old in step.after(fids - step.added).values() for mark in _marks(old)}
    copies = {new.id(): originals[mark] for new in added for mark in _marks(new) if mark in originals}
    if not copies:
        return ""
    names = listed(list(dict.fromkeys(map(feature_title, copies.values()))))
    return (
        f"Total demand grew by {number(sum(map(_demand, copies.values())))}: the whole demand of {names} was "
        "copied. If the work is shared, lower both demands, or undo this and split the feature."
    )


def feature_title(feature: QgsFeature) -> str:
    return parse_text(attribute(feature, "name")) or parse_text(attribute(feature, "id")) or "a new one"


def _demand(feature: QgsFeature) -> float:
    demand = attribute(feature, "demand")
    return demand if isinstance(demand, (int, float)) else 0.0


def _labels(feature: QgsFeature) -> Iterator[str]:
    """QGIS makes the id of a copy unique by ending it in _1, _2 and so on."""
    id = re.sub(r"_\d+$", "", parse_text(attribute(feature, "id")) or "")
    return filter(None, (id, parse_text(attribute(feature, "name"))))


def _marks(feature: QgsFeature) -> Iterator[tuple[object, ...]]:
    """A copy shares one of these with its original, even if it was moved."""
    shape = feature.geometry()
    corners = shape.constGet().nCoordinates() if feature.hasGeometry() else 0
    places = [shape.boundingBox().toString(6)] if corners else []
    return ((_demand(feature), corners, label) for label in (*places, *_labels(feature)))
