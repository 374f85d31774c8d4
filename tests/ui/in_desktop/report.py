"""Report on the sample from the dialog: a PDF, then a layout in the designer."""

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog


def main(user):
    from depot_planner.ui.dialogs.report.dialog import open_report_dialog
    from depot_planner.ui.dialogs.studies import open_sample

    open_sample(user.bench)
    user.settle()
    QFileDialog.getSaveFileName = lambda *_: (str(user.folder / "report.pdf"), "")
    dialog = open_report_dialog(user.bench)
    dialog.others.findItems("Close Colchester", Qt.MatchFlag.MatchExactly)[0].setCheckState(
        Qt.CheckState.Checked
    )
    user.press("Full report", dialog)
    dialog.sections.findItems("Garages", Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Unchecked)
    user.screenshot("dialog")
    user.press("Save PDF…", dialog)
    user.settle()
    user.screenshot("saved")
    dialog = open_report_dialog(user.bench)
    user.press("Full report", dialog)
    user.press("Edit as layout", dialog)
    user.settle()
    (designer,) = user.iface.openLayoutDesigners()
    user.pause(0.5)
    user.screenshot("designer", designer.window())
    seen = {"name": designer.masterLayout().name(), "pages": designer.layout().pageCollection().pageCount()}
    seen["in view"] = designer.view().visiblePageNumbers()
    designer.close()
    return seen | {"current": user.bench.is_current}
