"""`--quick`: the first case of every test that is not slow, but in each file only one test that opens a QGIS project.

A test is slow if it is marked so, if its file is about reports or installing, or if it or a fixture of it starts the
QGIS desktop or reads a public data set.
"""

import re

import pytest

SLOW_FILES = re.compile("report|install|desktop|public")
SLOW_CALLS = {"run_in_desktop", "public_data"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a sample of the tests, in about a minute")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in filter(_is_slow, items):
        item.add_marker(pytest.mark.slow)
    # Slow files first, so that no process is left with one while the others have ended.
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow_files)
    if config.getoption("quick"):
        first = {}
        for item in items:
            if not item.get_closest_marker("slow"):
                group = "project" if "project" in item.fixturenames else item.originalname
                first.setdefault((item.path, group), item)
        kept = set(first.values())
        config.hook.pytest_deselected(items=[item for item in items if item not in kept])
        items[:] = first.values()


def _is_slow(item):
    fixtures = (found.func for chain in item._fixtureinfo.name2fixturedefs.values() for found in chain)
    names = {name for function in (item.function, *fixtures) for name in function.__code__.co_names}
    return bool(SLOW_FILES.search(item.path.name) or names & SLOW_CALLS)
