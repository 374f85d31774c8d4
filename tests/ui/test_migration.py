"""Studies that commit 02016ba wrote. The fixture is the sample with columns of the user's own, and eight scenarios."""

import gzip
import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from qgis.core import QgsVectorLayer

from depot_planner.engine import PlannerError
from depot_planner.layers.planning.comparison import figures_table
from depot_planner.layers.planning.solving import bring_up_to_date, solve_case
from depot_planner.layers.scenarios.case import review_all
from depot_planner.layers.scenarios.loading import follow_today
from depot_planner.layers.scenarios.overview import scenario_overview
from depot_planner.layers.scenarios.store import save_working
from depot_planner.layers.store.format import INPUT_TABLES, RESULT_TABLES, STORED_TABLES, check_format
from depot_planner.layers.study.edits import add_feature, save_edits, undo_step
from depot_planner.layers.study.project import attach_study, open_layer
from depot_planner.layers.study.study import Study
from depot_planner.ui import workbench
from depot_planner.ui.dialogs.comparison.window import ComparisonWindow
from depot_planner.ui.dialogs.scenario_switching import switch_to
from depot_planner.ui.processing.compare import Compare
from depot_planner.ui.processing.report import MakeReport
from support.paths import ROOT
from support.qgis_app import message, settle
from support.report_files import sheets
from support.solving import layer_rows, solve_bench

COSTS = {
    "Current assignments": 1922.3406713599786,
    "Base plan": 1734.1749585220305,
    "Close Colchester": 1893.9892663462174,
    "Fix sector 29 to Mansfield": 1739.1145671355614,
    "Demand at 105%": 1865.1209674232045,
    "Suggested": 1749.9090491091852,
    "Dearer fuel": 2400.79014652203,
    "Move Canterbury": 1743.5948616202295,
}
DOLLARS = """
    UPDATE settings SET value = 'CAD' WHERE key = 'cost_unit';
    DELETE FROM settings WHERE key = 'sector_cost_per_distance';
    INSERT INTO settings (key, value) VALUES ('sector_cost_per_distance', '2000');
    UPDATE garages SET fixed_cost = 90000;
"""
CORRECTED = "UPDATE sectors SET demand = demand / 2 WHERE id = 'SEC29';"


def loaded(name):
    """The edits with which format 1 loaded a scenario's demands and rate."""
    value = f"(SELECT json_extract(state, '$.' || {{}}) FROM scenarios WHERE name = '{name}')"
    return f"""
        UPDATE sectors SET demand = {value.format("'demands.sectors.' || id")};
        UPDATE other_sites SET demand = {value.format("'demands.other_sites.' || id")};
        DELETE FROM settings WHERE key = 'sector_cost_per_distance';
        INSERT INTO settings (key, value)
            VALUES ('sector_cost_per_distance', {value.format("'settings.sector_cost_per_distance'")});
        UPDATE study_info SET value = '"{name}"' WHERE key = 'working_scenario';
    """


def old_study(folder, edits=""):
    path = folder / "old.gpkg"
    path.write_bytes(
        gzip.decompress((ROOT / "tests" / "fixtures" / "format_1_scenarios.gpkg.gz").read_bytes())
    )
    with closing(sqlite3.connect(path)) as db:
        db.executescript(edits)
    return path


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        return list(db.iterdump())


def cases_of(study):
    return {case.name: case for case in review_all(study.snapshot().read())}


@pytest.mark.parametrize(
    "edits",
    ["", DOLLARS, CORRECTED, loaded("Demand at 105%"), loaded("Dearer fuel") + CORRECTED],
    ids=[
        "as saved",
        "rates entered later",
        "demand corrected",
        "hard winter loaded",
        "what-if and correction",
    ],
)
def test_every_scenario_keeps_its_inputs_and_its_result(qgis_app, tmp_path, edits):
    path = old_study(tmp_path, edits)
    before = dump(path)
    cases = cases_of(Study(path))
    assert {name: case.plan and case.plan.total_cost for name, case in cases.items()} == COSTS
    assert dump(tmp_path / "old (format 1).gpkg") == before
    assert check_format(path) == 3


def test_every_scenario_solves_to_the_cost_that_it_had_and_says_how_it_differs(qgis_app, tmp_path):
    cases = cases_of(Study(old_study(tmp_path)))
    assert {name: solve_case(case).plan.total_cost for name, case in cases.items()} == pytest.approx(COSTS)
    # The first three were saved before Mansfield was allowed to expand.
    older = [
        "What-if: the expansion cost of Mansfield is empty, not 0.5.",
        "What-if: the expansion limit of Mansfield is unlimited, not 4.",
    ]
    assert {name: case.differences for name, case in cases.items()} == {
        "Current assignments": [],
        "Base plan": older,
        "Close Colchester": ["Closes Colchester.", *older],
        "Fix sector 29 to Mansfield": ["Sector 29 is fixed to the Mansfield garage.", *older],
        "Demand at 105%": ["What-if: all demand is at 105%."],
        "Suggested": [
            "Closes Canterbury.",
            "The capacity of Mansfield is 9.753, not 5.753.",
            "Pays for 4 more capacity at Mansfield.",
        ],
        "Dearer fuel": ["What-if: “Sector cost per distance” is 1.5, not 1."],
        "Move Canterbury": ["Adds Hebron.", "Removes Canterbury."],
    }


def test_a_loaded_what_if_does_not_become_todays(qgis_app, tmp_path):
    overview = scenario_overview(Study(old_study(tmp_path, loaded("Demand at 105%"))).snapshot().read())
    assert (overview.same, overview.cases[0].differences) == ({"Demand at 105%"}, [])


def test_costs_in_other_units_are_never_subtracted(project, run_algorithm, tmp_path):
    path = old_study(tmp_path, DOLLARS)
    working = Study(path).snapshot().read()
    save_working(working, "In dollars")
    outputs = run_algorithm(Compare, STUDY=path, SCENARIO_A="Base plan", SCENARIO_B="In dollars")
    assert outputs["COST_CHANGE"] is None and outputs["COST_B"] > 1e6
    cases = bring_up_to_date(review_all(working))
    table = figures_table(cases, cases[0])
    assert (table.values("unit")[-1], table.values("change")[-1]) == ("CAD", None)
    assert "another unit" in cases[-1].cautions(cases[0])[0]
    run_algorithm(MakeReport, STUDY=path, SCENARIOS="In dollars", OUTPUT=tmp_path / "report.xlsx")
    assert not [
        key for row in sheets(tmp_path / "report.xlsx")["Scenarios"] for key in row if "Change" in key
    ]


def test_one_click_has_every_scenario_follow_today(dock, empty_bench, tmp_path):
    bench = empty_bench
    bench.open_study(old_study(tmp_path, DOLLARS + CORRECTED))
    dock.tabs.setCurrentIndex(3)
    settle(bench)
    assert "8 scenarios keep an old copy" in dock.scenarios.notice.text()
    dock.scenarios.notice.linkActivated.emit("follow")
    settle(bench)
    cases = cases_of(bench.study)
    assert dock.scenarios.notice.isHidden() and cases["Base plan"].inputs.same_as(bench.inputs)
    assert cases["Demand at 105%"].differences == ["What-if: all demand is at 105%."]
    assert cases["Suggested"].inputs.network.find("garage", "GAR39").fixed_cost == 90_002
    assert {case.inputs.network.settings.cost_unit for case in cases.values()} == {"CAD"}


def test_dropping_inherited_facts_reaches_the_layers_that_hold_them(project, tmp_path):
    study = attach_study(old_study(tmp_path, loaded("Dearer fuel")), project)
    follow_today(study, study.snapshot().read())
    assert study.snapshot().read().network.settings.sector_cost_per_distance == 1
    study.detach()


@pytest.mark.parametrize("quick_bytes", [10**9, 0], ids=["small study", "large study"])
def test_the_users_own_names_are_kept_under_others(empty_bench, tmp_path, monkeypatch, quick_bytes):
    monkeypatch.setattr(workbench, "QUICK_UPGRADE_BYTES", quick_bytes)
    bench = empty_bench
    bench.open_study(
        old_study(tmp_path, "CREATE TABLE Service_Classes (mine); INSERT INTO Service_Classes VALUES (7)")
    )
    settle(bench)
    assert bench.is_current and bench.inputs.problems == ()
    for text in (
        "“Candidate” of Garages is now “Candidate_own”",
        "“years_own”",
        "“Service_Classes_own”",
        "(format 1)",
    ):
        assert text in message(bench.iface)
    assert {(row["Candidate_own"], row["candidate"]) for row in layer_rows(bench.study, "garages")} == {
        ("maybe", None)
    }
    assert {(row["max_minutes_own"], row["max_minutes"]) for row in layer_rows(bench.study, "sectors")} == {
        (1, None)
    }
    moved = cases_of(bench.study)["Move Canterbury"].inputs
    assert moved.tables["garages"].table.column("Candidate_own")[-1] == "yes"
    assert not moved.network.find("garage", "NEW1").candidate
    assert 'INSERT INTO "Service_Classes_own" VALUES(7);' in dump(bench.study.path)


def test_an_upgraded_study_has_the_tables_and_fields_of_a_new_one(sample_path, tmp_path):
    def fields(path, name):
        return {(field.name(), field.typeName()) for field in open_layer(path, name).fields()}

    path = Study(old_study(tmp_path)).path
    assert all(fields(sample_path, name) <= fields(path, name) for name in STORED_TABLES)


def test_a_project_saved_with_format_1_takes_up_the_new_fields(empty_bench, project, tmp_path):
    bench, path = empty_bench, old_study(tmp_path)
    for name in [*(INPUT_TABLES.keys() - {"service_classes"}), *RESULT_TABLES]:
        project.addMapLayer(QgsVectorLayer(f"{path}|layername={name}", f"My {name}", "ogr"))
    project.writeEntry("depot_planner", "study", str(path))
    project.write(str(tmp_path / "old.qgz"))
    project.clear()
    project.read(str(tmp_path / "old.qgz"))
    settle(bench)
    garages = bench.study.layer("garages")
    assert bench.is_current and garages.name() == "My garages" and garages.renderer().type() == "RuleRenderer"
    switch_to(bench, lambda: "Demand at 105%")
    settle(bench)
    with undo_step(bench.study, "service_classes", "Add") as layer:
        add_feature(layer, {"class": "A", "max_minutes": 30.0})
    save_edits(bench.study)
    assert solve_bench(bench).total_cost == pytest.approx(COSTS["Demand at 105%"])
    assert [group.id for group in bench.inputs.network.service_classes] == ["A"]


def test_unsaved_edits_hold_up_the_upgrade(empty_bench, project, tmp_path):
    path = old_study(tmp_path)
    layer = project.addMapLayer(QgsVectorLayer(f"{path}|layername=garages", "Garages", "ogr"))
    layer.startEditing()
    layer.deleteFeature(1)
    with pytest.raises(PlannerError, match="“Garages” has unsaved edits"):
        empty_bench.open_study(path)
    assert layer.isModified() and check_format(path) == 1


def test_algorithms_that_only_read_leave_an_old_study_as_it_is(run_algorithm, tmp_path):
    path = old_study(tmp_path)
    before = path.read_bytes()
    outputs = run_algorithm(Compare, STUDY=path, SCENARIO_B="Move Canterbury")
    assert outputs["COST_B"] == COSTS["Move Canterbury"]
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_a_read_only_study_is_read_compared_and_reported_on(
    small_disk, dock, empty_bench, run_algorithm, tmp_path
):
    bench, path = (
        empty_bench,
        old_study(small_disk, "UPDATE scenarios SET result = NULL WHERE name = 'Base plan'"),
    )
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    bench.open_study(path)
    dock.tabs.setCurrentIndex(3)
    settle(bench)
    assert bench.is_current and bench.inputs.problems == ()
    dock.scenarios.compare.click()
    settle(bench)
    model = dock.findChild(ComparisonWindow).overview.table.model()
    assert model.index(1, 2).data() == "1,734.2"
    run_algorithm(MakeReport, STUDY=path, SCENARIOS="Base plan;*", OUTPUT=tmp_path / "report.xlsx")
    assert {row["Scenario"] for row in sheets(tmp_path / "report.xlsx")["Scenarios"]} == COSTS.keys()
    assert check_format(path) == 1


@pytest.mark.parametrize("journal_mode", ["delete", "wal"])
def test_nothing_is_lost_wherever_the_upgrade_is_killed(tmp_path, journal_mode):
    script = ROOT / "tests" / "support" / "interrupted_writer.py"
    path = old_study(tmp_path, DOLLARS)
    run = subprocess.run(
        [sys.executable, script, path, journal_mode, "upgrade"], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    outcomes = json.loads(run.stdout)
    assert len(outcomes) > 25
    assert {(study, *copies) for study, copies in outcomes} == {
        ("before",),
        ("before", "before"),
        ("after", "before"),
    }
