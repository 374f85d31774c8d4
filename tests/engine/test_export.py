import subprocess

import numpy as np
import pytest

from depot_planner.engine import (
    Facility,
    Network,
    PlannerError,
    Sector,
    Travel,
    export_model,
    read_tables,
    solve,
)
from depot_planner.engine.solvers.status import pick_solver
from support.paths import DISTRICT2

NETWORK = read_tables(DISTRICT2)
each_format = pytest.mark.parametrize("name", ["model.lp", "model.MPS"])


def solve_file(path):
    """The objective and the values by name, as CBC reads the file."""
    command = [pick_solver("cbc")[1], path.name, "-solve", "-solution", "answer.txt"]
    subprocess.run(command, cwd=path.parent, check=True, capture_output=True)
    verdict, *lines = (path.parent / "answer.txt").read_text().splitlines()
    assert verdict.startswith("Optimal")
    return float(verdict.split()[-1]), {line.split()[1]: float(line.split()[2]) for line in lines}


@each_format
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.needs_pulp
def test_cbc_solves_the_file_to_the_plans_total(tmp_path, name, whole):
    network = NETWORK.with_place("garage", "GAR39", fixed_cost=50.0).with_settings(whole_sectors=whole)
    export_model(network, tmp_path / name)
    total, values = solve_file(tmp_path / name)
    assert total == pytest.approx(50 + (1769.286 if whole else 1734.175), abs=0.002)
    assert values["serve.SEC1.GAR52"] == (1.0 if whole else 1.28)


@each_format
@pytest.mark.needs_pulp
def test_a_shortfall_is_in_the_file(tmp_path, name):
    export_model(NETWORK.with_place("garage", "GAR47", open=False), tmp_path / name)
    assert solve_file(tmp_path / name)[1]["excess"] == pytest.approx(1.577)


@each_format
@pytest.mark.needs_pulp
def test_ids_that_collide_once_cleaned_keep_names_of_their_own(tmp_path, name):
    ids = ["a b", "a-b", "a_b", "A.b", "a_b_2", "é", "e", "北", "南", "unserved", "x" * 300, "x" * 301]
    distance = np.random.default_rng(0).uniform(1, 9, (len(ids), len(ids)))
    garages, sectors = [Facility(id, 1.5) for id in ids], [Sector(id, 1.0) for id in ids]
    network = Network(garages, sectors, sector_travel=Travel(ids, ids, distance))
    export_model(network, tmp_path / name)
    total, values = solve_file(tmp_path / name)
    assert total == pytest.approx(solve(network).total_cost)
    assert any(name.startswith("serve.A_b.") for name in values)


@pytest.mark.parametrize(
    ("name", "message"), [("model.txt", r"\.lp or \.mps"), ("gone/model.lp", "not be written")]
)
def test_a_bad_path_is_explained_and_leaves_nothing(tmp_path, name, message):
    with pytest.raises(PlannerError, match=message):
        export_model(NETWORK, tmp_path / name)
    assert not list(tmp_path.iterdir())
