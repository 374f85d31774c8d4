"""Import tables and Export tables, from the dock."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ...engine.inputs.errors import Problem
from ...engine.tables.writing import replaced_files
from ...engine.text.wording import counted, listed
from ...layers.exchange.tables import export_study, import_study
from ..preferences import Preferences
from ..text import PLUGIN_NAME, STUDY_FILTER, TABLES_FILTER, as_html, tr
from ..widgets.controls import confirm
from ..widgets.file_dialogs import ask_for_file
from ..workbench import Workbench
from .studies import settle_edits

MOST_WARNINGS_SHOWN = 6


def import_tables(bench: Workbench) -> None:
    source = ask_for_file(
        bench.window, tr("Import tables: choose a workbook, or any CSV file of a folder"), TABLES_FILTER
    )
    if source is None:
        return
    name = source.parent.name if source.suffix.lower() == ".csv" else source.stem
    path = ask_for_file(bench.window, tr("Save the new study as"), STUDY_FILTER, f"{name}.gpkg")
    if path is not None and settle_edits(bench):
        bench.jobs.start(
            tr("Importing tables"),
            lambda monitor: import_study(source, path, monitor),
            lambda warnings: open_made_study(bench, path, list(map(str, warnings))),
        )


def export_tables(bench: Workbench) -> None:
    study = bench.require_study()
    target = _ask_for_target(bench, study.title)
    if target is None:
        return
    snapshot = study.snapshot()

    def announce(warnings: list[Problem]) -> None:
        text = "\n".join([tr("The tables are in {path}.").format(path=target), *map(str, warnings)])
        (bench.messages.warn if warnings else bench.messages.inform)(text)

    bench.jobs.start(
        tr("Exporting tables"), lambda monitor: export_study(snapshot, target, monitor), announce
    )


def open_made_study(bench: Workbench, path: Path, warnings: Sequence[str]) -> None:
    """Open and solve a study that was just written. Warnings get a window, since a solve clears the bar."""
    if not settle_edits(bench):
        bench.messages.inform(tr("The new study is at {path}.").format(path=path))
        return
    bench.open_study(path)
    bench.solve()
    if warnings:
        lines = [tr("The study was made, with {count}:").format(count=counted(len(warnings), "warning"))]
        text = as_html("\n\n".join([*lines, *warnings[:MOST_WARNINGS_SHOWN]]))
        box = QMessageBox(QMessageBox.Icon.Warning, PLUGIN_NAME, text, parent=bench.window)
        if len(warnings) > MOST_WARNINGS_SHOWN:
            box.setDetailedText("\n".join(warnings))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setModal(False)
        box.show()


def _ask_for_target(bench: Workbench, title: str) -> Path | None:
    window = bench.window
    box = QMessageBox(
        QMessageBox.Icon.Question, tr("Export tables"), tr("Export the tables as:"), parent=window
    )
    as_files = box.addButton(tr("CSV files…"), QMessageBox.ButtonRole.AcceptRole)
    as_workbook = box.addButton(tr("Excel workbook…"), QMessageBox.ButtonRole.AcceptRole)
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    if clicked is as_workbook:
        return ask_for_file(window, tr("Export tables"), tr("Excel workbook (*.xlsx)"), f"{title}.xlsx")
    if clicked is not as_files:
        return None
    start = Preferences.get("last_folder", str(Path.home()))
    folder = QFileDialog.getExistingDirectory(window, tr("Folder for the CSV files"), start)
    if not folder:
        return None
    there = [path.name for path in replaced_files(Path(folder))]
    question = tr("This replaces or removes {files} in that folder. Go on?").format(files=listed(there))
    return Path(folder) if not there or confirm(bench.window, question) else None
