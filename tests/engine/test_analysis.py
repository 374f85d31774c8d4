from functools import partial

import pytest

from depot_planner.engine import (
    Cancelled,
    Facility,
    Flow,
    Monitor,
    Network,
    Pin,
    Plan,
    PlannerError,
    Sector,
    Unserved,
    price_current,
    read_tables,
    solve,
)
from depot_planner.engine.analysis.closures import rank_closures
from depot_planner.engine.analysis.differences import compare_plans
from depot_planner.engine.analysis.summary import FIGURES, describe_status, summarise
from depot_planner.engine.analysis.sweeps import sweep, with_capacity, with_demand
from depot_planner.engine.text.numbers import signed
from support.paths import DISTRICT2

NETWORK = read_tables(DISTRICT2)
PAIR = Network(
    garages=(Facility("A", 4.0, lon=0.0, lat=0.0), Facility("B", 3.0, fixed_cost=500.0, lon=0.1, lat=0.0)),
    sectors=(Sector("1", 2.0, lon=0.01, lat=0.0), Sector("2", 2.0, lon=0.09, lat=0.0)),
)


def plan_of(*flows, short=(), status="optimal", gap=None):
    return Plan(status, tuple(Flow(*flow) for flow in flows), (), (), short, gap=gap)


def test_the_summary_sets_the_optimum_beside_today():
    today = price_current(NETWORK)
    summary = summarise(NETWORK, solve(NETWORK), today)
    assert summary.change == pytest.approx(1734.175 - 1922.341, abs=0.002)
    assert summary.change_percent == pytest.approx(-9.788, abs=0.001)
    assert summary.sector_cost + summary.repair_cost == pytest.approx(summary.total_cost)
    assert (summary.open_garages, summary.open_repair, summary.split_sectors) == (15, 5, 8)
    assert summary.garage_utilisation == pytest.approx(100 * 224.58 / 252.505)
    assert summary.sectors_moved == compare_plans(today, solve(NETWORK)).count_moved("sector") == 27
    assert summarise(NETWORK, today, today).sectors_moved == 0
    assert [figure.key for figure in FIGURES] == list(vars(summary))


def test_mean_distance_is_weighted_and_figures_that_do_not_apply_are_none():
    summary = summarise(PAIR, plan_of(("1", "A", 3.0, 1.0, 2.0), ("2", "B", 1.0, 1.0, 10.0)))
    assert (summary.longest_sector_distance, summary.mean_sector_distance) == (10.0, 4.0)
    assert summary.change is summary.mean_repair_distance is summary.sectors_moved is None


def test_a_plan_that_timed_out_is_not_called_optimal_and_its_gap_is_rounded_up():
    assert (
        describe_status(plan_of(status="time_limit", gap=0.00001)) == "Time ran out, within 0.01% of the best"
    )
    assert [signed(value) for value in (1.5, -1.5, -1e-12)] == ["+1.5", "−1.5", "0"]


def test_a_sector_that_is_divided_anew_gives_a_move_for_each_share():
    before = plan_of(("1", "A", 4.0, 1.0))
    after = plan_of(("1", "A", 1.0, 1.0), ("1", "B", 2.0, 1.0), short=(Unserved("sector", "1", 1.0),))
    moves = [(m.before, m.after, m.share, m.amount) for m in compare_plans(before, after).moves]
    assert moves == [("A", "B", 0.5, 2.0), ("A", None, 0.25, 1.0)]


def test_demand_that_only_grows_has_not_moved():
    assert compare_plans(plan_of(("1", "A", 4.0, 1.0)), plan_of(("1", "A", 5.0, 1.0))).moves == ()


def test_the_moves_account_for_each_garages_change_in_load():
    differences = compare_plans(solve(NETWORK), solve(NETWORK.with_place("garage", "GAR43", open=False)))
    moves = [move for move in differences.moves if move.stage == "sector"]
    for garage in (change for change in differences.facilities if change.kind == "garage"):
        net = sum(m.amount * ((m.after == garage.id) - (m.before == garage.id)) for m in moves)
        assert net == pytest.approx(garage.change, abs=1e-5)
        assert garage.event == ("closes" if garage.id == "GAR43" else "")


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_canterbury_is_the_cheapest_garage_to_lose_and_only_old_saybrook_leaves_a_shortfall(solver):
    ranked = rank_closures(NETWORK, solver=solver).ranked
    cheapest = next(closure for closure in ranked if closure.kind == "garage")
    assert len(ranked) == 20
    assert (cheapest.id, round(cheapest.total_cost, 3)) == ("GAR52", 1761.065)
    assert [closure.id for closure in ranked if closure.unserved] == [ranked[-1].id] == ["GAR47"]


def test_a_closure_saves_the_fixed_cost_and_releases_the_pins_fixed_to_it():
    easy, hard = rank_closures(PAIR.with_pins(Pin("sector", "2", "B"))).ranked
    assert (easy.id, easy.pins_released, easy.unserved, easy.sectors_moved) == ("B", 1, 0, 1)
    assert -500 < easy.added_cost < -480
    assert (hard.id, hard.pins_released, hard.added_unserved) == ("A", 0, pytest.approx(1.0))


def test_closures_stop_when_cancelled():
    done = []
    with pytest.raises(Cancelled):
        rank_closures(NETWORK, Monitor(lambda: len(done) >= 2, done.append))
    assert len(done) == 2


def test_a_hard_winter_runs_short_exactly_where_the_garages_are_full():
    found = sweep(partial(with_demand, NETWORK), 90, 130)
    assert found.exact
    assert found.limit.value == pytest.approx(100 * 252.505 / 224.58, abs=1e-4)
    assert all(bool(step.unserved) == (step.value > found.limit.value) for step in found.steps)
    assert next(s for s in found.steps if s.value == 100).total_cost == pytest.approx(1734.175, abs=0.002)


def test_a_capacity_sweep_finds_the_least_that_serves_everything():
    found = sweep(partial(with_capacity, NETWORK, "garage", "GAR47"), 0, 60)
    assert (found.limit.value, found.limit.unserved) == (pytest.approx(1.577, abs=1e-4), 0)


@pytest.mark.slow
def test_with_no_split_sectors_the_limit_is_approached_from_the_served_side():
    found = sweep(partial(with_capacity, PAIR.with_settings(whole_sectors=True), "garage", "A"), 0, 7)
    assert not found.exact
    assert 2.0 - 1e-6 <= found.limit.value < 2.001


def test_a_range_without_shortfall_has_no_limit_and_an_empty_one_is_refused():
    assert sweep(partial(with_demand, PAIR), 50, 100).limit is None
    with pytest.raises(PlannerError, match="Change its range"):
        sweep(partial(with_demand, PAIR), 100, 100)
