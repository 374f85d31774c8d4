"""Shortfalls under the no-split rule, and amounts at which no answer could be trusted."""

import numpy as np
import pytest

from depot_planner.engine import Facility, InputError, Network, OtherSite, Sector, Travel, choose_sites, solve


def short_of_repairs(scale=1.0):
    """Room to repair 5, for a sector of 3 at 11 a unit and another site of 4 at 1."""
    return Network(
        garages=[Facility("G", 10 * scale)],
        sectors=[Sector("S", 3 * scale)],
        repair_facilities=[Facility("R", 5 * scale)],
        other_sites=[OtherSite("O", 4 * scale)],
        sector_travel=Travel(["S"], ["G"], cost=np.array([[1.0]])),
        repair_travel=Travel(["G", "O"], ["R"], cost=np.array([[10.0], [1.0]])),
    )


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("find", [solve, choose_sites])
def test_a_whole_sector_is_served_in_full_or_not_at_all(find, solver):
    plan = find(short_of_repairs(), whole_sectors=True, solver=solver)
    assert (plan.status, plan.unserved, plan.total_cost) == ("shortfall", pytest.approx(2), pytest.approx(35))
    assert [flow.amount for flow in plan.sector_flows] == pytest.approx([3])


@pytest.mark.parametrize(("find", "scale"), [(solve, 1e-6), (choose_sites, 1e-4), (choose_sites, 1e8)])
def test_demands_of_an_extreme_size_are_refused(find, scale):
    with pytest.raises(InputError, match="sectors, field “demand”: A usual demand of"):
        find(short_of_repairs(scale))
