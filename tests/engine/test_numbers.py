import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depot_planner.engine.text.display import DisplayColumn, DisplayTable
from depot_planner.engine.text.numbers import NUMBER_STYLE, align_decimals, rounded_parts, spell_amount


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (187_439.624, "CAD per year", "$187,400 a year"),
        (1_879_245.768, "CAD", "$1,879,000"),
        (1734.175, "thousand USD per year", "$1,734,000 a year"),
        (-12.5, "EUR", "−€12.50"),
        (12.0, "GBP", "£12"),
        (999.96, "SEK per year", "1,000 SEK a year"),
        (0.0, "USD", "$0"),
        (0.00123, "USD", "$0.0012"),
        (972.245, "equipment-km", "972.2 equipment-km"),
        (2.5, "", "2.5"),
    ],
)
def test_an_amount_is_written_as_people_write_it(value, unit, text):
    assert spell_amount(value, unit) == text


def test_numbers_follow_the_locale(monkeypatch):
    for name, value in {"group": ".", "decimal": ",", "currency": "{amount} {symbol}"}.items():
        monkeypatch.setattr(NUMBER_STYLE, name, value)
    assert spell_amount(187_439.6, "EUR per year") == "187.400 € a year"
    assert align_decimals(["1.500", "2,25", "closed"]) == ["1.500,00", "2,25", "closed"]


@settings(derandomize=True, max_examples=200)
@given(st.lists(st.floats(-1e7, 1e7), min_size=1, max_size=8), st.integers(-2, 2))
def test_rounded_parts_add_up_and_none_moves_by_a_whole_step(parts, decimals):
    rounded, step = rounded_parts(parts, decimals), 10.0**-decimals
    assert abs(math.fsum(rounded) - math.fsum(parts)) <= 0.5001 * step
    assert all(abs(new - old) < step for new, old in zip(rounded, parts))


def test_a_column_of_costs_is_rounded_alike_and_adds_up_to_its_total():
    columns = [DisplayColumn("name", ""), DisplayColumn("cost", "", "", is_cost=True)]
    table = DisplayTable(columns, [("A", 10_000.4), ("B", 20_000.45), ("C", 3.3)]).with_total("Total", "cost")
    assert table.texts() == [["A", "10,000"], ["B", "20,001"], ["C", "3"], ["Total", "30,004"]]
