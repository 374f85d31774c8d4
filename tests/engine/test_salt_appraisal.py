"""Reloading and trucks as lines of the one appraisal, and closures that keep the salt."""

import pytest

from depot_planner.engine import solve
from depot_planner.engine.analysis.closures import rank_closures
from depot_planner.engine.appraisal.appraiser import appraise
from depot_planner.engine.appraisal.break_evens import break_evens
from depot_planner.engine.explain.route_cost import route_cost
from support.small_networks import one_stage


@pytest.fixture
def towns():
    """Each sector is 1 from its own garage and 10 from the other, at 2 a mile. A garage costs 30 a year."""
    network = one_stage([None, None], [2, 1], [[1, 10], [10, 1]], average_speed=20.0, years=10.0)
    network = network.with_settings(cost_unit="USD per year", sector_cost_per_distance=2.0)
    return network.with_place("garage", "A", fixed_cost=30.0).with_place("garage", "B", fixed_cost=30.0)


@pytest.fixture
def fleet(towns):
    return towns.with_settings(reloads=1.0, truck_cost=20.0, cycle_hours=1.0)


def closing(network, **changes):
    return appraise(network, network.with_place("garage", "B", **(changes or {"open": False})))


def test_reloading_and_trucks_are_lines_of_their_own(fleet):
    appraisal = closing(fleet)
    # 9 miles more, out and for salt: twice 54 minutes there and back.
    lines = {line.key: line.yearly for line in appraisal.lines if line.yearly}
    assert lines == pytest.approx({"driving": -18, "reloading": -18, "trucks": -36, "running": 30})
    assert appraisal.yearly_saving == pytest.approx(
        appraisal.before[1].total_cost - appraisal.after[1].total_cost
    )
    assert appraisal.verdict.word == "loses" and "It needs 1.8 more trucks." in appraisal.verdict.text
    assert (
        "1.8 more trucks, whose cost is not counted"
        in closing(fleet.with_settings(truck_cost=0.0)).verdict.text
    )


@pytest.mark.parametrize("key", ["reloads", "truck_cost", "sector_cost_per_distance"])
def test_at_each_break_even_the_closure_is_worth_nothing(fleet, key):
    network = fleet.with_place("garage", "B", fixed_cost=60.0)
    (even,) = (even for even in break_evens(closing(network).case) if even.key == key)
    assert 0 < even.flips_at < even.value == getattr(network.settings, key)
    assert closing(network.with_settings(**{key: even.flips_at})).npv == pytest.approx(0, abs=1e-6)


def test_reloads_that_differ_move_in_proportion(fleet):
    network = fleet.with_place("garage", "B", fixed_cost=72.0).with_place("sector", "S2", reloads=4.0)
    (even,) = (even for even in break_evens(closing(network).case) if even.key == "reloads")
    assert (even.label, even.value, even.flips_at) == (
        "Reloads in each round, on average",
        2,
        pytest.approx(0.5),
    )


def test_a_verdict_that_one_reload_would_overturn_says_so(towns):
    verdict = closing(towns).verdict
    assert (verdict.word, verdict.npv, verdict.phrase) == (
        "depends",
        pytest.approx(120),
        "depends on the reloads",
    )
    assert (
        "With one reload in each round it would lose $60: it pays if they average less than 0.667."
        in verdict.text
    )
    assert closing(towns.with_settings(reloads=1.0)).npv == pytest.approx(-60)
    assert closing(towns.with_settings(reloads=0.0)).verdict.word == "pays"
    assert closing(towns.with_place("garage", "B", fixed_cost=40.0)).verdict.word == "pays"
    opening = appraise(
        towns.with_place("garage", "B", open=False), towns.with_place("garage", "B", build_cost=0.0)
    )
    assert (
        opening.verdict.word == "depends"
        and "it would gain $60: it pays if they average more" in opening.verdict.text
    )
    assert "some routes could reach none" in closing(towns.with_place("garage", "A", salt=False)).verdict.text


def test_a_yard_with_no_cost_is_a_missing_line_with_a_break_even(towns):
    network = towns.with_settings(reloads=1.0).with_place(
        "garage", "B", sale_value=99.0, renewal_cost=50.0, renewal_year=2.0
    )
    appraisal = closing(network, salt_only=True)
    assert [line.basis for line in appraisal.lines if "salt yard" in line.label] == ["missing"]
    assert (appraisal.verdict.word, appraisal.npv) == ("depends", pytest.approx(120 + 50))
    assert (
        "It pays if the yearly cost of Garage B as a salt yard is less than $17 a year."
        in appraisal.verdict.text
    )
    assert (
        closing(network.with_place("garage", "B", salt_only_cost=0.0), salt_only=True).verdict.word == "pays"
    )


def test_closures_keep_the_salt_of_garages_that_have_it(fleet):
    network = fleet.with_place("garage", "B", salt_only_cost=5.0)

    def rows(network, keep_salt):
        ranked = rank_closures(network, keep_salt=keep_salt).ranked
        return {(row.id, row.keeps_salt): row for row in ranked}

    both = rows(network, "both")
    assert [both["B", keeps].added_cost for keeps in (False, True)] == pytest.approx([42, 11])
    assert both["B", True].text.startswith(
        "Keeping only the salt at Garage B costs $11 a year. It needs 0.9 more"
    )
    assert rows(network.with_place("garage", "A", salt=False), True).keys() == {("A", False), ("B", True)}


def test_the_worked_route_adds_up_to_what_the_plan_pays(fleet):
    network = fleet.with_place("garage", "B", salt_only=True)
    assert route_cost(network, "S2", "A").steps(network.settings)[-2:] == [
        "Reloading at Garage B, 1 mi away: 1 a round × 2 = $2 a year",
        "Trucks: 66 min of driving in a round of 1 h × 1 trucks = 1.1 more trucks, × 20 = $22 a year",
    ]
    assert solve(network).flows_from("sector", "S2")[0].cost == pytest.approx(20 + 2 + 22)
