import shutil
from collections import Counter
from types import SimpleNamespace

import pytest
from qgis.core import QgsLayoutExporter, QgsLayoutItemLabel, QgsLayoutItemMap, QgsLayoutItemScaleBar
from qgis.gui import QgsLayoutView
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QPushButton

from depot_planner.layers.reports.contents import Choice
from depot_planner.layers.reports.layout import print_layouts
from depot_planner.layers.scenarios.store import fetch_scenario
from depot_planner.ui.dialogs.report.actions import design_report, save_report
from depot_planner.ui.dialogs.report.dialog import open_report_dialog
from support import report_studies
from support.qgis_app import message, settle, wait_until
from support.report_files import pdf_pages, sheets
from support.solving import solve_bench, type_in_table


@pytest.fixture
def small(empty_bench, tmp_path):
    """A workbench with a small study. `opened` has the layouts that went to the designer."""
    (tmp_path / "work").mkdir()
    empty_bench.open_study(report_studies.tricky(tmp_path / "work" / "study.gpkg"))
    empty_bench.opened = []

    def open_designer(layout):
        empty_bench.opened.append(layout)
        return SimpleNamespace(view=QgsLayoutView)

    empty_bench.iface.openLayoutDesigner = open_designer
    settle(empty_bench)
    return empty_bench


def press(window, text):
    (button,) = [button for button in window.findChildren(QPushButton) if button.text() == text]
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def design(bench, answer=None):
    """Make a layout. `answer` is the button to press if a question comes."""
    timer, asked = QTimer(), []

    def reply():
        if box := QApplication.activeModalWidget():
            asked.append(box.text())
            press(box, answer or "Keep both")

    timer.timeout.connect(reply)
    timer.start(20)
    design_report(bench, Choice())
    settle(bench)
    timer.stop()
    assert bool(asked) == bool(answer), message(bench.iface)
    return bench.opened[-1]


def items(layout, kind):
    return sorted(
        (item for item in layout.items() if isinstance(item, kind)), key=lambda item: item.pos().y()
    )


def printed(layout, path):
    list(print_layouts([layout], path, ""))
    return pdf_pages(path)


def test_the_dialog_saves_what_was_chosen_and_keeps_what_it_solved(bench, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "plan v1.2"), ""))
    dialog = open_report_dialog(bench)
    for name in ("Expand Mansfield", "Close Colchester"):
        dialog.others.findItems(name, Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Checked)
    dialog.subject.setCurrentText("Close Colchester")
    press(dialog, "Save workbook…")
    settle(bench)
    rows = sheets(tmp_path / "plan v1.2.xlsx")["Scenarios"]
    assert [row["Scenario"] for row in rows] == [
        "Current assignments",
        "Close Colchester",
        "Expand Mansfield",
    ]
    assert "plan v1.2.xlsx" in message(bench.iface)
    stored = fetch_scenario(bench.study.path, "Close Colchester").result
    assert stored.plan.total_cost == pytest.approx(1893.989, abs=0.001)


def test_the_dock_shows_the_plan_that_was_reported(small, tmp_path):
    old = solve_bench(small).total_cost
    type_in_table(small.study, "garages", "=1+1", "open", False)
    settle(small)
    save_report(small, Choice(), tmp_path / "report.xlsx")
    settle(small)
    assert small.is_current and small.result.plan.total_cost != pytest.approx(old)
    assert sheets(tmp_path / "report.xlsx")["Summary"][0]["Working plan"] == small.result.plan.total_cost


def test_the_window_gets_a_turn_between_pages_and_can_cancel_there(small, tmp_path):
    folder = tmp_path / "out"
    save_report(small, Choice(), folder / "report.pdf")
    wait_until(lambda: list(folder.glob("*/draft.pdf")))
    small.cancel()
    settle(small)
    assert not list(folder.iterdir()) and not message(small.iface)


def test_a_cancelled_layout_leaves_nothing_in_the_project(small):
    layers, folder = len(small.project.mapLayers()), small.study.path.with_name("study report layers")
    design_report(small, Choice())
    wait_until(lambda: list(folder.glob("*/draft.gpkg")))
    small.cancel()
    settle(small)
    assert not small.project.layoutManager().layouts() and len(small.project.mapLayers()) == layers
    assert not list(folder.iterdir())


def test_the_pdf_has_the_words_of_the_layout_on_the_same_pages(small, tmp_path):
    layout = design(small)
    save_report(small, Choice(), tmp_path / "report.pdf")
    settle(small)
    painted, items_printed = pdf_pages(tmp_path / "report.pdf"), printed(layout, tmp_path / "layout.pdf")
    assert len(painted) == len(items_printed) > 3
    for page, other in zip(painted, items_printed):
        # Only the PDF has the words of its charts as text.
        assert not Counter("".join(other).replace(" ", "")) - Counter("".join(page))
    bars = items(layout, QgsLayoutItemScaleBar)
    assert bars and all(bar.zValue() > bar.linkedMap().zValue() for bar in bars)


def test_an_edited_layout_is_replaced_only_on_request(small, tmp_path):
    first, manager = design(small), small.project.layoutManager()
    layers, name = len(small.project.mapLayers()), first.name()
    items(first, QgsLayoutItemLabel)[0].setText("For the commissioner")
    save_report(small, Choice(), tmp_path / "report.pdf")
    settle(small)
    second = design(small, "Keep both")
    assert second.name() == f"{name} (2)"
    assert items(manager.layoutByName(name), QgsLayoutItemLabel)[0].text() == "For the commissioner"
    both = len(small.project.mapLayers())
    design(small, "Replace")
    assert items(manager.layoutByName(name), QgsLayoutItemLabel)[0].text() == "Working plan"
    assert len(manager.layouts()) == 2 and len(small.project.mapLayers()) == both > layers


def test_a_saved_layout_shows_its_own_plan_after_later_solves_and_a_move(small, tmp_path):
    layout = design(small)
    name, text = layout.name(), printed(layout, tmp_path / "before.pdf")
    assert small.project.write(str(tmp_path / "work" / "project.qgz"))
    old = small.result.plan.total_cost
    type_in_table(small.study, "garages", "=1+1", "open", False)
    assert small.study.layer("garages").commitChanges()
    assert solve_bench(small).total_cost != pytest.approx(old)
    small.project.clear()
    shutil.move(tmp_path / "work", tmp_path / "moved")
    assert small.project.read(str(tmp_path / "moved" / "project.qgz"))
    settle(small)
    layout = small.project.layoutManager().layoutByName(name)
    after = printed(layout, tmp_path / "after.pdf")
    assert [sorted(" ".join(page).split()) for page in after] == [
        sorted(" ".join(page).split()) for page in text
    ]
    assert "=1+1 west" in " ".join(after[-3]) and "closed" not in " ".join(after[1])
    for item in items(layout, QgsLayoutItemMap):
        assert item.layers() and all(layer.isValid() and layer.featureCount() for layer in item.layers())


def test_the_maps_take_the_style_that_the_user_gave_the_study(small):
    small.study.layer("result_territories").renderer().symbol().setColor(QColor("#ff00ff"))
    image = QgsLayoutExporter(design(small)).renderPageToImage(1, dpi=20)
    pixels = [image.pixelColor(x, y).name() for x in range(image.width()) for y in range(image.height())]
    assert pixels.count("#ff00ff") > 1000
