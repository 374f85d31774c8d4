"""Route each study in the folder through the Travel window, check its roads, trace a link and add a garage."""

import json

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from support.qgis_app import click, pixel_of, place_pixel


def link_pixel(user, sector):
    """A pixel by the sector's own end of its link, where no other link runs."""
    links = user.bench.study.layer("result_sector_links").getFeatures()
    end = next(link for link in links if link["sector"] == sector).geometry().asPolyline()[-1]
    return pixel_of(user.canvas, end.x(), end.y())


def main(user):
    from depot_planner.ui.dialogs.travel.dialog import TravelDialog

    outcomes = {}
    for name, source in json.loads((user.folder / "roads.json").read_text()).items():
        roads = QgsVectorLayer(source, "roads", "ogr")
        roads.renderer().symbol().setColor(QColor("#bbbbbb"))
        QgsProject.instance().addMapLayer(roads)
        user.pause(0.2)
        user.dock.show()
        user.bench.open_study(user.folder / f"{name}.gpkg")
        user.settle()
        user.menu("Travel…")
        dialog = next(dialog for dialog in user.window.findChildren(TravelDialog) if dialog.isVisible())
        user.press("Draw the plan's links along the roads", dialog)
        user.press("Work out travel", dialog)
        user.settle()
        said = dialog.outcome.text(), dialog.outcome.toolTip()
        user.press("Check roads", dialog)
        user.settle()
        checked = dialog.outcome.text()
        user.screenshot(f"{name}_check")
        user.press("Close", dialog)
        user.press("Solve", user.dock)
        user.settle()
        before = user.bench.result.plan
        farthest = max(before.sector_flows, key=lambda flow: flow.cost).source
        user.press("Route", user.dock)
        click(user.canvas, link_pixel(user, farthest))
        user.settle()
        user.screenshot(f"{name}_route")
        captions = [spoke.caption for spoke in user.canvas.mapTool().caption.spokes]
        user.press("Add", user.dock)
        click(user.canvas, place_pixel(user.bench, "sector", farthest))
        user.press("Add and solve")
        user.settle()
        user.screenshot(name)
        plan = user.bench.result.plan
        outcomes[name] = {
            "said": " ".join(said),
            "checked": checked,
            "captions": captions,
            "saving": before.total_cost - plan.total_cost,
            "origins": sorted({flow.origin for flow in plan.sector_flows}),
        }
        user.bench.study.layer("garages").rollBack()
        QgsProject.instance().clear()
    return outcomes
