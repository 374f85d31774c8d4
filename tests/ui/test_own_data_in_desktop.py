from pathlib import Path

import pytest

from support.desktop import run_in_desktop
from support.own_data import SUDBURY_SECTIONS
from support.paths import public_data
from support.report_files import pdf_pages

SCRIPTS = Path(__file__).parent / "in_desktop"


def test_from_sudburys_layers_to_two_pages_for_council(tmp_path):
    data = public_data("sudbury", "sudbury_winter.gpkg")
    seen = run_in_desktop(SCRIPTS / "council.py", tmp_path, env={"OWN_DATA": str(data)})
    print(seen)
    assert seen["summary"].startswith("48 sectors from 6,410 features") and "5 garages" in seen["summary"]
    assert seen["matches"] == SUDBURY_SECTIONS and seen["dock"] <= 340
    links = [f'href="{name}"' for name in ("rates", "standards", "capacities")]
    assert [link in seen["first"] for link in links] == [True, True, True]
    assert [link in seen["priced"] for link in links] == [False, False, True]
    # The saving for 20 years at 4%, and the sale.
    saving = seen["cost"] - seen["closed"]
    assert 0 < saving < 150_000 and seen["npv"] == pytest.approx(saving * (1 - 1.04**-20) / 0.04 + 400_000)
    first, second = (" ".join(page) for page in pdf_pages(tmp_path / "brief.pdf"))
    assert first.startswith("Close St") and f"saves ${round(saving, -2):,.0f} a year" in first
    for text in ("The worst hit is", "Frobisher", "each facility closed", "each 20 km", "verdict flips"):
        assert text in second
    assert "equipment type" not in first + second


def test_a_made_up_study_of_all_connecticut(tmp_path):
    data = public_data("connecticut", "ct_route_segments.geojson")
    seen = run_in_desktop(SCRIPTS / "own_data.py", tmp_path, env={"OWN_DATA": str(data)})
    print(seen)
    assert list(seen["origins"]) == ["roads"] and seen["unserved"] == 0
    counts = [line.split()[0] for line in seen["summary"].splitlines()]
    assert counts == ["300", "55", "13"] and seen["warnings"] == []
    assert 0.7 < seen["optimum"] / seen["today"] < 1
