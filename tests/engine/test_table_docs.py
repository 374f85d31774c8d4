from depot_planner.scripts.table_docs import PAGE, updated


def test_the_documented_columns_settings_and_limits_are_those_of_the_schema():
    page = PAGE.read_text(encoding="utf-8")
    assert updated(page.replace("`expand_limit`", "`changed`")) == page
