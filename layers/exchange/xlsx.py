"""Tables as an Excel workbook. Text is always a text cell, so no name can become a formula."""

from __future__ import annotations

import html
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.text.display import DisplayColumn, DisplayTable, plain_value
from ...engine.text.numbers import fixed

# What Excel holds in a cell, and in a sheet below its headings.
LONGEST_TEXT, MOST_SHEET_ROWS = 32_767, 1_048_575
WIDEST_TEXT, WIDEST_NUMBERS = 70, 22
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# What XML cannot hold, and text that would be taken for the escape of such a character.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

# The cell formats, in the order of _STYLES. A quoted cell stays text even when someone edits it.
_TEXT, _QUOTED, _HEAD, _NUMBER_HEAD, _WHOLE, _DECIMAL, _PERCENT, _RIGHT = range(1, 9)


def _format(across: str, number: int = 0, head: int = 0, more: str = "") -> str:
    return (
        f'<xf numFmtId="{number}" fontId="{head}" fillId="{2 * head}" borderId="0" xfId="0" applyNumberFormat="1"'
        f' applyFont="1" applyFill="1" applyAlignment="1"{more}>'
        f'<alignment horizontal="{across}" vertical="top" wrapText="{int(not number)}"/></xf>'
    )


_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="2"><numFmt numFmtId="164" formatCode="#,##0.000"/>'
    '<numFmt numFmtId="165" formatCode="#,##0.0"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><color rgb="FFFFFFFF"/><name val="Calibri"/></font></fonts>'
    '<fills count="3"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/>'
    '</fill><fill><patternFill patternType="solid"><fgColor rgb="FF17407D"/></patternFill></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="9"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    + _format("left")
    + _format("left", more=' quotePrefix="1"')
    + _format("left", head=1, more=' quotePrefix="1"')
    + _format("right", head=1, more=' quotePrefix="1"')
    + "".join(_format("right", number) for number in (3, 164, 165, 0))
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write_xlsx(path: Path, sheets: Mapping[str, DisplayTable], monitor: Monitor = UNWATCHED) -> None:
    """The names of the sheets must be ones that Excel allows. A table too long for one goes on in "Name (2)"."""
    sheets = dict(_within_row_limit(sheets))
    parts = [(f"worksheets/sheet{n}.xml", "worksheet") for n in range(1, len(sheets) + 1)]
    parts += [("styles.xml", "styles"), ("sharedStrings.xml", "sharedStrings")]
    texts: dict[str, int] = {}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", _XML + _content_types(parts))
        archive.writestr("_rels/.rels", _XML + _relations([("xl/workbook.xml", "officeDocument")]))
        archive.writestr("xl/workbook.xml", _XML + _book(list(sheets)))
        archive.writestr("xl/_rels/workbook.xml.rels", _XML + _relations(parts))
        archive.writestr("xl/styles.xml", _XML + _STYLES)
        for done, ((part, _), table) in enumerate(zip(parts, sheets.values())):
            monitor.step(done / len(sheets))
            archive.writestr(f"xl/{part}", _XML + "".join(_sheet(table, texts, monitor)))
        shared = "".join(f'<si><t xml:space="preserve">{_escape(text)}</t></si>' for text in texts)
        archive.writestr("xl/sharedStrings.xml", f"{_XML}<sst {_MAIN}>{shared}</sst>")


def _within_row_limit(sheets: Mapping[str, DisplayTable]) -> Iterator[tuple[str, DisplayTable]]:
    for name, table in sheets.items():
        for part, start in enumerate(range(0, max(len(table.rows), 1), MOST_SHEET_ROWS), 1):
            rows = table.rows[start : start + MOST_SHEET_ROWS]
            yield name if part == 1 else f"{name} ({part})", DisplayTable(table.columns, rows)


def _content_types(parts: list[tuple[str, str]]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{type}+xml"/>'
        for part, type in [("workbook.xml", "sheet.main"), *parts]
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relations(parts: list[tuple[str, str]]) -> str:
    relations = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATION}/{type}" Target="{part}"/>'
        for n, (part, type) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{relations}</Relationships>'


def _book(names: list[str]) -> str:
    sheets = "".join(
        f'<sheet name="{_escape(name)}" sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(names, 1)
    )
    views = "<bookViews><workbookView/></bookViews>"
    return f'<workbook {_MAIN} xmlns:r="{_RELATION}">{views}<sheets>{sheets}</sheets></workbook>'


def _sheet(table: DisplayTable, texts: dict[str, int], monitor: Monitor) -> Iterator[str]:
    letters = [_letters(index) for index in range(len(table.columns))]
    area = f"A1:{letters[-1]}{len(table.rows) + 1}"

    def cell(place: str, value: Any, style: int) -> str:
        if isinstance(value, str):
            return f'<c r="{place}" s="{style}" t="s"><v>{texts.setdefault(value[:LONGEST_TEXT], len(texts))}</v></c>'
        return f'<c r="{place}" s="{style}"><v>{float(value)!r}</v></c>' if math.isfinite(value) else ""

    yield f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{area}"/>'
    yield '<sheetViews><sheetView workbookViewId="0">'
    yield '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
    for n, column in enumerate(table.columns, 1):
        width = _width(column, [plain_value(row[n - 1]) for row in table.rows[:2000]])
        yield f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
    yield '</cols><sheetData><row r="1">'
    for letter, column in zip(letters, table.columns):
        yield cell(f"{letter}1", column.heading, _HEAD if column.unit is None else _NUMBER_HEAD)
    for n, row in enumerate(table.rows, 2):
        monitor.check()
        yield f'</row><row r="{n}">'
        for letter, column, value in zip(letters, table.columns, map(plain_value, row)):
            if value not in (None, ""):
                yield cell(f"{letter}{n}", value, _style(column, value))
    yield f'</row></sheetData><autoFilter ref="{area}"/>'
    yield '<pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'


def _style(column: DisplayColumn, value: Any) -> int:
    if isinstance(value, str):
        return _QUOTED if not value[0].isalpha() else _TEXT if column.unit is None else _RIGHT
    return _WHOLE if isinstance(value, int) else _PERCENT if column.unit == "%" else _DECIMAL


def _width(column: DisplayColumn, values: list[Any]) -> int:
    longest = max(
        (len(v) if isinstance(v, str) else len(fixed(v, 3)) for v in values if v is not None), default=0
    )
    return min(max(longest, min(len(column.heading) + 2, WIDEST_NUMBERS)), WIDEST_TEXT) + 2


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _escape(text: str) -> str:
    return html.escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
