"""Making a report from the dock, in the background."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from qgis.core import QgsPrintLayout
from qgis.gui import QgsLayoutView
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMessageBox

from ....engine.inputs.errors import PlannerError
from ....engine.plans.monitor import Monitor
from ....layers.planning.solving import draw_case, keep_results
from ....layers.reports.contents import Choice, Report, gather_report
from ....layers.reports.map_data import gather_maps
from ....layers.reports.map_layers import shown_styles
from ....layers.reports.project_layout import build_layout, namesake, replace_layout
from ....layers.results.records import Drawing
from ....layers.store.output_files import check_output
from ....layers.study.inputs import Inputs
from ...tasks.main_thread import run_steps
from ...tasks.report_file import write_report
from ...text import PLUGIN_NAME, as_html, tr
from ...workbench import Workbench

_T = TypeVar("_T")
OPENING_MS = 500


def save_report(bench: Workbench, choice: Choice, path: Path) -> None:
    check_output(path)
    styles = shown_styles(bench.require_study())

    def announce(_report: Report, _nothing: None) -> None:
        bench.messages.inform(
            tr("The report is saved as {path}.").format(path=path),
            (tr("Open"), lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))),
        )

    _start(
        bench,
        choice,
        lambda report, monitor: write_report(report, path, styles, monitor),
        announce,
    )


def design_report(bench: Workbench, choice: Choice) -> None:
    """Add the report to the project as a layout, and open it in the designer."""
    styles = shown_styles(bench.require_study())

    def build(report: Report, monitor: Monitor) -> QgsPrintLayout:
        maps = gather_maps(report, styles, monitor.part(0.0, 0.2))
        return run_steps(build_layout(bench.project, report, maps), monitor.part(0.2, 1.0))

    def show(report: Report, layout: QgsPrintLayout) -> None:
        old = namesake(bench.project, report.title)
        if old is not None and old is not layout and _wants_replaced(bench, old.name()):
            replace_layout(old, layout)
        _show_first_page(bench.iface.openLayoutDesigner(layout).view(), layout)

    _start(bench, choice, build, show)


def _start(
    bench: Workbench,
    choice: Choice,
    make: Callable[[Report, Monitor], _T],
    done: Callable[[Report, _T], None],
) -> None:
    options = bench.solve_options
    unsolved = choice.subject is None and not bench.is_current

    def work(inputs: Inputs, monitor: Monitor) -> tuple[Report, Drawing | None, _T]:
        report = gather_report(inputs, choice, options, monitor.part(0.0, 0.2))
        drawing = draw_case(report.subject.case, monitor.part(0.2, 0.2)) if unsolved else None
        return report, drawing, make(report, monitor.part(0.2, 1.0))

    def finish(outcome: tuple[Report, Drawing | None, _T]) -> None:
        report, drawing, made = outcome
        _keep_results(bench, report, drawing)
        done(report, made)

    bench.run(tr("Making the report"), work, finish)


def _keep_results(bench: Workbench, report: Report, drawing: Drawing | None) -> None:
    """So that the dock and the map show what was reported. A study that cannot take them is no failure."""
    with suppress(PlannerError):
        study, inputs = bench.current()
        wanted = drawing and inputs.is_solved_by(drawing.result) and not bench.is_current
        keep_results(study, [option.case for option in report.solved], drawing if wanted else None)


def _show_first_page(view: QgsLayoutView, layout: QgsPrintLayout) -> None:
    """The designer zooms out to every page, at once or a moment after it opens, which is slow and shows nothing."""
    area, opening = layout.pageCollection().page(0).sceneBoundingRect(), QTimer(view)

    def fit() -> None:
        if opening.isActive():
            view.zoomLevelChanged.disconnect(fit)
            view.fitInView(area, Qt.AspectRatioMode.KeepAspectRatio)
            view.emitZoomLevelChanged()
            view.zoomLevelChanged.connect(fit)

    opening.setSingleShot(True)
    opening.start(OPENING_MS)
    view.zoomLevelChanged.connect(fit)
    fit()


def _wants_replaced(bench: Workbench, name: str) -> bool:
    text = tr("The project already has the layout “{name}”. If you replace it, your edits to it are lost.")
    box = QMessageBox(QMessageBox.Icon.Question, PLUGIN_NAME, as_html(text.format(name=name)))
    box.setParent(bench.window, box.windowFlags())
    keep = box.addButton(tr("Keep both"), QMessageBox.ButtonRole.RejectRole)
    replace = box.addButton(tr("Replace"), QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(keep)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is replace
