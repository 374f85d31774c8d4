"""Values that are allowed but unlikely get a warning, which says what was probably meant."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from depot_planner.benchmarks.generate import generate, with_fixed_costs
from depot_planner.engine import (
    ServiceClass,
    check_network,
    check_unlikely,
    choose_sites,
    read_tables,
    solve,
)
from depot_planner.engine.checks.faults import check_doubts
from support.paths import DISTRICT2

YEAR = date.today().year


@pytest.fixture(scope="module")
def network():
    return generate((1, 3, 6)).with_settings(cost_unit="USD per year", years=20, average_speed=30)


def only_warning(network):
    (problem,) = check_unlikely(network)
    assert problem.warning and problem in check_doubts(network) and check_network(network) == []
    return problem


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("discount_rate", 0.04, "write 4."),
        ("discount_rate", 0.125, "write 12.5."),
        ("discount_rate", 400, "write 4."),
        ("max_minutes", 30 / 1440, "write 30."),
        ("max_minutes", 0.75, "write 45."),
        ("max_minutes", 30 / 24, "write 30."),
        ("max_minutes", 1800, "write 30."),
        ("cycle_hours", 2.5 / 24, "write 2.5."),
        ("cycle_hours", 90, "write 1.5."),
        ("detour_factor", 0.3, "write 1.3."),
        ("travel_factor", 109, "write 1.09."),
        ("max_sector_distance", 25_000, "write 25."),
        ("years", 120, "write 10."),
        ("reloads", 40, "in one round"),
        ("truck_cost", 320_000, "not its price"),
    ],
)
def test_a_setting_is_doubted(network, key, value, remedy):
    problem = only_warning(network.with_settings(**{"cycle_hours": 2, key: value}))
    assert (problem.table, problem.ids, problem.field) == ("settings", (key,), "value")
    assert remedy in str(problem)


@pytest.mark.parametrize(
    ("kind", "id", "table"), [("garage", "G2", "garages"), ("repair", "R1", "repair_facilities")]
)
@pytest.mark.parametrize("field", ["renewal_year", "change_year"])
@pytest.mark.parametrize(
    ("value", "words"),
    [
        (YEAR + 5, "calendar year, write 5."),
        ((date(YEAR + 5, 6, 1) - date(1899, 12, 30)).days, "days since 1900, write 5."),
        (1998, "is 1998, which is unlikely: it counts years from now"),
    ],
)
def test_a_year_that_is_not_counted_from_now_is_doubted(network, kind, id, table, field, value, words):
    problem = only_warning(network.with_place(kind, id, **{field: value}))
    assert (problem.table, problem.ids, problem.field) == (table, (id,), field) and words in str(problem)


def test_sectors_get_one_warning_between_them_and_a_class_its_own(network):
    timed = replace(network, sectors=[replace(sector, max_minutes=1 / 48) for sector in network.sectors])
    assert only_warning(timed).remedy.endswith("write 30. The same field is unlikely in 5 more rows.")
    assert only_warning(replace(network, service_classes=[ServiceClass("A", trip_factor=150)])).ids == ("A",)


def test_responses_in_minutes_are_doubted(network):
    travel = replace(network.sector_travel, response=np.full((6, 3), 30.0))
    assert "write 0.5." in only_warning(replace(network, sector_travel=travel)).remedy


@pytest.mark.parametrize("field", ["fixed_cost", "build_cost", "room_cost", "salt_only_cost"])
def test_money_is_judged_in_the_study_s_unit(network, field):
    priced = network.with_place("garage", "G1", **{field: 450_000})
    assert "write 450." in only_warning(priced.with_settings(cost_unit="thousand USD per year")).remedy
    for unit in ("USD per year", "thousand JPY per year", ""):
        assert list(check_unlikely(priced.with_settings(cost_unit=unit))) == []


def test_usual_values_zeros_and_faults_get_no_such_warning(network):
    usual = network.with_settings(
        discount_rate=0.5, max_minutes=0, reloads=1.5, cycle_hours=2, truck_cost=30e3
    )
    faulty = network.with_settings(discount_rate="4", max_minutes=-1, years=float("nan"))
    for each in (usual, faulty, read_tables(DISTRICT2), with_fixed_costs(generate())):
        assert list(check_unlikely(each)) == []


def test_a_plan_repeats_the_doubts_that_it_rests_on(network):
    network = network.with_settings(discount_rate=0.04, max_minutes=0.5).with_place(
        "garage", "G1", sale_value=9
    )

    def doubted(plan):
        return sorted(note.partition(" is ")[0] for note in plan.notes if "unlikely" in note)

    assert doubted(solve(network)) == ["“Standard in minutes”"]
    assert doubted(choose_sites(network)) == ["“Discount rate”", "“Standard in minutes”"]


@pytest.mark.parametrize(
    ("values", "needed"),
    [({"discount_rate": 4, "years": None}, "years"), ({"storms_per_year": 30}, "sector_trips")],
)
def test_a_setting_that_needs_another_says_so(network, values, needed):
    assert [problem.remedy for problem in check_doubts(network.with_settings(**values))] == [
        f"Set {needed} too."
    ]
