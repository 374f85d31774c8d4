"""QGIS's own editing tools on the study or project in the folder, whose sectors are polygons or lines."""

from qgis import gui
from qgis.core import QgsProject
from qgis.gui import (
    QgsAttributeDialog,
    QgsExpressionBuilderWidget,
    QgsFieldComboBox,
    QgsFieldExpressionWidget,
    QgsGui,
)
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAction,
    QApplication,
    QComboBox,
    QDoubleSpinBox,
    QGroupBox,
    QWidget,
)

from support.qgis_app import RIGHT, click, message, pixel_of, place_pixel
from support.solving import feature_id, layer_rows


def child(parent, type, name=""):
    from depot_planner.ui.widgets.calculator import of_class

    found = of_class(parent.findChildren(QWidget, name) if name else parent.findChildren(QWidget), type)
    return next(widget for widget in found if widget.isVisible())


class Editor:
    def __init__(self, user):
        self.user, self.iface, self.bench = user, user.iface, user.bench

    def edit(self, table, *ids):
        layer = self.bench.study.layer(table)
        self.iface.setActiveLayer(layer)
        if not layer.isEditable():
            self.act("mActionToggleEditing")
        layer.selectByIds([feature_id(layer, id) for id in ids])
        return layer

    def act(self, name, in_dialog=None):
        """Trigger one of QGIS's actions. `in_dialog` fills in the modal dialog that it opens."""
        action = self.user.window.findChild(QAction, name)
        assert action.isEnabled(), f"{name} is disabled"
        if in_dialog:
            QTimer.singleShot(0, lambda: self._answer(in_dialog))
        action.trigger()
        self.user.settle()

    def _answer(self, fill):
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            QTimer.singleShot(20, lambda: self._answer(fill))
            return
        try:
            fill(dialog)
        except BaseException:
            dialog.reject()
            raise
        dialog.accept()

    def draw(self, tool, *pixels):
        self.act(tool)
        for pixel in pixels:
            click(self.user.canvas, pixel)
        click(self.user.canvas, pixels[-1], RIGHT)
        self.user.settle()

    def cut(self, id):
        """Split a sector from north to south through its anchor."""
        self.edit("sectors", id)
        box, at = (
            self.bench.inputs.geometry("sector", id).boundingBox(),
            place_pixel(self.bench, "sector", id),
        )
        top, bottom = (
            pixel_of(self.user.canvas, box.center().x(), y).y() for y in (box.yMaximum(), box.yMinimum())
        )
        self.draw("mActionSplitFeatures", QPoint(at.x() - 1, top - 12), QPoint(at.x() + 1, bottom + 12))

    def state(self):
        study, inputs = self.bench.study, self.bench.inputs
        fields = ("demand", "trucks", "current_garage")
        return {
            "sectors": {row["id"]: [row[name] for name in fields] for row in layer_rows(study, "sectors")},
            "rows": study.layer("sectors").featureCount(),
            "pins": sorted([row["from"], row["to"], row["rule"]] for row in layer_rows(study, "pins")),
            "problems": [str(problem) for problem in inputs.problems],
        }

    def step(self, gesture):
        """How the study stands after a gesture, after one Undo, and after Redo."""
        seen = {"before": self.state()}
        gesture()
        seen |= {"after": self.state(), "said": message(self.iface)}
        self.act("mActionUndo")
        seen["undone"] = self.state()
        self.act("mActionRedo")
        return seen | {"redone": self.state()}

    def solve(self):
        self.user.press("Solve", self.user.dock)
        self.user.settle()
        assert self.bench.is_current, message(self.iface)
        return self.bench.result.plan


def calculate(editor, field, formula):
    def fill(dialog):
        dialog.findChild(QGroupBox, "mUpdateExistingGroupBox").setChecked(True)
        fields = dialog.findChild(QComboBox, "mExistingFieldComboBox")
        fields.setCurrentIndex(fields.findText(field, Qt.MatchFlag.MatchFixedString))
        child(dialog, QgsExpressionBuilderWidget).setExpressionText(formula)

    editor.act("mActionOpenFieldCalc", fill)


def calculate_in_table(editor, layer, field, formula):
    table = editor.iface.showAttributeTable(layer)
    editor.user.pause(0.3)
    child(table, QgsFieldComboBox, "mFieldCombo").setField(field)
    child(table, QgsFieldExpressionWidget, "mUpdateExpressionText").setExpression(formula)
    table.findChild(QAbstractButton, "mRunFieldCalcSelected").click()
    table.close()
    editor.user.settle()


def calculator(editor, garage):
    def place():
        return editor.bench.inputs.network.find("garage", garage)

    layer, seen = editor.edit("garages", garage), {}
    calculate(editor, "open", "'no'")
    seen["no"] = place().open
    editor.act("mActionUndo")
    seen["undone"] = [place().open, layer.isModified()]
    calculate_in_table(editor, layer, "open", "'Closed'")
    seen["closed"] = place().open
    calculate(editor, "open", "'perhaps'")
    seen["perhaps"] = [place().open, message(editor.iface)]
    capacity = place().capacity
    calculate(editor, "capacity", "'lots'")
    seen["lots"] = [place().capacity == capacity, message(editor.iface)]
    layer.rollBack()
    editor.user.settle()
    return seen


def pin_form(editor):
    """Add a row in the attribute table, and choose its ends from the lists of its form."""
    layer, seen = editor.edit("pins"), {}
    table = editor.iface.showAttributeTable(layer)
    table.findChild(QAction, "mActionAddFeature").trigger()
    editor.user.settle()
    table.close()
    seen["blank"] = [[problem.warning, problem.fault] for problem in editor.bench.inputs.problems]
    (fid,) = layer.editBuffer().addedFeatures()
    dialog = QgsAttributeDialog(layer, layer.getFeature(fid), False)
    dialog.show()
    editor.user.screenshot("pin_form", dialog)
    network = editor.bench.inputs.network
    garage, repair = network.garages[0], network.repair_facilities[0]
    for field, place, noun in (("from", garage, "garage"), ("to", repair, "repair facility")):
        box = dialog.findChild(QComboBox, field)
        box.setCurrentIndex(box.findText(f"{place.name or place.id} ({noun}", Qt.MatchFlag.MatchStartsWith))
    dialog.accept()
    editor.user.settle()
    seen["pin"] = [
        list(vars(pin).values()) for pin in editor.bench.inputs.network.pins if pin not in network.pins
    ]
    seen["wanted"] = [["repair", garage.id, repair.id, "fix"]]
    layer.rollBack()
    editor.user.settle()
    return seen


def other_tools(editor, id, other):
    seen, user = {}, editor.user
    layer = editor.edit("sectors", id)
    at = place_pixel(editor.bench, "sector", id)

    def copy_and_move():
        editor.act("mActionMoveFeatureCopy")
        click(user.canvas, at)
        click(user.canvas, at + QPoint(30, 30))
        user.settle()

    def paste():
        editor.act("mActionCopyFeatures")
        editor.act("mActionPasteFeatures")

    def duplicate():
        actions = QgsGui.mapLayerActionRegistry().mapLayerActions(layer)
        action = next(action for action in actions if action.text().lower() == "duplicate feature")
        context = [gui.QgsMapLayerActionContext()] if hasattr(gui, "QgsMapLayerActionContext") else []
        action.triggerForFeature(layer, layer.getFeature(feature_id(layer, id)), *context)
        user.settle()

    def reshape():
        box = editor.bench.inputs.geometry("sector", id).boundingBox()
        top = pixel_of(user.canvas, box.center().x(), box.yMaximum()).y()
        editor.draw("mActionReshapeFeatures", at - QPoint(2, 0), QPoint(at.x(), top - 25), at + QPoint(2, 0))

    def delete_part():
        editor.act("mActionDeletePart")
        click(user.canvas, at)
        user.settle()

    def multi_edit():
        editor.edit("sectors", id, other)
        editor.act("mActionMultiEditAttributes")
        windows = QApplication.topLevelWidgets()
        (dialog,) = (each for each in windows if each.inherits("QgsAttributeDialog") and each.isVisible())
        box = dialog.findChild(QDoubleSpinBox, "demand")
        box.selectAll()
        QTest.keyClicks(box, "2.5")
        QTest.keyClick(box, Qt.Key.Key_Tab)
        user.press("OK", dialog)
        user.settle()

    for gesture in (copy_and_move, paste, duplicate, reshape, delete_part, multi_edit):
        editor.edit("sectors", id)
        user.iface.messageBar().clearWidgets()
        seen[gesture.__name__] = editor.step(gesture)
        layer.rollBack()
        user.settle()
    return seen


def merge_skipping_all(editor, *ids):
    layer, before = editor.edit("sectors", *ids), editor.state()
    editor.act(
        "mActionMergeFeatures", lambda dialog: dialog.findChild(QAbstractButton, "mSkipAllButton").click()
    )
    after = editor.state()
    totals = [sum(row[0] for row in state["sectors"].values()) for state in (before, after)]
    seen = {
        "demand": totals,
        "rows": after["rows"],
        "problems": after["problems"],
        "said": message(editor.iface),
    }
    layer.rollBack()
    return seen


def yellow_pixels(editor, sector):
    """How many near a sector have QGIS's selection colour."""
    at, picture = place_pixel(editor.bench, "sector", sector), editor.user.canvas.viewport().grab().toImage()
    near = (at + QPoint(x, y) for x in range(-50, 50) for y in range(-50, 50))
    return sum(picture.valid(pixel) and picture.pixelColor(pixel).name() == "#ffff00" for pixel in near)


def main(user):
    import processing

    from depot_planner.engine import Pin
    from depot_planner.layers.geometry import POLYGON
    from depot_planner.layers.study import edits

    editor, bench, seen = Editor(user), user.bench, {}
    user.dock.show()
    if (user.folder / "study.qgz").exists():
        user.iface.addProject(str(user.folder / "study.qgz"))
        user.iface.setActiveLayer(bench.study.layer("sectors"))
        user.iface.zoomToActiveLayer()
    else:
        bench.open_study(user.folder / "study.gpkg")
    user.settle()
    for name in ("result_sectors", "result_sector_links", "sectors"):
        processing.run("native:createspatialindex", {"INPUT": bench.study.layer(name)})
    plan = editor.solve()
    sectors = [
        sector for sector in bench.inputs.network.sectors if len(plan.flows_from("sector", sector.id)) == 1
    ]
    first, second, third = (sector.id for sector in sectors[:3])
    for id in (first, third):
        edits.set_pin(*bench.current(), Pin("sector", id, plan.flows_from("sector", id)[0].target))
    edits.save_edits(bench.study)
    seen["cost"] = editor.solve().total_cost
    unselected = yellow_pixels(editor, second)
    editor.edit("sectors", first, second)
    user.settle()
    user.screenshot("selected")
    seen["yellow"] = [unselected, yellow_pixels(editor, second)]
    seen["merge"] = editor.step(
        lambda: editor.act("mActionMergeFeatures", lambda _: user.screenshot("merge"))
    )
    seen["split"] = editor.step(lambda: editor.cut(third))
    seen["ids"] = [first, second, third]
    seen["cost_after"] = editor.solve().total_cost
    user.screenshot("split")
    user.canvas.setRenderFlag(False)
    editor.act("mActionSaveLayerEdits")
    seen["saved"] = editor.state() | {"unsaved": bench.study.has_unsaved_edits(), "current": bench.is_current}
    editor.act("mActionToggleEditing")
    if bench.study.layer("sectors").geometryType() == POLYGON:
        seen["calculator"] = calculator(editor, bench.inputs.network.garages[0].id)
        seen["pin_form"] = pin_form(editor)
        seen["skipped"] = merge_skipping_all(editor, sectors[3].id, sectors[4].id)
        seen["tools"] = other_tools(editor, sectors[3].id, sectors[4].id)
    QgsProject.instance().clear()
    return seen
