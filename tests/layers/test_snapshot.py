import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsFeature

from depot_planner.engine import InputError, Pin, PlannerError, read_tables
from depot_planner.layers.compat import make_field
from depot_planner.layers.geometry import point
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import MissingLayers, Study
from depot_planner.layers.travel.metadata import write_facts
from support.paths import DISTRICT2
from support.solving import feature_id, solve_study, type_in_table


def read(study):
    return study.snapshot().read()


def test_the_sample_study_holds_the_tables_it_was_built_from(study):
    network, tables = read(study).network, read_tables(DISTRICT2)
    assert network.garages == tables.garages
    assert network.settings == tables.settings
    assert network.sector_travel.digest == tables.sector_travel.digest
    assert not read(study).solve_problems


@pytest.mark.parametrize("saved", [False, True])
def test_attribute_edits_count_saved_or_not(study, saved):
    type_in_table(study, "repair_facilities", "HIG", "open", False)
    type_in_table(study, "repair_facilities", "LIS", "capacity", 144.58)
    if saved:
        edits.save_edits(study)
    assert solve_study(study).total_cost == pytest.approx(1759.771, abs=0.002)
    assert read(Study(study.path)).network.find("repair", "HIG").open is not saved


def test_added_and_deleted_features_count(study):
    layer = study.layer("sectors")
    layer.startEditing()
    layer.deleteFeature(feature_id(layer, "SEC1"))
    feature = QgsFeature(layer.fields())
    feature["id"], feature["demand"] = "NEW", 2
    layer.addFeature(feature)
    network = read(study).network
    assert network.find("sector", "SEC1") is None
    assert network.find("sector", "NEW").demand == 2.0
    layer.rollBack()
    assert read(study).network.find("sector", "SEC1") is not None


def test_unsaved_changes_to_the_fields_do_not_shift_values(study):
    layer = study.layer("garages")
    layer.startEditing()
    layer.deleteAttribute(layer.fields().indexOf("name"))
    layer.addAttribute(make_field("remark", "text"))
    type_in_table(study, "garages", "GAR39", "capacity", 15.5)
    assert solve_study(study).total_cost == pytest.approx(1719.956, abs=0.002)


def test_a_filter_on_a_layer_does_not_change_the_plan(study):
    assert study.layer("sectors").setSubsetString("\"current_garage\" = 'GAR52'")
    assert solve_study(study).total_cost == pytest.approx(1734.175, abs=0.002)


def test_edits_in_a_duplicated_layer_count_but_not_in_two_at_once(study, project):
    original = study.layer("garages")
    twin = project.addMapLayer(original.clone())
    twin.startEditing()
    twin.changeAttributeValue(feature_id(twin, "GAR43"), twin.fields().indexOf("open"), False)
    assert not read(study).network.find("garage", "GAR43").open
    original.startEditing()
    original.changeAttributeValue(1, twin.fields().indexOf("open"), False)
    with pytest.raises(PlannerError, match="each has unsaved edits"):
        study.snapshot()


def test_inputs_are_checked_again_only_when_a_table_or_the_record_of_travel_changes(study):
    first = read(study)
    solve_study(study)
    assert read(study) is first
    type_in_table(study, "garages", "GAR43", "open", False)
    edited = read(study)
    assert not edited.network.place("garage", "GAR43").open and read(study) is edited
    with closing(sqlite3.connect(study.path)) as db, db:
        write_facts(db, [], tables={"sector": "matrix.csv"})
    assert read(study).travel.metadata.table_titles == {"sector": "matrix.csv"}


def test_travel_is_read_again_only_when_it_changes(study):
    first = read(study).tables["sector_travel"]
    type_in_table(study, "garages", "GAR43", "open", False)
    edits.save_edits(study)
    solve_study(study)
    assert read(study).tables["sector_travel"] is first
    with closing(sqlite3.connect(study.path)) as db, db:
        db.execute("UPDATE sector_travel SET distance = 1.5 WHERE garage = 'GAR39' AND sector = 'SEC1'")
    travel = read(study).network.sector_travel
    assert travel.distance[travel.sources.index("SEC1"), travel.targets.index("GAR39")] == 1.5


@pytest.mark.parametrize(
    ("table", "id", "field", "value", "words"),
    [
        ("garages", "GAR40", "capacity", -3, ["garages", "GAR40", "capacity", "negative", "0 or more"]),
        ("sectors", "SEC7", "demand", "lots", ["sectors", "SEC7", "demand", "not a number"]),
        ("sectors", "SEC7", "demand", None, ["sectors", "SEC7", "demand", "empty"]),
        ("garages", "GAR40", "id", "GAR39", ["garages", "GAR39", "duplicate"]),
        ("other_sites", "OTH10", "id", "GAR39", ["other_sites", "GAR39", "garage has this id"]),
    ],
)
def test_a_bad_value_is_named_and_the_edit_is_kept(study, table, id, field, value, words):
    type_in_table(study, table, id, field, value)
    with pytest.raises(InputError) as raised:
        solve_study(study)
    assert all(word in str(raised.value) for word in words), str(raised.value)
    assert study.layer(table).isModified()


def test_text_that_another_program_put_in_a_number_field_is_not_read_as_zero(study):
    with closing(sqlite3.connect(study.path)) as db, db:
        db.execute("UPDATE garages SET capacity = 'n/a' WHERE id = 'GAR40'")
    with pytest.raises(InputError, match=r"GAR40.*capacity.*n/a"):
        solve_study(study)


def test_a_pin_to_a_closed_or_missing_garage_is_named(study):
    edits.set_pin(study, read(study), Pin("sector", "SEC29", "GAR39"))
    type_in_table(study, "garages", "GAR39", "open", False)
    with pytest.raises(InputError, match="Sector 29 is fixed to Mansfield, which is closed"):
        solve_study(study)
    layer = study.layer("garages")
    layer.deleteFeature(feature_id(layer, "GAR39"))
    with pytest.raises(InputError, match="no garage with the id “GAR39”"):
        solve_study(study)


def test_a_removed_layer_is_named(study, project):
    project.removeMapLayer(study.layer("other_sites"))
    with pytest.raises(MissingLayers, match="Other sites"):
        study.snapshot()


def test_a_moved_garage_has_its_new_position(study):
    layer = study.layer("garages")
    layer.startEditing()
    layer.changeGeometry(feature_id(layer, "GAR39"), point(-72.25, 41.8))
    garage = read(study).network.find("garage", "GAR39")
    assert (garage.lon, garage.lat) == (-72.25, 41.8)


def test_an_unsaved_edit_of_travel_counts_and_a_bad_saved_cell_is_named(study):
    layer = study.layer("sector_travel")
    row = layer.getFeature(5)
    layer.startEditing()
    layer.changeAttributeValue(5, layer.fields().indexOf("distance"), 1.25)
    travel = read(study).network.sector_travel
    assert travel.distance[travel.sources.index(row["sector"]), travel.targets.index(row["garage"])] == 1.25
    layer.rollBack()
    with closing(sqlite3.connect(study.path)) as db, db:
        db.execute("UPDATE sector_travel SET distance = 'far' WHERE fid = 5")
    with pytest.raises(InputError, match=r"row 5.*distance.*far"):
        read(study).solvable()
