import pytest

from depot_planner.scripts.table_docs import DOCS, PAGES, updated


@pytest.mark.parametrize("name", PAGES)
def test_the_documented_columns_settings_and_limits_are_those_of_the_code(name):
    page = (DOCS / name).read_text(encoding="utf-8")
    assert updated(name, page.replace("| `name` |", "| `changed` |")) == page
