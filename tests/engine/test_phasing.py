"""Changes that have years: their appraisal against sums done by hand, and what the search heeds and refuses."""

from dataclasses import replace

import numpy as np
import pytest

from depot_planner.engine import (
    Cancelled,
    Facility,
    InputError,
    Monitor,
    Network,
    Pin,
    Sector,
    Travel,
    apply_choices,
    appraise,
    check_network,
    choose_sites,
    find_schedule,
    solve,
)
from depot_planner.engine.appraisal.programme import Programme
from depot_planner.engine.results.programme_tables import short_years, years_table

# Driving costs 20 a year with A and B, 50 with only B, and 15 with C and B.
DISTANCE = np.array([[1.0, 4.0, 0.5], [4.0, 1.0, 9.0]])
TODAY = Network(
    [
        Facility("A", 1, fixed_cost=10, sale_value=40, renewal_cost=500, renewal_year=4.5),
        Facility("B", 1, fixed_cost=10, expand_cost=3, room_cost=20),
        Facility(
            "C", 1, open=False, candidate=True, fixed_cost=8, build_cost=400, renewal_cost=70, renewal_year=3
        ),
    ],
    [Sector("a", 1), Sector("b", 1)],
    sector_travel=Travel(["a", "b"], ["A", "B", "C"], DISTANCE, DISTANCE / 10),
).with_settings(cost_unit="$ per year", sector_cost_per_distance=10, years=10, discount_rate=10)


def worth(first, last=None):
    return sum(1.1**-year for year in ([first] if last is None else range(first, last + 1)))


def changed(**changes):
    network = TODAY
    for id, (year, fields) in changes.items():
        network = network.with_place("garage", id, change_year=year, **fields)
    return network


CLOSE, OPEN, ROOM = {"open": False}, {"open": True}, {"capacity": 2}


@pytest.mark.parametrize(("year", "renewal"), [(0, 500), (4, 500), (5, 0)])
def test_a_closure_avoids_only_a_renewal_that_is_yet_to_come(year, renewal):
    found = appraise(TODAY, changed(A=(year, CLOSE), B=(year, ROOM)))
    by_hand = (10 - 30 - 3) * worth(year + 1, 10) + (40 - 20) * worth(year) + renewal * worth(4.5)
    assert found.npv == pytest.approx(by_hand)
    assert sum(flow.present_value for flow in found.case.cash_flows) == pytest.approx(by_hand)


def test_a_new_building_is_paid_for_in_its_year_and_renewed_counting_from_then():
    found = appraise(TODAY, changed(C=(2, OPEN), A=(4, CLOSE)))
    running = (5 - 8) * worth(3, 10) + 10 * worth(5, 10)
    assert found.npv == pytest.approx(
        running - 400 * worth(2) + 40 * worth(4) + 500 * worth(4.5) - 70 * worth(5)
    )
    programme = Programme(found)
    assert programme.capital(5) == [0, 0, 400, 0, -40, 70]
    assert programme.least_budget(5) == pytest.approx(400 / 3)
    assert [row[:2] for row in years_table(programme, 5).texts()] == [
        ["2", "Open C"],
        ["4", "Close A"],
        ["5", "Renew C"],
    ]


def test_two_schedules_are_compared_from_today():
    early, late = (changed(A=(year, CLOSE), B=(year, ROOM)) for year in (1, 4))
    between = appraise(early, late, today=TODAY).npv
    assert between == pytest.approx(appraise(TODAY, late).npv - appraise(TODAY, early).npv)


def test_years_that_fall_short_are_named_though_the_last_is_served():
    decided = changed(A=(2, CLOSE), C=(5, OPEN))
    found = appraise(TODAY, decided)
    assert not solve(decided).shortfalls and found.npv is None
    assert "In years 3 to 5" in found.verdict.text
    assert list(short_years(Programme(found))) == ["In years 3 to 5, 1 standard equipment would be unserved."]


def test_the_worst_wait_is_that_of_any_year():
    found = appraise(TODAY, changed(A=(2, CLOSE), B=(2, ROOM), C=(5, OPEN)))
    assert found.waits.most_delay == pytest.approx(18)
    assert years_table(Programme(found), 5).values("who_waits") == ["a, by 18 min", "Nobody"]


def test_a_pin_holds_until_its_garage_closes():
    pin = Pin("sector", "b", "A")
    decided = changed(A=(4, CLOSE), B=(4, ROOM)).with_pins(pin)
    assert not solve(decided).shortfalls
    by_hand = (80 + 10 - 50 - 3) * worth(5, 10) + 20 * worth(4) + 500 * worth(4.5)
    assert appraise(TODAY.with_pins(pin), decided).npv == pytest.approx(by_hand)


def test_a_change_year_is_a_whole_number_of_years_from_now():
    (problem,) = check_network(changed(A=(2.5, CLOSE)))
    assert (problem.feature, problem.field) == ("A", "change_year") and "Enter 0 for now" in str(problem)


def test_the_best_schedule_waits_for_the_renewal_and_a_suggestion_does_not():
    found = find_schedule(TODAY)
    assert found.best.appraisal.phrases == ["close A in year 4", "add 1 bay at B in year 4"]
    assert found.npv == pytest.approx(-23 * worth(5, 10) + 20 * worth(4) + 500 * worth(4.5))
    assert found.oldest_first.npv == pytest.approx(found.npv) and found.renew_all.npv == 0
    network = found.best.network
    assert not any(g.change_year for g in apply_choices(network, choose_sites(network, today=TODAY)).garages)


def test_a_locked_change_keeps_its_year_and_the_others_are_decided_anew():
    found = find_schedule(changed(A=(7, CLOSE | {"locked": True}), C=(1, OPEN)), today=TODAY)
    assert found.best.network.place("garage", "A").change_year == 7
    assert found.best.appraisal.phrases == ["add 1 bay at B in year 5", "close A in year 7"]
    assert found.gap == 0 and "changes to C were decided anew" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("network", "options", "words"),
    [
        (TODAY.with_settings(years=None), {}, "Enter it under Costs"),
        (TODAY.with_settings(cost_unit="", sector_cost_per_distance=1), {}, "Enter your cost for each"),
        (replace(TODAY, garages=[Facility(id, locked=True) for id in "ABC"]), {}, "Unlock some"),
        (TODAY, {"span": 11}, "from 0 to 10"),
        (TODAY, {"budget": float("nan")}, "Give 0 or more"),
    ],
)
def test_what_is_lacking_is_asked_for(network, options, words):
    with pytest.raises(InputError, match=words):
        find_schedule(network, **options)


def test_it_can_be_cancelled_or_stopped_and_reports_progress():
    with pytest.raises(Cancelled):
        find_schedule(TODAY, monitor=Monitor(lambda: True))
    stopped = find_schedule(TODAY, monitor=Monitor(stop_and_keep=lambda: True))
    assert (stopped.status, stopped.gap, stopped.oldest_first, stopped.npv) == ("time_limit", None, None, 0)
    told = []
    find_schedule(TODAY, monitor=Monitor(progress=told.append))
    assert told == sorted(told) and len(told) > 2 and told[-1] == 1
