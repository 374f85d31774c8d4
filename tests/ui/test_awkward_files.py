"""Files that are read rightly or refused by name, and never misread in silence."""

import zipfile

import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from depot_planner.engine import PlannerError, solve
from depot_planner.engine.plans.monitor import UNWATCHED
from depot_planner.engine.tables.table import Table
from depot_planner.layers.exchange.tables import import_study
from depot_planner.layers.exchange.workbooks import write_workbook
from depot_planner.layers.study.project import attach_study
from depot_planner.layers.study.study import Study
from depot_planner.layers.travel.from_table import TableChoice, TableOptions
from depot_planner.layers.travel.layer_reader import LayerReader
from depot_planner.ui.processing.createstudy import CreateStudy
from support.paths import ROOT
from support.travel import read

pytestmark = pytest.mark.usefixtures("project")
CASES = ROOT / "tests" / "cases"
SECTORS = CASES / "dms_false_crs" / "sectors.geojson"


class Log(QgsProcessingFeedback):
    warnings = ""

    def pushWarning(self, text):
        self.warnings += text


@pytest.fixture
def create(run_algorithm, tmp_path):
    def create(garages, sectors=SECTORS):
        log, output = Log(), tmp_path / "study.gpkg"
        run_algorithm(
            CreateStudy,
            log,
            GARAGES=garages,
            SECTORS=sectors,
            DISTANCE_UNIT=1,
            DETOUR_FACTOR=1,
            OUTPUT=output,
        )
        return read(Study(output)).network, log.warnings

    return create


def saved(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def workbook(path, far_cell):
    """With a cell at the far right of the first garage's row."""
    garages = Table("garages", {"id": ["G", "H"], "lon": [-72.5, -72.4], "lat": [41.5, 41.5]}, [1, 2])
    sectors = Table("sectors", {"id": ["S"], "demand": [1.0], "lon": [-72.5], "lat": [41.6]}, [1])
    write_workbook(plain := path.with_name("plain.xlsx"), [garages, sectors])
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).decode().replace('</row><row r="3">', f'{far_cell}</row><row r="3">')
            )
    return path


@pytest.mark.parametrize("cell", ['<c r="XFD2" s="1"/>', '<c r="XFD2" s="1"></c>'])
def test_a_formatted_empty_cell_far_to_the_right_changes_nothing(tmp_path, cell):
    assert import_study(workbook(tmp_path / "book.xlsx", cell), tmp_path / "study.gpkg") == []
    assert [garage.id for garage in read(Study(tmp_path / "study.gpkg")).network.garages] == ["G", "H"]


@pytest.mark.parametrize("cell", ['<c r="XFD2"><v>1</v></c>', "<c><broken></c>"])
def test_a_sheet_that_gdal_cannot_read_whole_is_refused(tmp_path, create, cell):
    path = workbook(tmp_path / "book.xlsx", cell)
    with pytest.raises(PlannerError, match=r"“garages” of book\.xlsx could not be read whole"):
        import_study(path, tmp_path / "study.gpkg")
    with pytest.raises(QgsProcessingException, match="could not be read whole"):
        create(f"{path}|layername=garages")


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_shapefile_that_was_cut_short_is_refused(tmp_path, project, create, suffix):
    rows = "".join(f"S{n},-72.5,41.{n + 500}\n" for n in range(200))
    source = saved(tmp_path / "s.csv", f"id,x,y\n{rows}")
    layer = QgsVectorLayer(f"{source.as_uri()}?xField=x&yField=y&crs=EPSG:4326", "s", "delimitedtext")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "ESRI Shapefile"
    QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(tmp_path / "s.shp"), project.transformContext(), options
    )
    whole = source.with_suffix(suffix).read_bytes()
    source.with_suffix(suffix).write_bytes(whole[: len(whole) // 2])
    with pytest.raises(QgsProcessingException, match="could not be read whole"):
        create(CASES / "dms_false_crs" / "garages.csv", tmp_path / "s.shp")


@pytest.mark.parametrize(
    ("encoding", "separator", "title"),
    [
        ("utf-16", "\t", ""),
        ("utf-16", ",", ""),
        ("utf-16-le", ",", ""),
        ("utf-16-be", ";", ""),
        ("cp1252", ";", ""),
        ("utf-8", ",", "Our depots,,\r\n\r\n"),
    ],
)
def test_create_study_reads_a_csv_file_however_it_was_saved(tmp_path, create, encoding, separator, title):
    text = 'Depot No,name,cap,lon,lat\r\n007,Hébert,"1;500",-72.5,41.5\r\n8,B,"1;250.5",-72.4,41.5\r\n'
    text = title + text.translate(str.maketrans(",;", f"{separator},"))
    network, warnings = create(saved(tmp_path / "dépôts #1.csv", text, encoding))
    assert [(g.id, g.name, g.capacity) for g in network.garages] == [
        ("007", "Hébert", 1500),
        ("8", "B", 1250.5),
    ]
    assert ("Windows-1252" in warnings) == (encoding == "cp1252")


def test_a_csv_file_that_cannot_be_read_is_refused_with_the_reason(tmp_path):
    path = workbook(tmp_path / "garages.csv", "")
    valid, reason = (
        CreateStudy().create().checkParameterValues({"GARAGES": str(path)}, QgsProcessingContext())
    )
    assert not valid and "a workbook with a CSV name" in reason


def test_an_empty_csv_file_is_called_so(tmp_path):
    parameters = {"GARAGES": str(saved(tmp_path / "garages.csv", ""))}
    assert (
        "garages.csv is empty"
        in CreateStudy().create().checkParameterValues(parameters, QgsProcessingContext())[1]
    )


def test_a_row_of_totals_does_not_become_a_sector(tmp_path, create):
    garages = saved(tmp_path / "garages.csv", "id,lon,lat\nG,0.1,0.1\n")
    sectors = saved(
        tmp_path / "sectors.csv", "id,demand,lon,lat\nA,1,0.1,0.2\nB,2,0.2,0.1\nTotal,3,0.3,0.3\n"
    )
    with pytest.raises(QgsProcessingException, match=r"Total.*row of totals"):
        create(garages, sectors)


def test_degrees_minutes_and_seconds_are_read(create):
    network, warnings = create(CASES / "dms_false_crs" / "garages.csv")
    assert (solve(network).sector_flows[0].distance, warnings) == (pytest.approx(11.1, abs=0.01), "")


def test_a_bad_coordinate_is_one_fault_and_does_not_blame_the_crs(tmp_path, create):
    with pytest.raises(QgsProcessingException, match="“north” is not a number") as raised:
        create(saved(tmp_path / "garages.csv", "id,lat,lon\nG,north,-72.5\n"))
    assert len(str(raised.value).strip().splitlines()) == 1


def test_the_folders_of_a_kml_file_that_were_not_read_are_named(create):
    folder = CASES / "first_sublayer"
    _, warnings = create(folder / "garages.geojson", folder / "routes.kml")
    assert "(North and South), and only “North” was read" in warnings
    network, warnings = create(folder / "garages.geojson", f"{folder / 'routes.kml'}|layername=South")
    assert [sector.id for sector in network.sectors] == ["South route"] and "was read" not in warnings


@pytest.mark.parametrize(
    ("case", "cause"), [("metres", "look like metres"), ("zero", "is 0 km, but the two are 56.7 km")]
)
def test_imported_travel_is_checked_against_straight_lines(tmp_path, case, cause):
    (warning,) = import_study(CASES / "table_units" / case, tmp_path / "study.gpkg")
    assert cause in warning.fault
    assert warning in read(Study(tmp_path / "study.gpkg")).problems


def test_travel_from_a_table_or_typed_into_the_study_is_checked_too(tmp_path, project):
    import_study(CASES / "table_units" / "zero", tmp_path / "study.gpkg")
    study = attach_study(tmp_path / "study.gpkg", project)

    def from_table(case):
        layer = QgsVectorLayer(str(CASES / "table_units" / case / "sector_travel.csv"), "Trips", "ogr")
        choice = TableChoice(LayerReader.of_layer(layer), TableOptions("garage", "sector", "distance"))
        return choice.make(read(study).travel, True, UNWATCHED)

    with pytest.raises(PlannerError, match=r"Trips.*look like metres"):
        from_table("metres")
    assert "Trips, S to H, field “distance”: Its distance is 0 km" in from_table("zero").cautions[0]

    layer = study.layer("sector_travel")
    layer.startEditing()
    row, field = next(layer.getFeatures("distance = 0")).id(), layer.fields().indexOf("distance")
    layer.changeAttributeValue(row, field, 70)
    assert read(study).problems == ()
    layer.changeAttributeValue(row, field, 70_000)
    assert "is 70,000 km" in read(study).problems[0].fault
    layer.rollBack()
    study.detach()
