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


def test_from_sudburys_closures_to_a_brief_for_keeping_the_salt(tmp_path):
    data = public_data("sudbury", "sudbury_winter.gpkg")
    seen = run_in_desktop(SCRIPTS / "keep_the_salt.py", tmp_path, env={"OWN_DATA": str(data)})
    print(seen)

    def closing(rows, name):
        return next(row for title, row in seen[rows].items() if name in title and "salt" not in title)

    savings = [closing(rows, name)[0] for rows in ("none", "one") for name in ("Clair", "Suez")]
    assert savings == pytest.approx([100_800, 3_200, 51_700, -143_600], abs=300)
    assert closing("none", "Suez")[1] == "depends on the reloads" and closing("one", "Suez")[1] == "loses"
    assert (len(seen["none"]), len(seen["one"])) == (5, 10) and 0 < int(seen["helper"].split()[0]) < 48
    assert (
        seen["refusal"].startswith("Hours for a round: Trucks have a cost") and seen["costs_size"][1] <= 670
    )
    assert "Reloading at" in seen["route"] and "more trucks" in seen["route"]
    assert "Reloading: $" in seen["why"] and "Trucks: $" in seen["why"] and "more trucks" in seen["verdict"]
    first, second = (" ".join(page) for page in pdf_pages(tmp_path / "brief.pdf"))
    assert first.startswith("Move the trucks from St") and "but keep the salt" in first
    for text in ("more trucks", "no more on reloading", "more on trucks"):
        assert text in first
    assert "Yearly cost of a truck: the verdict flips" in second and "(keep the salt)" in second


def test_a_made_up_study_of_all_connecticut(tmp_path):
    data = public_data("connecticut", "ct_route_segments.geojson")
    seen = run_in_desktop(SCRIPTS / "own_data.py", tmp_path, env={"OWN_DATA": str(data)})
    print(seen)
    assert list(seen["origins"]) == ["roads"] and seen["unserved"] == 0
    counts = [line.split()[0] for line in seen["summary"].splitlines()]
    assert counts == ["300", "55", "13"] and seen["warnings"] == []
    assert 0.7 < seen["optimum"] / seen["today"] < 1
