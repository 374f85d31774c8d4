"""Serving less is never a saving: closures and sweeps add the room that is needed instead."""

from functools import partial

import pytest

from depot_planner.engine import read_tables, solve
from depot_planner.engine.analysis.closures import rank_closures
from depot_planner.engine.analysis.summary import summarise
from depot_planner.engine.analysis.sweeps import sweep, with_demand
from support.paths import DISTRICT2
from support.small_networks import one_stage, timed

TIGHT = timed(one_stage([2.5, 3.5], [2, 3], [[1, 9], [2, 1]], max_minutes=30), [[5, 45], [10, 5]])


def test_a_plan_that_serves_less_has_no_change_in_cost():
    base = solve(TIGHT)
    for network in (TIGHT.with_place("garage", "B", open=False), with_demand(TIGHT, 50)):
        plan = solve(network)
        summary = summarise(network, plan, base)
        assert plan.total_cost < base.total_cost
        assert (summary.change, summary.change_percent) == (None, None)
    harder = with_demand(TIGHT, 110)
    assert summarise(harder, solve(harder), base).change == pytest.approx(0.5)


def test_a_closure_that_falls_short_shows_no_saving():
    first, second = rank_closures(TIGHT).ranked
    assert (first.id, first.added_cost, second.added_cost, first.room_needed) == ("A", None, None, None)
    assert first.text.startswith("Closing Garage A leaves 1.5 unserved.")


@pytest.mark.parametrize("whole", [False, True])
def test_with_room_closures_are_ranked_by_the_cost_of_serving_everything(whole):
    easy, hard = rank_closures(TIGHT, add_room=True, whole_sectors=whole).ranked
    assert (easy.id, easy.added_cost, easy.unserved, easy.room_needed) == ("B", 3, 0, 2.5)
    assert (hard.added_cost, hard.room_needed, hard.late) == (16, 1.5, 2)
    assert (hard.worst_minutes, hard.most_delay, hard.status) == (45, 40, "optimal")
    assert hard.text == (
        "Closing Garage A costs 16. It needs room for 1.5 at Garage B, whose cost is not counted. "
        "A sector waits up to 40 min longer. Late demand is then 2."
    )


def test_a_base_that_falls_short_gets_its_room_too():
    closures = rank_closures(with_demand(TIGHT, 200), add_room=True)
    assert (closures.base.unserved, closures.base.total_cost) == (0, 10)
    assert sum(extra.amount for extra in closures.base_room) == 4
    assert [(c.added_cost, c.room_needed) for c in closures.ranked] == [(6, 7.5), (32, 6.5)]


def test_no_room_helps_a_sector_that_is_out_of_reach():
    last = rank_closures(TIGHT.with_settings(max_sector_distance=5), add_room=True).ranked[-1]
    assert (last.id, last.added_cost, last.unserved, last.status) == ("A", None, 2, "shortfall")


def test_closing_old_saybrook_needs_room_at_guilford():
    network = read_tables(DISTRICT2)
    *others, last = rank_closures(network, add_room=True).ranked
    assert (last.id, last.unserved, last.room_needed) == ("GAR47", 0, pytest.approx(1.577))
    assert [network.name_of(extra.kind, extra.id) for extra in last.room] == ["Guilford"]
    assert {closure.room_needed for closure in others} == {0}


def test_a_hard_winter_goes_on_rising_with_the_room_that_it_needs():
    found = sweep(partial(with_demand, TIGHT), 100, 200, add_room=True)
    assert found.limit.value == pytest.approx(120)
    for step in found.steps:
        assert step.room_needed == pytest.approx(max(0, step.value / 20 - 6), abs=1e-6)
    costs = [step.cost_with_room for step in found.steps]
    assert (costs[0], costs[-1], costs) == (5, 10, sorted(costs))
