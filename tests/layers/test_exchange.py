import zipfile

import pytest
from osgeo import ogr

from depot_planner.engine import Cancelled, InputError, Monitor, Pin, PlannerError, read_tables, solve
from depot_planner.layers.exchange.tables import export_study, import_study
from depot_planner.layers.geometry import point
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from support.paths import DISTRICT2
from support.tables import copy_district2, rows_of, write_tables
from support.travel import move_place, read

pytestmark = pytest.mark.usefixtures("project")
both_forms = pytest.mark.parametrize("target", ["tables", "tables.xlsx"])

ODD_TABLES = {
    "garages": "id,name,capacity,open,fid,zip,crew,lon,lat\n"
    "007,'=1+1,0.30000000000000004,no,4,06268,2.5,-72.12345678901234,41.7\n"
    "7,O'Brien <b> é,,yes,5,06269,,-72.3,41.8\n",
    "sectors": 'id,demand,note,wkt\nS1,1,"a, ""b""","LINESTRING (-72.1 41.7, -72.20000000000002 41.75)"\n'
    'S2,2,_x000D_,"MULTILINESTRING ((-72.3 41.7, -72.3 41.8), (-72.4 41.7, -72.4 41.8))"\n',
    "sector_travel": "garage,sector,distance,source,checked\n007,S1,1.5,overview,May\n7,S1,2,,\n7,S2,3,,\n",
    "pins": "stage,from,to,rule,why\nsector,S1,007,forbid,bridge\n",
    "settings": "key,value\ndistance_unit,km\nwhole_sectors,yes\nauthor,me\n",
}


def reimported(study, target):
    warnings = export_study(study.snapshot(), target)
    import_study(target, target.with_name("again.gpkg"))
    return Study(target.with_name("again.gpkg")), warnings


def contents(study):
    tables = {name: study.snapshot().table(name) for name in ODD_TABLES}
    return {
        name: (t.columns, [bytes(shape.asWkb()) for shape in shapes]) for name, (t, shapes) in tables.items()
    }


@both_forms
def test_a_round_trip_changes_nothing(tmp_path, target):
    import_study(write_tables(tmp_path / "in", **ODD_TABLES), tmp_path / "first.gpkg")
    first = Study(tmp_path / "first.gpkg")
    garages = contents(first)["garages"][0]
    assert (garages["id"], garages["name"][0]) == (["007", "7"], "=1+1")
    assert (garages["zip"], garages["crew"]) == (["06268", "06269"], [2.5, None])
    assert contents(reimported(first, tmp_path / target)[0]) == contents(first)


@both_forms
def test_export_sees_unsaved_edits(study, tmp_path, target):
    edits.set_open(study, read(study), "garage", "GAR43", False)
    edits.set_pin(study, read(study), Pin("sector", "SEC29", "GAR39"))
    again, _ = reimported(study, tmp_path / target)
    assert not read(again).network.find("garage", "GAR43").open
    assert read(again).network.fingerprint == read(study).network.fingerprint


def test_rows_that_name_a_deleted_place_are_left_out(study, tmp_path):
    edits.set_pin(study, read(study), Pin("sector", "SEC29", "GAR39"))
    with edits.undo_step(study, "garages", "Delete") as layer:
        layer.deleteFeature(read(study).fid("garage", "GAR39"))
    again, warnings = reimported(study, tmp_path / "out")
    assert {warning.table for warning in warnings} == {"sector_travel", "repair_travel", "equipment", "pins"}
    assert "GAR39" not in read(again).network.sector_travel.targets


def test_added_and_moved_facilities_give_the_same_plan_after_import(study, tmp_path):
    with edits.undo_step(study, "garages", "Add") as layer:
        edits.add_feature(layer, {"id": "NEW", "capacity": 20.0, "open": True}, point(-72.1, 41.6))
    move_place(study, "garages", "GAR43", point(-72.25, 41.5))
    plan = solve(read(study).solvable())
    again, _ = reimported(study, tmp_path / "out")
    assert any(flow.target == "NEW" for flow in plan.sector_flows)
    for network in (read(again).solvable(), read_tables(tmp_path / "out")):
        assert solve(network).total_cost == pytest.approx(plan.total_cost, abs=1e-6)


def test_a_study_with_a_bad_value_can_be_exported_for_correction(study, tmp_path):
    edits.set_capacity(study, read(study), "garage", "GAR39", -1.0)
    export_study(study.snapshot(), tmp_path / "out")
    assert rows_of(tmp_path / "out" / "garages.csv")[1][:3] == ["GAR39", "Mansfield", "-1"]


def test_no_table_of_an_earlier_export_is_left(study, tmp_path):
    folder = write_tables(tmp_path / "out", pins="stage,from,to,rule\nsector,SEC29,GAR39,fix\n", notes="mine")
    assert read(reimported(study, folder)[0]).network.pins == ()
    assert (folder / "notes.csv").read_text() == "mine"


@both_forms
def test_a_cancelled_export_leaves_nothing(study, tmp_path, target):
    done, folder = [0.0], tmp_path / "empty"
    folder.mkdir()
    with pytest.raises(Cancelled):
        export_study(study.snapshot(), folder / target, Monitor(lambda: done[-1] > 0.5, done.append))
    assert list(folder.iterdir()) == []


def test_a_failed_import_leaves_the_old_study(sample_path, tmp_path):
    folder = write_tables(copy_district2(tmp_path), other_sites="id,demand\nO1,lots\n")
    before = sample_path.read_bytes()
    with pytest.raises(InputError, match=r"other_sites, O1 \(row 2\), field “demand”"):
        import_study(folder, sample_path)
    assert sample_path.read_bytes() == before and list(sample_path.parent.iterdir()) == [sample_path]


def test_a_study_replaces_neither_an_open_study_nor_other_data(study, tmp_path):
    ogr.GetDriverByName("GPKG").CreateDataSource(str(tmp_path / "depots.gpkg")).FlushCache()
    for path, words in ((study.path, "is open in QGIS"), (tmp_path / "depots.gpkg", "holds other data")):
        with pytest.raises(PlannerError, match=words):
            import_study(DISTRICT2, path)


def test_curved_and_3d_and_invalid_outlines_are_imported(tmp_path):
    sectors = (
        'id,demand,wkt\nS1,1,"CURVEPOLYGON (CIRCULARSTRING (10 50, 10.1 50, 10 50))"\n'
        'S2,1,"POLYGON Z ((10 50 1, 10.1 50.1 1, 10.1 50 1, 10 50.1 1, 10 50 1))"\n'
    )
    folder = write_tables(tmp_path / "in", garages="id,wkt\nG1,POINT M (10 50 3)\n", sectors=sectors)
    assert import_study(folder, tmp_path / "a.gpkg") == []
    shapes = read(Study(tmp_path / "a.gpkg")).tables["sectors"].geometries
    assert [shape.area() for shape in shapes] == pytest.approx([0.00785, 0.005], rel=0.01)


def write_book(path, sheets):
    """As another program writes it: with a row of titles above the header."""
    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, rows in sheets.items():
        sheet = book.CreateLayer(name)
        for index in range(len(rows[0])):
            sheet.CreateField(ogr.FieldDefn(f"Title {index}"))
        for row in rows:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, cell in enumerate(row):
                feature.SetField(index, cell)
            sheet.CreateFeature(feature)


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_workbook_gives_the_same_network_as_the_files(tmp_path, suffix):
    sheets = {path.stem.replace("_", " ").title(): rows_of(path) for path in DISTRICT2.iterdir()}
    write_book(tmp_path / f"book{suffix}", sheets | {"Notes": [["Anything"]]})
    assert import_study(tmp_path / f"book{suffix}", tmp_path / "a.gpkg") == []
    assert read(Study(tmp_path / "a.gpkg")).network.fingerprint == read_tables(DISTRICT2).fingerprint


def test_a_fault_in_a_sheet_has_the_row_that_excel_shows(tmp_path):
    write_book(tmp_path / "book.xlsx", {"garages": [["id", "capacity"], ["", ""], ["G1", "#DIV/0!"]]})
    with pytest.raises(InputError, match=r"G1 \(row 4\), field “capacity”"):
        import_study(tmp_path / "book.xlsx", tmp_path / "a.gpkg")


def test_a_formula_with_no_saved_value_is_not_read_as_empty(study, tmp_path):
    export_study(study.snapshot(), tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as old, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>5.753</v>", b"<f>5.23*1.1</f><v></v>"))
    with pytest.raises(PlannerError, match="no saved value, such as cell C2"):
        import_study(tmp_path / "book.xlsx", tmp_path / "a.gpkg")


@pytest.mark.parametrize(
    ("name", "words"), [("a.xlsx", "cannot be read as a workbook"), ("a.pdf", "neither")]
)
def test_a_file_of_another_kind_is_named(tmp_path, name, words):
    (tmp_path / name).write_text("not a workbook")
    with pytest.raises(PlannerError, match=words):
        import_study(tmp_path / name, tmp_path / "a.gpkg")
