from pathlib import Path

from support.desktop import run_in_desktop

SCRIPTS = Path(__file__).parent / "in_desktop"


def test_the_main_job_in_the_real_desktop(tmp_path):
    seen = run_in_desktop(SCRIPTS / "main_job.py", tmp_path)
    assert "$1,734,000 a year" in seen["sample"] and "Out of date" not in seen["sample"]
    assert not seen["colours_not_drawn"]
    assert "Out of date" in seen["clicked"]
    assert "$1,894,000 a year" in seen["solved"] and "$159,800 a year" in seen["solved"]
    assert seen["capacity"] == 6.9036
    assert not seen["study_after_clear"]
    assert "$1,894,000 a year" in seen["reopened"] and "Out of date" not in seen["reopened"]
    assert seen["layers_reopened"] == seen["layers"]
    assert seen["ours_loaded"] and not seen["ours_unloaded"]
    assert not seen["provider_left"]


def test_a_reload_during_a_solve_keeps_the_edits_and_a_background_algorithm_sees_them(tmp_path):
    seen = run_in_desktop(SCRIPTS / "interruptions.py", tmp_path)
    assert seen["still_closed"] and seen["still_unsaved"]
    assert round(seen["total"], 3) == 1893.989
    assert "$1,894,000 a year" in seen["headline"] and "Out of date" not in seen["headline"]
