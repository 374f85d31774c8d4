from pathlib import Path

from support.desktop import run_in_desktop


def test_comparing_and_exploring_in_the_real_desktop(tmp_path):
    seen = run_in_desktop(Path(__file__).parent / "in_desktop" / "scenarios.py", tmp_path)
    assert {"Change in load", "Links gained and lost", "Sectors that change hands"} <= {*seen["differences"]}
    assert seen["opened"] == ["Close Canterbury", 1761.065, True]
    assert seen["loaded"] == [[19, True]]


def test_stopping_a_suggestion_keeps_the_plan_that_it_showed(tmp_path):
    seen = run_in_desktop(Path(__file__).parent / "in_desktop" / "suggest.py", tmp_path)
    assert seen["running"].startswith("Best so far: 40 garages, ")
    assert "Stopped early, within " in seen["kept"][0] and not seen["kept"][1]
    assert seen["loaded"] == [True, 40]
