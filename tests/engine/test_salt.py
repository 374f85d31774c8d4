"""Reloads, salt yards and trucks, on a network small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import (
    InputError,
    Pin,
    Plan,
    ServiceClass,
    apply_choices,
    capacity_values,
    choose_sites,
    cost_curve,
    explain_sector,
    explain_shortfall,
    export_model,
    pin_cost,
    price_current,
    read_pulp,
    solve,
    to_pulp,
    wait_curve,
)
from depot_planner.engine.analysis.summary import count_open
from depot_planner.engine.checks.faults import check_pins_to_closed
from depot_planner.engine.costs.reloads import sector_reloads
from depot_planner.engine.costs.spreading import Spreading
from depot_planner.engine.solvers.status import pick_solver
from support.small_networks import one_stage, served


@pytest.fixture
def towns():
    """Each sector is 1 from its own garage and 10 from the other. B costs 20, or 4 for its salt only."""
    network = one_stage([None, None], [2, 1], [[1, 10], [10, 1]], reloads=2.0, average_speed=20.0)
    network = network.with_place("garage", "A", fixed_cost=20.0)
    return network.with_place("garage", "B", fixed_cost=20.0, salt_only_cost=4.0)


@pytest.fixture
def yard(towns):
    return towns.with_place("garage", "B", salt_only=True)


def test_a_yard_houses_nothing_and_trucks_reload_there(yard):
    plan = solve(
        yard.with_settings(truck_cost=100.0, cycle_hours=4.0).with_place("garage", "B", capacity=0.0)
    )
    assert served(plan) == {("S1", "A"): 2, ("S2", "A"): 1}
    assert [(reload.sector, reload.facility) for reload in plan.reloads] == [("S1", "A"), ("S2", "B")]
    # 12 miles out and 6 for salt, each way, at 20 an hour, in rounds of 4 hours.
    assert (plan.driving_cost, plan.reload_cost, plan.extra_trucks) == pytest.approx((12, 6, 0.45))
    assert (plan.truck_cost, plan.sector_cost, plan.site_cost) == pytest.approx((45, 63, 24))
    use = plan.facility("garage", "B")
    assert (use.open, use.salt_only, use.full, count_open(plan, "garage")) == (True, True, False, 1)
    assert Plan.from_dict(plan.to_dict()) == plan


def test_a_sectors_reloads_override_its_classs_which_override_the_setting(towns):
    network = replace(towns, service_classes=[ServiceClass("main", reloads=3.0), ServiceClass("side")])
    sectors = [
        replace(towns.sectors[0], service_class=group, reloads=own)
        for group, own in (("main", 0.0), ("main", None), ("side", None))
    ]
    assert sector_reloads(network, sectors).tolist() == [0, 3, 2]


def test_salt_is_used_whatever_the_pins_and_limits(yard):
    network = yard.with_place("garage", "A", salt=False).with_pins(Pin("sector", "S1", "B", "forbid"))
    plan = solve(network.with_settings(max_sector_distance=5.0).with_pins(Pin("sector", "S2", "A")))
    assert plan.reload_cost == 2 * 2 * 10 + 2 * 1 and not plan.shortfalls


def test_a_sector_that_can_reach_no_salt_is_unserved_and_says_so(towns):
    network = towns.with_place("garage", "A", salt=False).with_place("garage", "B", open=False)
    network = network.with_place("sector", "S1", reloads=0.0).with_place("sector", "S2", current_garage="A")
    plan = solve(network)
    assert plan.shortfalls == price_current(network).shortfalls == (("sector", "S2", 1),)
    why = explain_shortfall(network, plan)
    assert why.causes[0].text.endswith("It needs to reload, and can reach no salt. Garage B is closed.")
    assert why.text.endswith("open a garage or yard that has salt.") and why.incurable == 1
    assert "can reach no salt" in explain_sector(network, plan, "S2").text


def test_today_reloads_at_a_closed_garage_that_it_still_uses(towns):
    network = towns.with_place("sector", "S2", current_garage="B")
    for change, state in (({"open": False}, "closed"), ({"salt_only": True}, "a salt yard")):
        plan = price_current(network.with_place("garage", "B", **change))
        assert plan.total_cost == solve(towns).total_cost == 3 + 6 + 40
        assert plan.breaches[0].text == f"Garage B is {state}, but has a load of 1."


def test_why_this_garage_has_a_line_for_reloading_and_one_for_trucks(yard):
    network = yard.with_settings(truck_cost=100.0, cycle_hours=4.0, cost_unit="USD per year")
    why = explain_sector(network, solve(network), "S2")
    assert "Garage B would save $31.50 a year on each unit, but is a salt yard." in why.text
    assert why.cost_lines == (
        "Driving: $10 a year.",
        "Reloading: $2 a year, for 2 in each round at Garage B, 1 mi away. That is the same from any garage.",
        "Trucks: $30 a year, as its hours of driving need 0.3 more trucks.",
    )


def test_the_value_of_room_and_the_cost_of_a_pin_count_trucks_and_reloading(towns):
    network = towns.with_settings(truck_cost=100.0, cycle_hours=4.0)
    assert pin_cost(network, solve(network), Pin("sector", "S2", "A")).cost == pytest.approx(9 * 3.5)
    short = network.with_place("garage", "A", capacity=1.0).with_place("garage", "B", capacity=1.0)
    best = capacity_values(short, solve(short))[0]
    assert (best.id, best.served, best.saving) == ("A", 1, pytest.approx(-3 * 3.5))


def roles(plan):
    return [use.role for use in plan.facilities]


def test_suggest_keeps_the_salt_only_where_that_has_a_price(towns):
    plan = choose_sites(towns)
    assert (roles(plan), plan.total_cost) == (["garage", "yard"], 12 + 6 + 24)
    assert solve(apply_choices(towns, plan)).total_cost == plan.total_cost
    assert roles(choose_sites(towns.with_place("garage", "B", salt_only_cost=None))) == ["garage", "garage"]
    assert roles(choose_sites(towns.with_settings(reloads=None))) == ["garage", "closed"]
    assert [(point.count, point.plan.total_cost) for point in cost_curve(towns, "garage")] == [
        (2, 49),
        (1, 42),
    ]
    assert [roles(plan)[1] for plan in wait_curve(towns)] == ["yard", "garage"]


@pytest.mark.parametrize(
    ("values", "role"),
    [
        ({"renewal_cost": 1000.0, "fixed_cost": 1.0}, "yard"),
        ({"sale_value": 130.0}, "yard"),
        ({"sale_value": 150.0}, "closed"),
        ({"open": False, "candidate": True, "build_cost": 130.0}, "yard"),
        ({"open": False, "candidate": True, "build_cost": 150.0}, "closed"),
    ],
)
def test_a_yard_is_not_sold_needs_no_renewal_and_pays_to_be_built(towns, values, role):
    """Its salt saves 18 a year, for 4."""
    network = towns.with_settings(years=10.0).with_place("garage", "B", **values)
    assert roles(choose_sites(network)) == ["garage", role]


def test_an_empty_price_never_makes_a_yard_a_free_garage(yard):
    network = yard.with_place("garage", "B", fixed_cost=0.0)
    assert roles(choose_sites(network)) == ["garage", "yard"]
    plan = choose_sites(network.with_place("garage", "B", salt_only_cost=None))
    assert roles(plan) == ["garage", "yard"]
    assert any("Garage B is salt only with no salt yard cost" in note for note in plan.notes)


@pytest.mark.parametrize(("kinds", "locked"), [((), False), (("garage",), False), (("garage",), True)])
def test_the_pulp_model_has_the_same_total(yard, kinds, locked, pulp):
    network = yard.with_settings(truck_cost=8.0, cycle_hours=4.0).with_place("garage", "B", locked=locked)
    problem = to_pulp(network, kinds=kinds)
    plan = read_pulp(network, problem, problem.solve(pulp.COIN_CMD(msg=False, path=pick_solver("cbc")[1])))
    assert roles(plan) == ["garage", "yard"]
    assert pulp.value(problem.objective) == pytest.approx(plan.total_cost) == 18 * 1.2 + 24


def test_the_exported_model_prices_reloading_and_the_yard(yard, tmp_path):
    export_model(yard, tmp_path / "model.lp")
    words = " ".join((tmp_path / "model.lp").read_text().split()).replace(".0 ", " ")
    assert "12 serve.S2.A" in words and "24 fixed_costs" in words and "serve.S2.B" not in words


@pytest.mark.parametrize(
    ("spoil", "where", "remedy"),
    [
        (lambda n: n.with_settings(reloads=-1.0), "settings, reloads", "Enter a number of 0 or more"),
        (lambda n: n.with_place("sector", "S1", reloads=-1.0), "sectors, S1, field “reloads”", "0 or more"),
        (lambda n: n.with_settings(truck_cost=5.0), "settings, cycle_hours", "Enter the hours"),
        (
            lambda n: replace(n, garages=[replace(g, salt=False) for g in n.garages]),
            "field “salt”",
            "Tick Salt",
        ),
        (
            lambda n: replace(
                n, sector_travel=replace(n.sector_travel, distance=None, cost=np.ones((2, 2)))
            ).with_settings(truck_cost=5.0, cycle_hours=4.0),
            "sector_travel, S1 to A, field “time”",
            "Give it a time or a distance",
        ),
    ],
)
def test_bad_input_is_refused_with_its_remedy(towns, spoil, where, remedy):
    for question in (solve, choose_sites):
        with pytest.raises(InputError, match=f"{where}.*{remedy}"):
            question(spoil(towns))


def test_a_pin_to_a_yard_has_a_remedy(yard):
    network = yard.with_pins(Pin("sector", "S2", "B"))
    (problem,) = check_pins_to_closed(network)
    assert (problem.remedy, problem.warning) == ("Make Garage B a garage again, or remove the pin.", False)
    assert (
        explain_shortfall(network, solve(network))
        .causes[0]
        .text.endswith("fixes it to Garage B (salt only).")
    )


@pytest.mark.parametrize(
    ("length", "trucks", "reloads"), [(50, 1, 0), (51, 1, 1), (300, 2, 2), (0, 1, 0), (9, 0, 0)]
)
def test_a_truck_goes_back_for_each_load_after_its_first(length, trucks, reloads):
    assert Spreading(rate=140, load=7000).reloads(length, trucks) == reloads
