"""A workbook with a sheet for each table of the table layout.

A formula that was saved without its value, or a sheet that GDAL cannot read whole, stops an import.
"""

from __future__ import annotations

import io
import re
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...engine.inputs.errors import InputError, PlannerError, Problem
from ...engine.inputs.schema import LARGEST_FILE_BYTES
from ...engine.plans.monitor import UNWATCHED, Monitor
from ...engine.tables.grid import Row, read_grid
from ...engine.tables.headers import table_named
from ...engine.tables.marks import settle_sheets
from ...engine.tables.names import check_unread, sort_by_table
from ...engine.tables.table import Table
from ...engine.tables.writing import cell_text
from ...engine.text.display import DisplayColumn, DisplayTable
from ..store.gdal_errors import GdalError, strict_gdal
from ..store.output_files import check_output, drafted
from ..store.source_files import COPY_THE_CELLS
from .xlsx import LONGEST_TEXT, MOST_SHEET_ROWS, write_xlsx

_DRIVERS = ("XLSX", "ODS", "XLS")
# Every cell as its text, so that 007 stays 007 and the header is ours to find.
_OPTIONS = {
    f"OGR_{driver}_{option}": value
    for driver in _DRIVERS
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_FAR_EMPTY_CELL = re.compile(rb'<c r="[A-Z]{3}\d+"[^>]*?(?:/>|></c>)')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(path: Path, monitor: Monitor = UNWATCHED) -> dict[str, Table]:
    with _readable_copy(path) as name, _open(path, name) as book:
        titles = [book.GetLayer(index).GetName() for index in range(book.GetLayerCount())]
        sheets = sort_by_table((title, title, index) for index, title in enumerate(titles))
        if not sheets:
            raise PlannerError(
                f"{path} has no study tables: its sheets are {', '.join(titles)}. Name each sheet after its "
                "table, such as garages and sectors."
            )
        tables: dict[str, Table] = {}
        for table, index in sheets.items():
            monitor.step(len(tables) / len(sheets))
            try:
                with strict_gdal():
                    sheet = book.GetLayer(index)
                    sheet.GetFeatureCount()
                tables[table] = read_grid(table, _rows(sheet), monitor)
            except GdalError as error:
                fault = f"The sheet “{titles[index]}” of {path.name} could not be read whole ({error})."
                raise InputError([Problem(table, "", "", fault, COPY_THE_CELLS)]) from error
    return check_unread(
        settle_sheets(tables), [(title, title) for title in titles if table_named(title) is None]
    )


def write_workbook(path: Path, tables: Iterable[Table], monitor: Monitor = UNWATCHED) -> None:
    """Write a sheet for each table. The file appears whole or not at all."""
    check_output(path)
    sheets = {table.name: _sheet(table) for table in tables}
    with drafted(path) as draft:
        write_xlsx(draft, sheets, monitor)


def _sheet(table: Table) -> DisplayTable:
    longest = max(
        (len(v) for values in table.columns.values() for v in values if isinstance(v, str)), default=0
    )
    if len(table) > MOST_SHEET_ROWS or longest > LONGEST_TEXT:
        fault = "It has more rows" if len(table) > MOST_SHEET_ROWS else "A geometry or text in it is longer"
        raise InputError(
            [Problem(table.name, "", "", f"{fault} than Excel can hold.", "Export to CSV files.")]
        )
    columns = (
        [v if isinstance(v, float) else cell_text(v) for v in values] for values in table.columns.values()
    )
    return DisplayTable([DisplayColumn(name, name) for name in table.columns], list(zip(*columns)))


@contextmanager
def _open(path: Path, name: str) -> Iterator[Any]:
    earlier = {key: gdal.GetThreadLocalConfigOption(key, None) for key in _OPTIONS}
    for key, value in _OPTIONS.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        with strict_gdal():
            book = gdal.OpenEx(name, gdal.OF_VECTOR, list(_DRIVERS))
            if book is None:
                raise _unreadable(path)
            yield book
    except RuntimeError as error:
        raise _unreadable(path) from error
    finally:
        for key, value in earlier.items():
            gdal.SetThreadLocalConfigOption(key, value)


def _rows(sheet: Any) -> Iterator[Row]:
    width = sheet.GetLayerDefn().GetFieldCount()
    for row in sheet:
        yield row.GetFID(), [_unescape(row.GetFieldAsString(index)) for index in range(width)]


def _unescape(text: str) -> str:
    """GDAL leaves Excel's escapes, such as _x000D_ for a carriage return, as they are."""
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


@contextmanager
def _readable_copy(path: Path) -> Iterator[str]:
    """The name for GDAL to open. It gives up at a formatted empty cell far to the right, so a copy leaves those out."""
    name = f"/vsimem/{uuid.uuid4().hex}{path.suffix}"
    try:
        if not zipfile.is_zipfile(path) or not _check_archive(path):
            name = str(path)
        else:
            copy = io.BytesIO()
            with (
                zipfile.ZipFile(path) as old,
                zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
            ):
                for part in old.namelist():
                    new.writestr(part, _FAR_EMPTY_CELL.sub(b"", old.read(part)))
            gdal.FileFromMemBuffer(name, copy.getvalue())
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise _unreadable(path) from error
    try:
        yield name
    finally:
        if name != str(path):
            gdal.Unlink(name)


def _check_archive(path: Path) -> bool:
    """Refuse what GDAL would misread, and return whether a sheet has empty cells far to the right.

    GDAL reads a formula that was saved without its value as an empty cell, which could pass for no limit.
    """
    far = False
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > LARGEST_FILE_BYTES:
            raise PlannerError(f"{path} is too large. Save its sheets as CSV files, and import those.")
        for name in archive.namelist():
            sheet = archive.read(name) if name.startswith("xl/worksheets/") else b""
            if cell := _UNCALCULATED.search(sheet):
                raise PlannerError(
                    f"{path} has formulas with no saved value, such as cell {cell[1].decode()} of "
                    f"{Path(name).stem}. Open it in a spreadsheet program and save it."
                )
            far = far or _FAR_EMPTY_CELL.search(sheet) is not None
    return far


def _unreadable(path: Path) -> PlannerError:
    return PlannerError(
        f"{path} cannot be read as a workbook. Open it in a spreadsheet program and save it as .xlsx with no "
        "password."
    )
