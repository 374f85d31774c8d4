"""Only engine/text/numbers.py turns a number into text for people, so that every number follows the locale."""

import ast
import re

import pytest

from support.paths import ROOT

# What a program reads, and so must be the same in every locale: a function or class, by its file.
FOR_MACHINES = {
    "engine/checks/assumed.py": "Assumption",
    "engine/solvers/cbc.py": "_options",
    "engine/travel/places.py": "position_key",
    "layers/exchange/tables.py": "_type_own_columns",
    "layers/exchange/xlsx.py": "_escape",
    "ui/dialogs/travel/value_table.py": "ValueTableDialog",
}
FORMATTERS = ("engine/text/numbers.py", "ui/text.py")
_NUMBER_SPEC = re.compile(r"(?!%\w).*[,_.\deEfFgGn%].*")
_IN_A_SENTENCE = re.compile(r"\b(?!SciPy|QGIS|PuLP)[A-Za-z]*[a-z]{2}:? -?\d+[.,]\d")


def own_formats(node):
    """The lines under a node that write a number in some way of their own."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if _formats_a_number(node):
        yield node.lineno
    for child in ast.iter_child_nodes(node):
        yield from own_formats(child)


def _formats_a_number(node):
    if isinstance(node, ast.FormattedValue) and node.format_spec:
        return _NUMBER_SPEC.fullmatch(ast.unparse(node.format_spec)[2:-1])
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        return name == "format" or re.search(
            r"\.(decimalPoint|groupSeparator)$|QLocale.*\.to\w*String$", name
        )
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod):
        return isinstance(node.left, ast.Constant) and isinstance(node.left.value, str)
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        specs = re.findall(r"\{\w*:([^{} ]+)\}", node.value)
        return _IN_A_SENTENCE.search(node.value) or any(map(_NUMBER_SPEC.fullmatch, specs))
    return False


def test_no_module_formats_a_number_itself():
    found, excused = [], set()
    for path in (path for package in ("engine", "layers", "ui") for path in (ROOT / package).rglob("*.py")):
        name = path.relative_to(ROOT).as_posix()
        for node in [] if name in FORMATTERS else ast.parse(path.read_text(encoding="utf-8")).body:
            for line in own_formats(node):
                if getattr(node, "name", "") == FOR_MACHINES.get(name):
                    excused.add(name)
                else:
                    found.append(f"{name}:{line}")
    assert not found, f"Use number, fixed or in_full from engine/text/numbers.py at {', '.join(found)}"
    assert excused == set(FOR_MACHINES)


@pytest.mark.parametrize(
    "code",
    [
        'f"{n:,} links"',
        'f"{x:g}"',
        'f"{x:.{places}f}"',
        'f"{x:.0%}"',
        'tr("{count:,} links").format(count=n)',
        'format(x, ".2f")',
        '"%.1f km" % x',
        "QLocale().toString(x)",
        '"Enter a number such as 12.5."',
    ],
)
def test_the_check_sees_each_way_of_doing_so(code):
    assert list(own_formats(ast.parse(f"text = {code}")))
