"""Hundreds of seeded user actions, checked after each solve against the engine on the same inputs."""

import gc
import math
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from depot_planner.engine import Pin, Sector, read_tables, solve
from depot_planner.engine.tables.build import build_part
from depot_planner.engine.tables.clean import clean_table
from depot_planner.engine.tables.table import Table
from depot_planner.engine.text.wording import money
from depot_planner.layers.scenarios.store import list_scenarios
from depot_planner.layers.study import edits
from depot_planner.ui.dialogs import scenario_switching
from depot_planner.ui.tools.facility import FacilityTool
from support.editing import merge, split
from support.paths import DISTRICT2
from support.qgis_app import click, message, place_pixel, settle
from support.solving import layer_rows, type_in_table

ACTIONS = 400


class Planner:
    def __init__(self, bench, dock, project):
        self.bench, self.dock, self.project = bench, dock, project
        self.chance, self.base = random.Random(7), read_tables(DISTRICT2)
        self.tool = FacilityTool(bench)
        self.solves = self.refusals = self.shortfalls = self.regroupings = 0

    def toggle(self):
        canvas = self.bench.iface.mapCanvas()
        canvas.setMapTool(self.tool)
        closed = [row["id"] for row in layer_rows(self.bench.study, "garages") if not row["open"]]
        garage = self.chance.choice(closed if len(closed) > 1 else [g.id for g in self.base.garages])
        click(canvas, place_pixel(self.bench, "garage", garage))
        if menu := QApplication.activePopupWidget():
            self.chance.choice(menu.actions()).trigger()
            menu.close()

    def pin(self):
        sector = self.chance.choice(self.bench.current()[1].network.sectors)
        rule = self.chance.choice(["fix", "forbid"])
        edits.set_pin(*self.bench.current(), Pin("sector", sector.id, sector.current_garage, rule))

    def unpin(self):
        edits.remove_pins(*self.bench.current(), self.bench.inputs.network.pins[:2])

    def edit(self):
        table, field = self.chance.choice(
            [("garages", "capacity"), ("sectors", "demand"), ("other_sites", "demand")]
        )
        place = self.chance.choice(self.unchanged(table))
        type_in_table(
            self.bench.study, table, place.id, field, getattr(place, field) * self.chance.uniform(0.6, 1.5)
        )

    def split(self):
        sector = self.chance.choice(self.bench.current()[1].network.sectors)
        self._regroup(lambda: split(self.bench.study, sector.id, self.chance.uniform(0.3, 0.7)))

    def merge(self):
        sectors = self.bench.current()[1].network.sectors
        first = self.chance.choice(sectors)
        second = sorted(sectors, key=lambda s: math.dist((s.lon, s.lat), (first.lon, first.lat)))[1]
        self._regroup(lambda: merge(self.bench.study, first.id, second.id))

    def _regroup(self, gesture):
        """Total demand is conserved, in the layers and in every scenario, and sometimes through Undo too."""
        before = self.total_demands()
        gesture()
        assert self.total_demands() == pytest.approx(before, abs=1e-8)
        if self.chance.random() < 0.3:
            self.bench.study.layer("sectors").undoStack().undo()
            assert self.total_demands() == pytest.approx(before, abs=1e-8)
        self.regroupings += 1

    def total_demands(self):
        study, inputs = self.bench.current()
        networks = [scenario.inputs(inputs).network for scenario in list_scenarios(study.path)]
        in_layer = sum(row["demand"] for row in layer_rows(study, "sectors"))
        return [in_layer, *(sum(sector.demand for sector in network.sectors) for network in networks)]

    def unchanged(self, table):
        """The sample's places that are still there."""
        present = self.bench.current()[1].tables[table].index_of
        return [place for place in getattr(self.base, table) if place.id in present]

    def undo(self):
        self.dock.solve_bar.undo.click()

    def save(self):
        self.dock.solve_bar.save.click()

    def save_scenario(self):
        name = f"Mine {self.chance.randrange(3)}"
        scenario_switching.save(
            self.bench, name, name in [s.name for s in list_scenarios(self.bench.study.path)]
        )

    def switch(self):
        def discard():
            if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
                next(button for button in box.buttons() if "Discard" in button.text()).click()

        name = self.chance.choice(list_scenarios(self.bench.study.path)[1:]).name
        QTimer.singleShot(0, discard)
        scenario_switching.switch_to(self.bench, lambda: name)

    def reopen(self):
        edits.save_edits(self.bench.study)
        path, before = str(self.bench.study.path.with_suffix(".qgs")), self.on_the_layers()
        self.project.write(path)
        self.project.clear()
        self.project.read(path)
        assert self.on_the_layers().fingerprint == before.fingerprint

    def change_tab(self):
        self.dock.tabs.setCurrentIndex(self.chance.randrange(self.dock.tabs.count()))

    def solve(self):
        self.dock.solve_bar.solve.click()
        settle(self.bench)
        network = self.on_the_layers()
        if any(pin.rule == "fix" and not self._target(network, pin).open for pin in network.pins) and (
            "which is closed" in message(self.bench.iface)
        ):
            self.refusals += 1
            assert not self.bench.is_current
            return
        self.solves += 1
        self._check(solve(network, solver="highs"))

    def on_the_layers(self):
        """The network as QGIS's own layers have it, read without the plugin's snapshot."""
        network, study = self.base, self.bench.study
        fields = {"garages": ("open", "capacity"), "repair_facilities": ("open", "capacity")}
        for table, names in (fields | {"other_sites": ("demand",)}).items():
            rows = {row["id"]: {name: row[name] for name in names} for row in layer_rows(study, table)}
            network = replace(network, **{table: [replace(p, **rows[p.id]) for p in getattr(network, table)]})
        sectors = [
            Sector(r["id"], r["demand"], "", r["current_garage"]) for r in layer_rows(study, "sectors")
        ]
        rows = layer_rows(study, "sector_travel")
        travel = build_part(clean_table(Table.from_records("sector_travel", rows), []), [])
        return replace(network, sectors=sectors, sector_travel=travel).with_pins(
            *(Pin(r["stage"], r["from"], r["to"], r["rule"]) for r in layer_rows(study, "pins"))
        )

    def _target(self, network, pin):
        return network.find("garage" if pin.stage == "sector" else "repair", pin.target)

    def _check(self, fresh):
        study = self.bench.study
        links = layer_rows(study, "result_sector_links") + layer_rows(study, "result_repair_links")
        assert self.bench.is_current
        assert sum(row["cost"] for row in links) == pytest.approx(fresh.total_cost, abs=1e-5)
        unserved = sum(row["unserved"] for row in layer_rows(study, "result_unserved"))
        assert unserved == pytest.approx(fresh.unserved, abs=1e-5)
        loads = {(row["kind"], row["id"]): row["load"] for row in layer_rows(study, "result_facilities")}
        assert loads == pytest.approx({(use.kind, use.id): use.load for use in fresh.facilities}, abs=1e-5)
        assert re.search("<b>(.*?)</b>", self.dock.solve_bar.headline.text())[1] == money(
            self.base, fresh.total_cost
        )
        self.shortfalls += bool(fresh.shortfalls)


def footprint(bench, project):
    """Counts that must stay level, then Python's objects and the process's megabytes."""
    gc.collect()
    counts = (project.count(), len(project.layerTreeRoot().findLayers()), len(bench.study.layers()))
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return counts, len(gc.get_objects()), pages * 4096 / 2**20


@pytest.mark.slow
def test_layers_and_dock_agree_with_a_fresh_solve_and_nothing_piles_up(dock, bench, project):
    planner = Planner(bench, dock, project)
    weights = {
        "toggle": 12,
        "pin": 8,
        "unpin": 6,
        "edit": 14,
        "undo": 12,
        "solve": 24,
        "switch": 7,
        "save": 6,
    }
    weights |= {"save_scenario": 4, "reopen": 2, "change_tab": 5, "split": 4, "merge": 4}
    marks = []
    for step, action in enumerate(planner.chance.choices(list(weights), list(weights.values()), k=ACTIONS)):
        getattr(planner, action)()
        settle(bench)
        if step in (ACTIONS // 3, ACTIONS - 1):
            marks.append(footprint(bench, project))
    assert planner.solves > 60 and 0 < planner.shortfalls < planner.solves and planner.regroupings > 15
    (counts, objects, megabytes), (counts_after, objects_after, megabytes_after) = marks
    assert counts_after == counts
    assert objects_after - objects < 10_000
    assert megabytes_after - megabytes < 40
