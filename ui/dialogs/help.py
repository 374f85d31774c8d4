"""The manual, read from the plugin's own folder so that it needs no network."""

from __future__ import annotations

import re
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument, QTextTable
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from ..text import PLUGIN_FOLDER, PLUGIN_NAME, tr

DOCS = PLUGIN_FOLDER / "docs"
# In reading order; any other page follows.
FIRST_PAGES = (
    "tutorial",
    "own-data",
    "explore",
    "phasing",
    "scenarios",
    "verdict",
    "money",
    "salt",
    "service",
    "sites",
    "reports",
    "editing",
    "travel",
    "troubleshooting",
    "sources",
    "roads",
    "model",
)
IMAGE_WIDTH = 700


class Browser(QTextBrowser):
    def loadResource(self, type: int, url: QUrl) -> Any:
        if not url.path().endswith(".png"):
            return super().loadResource(type, url)
        image = QImage(url.toLocalFile() or str(DOCS / url.path()))
        return image.scaledToWidth(
            min(image.width(), IMAGE_WIDTH), Qt.TransformationMode.SmoothTransformation
        )


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("{plugin} help").format(plugin=PLUGIN_NAME))
        self.resize(980, 640)
        order = {name: position for position, name in enumerate(FIRST_PAGES)}
        self._pages = sorted(
            DOCS.glob("*.md"), key=lambda page: (order.get(page.stem, len(order)), page.stem)
        )
        self.contents = QListWidget()
        self.contents.setFixedWidth(210)
        self.contents.setWordWrap(True)
        self.contents.addItems(
            [page.read_text("utf-8").partition("\n")[0].lstrip("# ") for page in self._pages]
        )
        self.browser = Browser()
        self.browser.setOpenLinks(False)
        self.browser.anchorClicked.connect(self._follow)
        layout = QHBoxLayout(self)
        layout.addWidget(self.contents)
        layout.addWidget(self.browser)
        self.contents.currentRowChanged.connect(self._show_page)
        self.contents.setCurrentRow(0)

    def _show_page(self, row: int) -> None:
        features = QTextDocument.MarkdownFeature.MarkdownDialectGitHub
        self.browser.document().setMarkdown(self._pages[row].read_text("utf-8"), features)
        for frame in self.browser.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                look = frame.format()
                look.setBorderCollapse(True)
                look.setCellPadding(4)
                look.setTopMargin(8)
                frame.setFormat(look)
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
            return
        if DOCS / url.path() in self._pages:
            self.contents.setCurrentRow(self._pages.index(DOCS / url.path()))
        block = self.browser.document().begin()
        while block.isValid():
            slug = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == url.fragment():
                top = self.browser.document().documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(round(top))
                return
            block = block.next()


def show_help(parent: QWidget) -> HelpWindow:
    for earlier in parent.findChildren(HelpWindow):
        earlier.close()
    window = HelpWindow(parent)
    window.show()
    return window
