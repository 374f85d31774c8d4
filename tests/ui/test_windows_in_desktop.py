import ast
from pathlib import Path

import pytest

from support.desktop import run_in_desktop
from support.paths import ROOT


def window_classes():
    nodes = (node for path in (ROOT / "ui").rglob("*.py") for node in ast.parse(path.read_bytes()).body)
    return {
        node.name
        for node in nodes
        if isinstance(node, ast.ClassDef)
        and any(ast.unparse(base).endswith(("Dialog", "Window", "Wizard")) for base in node.bases)
    }


@pytest.mark.parametrize(("theme", "locale"), [("default", "en_US"), ("Night Mapping", "de_DE")])
def test_every_window_fits_a_laptop_works_from_the_keyboard_and_can_be_read(tmp_path, theme, locale):
    script = Path(__file__).parent / "in_desktop" / "windows.py"
    seen = run_in_desktop(script, tmp_path, theme=theme, size="1280x670", env={"WINDOWS_LOCALE": locale})
    assert not seen["faults"], "\n".join(seen["faults"])
    assert not window_classes() - set(seen["classes"]), f"Open these windows in {script.name} too"
