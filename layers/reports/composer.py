"""Setting text, tables and charts down the pages of a print layout.

Each method that may fill more than a page is a generator that yields after each, so the caller can pause.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItemPage,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
)
from qgis.PyQt.QtCore import QRectF

from ...engine.text.display import DisplayTable
from ..results.charts import BarChart, Chart
from ..styles.parts import ALARM_RED, INK, REPAIR_BLUE
from .lettering import (
    BODY,
    HEADING,
    MUTED,
    PALE,
    SMALL,
    SUBHEADING,
    Type,
)
from .marks import Drawn, Marks, Shading, Text
from .table_items import SetTable

_Item = TypeVar("_Item")
Steps = Iterator[None]

LETTER, A4 = (215.9, 279.4), (210.0, 297.0)
PAGE_MARGIN, FOOT, GAP = 17.0, 20.0, 3.0
# The room that a section needs if it begins with a map: just under half of a page.
MAP_SECTION = 120.0


class Tile(NamedTuple):
    """A figure that is set large."""

    label: str
    value: str
    unit: str = ""
    alarm: bool = False


class Composer:
    """`y` is how far down the last page the next thing goes. Measures are in millimetres."""

    def __init__(
        self,
        layouts: Callable[[], QgsPrintLayout],
        paper: tuple[float, float],
        footer: str,
        marks: list[Marks] | None = None,
    ) -> None:
        """`layouts` gives the layout for each new page. It may give the same one every time.

        Given `marks`, each page's text, shading, charts and tables are put there to be painted, and are not items.
        """
        self._layouts, self.paper, self.footer, self._marks = layouts, paper, footer, marks
        self.width, self.bottom = paper[0] - 2 * PAGE_MARGIN, paper[1] - FOOT
        self.page, self.y = -1, PAGE_MARGIN
        # Room that is kept free at the foot of each page.
        self.reserved = 0.0
        # For each page, its layout and its index in that.
        self.sheets: list[tuple[QgsPrintLayout, int]] = []
        self.section_pages: list[int] = []
        self._section = ""

    @property
    def layout(self) -> QgsPrintLayout:
        return self.sheets[self.page][0]

    @property
    def room(self) -> float:
        return self.bottom - self.reserved - self.y

    def place(self, item: _Item, name: str, x: float, y: float, width: float, height: float) -> _Item:
        """`x` is measured from the margin. `name` is what the designer's list of items shows."""
        placed: Any = item
        placed.setId(f"Page {self.page + 1}: {name}")
        placed.attemptResize(QgsLayoutSize(width, height))
        placed.attemptMove(QgsLayoutPoint(PAGE_MARGIN + x, y), page=self.sheets[self.page][1])
        if not isinstance(item, QgsLayoutFrame):
            self.layout.addLayoutItem(item)
        return item

    def label(self, text: str, type: Type, x: float, y: float, width: float, lines: int = 1) -> None:
        name = " ".join(text.split())[:40]
        self._mark(Text(text, type, lines > 1), name, x, y, width, (lines + 0.3) * type.line)

    def box(self, colour: str, x: float, y: float, width: float, height: float) -> None:
        self._mark(Shading(colour), "shading", x, y, width, height)

    def _mark(
        self,
        mark: Text | Shading | Drawn | SetTable,
        name: str,
        x: float,
        y: float,
        width: float,
        height: float,
    ) -> None:
        if self._marks is not None:
            self._marks[self.page].append((mark, QRectF(PAGE_MARGIN + x, y, width, height)))
        elif isinstance(mark, SetTable):
            table = mark.add_to(self.layout)
            table.addFrame(self.place(QgsLayoutFrame(self.layout, table), name, x, y, width, height))
        else:
            self.place(mark.item(self.layout), name, x, y, width, height)

    def new_page(self) -> None:
        layout = self._layouts()
        page = QgsLayoutItemPage(layout)
        page.setPageSize(QgsLayoutSize(*self.paper))
        self.sheets.append((layout, layout.pageCollection().pageCount()))
        layout.pageCollection().addPage(page)
        self.page, self.y = len(self.sheets) - 1, PAGE_MARGIN
        if self._marks is not None:
            self._marks.append([])
        self.label(SMALL.shorten(self.footer, self.width - 30), SMALL, 0, self.bottom + 6, self.width - 28)

    def number_pages(self) -> Steps:
        """In a layout the numbers are expressions, which follow pages that the user adds."""
        live = "Page [% @layout_page %] of [% @layout_numpages %]"
        for page in range(len(self.sheets)):
            self.page = page
            text = Text(f"Page {page + 1} of {len(self.sheets)}", SMALL, False, True, live)
            self._mark(text, "page number", self.width - 28, self.bottom + 6, 28, 1.3 * SMALL.line)
            yield

    def section(self, title: str, subtitle: str = "", type: Type = HEADING, need: float = 95.0) -> None:
        """Start a section on a new page, or on this one if it has the room that the section needs to begin."""
        if self.page < 1 or self.room < need:
            self.new_page()
        else:
            self.y += 2 * GAP
        self._section = title
        self.section_pages.append(self.page)
        while len(type.wrap(title, self.width)) > 2 and type.size > 11:
            type = replace(type, size=type.size - 1)
        self.paragraph(title, type, after=1.0)
        if subtitle:
            self.paragraph(subtitle, Type(9, colour=MUTED), after=1.0)
        self.box(REPAIR_BLUE, 0, self.y + 0.8, self.width, 0.4)
        self.y += 1.2 + 1.5 * GAP

    def need(self, height: float) -> None:
        """Go on to a new page unless this much room is left."""
        if height > self.room:
            self.new_page()
            self.paragraph(SMALL.shorten(self._section, self.width - 25) + ", continued", SMALL)

    def heading(self, text: str, keep: float = 22.0) -> None:
        """`keep` is how much of what follows must fit on the same page."""
        if not text:
            self.need(keep)
            return
        self.y += 0.7 * GAP
        self.need(SUBHEADING.line + 1.7 + keep)
        self.paragraph(text, SUBHEADING, after=1.6)

    def paragraph(self, text: str, type: Type = BODY, after: float = GAP, indent: float = 0.0) -> None:
        width = self.width - indent
        lines = type.wrap(text, width)
        most = int(self._page_room / type.line)
        for start in range(0, len(lines), most):
            part = lines[start : start + most]
            self.need(len(part) * type.line)
            words = type.break_words(text, width) if len(lines) <= most else "\n".join(part)
            self.label(words, type, indent, self.y, width, len(part))
            self.y += len(part) * type.line
        self.y += after

    def bullets(self, texts: Sequence[str], type: Type = BODY) -> Steps:
        for text in texts:
            self.need(min(len(type.wrap(text, self.width - 4)), 20) * type.line)
            self.label("•", type, 0.5, self.y, 3)
            self.paragraph(text, type, after=1.0, indent=4)
            yield
        self.y += GAP - 1.0 if texts else 0.0

    def tiles(self, tiles: Sequence[Tile]) -> None:
        width = (self.width - 2 * (len(tiles) - 1)) / len(tiles)
        room, large = width - 5, Type(15, True)
        while any(large.width(tile.value) > room for tile in tiles) and large.size > 6:
            large = replace(large, size=large.size - 0.5)
        lines = max(len(SMALL.wrap(tile.unit, room)) for tile in tiles)
        height = 5 + large.line + (1 + lines) * SMALL.line + 0.8
        self.need(height)
        for index, tile in enumerate(tiles):
            x, y = index * (width + 2), self.y + 2.5
            self.box("#fbeaec" if tile.alarm else PALE, x, self.y, width, height)
            self.label(SMALL.shorten(tile.label, room), SMALL, x + 2.5, y, room + 2)
            y += SMALL.line + 0.4
            self.label(
                tile.value, replace(large, colour=ALARM_RED if tile.alarm else INK), x + 2.5, y, room + 2
            )
            if tile.unit:
                self.label(
                    SMALL.break_words(tile.unit, room), SMALL, x + 2.5, y + large.line + 0.4, room, lines
                )
        self.y += height + GAP

    def table(self, table: DisplayTable, title: str = "", total: bool = False) -> Steps:
        """Its head is repeated on each page. It starts a new page rather than leave a few rows for one."""
        measured, start = SetTable.measure(table, self.width, total), 0
        whole = measured.height()
        kept = (
            whole
            if whole < 70 or (self.room < min(whole, 90) and whole < self.room + 60)
            else measured.height(0, 4)
        )
        self.heading(title, min(kept, whole))
        while start < len(measured.rows):
            self.need(measured.height(start, start + 1))
            end = start + 1
            while end < len(measured.rows) and measured.height(start, end + 1) <= self.room:
                end += 1
            height = measured.height(start, end)
            self._mark(measured.part(start, end), title or "table", 0, self.y, self.width, height + 1.0)
            self.y, start = self.y + height + GAP, end
            yield

    def chart(self, chart: Chart, title: str) -> Steps:
        """A chart that is too long for a page is divided evenly."""
        if not isinstance(chart, BarChart):
            self.whole_chart(chart, title)
            return
        height = Drawn.height(chart)
        count = math.ceil(len(chart.bars) / math.ceil(height / (self._page_room - 20)))
        for start in range(0, len(chart.bars), count):
            self.whole_chart(replace(chart, bars=chart.bars[start : start + count]), title, not start)
            yield

    def whole_chart(self, chart: Chart, title: str, headed: bool = True) -> None:
        """A chart of any kind that fits on one page."""
        height = Drawn.height(chart)
        self.heading(title if headed else "", height)
        self._mark(Drawn(chart, self.width), f"chart of {title.lower()}", 0, self.y, self.width, height)
        self.y += height + GAP

    @property
    def _page_room(self) -> float:
        """What a page that continues a section can hold, with a heading."""
        return self.bottom - PAGE_MARGIN - 16
