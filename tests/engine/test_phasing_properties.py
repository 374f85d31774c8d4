"""The best schedule against brute force over every schedule, and its bound against the truth."""

import os
from functools import cache

import pytest

from depot_planner.engine import find_schedule
from depot_planner.engine.phasing import search, year
from support.schedules import SPAN, by_hand, every_schedule, random_study, solver_for

SEEDS = range(int(os.environ.get("PHASING_SEEDS", "8")))


@cache
def tried(seed):
    network = random_study(seed)
    return (network, *every_schedule(network))


def budgets(outcomes):
    """None, one that binds if any can, and one that is too small if any is."""
    serving = [each for each in outcomes if each[0] == min(outcomes)[0]]
    least = min(each[3] for each in serving)
    return None, (least + min(serving)[3]) / 2, least / 2


def best_within(outcomes, budget):
    serving = [each for each in outcomes if each[0] == min(outcomes)[0]]
    enough = max(budget, min(each[3] for each in serving)) if budget is not None else float("inf")
    return min(each for each in serving if each[3] <= enough + 1e-9), enough


def outcome_of(network, found, plans):
    places = [*found.best.network.garages, *found.best.network.repair_facilities]
    return by_hand(network, [(place, place.change_year) for place in places], plans)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_agrees_with_brute_force_with_and_without_a_budget(seed):
    network, outcomes, plans = tried(seed)
    for budget in budgets(outcomes):
        found = find_schedule(network, span=SPAN, budget=budget, solver=solver_for(seed))
        best, enough = best_within(outcomes, budget)
        own = outcome_of(network, found, plans)
        assert own[:3] == pytest.approx(best[:3], abs=1e-4)
        assert found.least_budget == pytest.approx(own[3])
        assert found.gap == 0 and found.least_is_proven
        if budget is not None and enough > budget + 1e-9:
            assert (found.status, found.least_budget) == ("over_budget", pytest.approx(enough))
        else:
            assert found.status == "optimal" and found.least_budget <= enough + 1e-6
        if not outcomes[0][0]:
            assert found.npv == pytest.approx(outcomes[0][2] - best[2], abs=1e-4)
            assert found.renew_all.npv == 0
            assert found.renew_all.programme.least_budget(SPAN) == pytest.approx(outcomes[0][3])


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_gap_of_the_search_for_large_studies_is_a_true_bound(seed, monkeypatch):
    """With only two links for each source, so that the stand-ins count too."""
    for module, name, value in (
        (search, "SMALL_STUDY", 0),
        (search, "MIDDLING_STUDY", 0),
        (search, "FRUITLESS_DIVES", 1),
    ):
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(year, "MOST_PER_SOURCE", 3 if seed % 4 else 24)
    monkeypatch.setattr(year, "FEWEST_PER_SOURCE", 3)
    network, outcomes, plans = tried(seed)
    budget = budgets(outcomes)[seed // 2 % 2]
    found = find_schedule(network, span=SPAN, budget=budget, solver=solver_for(0))
    best, own = best_within(outcomes, budget)[0], outcome_of(network, found, plans)
    assert (found.status == "over_budget") == (budget is not None and own[3] > budget + 1e-6)
    if found.gap is not None:
        programme, rate = found.best.programme, 1 + network.settings.discount_rate / 100
        sales = sum(-work.capital * rate**-work.year for work in programme.works if work.capital < 0)
        assert own[:2] == best[:2]
        assert own[2] - found.gap * (own[2] + sales) <= best[2] + 1e-4
    assert found.gap is not None or budget is not None or network.pins or own[:2] != best[:2]
