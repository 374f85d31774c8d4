"""Imports run one way, ui → layers → engine, and are relative, so that any folder name works."""

import ast
import subprocess
import sys

import pytest

from support.paths import ROOT

BARRED = {
    "engine": ("layers", "ui", "qgis", "osgeo"),
    "layers": ("ui", "qgis.gui", "qgis.utils", "qgis.PyQt.QtWidgets"),
    "ui": ("qgis.utils",),
}


def imports_of(path):
    """Dotted names, with the plugin's own given from its root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join(filter(None, (*start, node.module, alias.name))) for alias in node.names)


@pytest.mark.parametrize("package", BARRED)
def test_imports_run_one_way(package):
    barred = tuple(f"{name}." for name in (*BARRED[package], "depot_planner", "benchmarks", "PyQt5", "PyQt6"))
    found = [(path, name) for path in (ROOT / package).rglob("*.py") for name in imports_of(path)]
    assert len(found) > 50
    assert [(path, name) for path, name in found if f"{name}.".startswith(barred)] == []


def test_the_whole_plugin_loads_without_pulp_scipy_or_shapely():
    code = (
        "import sys; sys.modules.update(pulp=None, scipy=None, shapely=None); sys.stdout = None\n"
        "import depot_planner.plugin, depot_planner.ui.desktop\n"
        "from depot_planner.ui.processing.provider import Provider\n"
        "from qgis.core import QgsApplication\n"
        "app = QgsApplication([], False); provider = Provider(); provider.refreshAlgorithms()\n"
        "from depot_planner.engine import solver_status\n"
        "print(len(provider.algorithms()), solver_status().message, file=sys.stderr, flush=True)\n"
        "import os; os._exit(0)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "9 No solver works here" in printed and "python3-scipy" in printed, printed
