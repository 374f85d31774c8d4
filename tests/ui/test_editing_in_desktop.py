"""QGIS's own editing tools, in the real desktop."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsEditorWidgetSetup

from depot_planner.engine.text.numbers import number
from depot_planner.layers.study.project import attach_study
from support.desktop import run_in_desktop
from support.paths import public_data
from support.travel import sudbury_study

SCRIPT = Path(__file__).parent / "in_desktop" / "editing.py"


def changes(step):
    """The sectors that went, and those that came."""
    assert (step["undone"], step["redone"]) == (step["before"], step["after"])
    before, after = step["before"]["sectors"], step["after"]["sectors"]
    assert len(after) == step["after"]["rows"], "ids are not unique"
    return [
        {id: row for id, row in one.items() if id not in other}
        for one, other in ((before, after), (after, before))
    ]


def check_merge_and_split(seen):
    first, second, third = seen["ids"]
    for step, old_ids in ((seen["merge"], [first, second]), (seen["split"], [third])):
        old, new = changes(step)
        assert list(old) == old_ids and (len(new) == 1 if len(old) == 2 else len(new) > 1)
        for field in (0, 1):
            totals = [sum(row[field] or 0 for row in rows.values()) for rows in (old, new)]
            assert totals[1] == pytest.approx(totals[0], abs=1e-9)
        assert {row[2] for row in new.values()} == {old[old_ids[0]][2]}
        assert new.keys() <= {pin[0] for pin in step["after"]["pins"]}
        assert step["after"]["problems"] == []
    assert seen["saved"] == seen["split"]["after"] | {"unsaved": False, "current": True}


@pytest.mark.slow
def test_the_tools_on_a_project_whose_forms_hide_the_feature_id(project, sample_path, tmp_path):
    """Projects of format 1 do."""
    study = attach_study(shutil.copy(sample_path, tmp_path / "study.gpkg"), project)
    study.layer("sectors").setEditorWidgetSetup(0, QgsEditorWidgetSetup("Hidden", {}))
    project.write(str(tmp_path / "study.qgz"))
    study.detach()
    project.clear()
    seen = run_in_desktop(SCRIPT, tmp_path)
    check_merge_and_split(seen)
    assert seen["cost_after"] == pytest.approx(seen["cost"]) == pytest.approx(1734.175, abs=0.002)
    assert seen["yellow"][0] == 0 and seen["yellow"][1] > 100
    calculator = seen["calculator"]
    assert [calculator["no"], calculator["undone"], calculator["closed"]] == [False, [True, False], False]
    assert calculator["perhaps"][0] is False and "“perhaps” is neither yes nor no" in calculator["perhaps"][1]
    assert calculator["lots"][0] and "“lots” is not a number" in calculator["lots"][1]
    assert seen["pin_form"]["blank"] == [[True, "This pin is not finished, so it has no effect."]]
    assert seen["pin_form"]["pin"] == seen["pin_form"]["wanted"]
    # QGIS 3.22 loses the merged feature when all fields are skipped, and the step is then taken back.
    skipped = seen["skipped"]
    assert skipped["demand"][1] == pytest.approx(skipped["demand"][0]) and skipped["problems"] == []
    tools = seen["tools"]
    for name in ("copy_and_move", "paste", "duplicate"):
        old, new = changes(tools[name])
        assert (len(old), len(new)) == (0, 1) and "is new" in tools[name]["after"]["problems"][0]
        assert f"Total demand grew by {number(*(row[0] for row in new.values()))}: " in tools[name]["said"]
    assert not any("demand grew" in step["said"] for step in (seen["split"], seen["merge"], tools["reshape"]))
    for name, warning in (("reshape", "is stale"), ("delete_part", "It has no position")):
        assert changes(tools[name]) == [{}, {}] and warning in tools[name]["after"]["problems"][0]
    assert changes(tools["multi_edit"]) == [{}, {}]
    assert [row[0] for row in tools["multi_edit"]["after"]["sectors"].values()].count(2.5) == 2


@pytest.mark.slow
def test_what_is_pasted_or_typed_means_what_it_says(sample_path, tmp_path):
    shutil.copy(sample_path, tmp_path / "study.gpkg")
    seen = run_in_desktop(SCRIPT.with_name("pasting.py"), tmp_path)
    paste, names = seen["paste"], seen["names"]
    assert paste["saved"] == [[False, False, 2500, None], False] and paste["undone"] is None
    assert "Q, field “capacity”: “lots” is not a number" in paste["refused"][0] and not paste["refused"][1]
    assert paste["no_id"] == [False, ["id"]]
    assert "Pasted as open candidates, which count as built: C." in paste["candidate"]
    assert "“Renewal year” of Mansfield is 2031" in seen["unlikely"][0] and seen["unlikely"][1] == ""
    assert names["added"] == 1 and any("NEW1" in label for label in names["labels"]), names


@pytest.mark.slow
def test_a_city_s_plow_routes_are_merged_and_split(project, tmp_path):
    sudbury_study(tmp_path / "study.gpkg", public_data("sudbury", "sudbury_winter.gpkg"))
    check_merge_and_split(run_in_desktop(SCRIPT, tmp_path))
