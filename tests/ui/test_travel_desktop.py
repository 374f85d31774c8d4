import json

from qgis.core import QgsVectorLayer

from support.desktop import run_in_desktop
from support.paths import ROOT, public_data
from support.travel import sudbury_study, write_study


def test_real_road_layers_are_routed_and_a_garage_added_in_the_real_desktop(project, tmp_path):
    sudbury = public_data("sudbury", "sudbury_winter.gpkg")
    sudbury_study(tmp_path / "sudbury.gpkg", sudbury)
    roads = {"sudbury": f"{sudbury}|layername=roads"}
    for name in ("andorra", "helsinki"):
        roads[name] = str(public_data("osm", f"{name}_roads.gpkg"))
        points = [road.geometry().vertexAt(0) for road in QgsVectorLayer(roads[name]).getFeatures()][::40]
        rows = [{"id": str(i), "lon": at.x(), "lat": at.y(), "demand": 1} for i, at in enumerate(points)]
        write_study(tmp_path / f"{name}.gpkg", garages=rows[:3], sectors=rows[3:])
    (tmp_path / "roads.json").write_text(json.dumps(roads))
    outcomes = run_in_desktop(ROOT / "tests" / "ui" / "in_desktop" / "road_travel.py", tmp_path)
    assert outcomes["sudbury"]["said"].startswith("240 pairs got travel.")
    # 282 lines with a one-way value, and 12 roundabouts with none.
    assert "294 one-way lines" in outcomes["andorra"]["said"]
    assert "455 one-way lines" in outcomes["helsinki"]["said"]
    assert [(o["origins"], o["saving"] > 0) for o in outcomes.values()] == [(["roads"], True)] * 3
    assert all("of road can be used" in outcome["checked"] for outcome in outcomes.values())
    assert outcomes["sudbury"]["captions"][0].endswith(" min")
