"""The one appraisal, against sums done by hand, and the cure against brute force."""

import math
import random
from itertools import product

import pytest

from depot_planner.engine import Pin, apply_choices, appraise, choose_sites, explain_shortfall, solve
from depot_planner.engine.analysis.closures import rank_closures
from depot_planner.engine.appraisal.break_evens import break_evens
from depot_planner.engine.appraisal.describing import as_title
from support.small_networks import one_stage, timed

ANNUITY = 1 / 1.1 + 1 / 1.21 + 1 / 1.331
MONEY = {"cost_unit": "USD per year", "sector_cost_per_distance": 10, "years": 3, "discount_rate": 10}
# Closing B saves its 100, and S2's 1.5 units then travel 2 farther, for 30. A needs room for 1.5.
BASE = timed(one_stage([2, 2], [2, 1.5], [[1, 9], [3, 1]], **MONEY), [[1, 9], [13, 1]]).with_place(
    "garage", "B", fixed_cost=100
)


def close_b(network, capacity=3.5):
    return appraise(
        network, network.with_place("garage", "B", open=False).with_place("garage", "A", capacity=capacity)
    )


@pytest.mark.parametrize(
    ("prices", "npv", "word"),
    [
        ({}, 70 * ANNUITY, "depends"),
        ({"expand_cost": 0}, 70 * ANNUITY, "pays"),
        ({"expand_cost": 50}, -5 * ANNUITY, "loses"),
        ({"room_cost": 80}, 70 * ANNUITY - 160, "pays"),
        ({"room_cost": 80, "expand_cost": 10}, 55 * ANNUITY - 160, "loses"),
    ],
)
def test_room_costs_yearly_on_the_exact_amount_and_once_on_whole_units(prices, npv, word):
    network = BASE.with_place("garage", "A", **prices).with_settings(reloads=0)
    found = close_b(network)
    assert (found.npv, found.verdict.word, found.waits.most_delay) == (
        pytest.approx(npv),
        word,
        pytest.approx(12),
    )
    assert as_title(found.phrases) == "Close Garage B, and add 2 bays at Garage A"
    # A limit that is lifted counts the load above it.
    assert close_b(network, None).npv == pytest.approx(npv)
    row = next(row for row in rank_closures(network, add_room=True).ranked if row.id == "B")
    assert (row.verdict, row.added_cost) == (found.verdict, pytest.approx(-found.yearly_saving))
    assert sum(flow.present_value for flow in found.case.cash_flows) == pytest.approx(npv)


def test_a_missing_price_is_named_with_its_break_even():
    found = close_b(BASE)
    assert found.verdict.text == (
        "It depends on the cost of room. It pays if the 2 new bays cost less than $87.04 each. Over 3 years at 10%, "
        "the decision gains $174 in present value. That leaves out the cost of room, which nobody has entered."
    )
    assert [(cause.key, cause.facility) for cause in found.verdict.causes] == [("room_cost", ("garage", "A"))]
    assert {line.key: line.basis for line in found.lines}["room"] == "missing"
    assert close_b(BASE.with_place("garage", "B", fixed_cost=10)).verdict.word == "loses"


def test_each_price_of_room_has_its_own_break_even():
    network = BASE.with_place("garage", "A", room_cost=20, expand_cost=10)
    evens = [even for even in break_evens(close_b(network).case) if even.facility == ("garage", "A")]
    assert [even.key for even in evens] == ["expand_cost", "room_cost"]
    for even in evens:
        assert close_b(network.with_place("garage", "A", **{even.key: even.flips_at})).npv == pytest.approx(
            0, abs=1e-9
        )


def test_suggested_room_is_charged_once_and_given_up_with_its_cost():
    network = BASE.with_place("garage", "A", expand_cost=10, room_cost=20)
    plan = choose_sites(network)
    chosen = apply_choices(network, plan)
    assert plan.total_cost == solve(chosen).total_cost == 20 + 45 + 15
    assert appraise(network, chosen).npv == pytest.approx(55 * ANNUITY - 40)
    typed = network.with_place("garage", "B", open=False).with_place("garage", "A", capacity=3.5)
    assert appraise(chosen, typed).npv == 0
    assert appraise(chosen, network).yearly_saving == pytest.approx(-55)


@pytest.mark.parametrize(("room_cost", "closes"), [(80, True), (100, False), (130, False)])
def test_a_suggestion_heeds_the_cost_of_building_whole_bays(room_cost, closes):
    """At 100, the 1.5 bays that are needed would pay, and the 2 that are built do not."""
    plan = choose_sites(BASE.with_place("garage", "A", room_cost=room_cost))
    assert plan.facility("garage", "B").open != closes


def test_a_suggestion_does_not_split_room_that_costs_a_bay_more_split():
    network = one_stage([1, 2, 1], [1, 1.5, 0.5, 1], [[1, 9, 9], [2, 1, 3], [3, 1, 2], [9, 9, 1]], **MONEY)
    for id, fields in (("A", {"room_cost": 90}), ("B", {"fixed_cost": 110}), ("C", {"room_cost": 90})):
        network = network.with_place("garage", id, locked=id != "B", **fields)
    plan = choose_sites(network)
    assert [use.expansion for use in plan.facilities] == [2, 0, 0]
    assert appraise(network, apply_choices(network, plan)).npv == pytest.approx(85 * ANNUITY - 180)


def test_an_assumed_price_that_could_turn_the_sign_is_named():
    def open_b(fixed_cost, **more):
        marked = f"fixed_cost={fixed_cost} (the median)"
        new = one_stage([None, None], [1], [[11, 1]], **MONEY).with_place(
            "garage", "B", fixed_cost=fixed_cost, assumed=marked, candidate=True, **more
        )
        return appraise(new.with_place("garage", "B", open=False), new).verdict

    assert [open_b(cost, build_cost=0).word for cost in (40, 60, 190, 210)] == [
        "pays",
        "depends",
        "depends",
        "loses",
    ]
    assert "less than $100 a year; $60 a year is only assumed" in open_b(60, build_cost=0).text
    assert open_b(40).phrase == "depends on the build cost of Garage B"


def test_a_default_rate_is_an_assumed_price():
    network = one_stage([None, None], [2], [[30, 1]], cost_unit="USD per year", sector_trips=2, years=3)
    network = network.with_place("garage", "B", fixed_cost=150).with_settings(reloads=0)
    found = appraise(network, network.with_place("garage", "B", open=False))
    assert (found.npv, found.verdict.phrase) == (3 * (150 - 116), "depends on the cost per mi")


def test_an_assumed_capacity_that_is_full_decides_nothing_for_certain():
    network = BASE.with_place("garage", "A", capacity=3.5, assumed="capacity=3.5 (a guess)")
    assert close_b(network).verdict.phrase == "depends on capacities that are assumed"
    assert close_b(network.with_place("garage", "A", assumed="")).verdict.word == "pays"


def test_a_fit_that_nobody_checked_stands_beside_the_verdict():
    verdict = close_b(BASE.with_place("garage", "A", capacity=None), None).verdict
    assert verdict.word == "pays"
    assert verdict.full_text.endswith("Garage A takes 75% more trucks, with no capacity entered.")


def test_what_the_rules_do_is_not_credited_to_a_facility():
    network = BASE.with_place("garage", "A", capacity=9)
    closed = network.with_place("garage", "B", open=False)
    dearer = appraise(network, closed.with_settings(sector_cost_per_distance=20))
    assert (dearer.yearly_saving, dearer.rules_change, dearer.total_change) == pytest.approx((40, 35, -5))
    only_rules = appraise(network, network.with_pins(Pin("sector", "S2", "A")))
    assert (only_rules.yearly_saving, only_rules.verdict.word) == (-30, "loses")
    # A pin to what closes goes with it.
    pinned = appraise(network.with_pins(Pin("sector", "S1", "B")), closed)
    assert (pinned.yearly_saving, pinned.changes_rules) == (100 + 160, False)
    assert "It releases 1 pin. Whatever that saves could be had without" in pinned.verdict.full_text


def test_a_gain_that_falls_behind_says_so():
    network = one_stage([None, None], [1], [[12, 1]], **MONEY).with_place("garage", "B", sale_value=300)
    text = appraise(network, network.with_place("garage", "B", open=False)).verdict.text
    assert (
        "gains $26.45 in present value. Before discounting, it is ahead at first and falls behind from year 3."
        in text
    )


def random_network(seed):
    rng = random.Random(seed)
    distances = [[rng.randint(1, 30) for _ in range(3)] for _ in range(4)]
    network = one_stage(
        [rng.choice([1, 1.2, 1.7]) for _ in range(3)],
        [rng.choice([1.3, 2, 2.4]) for _ in range(4)],
        distances,
        **MONEY,
    )
    for garage in network.garages:
        network = network.with_place(
            "garage",
            garage.id,
            fixed_cost=rng.randint(0, 200),
            sale_value=rng.randint(0, 200),
            expand_cost=rng.choice([None, None, 15.0]),
            room_cost=rng.choice([None, 200.0, 500.0]),
            expand_limit=rng.choice([None, 1, 2]),
        )
    for sector in network.sectors:
        network = network.with_place("sector", sector.id, current_garage=rng.choice("ABC"))
    return network


@pytest.mark.parametrize("seed", range(25))
def test_a_decision_that_changes_nothing_is_worth_nothing(seed):
    rng = random.Random(seed)
    network = timed(random_network(seed), [[rng.randint(1, 40) for _ in range(3)] for _ in range(4)])
    network = network.with_settings(
        move_threshold=rng.choice([0, 80]),
        max_minutes=20,
        keep_standards=seed % 2,
        whole_sectors=seed % 5 == 0,
    )
    same = network.with_settings(move_threshold=rng.choice([0, 300])).with_place("garage", "A", locked=True)
    found = appraise(network, same)
    assert (found.npv, found.yearly_saving, found.verdict.word, found.waits.longer) == (0, 0, "even", ())
    assert not any(line.present_value(10, 3) for line in found.lines)


@pytest.mark.parametrize("seed", range(12))
def test_a_cure_is_the_best_within_the_limits(seed):
    """No way of giving each garage whole units of room does better."""
    network = random_network(seed)
    plan = solve(network)
    why = explain_shortfall(network, plan)

    def score(plan):
        rooms = [
            (old, max(0.0, plan.facility("garage", old.id).load - old.capacity)) for old in network.garages
        ]
        assert all(old.expand_limit is None or room <= old.expand_limit + 1e-6 for old, room in rooms)
        unpriced = sum(room for old, room in rooms if not old.has_room_price)
        room_costs = sum(
            room * (old.expand_cost or 0) + math.ceil(room - 1e-6) * (old.room_cost or 0) / ANNUITY
            for old, room in rooms
        )
        return round(plan.unserved, 5), round(unpriced, 5), plan.travel_cost + room_costs

    cured = why.apply(network)
    ours = score(solve(cured))
    assert ours[0] == pytest.approx(why.incurable, abs=1e-5)
    for units in product(*(range(int(g.expand_limit or 4) + 1) for g in network.garages)):
        other = network
        for garage, extra in zip(network.garages, units):
            other = other.with_place("garage", garage.id, capacity=garage.capacity + extra)
        theirs = score(solve(other, solver="highs"))
        assert ours[:2] < theirs[:2] or (ours[:2] == theirs[:2] and ours[2] <= theirs[2] + 1e-6)
