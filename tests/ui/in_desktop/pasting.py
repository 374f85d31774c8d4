"""Pasting, typing and deleting a field with QGIS's own tools, on the study in the folder."""

import runpy
from pathlib import Path

from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QTableView

from support.qgis_app import click, message, pixel_of

Editor = runpy.run_path(str(Path(__file__).with_name("editing.py")))["Editor"]


def paste(editor, **cells):
    """Copy a row from a layer whose fields are all text, as a CSV file's are, and paste it among the garages."""
    source = QgsVectorLayer(
        "Point?crs=EPSG:4326" + "".join(f"&field={n}:string" for n in cells), "List", "memory"
    )
    row = QgsFeature(source.fields())
    row.setAttributes(list(cells.values()))
    row.setGeometry(QgsGeometry.fromWkt("POINT (-72.2 41.6)"))
    source.dataProvider().addFeature(row)
    QgsProject.instance().addMapLayer(source)
    source.selectAll()
    editor.iface.copySelectionToClipboard(source)
    editor.iface.messageBar().clearWidgets()
    editor.edit("garages")
    editor.act("mActionPasteFeatures")
    return message(editor.iface)


def pasting(editor):
    def garage(id):
        found = editor.bench.inputs.network.find("garage", id)
        return found and [found.open, found.salt, found.fixed_cost, found.capacity]

    paste(editor, id="P", open="no", salt="No", fixed_cost="$2,500", capacity="NULL", min_load="")
    editor.act("mActionUndo")
    seen = {"undone": garage("P")}
    editor.act("mActionRedo")
    seen["refused"] = [paste(editor, id="Q", capacity="lots"), garage("Q")]
    editor.user.screenshot("refused")
    seen["candidate"] = paste(editor, id="C", candidate="yes")
    editor.act("mActionSaveLayerEdits")
    seen["saved"] = [garage("P"), editor.bench.study.has_unsaved_edits()]
    paste(editor, open="no")
    (row,) = editor.bench.study.layer("garages").editBuffer().addedFeatures().values()
    seen["no_id"] = [row["open"], [each.field for each in editor.bench.inputs.problems if not each.warning]]
    return seen


def unlikely_year(editor):
    layer = editor.edit("garages")
    table = editor.iface.showAttributeTable(layer)
    editor.user.pause(0.3)
    (view,) = (each for each in table.findChildren(QTableView) if each.isVisible())
    titles = [
        view.model().headerData(n, Qt.Orientation.Horizontal) for n in range(view.model().columnCount())
    ]
    cell = view.model().index(0, titles.index("Renewal year"))
    view.setCurrentIndex(cell)
    view.edit(cell)
    QTest.keyClicks(view.indexWidget(cell), "2031")
    view.setCurrentIndex(view.model().index(1, 1))
    table.close()
    editor.user.settle()
    editor.solve()
    editor.user.screenshot("unlikely")
    seen = [message(editor.iface)]
    layer.rollBack()
    editor.user.settle()
    return [*seen, message(editor.iface)]


def without_names(editor):
    user, layer = editor.user, editor.edit("garages")
    layer.deleteAttribute(layer.fields().indexOf("name"))
    editor.act("mActionSaveLayerEdits")
    before = layer.featureCount()
    next(
        a for a in user.dock.findChildren(QAction) if a.text().startswith("Add") and a.isCheckable()
    ).trigger()
    click(user.canvas, pixel_of(user.canvas, -72.25, 41.65))
    for box in (user.dialog().fields.fixed_cost, user.dialog().fields.build_cost):
        user.type(box, "0")
    assert not user.dialog().name.isEnabled()
    user.press("Add and solve", user.dialog())
    user.settle()
    user.screenshot("no_names")
    labels = {label.labelText for label in user.canvas.labelingResults().allLabels()}
    return {"added": layer.featureCount() - before, "labels": sorted(labels), "said": message(editor.iface)}


def main(user):
    editor = Editor(user)
    user.dock.show()
    user.bench.open_study(user.folder / "study.gpkg")
    user.settle()
    return {"unlikely": unlikely_year(editor), "names": without_names(editor), "paste": pasting(editor)}
