from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import (
    Equipment,
    EquipmentType,
    Facility,
    InputError,
    Network,
    Pin,
    Sector,
    Travel,
    read_tables,
    solve,
)
from depot_planner.engine.costs.link_costs import price_links, stage_costs
from depot_planner.engine.geography.straight_line import estimate_pairs, fit_detour_factor, straight_metres
from support.paths import DISTRICT2
from support.small_networks import one_stage

NAN = np.nan
# Along the equator, a tenth of a degree is this many kilometres.
STEP = 11.1319491


def on_the_equator(**settings):
    garages = [Facility("A", lon=0.0, lat=0.0), Facility("B", lon=0.4, lat=0.0)]
    return Network(garages, [Sector("S", 2.0, lon=0.1, lat=0.0)]).with_settings(
        distance_unit="km", **settings
    )


def with_repairs(distance, time, **settings):
    """Only garage A has equipment: each unit of it makes 3 trips, at 2 a mile and 60 an hour."""
    return replace(
        one_stage([9, 9], [1], [[1, 1]], **settings),
        repair_facilities=[Facility("R")],
        repair_travel=Travel(["A", "B"], ["R"], np.array([distance]).T, np.array([time]).T),
        equipment=[Equipment("A", "truck", 4.0)],
        equipment_types=[EquipmentType("truck", 1.0, 3.0, 2.0, 60.0)],
    )


@pytest.mark.parametrize(
    ("points", "metres"),
    [
        ((0, 0, 1, 0), 111319.491),
        ((0, 0, 0, 1), 110574.389),
        ((179.5, 0, -179.5, 0), 111319.491),
        ((9, 9, 9, 9), 0),
    ],
)
def test_straight_lines_are_measured_on_the_ellipsoid(points, metres):
    assert straight_metres(*points) == pytest.approx(metres, rel=1e-6)


def test_with_no_table_travel_is_estimated_and_the_plan_says_so():
    plan = solve(on_the_equator(detour_factor=1.5))
    assert plan.total_cost == pytest.approx(2 * 1.5 * STEP)
    assert plan.sector_flows[0].origin == "estimated"
    assert "straight line times 1.5" in plan.notes[0]


def test_a_fix_pin_on_a_pair_with_no_row_is_estimated_with_the_fitted_factor():
    network = replace(on_the_equator(), sector_travel=Travel(["S"], ["A"], np.array([[2 * STEP]])))
    assert fit_detour_factor(network) == pytest.approx(2)
    assert solve(network).notes == ()
    (flow,) = solve(network.with_pins(Pin("sector", "S", "B"))).sector_flows
    assert (flow.distance, flow.origin) == (pytest.approx(6 * STEP), "estimated")


def test_with_nothing_to_fit_the_factor_is_1_and_the_speed_50_km_an_hour():
    distance, time = estimate_pairs(on_the_equator(), "sector", [("S", "B")])
    assert (distance[0], time[0]) == pytest.approx((3 * STEP, 3 * STEP / 50))


def test_estimating_names_a_place_that_has_no_location():
    with pytest.raises(InputError, match=r"garages, B, .*no location"):
        solve(on_the_equator().with_place("garage", "B", lon=None))


def test_a_row_with_only_a_cost_has_no_distance_limit():
    travel = Travel(["S"], ["A", "B"], np.array([[50.0, NAN]]), cost=np.array([[1.0, 70.0]]))
    (flow,) = solve(replace(on_the_equator(max_sector_distance=5.0), sector_travel=travel)).sector_flows
    assert (flow.target, flow.unit_cost, flow.distance) == ("B", 70.0, None)


def test_a_sector_row_with_only_a_time_is_refused_by_name():
    travel = Travel(["S"], ["A", "B"], np.array([[5.0, NAN]]), np.array([[NAN, 0.5]]))
    with pytest.raises(InputError, match="sector_travel, S to B"):
        solve(replace(on_the_equator(), sector_travel=travel))


@pytest.mark.parametrize(("speed", "hours"), [(None, 1.0), (10.0, 2.0)])
def test_a_missing_time_comes_from_the_speed_and_a_new_garage_takes_average_equipment(speed, hours):
    network = with_repairs([10.0, 20.0], [0.5, NAN], average_speed=speed)
    links = price_links(network, "repair", [("A", "R"), ("B", "R")])
    assert [link.unit_cost for link in links] == pytest.approx([3 * (20 + 30), 3 * (40 + 60 * hours)])
    assert solve(network).notes == ()
    assert (
        "time is estimated for 1 repair link" in solve(network.with_place("garage", "A", open=False)).notes[0]
    )


def test_costs_are_kept_across_what_ifs_and_worked_out_again_when_their_inputs_change():
    network = read_tables(DISTRICT2)
    costs = stage_costs(network, "repair")
    assert stage_costs(network.with_place("garage", "GAR39", open=False, capacity=1.0), "repair") is costs
    halved = stage_costs(network.with_settings(repair_cost_divisor=2000.0), "repair")
    assert halved.cost == pytest.approx(costs.cost / 2, nan_ok=True)
    assert (
        stage_costs(replace(network, equipment=network.equipment[1:]), "repair").cost[0, 0]
        != costs.cost[0, 0]
    )
    assert solve(on_the_equator().with_place("garage", "B", lon=0.1)).total_cost == 0
    assert solve(on_the_equator()).total_cost == pytest.approx(2 * STEP)
