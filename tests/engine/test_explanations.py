from dataclasses import replace

import numpy as np
import pytest

from depot_planner.benchmarks.generate import generate
from depot_planner.engine import (
    Facility,
    Pin,
    Travel,
    capacity_values,
    choose_sites,
    explain_sector,
    explain_shortfall,
    pin_cost,
    price_current,
    read_tables,
    solve,
)
from support.paths import DISTRICT2
from support.small_networks import one_stage

NETWORK = read_tables(DISTRICT2)


def explained(network, **options):
    return explain_shortfall(network, solve(network, **options))


def test_closing_old_saybrook_is_cured_by_1_577_at_a_named_garage():
    network = NETWORK.with_place("garage", "GAR47", open=False)
    explanation = explained(network)
    assert (
        explanation.text == "The least extra capacity that would remove the shortfall is 1.577 at Guilford."
    )
    assert {cause.reason for cause in explanation.causes} == {"full"}
    assert "Every open garage in reach is full: Guilford and Tylerville." in explanation.causes[0].text
    assert solve(explanation.apply(network)).status == "optimal"


def test_two_pins_overfill_mansfield_by_0_707():
    pins = Pin("sector", "SEC30", "GAR39"), Pin("sector", "SEC31", "GAR39")
    explanation = explained(NETWORK.with_pins(*pins))
    (cause,) = explanation.causes
    assert (cause.reason, cause.full, cause.pins) == ("pin", (("garage", "GAR39"),), pins)
    assert [(extra.id, extra.amount, extra.capacity) for extra in explanation.cure] == [
        ("GAR39", 0.707, 6.46)
    ]


def test_no_capacity_cures_a_sector_with_nothing_open_in_reach():
    network = one_stage([5, 5], [2], [[3, 12]], max_sector_distance=10.0).with_place(
        "garage", "A", open=False
    )
    explanation = explained(network)
    assert (explanation.cure, explanation.incurable, explanation.causes[0].reason) == ((), 2, "out_of_reach")
    assert explanation.causes[0].text == (
        "Sector 1 has 2 unserved. No open garage is in reach. Garage A is closed. "
        "Garage B is 12 mi away, past the limit of 10 mi."
    )


def test_a_full_repair_facility_is_named_when_the_garage_has_room():
    network = replace(
        one_stage([5], [3], [[1]]),
        repair_facilities=[Facility("R", 1.0, "Garage A")],
        repair_travel=Travel(["A"], ["R"], np.ones((1, 1))),
    )
    explanation = explained(network)
    assert "not for the repairs: Garage A repair facility is full" in explanation.causes[0].text
    assert [(extra.kind, extra.amount) for extra in explanation.cure] == [("repair", 2)]
    cause = explained(network.with_place("repair", "R", open=False)).causes[0]
    assert cause.reason == "out_of_reach" and "No open repair facility" in cause.text


def test_a_shortfall_due_only_to_whole_sectors_says_so_and_names_the_sector():
    network = one_stage([2, 2], [3, 1], [[1, 2], [1, 2]])
    plan = solve(network, whole_sectors=True)
    assert (plan.status, plan.unserved) == ("shortfall", 3)
    assert plan.notes == (
        "Only the rule that no sector is split leaves Sector 1 unserved. Without it, all demand is met.",
    )
    explanation = explain_shortfall(network, plan)
    assert [(cause.id, cause.reason) for cause in explanation.causes] == [("S1", "whole")]
    assert solve(explanation.apply(network), whole_sectors=True).status == "optimal"
    assert sum(extra.amount for extra in explanation.cure) == 1


def test_a_capacity_value_follows_a_kink_inside_the_unit():
    network = one_stage([1, 9], [1.25, 0.5], [[1, 9], [1, 3]])
    (value,) = capacity_values(network, solve(network))
    assert (value.id, value.saving) == ("A", 0.25 * 8 + 0.5 * 2)
    assert value.text == "One more unit of capacity at Garage A would save 3."


def test_a_garage_that_is_exactly_full_with_no_one_waiting_saves_nothing():
    network = one_stage([1, 9], [1, 1], [[1, 9], [5, 1]])
    assert [value.saving for value in capacity_values(network, solve(network))] == [0]


@pytest.mark.parametrize("capacity", [1.01, 0.999], ids=["tight", "a shortfall that ends inside the unit"])
@pytest.mark.slow
def test_capacity_values_match_re_solves_at_state_size(capacity):
    network = generate("state", "clustered", capacity)
    plan = solve(network, solver="highs")
    values = capacity_values(network, plan)
    assert len(values) > 40
    for value in values[::6]:
        roomier = network.with_place(
            value.kind, value.id, capacity=network.find(value.kind, value.id).capacity + 1
        )
        assert value.saving == pytest.approx(
            plan.total_cost - solve(roomier, solver="highs").total_cost, abs=1e-6
        )


def test_capacity_values_are_hidden_where_they_do_not_exist_and_hold_chosen_sites_fixed():
    network = one_stage([1, 9, 9], [1, 1], [[1, 9, 5], [1, 9, 5]]).with_place(
        "sector", "S1", current_garage="B"
    )
    assert capacity_values(network, solve(network, whole_sectors=True)) == ()
    assert capacity_values(network, price_current(network)) == ()
    dear = network.with_place("garage", "C", fixed_cost=100.0)
    assert [value.saving for value in capacity_values(dear, choose_sites(dear))] == [8]


def test_a_pins_cost_is_the_same_before_and_after_it_is_added():
    pin = Pin("sector", "SEC29", "GAR39")
    pinned = NETWORK.with_pins(pin)
    found = pin_cost(pinned, solve(pinned), pin)
    assert found == pin_cost(NETWORK, solve(NETWORK), pin)
    assert found.text == "Fixing Sector 29 to Mansfield costs $4,940 a year."


def test_a_sectors_alternatives_say_what_stands_in_their_way():
    network = one_stage(
        [1, 9, 9, 9, 9, 9], [1, 1], [[1, 2, 3, 4, 6, 30], [1] + [None] * 5], max_sector_distance=10.0
    )
    network = network.with_place("garage", "B", open=False).with_pins(Pin("sector", "S1", "C", "forbid"))
    explanation = explain_sector(network, solve(network), "S1")
    assert [(option.garage, option.state, option.unit_cost) for option in explanation.alternatives] == [
        ("D", "used", 4),
        ("A", "full", 1),
        ("B", "closed", 2),
        ("C", "forbidden", 3),
        ("E", "open", 6),
        ("F", "too_far", 30),
    ]
    assert explanation.text.startswith(
        "Sector 1 is served from Garage D. Garage A would save 3 on each unit, but is full."
    )


def test_a_saving_too_small_to_write_reads_as_a_tie():
    network = one_stage([0, 9], [2], [[5, 5.000002]])
    assert "Garage A would cost about the same, but" in explain_sector(network, solve(network), "S1").text


def test_the_move_threshold_explains_a_choice_but_is_in_no_figure():
    network = one_stage([9, 9], [2], [[5, 2]], move_threshold=77.0).with_place(
        "sector", "S1", current_garage="A"
    )
    explanation = explain_sector(network, solve(network), "S1")
    assert [option.unit_cost for option in explanation.alternatives] == [5, 2]
    assert "would save 3 on each unit, but the saving is too small" in explanation.text
