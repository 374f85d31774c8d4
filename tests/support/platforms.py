"""Tests that need what a platform lacks skip, with that reason.

A test needs PuLP if it is marked `needs_pulp`, or if one of its parameters names CBC.
"""

import sys
from importlib.util import find_spec

import pytest

HAS_PULP = find_spec("pulp") is not None
SOLVERS = ("cbc", "highs") if HAS_PULP else ("highs",)
WINDOWS = sys.platform == "win32"


def solver_for(seed):
    """Each solver that is here in turn."""
    return SOLVERS[seed % len(SOLVERS)]


@pytest.fixture
def pulp(tmp_path, monkeypatch):
    """PuLP, for a test that has it run CBC. It splits paths at spaces, so its files get plain names."""
    monkeypatch.chdir(tmp_path)
    for name in ("TMPDIR", "TMP", "TEMP"):
        monkeypatch.setenv(name, ".")
    return pytest.importorskip("pulp", reason="needs PuLP, which is not installed")


def pytest_runtest_setup(item):
    values = item.callspec.params.values() if hasattr(item, "callspec") else ()
    names_cbc = any(isinstance(value, str) and value.lower() == "cbc" for value in values)
    if not HAS_PULP and (names_cbc or item.get_closest_marker("needs_pulp")):
        pytest.skip("needs PuLP, which is not installed")
