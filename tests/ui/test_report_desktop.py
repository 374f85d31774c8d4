import os
import subprocess
from pathlib import Path

from support import report_studies
from support.desktop import qgis_process, run_in_desktop
from support.paths import ROOT
from support.report_files import pdf_pages


def test_a_pdf_and_a_layout_in_the_real_desktop(tmp_path):
    seen = run_in_desktop(Path(__file__).parent / "in_desktop" / "report.py", tmp_path)
    assert seen["name"] == "District 2: Base plan" and seen["pages"] > 15 and seen["current"]
    assert seen["in view"][0] == 0 and len(seen["in view"]) <= 2
    text = " ".join(line for page in pdf_pages(tmp_path / "report.pdf") for line in page)
    assert "$1,734,000 a year" in text and "1,894.0" in text


def test_qgis_process_writes_a_pdf_with_no_project_and_no_display(qgis_app, tmp_path):
    study, profile = report_studies.tricky(tmp_path / "étude 1.gpkg"), tmp_path / "profiles" / "default"
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "python" / "plugins" / "depot_planner").symlink_to(ROOT)
    dropped = ("DISPLAY", "PYTHONPATH")
    env = {key: value for key, value in os.environ.items() if key not in dropped}
    env |= {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    program = qgis_process()
    report = [
        "run",
        "depotplanner:report",
        "--",
        f"STUDY={study}",
        f"OUTPUT={tmp_path / 'r.pdf'}",
        "SCENARIOS=O'Brien <b>",
    ]
    for arguments in (["plugins", "enable", "depot_planner"], report):
        done = subprocess.run([program, *arguments], env=env, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
    assert pdf_pages(tmp_path / "r.pdf")[0][0] == "O'Brien <b>"
