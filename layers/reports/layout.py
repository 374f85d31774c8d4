"""A report as a print layout, and that as a PDF.

Layouts belong to the main thread, so each function is a generator of the fraction done, in short steps.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsLayoutRenderContext,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QFile, QIODevice, QMarginsF, QSizeF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter

from ..store.output_files import drafted
from . import pages
from .business_pages import business_cases
from .composer import A4, LETTER, Composer
from .contents import Report
from .garage_pages import garages
from .lettering import RULE, SMALL
from .map_data import LayerData, MapData
from .map_layers import report_layer

Progress = Generator[float, None, None]
Layers = dict[LayerData, QgsVectorLayer]

DPI = 300
_SECTIONS: dict[str, pages.Chapter] = {
    "Summary": pages.summary,
    "The plan": pages.overview,
    "Unserved demand": pages.shortfall,
    "Scenarios compared": pages.comparison,
    "Business case": business_cases,
    "Utilisation": pages.utilisation,
    "Changes": pages.changes,
    "Assumptions": pages.assumptions,
    "Other scenarios": pages.other_scenarios,
    "Garages": garages,
}
_CONTENTS_HEIGHT, _CONTENTS_COLUMNS = 11.0, 4


def write_pdf(report: Report, maps: MapData, path: Path) -> Progress:
    """The layout is made in a project of its own, so the user's project and layouts are not touched."""
    project = QgsProject()
    layout = QgsPrintLayout(project)
    layers: Layers = {}
    try:
        yield from scaled(make_layers(maps, layers), 0.0, 0.05)
        project.addMapLayers(list(layers.values()), False)
        yield from scaled(compose(layout, report, maps, layers), 0.05, 0.4)
        with drafted(path) as draft:
            yield from scaled(print_layout(layout, draft, report.title), 0.4, 1.0)
    finally:
        for made in (layout, project, *layers.values()):
            if not sip.isdeleted(made):
                sip.delete(made)


def make_layers(maps: MapData, made: Layers) -> Progress:
    wanted = maps.layers
    for data in wanted:
        made[data] = report_layer(data, maps.styles)
        yield len(made) / len(wanted)


def compose(
    layout: QgsPrintLayout, report: Report, maps: MapData, layers: Mapping[LayerData, QgsVectorLayer]
) -> Progress:
    """Fill an empty layout. A study in miles gets Letter paper, and one in kilometres A4."""
    paper = LETTER if report.subject.settings.distance_unit == "mi" else A4
    out = Composer(layout, paper, f"{report.made:%Y-%m-%d}  ·  {report.title}")
    parts, starts = pages.Pages(report, out, maps, layers), {}
    expected = 8 + len(report.others) + len(maps.garage_extents)
    _set_export_defaults(layout)
    layout.undoStack().blockCommands(True)
    for title, section in _SECTIONS.items():
        first, is_summary = out.page + 1, section is pages.summary
        out.reserved = _CONTENTS_HEIGHT if is_summary else 0.0
        for _ in section(parts):
            yield min(out.page / expected, 1.0)
        if out.page >= first and not is_summary:
            starts[title] = first + 1
    _add_contents(out, starts)
    layout.undoStack().blockCommands(False)


def print_layout(layout: QgsPrintLayout, path: Path, title: str) -> Progress:
    """Page by page, which QGIS's own export cannot pause between."""
    _set_export_defaults(layout)
    sheets = layout.pageCollection()
    size = sheets.page(0).pageSize()
    with _pdf(path, title, QSizeF(size.width(), size.height())) as (writer, painter):
        for page in range(sheets.pageCount()):
            if page:
                writer.newPage()
            QgsLayoutExporter(layout).renderPage(painter, page)
            yield (page + 1) / sheets.pageCount()


def scaled(steps: Progress, start: float, end: float) -> Progress:
    """The steps of a part of the work that spans `start` to `end` of the whole."""
    with closing(steps):
        for done in steps:
            yield start + done * (end - start)


def _set_export_defaults(layout: QgsPrintLayout) -> None:
    """Sharp lines and searchable text, here and in the designer's own export."""
    context, as_text = layout.renderContext(), Qgis.TextRenderFormat.AlwaysText
    context.setDpi(DPI)
    context.setTextRenderFormat(as_text)
    context.setFlag(QgsLayoutRenderContext.Flag.FlagForceVectorOutput, True)
    context.setFlag(QgsLayoutRenderContext.Flag.FlagUseAdvancedEffects, False)
    layout.setCustomProperty("forceVector", True)
    layout.setCustomProperty("pdfTextFormat", 1)


def _add_contents(out: Composer, starts: Mapping[str, int]) -> None:
    """At the foot of the first page."""
    out.page, width, top = 0, out.width / _CONTENTS_COLUMNS, out.bottom - _CONTENTS_HEIGHT + 2
    out.box(RULE, 0, top, out.width, 0.15)
    for index, (title, page) in enumerate(starts.items()):
        row, column = divmod(index, _CONTENTS_COLUMNS)
        out.label(f"{title}, p. {page}", SMALL, column * width, top + 1.5 + 1.2 * row * SMALL.line, width)


@contextmanager
def _pdf(path: Path, title: str, size: QSizeF) -> Iterator[tuple[QPdfWriter, QPainter]]:
    file, painter = QFile(str(path)), QPainter()
    if not file.open(QIODevice.OpenModeFlag.WriteOnly):
        raise OSError(file.errorString())
    try:
        writer = QPdfWriter(file)
        writer.setTitle(title)
        writer.setCreator("Depot Planner")
        writer.setResolution(DPI)
        writer.setPageSize(QPageSize(size, QPageSize.Unit.Millimeter))
        writer.setPageMargins(QMarginsF())
        painter.begin(writer)
        try:
            yield writer, painter
        finally:
            painter.end()
        if not file.flush() or file.error() != QFile.FileError.NoError:
            raise OSError(file.errorString())
    finally:
        file.close()
