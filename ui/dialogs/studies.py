"""Opening and closing studies, with the questions that go with it."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ...engine import Monitor, SolverError
from ...layers.exchange.sample import create_sample, unused_sample_path
from ...layers.planning.solving import bring_up_to_date, review_all
from ...layers.study.edits import save_edits
from ...layers.study.snapshot import Snapshot
from ..processing.base import STUDY_FILTER
from ..text import PLUGIN_NAME, as_html, tr
from ..workbench import Preferences, Workbench


def settle_edits(bench: Workbench) -> bool:
    """Have the user save or discard any unsaved edits. False if they cancel."""
    study = bench.study
    if study is None or not study.has_unsaved_edits():
        return True
    buttons = QMessageBox.StandardButton
    answer = QMessageBox.question(
        bench.iface.mainWindow(),
        PLUGIN_NAME,
        as_html(tr("Save your edits to “{study}” first?").format(study=study.title)),
        buttons.Save | buttons.Discard | buttons.Cancel,
        buttons.Save,
    )
    if answer == buttons.Save:
        save_edits(study)
    elif answer == buttons.Discard:
        for layer in study.layers():
            layer.rollBack()
    return not study.has_unsaved_edits()


def open_sample(bench: Workbench) -> None:
    """Make the user's own copy of the sample, open it and solve it."""
    if not settle_edits(bench):
        return
    path, options = unused_sample_path(_sample_folder()), bench.solve_options

    def show(_nothing: None) -> None:
        bench.open_study(path)
        bench.solve()

    def build(monitor: Monitor) -> None:
        create_sample(path, monitor.part(0.0, 0.4))
        # With no solver the sample still opens, and its own solve says what to install.
        with suppress(SolverError):
            bring_up_to_date(review_all(Snapshot(path).read()), monitor.part(0.4, 1.0), **options)

    bench.jobs.start(tr("Building the sample"), build, show)


def choose_study(bench: Workbench) -> None:
    path = ask_for_file(bench, tr("Open study"), STUDY_FILTER)
    if path is not None and settle_edits(bench):
        bench.open_study(path)


def close_study(bench: Workbench) -> None:
    if settle_edits(bench):
        bench.close_study()


def ask_for_file(bench: Workbench, title: str, filters: str, save_as: str = "") -> Path | None:
    """A file to open or, given a suggested name, one to write. The dialog starts in the last folder used."""
    folder, window = Path(Preferences.get("last_folder", str(Path.home()))), bench.iface.mainWindow()
    if save_as:
        name, chosen = QFileDialog.getSaveFileName(window, title, str(folder / save_as), filters)
        if name and not Path(name).suffix and (suffix := re.search(r"\*(\.\w+)", chosen)):
            name += suffix[1]
    else:
        name, _ = QFileDialog.getOpenFileName(window, title, str(folder), filters)
    if not name:
        return None
    Preferences.set("last_folder", str(Path(name).parent))
    return Path(name)


def _sample_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    parent = documents if documents and Path(documents).is_dir() else QgsApplication.qgisSettingsDirPath()
    folder = Path(Preferences.get("sample_folder", "") or Path(parent, PLUGIN_NAME))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        # Windows can guard Documents against unknown programs.
        folder = Path(QgsApplication.qgisSettingsDirPath())
    return folder
