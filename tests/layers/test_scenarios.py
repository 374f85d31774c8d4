import sqlite3
from contextlib import closing

import pytest

from depot_planner.engine import InputError, Pin, PlannerError, choose_sites, solve
from depot_planner.engine.results.result import BASELINE_NAME
from depot_planner.layers.exchange.units import convert_study
from depot_planner.layers.geometry import point
from depot_planner.layers.planning.closures import save_closure
from depot_planner.layers.planning.solving import SolveOptions, bring_up_to_date, solve_inputs
from depot_planner.layers.planning.suggestions import save_suggestion
from depot_planner.layers.scenarios import loading, store
from depot_planner.layers.scenarios.case import review, review_all
from depot_planner.layers.scenarios.overview import scenario_overview
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.study import edits
from support.solving import solve_scenario


def read(study):
    return study.snapshot().read()


def standing(study, name):
    return review(read(study), store.fetch_scenario(study.path, name))


def cost(study, name):
    return round(solve_scenario(read(study), name).result.plan.total_cost, 3)


def load(study, name):
    loading.load_scenario(study, read(study), standing(study, name).inputs, name)


def save(study, name, **options):
    inputs = read(study)
    return store.save_working(inputs, name, solve_inputs(inputs).result, **options)


def change(study, kind, id, /, **values):
    edits.change_places(study, read(study), kind, {id: values}, "Edit")


def add_garage(study, lon, lat):
    with edits.undo_step(study, "garages", "Add") as layer:
        edits.add_feature(layer, {"id": "NEW", "name": "=1+1 <b>", "capacity": 9.0}, point(lon, lat))


def run_sql(study, statement, *tables):
    with closing(sqlite3.connect(study.path)) as db, db:
        db.execute(statement)
    study.reload(*tables)


def test_the_sample_ships_the_reports_what_ifs_and_solve_all_stores_their_results(study):
    assert {s.status for s in review_all(read(study))} == {"Not solved"}
    bring_up_to_date(review_all(read(study)))
    costs = {s.name: s.plan.total_cost for s in review_all(read(study))}
    expected = {
        BASELINE_NAME: 1922.341,
        "Base plan": 1734.175,
        "Close Higganum": 1760.148,
        "Close Higganum, expand Lisbon": 1759.771,
        "Expand Mansfield": 1719.956,
        "Close Colchester": 1893.989,
        "Fix Marlborough to Lisbon": 1739.450,
        "Fix sector 29 to Mansfield": 1739.115,
    }
    assert costs == pytest.approx(expected, abs=0.002)
    overview = scenario_overview(read(study))
    assert (overview.name, overview.changed, overview.unsaved) == ("Base plan", False, False)


@pytest.mark.parametrize("commit", [False, True], ids=["in the edit buffers", "saved to the file"])
def test_a_scenario_comes_back_exactly_whatever_was_done_since(study, commit):
    add_garage(study, -72.3, 41.7)
    change(study, "garage", "GAR43", open=False, capacity=None)
    change(study, "sector", "SEC29", demand=0.1 + 0.2)
    change(study, "site", "OTH10", demand=1.0)
    edits.set_pin(study, read(study), Pin("sector", "SEC29", "NEW"))
    edits.set_settings(study, read(study), {"max_sector_distance": None, "move_threshold": 2.5})
    loading.keep_as_what_if(study, read(study))
    first = read(study).network
    save(study, "First")
    plan = standing(study, "First").plan

    load(study, "Fix Marlborough to Lisbon")
    assert read(study).network.find("garage", "NEW") is None
    assert solve(read(study).network).total_cost == pytest.approx(1739.450, abs=0.002)
    add_garage(study, -72.0, 41.4)
    with edits.undo_step(study, "garages", "Delete") as layer:
        layer.deleteFeature(read(study).fid("garage", "GAR52"))
    second = read(study).network
    save(study, "Second")

    for name, network in (("First", first), ("Second", second), ("First", first)):
        if commit:
            edits.save_edits(study)
        assert standing(study, "First").plan == plan
        assert standing(study, "Second").is_current
        load(study, name)
        assert read(study).network.fingerprint == network.fingerprint
        assert scenario_overview(read(study)).same == {name}


def test_loading_is_one_undo_step_on_each_layer_that_changes(study):
    load(study, "Close Higganum, expand Lisbon")
    assert [study.table_of(layer) for layer in study.layers() if layer.isEditable()] == ["repair_facilities"]
    study.layer("repair_facilities").undoStack().undo()
    assert "Base plan" in scenario_overview(read(study)).same


def test_a_load_that_fails_changes_nothing(study):
    change(study, "garage", "GAR43", open=False)
    before = read(study).network.fingerprint
    study.layer("pins").setReadOnly(True)
    with pytest.raises(PlannerError, match="cannot be edited"):
        load(study, "Fix Marlborough to Lisbon")
    assert read(study).network.fingerprint == before
    assert store.working_name(study.path) == "Base plan"


@pytest.mark.parametrize(
    ("statement", "table"),
    [
        ("UPDATE sector_travel SET distance = distance + 1", "sector_travel"),
        ("UPDATE equipment_types SET trips = 2 * trips", "equipment_types"),
        ("DELETE FROM sectors WHERE id = 'SEC29'", "sectors"),
    ],
)
def test_a_change_of_base_data_reaches_a_scenario_and_marks_it_out_of_date(study, statement, table):
    name = "Fix sector 29 to Mansfield"
    (before,) = bring_up_to_date([standing(study, name)])
    run_sql(study, statement, table)
    assert standing(study, name).status == "Out of date"
    bring_up_to_date([standing(study, name)])
    assert abs(standing(study, name).plan.total_cost - before.plan.total_cost) > 1


def test_moving_a_facility_that_exists_today_moves_it_in_every_scenario(study):
    with edits.undo_step(study, "garages", "Move") as layer:
        layer.changeGeometry(read(study).fid("garage", "GAR39"), point(-72.25, 41.75))
    assert standing(study, "Close Colchester").inputs.network.find("garage", "GAR39").lon == -72.25
    assert not scenario_overview(read(study)).changed


def test_a_what_if_never_changes_the_baseline_until_it_is_set_as_today(study):
    change(study, "repair", "HIG", open=False)
    change(study, "garage", "GAR43", capacity=20.0)
    edits.set_settings(study, read(study), {"sector_cost_per_distance": 2.0})
    loading.keep_as_what_if(study, read(study))
    edits.save_edits(study)
    assert cost(study, BASELINE_NAME) == 1922.341
    save(study, "Dearer")
    assert "other rates" in standing(study, "Dearer").cautions(standing(study, BASELINE_NAME))[0]
    loading.set_as_today(study, read(study))
    (today,) = bring_up_to_date([standing(study, BASELINE_NAME)])
    assert today.plan.sector_cost == pytest.approx(2 * 1499.077, abs=0.002)
    assert ("capacity", "GAR43") in [(breach.rule, breach.id) for breach in today.plan.breaches]
    assert today.status.startswith("Breaks")


def test_rates_entered_after_exploring_reach_every_scenario(study):
    change(study, "garage", "GAR43", open=False)
    save(study, "Mine")
    change(study, "garage", "GAR43", fixed_cost=100.0)
    assert (cost(study, BASELINE_NAME), cost(study, "Base plan"), cost(study, "Mine")) == (
        2022.341,
        1834.175,
        1893.989,
    )
    edits.set_settings(study, read(study), {"cost_unit": "CAD", "sector_cost_per_distance": 2000.0})
    overview = scenario_overview(read(study))
    assert (overview.corrections, overview.changed) == ([], False)
    cases = bring_up_to_date(overview.cases)
    assert {(c.result.cost_unit, c.inputs.network.settings.sector_cost_per_distance) for c in cases} == {
        ("CAD", 2000)
    }
    assert [caution for c in cases for caution in c.cautions(cases[0])] == []


def demands(study, name, *ids):
    return [standing(study, name).inputs.network.demand_of("sector", id) for id in ids]


def save_hard_winter(study):
    return store.add_scenario(read(study), "Hard winter", capture(read(study)).with_demand(150))


@pytest.mark.parametrize(("loaded", "half"), [("Base plan", 1.0), ("Hard winter", 1.5)])
def test_halving_a_sector_halves_it_in_every_scenario(study, loaded, half):
    run_sql(study, "UPDATE sectors SET demand = 2 WHERE id = 'SEC29'", "sectors")
    save(study, "Mine")
    save_hard_winter(study)
    load(study, loaded)
    with edits.undo_step(study, "sectors", "Split") as layer:
        piece = layer.getFeature(read(study).fid("sector", "SEC29"))
        edits.change_feature(layer, piece.id(), {"demand": half})
        edits.add_feature(layer, {"id": "NEW", "demand": half, "today": piece["today"]}, piece.geometry())
    assert demands(study, BASELINE_NAME, "SEC29", "NEW") == demands(study, "Mine", "SEC29", "NEW") == [1, 1]
    assert demands(study, "Hard winter", "SEC29", "NEW") == [1.5, 1.5]
    assert scenario_overview(read(study)).corrections == []


@pytest.mark.parametrize("back", ["undo", "discard"])
def test_taking_back_a_load_never_makes_a_what_if_todays(study, back):
    load(study, save_hard_winter(study))
    edits.save_edits(study)
    load(study, "Base plan")
    layers = [layer for layer in study.layers() if layer.isModified()]
    assert len(layers) == 2
    for layer in layers:
        layer.undoStack().undo() if back == "undo" else layer.rollBack()
    assert scenario_overview(read(study)).same == {"Hard winter"}
    assert (cost(study, BASELINE_NAME), cost(study, "Base plan")) == (1922.341, 1734.175)


def test_a_what_if_stays_in_its_scenario_and_is_stated(study):
    (before,) = demands(study, "Base plan", "SEC29")
    change(study, "sector", "SEC29", demand=5.0)
    edits.set_settings(study, read(study), {"sector_cost_per_distance": 2.0, "max_sector_distance": 30.0})
    change(study, "garage", "GAR43", open=False)
    assert demands(study, "Base plan", "SEC29") == [5]
    assert len(scenario_overview(read(study)).corrections) == 2
    loading.keep_as_what_if(study, read(study))
    change(study, "sector", "SEC29", demand=6.0)
    save(study, "Mine")
    assert demands(study, "Base plan", "SEC29") + demands(study, "Mine", "SEC29") == [before, 6]
    assert standing(study, "Mine").differences == [
        "Closes Colchester.",
        "“Farthest sector” is 30, not 25.",
        f"What-if: the demand of Sector 29 is 6, not {before}.",
        "What-if: “Sector cost per distance” is 2, not 1.",
    ]
    assert cost(study, "Base plan") == 1734.175


def test_all_demand_multiplied_in_the_table_is_kept_as_a_percentage(study):
    for table in ("sectors", "other_sites"):
        run_sql(study, f"UPDATE {table} SET demand = demand * 1.1", table)
    loading.keep_as_what_if(study, read(study))
    save(study, "Mine")
    assert standing(study, "Mine").differences == ["What-if: all demand is at 110%."]
    assert cost(study, "Base plan") == 1734.175


def test_a_faulty_fact_stops_every_scenario(study):
    edits.set_settings(study, read(study), {"sector_cost_per_distance": "dear"})
    assert all("“dear” is not a number" in c.fault for c in review_all(read(study)))


def test_converting_the_unit_under_a_what_if_changes_no_cost(study):
    edits.set_settings(study, read(study), {"sector_cost_per_distance": 2.0})
    loading.keep_as_what_if(study, read(study))
    save(study, "Dearer")
    edits.save_edits(study)
    before = [cost(study, name) for name in (BASELINE_NAME, "Base plan", "Dearer")]
    convert_study(read(study), "km")
    assert [cost(study, name) for name in (BASELINE_NAME, "Base plan", "Dearer")] == before
    overview = scenario_overview(read(study))
    assert (overview.same, overview.corrections) == ({"Dearer"}, [])


def test_a_study_that_does_not_say_who_serves_whom_has_no_baseline(study):
    run_sql(study, "UPDATE sectors SET current_garage = NULL", "sectors")
    with pytest.raises(PlannerError, match="current_garage"):
        cost(study, BASELINE_NAME)


def test_only_the_cheapest_plan_of_the_inputs_is_saved_with_them(study):
    inputs = read(study)
    others = {
        "Today": solve_scenario(inputs, BASELINE_NAME).result,
        "Other": solve_scenario(inputs, "Close Colchester").result,
        "Whole": solve_inputs(inputs, SolveOptions(whole_sectors=True)).result,
    }
    for name, result in others.items():
        store.save_working(inputs, name, result)
        assert standing(study, name).result is None


def test_names_and_notes_are_kept_as_text(study):
    odd = "O'Brien <b>; DROP SCENARIO_TABLE scenarios é"
    save(study, "Mine")
    store.annotate_scenario(study.path, "mine", "Why\nnot")
    store.rename_scenario(study.path, "Mine", f" {odd} ")
    assert store.working_name(study.path) == odd
    copy = standing(study, store.duplicate_scenario(read(study), odd))
    assert (copy.name, copy.scenario.note, copy.status) == (f"{odd} (2)", "Why\nnot", "Optimal")
    store.delete_scenario(study.path, odd)
    assert store.working_name(study.path) is None
    with pytest.raises(PlannerError, match=r"no scenario named “Mine”.*“Close Colchester”"):
        store.fetch_scenario(study.path, "Mine")


@pytest.mark.parametrize("name", ["", "  ", "close COLCHESTER", "current assignments", "x" * 121])
def test_an_empty_long_or_taken_name_is_refused(study, name):
    with pytest.raises(store.BadName):
        store.save_working(read(study), name)


def test_current_assignments_cannot_be_renamed_deleted_or_replaced(study):
    for attempt in (
        lambda: store.rename_scenario(study.path, BASELINE_NAME, "Old"),
        lambda: store.delete_scenario(study.path, BASELINE_NAME),
        lambda: store.save_working(read(study), BASELINE_NAME, overwrite=True),
    ):
        with pytest.raises(PlannerError, match="built in"):
            attempt()


def test_inputs_with_a_duplicate_id_are_not_saved_and_loading_mends_them(study):
    change(study, "garage", "GAR40", id="GAR39")
    with pytest.raises(InputError, match="duplicate"):
        store.save_working(read(study), "Broken")
    assert scenario_overview(read(study)).unsaved
    load(study, "Base plan")
    assert solve(read(study).solvable()).total_cost == pytest.approx(1734.175, abs=0.002)


@pytest.mark.parametrize(
    "state",
    ["'{'", "'[]'", "NULL", "json_set(state, '$.facilities', 7)", "json_set(state, '$.pins', json('[{}]'))"],
)
def test_a_damaged_scenario_is_reported_and_spares_the_others(study, state):
    run_sql(study, f"UPDATE scenarios SET state = {state} WHERE name = 'Close Higganum'")
    faults = {s.name: s.fault for s in scenario_overview(read(study)).cases if s.fault}
    assert list(faults) == ["Close Higganum"]
    assert "damaged" in faults["Close Higganum"]


def test_a_closure_becomes_a_scenario_without_the_pins_fixed_to_it(study):
    edits.set_pin(study, read(study), Pin("sector", "SEC29", "GAR52"))
    name = save_closure(read(study), "garage", "GAR52")
    assert (name, cost(study, name)) == ("Close Canterbury", 1761.065)
    assert "1 pin" in standing(study, name).scenario.note
    assert save_closure(read(study), "garage", "GAR52") == name


def test_a_suggestion_with_an_expansion_costs_the_same_when_solved_again(study):
    change(study, "garage", "GAR39", expand_cost=0.5, expand_limit=4.0)
    plan = choose_sites(read(study).network, max_garages=14)
    name = save_suggestion(read(study), plan)
    saved = standing(study, name)
    assert (saved.plan, saved.cautions(standing(study, BASELINE_NAME))) == (plan, [])
    assert "add 4 bays at Mansfield" in saved.scenario.note
    load(study, name)
    assert solve(read(study).solvable()).total_cost == pytest.approx(plan.total_cost)
    load(study, "Base plan")
    change(study, "garage", "GAR39", fixed_cost=100.0)
    assert cost(study, name) == pytest.approx(plan.total_cost + 100, abs=0.001)
