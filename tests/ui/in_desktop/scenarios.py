"""Compare the sample's scenarios, open a closure, and load the algorithms' layers."""


def main(user):
    import processing

    from depot_planner.layers.results.analysis_map import map_layers
    from depot_planner.ui.dialogs.answers.answer_window import AnswerWindow

    bench, seen = user.bench, {}
    user.dock.setUserVisible(True)
    user.press("Open sample")
    user.settle()
    user.tab("Scenarios")
    user.press("Compare")
    user.settle()
    user.screenshot("comparison")
    user.press("Map the differences")
    user.settle()
    user.screenshot("differences")
    seen["differences"] = sorted(layer.name() for layer in map_layers(bench.project))

    user.tab("Explore")
    user.press("What if each facility closed?")
    user.settle()
    user.screenshot("closures")
    window = user.dock.findChild(AnswerWindow)
    window.table.choose(1)
    window.hide()
    user.screenshot("closures map")
    window.open_row.click()
    user.settle()
    seen["opened"] = [bench.result.title, round(bench.result.plan.total_cost, 3), bench.is_current]

    output = str(user.folder / "closures.gpkg")
    processing.runAndLoadResults("depotplanner:closures", {"STUDY": str(bench.study.path), "OUTPUT": output})
    loaded = [layer for layer in bench.project.mapLayers().values() if layer not in bench.study.layers()]
    seen["loaded"] = [[layer.featureCount(), layer.labelsEnabled()] for layer in loaded]
    return seen
