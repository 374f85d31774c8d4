"""Imports run one way, ui → layers → engine, and are relative, so that any folder name works."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from support.paths import ROOT

BARRED = {
    "engine": ("layers", "ui", "qgis", "osgeo"),
    "layers": ("ui", "qgis.gui", "qgis.utils", "qgis.PyQt.QtWidgets"),
    "ui": ("qgis.utils",),
}
FOLDER_ORDER = {
    "engine": "inputs text plans geography costs checks tables roads travel solvers model choice solving explain "
    "appraisal analysis phasing siting results scenarios",
    "engine/choice": "problem bounds heuristics proof objectives",
    "layers": "store travel styles study results scenarios planning exchange reports",
    "ui": "tasks widgets workbench dialogs tools processing dock",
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


def sources():
    return [path for package in BARRED for path in (ROOT / package).rglob("*.py")]


def test_no_file_or_folder_imports_a_neighbour_that_imports_it_back():
    modules = {path.relative_to(ROOT).with_suffix("").parts: path for path in sources()}
    neighbours = defaultdict(set)
    for module, path in modules.items():
        for name in imports_of(path):
            parts = tuple(name.split("."))
            used = next((m for m in (parts, parts[:-1], (*parts[:-1], "__init__")) if m in modules), module)
            depth = next((n for n, (a, b) in enumerate(zip(module, used), 1) if a != b), 0)
            if used != module:
                neighbours[module[:depth]].add(used[:depth])
    assert len(neighbours) > 100
    TopologicalSorter(neighbours).prepare()


@pytest.mark.parametrize("package", FOLDER_ORDER)
def test_a_folder_uses_only_those_before_it(package):
    order = FOLDER_ORDER[package].split()
    assert {path.name for path in (ROOT / package).iterdir() if (path / "__init__.py").exists()} <= {*order}
    upward = [
        (path, name)
        for position, folder in enumerate(order)
        for path in (ROOT / package).glob(f"{folder}/**/*.py")
        for name in imports_of(path)
        if any(name.startswith(f"{package.replace('/', '.')}.{later}.") for later in order[position + 1 :])
    ]
    assert upward == []


@pytest.mark.parametrize("package", ["engine", "engine/choice"])
def test_every_module_of_the_engine_is_in_a_folder(package):
    assert [path.name for path in (ROOT / package).glob("*.py")] == ["__init__.py"]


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
    assert "11 No solver works here" in printed and "python3-scipy" in printed, printed


def test_the_benchmarks_can_start_the_desktop_without_pytest():
    code = "import sys; sys.modules['pytest'] = None; import support.desktop, depot_planner.benchmarks.report"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_no_public_name_is_defined_twice():
    homes = defaultdict(set)
    for path in sources():
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            targets = getattr(node, "targets", [node.target] if isinstance(node, ast.AnnAssign) else [])
            names = [name.id for target in targets for name in ast.walk(target) if isinstance(name, ast.Name)]
            for name in [node.name] if isinstance(node, (ast.FunctionDef, ast.ClassDef)) else names:
                homes[name].add(str(path.relative_to(ROOT)))
    assert len(homes) > 500
    assert {name: paths for name, paths in homes.items() if len(paths) > 1 and name[0] != "_"} == {}
