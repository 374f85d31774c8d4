import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
from qgis.PyQt.QtWidgets import QMessageBox

from depot_planner.engine.checks.assumed import assumed_capacities, assumed_capacity
from depot_planner.engine.choice.objectives.sites import choose_sites
from depot_planner.layers.exchange.sources.building import build_study
from depot_planner.layers.exchange.sources.draft import draft_study, open_layers
from depot_planner.layers.exchange.sources.last_read import find_layers, stored_recipe
from depot_planner.layers.exchange.sources.refresh import apply_refresh, plan_refresh
from depot_planner.layers.planning.assumptions import describe_assumptions
from depot_planner.layers.planning.suggestions import save_suggestion
from depot_planner.layers.scenarios.case import review_all, review_named
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.scenarios.store import add_scenario, inputs_with, save_working
from depot_planner.layers.study import edits
from depot_planner.layers.study.study import Study
from depot_planner.ui.dialogs.new_study.wizard import open_new_study
from depot_planner.ui.processing.report import MakeReport
from support.editing import split
from support.own_data import change_source, depots, drafted, routes
from support.paths import ROOT
from support.qgis_app import settle
from support.report_files import sheets
from support.solving import solve_bench

CAPACITY = "The capacity of West and East is assumed: 110% of today's load."
DEMAND = "The demand of every sector is assumed: one unit for each 5 km of length."
DETOUR = "Where a distance is not known, the road is assumed to be 1.3 times the straight line."


@pytest.fixture
def own(dock, empty_bench, project, tmp_path):
    """West has a load of 2 and East of 1, and each has 110% of that."""
    layers = {"garage": depots(), "sector": routes()}
    project.addMapLayers(list(layers.values()))
    build_study(drafted(layers, sector={"way": "length", "rate": 5.0}), tmp_path / "study.gpkg")
    empty_bench.open_study(tmp_path / "study.gpkg")
    settle(empty_bench)
    return SimpleNamespace(bench=empty_bench, dock=dock, sectors=layers["sector"])


def refresh(bench):
    recipe = stored_recipe(bench.study.path)
    layers = find_layers(recipe, bench.project, bench.study.path)
    planned = plan_refresh(bench.current()[1], draft_study(recipe, open_layers(layers)))
    bench.study.reload(*apply_refresh(planned))
    return planned


def test_a_value_is_assumed_until_it_is_edited_with_any_tool_and_again_after_undo(own):
    bench = own.bench
    assert describe_assumptions(bench.inputs) == [CAPACITY, DEMAND, DETOUR]
    winter = inputs_with(bench.inputs, capture(bench.inputs).with_demand(130))
    assert DEMAND in describe_assumptions(winter)
    model = own.dock.facilities.view.model()
    assert model.index(0, 2).data().startswith("≈1.1") and not own.dock.facilities.assumed.isHidden()
    change_source(bench.study.layer("garages"), bench.inputs.fid("garage", "39"), capacity=4.0)
    change_source(bench.study.layer("sectors"), bench.inputs.fid("sector", "C"), demand=2.0)
    settle(bench)
    assert [text.split(" is ")[0] for text in describe_assumptions(bench.inputs)[:2]] == [
        "The capacity of West",
        "The demand of 2 of 3 sectors",
    ]
    assert model.index(0, 2).data().startswith("4")
    bench.study.layer("garages").undoStack().undo()
    assert describe_assumptions(bench.current()[1])[0] == CAPACITY


def test_the_pieces_of_a_split_sector_keep_an_assumed_demand(own):
    split(own.bench.study, "C", 0.3)
    settle(own.bench)
    assert len(own.bench.inputs.network.sectors) == 4 and DEMAND in describe_assumptions(own.bench.inputs)


def test_a_shortfall_says_that_it_rests_on_an_assumed_capacity(own, run_algorithm, tmp_path):
    bench = own.bench
    edits.set_open(*bench.current(), "garage", "39", False)
    assert solve_bench(bench).unserved == pytest.approx(0.8, abs=0.02)
    own.dock.tabs.setCurrentWidget(own.dock.plan)
    settle(bench)
    run_algorithm(MakeReport, STUDY=bench.study.path, OUTPUT=tmp_path / "report.xlsx")
    notes = " ".join(row["Text"] for row in sheets(tmp_path / "report.xlsx")["Notes"])
    for text in (own.dock.plan.text.toPlainText(), notes):
        assert "The shortfall may not be real" in text and DEMAND in text and "distances, not money" in text
    assert own.dock.plan.lift.isVisible() and "not money" in own.dock.solve_bar.headline.text()


def test_lifting_reaches_today_and_every_scenario_and_outlasts_a_refresh(own, monkeypatch):
    bench = own.bench
    add_scenario(bench.inputs, "Mine", capture(bench.inputs).with_facility("garage", "39", capacity=7.0))
    edits.set_open(*bench.current(), "garage", "39", False)
    solve_bench(bench)
    edits.add_capacity(*bench.current(), bench.result.cure)
    save_working(bench.current()[1], "Cured")
    edits.save_edits(bench.study)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
    own.dock.facilities.assumed.linkActivated.emit("lift")
    settle(bench)
    assert bench.is_current and own.dock.facilities.assumed.isHidden()
    change_source(own.sectors, 3, depot="39")
    assert refresh(bench).changes == ["New current garage for 1 sector: B."]
    cases = review_all(bench.current()[1])
    assert {c.name: [g.capacity for g in c.inputs.network.garages] for c in cases} == {
        "Current assignments": [None, None],
        "Mine": [None, 7.0],
        "Cured": [None, None],
    }
    assert cases[2].differences == ["Closes East."]


def test_an_assumed_capacity_that_a_suggestion_expands_stays_assumed(own):
    bench = own.bench
    change_source(
        bench.study.layer("garages"), bench.inputs.fid("garage", "39"), expand_cost=0.1, expand_limit=5.0
    )
    edits.set_open(
        *bench.current(), "garage", next(g.id for g in bench.inputs.network.garages if g.id != "39"), False
    )
    inputs = bench.current()[1]
    name = save_suggestion(inputs, choose_sites(inputs.network, max_garages=1))
    network = review_named(inputs, name).inputs.network
    assert network.place("garage", "39").capacity == pytest.approx(3, abs=0.05)
    assert assumed_capacity(network.place("garage", "39")).method.endswith("with room added")


def test_a_refreshed_capacity_is_still_assumed(own):
    change_source(own.sectors, 3, depot="39")
    assert [text.split(" for ")[0] for text in refresh(own.bench).changes] == [
        "New capacity",
        "New current garage",
    ]
    assert describe_assumptions(own.bench.current()[1])[0] == CAPACITY


def test_the_dialog_starts_with_no_limit(empty_bench, project):
    project.addMapLayers([depots(), routes()])
    wizard = open_new_study(empty_bench)
    assert "current" in wizard.forms["sector"].chosen_fields() and wizard.forms["garage"].way == "unlimited"
    wizard.close()


def test_a_study_of_format_1_gets_its_marks_from_its_recipe(qgis_app, tmp_path):
    path = tmp_path / "old.gpkg"
    path.write_bytes((ROOT / "tests" / "fixtures" / "format_1.gpkg").read_bytes())
    recipe = '{"distance_unit": "mi", "sources": {"garage": {"way": "load", "rate": 110.0}}}'
    with closing(sqlite3.connect(path)) as db, db:
        (kept, capacity), (edited, _) = db.execute("SELECT id, capacity FROM garages LIMIT 2")
        rows = f'{{"garages": {{"{kept}": {{"capacity": {capacity}}}, "{edited}": {{"capacity": 0.5}}}}}}'
        query = "INSERT INTO study_info (key, value) VALUES (?, ?)"
        db.executemany(query, [("source_recipe", recipe), ("source_rows", rows)])
    inputs = Study(path).snapshot().read()
    for each in (inputs, review_all(inputs)[0].inputs):
        assert [(f.id, e.method) for _, f, e in assumed_capacities(each.network)] == [
            (kept, "110% of today's load")
        ]
