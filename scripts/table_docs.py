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
from ..engine.results.column import ResultTable, Use
from ..engine.results.plan_tables import PLAN_LAYERS
from ..engine.results.site_tables import SITE_TABLE, SURFACE_TABLE
from ..engine.results.wait_tables import WAIT_TABLE
from ..engine.tables.writing import cell_text
from ..engine.text.numbers import number

DOCS = Path(__file__).resolve().parents[1] / "docs"
_MADE = re.compile(r"(<!-- Made from .*?-->\n).*?(<!-- End of)", re.DOTALL)
_TYPES = {"id": "text", "reference": "id", "flag": "yes or no"}
_MEASURES = {"flag": "true or false", "share": "fraction", "unit_cost": "cost per unit"}


def updated(name: str, page: str) -> str:
    """One of PAGES as it should be."""
    return _MADE.sub(lambda found: found[1] + "\n".join(PAGES[name]()) + "\n\n" + found[2], page)


def _result_lines() -> Iterator[str]:
    for table in PLAN_LAYERS:
        yield from _layer_lines(table, f"{table.title} (`{table.name}`)")
    for table in (*DIFFERENCE_LAYERS, WAIT_TABLE):
        yield from _layer_lines(table, f"{table.title} (`{table.name.upper()}` of `compare`)")
    yield from _layer_lines(CLOSURE_TABLE, f"{CLOSURE_TABLE.title} (`OUTPUT` of `closures`)")
    for table, output in ((SITE_TABLE, "OUTPUT"), (SURFACE_TABLE, "SURFACE")):
        yield from _layer_lines(table, f"{table.title} (`{output}` of `findsites`)")


def _layer_lines(table: ResultTable[Any], title: str) -> Iterator[str]:
    yield from (
        "",
        f"## {title}",
        "",
        f"A row for each {table.per.lower()}.",
        "",
        "| Field | Holds | Meaning |",
    )
    yield "|---|---|---|"
    for column in table.columns:
        if Use.LAYER in column.use:
            yield f"| `{column.name}` | {_MEASURES.get(column.measure, column.measure)} | {column.meaning} |"


def _input_lines() -> Iterator[str]:
    for table in schema.TABLES.values():
        yield from (
            "",
            f"### {table.name}",
            "",
            "| Column | Type | If empty | Meaning |",
            "|---|---|---|---|",
        )
        yield from (_row(column, column.default) for column in table.columns)
    yield from ("", "The keys are:", "", "| Key | Type | If empty | Meaning |", "|---|---|---|---|")
    yield from (_row(setting, getattr(Settings, key)) for key, setting in schema.SETTINGS.items())
    yield from (
        "",
        "## Likely ranges",
        "",
        "| Column or setting | Likely | Otherwise it may be |",
        "|---|---|---|",
    )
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
        mistakes = "; ".join(mistake.what.partition(",")[0] for mistake in likely.mistakes)
        yield f"| {', '.join(own)} | {span} | {mistakes} |"


def _row(column: schema.Column, default: object) -> str:
    name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
    type = " or ".join(f"`{choice}`" for choice in column.choices) or _TYPES.get(column.type, column.type)
    return (
        f"| {name} | {type} | {cell_text(default if is_priced(default) else None)} | {column.description} |"
    )


PAGES = {"tables.md": _input_lines, "results.md": _result_lines}

if __name__ == "__main__":
    for name in PAGES:
        (DOCS / name).write_text(updated(name, (DOCS / name).read_text(encoding="utf-8")), encoding="utf-8")
