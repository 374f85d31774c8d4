"""Spatial indexes, changed fields and forms."""

import shutil

import pytest
from qgis.core import QgsFeatureRequest, QgsVectorLayer, QgsVectorLayerUtils

from depot_planner.engine import InputError
from depot_planner.layers.compat import make_field
from depot_planner.layers.geometry import point
from depot_planner.layers.scenarios.regrouping import follow_regroupings
from depot_planner.layers.store import geopackage
from depot_planner.layers.study import edits
from depot_planner.layers.study.project import attach_study
from depot_planner.layers.study.reactions import EditReactions
from depot_planner.layers.styles.forms import mend_form
from support.editing import tool_step
from support.paths import ROOT
from support.solving import feature_id, solve_study, type_in_table
from support.travel import read


def indexed_right(study, table):
    """Whether the table's index has just the box of each of its features."""
    with geopackage.transaction(study.path) as db:
        index = {
            id: box for id, *box in db.execute(f"SELECT id, minx, miny, maxx, maxy FROM rtree_{table}_geom")
        }
    layer = QgsVectorLayer(f"{study.path}|layername={table}")
    boxes = {f.id(): f.geometry().boundingBox() for f in layer.getFeatures() if f.hasGeometry()}
    wanted = {fid: [b.xMinimum(), b.yMinimum(), b.xMaximum(), b.yMaximum()] for fid, b in boxes.items()}
    return index == {fid: pytest.approx(box, abs=1e-4) for fid, box in wanted.items()}


def test_the_form_of_an_older_project_lets_pasted_text_through_but_no_negative_number(study):
    layer = study.layer("garages")
    index, row = layer.fields().indexOf("fixed_cost"), next(layer.getFeatures())
    layer.setConstraintExpression(index, 'coalesce("fixed_cost", 0) >= 0')
    mend_form(layer, "garages")
    for value, allowed in (("$2,500", True), (-1.0, False)):
        row[index] = value
        assert QgsVectorLayerUtils.validateAttribute(layer, row, index)[0] == allowed


def test_our_writes_keep_a_spatial_index_right_on_any_table(study):
    solve_study(study)
    spatial = [layer for layer in study.layers() if layer.isSpatial()]
    assert all(layer.dataProvider().createSpatialIndex() for layer in spatial)
    type_in_table(study, "garages", "GAR43", "open", False)
    assert solve_study(study).total_cost == pytest.approx(1893.989, abs=0.002)
    with geopackage.transaction(study.path, write=True) as db:
        geopackage.update(db, "other_sites", 1, {"geom": geopackage.to_blob(point(0, 0))})
        geopackage.update(db, "other_sites", 2, {"geom": None})
    assert [name for name in map(study.table_of, spatial) if not indexed_right(study, name)] == []
    links = study.layer("result_sector_links")
    assert (
        len(list(links.getFeatures(QgsFeatureRequest(links.extent().buffered(1)))))
        == links.featureCount()
        > 100
    )


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(("field", "renamed"), [("capacity", True), ("open", False)])
def test_a_renamed_or_deleted_field_is_not_taken_for_an_empty_one(study, field, renamed, saved):
    with tool_step(study.layer("garages"), "Change a field") as layer:
        index = layer.fields().indexOf(field)
        assert layer.renameAttribute(index, "size") if renamed else layer.deleteAttribute(index)
    if saved:
        edits.save_edits(study)
    with pytest.raises(InputError, match=f"garages, field “{field}”: This field was renamed or deleted"):
        read(study).solvable()
    with tool_step(layer, "Mend it"):
        index = layer.fields().indexOf("size")
        assert (
            layer.renameAttribute(index, field) if renamed else layer.addAttribute(make_field(field, "flag"))
        )
    assert solve_study(study).total_cost == pytest.approx(1734.175, abs=0.002)


def test_a_calculation_whose_formula_is_not_known_is_warned_of(study):
    reactions, warnings = EditReactions(study, lambda: None, follow_regroupings), []
    reactions.warned.connect(warnings.append)
    for name, value in (("Attribute changed", True), ("Field calculator", False), ("Field calculator", True)):
        with tool_step(study.layer("garages"), name) as layer:
            layer.changeAttributeValue(feature_id(layer, "GAR43"), layer.fields().indexOf("open"), value)
    reactions.stop()
    assert len(warnings) == 1 and "even 'no'" in warnings[0]


def test_a_study_of_format_1_gets_today_s_forms_and_the_field_that_it_had_lost(project, tmp_path):
    path = shutil.copy(ROOT / "tests" / "fixtures" / "format_1.gpkg", tmp_path / "old.gpkg")
    old = QgsVectorLayer(f"{path}|layername=sectors")
    assert old.editorWidgetSetup(0).type() == "Hidden"
    assert old.dataProvider().deleteAttributes([old.fields().indexOf("rentals")])
    del old
    study = attach_study(path, project)
    EditReactions(study, lambda: None, follow_regroupings).stop()
    assert read(study).solvable()
    sectors, garages, pins = map(study.layer, ("sectors", "garages", "pins"))
    assert "Hidden" not in {field.editorWidgetSetup().type() for field in sectors.fields()}
    assert {c.name for c in sectors.attributeTableConfig().columns() if c.hidden and c.name} == {
        "fid",
        "today",
    }
    assert garages.fields().field("candidate").editorWidgetSetup().type() == "CheckBox"
    assert study.layer("service_classes").fields().field("class").alias() == "Service class"
    blank = QgsVectorLayerUtils.createFeature(pins)
    assert all(
        QgsVectorLayerUtils.validateAttribute(pins, blank, n)[0] for n in range(1, pins.fields().count())
    )
    study.detach()
