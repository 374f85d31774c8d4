"""Opening and closing studies, with the questions that go with it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtWidgets import QMessageBox

from ...engine import Monitor, SolverError
from ...layers.exchange.sample import create_sample, unused_sample_path
from ...layers.planning.solving import bring_up_to_date
from ...layers.scenarios.case import review_all
from ...layers.study.edits import save_edits
from ...layers.study.snapshot import Snapshot
from ..preferences import Preferences
from ..text import PLUGIN_NAME, STUDY_FILTER, as_html, tr
from ..widgets.file_dialogs import ask_for_file
from ..workbench import Workbench


def settle_edits(bench: Workbench) -> bool:
    """Have the user save or discard any unsaved edits. False if they cancel."""
    study = bench.study
    if study is None or not study.has_unsaved_edits():
        return True
    buttons = QMessageBox.StandardButton
    answer = QMessageBox.question(
        bench.window,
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
            bring_up_to_date(review_all(Snapshot(path).read()), options, monitor.part(0.4, 1.0))

    bench.jobs.start(tr("Building the sample"), build, show)


def choose_study(bench: Workbench) -> None:
    path = ask_for_file(bench.window, tr("Open study"), STUDY_FILTER)
    if path is not None and settle_edits(bench):
        bench.open_study(path)


def close_study(bench: Workbench) -> None:
    if settle_edits(bench):
        bench.close_study()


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
