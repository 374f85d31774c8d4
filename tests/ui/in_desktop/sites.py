"""Find where a garage of the sample should move, then add a crowd of candidates and let Suggest choose."""


def main(user):
    from depot_planner.layers.geometry import point
    from depot_planner.layers.results.analysis_map import map_layers
    from depot_planner.ui.dialogs.answers.answer_window import AnswerWindow
    from depot_planner.ui.dialogs.facilities.add_candidates import AddCandidatesDialog
    from support.travel import memory_layer

    bench, seen = user.bench, {}
    user.dock.setUserVisible(True)
    user.press("Open sample")
    user.settle()
    user.tab("Explore")
    box, suggest = user.dock.explore.find_site, user.dock.explore.suggest
    box.unfold.click()
    box.task.setCurrentIndex(1)
    box.first.setCurrentIndex(box.first.findText("Canterbury"))
    user.press("Where should that garage move?")
    user.settle()
    window = user.dock.findChild(AnswerWindow)
    user.screenshot("places", window)
    window.hide()
    user.screenshot("savings")
    seen["layers"] = sorted(layer.name() for layer in map_layers(bench.project))
    seen["headline"] = window.headline.text()
    user.press("Back to the plan")
    box.unfold.click()

    lots = [(point(-72.5 + 0.1 * (n % 7), 41.42 + 0.07 * (n // 7)), {"name": f"Lot {n}"}) for n in range(56)]
    land = bench.project.addMapLayer(memory_layer("Point", "Lots", lots), False)
    suggest.unfold.click()
    user.press("Add candidates…")
    dialog = user.window.findChild(AddCandidatesDialog)
    dialog.layer.setLayer(land)
    dialog.fields.fixed_cost.setText("60")
    user.screenshot("dialog", dialog)
    user.press("Add", dialog)
    user.settle()
    user.press("Which facilities should we keep?")
    user.settle()
    user.press("Load this scenario")
    user.settle()
    user.screenshot("candidates")
    seen["candidates"] = [garage.open for garage in bench.inputs.network.garages if garage.candidate]
    return seen
