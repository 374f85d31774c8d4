"""Reload the plugin during a solve, and run the solve algorithm on a background thread."""

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)

from support.qgis_app import click, place_pixel


def main(user):
    user.press("Open sample")
    user.settle()
    user.press("Facility")
    click(user.canvas, place_pixel(user.bench, "garage", "GAR43"))
    for delay in (0.0, 0.005, 0.03):
        user.bench.solve()
        user.pause(delay)
        qgis.utils.reloadPlugin("depot_planner")
        user.settle()
    seen = {"still_closed": not user.bench.inputs.network.find("garage", "GAR43").open}
    seen["still_unsaved"] = user.bench.study.has_unsaved_edits()

    context, feedback, outputs = QgsProcessingContext(), QgsProcessingFeedback(), []
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().algorithmById("depotplanner:solve")
    task = QgsProcessingAlgRunnerTask(algorithm, {"STUDY": str(user.bench.study.path)}, context, feedback)
    task.executed.connect(lambda _succeeded, results: outputs.append(results))
    QgsApplication.taskManager().addTask(task)
    user.wait_until(lambda: outputs)
    user.settle()
    return seen | {"total": outputs[0].get("TOTAL_COST"), "headline": user.dock.solve_bar.headline.text()}
