"""The options for travel along a road layer, with the guesses that the user should confirm.

The guesses are from the layer's first 10,000 features. Any further doubt is reported once travel is worked out.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsCheckableComboBox, QgsFieldExpressionWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QHBoxLayout, QPushButton, QTabWidget

from ....engine.inputs.errors import InputError, PlannerError
from ....engine.roads import osm
from ....engine.roads.attributes import DIRECTION_NAMES, KIND_NAMES, SPEED_UNITS
from ....engine.roads.interpretation import Interpretation
from ....engine.roads.options import (
    MEASURE_ADVICE,
    ROUTE_MEASURES,
    RoadOptions,
    ValueTable,
    guess_road_options,
    osm_class_field,
    osm_id_field,
)
from ....engine.roads.truck import METRES_HIGH, SEASONS, TONNES
from ....engine.text.wording import natural_order
from ....layers.results.analysis_map import map_layers
from ....layers.study.project import own_layers
from ....layers.travel.layer_reader import LayerReader
from ....layers.travel.roads.features import fields_to_read, guess_layer_options, sample_values
from ....layers.travel.roads.road_file import ROAD_WORDS
from ....layers.travel.roads.routing import RoadChoice, usual_speed_unit
from ...text import plain_label, tr
from .form_parts import (
    SourcePage,
    choice_box,
    field_box,
    layer_box,
    layers_in,
    narrow,
    number_box,
    reader_of,
    select_value,
)
from .value_table import ValueTableDialog, value_titles

_FIELDS = ("direction", "speed", "back_speed", "class", "name", "from_level", "to_level")
_TABLES = {"direction_values": "direction", "class_speeds": "class", "class_kinds": "class"}


class RoadPage(SourcePage):
    resized = pyqtSignal()

    def __init__(self, distance_unit: Callable[[], str]) -> None:
        super().__init__()
        self._distance_unit = distance_unit
        self._tables: dict[str, ValueTable] = dict.fromkeys(_TABLES, ())
        self._osm: bool | None = None
        self._other_fields = True
        self._layer_id: str | None = None
        # The unit counts as the user's once it is picked by hand. Until then it follows the guess.
        self._unit_picked = self._filling = self._looks_coded = self._is_osm = False
        self._doubts: list[str] = []
        self.layer = layer_box(QgsMapLayerProxyModel.Filter.LineLayer, ROAD_WORDS)
        self.fields = {name: field_box() for name in _FIELDS}
        self.filter, self.barriers = QgsFieldExpressionWidget(), narrow(QgsCheckableComboBox())
        self.filter.setAllowEmptyFieldName(True)
        self.barriers.setDefaultText(tr("Only those of the Block tool"))
        self.speed_unit = choice_box({unit: unit for unit in SPEED_UNITS})
        self.default_speed = number_box(0, 150, 50)
        self.default_speed.setSpecialValueText(tr("Automatic"))
        self.tolerance = number_box(0, 100_000, RoadOptions.tolerance)
        self.gap = number_box(0, 20, RoadOptions.gap, decimals=1)
        self.route = choice_box({tr("Shortest"): False, tr("Fastest"): True})
        self.measure = choice_box({tr(title): bool(index) for index, title in enumerate(ROUTE_MEASURES)})
        self.tracks, self.ferries = QCheckBox(tr("Use tracks")), QCheckBox(tr("Use ferries"))
        self.truck_weight, self.truck_height = (
            number_box(0, 200, TONNES, 1),
            number_box(0, 10, METRES_HIGH, 2),
        )
        self.season = choice_box({tr(title): month for month, title in enumerate(SEASONS)})
        self.use_z = QCheckBox(tr("or by Z"))
        self.draw = QCheckBox(tr("Draw the plan's links along the roads"))
        self.direction_values, self.class_values = QPushButton(tr("Values…")), QPushButton(tr("Speeds…"))
        self.guesses, self.confirmed = plain_label(), QCheckBox(tr("I have checked this, and it is right"))
        self._lay_out()
        self._connect()
        self._list_barriers()
        self._guess()

    def choice(self) -> RoadChoice:
        choice = self.unconfirmed_choice()
        if self._doubts and not self.confirmed.isChecked():
            raise PlannerError(
                tr("A guess about the roads may be wrong. Correct it, or tick that it is right.")
            )
        return choice

    def unconfirmed_choice(self) -> RoadChoice:
        reader = reader_of(self.layer, tr("Add a layer of road centrelines to the project."))
        barriers = [QgsProject.instance().mapLayer(id) for id in self._barrier_ids()]
        unit = (
            self.speed_unit.currentData()
            if self._unit_picked or not (self._looks_coded or self._is_osm)
            else ""
        )
        options = replace(self._options(), speed_unit=unit)
        return RoadChoice(
            reader, options, [LayerReader.of_layer(layer) for layer in barriers if layer is not None]
        )

    def restore(self, roads: Mapping[str, Any]) -> None:
        """Show the choice that a study records. Its fields apply only if a layer of that name is in the project."""
        options = RoadOptions(**roads["options"])
        layer = next((layer for layer in layers_in(self.layer) if layer.name() == roads["name"]), None)
        if layer is not None:
            self.layer.setLayer(layer)
            # An earlier release recorded fewer options, and the rest are guessed.
            options = RoadOptions(**asdict(guess_road_options(layer.fields().names())) | roads["options"])
            self._show(options)
            if options.default_speed and ("rules" in roads or not self._is_osm):
                self.default_speed.setValue(options.default_speed)
            self.confirmed.setChecked("rules" in roads and bool(options.speed_unit))
        self.barriers.setCheckedItems(list(roads.get("barriers", ())))
        self.tolerance.setValue(options.tolerance)
        self.gap.setValue(options.gap)
        select_value(self.route, options.fastest)
        select_value(self.measure, options.nearest)
        self.draw.setChecked(options.draw_along_roads)
        self.truck_weight.setValue(options.truck_weight)
        self.truck_height.setValue(options.truck_height)
        select_value(self.season, options.season)

    def put_back(self, road_class: str) -> None:
        """Take a class that was left out as a road."""
        if self._is_osm and road_class in ("track", "ferry"):
            (self.tracks if road_class == "track" else self.ferries).setChecked(True)
        others = tuple(pair for pair in self._tables["class_kinds"] if pair[0].lower() != road_class.lower())
        is_asked_for = self._is_osm and road_class in osm.CLASS_SPEEDS
        self._set_tables(class_kinds=others if is_asked_for else (*others, (road_class, "road")))

    def review(self) -> None:
        """Read a sample of the layer with the options as they are, and show what had to be guessed."""
        if self._filling:
            return
        layer, options, earlier = self.layer.currentLayer(), self._options(), self._doubts
        names = layer.fields().names() if layer is not None else []
        was_osm, unit, texts, source = self._is_osm, "km/h", [], "OpenStreetMap"
        self._doubts, self._looks_coded = [], False
        # An OpenStreetMap file needs no guess, and a large one takes long to give up its first line.
        self._is_osm = options.osm is not False and bool(osm_id_field(names) and osm_class_field(names))
        if layer is not None and layer.isValid() and not self._is_osm:
            try:
                reader = LayerReader.of_layer(layer)
                values = sample_values(reader, fields_to_read(reader, options))
                if values.count:
                    read = Interpretation(values, options, usual_speed_unit(self._distance_unit()))
                    self._is_osm, self._looks_coded, unit = (
                        read.is_osm,
                        read.speeds.looks_coded,
                        read.speeds.unit,
                    )
                    source = "Overture" if read.is_overture else source
                    self._doubts = [guess.text for guess in read.guesses if not guess.is_firm]
                    texts = [guess.text for guess in read.guesses if guess.field]
            except InputError as error:
                texts = [str(error)]
        if self._is_osm:
            texts.insert(
                0,
                tr("{source}'s classes, access, limits, seasons and one-way rules apply.").format(
                    source=source
                ),
            )
        if levels := [name for name in (options.from_level_field, options.to_level_field) if name]:
            texts.append(
                tr("Lines meet only at the same level, by “{fields}”.").format(fields="” and “".join(levels))
            )
        if not self._unit_picked:
            select_value(self.speed_unit, unit)
        if was_osm != self._is_osm:
            self._follow_unit()
        self._show_guesses(texts, earlier != self._doubts)

    def _lay_out(self) -> None:
        main, more, fields = SourcePage(), SourcePage(), self.fields
        self.add_row(tr("Roads"), tr("Road centrelines, or the lines of an OpenStreetMap file."), self.layer)
        main.add_row(tr("Only where"), tr("An expression that is true for the roads in use."), self.filter)
        tip = tr("A field with FT, TF and B, with yes, -1 and no, or with values whose meaning you give.")
        main.add_row(tr("One-way"), tip, fields["direction"], self.direction_values)
        main.add_row(
            tr("Speed"), tr("A field with speeds, and their unit."), fields["speed"], self.speed_unit
        )
        tip = tr("A class can give a speed to roads that have none, and mark motorways and private roads.")
        main.add_row(tr("Class"), tip, fields["class"], self.class_values)
        tip = tr(
            "Points, lines or polygons that close roads, such as a weak bridge or a neighbour's territory."
        )
        main.add_row(tr("Barriers"), tip, self.barriers)
        tip = tr(
            "The loaded truck's weight and height, and when it drives. OpenStreetMap and Overture have limits."
        )
        main.add_row(tr("Truck"), tip, self.truck_weight, self.truck_height, self.season)
        main.add_row(tr("Measure a route by"), tr(MEASURE_ADVICE), self.measure)
        main.form.addRow(plain_label(tr(MEASURE_ADVICE)))
        tip = tr(
            "Used where the speed is empty or zero. Automatic is by OpenStreetMap's class, or else 50 km/h."
        )
        more.add_row(tr("Default speed"), tip, self.default_speed)
        tip = tr("The speed against the direction of drawing, where the layer has one for each direction.")
        more.add_row(tr("Speed back"), tip, fields["back_speed"])
        tip = tr(
            "The level at a line's start and end, such as F_ZLEV and T_ZLEV. It keeps a bridge off the road below."
        )
        more.add_row(tr("Levels"), tip, fields["from_level"], fields["to_level"], self.use_z)
        more.add_row(tr("Road name"), tr("It is kept, to name places by their nearest road."), fields["name"])
        more.add_row(tr("Snap within"), tr("A place farther from every road is unreachable."), self.tolerance)
        more.add_row(tr("Close gaps of"), tr("A line that stops this short of another meets it."), self.gap)
        more.add_row(tr("Route"), tr("Distance and time are both those of this route."), self.route)
        self.tabs = QTabWidget()
        for page, title in ((main, tr("Options")), (more, tr("More options"))):
            page.form.setContentsMargins(6, 6, 6, 6)
            page.form.setVerticalSpacing(4)
            self.tabs.addTab(page, title)
        for box in (self.tolerance, self.gap, self.truck_height):
            box.setSuffix(" m")
        self.truck_weight.setSuffix(" t")
        for widget in (self.guesses, self.confirmed, self.tabs):
            self.form.addRow(widget)
        switches = QHBoxLayout()
        for box in (self.draw, self.tracks, self.ferries):
            switches.addWidget(box)
        self.form.addRow(switches)

    def _connect(self) -> None:
        self.layer.layerChanged.connect(self._guess)
        for name, box in self.fields.items():
            box.fieldChanged.connect(partial(self._field_changed, name))
        self.speed_unit.activated.connect(self._pick_unit)
        self.speed_unit.currentIndexChanged.connect(self._follow_unit)
        for button, edit in (
            (self.direction_values, self._edit_directions),
            (self.class_values, self._edit_classes),
        ):
            button.setAutoDefault(False)
            button.clicked.connect(edit)
        QgsProject.instance().layersAdded.connect(self._list_barriers)
        QgsProject.instance().layersRemoved.connect(self._list_barriers)

    def _options(self) -> RoadOptions:
        named: dict[str, Any] = {f"{name}_field": box.currentField() for name, box in self.fields.items()}
        return RoadOptions(
            speed_unit=self.speed_unit.currentData() if self._unit_picked else "",
            default_speed=self.default_speed.value() or None,
            filter=self.filter.asExpression() if self.filter.currentText() else "",
            tolerance=self.tolerance.value(),
            fastest=self.route.currentData(),
            draw_along_roads=self.draw.isChecked(),
            gap=self.gap.value(),
            nearest=self.measure.currentData(),
            osm=self._osm,
            tracks=self.tracks.isChecked(),
            ferries=self.ferries.isChecked(),
            use_z=self.use_z.isChecked(),
            other_fields=self._other_fields,
            truck_weight=self.truck_weight.value(),
            truck_height=self.truck_height.value(),
            season=self.season.currentData(),
            **named | self._tables,
        )

    def _guess(self) -> None:
        layer = self.layer.currentLayer()
        # The box announces its layer again whenever the project's layers change, as they do in Check roads.
        earlier, self._layer_id = self._layer_id, layer.id() if layer is not None else ""
        if earlier == self._layer_id:
            return
        self._filling = True
        for box in (*self.fields.values(), self.filter):
            box.setLayer(layer)
        options = guess_road_options(layer.fields().names() if layer is not None else [])
        if layer is not None and layer.isValid():
            # `review` reports a layer that cannot be read.
            with suppress(InputError):
                options = guess_layer_options(LayerReader.of_layer(layer))
        self._show(options)
        self._follow_unit()

    def _show(self, options: RoadOptions) -> None:
        self._filling = True
        for name, box in self.fields.items():
            box.setField(getattr(options, f"{name}_field"))
        self.filter.setExpression(options.filter)
        for box, checked in (
            (self.tracks, options.tracks),
            (self.ferries, options.ferries),
            (self.use_z, options.use_z),
        ):
            box.setChecked(checked)
        self._tables = {name: getattr(options, name) for name in _TABLES}
        self._other_fields = options.other_fields
        self._osm, self._unit_picked, self._filling = options.osm, bool(options.speed_unit), False
        if options.speed_unit:
            select_value(self.speed_unit, options.speed_unit)
        self.review()

    def _show_guesses(self, texts: list[str], are_new: bool) -> None:
        self.guesses.setText(" ".join(texts))
        self.guesses.setStyleSheet(
            "background: #ffd21f; color: #1d2329; padding: 3px" if self._doubts else ""
        )
        self.guesses.setVisible(bool(texts))
        self.confirmed.setVisible(bool(self._doubts))
        if are_new:
            self.confirmed.setChecked(False)
        for box in (self.tracks, self.ferries):
            box.setVisible(self._is_osm)
        for box in (self.truck_weight, self.truck_height, self.season):
            box.setEnabled(self._is_osm)
        self.direction_values.setEnabled(bool(self.fields["direction"].currentField()))
        self.class_values.setEnabled(bool(self.fields["class"].currentField() or self._tables["class_kinds"]))
        self.resized.emit()

    def _field_changed(self, name: str, _field: str) -> None:
        self._tables |= {table: () for table, field in _TABLES.items() if field == name}
        self._unit_picked &= name != "speed"
        self.review()

    def _pick_unit(self) -> None:
        self._unit_picked = True
        self.review()

    def _follow_unit(self) -> None:
        unit = self.speed_unit.currentData()
        self.default_speed.setSuffix(f" {unit}")
        self.default_speed.setValue(0 if self._is_osm else 30 if unit == "mph" else 50)

    def _barrier_ids(self) -> list[str]:
        rows = range(self.barriers.count())
        return [
            self.barriers.itemData(row)
            for row in rows
            if self.barriers.itemCheckState(row) == Qt.CheckState.Checked
        ]

    def _list_barriers(self) -> None:
        project, checked = QgsProject.instance(), self._barrier_ids()
        ours = [*own_layers(project), *map_layers(project)]
        self.barriers.clear()
        for layer in sorted(project.mapLayers().values(), key=lambda layer: natural_order(layer.name())):
            if isinstance(layer, QgsVectorLayer) and layer.isSpatial() and layer not in ours:
                state = Qt.CheckState.Checked if layer.id() in checked else Qt.CheckState.Unchecked
                self.barriers.addItemWithCheckState(layer.name(), state, layer.id())
        self.layer.setExceptedLayerList(ours)

    def _edit_directions(self) -> None:
        dialog = self._table_dialog("direction", tr("Say which way a road with each value may be driven."))
        titles = (tr("Both ways"), tr("Only as drawn"), tr("Only against the drawing"), tr("Closed"))
        dialog.add_choices(
            tr("Direction"), dict(zip(titles, DIRECTION_NAMES)), self._tables["direction_values"]
        )
        dialog.accepted.connect(lambda: self._set_tables(direction_values=dialog.column(1)))
        dialog.open()

    def _edit_classes(self) -> None:
        advice = tr(
            "A class's speed is used for its roads that have none. A private road is never a shortcut."
        )
        dialog = self._table_dialog("class", advice)
        dialog.add_speeds(self.speed_unit.currentData(), self._tables["class_speeds"])
        dialog.add_choices(
            tr("Kind"), {tr(name).capitalize(): name for name in KIND_NAMES}, self._tables["class_kinds"]
        )
        dialog.accepted.connect(
            lambda: self._set_tables(class_speeds=dialog.column(1), class_kinds=dialog.column(2))
        )
        dialog.open()

    def _table_dialog(self, name: str, advice: str) -> ValueTableDialog:
        layer, field = self.layer.currentLayer(), self.fields[name].currentField()
        usual = (
            list(osm.CLASS_SPEEDS) if name == "class" else ["yes", "-1", "no", "reversible", "alternating"]
        )
        given = [value for table, of in _TABLES.items() if of == name for value, _ in self._tables[table]]
        return ValueTableDialog(
            self, field, advice, value_titles(layer, field, given, usual if self._is_osm else ())
        )

    def _set_tables(self, **tables: ValueTable) -> None:
        self._tables |= tables
        self.review()
