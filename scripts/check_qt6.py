"""Check the plugin's source for QGIS 4, as far as can be done without it.

Run in the development environment, with the Python of an environment that has PyQt6 as its argument. The two
Qts cannot share a process, so that Python runs this file again to describe PyQt6.
"""

from __future__ import annotations

import ast
import importlib
import json
import subprocess  # nosec B404
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
MODULES = ("QtCore", "QtGui", "QtWidgets", "QtXml", "QtPrintSupport", "QtSvg", "sip")
# Qt 6 moved these to QtGui; qgis.PyQt puts them back.
RESTORED_BY_QGIS = ("QAction", "QActionGroup", "QShortcut", "QUndoCommand", "QUndoStack")
# layers/compat.py uses these only on a QGIS that is too old for Qt 6.
BEHIND_VERSION_TEST = {"QtCore.QVariant.Type"}


def describe_qt(package: str) -> list[str]:
    """Every dotted name, such as QtCore.Qt.Key.Key_Escape."""
    names = []

    def walk(name: str, thing: Any, depth: int) -> None:
        for member in {*dir(thing), *getattr(thing, "__members__", ())}:
            if not member.startswith("_"):
                names.append(f"{name}.{member}")
                if depth and isinstance(getattr(thing, member, None), type):
                    walk(f"{name}.{member}", getattr(thing, member), depth - 1)

    for module in MODULES:
        walk(module, importlib.import_module(f"{package}.{module}"), 2)
    restored = [
        name for name in names if name.startswith("QtGui.") and name.split(".")[1] in RESTORED_BY_QGIS
    ]
    return [*MODULES, *names, *(name.replace("QtGui", "QtWidgets", 1) for name in restored)]


def imported_names(tree: ast.AST) -> dict[str, str]:
    """The full dotted name of each thing that a file imports from qgis or PyQt."""
    return {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(("qgis", "PyQt"))
        for alias in node.names
    }


def dotted(node: ast.AST, known: dict[str, str]) -> str | None:
    if isinstance(node, ast.Attribute):
        owner = dotted(node.value, known)
        return owner and f"{owner}.{node.attr}"
    return known.get(node.id) if isinstance(node, ast.Name) else None


def find_faults(source: str, qt6: set[str], gone_methods: set[str]) -> Iterator[tuple[int, str]]:
    tree = ast.parse(source)
    known = imported_names(tree)
    for node in ast.walk(tree):
        # Short names for enums, such as `Role = Qt.ItemDataRole`.
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            name = dotted(node.value, known)
            known.update({node.targets[0].id: name} if name else {})
    for node in ast.walk(tree):
        name = dotted(node, known)
        if name is not None and (fault := fault_of(name, qt6)):
            yield getattr(node, "lineno", 0), f"{name} {fault}"
        elif (
            isinstance(node, ast.Call)
            and isinstance(node.func, ast.Attribute)
            and node.func.attr in gone_methods
        ):
            yield node.lineno, f"no class of PyQt6 has the method {node.func.attr}"


def fault_of(name: str, qt6: set[str]) -> str:
    if name.startswith("PyQt"):
        return "must be imported through qgis.PyQt"
    if name.startswith("qgis.PyQt."):
        path = ".".join(name.split(".")[2:6])
        return "" if path in qt6 or path.startswith(tuple(BEHIND_VERSION_TEST)) else "is not in PyQt6"
    parts = name.split(".")
    if len(parts) == 4 and parts[1] in ("core", "gui"):
        value = getattr(getattr(importlib.import_module(f"qgis.{parts[1]}"), parts[2], None), parts[3], None)
        if type(type(value)).__name__ in ("enumtype", "EnumMeta", "EnumType"):
            return "is an enum member without its scope"
    return ""


def methods_gone(qt6: set[str], sources: dict[Path, str]) -> set[str]:
    """Methods of PyQt5 whose name nothing else that the plugin could be calling has."""
    qgis_classes = [
        thing for name in ("core", "gui") for thing in vars(importlib.import_module(f"qgis.{name}")).values()
    ]
    owners = [*qgis_classes, str, list, dict, set, Path, importlib.import_module("numpy")]
    others = {member for owner in owners if owner is not None for member in getattr(owner, "__dict__", ())}
    others |= {
        n.name
        for text in sources.values()
        for n in ast.walk(ast.parse(text))
        if isinstance(n, ast.FunctionDef)
    }
    qt5 = {name.rpartition(".")[2] for name in describe_qt("PyQt5")}
    return (qt5 - {name.rpartition(".")[2] for name in qt6} - others) | {"exec_", "print_"}


def main(qt6_python: str) -> int:
    command = [qt6_python, "-I", __file__, "--describe"]
    qt6 = set(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))  # nosec B603
    files = [ROOT / "plugin.py", *(ROOT / "layers").rglob("*.py"), *(ROOT / "ui").rglob("*.py")]
    sources = {path: path.read_text(encoding="utf-8") for path in files}
    gone = methods_gone(qt6, sources)
    known_bad = "from qgis.PyQt.QtCore import Qt; from qgis.core import QgsTask; Qt.Key_A; QgsTask.CanCancel; x.exec_()"
    if len(list(find_faults(known_bad, qt6, gone))) != 3:
        sys.exit("This check no longer recognises Qt 5 code.")
    faults = sorted(
        {(path, *fault) for path, text in sources.items() for fault in find_faults(text, qt6, gone)}
    )
    for path, line, fault in faults:
        print(f"{path.relative_to(ROOT)}:{line}: {fault}")
    print(f"Qt 6: {len(faults)} faults in {len(files)} files")
    return bool(faults)


if __name__ == "__main__":
    if sys.argv[1] == "--describe":
        print(json.dumps(describe_qt("PyQt6")))
    else:
        sys.exit(main(sys.argv[1]))
