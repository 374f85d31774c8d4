"""Bring the column, setting and limit tables of docs/tables.md into line with the schema."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from ..engine import schema
from ..engine.network import Settings
from ..engine.tables.writing import cell_text

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tables.md"
_MADE = re.compile(r"(<!-- Made from .*?-->\n).*?(<!-- End of)", re.DOTALL)
_TYPES = {"id": "text", "reference": "id", "flag": "yes or no"}


def updated(page: str) -> str:
    return _MADE.sub(lambda found: found[1] + "\n".join(_lines()) + "\n\n" + found[2], page)


def _lines() -> Iterator[str]:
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
    yield from ("", "## Size limits", "", "| What | At most |", "|---|---|")
    yield from (f"| Rows of `{name}` | {most:,} |" for name, most in schema.MOST_ROWS.items())
    yield f"| Garages times sectors, and rows of any other table | {schema.MOST_PAIRS:,} |"
    yield f"| Features of one layer in New study | {schema.MOST_FEATURES:,} |"
    yield f"| One CSV file, or an unpacked workbook | {schema.LARGEST_FILE_BYTES / 1e9:g} GB |"
    yield f"| Any number | {schema.LARGEST_NUMBER:,.0f} |"


def _row(column: schema.Column, default: object) -> str:
    name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
    type = " or ".join(f"`{choice}`" for choice in column.choices) or _TYPES.get(column.type, column.type)
    return f"| {name} | {type} | {cell_text(default)} | {column.description} |"


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
