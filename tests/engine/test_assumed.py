from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import SAMPLE_TABLES, Facility, Network, Sector, Travel, read_tables, solve
from depot_planner.engine.checks.assumed import (
    assumed_capacity,
    capacity_caution,
    own_capacity,
    raised_capacity,
)
from depot_planner.engine.costs.money_basis import is_money, money_caution
from depot_planner.engine.explain.route_cost import route_cost, typical_route
from depot_planner.engine.inputs.network import ServiceClass

WEST = Facility("W", 2.2, "West", assumed="fixed_cost, capacity=2.2 (1,100% of today's load)")
TRAVEL = Travel(["S"], ["W", "E"], np.array([[10.0, 30.0]]), np.array([[0.25, 0.5]]))
NETWORK = Network([WEST, Facility("E")], [Sector("S", 3, "Hills")], sector_travel=TRAVEL)


def test_a_capacity_is_assumed_only_while_it_has_the_value_that_was_made_up():
    assert assumed_capacity(WEST).method == "1,100% of today's load"
    assert assumed_capacity(replace(WEST, capacity=2.2000004))
    assert not assumed_capacity(replace(WEST, capacity=2.3)) and not assumed_capacity(
        replace(WEST, capacity=None)
    )
    assert own_capacity(WEST, 2.2) == {"capacity": 2.2, "assumed": "fixed_cost"}
    raised = replace(WEST, **raised_capacity(replace(WEST, **raised_capacity(WEST, 3.0)), 4.0))
    assert assumed_capacity(raised) == ("capacity", 4.0, "1,100% of today's load, with room added")


def test_a_plan_is_cautioned_only_where_an_assumed_capacity_is_full():
    assert capacity_caution(NETWORK, solve(NETWORK)).startswith("West is full")
    short = NETWORK.with_place("garage", "E", open=False)
    assert "shortfall may not be real" in capacity_caution(short, solve(short))
    light = NETWORK.with_place("sector", "S", demand=1)
    assert capacity_caution(light, solve(light)) == "" and "West" in capacity_caution(light)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, False),
        ({"cost_unit": "CAD per year"}, False),
        ({"cost_unit": "equipment-km", "sector_cost_per_distance": 1.609}, False),
        ({"cost_unit": "truck miles"}, False),
        ({"cost_unit": "CAD per year", "sector_trips": 100}, True),
        ({"cost_unit": "k$"}, True),
        ({"sector_cost_per_distance": 250}, True),
    ],
)
def test_costs_are_money_once_rates_or_a_unit_of_the_users_own_are_given(settings, expected):
    network = NETWORK.with_settings(**settings)
    assert is_money(network) == expected == (money_caution(network) == "")


def test_fixed_costs_without_rates_are_said_to_mix_units():
    assert is_money(read_tables(SAMPLE_TABLES))
    assert "mixes" in money_caution(NETWORK.with_place("garage", "E", fixed_cost=9000))


def test_the_arithmetic_of_a_route_is_what_a_plan_pays_for_it():
    network = replace(NETWORK, service_classes=[ServiceClass("A", trip_factor=1.5)])
    network = network.with_place("sector", "S", service_class="A").with_place("garage", "W", capacity=None)
    rates = {"sector_cost_per_distance": 2, "sector_cost_per_hour": 80, "sector_trips": 120}
    priced = network.with_settings(**rates, storms_per_year=20, rounds_per_storm=3)
    route = typical_route(network)
    assert route.yearly(priced.settings) == (10 * 2 + 0.25 * 80) * 120 * 3 * 1.5 == solve(priced).total_cost
    assert route.steps(priced.settings)[:2] == [
        "One trip: 10 mi × 2 + 15 min at 80 an hour = 40",
        "Trips: 20 storms × 3 rounds × 2 (out and back) = 120",
    ]
    given = replace(priced, sector_travel=replace(TRAVEL, cost=np.array([[7.0, np.nan]])))
    assert route_cost(given, "S", "W").yearly(given.settings) == 21 == solve(given).total_cost
