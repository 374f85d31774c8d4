"""The Lagrangian bound and its parts against brute force."""

import itertools
import os

import numpy as np
import pytest

from depot_planner.engine import PlannerError, choose_sites
from depot_planner.engine.choice.bounds import knapsack
from depot_planner.engine.choice.bounds.knapsack import BinaryKnapsacks, Items, Sizes, fill_continuous
from depot_planner.engine.choice.bounds.lagrangian import Lagrangian
from depot_planner.engine.choice.bounds.volume import Ascent
from depot_planner.engine.choice.objectives.sites import Count, SiteChoice
from support.random_networks import brute_force_sites, random_network

SEEDS = range(int(os.environ.get("DEPOT_PLANNER_SEEDS", "20")))


def visited(network, counts, unserved, cost):
    """The relaxation at random multipliers, and then at each best point of an ascent that aims too high."""
    rules = SiteChoice(network, ("garage", "repair")).rules({"garage": counts})
    relaxation = Lagrangian(rules, unserved, binary=network.settings.whole_sectors)
    assert relaxation.possible
    for scale in (1, 10, 100):
        multipliers = np.random.default_rng(scale).normal(scale, scale, len(relaxation.floor))
        yield relaxation.solve(np.maximum(multipliers, relaxation.floor))
    ascent = Ascent(relaxation, np.zeros(len(relaxation.floor)), 0.5)
    for _ in range(120):
        ascent.step(2 * cost + 10)
        yield ascent.best


def assert_refused(network, **counts):
    """Where brute force finds no plan there is no optimum to bound, and the search must find none either."""
    with pytest.raises(PlannerError):
        choose_sites(network, **counts)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_never_passes_the_optimum(seed, whole, monkeypatch):
    monkeypatch.setattr(knapsack, "MANY_ITEMS", seed % 2 * 1000)
    size = {"garages": 3, "sectors": 3, "repairs": 1} if whole else {"garages": 4, "sectors": 7, "repairs": 2}
    network = random_network(seed, **size, sites=1, choices=True).with_settings(whole_sectors=whole)
    counts = [Count(0, None), Count(2, 2), Count(0, 2)][seed % 3]
    best = brute_force_sites(network, min_garages=counts.fewest, max_garages=counts.most)
    if best is None:
        assert_refused(network, min_garages=counts.fewest, max_garages=counts.most)
    else:
        assert max(relaxed.bound for relaxed in visited(network, counts, *best)) <= best[1] + 1e-5


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_bound_with_a_garage_forced_open_or_closed_never_passes_that_optimum(seed):
    network = random_network(seed, garages=4, sectors=6, repairs=1, sites=1, choices=True)
    network = network.with_place("garage", "G0", locked=False)
    for is_open in (False, True):
        forced = network.with_place("garage", "G0", locked=True, open=is_open)
        best = brute_force_sites(forced, max_garages=3)
        if best is None:
            assert_refused(forced, max_garages=3)
        for relaxed in visited(network, Count(0, 3), *best) if best else ():
            opening = relaxed.stages["sector"].opening
            assert relaxed.bound + (opening.to_open if is_open else opening.to_close)[0] <= best[1] + 1e-5


def test_the_bound_reaches_most_optima_of_tiny_networks():
    close = []
    for seed in range(10):
        network = random_network(seed, garages=4, sectors=7, repairs=0)
        unserved, cost = brute_force_sites(network)
        close.append(max(relaxed.bound for relaxed in visited(network, Count(), unserved, cost)) > 0.9 * cost)
    assert sum(close) >= 7


@pytest.mark.parametrize("cells", [1200, 7])
@pytest.mark.parametrize("seed", range(10))
def test_whole_knapsacks_are_exact_where_cells_allow_and_never_too_dear(seed, cells, monkeypatch):
    monkeypatch.setattr(knapsack, "MOST_CELLS", cells)
    chance = np.random.default_rng(seed)
    weights, capacity = np.round(chance.uniform(0.5, 2.5, 24), 2), np.round(chance.uniform(0.3, 9, 3), 2)
    items, sizes = (
        Items(np.repeat([0, 1, 2], 8), weights, -chance.uniform(3, 5, 24)),
        Sizes(capacity, capacity, 0 * capacity),
    )
    continuous = fill_continuous(items, sizes)
    values = BinaryKnapsacks(weights, sizes).fill(items, continuous, np.zeros(3)).values
    subsets = np.array(list(itertools.product([0, 1], repeat=8)))
    for column in range(3):
        own = items.where(items.columns == column)
        best = (subsets @ (own.weights * own.rates))[subsets @ own.weights <= capacity[column] + 1e-9].min()
        assert continuous.values[column] - 1e-7 <= values[column] <= best + 1e-9
        assert cells == 7 or values[column] == pytest.approx(best)
