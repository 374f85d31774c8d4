"""Run by scripts/demo where there is no display: solve the sample, print the summary and draw the map."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QSize

from depot_planner.engine import PlannerError
from depot_planner.engine.results.sections import as_text
from depot_planner.layers.exchange.sample import create_sample, unused_sample_path
from depot_planner.layers.planning.solving import solve_inputs
from depot_planner.layers.results.picture import render_map
from depot_planner.layers.results.publishing import publish
from depot_planner.layers.study.project import attach_study, remove_study


def run_demo(folder: Path) -> None:
    path, project = unused_sample_path(folder), QgsProject.instance()
    create_sample(path)
    study = attach_study(path, project)
    inputs = study.snapshot().read()
    drawing = solve_inputs(inputs)
    publish(study, drawing)
    picture = path.with_suffix(".png")
    if not render_map(project, inputs.extent, QSize(1650, 1500), dpi=160).save(str(picture)):
        raise PlannerError(f"The map could not be written to {picture}.")
    remove_study(study)
    print(as_text(inputs.network, drawing.result), f"\nStudy: {path}", f"Map:   {picture}", sep="\n")


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    try:
        run_demo(Path(os.environ["DEPOT_PLANNER_DEMO"]))
    except PlannerError as error:
        sys.exit(str(error))
    finally:
        application.exitQgis()
