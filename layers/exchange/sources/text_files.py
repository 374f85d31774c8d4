"""A CSV file as a layer, however it was saved. Left to itself QGIS reads only UTF-8 with the header on top."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ....engine.inputs.errors import PlannerError
from ....engine.tables.files import TEXT_SUFFIXES
from ....engine.tables.layout import TextLayout, find_layout

_QT_ENCODINGS = {
    "utf-8-sig": "UTF-8",
    "cp1252": "windows-1252",
    "utf-16-le": "UTF-16LE",
    "utf-16-be": "UTF-16BE",
}


def open_text_table(source: object, table: str) -> tuple[QgsVectorLayer, TextLayout] | None:
    """None unless `source` names a text file of places that QGIS would misread. `table` is the one that it is for."""
    path = Path(source) if isinstance(source, str) else Path()
    # With a .prj file beside it, it is a GIS export whose geometry QGIS reads.
    if path.suffix.lower() not in TEXT_SUFFIXES or not path.is_file() or path.with_suffix(".prj").exists():
        return None
    if not path.stat().st_size:
        raise PlannerError(f"{path} is empty. Export or save it again.")
    layout = find_layout(path, table)
    if layout == ("utf-8-sig", ",", 0) and path.suffix.lower() == ".csv":
        return None
    options = {
        "type": "csv",
        "encoding": _QT_ENCODINGS.get(layout.encoding, layout.encoding.upper()),
        "delimiter": "\\t" if layout.separator == "\t" else layout.separator,
        "skipLines": str(layout.lines_above),
        "trimFields": "yes",
        "detectTypes": "no",
        "geomType": "none",
    }
    url, query = QUrl.fromLocalFile(str(path.resolve())), QUrlQuery()
    query.setQueryItems(list(options.items()))
    url.setQuery(query)
    layer = QgsVectorLayer(bytes(url.toEncoded()).decode(), path.stem, "delimitedtext")
    if not layer.isValid():
        raise PlannerError(f"{path} cannot be read as a table. Save it as “CSV UTF-8”, with a header row.")
    return layer, layout
