import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from depot_planner.layers.store.permissions import can_write
from support.paths import ROOT

STUDY = ROOT / "tests" / "fixtures" / "format_1.gpkg"
# As on Windows, os.access says yes to everything. Root may write anywhere, so the child gives that up.
ASK = """
import os, pathlib, sys
from depot_planner.layers.store.permissions import can_write
os.access = lambda *_: True
if os.geteuid() == 0:
    os.setuid(65534)
print(*(can_write(pathlib.Path(path)) for path in sys.argv[1:]))
"""


@pytest.mark.parametrize(
    ("file_mode", "folder_mode", "file_can", "folder_can"),
    [(0o666, 0o777, True, True), (0o444, 0o777, False, True), (0o666, 0o555, False, False)],
)
def test_permissions_are_found_by_trying(file_mode, folder_mode, file_can, folder_can):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [shutil.copy(STUDY, folder / name) for name in ("study.gpkg", "report.pdf")]
        for file in files:
            file.chmod(file_mode)
        folder.chmod(folder_mode)
        command = [sys.executable, "-c", ASK, *files, folder, folder / "new.gpkg"]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
        assert said == [str(can) for can in (file_can, file_can, folder_can, folder_can)]
        assert all(file.read_bytes() == STUDY.read_bytes() for file in files)
        assert not [name for name in os.listdir(folder) if name.startswith(".")]


def test_a_study_that_is_only_locked_can_be_written(tmp_path):
    path = shutil.copy(STUDY, tmp_path / "study.gpkg")
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert can_write(path)
