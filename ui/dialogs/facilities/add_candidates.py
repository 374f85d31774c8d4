"""The dialog that takes candidates from a layer of points or polygons."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout

from ....engine.inputs.errors import PlannerError
from ....engine.inputs.network import NOUN_OF
from ....engine.text.numbers import number
from ....engine.text.wording import counted
from ....layers.exchange.sources.features import OpenLayer
from ....layers.exchange.sources.plots import PlotReading, read_plots
from ....layers.planning.candidates import add_candidates
from ....layers.study.project import own_layers
from ....layers.travel.layer_reader import LayerReader
from ...text import plain_label, tr
from ...workbench import Workbench
from .new_facility_fields import NewFacilityFields


class AddCandidatesDialog(QDialog):
    def __init__(self, bench: Workbench) -> None:
        network = bench.current()[1].network
        super().__init__(bench.window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Add candidates"))
        self._bench, self.fields = bench, NewFacilityFields()
        self.layer, self.selected, self.kind = (
            QgsMapLayerComboBox(),
            QCheckBox(tr("Selected only")),
            QComboBox(),
        )
        self.layer.setFilters(
            QgsMapLayerProxyModel.Filter.PointLayer | QgsMapLayerProxyModel.Filter.PolygonLayer
        )
        self.layer.setExceptedLayerList(own_layers(bench.project))
        for kind in ("garage", "repair") if network.sectors else ("repair",):
            self.kind.addItem(tr(NOUN_OF[kind]).capitalize(), kind)
        self.outcome = plain_label()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.add = buttons.addButton(tr("Add"), QDialogButtonBox.ButtonRole.AcceptRole)
        self.add.setDefault(True)
        form = QFormLayout(self)
        for label, widget in (
            (tr("Layer"), self.layer),
            ("", self.selected),
            (tr("Kind"), self.kind),
            *self.fields.rows,
        ):
            form.addRow(label, widget)
        form.addRow(self.outcome)
        form.addRow(buttons)
        self.setMinimumWidth(380)
        self.layer.layerChanged.connect(self._follow_layer)
        self.kind.currentIndexChanged.connect(lambda: self.fields.fill(network, self.kind.currentData()))
        buttons.accepted.connect(self._read)
        buttons.rejected.connect(self.reject)
        bench.study_changed.connect(self.reject)
        self.fields.fill(network, self.kind.currentData())
        self._follow_layer()

    def _follow_layer(self) -> None:
        layer = self.layer.currentLayer()
        self.add.setEnabled(layer is not None)
        self.selected.setEnabled(layer is not None and layer.selectedFeatureCount() > 0)
        self.selected.setChecked(self.selected.isEnabled())
        self.outcome.setText(
            tr("Each point or polygon becomes a place that Suggest may build on, in every scenario.")
            if layer is not None
            else tr("Add a layer of points or polygons to the project first, such as the land that you own.")
        )

    def _read(self) -> None:
        bench, layer, kind = self._bench, self.layer.currentLayer(), self.kind.currentData()
        try:
            amounts = self.fields.amounts()
        except PlannerError as error:
            self.outcome.setText(str(error))
            return

        def add(reading: PlotReading) -> None:
            ids = add_candidates(*bench.current(), kind, reading.plots, **amounts._asdict())
            text = tr("Added {candidates}.").format(candidates=counted(len(ids), "candidate"))
            if passed := len(reading.plots) - len(ids):
                text += " " + tr("Passed over {count} where there is one already.").format(
                    count=number(passed)
                )
            tell = bench.messages.warn if reading.warnings or not ids else bench.messages.inform
            tell("\n".join([text, *map(str, reading.warnings)]))

        with bench.guard():
            source = OpenLayer(layer, LayerReader.of_selection(layer) if self.selected.isChecked() else None)
            bench.jobs.start(tr("Reading the candidates"), lambda monitor: read_plots(source, monitor), add)
        self.accept()
