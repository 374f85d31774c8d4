"""Translation, and users' text in widgets that would otherwise read it as markup."""

from __future__ import annotations

import html
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QLabel

from ..engine.text.numbers import NUMBER_STYLE

PLUGIN_NAME = "Depot Planner"
STUDY_FILTER = "Depot Planner study (*.gpkg *.GPKG)"
# A folder passes QGIS's check of a file parameter only through the bare *.
TABLES_FILTER = "Workbook, or any CSV file of the folder (*.xlsx *.xlsm *.xls *.ods *.csv);;All files (*)"
PLUGIN_FOLDER = Path(__file__).resolve().parents[1]


def tr(text: str) -> str:
    return QCoreApplication.translate("DepotPlanner", text)


def as_html(text: str) -> str:
    """Plain text for a tooltip, message bar or message box, where it shows exactly as written."""
    return "<span>" + html.escape(text, quote=False).replace("\n", "<br>") + "</span>"


def as_menu_text(text: str) -> str:
    """Plain text for a menu, button or tab, where & would mark a shortcut."""
    return text.replace("&", "&&")


def plain_label(text: str = "") -> QLabel:
    """A wrapping label that never reads its text as markup."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def linked_label(html_text: str = "") -> QLabel:
    """A wrapping label of our own markup, whose links Tab and Enter work too."""
    label = QLabel(html_text)
    label.setTextFormat(Qt.TextFormat.RichText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
    return label


def icon(name: str) -> QIcon:
    """One of the plugin's icons, or else one of QGIS's own, by file name."""
    path = PLUGIN_FOLDER / "ui" / "icons" / name
    return QIcon(str(path)) if path.is_file() else QgsApplication.getThemeIcon(name)


def follow_locale() -> None:
    """Have numbers and money written as QGIS's locale writes them."""
    locale = QLocale()
    NUMBER_STYLE.group, NUMBER_STYLE.decimal = locale.groupSeparator(), locale.decimalPoint()
    # The C locale is nobody's, and puts a currency where nobody does.
    example = "¤1" if locale.language() == QLocale.Language.C else locale.toCurrencyString(1.0, "¤", 0)
    NUMBER_STYLE.currency = example.replace(locale.toString(1), "{amount}").replace("¤", "{symbol}")
