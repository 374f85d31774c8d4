import pytest

from depot_planner.benchmarks.public_sets import read_set
from depot_planner.engine import choose_sites
from support.paths import public_data

pytestmark = pytest.mark.parametrize("solver", ["cbc", "highs"])


@pytest.mark.parametrize("name", ["orlib", "holmberg"])
def test_every_published_optimum_is_reached(name, solver):
    public_data(name)
    cases = read_set(name)
    plans = {case.name: choose_sites(case.network, solver=solver) for case in cases}
    costs = {name: plan.total_cost for name, plan in plans.items()}
    assert costs == pytest.approx({case.name: case.best_known for case in cases}, abs=0.01)
    assert {plan.status for plan in plans.values()} == {"optimal"}


def test_san_franciscos_best_four_sites_are_chosen(solver):
    public_data("san_francisco")
    (case,) = read_set("san_francisco")
    plan = choose_sites(case.network, max_garages=4, solver=solver)
    assert {use.id for use in plan.facilities if use.open} == {"Store_2", "Store_11", "Store_12", "Store_15"}
    assert plan.total_cost == pytest.approx(2848268129.71, abs=0.01)
