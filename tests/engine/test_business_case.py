"""Business cases, break-evens and one-off amounts in suggestions, against cases worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import InputError, choose_sites, price_current, read_tables, solve
from depot_planner.engine.analysis.break_even import break_evens
from depot_planner.engine.analysis.business_case import business_case
from depot_planner.engine.analysis.comparable import NotComparable
from depot_planner.engine.analysis.decision import split_change
from depot_planner.engine.analysis.sweeps import with_demand
from support.paths import DISTRICT2
from support.small_networks import one_stage, timed

# From A a year's travel costs (10 × 1 + 0.5 × 20) × 10 = 200, and from B (4 × 1 + 0.1 × 20) × 10 = 60.
TODAY = (
    timed(one_stage([None, None], [1], [[10, 4]], cost_unit="USD per year"), [[30, 6]])
    .with_settings(sector_cost_per_hour=20, sector_trips=10, storms_per_year=5, discount_rate=10, years=3)
    .with_place("garage", "A", fixed_cost=50, sale_value=100, renewal_cost=121, renewal_year=2)
    .with_place("garage", "B", fixed_cost=90, build_cost=400, open=False, candidate=True)
)
ANNUITY = 1 / 1.1 + 1 / 1.21 + 1 / 1.331


def solved(network):
    return network, solve(network)


def move(network, **options):
    moved = network.with_place("garage", "A", open=False).with_place("garage", "B", open=True)
    return business_case(solved(network), solved(moved), **options)


def opened(plan):
    return [use.id for use in plan.facilities if use.open]


def test_moving_a_garage():
    case = move(TODAY)
    assert (case.yearly_saving, case.unit, case.payback_years, case.notes) == (100, "USD", 2, ())
    assert case.npv == pytest.approx(100 * ANNUITY + 100 + 121 / 1.21 - 400)
    assert [(a.id, a.field, a.year, a.amount) for a in case.one_offs] == [
        ("A", "sale_value", 0, 100),
        ("A", "renewal_cost", 2, 121),
        ("B", "build_cost", 0, -400),
    ]
    assert [(f.net, f.cumulative) for f in case.cash_flows] == [
        (-300, -300),
        (100, -200),
        (221, 21),
        (100, 121),
    ]
    assert sum(flow.present_value for flow in case.cash_flows) == pytest.approx(case.npv)
    assert case.text == (
        "Running costs fall by $100 a year. Over 3 years at 10%, the change gains $48.69 in present "
        "value. Before discounting, it pays back in year 2."
    )


def test_a_renewal_after_the_last_year_does_not_count():
    case = move(TODAY, years=1, discount_rate=0)
    assert (case.npv, case.payback_years) == (100 + 100 - 400, None)
    assert move(TODAY, years=2, discount_rate=0).npv == 21


def test_payback_must_last():
    network = TODAY.with_place("garage", "B", renewal_cost=200, renewal_year=3)
    assert move(network).payback_years is None
    assert move(network, years=5).payback_years == 4
    free = move(TODAY.with_place("garage", "B", build_cost=0))
    assert (free.payback_years, free.notes) == (0, ("Garage B opens with no build cost.",))


def test_each_assumption_at_its_break_even_brings_the_value_to_nothing():
    found = {(even.key, even.facility): even for even in break_evens(move(TODAY))}
    storms = found["storms_per_year", None]
    assert storms.flips_at == pytest.approx(5 * (1 - (100 * ANNUITY - 200) / (140 * ANNUITY)))
    assert storms.text == "Storms a year: the verdict flips below 4.3. It is 5."
    assert storms.change_percent == pytest.approx(-13.984, abs=0.001)
    assert found.pop(("years", None)).text == "Years: the verdict flips at 2 years. It is 3 years."
    assert len(found) == 9
    for (key, facility), even in found.items():
        change = {"sector_trips": 2 * even.flips_at} if even is storms else {key: even.flips_at}
        network = TODAY.with_place(*facility, **change) if facility else TODAY.with_settings(**change)
        assert move(network).npv == pytest.approx(0, abs=1e-6), key


def test_an_assumption_that_cannot_flip_the_verdict_says_so():
    rich = break_evens(move(TODAY.with_place("garage", "A", sale_value=5000)))
    assert [even.key for even in rich if even.flips_at is None] == [
        "storms_per_year",
        "sector_cost_per_distance",
        "sector_cost_per_hour",
        "fixed_cost",
        "renewal_cost",
        "discount_rate",
        "years",
    ]
    priced = replace(TODAY, sector_travel=replace(TODAY.sector_travel, cost=np.array([[200.0, 60.0]])))
    assert break_evens(move(priced))[0].text == "Storms a year: no value of it changes the verdict."


def test_plans_that_cannot_be_compared_are_refused():
    for other, reason in (
        (TODAY.with_settings(cost_unit="CAD"), "different cost units: “USD per year” and “CAD”"),
        (with_demand(TODAY, 80), "first serves 1 and the second 0.8. Give both the same demands"),
        (TODAY.with_place("garage", "A", capacity=0.5), "second 0.5. Add the room"),
    ):
        with pytest.raises(NotComparable, match=reason):
            business_case(solved(TODAY), solved(other))
    pair = one_stage([1, 1], [1, 1], [[1, None], [None, 1]], years=5)
    with pytest.raises(NotComparable, match="Sector 2 gets 1 in the first and 0 in the second"):
        business_case(*(solved(pair.with_place("garage", id, open=False)) for id in "AB"))
    with pytest.raises(InputError, match="needs the number of years"):
        move(TODAY.with_settings(years=None))


def test_room_that_was_added_for_nothing_is_pointed_out():
    before = one_stage([1, 1], [2], [[1, 2]], years=5, discount_rate=3)
    after = before.with_place("garage", "A", capacity=2)
    assert business_case(solved(before), solved(after)).notes == (
        "The cost of the capacity added at Garage A is not counted.",
    )


def test_a_suggestion_moves_exactly_when_the_business_case_pays():
    even = 100 * ANNUITY + 200
    for build_cost, garage, total in ((even - 1, "B", 150), (even + 1, "A", 250)):
        network = TODAY.with_place("garage", "B", build_cost=build_cost)
        plan = choose_sites(network)
        assert (opened(plan), plan.total_cost, plan.gap) == ([garage], total, 0)
        # One-off amounts count from today, whatever the scenario has opened and closed.
        scenario = network.with_place("garage", "A", open=False).with_place("garage", "B", open=True)
        assert opened(choose_sites(scenario, today=network)) == [garage]


def test_a_suggestion_says_when_it_leaves_one_off_amounts_out():
    plan = choose_sites(TODAY.with_place("garage", "B", build_cost=1e6).with_settings(years=None))
    assert opened(plan) == ["B"]
    assert "left out" in plan.notes[-1]


def test_closing_colchester_costs_what_reassigning_hides():
    today = read_tables(DISTRICT2)
    colchester = next(garage.id for garage in today.garages if garage.name == "Colchester")
    closed = today.with_place("garage", colchester, open=False)
    split = split_change((today, price_current(today)), solved(today), solved(closed))
    assert [round(x, 3) for x in (split.total, split.reassigning, split.decision)] == [
        -28.351,
        -188.166,
        159.814,
    ]
    assert "anyway, saves $188,200" in split.text and "itself costs $159,800" in split.text
    with pytest.raises(NotComparable):
        split_change(solved(today), solved(today), solved(today.with_place("garage", "GAR47", open=False)))
