import json
from dataclasses import replace

import numpy as np
import pytest

from depot_planner.benchmarks.generate import generate
from depot_planner.engine import (
    Facility,
    InputError,
    Monitor,
    Network,
    OtherSite,
    Pin,
    Plan,
    Travel,
    price_current,
    read_tables,
    solve,
)
from depot_planner.engine.model import ties
from depot_planner.engine.model.formulation import Links
from depot_planner.engine.model.instance import build_instance
from depot_planner.engine.model.links import best_columns
from support.paths import DISTRICT2
from support.small_networks import one_stage, served

NETWORK = read_tables(DISTRICT2)
each_solver = pytest.mark.parametrize("solver", ["cbc", "highs"])


def test_bad_values_are_refused_before_any_solve():
    with pytest.raises(InputError, match="GAR39"):
        solve(NETWORK.with_place("garage", "GAR39", capacity=-1.0))


def test_a_study_with_no_sectors_sends_sites_to_repair_facilities():
    network = Network(
        repair_facilities=[
            Facility("R1", 1.0, fixed_cost=7.0),
            Facility("R2"),
            Facility("R3", open=False, fixed_cost=9.0),
        ],
        other_sites=[OtherSite("K", 3.0)],
        repair_travel=Travel(["K"], ["R1", "R2", "R3"], np.array([[1.0, 5.0, 0.0]])),
    )
    plan = solve(network)
    assert (plan.travel_cost, plan.site_cost) == (11.0, 7.0)
    assert [(use.id, use.load) for use in plan.facilities] == [("R1", 1.0), ("R2", 2.0), ("R3", 0.0)]


@each_solver
def test_a_fix_pin_holds_past_the_limit_and_to_a_closed_garage(solver):
    network = one_stage([5, 5], [1], [[0, 30]], max_sector_distance=10.0).with_pins(Pin("sector", "S1", "B"))
    assert [(flow.target, flow.pinned) for flow in solve(network, solver=solver).sector_flows] == [
        ("B", True)
    ]
    plan = solve(network.with_place("garage", "B", open=False), solver=solver)
    assert (plan.status, plan.unserved, plan.sector_flows) == ("shortfall", 1.0, ())


@each_solver
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("current", ["AB", "BA"])
def test_ties_favour_the_current_garage(solver, whole, current):
    network = one_stage([1, 1], [1, 1], [[3, 4], [5, 6]])
    network = network.with_place("sector", "S1", current_garage=current[0])
    assert served(solve(network, solver=solver, whole_sectors=whole)) == {
        ("S1", current[0]): 1,
        ("S2", current[1]): 1,
    }


def test_too_many_ties_to_settle_still_give_one_plan_whatever_came_before(monkeypatch):
    monkeypatch.setattr(ties, "MOST_TIED_LINKS", 10)
    free = NETWORK.with_settings(sector_cost_per_distance=0.0)
    assert served(solve(free, previous=solve(NETWORK))) == served(solve(free))


@pytest.mark.parametrize(
    ("threshold", "garage", "cost"), [(5.9, "B", 4.0), (6.0, "A", 10.0), (6.1, "A", 10.0)]
)
def test_a_sector_moves_only_if_it_saves_more_than_the_threshold(threshold, garage, cost):
    network = one_stage([9, 9], [2], [[5, 2]], move_threshold=threshold)
    plan = solve(network.with_place("sector", "S1", current_garage="A"))
    assert (served(plan), plan.total_cost) == ({("S1", garage): 2}, cost)


@each_solver
@pytest.mark.parametrize(("amounts", "costs"), [(1e7, 1e-6), (1e-3, 1e7), (1e9, 1e6)])
def test_the_units_of_amounts_and_costs_do_not_matter(solver, amounts, costs):
    def scaled(network):
        return replace(
            network,
            sectors=[replace(sector, demand=sector.demand * amounts) for sector in network.sectors],
            garages=[replace(garage, capacity=garage.capacity * amounts) for garage in network.garages],
            repair_facilities=[replace(f, capacity=f.capacity * amounts) for f in network.repair_facilities],
        ).with_settings(sector_cost_per_distance=costs, repair_cost_per_distance=0.5 * costs)

    for capacity in (1.05, 0.95):
        network = generate((3, 10, 60), capacity=capacity)
        plain, plan = solve(network, solver=solver), solve(scaled(network), solver=solver)
        assert plan.status == plain.status
        assert served(plan) == pytest.approx(
            {link: amount * amounts for link, amount in served(plain).items()}
        )


@each_solver
@pytest.mark.parametrize("closed", ["GAR43", "GAR47"])
def test_a_huge_cost_that_stands_for_no_link_does_not_blur_the_others(solver, closed):
    network = NETWORK.with_place("garage", closed, open=False)
    travel = network.sector_travel
    cost = np.where(np.isnan(travel.distance) & (np.array(travel.sources) == "SEC1")[:, None], 1e11, np.nan)
    plan = solve(replace(network, sector_travel=replace(travel, cost=cost)), solver=solver)
    assert served(plan) == pytest.approx(served(solve(network, solver=solver)))


def test_sectors_that_all_rank_the_garages_alike_need_few_rounds():
    rounds = []
    free = generate((5, 120, 400)).with_settings(sector_cost_per_distance=0.0)
    assert solve(free, monitor=Monitor(progress=rounds.append)).status == "optimal"
    assert len(rounds) < 15


def test_the_shortcut_for_wide_matrices_finds_the_cheapest_columns():
    tier = build_instance(generate((2, 250, 40))).tiers["sector"]
    price = np.where(np.arange(250) % 3, 0.0, np.inf)
    columns = best_columns(tier, price, np.arange(40), 6)
    found = np.sort(np.take_along_axis(tier.cost + price, columns, axis=1), axis=1)
    assert (found == np.sort(tier.cost + price, axis=1)[:, :6]).all()


def test_the_baseline_of_district_2_ignores_pins_and_the_threshold():
    network = NETWORK.with_pins(Pin("sector", "SEC29", "GAR39")).with_settings(move_threshold=3.0)
    plan = price_current(network)
    assert plan.total_cost == pytest.approx(1922.341, abs=0.002)
    assert (plan.status, plan.breaches) == ("optimal", ())
    assert not any(flow.pinned for flow in plan.sector_flows)


def test_the_baseline_flags_what_it_breaks_and_optimises_the_rest():
    network = one_stage([1, 5, 5], [2, 1, 1], [[12, 1, 1], [9, 3, 1], [1, 1, 4]], max_sector_distance=10.0)
    network = network.with_place("sector", "S1", current_garage="A").with_place(
        "sector", "S2", current_garage="B"
    )
    plan = price_current(network.with_place("garage", "B", open=False, fixed_cost=100.0))
    assert served(plan) == {("S1", "A"): 2, ("S2", "B"): 1, ("S3", "C"): 1}
    assert plan.total_cost == 131
    assert [str(breach) for breach in plan.breaches] == [
        "Garage A has a load of 2, which is 1 over its capacity.",
        "Garage B is closed, but has a load of 1.",
        "Sector 1 is 12 mi from Garage A, past the limit of 10 mi.",
    ]
    assert Plan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan


@pytest.mark.parametrize("whole", [False, True])
def test_a_plan_survives_json(whole):
    plan = solve(NETWORK.with_place("garage", "GAR47", open=whole), whole_sectors=whole)
    assert Plan.from_dict(json.loads(json.dumps(plan.to_dict(), allow_nan=False))) == plan


def test_links_are_told_apart_with_the_32_bit_integers_of_windows():
    links = Links(np.array([1, 257], np.int32), np.array([3, 3], np.int32))
    assert links.among(links.where(slice(1))).tolist() == [True, False]
