from pathlib import Path

import pytest

from support.desktop import run_in_desktop
from support.paths import public_data
from support.report_files import pdf_pages, sheets


def test_sudbury_from_assumed_capacities_to_a_business_case(tmp_path):
    data = public_data("sudbury", "sudbury_winter.gpkg")
    seen = run_in_desktop(
        Path(__file__).parent / "in_desktop" / "money.py", tmp_path, env={"OWN_DATA": str(data)}
    )
    print(seen)
    assert seen["arithmetic_fits"]
    assert seen["unlimited"] < seen["limited"] and "Clair" in seen["closures"][0][0]
    assert "Over 20 years at 4%" in seen["verdict"] and "$" in seen["verdict"] and seen["height"] <= 700


def test_closing_st_clair_has_one_answer_everywhere(tmp_path):
    data = public_data("sudbury", "sudbury_winter.gpkg")
    script = Path(__file__).parent / "in_desktop" / "one_answer.py"
    seen = run_in_desktop(script, tmp_path, env={"OWN_DATA": str(data)})
    print(seen)
    assert sum(seen["loads"]) == pytest.approx(seen["demand"], abs=0.3)
    assert "It depends on the cost of room" in seen["unpriced"] and "cost to build" in " ".join(
        seen["field"].split()
    )
    assert seen["npv"] == pytest.approx(-790_000, abs=15_000) and seen["suggested"].startswith(
        "Keep every facility"
    )
    loss = f"Over 25 years at 4%, the decision loses ${-round(seen['npv'], -2):,.0f} in present value."
    page = " ".join(pdf_pages(tmp_path / "brief.pdf")[0])
    assert [loss in text for text in (seen["row"], seen["compare"], page)] == [True] * 3
    row = sheets(tmp_path / "book.xlsx")["Scenarios"][1]
    assert (row["Net present value (CAD)"], row["Verdict"]) == (pytest.approx(seen["npv"]), "loses")
    assert not seen["scrolls"]
