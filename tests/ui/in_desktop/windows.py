"""Open every window on a laptop's screen, and note what does not fit, cannot be reached by keys or cannot be read."""

import os
import re

from qgis.core import QgsPointXY
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QLocale, QPoint, QRect, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QHeaderView,
    QLabel,
    QLineEdit,
    QRadioButton,
    QTabBar,
    QTabWidget,
    QWidget,
)

# What is left of 1280 × 670 under a title bar.
WIDTH, HEIGHT = 1280, 640
CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)
MENU = ("Report…", "Costs…", "Settings and rates…", "Today's capacities…", "Travel…")
ENGLISH_NUMBER = re.compile(r"(?<![\w./-])(\d+\.\d{1,2}|\d+,\d{3},\d{3})(?![\w/]|\.\d)")


class Inspector:
    def __init__(self, user):
        self.user, self.faults, self.classes, self.count = user, [], set(), 0

    def window(self, close=True):
        """The dialog that has just opened. Escape must close it."""
        self.user.settle()
        shown = [w for w in QApplication.topLevelWidgets() if isinstance(w, QDialog) and w.isVisible()]
        (dialog,) = [w for w in shown if not any(child in shown for child in w.findChildren(QDialog))]
        self.classes.update(kind.__name__ for kind in type(dialog).__mro__)
        self.pages(dialog, dialog.windowTitle())
        if close:
            title = dialog.windowTitle()
            QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Escape)
            self.user.pause(0.05)
            if not sip.isdeleted(dialog) and dialog.isVisible():
                self.faults.append(f"{title}: Escape does not close it")
                dialog.close()
        return dialog

    def pages(self, root, title):
        tabs = next((tabs for tabs in root.findChildren(QTabWidget) if tabs.isVisible()), None)
        for index in range(tabs.count()) if tabs else ():
            if tabs.isTabEnabled(index):
                tabs.setCurrentIndex(index)
                self.user.settle()
                self.page(root, f"{title}, {tabs.tabText(index)}")
        if tabs is None:
            self.page(root, title)

    def page(self, root, title):
        self.count += 1
        window = root.window()
        window.activateWindow()
        self.user.screenshot(f"{self.count:02} {re.sub('[^A-Za-z]+', ' ', title)}", window)
        faults = [*unreadable(root), *unreachable(root)]
        if window.width() > WIDTH or window.height() > HEIGHT:
            faults.append(f"it is {window.width()} × {window.height()}")
        self.faults += [f"{title}: {fault}" for fault in faults]


def unreachable(root):
    """Press Tab until the focus has been round twice. The rest of QGIS's own window is passed over."""
    window, reached = root.window(), []
    for _ in range(400):
        focus = window.focusWidget() if window.focusWidget() is not None else root
        if not root.isAncestorOf(focus):
            while not (root.isAncestorOf(focus) and takes_focus(focus)):
                focus = focus.nextInFocusChain()
            focus.setFocus()
        reached.append(focus)
        if reached.count(focus) > 2 and reached[-2] is not focus:
            break
        QTest.keyClick(focus, Qt.Key.Key_Tab)
    for widget in root.findChildren(QWidget):
        if is_control(widget) and widget.window() is window:
            # The arrow keys move among radio buttons.
            peers = widget.parent().findChildren(QRadioButton) if isinstance(widget, QRadioButton) else []
            if not any(w is widget or w in peers or widget.isAncestorOf(w) for w in reached):
                yield f"Tab never reaches {type(widget).__name__} “{getattr(widget, 'text', str)()[:40]}”"


def takes_focus(widget):
    return widget.isVisible() and widget.isEnabled() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus


def is_control(widget):
    if not widget.isVisible() or not widget.isEnabled() or isinstance(widget, QHeaderView):
        return False
    if isinstance(widget, QLabel):
        return "<a href" in widget.text()
    # Not the parts of a control, nor those that Qt and QGIS put in widgets of their own.
    parent = widget.parent()
    is_part = isinstance(parent, CONTROLS) or parent.metaObject().className().startswith("QgsCollapsible")
    return isinstance(widget, CONTROLS) and not is_part and not widget.objectName().startswith("qt_dock")


def unreadable(root):
    picture = root.grab().toImage()
    for label in root.findChildren(QLabel):
        text = re.sub("<[^>]*>", "", label.text()).strip()
        if text and label.isEnabled() and label.visibleRegion().boundingRect() == label.rect():
            if label.window() is not root.window():
                continue
            scale = picture.devicePixelRatio()
            part = picture.copy(QRect(label.mapTo(root, QPoint()) * scale, label.size() * scale))
            grey = part.convertToFormat(part.Format.Format_Grayscale8)
            rows = (grey.constScanLine(y).asstring(grey.width()) for y in range(grey.height()))
            shades = set(b"".join(rows))
            if max(shades) - min(shades) < 80:
                yield f"“{text[:40]}” is too faint"
            if label.wordWrap() and label.heightForWidth(label.width()) > label.height() + 4:
                yield f"“{text[:40]}” is cut off"
            if QLocale().decimalPoint() == "," and (found := ENGLISH_NUMBER.search(text)):
                yield f"{found[0]} in “{text[:40]}” does not follow the locale"


def main(user):
    from depot_planner.ui.text import follow_locale

    QLocale.setDefault(QLocale(os.environ["WINDOWS_LOCALE"]))
    follow_locale()
    user.window.resize(WIDTH, HEIGHT)
    user.dock.setUserVisible(True)
    look = Inspector(user)
    look.page(user.dock, "Start")
    for tour in (sample, own_layers):
        tour(user, look)
    return {"faults": look.faults, "classes": sorted(look.classes)}


def sample(user, look):
    from depot_planner.layers.store.geopackage import transaction
    from depot_planner.layers.store.settings import write_settings
    from depot_planner.ui.dialogs.facilities.add_facility import AddFacilityDialog
    from depot_planner.ui.dialogs.facilities.capacity import CapacityDialog

    bench = user.bench
    user.press("Open sample")
    user.settle()
    with transaction(bench.study.path, write=True) as db:
        write_settings(db, {"years": 20, "discount_rate": 4.5, "average_speed": 35})
        db.execute("UPDATE garages SET fixed_cost = 120.5, sale_value = 500")
        db.execute("UPDATE garages SET renewal_cost = 3000, renewal_year = 4 WHERE id = 'GAR43'")
    bench.study.reload("settings", "garages")
    user.settle()
    user.press("Solve")
    user.settle()
    user.iface.messageBar().clearWidgets()
    bench.set_focus("GAR43")
    look.pages(user.dock, "Dock")
    bench.set_focus(None)
    for entry in (*MENU, "Add candidates…", "Check study…", "Help"):
        user.menu(entry)
        look.window()
    CapacityDialog(bench, "garage", "GAR39").open()
    look.window()
    AddFacilityDialog(bench, QgsPointXY(-72.2, 41.6)).open()
    look.window()
    user.tab("Scenarios")
    user.press("Compare")
    look.window()
    user.tab("Explore")
    explore = user.dock.explore
    for box in (explore.find_site, explore.suggest, explore.phasing, explore.sweep):
        box.unfold.click()
    user.pause(0.1)
    look.page(user.dock, "Dock, options")
    explore.closures.start.click()
    answer = look.window(close=False)
    answer.table.choose(1)
    look.window()
    explore.phasing.span.setValue(1)
    explore.phasing.start.click()
    look.window()


def own_layers(user, look):
    from depot_planner.ui.dialogs.travel.value_table import ValueTableDialog
    from support.own_data import depots, routes, workshops
    from support.travel import town_roads

    user.bench.project.clear()
    user.bench.project.addMapLayers([depots(), routes(service_class="Main"), workshops(), town_roads()])
    user.dock.setUserVisible(True)
    user.press("New study", user.dock)
    for _page in range(4):
        wizard = look.window(close=False)
        user.press("Next >", wizard)
    wizard.travel_page.file.setFilePath(str(user.folder / "Town"))
    look.window(close=False)
    user.press("Create and solve", wizard)
    user.wait_until(lambda: user.bench.result is not None)
    user.settle()
    for dialog in user.window.findChildren(QDialog):
        dialog.close()
    user.iface.messageBar().clearWidgets()
    look.pages(user.dock, "Own dock")
    for entry in ("Refresh from source…", "Travel…", "Costs…", "Standards…", "Work out reloads…"):
        user.menu(entry)
        look.window()
    values = ValueTableDialog(user.window, "class", "Give each class a speed.", {"a": "Main", "b": "Local"})
    values.add_speeds("km/h", ())
    values.open()
    look.window()
