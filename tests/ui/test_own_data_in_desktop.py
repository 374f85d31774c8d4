from pathlib import Path

from support.desktop import run_in_desktop
from support.own_data import SUDBURY_SECTIONS
from support.paths import public_data

SCRIPT = Path(__file__).parent / "in_desktop" / "own_data.py"


def plan_through_the_dialog(data, folder):
    seen = run_in_desktop(SCRIPT, folder, env={"OWN_DATA": str(data)})
    print(seen)
    assert list(seen["origins"]) == ["roads"] and seen["unserved"] == 0
    return seen


def test_sudbury_from_its_own_layers(tmp_path):
    seen = plan_through_the_dialog(public_data("sudbury", "sudbury_winter.gpkg"), tmp_path)
    assert seen["summary"].startswith("48 sectors from 6,410 features") and "5 garages" in seen["summary"]
    assert seen["matches"] == SUDBURY_SECTIONS
    assert 0.95 < seen["optimum"] / seen["today"] < 1


def test_a_made_up_study_of_all_connecticut(tmp_path):
    seen = plan_through_the_dialog(public_data("connecticut", "ct_route_segments.geojson"), tmp_path)
    counts = [line.split()[0] for line in seen["summary"].splitlines()]
    assert counts == ["300", "55", "13"] and seen["warnings"] == []
    assert 0.7 < seen["optimum"] / seen["today"] < 1
