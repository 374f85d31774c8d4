import csv

import pytest

from depot_planner.engine import Pin, read_tables, solve
from depot_planner.engine.costs.link_costs import stage_costs
from depot_planner.engine.geography.straight_line import fit_detour_factor
from support.paths import DISTRICT2, EXPECTED

NETWORK = read_tables(DISTRICT2)
each_solver = pytest.mark.parametrize("solver", ["cbc", "highs"])


def expected(name):
    with open(EXPECTED / f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


def closed(kind, *ids):
    network = NETWORK
    for id in ids:
        network = network.with_place(kind, id, open=False)
    return network


SCENARIOS = {
    "base": NETWORK,
    "close_higganum": closed("repair", "HIG"),
    "close_higganum_expand_lisbon": closed("repair", "HIG").with_place("repair", "LIS", capacity=144.58),
    "expand_mansfield": NETWORK.with_place("garage", "GAR39", capacity=15.5),
    "close_colchester": closed("garage", "GAR43"),
    "fix_marlborough_to_lisbon": NETWORK.with_pins(Pin("repair", "GAR42", "LIS")),
    "fix_sector_29_to_mansfield": NETWORK.with_pins(Pin("sector", "SEC29", "GAR39")),
    "fix_putnam_to_lisbon": NETWORK.with_pins(Pin("repair", "GAR54", "LIS")),
    "forbid_sector_41_tylerville": NETWORK.with_pins(Pin("sector", "SEC41", "GAR44", "forbid")),
    "current_assignments": NETWORK.with_pins(
        *(Pin("sector", s.id, s.current_garage) for s in NETWORK.sectors)
    ),
    "close_old_saybrook_garage": closed("garage", "GAR47"),
    "close_guilford": closed("garage", "GAR45"),
    "overfill_mansfield": NETWORK.with_pins(Pin("sector", "SEC30", "GAR39"), Pin("sector", "SEC31", "GAR39")),
    "close_lisbon_and_old_saybrook": closed("repair", "LIS", "OSA"),
    "whole_sectors": NETWORK.with_settings(whole_sectors=True),
}


@each_solver
@pytest.mark.parametrize("row", expected("scenarios"), ids=lambda row: row["scenario"])
def test_each_what_if_has_the_expected_cost_and_shortfall(row, solver):
    plan = solve(SCENARIOS[row["scenario"]], solver=solver)
    assert plan.status == row["status"]
    assert plan.total_cost == pytest.approx(float(row["total_cost"]), abs=0.002)
    assert plan.unserved == pytest.approx(float(row["unserved"]), abs=0.001)
    assert plan.solver == {"cbc": "CBC", "highs": "HiGHS"}[solver]


@each_solver
def test_the_flows_are_the_published_ones_but_for_one_near_tie(solver):
    plan = solve(NETWORK, solver=solver)

    def differences(flows, rows, source, target):
        ours = {(flow.source, flow.target): flow.amount for flow in flows}
        theirs = {(row[source], row[target]): float(row["amount"]) for row in rows}
        return {pair for pair in ours | theirs if abs(ours.get(pair, 0) - theirs.get(pair, 0)) > 0.002}

    assert not differences(plan.repair_flows, expected("published_repair_flows"), "site", "repair")
    apart = differences(plan.sector_flows, expected("published_sector_flows"), "sector", "garage")
    assert {sector for sector, _ in apart} == {"SEC79", "SEC81"}
    assert len(plan.split_sectors) == 8


def test_repair_unit_costs_follow_the_reports_formulas():
    costs = stage_costs(NETWORK, "repair")
    for row in expected("repair_unit_costs"):
        assert costs.link(row["site"], row["repair"]).unit_cost == pytest.approx(float(row["cost"]), abs=1e-6)


def test_the_fitted_detour_factor_is_close_to_the_one_the_positions_were_made_with():
    assert fit_detour_factor(NETWORK) == pytest.approx(1.19, abs=0.03)
