"""Sudbury with three renewals to come: ask when, step the map through the years, change a year, and write the brief."""

import os

# Capacity, renewal cost and renewal year.
GARAGES = {
    "Black Lake": (19, 0, 0),
    "Frobisher": (23, 12e6, 8),
    "Rayside": (15, 5e6, 14),
    "Clair": (21, 6e6, 3),
    "Suez": (17, 0, 0),
}
SETTINGS = {
    "cost_unit": "CAD per year",
    "storms_per_year": 40,
    "rounds_per_storm": 2,
    "sector_trips": 160,
    "sector_cost_per_distance": 2.2,
    "sector_cost_per_hour": 95,
    "years": 25,
    "discount_rate": 4,
}


def main(user):
    import processing

    from depot_planner.layers.results.analysis_map import map_layers
    from depot_planner.ui.dock.explore.phasing import PhasingBox, ScheduleWindow
    from depot_planner.ui.dock.facilities import FacilitiesPage

    bench, path = user.bench, str(sudbury_with_renewals(user))
    user.tab("Explore")
    box = user.dock.findChild(PhasingBox)
    box.unfold.click()
    user.press("When should we do it?", user.dock)
    user.settle()
    window = user.dock.findChild(ScheduleWindow)
    seen = {"free": window.headline.label.text(), "npv": window.schedules.found.npv}
    user.screenshot("no budget", window)

    user.type(box.budget, "1,500,000")
    user.screenshot("dock", user.dock)
    user.press("When should we do it?", user.dock)
    user.settle()
    window = next(each for each in user.dock.findChildren(ScheduleWindow) if each.isVisible())
    seen["limited"], seen["size"] = window.headline.label.text(), [window.width(), window.height()]
    user.screenshot("budget", window)
    window.tabs.setCurrentIndex(1)
    user.screenshot("years", window)

    user.press("Show the years on the map", window)
    window.hide()
    controller, seen["frames"] = user.canvas.temporalController(), []
    for frame in range(controller.totalFrameCount()):
        controller.setCurrentFrameNumber(frame)
        seen["frames"].append(sorted(shown_labels(map_layers(bench.project), user.canvas.temporalRange())))
        if frame in (0, 9):
            user.pause(1)
            user.screenshot(f"map {frame}", user.window)

    window.show()
    user.press("Open as scenario", window)
    user.settle()
    window.close()
    seen["stepping_after"] = user.canvas.mapSettings().isTemporal()
    seen["years"] = {g.name: [g.open, g.change_year] for g in bench.inputs.network.garages}
    user.menu("Report…")
    user.screenshot("report")
    user.dialog().reject()
    brief = {"STUDY": path, "SCENARIOS": "Best schedule", "KIND": 1, "OUTPUT": str(user.folder / "brief.pdf")}
    processing.run("depotplanner:report", brief)

    user.tab("Facilities")
    page = user.dock.findChild(FacilitiesPage)
    names = [page.view.model().index(row, 1).data() for row in range(page.view.model().rowCount())]
    user.click_cell(page.view, names.index("Frobisher Depot"), 1)
    page.year.stepDown()
    user.settle()
    user.screenshot("facilities", user.dock)
    return seen | {"stepped": {g.name: g.change_year for g in bench.inputs.network.garages}}


def sudbury_with_renewals(user):
    from depot_planner.layers.scenarios.state import checked_state
    from depot_planner.layers.scenarios.store import record_today
    from depot_planner.layers.study import edits
    from support.own_data import build_sudbury

    bench, path = user.bench, build_sudbury(os.environ["OWN_DATA"], user.folder / "Sudbury.gpkg")
    user.dock.setUserVisible(True)
    bench.open_study(path)
    user.settle()
    shared = {"fixed_cost": 150_000, "sale_value": 400_000, "expand_cost": 15_000, "assumed": None}
    changes = {
        garage.id: shared | dict(zip(("capacity", "renewal_cost", "renewal_year"), values))
        for garage in bench.inputs.network.garages
        for name, values in GARAGES.items()
        if name in garage.name
    }
    edits.change_places(*bench.current(), "garage", changes, "Costs")
    edits.set_settings(*bench.current(), SETTINGS, "Costs")
    edits.save_edits(bench.study)
    user.settle()
    record_today(path, checked_state(bench.current()[1]))
    return path


def shown_labels(layers, span):
    """Those of the facilities that QGIS's own filter for that span of time lets through."""
    from qgis.core import QgsVectorLayerTemporalContext

    (layer,) = (each for each in layers if each.name() == "Facilities")
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    return [
        f["label"] for f in layer.getFeatures(layer.temporalProperties().createFilterString(context, span))
    ]
