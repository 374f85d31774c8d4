"""The sector cost formula, minutes and waits, against cases worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import InputError, Pin, Plan, ServiceClass, Travel, solve, with_minutes
from depot_planner.engine.analysis.summary import summarise
from depot_planner.engine.appraisal.delays import compare_waits
from support.small_networks import one_stage, timed

PLAIN = one_stage([None], [1, 2, 3], [[10], [20], [30]])
TIMED = timed(timed(PLAIN, [[15], [30], [None]]), [[25], [None], [None]], "response")


def minutes(plan):
    return [(flow.minutes, flow.minutes_estimated) for flow in plan.sector_flows]


def test_the_cost_of_a_link_counts_distance_time_trips_and_class():
    network = replace(TIMED, service_classes=[ServiceClass("main", trip_factor=1.5)]).with_settings(
        sector_cost_per_distance=2, sector_cost_per_hour=80, sector_trips=100, average_speed=40
    )
    assert solve(network).sector_flows[0].unit_cost == (20 + 20) * 100
    plan = solve(network.with_place("sector", "S1", service_class="main"))
    assert [flow.unit_cost for flow in plan.sector_flows] == [6000, (40 + 40) * 100, (60 + 60) * 100]
    assert plan.notes == (
        "Travel time is estimated for 1 sector link, at an average speed of 40 mi per hour.",
    )


def test_a_given_cost_stands_and_a_time_alone_will_do_for_an_hourly_rate():
    travel = Travel(
        ["S1", "S2", "S3"], ["A"], time=np.full((3, 1), 0.5), cost=np.array([[7], [np.nan], [np.nan]])
    )
    network = replace(PLAIN, sector_travel=travel).with_settings(sector_cost_per_hour=80, sector_trips=10)
    assert solve(network.with_settings(sector_cost_per_distance=0)).total_cost == 7 + 5 * 400
    with pytest.raises(InputError, match="a time only"):
        solve(network)


def test_minutes_are_the_response_or_the_time_or_an_estimate():
    assert minutes(solve(TIMED)) == [(25, False), (30, False), (45, True)]
    assert minutes(solve(PLAIN.with_settings(average_speed=60))) == [(10, True), (20, True), (30, True)]
    plan = solve(PLAIN)
    assert (minutes(plan), plan.worst_minutes) == ([(None, False)] * 3, None)


def test_figures_of_service_are_given_where_they_apply():
    summary = summarise(TIMED, solve(TIMED))
    assert (summary.worst_minutes, summary.late, summary.on_time) == (45, None, None)
    network = TIMED.with_settings(max_minutes=30).with_place("sector", "S1", max_minutes=20)
    plan = solve(network)
    assert (plan.late, plan.late_sectors, plan.minutes_estimated) == (4, ["S1", "S3"], True)
    assert summarise(network, plan).on_time == pytest.approx(100 * 2 / 6)
    assert "Minutes are estimated for 1 link with a standard, at an average speed of 40 mi" in plan.notes[0]
    assert Plan.from_dict(plan.to_dict()) == plan
    short = TIMED.with_settings(max_minutes=60).with_place("garage", "A", capacity=3)
    assert summarise(short, solve(short)).on_time == 50


def test_a_standard_needs_times_or_a_speed():
    with pytest.raises(
        InputError, match=r"average_speed.*no travel times and no speed.*Enter an average speed"
    ):
        solve(PLAIN.with_settings(max_minutes=30))
    partly = timed(PLAIN, [[25], [None], [None]], "response")
    assert solve(partly.with_place("sector", "S1", max_minutes=20)).late == 1
    with pytest.raises(InputError, match=r"S2 → A, field “time”.*so for 2 links"):
        solve(partly.with_settings(max_minutes=30))


def test_a_pinned_link_with_no_travel_row_has_estimated_minutes():
    network = timed(one_stage([None, None], [1], [[10, None]], max_minutes=30), [[15, None]])
    network = network.with_place("sector", "S1", lon=0, lat=0).with_place("garage", "B", lon=1, lat=0)
    network = network.with_pins(Pin("sector", "S1", "B")).with_settings(detour_factor=1)
    assert minutes(solve(network)) == [(pytest.approx(69.17 / 40 * 60, abs=0.01), True)]
    either = network.with_pins(Pin("sector", "S1", "A")).with_place("garage", "B", lon=0.1)
    either = either.with_settings(average_speed=10)
    assert (solve(either).late, solve(either.with_settings(keep_standards=True)).late) == (1, 0)


def test_a_plan_stored_without_minutes_loads_and_gets_them_from_its_network():
    plan = solve(TIMED)
    stored = plan.to_dict()
    kept = ("source", "target", "amount", "unit_cost", "distance", "pinned", "origin")
    stored["sector_flows"] = [{key: flow[key] for key in kept} for flow in stored["sector_flows"]]
    old = Plan.from_dict(stored)
    assert old.worst_minutes is None
    assert with_minutes(TIMED, old) == plan
    assert summarise(TIMED, old).worst_minutes == 45
    assert compare_waits((TIMED, old), (TIMED, plan)).most_delay == 0


def test_who_waits_longer_comes_worst_first():
    distances, times = [[1, 2], [1, 2], [1, 2], [1, None]], [[10, 15], [10, 40], [10, 4], [10, None]]
    before = timed(one_stage([None, None], [1] * 4, distances), times)
    after = before.with_place("garage", "A", open=False)
    waits = compare_waits((before, solve(before)), (after, solve(after)))
    assert [(w.sector, w.before.target, w.after.target, w.delay) for w in waits.longer] == [
        ("S2", "A", "B", 30),
        ("S1", "A", "B", 5),
    ]
    assert ([(w.sector, w.delay) for w in waits.shorter], waits.unserved) == ([("S3", -6)], ("S4",))
    assert waits.most_delay == 30
    assert compare_waits((PLAIN, solve(PLAIN)), (PLAIN, solve(PLAIN))).most_delay is None


def test_a_split_sector_waits_for_the_last_of_its_equipment():
    before = timed(one_stage([None, None], [4], [[1, 2]]), [[10, 25]])
    after = before.with_place("garage", "A", capacity=3)
    assert solve(after).minutes_of("S1") == 25
    assert compare_waits((before, solve(before)), (after, solve(after))).most_delay == 15
