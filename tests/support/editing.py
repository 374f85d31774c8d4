"""Splitting and merging sectors with the calls that QGIS's tools make."""

import warnings
from contextlib import contextmanager

from qgis.core import Qgis, QgsGeometry, QgsPointXY, QgsVectorLayerUtils

from support.solving import feature_id


@contextmanager
def tool_step(layer, name):
    """With no name, the edits come in no step, as a script's do."""
    layer.startEditing()
    if name:
        layer.beginEditCommand(name)
    yield layer
    if name:
        layer.endEditCommand()


def split(study, id, across=0.5, name="Features split"):
    """Cut a sector from north to south, at a share of its width. With no id, cut all that lie on the first's cut."""
    layer = study.layer("sectors")
    fid = feature_id(layer, id) if id else next(layer.getFeatures()).id()
    box = layer.getFeature(fid).geometry().boundingBox()
    x = box.xMinimum() + across * box.width()
    layer.selectByIds([fid] if id else [])
    with tool_step(layer, name), warnings.catch_warnings():
        # Python reaches only the deprecated form on QGIS 3.22.
        warnings.simplefilter("ignore", DeprecationWarning)
        outcome = layer.splitFeatures([QgsPointXY(x, box.yMinimum() - 1), QgsPointXY(x, box.yMaximum() + 1)])
        assert outcome == Qgis.GeometryOperationResult.Success
    layer.removeSelection()


def merge(study, *ids, in_place=False, **typed):
    """With the first sector's values and no id, as the dialog starts. QGIS may keep the first feature or add one."""
    layer = study.layer("sectors")
    features = [layer.getFeature(feature_id(layer, id)) for id in ids]
    union = QgsGeometry.unaryUnion([feature.geometry() for feature in features if feature.hasGeometry()])
    union.convertToMultiType()
    values = dict(zip(layer.fields().names(), features[0].attributes())) | {"id": None} | typed
    by_index = {layer.fields().indexOf(name): value for name, value in values.items() if name != "fid"}
    with tool_step(layer, "Merged features"):
        merged = QgsVectorLayerUtils.createFeature(layer, union, by_index)
        assert layer.deleteFeatures([feature.id() for feature in features[in_place:]])
        if in_place:
            assert layer.changeGeometry(features[0].id(), union)
            assert layer.changeAttributeValues(features[0].id(), by_index)
        else:
            assert layer.addFeature(merged)
