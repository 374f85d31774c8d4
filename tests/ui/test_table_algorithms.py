import pytest

from depot_planner.engine import read_tables, solve
from depot_planner.layers.study.study import Study
from depot_planner.ui.processing.exporttables import ExportTables
from depot_planner.ui.processing.importtables import ImportTables
from support.paths import DISTRICT2


@pytest.mark.parametrize("source", [DISTRICT2, DISTRICT2 / "garages.csv"])
def test_imported_tables_solve_to_the_published_total(run_algorithm, tmp_path, source):
    outputs = run_algorithm(ImportTables, FOLDER=source, OUTPUT=tmp_path / "study.gpkg")
    network = Study(outputs["OUTPUT"]).snapshot().read().solvable()
    assert solve(network).total_cost == pytest.approx(1734.175, abs=0.002)


def test_exported_tables_hold_the_same_network(run_algorithm, study, tmp_path):
    outputs = run_algorithm(ExportTables, STUDY=study.path, FOLDER=tmp_path / "out")
    run_algorithm(ImportTables, FOLDER=outputs["FOLDER"], OUTPUT=tmp_path / "again.gpkg")
    again = Study(tmp_path / "again.gpkg").snapshot().read().network
    assert again.fingerprint == study.snapshot().read().network.fingerprint
    assert solve(read_tables(outputs["FOLDER"])).total_cost == pytest.approx(1734.175, abs=0.002)
