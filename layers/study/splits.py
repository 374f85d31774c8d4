"""Splits and merges of sectors: recognising one in an undo step, and giving its features their ids and demand.

They are told by their shapes and not by the tool, so Processing's in-place algorithms and scripts count too.
Every sector that comes out gets an id that was never used. Whatever names the old ids therefore stays true,
and applies again if the step is undone.

An id, name or amount typed in the merge dialog is kept, unless one of the sectors already had that value. A field
that is left empty takes the first value that there is. On QGIS 3.22, a merge in which `fid` is skipped loses the
sector, so it is taken back. In a script that opens no edit command, a split takes several undos.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from qgis.core import QgsDistanceArea, QgsFeature, QgsFeatureRequest, QgsGeometry, QgsSpatialIndex

from ...engine.checks.assumed import regrouped_assumption
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.schema import SHARED_COLUMNS, TABLES
from ...engine.scenarios.regrouping import Regrouping
from ...engine.scenarios.what_ifs import regrouped_demands, todays_demand, unscaled_demand
from ...engine.tables.today import TODAY_FIELD, parse_today
from ...engine.tables.values import IdMatcher, parse_text
from ...engine.text.numbers import number
from ...engine.text.wording import counted, listed
from ..compat import attribute
from ..geometry import LINE, POLYGON, tidy
from .copies import feature_title
from .edits import change_feature
from .undo_steps import UndoStep

# In degrees: about a centimetre.
_TOUCHING = 1e-7
# The part of a shape's size by which it may differ from what it was made of.
_SLACK = 1e-3
_MOST_IDS_JOINED = 3


@dataclass(frozen=True, eq=False)
class Regrouped:
    """A split or merge that was made, with the new sectors' shapes and the garages that served the old ones."""

    regrouping: Regrouping
    geometries: Mapping[str, QgsGeometry]
    garages: set[str]
    description: str


@dataclass(frozen=True, eq=False)
class _Group:
    """The features that went in, as they were, and those that came out."""

    old: list[QgsFeature]
    new: list[QgsFeature]


def regroup(step: UndoStep, used_ids: Callable[[], set[str]]) -> list[Regrouped]:
    """Edit the sectors that came out of the step's splits or merge, if it has any."""
    groups = _find_groups(step)
    if not groups:
        return []
    layer, fresh = step.layer, {feature.id() for group in groups for feature in group.new}
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features = layer.getFeatures(request.setSubsetOfAttributes(["id"], layer.fields()))
    others = {_id(feature) for feature in features if feature.id() not in fresh}
    matcher = IdMatcher(used_ids() | others | {_id(old) for group in groups for old in group.old})
    given = set()

    def unused(ids: Iterator[str]) -> str:
        id = next(id for id in ids if id not in given and matcher.match(id) is None)
        given.add(id)
        return id

    layer.beginEditCommand("Give the new sectors their ids and demand")
    try:
        return [(_split if len(group.old) == 1 else _merge)(step, group, unused) for group in groups]
    finally:
        layer.endEditCommand()


def _find_groups(step: UndoStep) -> list[_Group]:
    if not step.added and not (step.deleted and step.reshaped):
        return []
    before = step.before(step.deleted | step.reshaped)
    if not before:
        return []
    after = step.after(step.added | step.reshaped)
    if len(step.deleted) > 1 and step.reshaped - before.keys() - after.keys() - step.added:
        # QGIS 3.22 gives the merged shape to a feature that does not exist.
        raise PlannerError(
            "QGIS lost the merged sector, so the merge was taken back. Merge again, and do not skip the field “fid”."
        )
    after = {fid: feature for fid, feature in after.items() if feature.hasGeometry()}
    drawn = {fid: feature for fid, feature in before.items() if feature.hasGeometry()}
    return _find_merge(before, after) or _find_splits(drawn, after)


def _find_merge(before: Mapping[int, QgsFeature], after: Mapping[int, QgsFeature]) -> list[_Group]:
    """One feature is left, and it is the union of those that there were."""
    shapes = list(filter(None, (tidy(feature.geometry()) for feature in before.values())))
    if len(after) != 1 or len(before) < 2 or not shapes:
        return []
    (merged,), size = after.values(), _size(QgsGeometry.unaryUnion(shapes))
    same_size = abs(size - _size(merged.geometry())) <= _SLACK * size
    if not same_size or not all(_lies_in(shape, merged.geometry()) for shape in shapes):
        return []
    return [_Group(list(before.values()), [merged])]


def _find_splits(before: Mapping[int, QgsFeature], after: Mapping[int, QgsFeature]) -> list[_Group]:
    """Added features that lie in what another feature lost."""
    lost, index = {}, QgsSpatialIndex()
    for fid, feature in before.items():
        size = _size(feature.geometry())
        left = _size(after[fid].geometry()) if fid in after else 0.0
        if left < size * (1 - 1e-9):
            lost[fid] = size - left
            index.addFeature(fid, feature.geometry().boundingBox())
    pieces = {fid: [after[fid]] if fid in after else [] for fid in lost}
    for piece in (feature for fid, feature in after.items() if fid not in before):
        shape, size = piece.geometry(), _size(piece.geometry())
        near = index.intersects(shape.boundingBox().buffered(_TOUCHING))
        # Routes overlap, so several may hold the piece. It has its parent's values, and fits what that lost.
        ranks = {
            fid: (_likeness(before[fid], piece), lost[fid] >= size * (1 - _SLACK), -abs(lost[fid] - size))
            for fid in sorted(near)
            if _lies_in(shape, before[fid].geometry())
            and not _has_own_demand(piece, before[fid], after.get(fid))
        }
        if ranks:
            parent = max(ranks, key=ranks.__getitem__)
            pieces[parent].append(piece)
            lost[parent] -= size
    return [_Group([before[fid]], new) for fid, new in pieces.items() if len(new) > 1]


def _has_own_demand(piece: QgsFeature, parent: QgsFeature, remainder: QgsFeature | None) -> bool:
    """Whether the user typed a demand for the piece alone, as the form of Fill Ring lets them."""
    demand = attribute(parent, "demand")
    untouched = remainder is not None and attribute(remainder, "demand") == demand
    return untouched and attribute(piece, "demand") not in (None, demand)


def _likeness(parent: QgsFeature, piece: QgsFeature) -> tuple[int, bool]:
    names = [name for name in parent.fields().names() if name not in ("fid", "id")]
    # QGIS makes a copied id unique by adding to it.
    copied_id = _id(piece).startswith(f"{_id(parent)}_") or _id(piece) == _id(parent)
    return sum(attribute(parent, name) == attribute(piece, name) for name in names), copied_id


def _split(step: UndoStep, group: _Group, unused: Callable[[Iterator[str]], str]) -> Regrouped:
    (parent,), sizes = group.old, [_size(piece.geometry()) for piece in group.new]
    ids = [unused(f"{_id(parent) or 'new'}-{n}" for n in count(1)) for _ in group.new]
    regrouping = Regrouping(_demands(group), {id: size / sum(sizes) for id, size in zip(ids, sizes)})
    amounts, name = _amounts(group, regrouping), parse_text(attribute(parent, "name"))
    for n, (id, piece) in enumerate(zip(ids, group.new), 1):
        values = _kept_values(group, piece) | amounts[id] | {"id": id}
        if name and parse_text(attribute(piece, "name")) in (None, name):
            values["name"] = f"{name} ({n})"
        change_feature(step.layer, piece.id(), values)
    text = f"Split {feature_title(parent)} into {counted(len(ids), 'sector')}"
    if (demand := _amount(parent, "demand")) is not None:
        measure = {POLYGON: "area", LINE: "length"}.get(parent.geometry().type(), "number of points")
        text += f", which share its demand of {number(demand)} by {measure}"
    geometries = {id: piece.geometry() for id, piece in zip(ids, group.new)}
    return Regrouped(regrouping, geometries, _garages(group), f"{text}.")


def _merge(step: UndoStep, group: _Group, unused: Callable[[Iterator[str]], str]) -> Regrouped:
    """A value that the user typed in QGIS's dialog, and that none of the sectors had, is kept."""
    (merged,) = group.new

    def typed(field: str) -> bool:
        return attribute(merged, field) not in (None, "", *(attribute(old, field) for old in group.old))

    old_ids = [_id(old) for old in group.old if _id(old)] or ["new"]
    made_unique = any(_id(merged).startswith(f"{old}_") for old in old_ids)
    stem = _id(merged) if typed("id") and not made_unique else _joined(old_ids, "+")
    id = unused(f"{stem}-{n}" if n > 1 else stem for n in count(1))
    regrouping = Regrouping(_demands(group), {id: 1.0})
    sums = {k: v for k, v in _amounts(group, regrouping)[id].items() if k == TODAY_FIELD or not typed(k)}
    values = _kept_values(group, merged) | sums | {"id": id}
    names = list(dict.fromkeys(filter(None, (parse_text(attribute(old, "name")) for old in group.old))))
    if names and not typed("name"):
        values["name"] = _joined(names, " + ")
    change_feature(step.layer, merged.id(), values)
    differing = [
        f"{column.label.lower()} (now {parse_text(values.get(column.name, attribute(merged, column.name)))})"
        for column in TABLES["sectors"].columns
        if column.type not in ("id", "text") and column.name not in SHARED_COLUMNS
        if len({attribute(old, column.name) for old in group.old}) > 1
    ]
    demand = values.get("demand", _amount(merged, "demand"))
    text = f"Merged {listed([feature_title(old) for old in group.old])} into {id}"
    text += "." if demand is None else f", with a demand of {number(demand)}."
    text += f" They differed in {listed(differing)}." if differing else ""
    return Regrouped(regrouping, {id: merged.geometry()}, _garages(group), text)


def _amounts(group: _Group, regrouping: Regrouping) -> dict[str, dict[str, Any]]:
    """Each new sector's part of the old ones' demand and trucks, by id and field."""
    values: dict[str, dict[str, Any]] = {id: {} for id in regrouping.new}
    for field in SHARED_COLUMNS:
        if amounts := [amount for old in group.old if (amount := _amount(old, field)) is not None]:
            for id, part in regrouping.share_out(amounts).items():
                values[id][field] = part
    if any(attribute(old, TODAY_FIELD) for old in group.old):
        rows = [(_amount(old, "demand") or 0.0, attribute(old, TODAY_FIELD)) for old in group.old]
        values = {id: values[id] | fields for id, fields in regrouped_demands(regrouping, rows).items()}
    if any(attribute(old, "assumed") for old in group.old):
        parts = [
            (
                attribute(old, "assumed"),
                unscaled_demand(_amount(old, "demand"), parse_today(attribute(old, TODAY_FIELD))),
            )
            for old in group.old
        ]
        for own in values.values():
            demand = unscaled_demand(own.get("demand"), parse_today(own.get(TODAY_FIELD)))
            own["assumed"] = regrouped_assumption(parts, demand)
    return values


def _kept_values(group: _Group, new: QgsFeature) -> dict[str, Any]:
    """What the old sectors had in the fields that QGIS left empty, as it does with a field that is skipped."""
    names = [column.name for column in TABLES["sectors"].columns if attribute(new, column.name) is None]
    return {
        name: attribute(old, name)
        for old in group.old[::-1]
        for name in names
        if attribute(old, name) is not None
    }


def _joined(words: Sequence[str], mark: str) -> str:
    return mark.join(words if len(words) <= _MOST_IDS_JOINED else [words[0], f"{len(words) - 1} more"])


def _demands(group: _Group) -> dict[str, float]:
    """Today's, where the layer shows a scenario's what-if."""
    return {
        _id(old): todays_demand(_amount(old, "demand") or 0.0, parse_today(attribute(old, TODAY_FIELD)))
        for old in group.old
        if _id(old)
    }


def _garages(group: _Group) -> set[str]:
    return set(filter(None, (parse_text(attribute(old, "current_garage")) for old in group.old)))


def _amount(feature: QgsFeature, field: str) -> float | None:
    value = attribute(feature, field)
    return float(value) if isinstance(value, (int, float)) else None


def _id(feature: QgsFeature) -> str:
    return parse_text(attribute(feature, "id")) or ""


def _size(geometry: QgsGeometry) -> float:
    """Area or length on the ellipsoid, or else the number of points."""
    if geometry.type() not in (POLYGON, LINE):
        return float(len({(vertex.x(), vertex.y()) for vertex in geometry.vertices()}))
    ruler = QgsDistanceArea()
    ruler.setEllipsoid("WGS84")
    return ruler.measureArea(geometry) if geometry.type() == POLYGON else ruler.measureLength(geometry)


def _lies_in(part: QgsGeometry, whole: QgsGeometry) -> bool:
    """Judged by a point inside it and a few along it, since cutting leaves vertices a hair off the old edges."""
    if part.type() == LINE:
        points = [part.interpolate(part.length() * share) for share in (0.01, 0.25, 0.5, 0.75, 0.99)]
    else:
        points = [(tidy(part) or part).pointOnSurface(), QgsGeometry(part.vertexAt(0).clone())]
    return all(point.isEmpty() or 0 <= whole.distance(point) <= _TOUCHING for point in points)
