"""The `phasing` algorithm, and its scenario in Solve, Compare, the export and the reports."""

import pytest
from qgis.core import QgsVectorLayer

from depot_planner.engine import read_tables
from depot_planner.layers.exchange.tables import import_study
from depot_planner.layers.scenarios.case import review_named
from depot_planner.layers.study.study import Study
from depot_planner.ui.processing.compare import Compare
from depot_planner.ui.processing.exporttables import ExportTables
from depot_planner.ui.processing.importtables import ImportTables
from depot_planner.ui.processing.phasing import PhaseChanges
from depot_planner.ui.processing.report import MakeReport
from depot_planner.ui.processing.solve import Solve
from support.report_files import pdf_pages, sheets

TABLES = {
    "garages": "id,name,lon,lat,capacity,fixed_cost,sale_value,renewal_cost,renewal_year,expand_cost,room_cost\n"
    "A,Ash,-72.6,44.3,1,10000,40000,500000,4,,\nB,Birch,-72.55,44.3,1,10000,,,,3000,140000",
    "sectors": "id,lon,lat,demand,current_garage\na,-72.61,44.3,1,A\nb,-72.54,44.3,1,B",
    "sector_travel": "garage,sector,distance,time\nA,a,1,0.1\nB,a,4,0.4\nA,b,4,0.4\nB,b,1,0.1",
    "pins": "stage,from,to,rule\nsector,a,A,fix",
    "settings": "key,value\ndistance_unit,km\ncost_unit,USD per year\nsector_cost_per_distance,10\n"
    "sector_trips,500\nyears,10\ndiscount_rate,5",
}
BY_HAND = -8000 * sum(1.05**-year for year in range(5, 11)) + (40_000 + 500_000 - 140_000) * 1.05**-4


def study_of(run_algorithm, folder, **tables):
    (folder / "tables").mkdir()
    for name, text in (TABLES | tables).items():
        (folder / "tables" / f"{name}.csv").write_text(text)
    run_algorithm(ImportTables, FOLDER=folder / "tables", OUTPUT=folder / "study.gpkg")
    return folder / "study.gpkg"


def test_a_schedule_is_saved_with_its_pin_and_reported_as_a_programme(run_algorithm, tmp_path):
    path = study_of(run_algorithm, tmp_path)
    found = run_algorithm(PhaseChanges, STUDY=path, NAME="Later", OUTPUT=tmp_path / "programme.gpkg")
    assert (found["STATUS"], found["GAP"], found["SCENARIO"]) == ("optimal", 0, "Later")
    assert found["NPV"] == pytest.approx(BY_HAND)
    compared = run_algorithm(Compare, STUDY=path, SCENARIO_B="Later")
    assert [compared["DECISION_NPV"], compared["NPV"]] == pytest.approx([BY_HAND, BY_HAND])
    layer = QgsVectorLayer(str(tmp_path / "programme.gpkg"))
    rows = [(f["year"], f["id"], f["action"], f["capital"], f["waiting"]) for f in layer.getFeatures()]
    assert rows == [(4, "A", "close", -40_000, 1), (4, "B", "room", 140_000, 1)]
    assert len(review_named(Study(path).snapshot().read(), "Later").inputs.network.pins) == 1

    for name, kind in (("book.xlsx", 0), ("full.pdf", 0), ("brief.pdf", 1)):
        run_algorithm(MakeReport, STUDY=path, SCENARIOS="Later", OUTPUT=tmp_path / name, KIND=kind)
    assert [
        (row["Year"], row["What is done"], row["Capital (USD)"], row["Who waits longer from then on"])
        for row in sheets(tmp_path / "book.xlsx")["Programme"]
    ] == [(4, "Close Ash", -40_000, "a, by 18 min"), (4, "Add 1 bay at Birch", 140_000, "a, by 18 min")]
    for name in ("full.pdf", "brief.pdf"):
        assert "it takes $100,000 in capital" in " ".join(map(" ".join, pdf_pages(tmp_path / name)))
    assert "From year 5, it costs" in " ".join(pdf_pages(tmp_path / "brief.pdf")[0])


def test_a_pin_to_what_closes_at_once_is_released(run_algorithm, tmp_path):
    path = study_of(run_algorithm, tmp_path, garages=TABLES["garages"].replace("500000,4", "500000,0"))
    found = run_algorithm(PhaseChanges, STUDY=path, NAME="Now", OUTPUT="TEMPORARY_OUTPUT")
    assert found["NPV"] == pytest.approx(400_000 - 8000 * sum(1.05**-year for year in range(1, 11)))
    assert run_algorithm(Compare, STUDY=path, SCENARIO_B="Now")["DECISION_NPV"] == pytest.approx(found["NPV"])


@pytest.mark.parametrize("budget", [0, 19_000])
def test_a_budget_that_is_too_small_gets_the_least_that_would_do(run_algorithm, tmp_path, budget):
    path = study_of(run_algorithm, tmp_path)
    found = run_algorithm(PhaseChanges, STUDY=path, BUDGET=budget, OUTPUT="TEMPORARY_OUTPUT")
    assert (found["STATUS"], found["LEAST_BUDGET"]) == ("over_budget", pytest.approx(20_000))
    run_algorithm(PhaseChanges, STUDY=path, BUDGET=budget, NAME="Over", OUTPUT="TEMPORARY_OUTPUT")
    run_algorithm(MakeReport, STUDY=path, SCENARIOS="Over", OUTPUT=tmp_path / "brief.pdf", KIND=1)
    assert "No schedule fits a budget" in " ".join(map(" ".join, pdf_pages(tmp_path / "brief.pdf")))


def test_a_typed_year_is_solved_for_its_last_state_and_exported(run_algorithm, tmp_path):
    garages = "id,lon,lat,open,change_year\nA,-72.6,44.3,no,4\nB,-72.55,44.3,yes,"
    path = study_of(run_algorithm, tmp_path, garages=garages)
    assert run_algorithm(Solve, STUDY=path)["TOTAL_COST"] == pytest.approx(25_000)
    run_algorithm(ExportTables, STUDY=path, FOLDER=tmp_path / "out")
    (warning,) = import_study(tmp_path / "out", tmp_path / "again.gpkg")
    assert warning.field == "change_year" and "made already" in str(warning)
    assert [garage.change_year for garage in read_tables(tmp_path / "out").garages] == [4, 0]
