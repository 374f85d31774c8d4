"""A study and a project that commit 5548751 saved: the sample with prices, candidates, and names of the user's own."""

import gzip
import sqlite3
from contextlib import closing

import pytest

from depot_planner.engine.inputs.network import is_priced
from depot_planner.layers.planning.solving import solve_case
from depot_planner.layers.scenarios.case import review_all
from depot_planner.layers.scenarios.overview import scenario_overview
from depot_planner.layers.scenarios.store import read_today
from depot_planner.layers.store.format import STORED_TABLES, check_format
from depot_planner.layers.study.project import open_layer
from depot_planner.layers.study.study import Study
from depot_planner.ui.dialogs.scenario_switching import switch_to
from support.paths import ROOT
from support.qgis_app import message, settle
from support.solving import layer_rows, solve_bench

COSTS = {
    "Current assignments": 2522.340671359979,
    "Base plan": 2334.1749585220305,
    "Close Higganum": 2360.147786052202,
    "Close Higganum, expand Lisbon": 2359.771182320257,
    "Expand Mansfield": 2319.9562366687305,
    "Close Colchester": 2453.9892663462174,
    "Fix Marlborough to Lisbon": 2339.450384751868,
    "Fix sector 29 to Mansfield": 2339.1145671355616,
    "Suggested": 2311.894297066324,
    "Replace Canterbury with Hebron": 2343.9555572727395,
    "Close Old Saybrook, with room": 2936.0839421348164,
}


@pytest.fixture
def old(qgis_app, tmp_path):
    for name in ("format_2.gpkg", "format_2.qgs"):
        (tmp_path / name).write_bytes(
            gzip.decompress((ROOT / "tests" / "fixtures" / f"{name}.gz").read_bytes())
        )
    return tmp_path / "format_2.gpkg"


def test_every_scenario_keeps_its_result_and_solves_to_it_again(old):
    cases = {case.name: case for case in review_all(Study(old).snapshot().read())}
    assert {name: case.plan and case.plan.total_cost for name, case in cases.items()} == COSTS
    assert {name: solve_case(case).plan.total_cost for name, case in cases.items()} == pytest.approx(COSTS)
    assert (check_format(old), check_format(old.with_name("format_2 (format 2).gpkg"))) == (3, 2)
    assert cases["Suggested"].inputs.network.place("garage", "GAR39").paid_room == 4


def test_a_build_cost_that_was_not_counted_becomes_empty_everywhere(old):
    working = Study(old).snapshot().read()
    moved = next(case for case in review_all(working) if case.name.startswith("Replace"))
    costs = {g.name: g.build_cost for g in moved.inputs.network.garages if g.candidate}
    assert {name: is_priced(cost) and cost for name, cost in costs.items()} == {
        "Unpriced": False,
        "Priced": 900,
        "Hebron": False,
    }
    assert "build_cost" not in str(read_today(working).corrections)


def test_a_suggestion_that_was_loaded_is_still_the_one_being_worked_on(old):
    with closing(sqlite3.connect(old)) as db, db:
        db.execute("UPDATE garages SET open = 0 WHERE name IN ('Marlborough', 'Canterbury')")
        db.execute(
            "UPDATE garages SET capacity = (SELECT json_extract(state, '$.facilities.garages.GAR39.capacity')"
            " FROM scenarios WHERE name = 'Suggested'), fixed_cost = 42, expand_limit = 0, today = ?"
            " WHERE id = 'GAR39'",
            ['{"expand_limit": 4.0, "fixed_cost": 40.0, "expansion": 4.0}'],
        )
    assert scenario_overview(Study(old).snapshot().read()).same == {"Suggested"}


def test_it_has_the_tables_and_fields_of_a_new_study(old, sample_path):
    def fields(path, name):
        return {(field.name(), field.typeName()) for field in open_layer(path, name).fields()}

    path = Study(old).path
    assert all(fields(sample_path, name) <= fields(path, name) for name in STORED_TABLES)


def test_the_project_opens_whole_and_the_users_own_names_are_kept_under_others(old, empty_bench, project):
    bench = empty_bench
    project.read(str(old.with_suffix(".qgs")))
    settle(bench)
    assert bench.is_current and bench.study.layer("garages").name() == "My garages"
    assert [problem for problem in bench.inputs.problems if not problem.warning] == []
    for text in ("“Salt_own”", "“reloads_own”", "“truck_cost_own”", "build costs of 0 are now empty"):
        assert text in message(bench.iface)
    switch_to(bench, lambda: "Suggested")
    settle(bench)
    assert solve_bench(bench).total_cost == pytest.approx(COSTS["Suggested"])
    rows = [row for row in layer_rows(bench.study, "garages") if not row["candidate"]]
    assert {(row["Salt_own"], row["salt"]) for row in rows} == {("900 t", None)}
