"""A report as a print layout, and that as a PDF.

Layouts belong to the main thread, so each function is a generator of the fraction done, in short steps.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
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
from . import pages, service_pages
from .brief import brief
from .business_pages import business_cases
from .composer import A4, LETTER, Composer, Steps
from .contents import SECTIONS, Report
from .garage_pages import garages
from .lettering import RULE, SMALL
from .map_data import LayerData, MapData
from .map_layers import report_layer
from .marks import Marks
from .programme_pages import programmes

Progress = Generator[float, None, None]
Layers = dict[LayerData, QgsVectorLayer]

DPI = 300
_CHAPTERS: dict[str, pages.Chapter] = {
    "plan": pages.overview,
    "unserved": pages.shortfall,
    "standards": service_pages.standards,
    "comparison": pages.comparison,
    "business": business_cases,
    "programme": programmes,
    "utilisation": pages.utilisation,
    "changes": pages.changes,
    "waits": service_pages.waits,
    "answers": pages.answers,
    "assumptions": pages.assumptions,
    "other_scenarios": pages.other_scenarios,
    "garages": garages,
}
_CONTENTS_HEIGHT, _CONTENTS_COLUMNS = 14.0, 4


def write_pdf(report: Report, maps: MapData, path: Path) -> Progress:
    """The pages are made in a project of their own, so the user's project and layouts are not touched.

    Each has a layout to itself, since QGIS takes longer over an item the more items its layout has.
    """
    project = QgsProject()
    layouts: list[QgsPrintLayout] = []
    layers: Layers = {}
    marks: list[Marks] = []

    def new_layout() -> QgsPrintLayout:
        layouts.append(QgsPrintLayout(project))
        return layouts[-1]

    try:
        yield from scaled(make_layers(maps, layers), 0.0, 0.05)
        project.addMapLayers(list(layers.values()), False)
        yield from scaled(compose(new_layout, report, maps, layers, marks), 0.05, 0.4)
        with drafted(path) as draft:
            yield from scaled(print_layouts(layouts, draft, report.title, marks), 0.4, 1.0)
    finally:
        for made in (*layouts, project, *layers.values()):
            if not sip.isdeleted(made):
                sip.delete(made)


def make_layers(maps: MapData, made: Layers) -> Progress:
    wanted = maps.layers
    for data in wanted:
        made[data] = report_layer(data, maps)
        yield len(made) / len(wanted)


def compose(
    layouts: Callable[[], QgsPrintLayout],
    report: Report,
    maps: MapData,
    layers: Mapping[LayerData, QgsVectorLayer],
    marks: list[Marks] | None = None,
) -> Progress:
    """Fill the layout that `layouts` gives for each page. A study in miles gets Letter paper, and others A4."""

    def prepared() -> QgsPrintLayout:
        layout = layouts()
        if not layout.undoStack().isBlocked():
            _set_export_defaults(layout)
            layout.undoStack().blockCommands(True)
        return layout

    paper = LETTER if report.subject.settings.distance_unit == "mi" else A4
    out = Composer(prepared, paper, f"{report.made:%Y-%m-%d}  ·  {report.title}", marks)
    parts = pages.Pages(report, out, maps, layers)
    expected = 2 if report.choice.brief else 8 + len(report.others) + len(maps.garage_extents)
    for _ in brief(parts) if report.choice.brief else _full_report(parts):
        yield min(out.page / expected, 1.0)
    for _ in out.number_pages():
        yield 1.0
    for layout in {layout for layout, _ in out.sheets}:
        layout.undoStack().blockCommands(False)


def _full_report(parts: pages.Pages) -> Steps:
    out, starts = parts.out, {}
    out.reserved = _CONTENTS_HEIGHT
    yield from pages.summary(parts)
    out.reserved = 0.0
    for key, chapter in _CHAPTERS.items():
        begun = len(out.section_pages)
        if key in parts.report.choice.sections:
            yield from chapter(parts)
        if len(out.section_pages) > begun:
            starts[SECTIONS[key]] = out.section_pages[begun] + 1
    _add_contents(out, starts)


def print_layouts(
    layouts: Sequence[QgsPrintLayout], path: Path, title: str, marks: Sequence[Marks] = ()
) -> Progress:
    """Page by page, which QGIS's own export cannot pause between."""
    sheets = [(layout, page) for layout in layouts for page in range(layout.pageCollection().pageCount())]
    size = layouts[0].pageCollection().page(0).pageSize()
    with _pdf(path, title, QSizeF(size.width(), size.height())) as (writer, painter):
        for done, (layout, page) in enumerate(sheets):
            if done:
                writer.newPage()
            _set_export_defaults(layout)
            QgsLayoutExporter(layout).renderPage(painter, page)
            painter.save()
            painter.scale(DPI / 25.4, DPI / 25.4)
            for mark, area in marks[done] if marks else ():
                mark.paint(painter, area)
            painter.restore()
            yield (done + 1) / len(sheets)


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
