"""Bring the manual's tables of columns, settings and limits into line with those in the code."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..engine.inputs import schema
from ..engine.inputs.likely import Likely
from ..engine.inputs.network import Settings, is_priced
from ..engine.results.analysis_tables import CLOSURE_TABLE, DIFFERENCE_LAYERS
from ..engine.results.column import ResultColumn, ResultTable, Use
from ..engine.results.plan_tables import PLAN_LAYERS
from ..engine.results.programme_tables import PROGRAMME_TABLE
from ..engine.results.site_tables import SITE_TABLE, SURFACE_TABLE
from ..engine.results.wait_tables import WAIT_TABLE
from ..engine.tables.writing import cell_text
from ..engine.text.numbers import number

DOCS = Path(__file__).resolve().parents[1] / "docs"
_MADE = re.compile(r"(<!-- Made from .*?-->\n).*?(<!-- End of)", re.DOTALL)
_EVIDENT = ("Its id.", "Its name.", "Its label.", "Its service class.")
_UNITS = {"share": "fraction", **{unit: unit for unit in ("equipment", "cost", "distance", "minutes")}}


def updated(name: str, page: str) -> str:
    """One of PAGES as it should be."""
    return _MADE.sub(lambda found: found[1] + "\n".join(PAGES[name]()) + "\n\n" + found[2], page)


def _result_lines() -> Iterator[str]:
    above: dict[str, str] = {}
    for table, where in _result_tables():
        columns = [column for column in table.columns if Use.LAYER in column.use]
        rows = {f"`{column.name}`": _result_row(column) for column in columns}
        yield from ("", f"## {table.title}", "", f"{where}: a row for each {table.per.lower()}.")
        yield from _new_rows(rows, above, "Field", "Meaning")


def _result_tables() -> Iterator[tuple[ResultTable[Any], str]]:
    for table in PLAN_LAYERS:
        yield table, f"`{table.name}`"
    for table in (*DIFFERENCE_LAYERS, WAIT_TABLE):
        yield table, f"`{table.name.upper()}` of `compare`"
    yield CLOSURE_TABLE, "`OUTPUT` of `closures`"
    yield SITE_TABLE, "`OUTPUT` of `findsites`"
    yield SURFACE_TABLE, "`SURFACE` of `findsites`"
    yield PROGRAMME_TABLE, "`OUTPUT` of `phasing`"


def _result_row(column: ResultColumn[Any]) -> str:
    if column.meaning in _EVIDENT:
        return ""
    unit = _UNITS.get(column.measure)
    return f"| `{column.name}`{f' ({unit})' if unit and unit not in column.name else ''} | {column.meaning} |"


def _new_rows(rows: dict[str, str], above: dict[str, str], *heads: str) -> Iterator[str]:
    """A field is only named if it needs no row, or if the last row of that name above says the same."""
    new = {name: row for name, row in rows.items() if row and row != above.get(name)}
    above.update(new)
    if named := [name for name in rows if name not in new]:
        yield from ("", f"It has {', '.join(named)}{', and:' if new else '.'}")
    if new:
        yield from ("", f"| {' | '.join(heads)} |", "|---" * len(heads) + "|", *new.values())


def _input_lines() -> Iterator[str]:
    above: dict[str, str] = {}
    for table in schema.TABLES.values():
        yield from ("", f"### {table.name}")
        rows = {_name(column): _row(column, column.default) for column in table.columns}
        yield from _new_rows(rows, above, "Column", "Meaning")
    yield from ("", "| Key | Meaning |", "|---|---|")
    yield from (_row(setting, getattr(Settings, key)) for key, setting in schema.SETTINGS.items())
    yield from ("", "## Likely ranges", "", "| Column or setting | Likely |", "|---|---|")
    yield from _likely_lines()
    yield from ("", "## Size limits", "", "| What | At most |", "|---|---|")
    yield from (f"| Rows of `{name}` | {most:,} |" for name, most in schema.MOST_ROWS.items())
    yield f"| Garages times sectors, and rows of any other table | {schema.MOST_PAIRS:,} |"
    yield f"| Features of one layer in New study | {schema.MOST_FEATURES:,} |"
    yield f"| One CSV file, or an unpacked workbook | {schema.LARGEST_FILE_BYTES / 1e9:g} GB |"
    yield f"| Any number | {schema.LARGEST_NUMBER:,.0f} |"


def _likely_lines() -> Iterator[str]:
    names: dict[Likely, dict[str, None]] = {}
    for column in (
        *(c for table in schema.TABLES.values() for c in table.columns),
        *schema.SETTINGS.values(),
    ):
        if column.likely:
            names.setdefault(column.likely, {})[f"`{column.name}`"] = None
    for likely, own in names.items():
        most = "$" * likely.in_dollars + number(likely.most)
        span = f"{number(likely.least)} to {most}" if likely.least else f"up to {most}"
        yield f"| {', '.join(own)} | {span} |"


def _name(column: schema.Column) -> str:
    return f"**`{column.name}`**" if column.required else f"`{column.name}`"


def _row(column: schema.Column, default: object) -> str:
    empty = cell_text(default if is_priced(default) else None)
    choices = " or ".join(f"`{choice}`" for choice in column.choices)
    meaning = f"{choices}. {column.description}" if choices else column.description
    return f"| {_name(column)}{f' ({empty})' if empty else ''} | {meaning} |"


PAGES = {"tables.md": _input_lines, "results.md": _result_lines}

if __name__ == "__main__":
    for name in PAGES:
        (DOCS / name).write_text(updated(name, (DOCS / name).read_text(encoding="utf-8")), encoding="utf-8")
