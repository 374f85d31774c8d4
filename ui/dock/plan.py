"""The dock's account of the result."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTextBrowser, QVBoxLayout

from ...engine.wording import number
from ...layers.results.summary import Section, summarise
from ..text import tr
from ..workbench import Workbench
from .widgets import LazyPage


class PlanPage(LazyPage):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.text = QTextBrowser()
        self.text.setOpenLinks(False)
        self.text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text)

    def fill(self) -> None:
        result, inputs = self.bench.result, self.bench.inputs
        if result is None or inputs is None:
            self.text.clear()
            return
        footer = tr("Solved by {solver} in {seconds} s. Amounts are in standard equipment.").format(
            solver=result.plan.solver, seconds=number(round(result.plan.seconds, 3))
        )
        position = self.text.verticalScrollBar().value()
        self.text.setHtml(
            "".join(map(section_html, summarise(inputs.network, result))) + f"<p>{escape(footer)}</p>"
        )
        self.text.verticalScrollBar().setValue(position)


def section_html(section: Section) -> str:
    title = f'<p style="margin-top:10px; margin-bottom:2px"><b>{escape(section.title)}</b></p>'
    if not section.heads:
        return title + "".join(
            f'<p style="margin-top:0; margin-bottom:3px">{escape(row[0])}</p>' for row in section.rows
        )
    rows = [
        [f"<i>{escape(head)}</i>" for head in section.heads],
        *([*map(escape, row)] for row in section.rows),
    ]
    cells = (
        "".join(f'<td align="{"right" if i else "left"}">{cell}</td>' for i, cell in enumerate(row))
        for row in rows
    )
    return (
        title
        + '<table width="100%" cellspacing="1">'
        + "".join(f"<tr>{row}</tr>" for row in cells)
        + "</table>"
    )
