"""What the windows and maps of every analysis share."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QWidget

from ....layers.results.analysis_map import map_layers, remove_map
from ....layers.study.inputs import Inputs
from ...text import plain_label, tr
from ...widgets.controls import make_button
from ...workbench import Workbench


class AnalysisWindow(QDialog):
    """A non-modal window that replaces its page's last one of the same title, and goes with the study."""

    def __init__(self, bench: Workbench, page: QWidget, title: str) -> None:
        for earlier in page.findChildren(AnalysisWindow):
            if earlier.windowTitle() == title:
                earlier.close()
        super().__init__(page)
        self.bench = bench
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.notice = plain_label()
        self.notice.setStyleSheet("background: #ffd21f; color: #1d2329; padding: 3px")
        self.notice.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.buttons.rejected.connect(self.close)
        bench.study_changed.connect(self.close)

    def notify(self, text: str) -> None:
        self.notice.setText(text)
        self.notice.setVisible(bool(text))

    def follow_inputs(self, inputs: Inputs) -> None:
        """Give notice whenever the study is no longer as it is in these."""
        self._about = inputs
        self.bench.inputs_changed.connect(self._compare_inputs)
        self._compare_inputs()

    def _compare_inputs(self) -> None:
        if (inputs := self.bench.inputs) is not None:
            changed = not inputs.same_as(self._about)
            self.notify(tr("These figures are for the study as it was before it changed.") if changed else "")

    def add_button(self, text: str, tip: str, do: Callable[[], object]) -> QPushButton:
        button = make_button(self.bench, text, tip, do)
        button.setAutoDefault(False)
        self.buttons.addButton(button, QDialogButtonBox.ButtonRole.ActionRole)
        return button


class BackToPlan(QPushButton):
    """It shows while an analysis map does, and takes the map away when the plan or the study changes."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(tr("Back to the plan"))
        self._project = bench.project
        self.setToolTip(tr("Remove the temporary map, and show the plan again"))
        self.hide()
        for signal in (self.clicked, bench.result_changed, bench.study_changed):
            signal.connect(self._remove)
        self._project.layersAdded.connect(self._follow)
        # Later, since the layer tree is still being changed while the project removes layers.
        self._project.layersRemoved.connect(self._follow, Qt.ConnectionType.QueuedConnection)

    def _remove(self) -> None:
        remove_map(self._project)
        self.hide()

    def _follow(self) -> None:
        if map_layers(self._project):
            self.show()
        elif not self.isHidden():
            self._remove()
