import pytest

from depot_planner.engine.text.display import DisplayColumn, DisplayTable
from depot_planner.layers.exchange import xlsx
from support.report_files import sheets


@pytest.mark.parametrize(("count", "names"), [(3, ["Links"]), (7, ["Links", "Links (2)", "Links (3)"])])
def test_rows_past_excels_limit_go_on_in_further_sheets(tmp_path, monkeypatch, count, names):
    monkeypatch.setattr(xlsx, "MOST_SHEET_ROWS", 3)
    table = DisplayTable([DisplayColumn("n", "Number")], [(n,) for n in range(count)])
    xlsx.write_xlsx(tmp_path / "book.xlsx", {"Links": table})
    book = sheets(tmp_path / "book.xlsx")
    assert list(book) == names and max(map(len, book.values())) == 3
    assert [row["Number"] for rows in book.values() for row in rows] == list(range(count))
