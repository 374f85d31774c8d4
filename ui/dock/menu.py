"""The dock's menu: everything that is not an everyday step."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.PyQt.QtWidgets import QMenu, QWidget

from ...engine import export_model
from ..dialogs.exchange import export_tables, import_tables
from ..dialogs.facilities.add_candidates import AddCandidatesDialog
from ..dialogs.facilities.todays_capacities import open_todays_capacities
from ..dialogs.help import show_help
from ..dialogs.new_study.refresh import refresh_from_source
from ..dialogs.new_study.wizard import open_new_study
from ..dialogs.report.dialog import open_report_dialog
from ..dialogs.settings.costs import open_costs
from ..dialogs.settings.dialog import SettingsDialog, open_standards
from ..dialogs.settings.reloads import ReloadsDialog
from ..dialogs.studies import choose_study, close_study, open_sample
from ..dialogs.travel.dialog import open_travel_dialog
from ..text import tr
from ..widgets.controls import make_action
from ..widgets.file_dialogs import ask_for_file
from ..workbench import Workbench


def make_menu(bench: Workbench, parent: QWidget) -> QMenu:
    groups: list[list[tuple[str, Callable[[Workbench], object]]]] = [
        [(tr("Report…"), open_report_dialog)],
        [
            (tr("Costs…"), open_costs),
            (tr("Work out reloads…"), lambda bench: ReloadsDialog(bench).open()),
            (tr("Settings and rates…"), lambda bench: SettingsDialog(bench).open()),
            (tr("Standards…"), open_standards),
            (tr("Today's capacities…"), open_todays_capacities),
            (tr("Travel…"), open_travel_dialog),
            (tr("Add candidates…"), lambda bench: AddCandidatesDialog(bench).open()),
            (tr("Refresh from source…"), refresh_from_source),
            (tr("Check study…"), lambda bench: bench.problems_wanted.emit()),
        ],
        [
            (tr("Import tables…"), import_tables),
            (tr("Export tables…"), export_tables),
            (tr("Export model…"), _export_model),
        ],
        [
            (tr("New study…"), open_new_study),
            (tr("Open study…"), choose_study),
            (tr("Open sample"), open_sample),
            (tr("Close study"), close_study),
        ],
        [(tr("Help"), lambda bench: show_help(bench.window))],
    ]
    menu = QMenu(parent)
    for group in groups:
        menu.addSeparator()
        menu.addActions([make_action(bench, menu, text, partial(do, bench)) for text, do in group])
    return menu


def _export_model(bench: Workbench) -> None:
    filters = tr("LP file (*.lp);;MPS file (*.mps)")
    path = ask_for_file(bench.window, tr("Export model"), filters, f"{bench.require_study().title}.lp")
    if path is not None:
        bench.run(
            tr("Exporting the model"),
            lambda inputs, monitor: export_model(inputs.solvable(), path, monitor=monitor),
            lambda _nothing: bench.messages.inform(tr("The model is in {path}.").format(path=path)),
        )
