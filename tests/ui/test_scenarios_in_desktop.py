from pathlib import Path

from support.desktop import run_in_desktop


def test_comparing_and_exploring_in_the_real_desktop(tmp_path):
    seen = run_in_desktop(Path(__file__).parent / "in_desktop" / "scenarios.py", tmp_path)
    assert {"Change in load", "Links gained and lost", "Sectors that change hands"} <= {*seen["differences"]}
    assert seen["opened"] == ["Close Canterbury", 1761.065, True]
    assert seen["loaded"] == [[19, True]]
