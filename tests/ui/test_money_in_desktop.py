from pathlib import Path

from support.desktop import run_in_desktop
from support.paths import public_data


def test_sudbury_from_assumed_capacities_to_a_business_case(tmp_path):
    data = public_data("sudbury", "sudbury_winter.gpkg")
    seen = run_in_desktop(
        Path(__file__).parent / "in_desktop" / "money.py", tmp_path, env={"OWN_DATA": str(data)}
    )
    print(seen)
    assert seen["arithmetic_fits"]
    assert seen["unlimited"] < seen["limited"] and "Clair" in seen["closures"][0][0]
    assert "Over 20 years at 4%" in seen["verdict"] and "$" in seen["verdict"] and seen["height"] <= 700
