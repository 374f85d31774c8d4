"""A region that is replanned by itself always leaves a whole plan that keeps every rule."""

import os

import numpy as np

from depot_planner.engine import Facility, Monitor, Network, PlannerError, Sector, Travel
from depot_planner.engine.choice.bounds.lagrangian import Lagrangian
from depot_planner.engine.choice.bounds.volume import Ascent
from depot_planner.engine.choice.heuristics import neighbourhood
from depot_planner.engine.choice.heuristics.regions import Region, facilities_around
from depot_planner.engine.choice.heuristics.state import SearchState
from depot_planner.engine.choice.objectives.sites import Count, SiteChoice
from depot_planner.engine.choice.problem.rules import only_open, underloaded
from depot_planner.engine.choice.proof import search
from depot_planner.engine.model.formulation import UNSERVED
from depot_planner.engine.model.readback import verify
from depot_planner.engine.solvers.runner import Runner
from support.random_networks import random_network

SEEDS = range(2 * int(os.environ.get("DEPOT_PLANNER_SEEDS", "20")))


def offers_from_regions(seed, monkeypatch):
    """The rules, and the plans that regions of two garages give, from the search's very first plan."""
    monkeypatch.setattr(search, "FEW_LINKS", 0)
    monkeypatch.setattr(neighbourhood, "REGION_SIZE", 2)
    monkeypatch.setattr(neighbourhood, "WHOLE_REGION_SIZE", 2)
    network = random_network(seed, garages=10, sectors=20, repairs=4, choices=True)
    network = network.with_settings(
        whole_sectors=seed % 3 == 0, whole_sites=seed % 4 == 0, max_repair_distance=4.0
    )
    offers = []
    with Runner("highs", Monitor(stop_and_keep=lambda: True)) as runner:
        try:
            rules = SiteChoice(network, ("garage", "repair")).rules({"garage": Count(2, 5)})
            first = search.Search(SearchState(rules, runner, None)).run()
        except PlannerError:
            return None, offers
    with Runner("highs", Monitor()) as runner:
        state = SearchState(rules, runner, None)
        state.best, state.allowance, state.offer = first, first.unserved, offers.append
        relaxation = Lagrangian(rules, first.unserved)
        neighbourhood.replan_regions(
            state, rules, Ascent(relaxation, np.zeros(len(relaxation.floor)), 0.1), state.clock
        )
    return rules, offers


def test_every_replanned_region_gives_a_valid_plan(monkeypatch):
    checked = 0
    for seed in SEEDS:
        rules, offers = offers_from_regions(seed, monkeypatch)
        for plan in offers:
            verify(only_open(rules.instance, plan.opened), plan.assignment, f"seed {seed}")
            repairs, garages = plan.assignment["repair"], plan.opened["sector"]
            assert (repairs.rows[repairs.columns == UNSERVED] >= len(garages)).all(), seed
            assert 2 <= garages.sum() <= 5 and not any(
                low.any() for low in underloaded(rules, plan).values()
            ), seed
            checked += 1
    assert checked > len(SEEDS)


def test_a_region_whose_garages_reach_no_repair_facility_still_needs_one():
    network = Network(
        garages=[Facility("Cut off"), Facility("Linked")],
        sectors=[Sector("S", 1.0)],
        repair_facilities=[Facility("R")],
        sector_travel=Travel(["S"], ["Cut off", "Linked"], np.array([[1.0, 5.0]])),
        repair_travel=Travel(["Cut off", "Linked"], ["R"], np.array([[np.nan], [1.0]])),
    )
    rules = SiteChoice(network, ["garage"]).rules({})
    with Runner("highs", Monitor()) as runner:
        plan = search.Search(SearchState(rules, runner, None)).run()
    region = Region(rules, plan, facilities_around(rules, plan, "sector", np.array([1.0, 5.0]), 1))
    assert region.columns["sector"].tolist() == [0] and region.rules.instance.two_stage
