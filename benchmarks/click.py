"""What the user waits for, in the real desktop: from a click that closes a garage to the redrawn map.

Solve as I edit is on, and the sectors are points. "Write" makes the result layers' rows and stores them, and
opening lasts until the study is read and checked. With more than 16 full facilities, the values of their capacity
follow the plan and are not in these times. "Redraw" is QGIS drawing the same layers afresh, with no change.
"""

from __future__ import annotations

import argparse
import itertools
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from depot_planner.benchmarks.generate import generate
from depot_planner.engine import Network
from depot_planner.engine.inputs.network import STAGES, TABLE_OF
from depot_planner.engine.inputs.schema import TRAVEL_TABLES
from depot_planner.engine.tables.build import check_tables
from depot_planner.engine.tables.table import Table

CLICKS = 7
PARTS = ("read", "solve", "write", "to layers", "draw", "to map", "processor", "redraw")


def as_tables(network: Network) -> dict[str, Table]:
    tables = {
        name: Table.from_records(name, map(vars, network.places(kind))) for kind, name in TABLE_OF.items()
    }
    tables["settings"] = Table.from_records(
        "settings", ({"key": k, "value": v} for k, v in vars(network.settings).items())
    )
    for stage in STAGES:
        (name, source, target), travel = TRAVEL_TABLES[stage], network.travel(stage)
        if travel is not None and travel.distance is not None:
            columns: dict[str, list[Any]] = {
                source: [id for id in travel.sources for _ in travel.targets],
                target: list(travel.targets) * len(travel.sources),
                "distance": travel.distance.ravel().tolist(),
            }
            tables[name] = Table(name, columns, range(travel.distance.size))
    return tables


def watch(owner: Any, name: str, part: str, seconds: dict[str, float]) -> None:
    """Add the time that a function takes to one part of the account."""
    function = getattr(owner, name)

    def timed(*arguments: Any, **options: Any) -> Any:
        start = time.perf_counter()
        try:
            return function(*arguments, **options)
        finally:
            seconds[part] += time.perf_counter() - start

    setattr(owner, name, timed)


def redraw_seconds(canvas: Any) -> float:
    """How long QGIS takes to draw the same layers afresh, with no change to them."""
    from qgis.PyQt.QtCore import QEventLoop

    drawn, start = QEventLoop(), time.perf_counter()
    canvas.mapCanvasRefreshed.connect(drawn.quit)
    canvas.redrawAllLayers()
    drawn.exec()
    return time.perf_counter() - start


def main(user: Any) -> dict[str, float]:
    """Runs inside QGIS."""
    from depot_planner.layers.exchange.creation import create_study
    from depot_planner.layers.planning import solving
    from depot_planner.layers.study.snapshot import Snapshot
    from depot_planner.ui import workbench
    from depot_planner.ui.tools.picking import Picker
    from support.qgis_app import click, place_pixel

    bench, path, network = user.bench, user.folder / "study.gpkg", generate(os.environ["SIZE"])
    # Making a large study takes longer than all the rest, so the solvers share one.
    pristine = Path(os.environ["PRISTINE"])
    if not pristine.exists():
        create_study(pristine, check_tables(as_tables(network)))
    shutil.copy(pristine, path)
    workbench.Preferences.set("solver", os.environ["SOLVER"])
    start, used = time.perf_counter(), time.process_time()
    bench.open_study(path)
    user.wait_until(lambda: bench.inputs is not None)
    opening = {"opening": time.perf_counter() - start, "its processor": time.process_time() - used}
    bench.set_solves_as_edited(True)

    def wait_for_plan() -> None:
        user.pause(0.05)
        user.wait_until(lambda: bench.is_current)
        user.pause(0.05)
        user.wait_until(lambda: not user.canvas.isDrawing())

    wait_for_plan()
    user.press("Facility")
    seconds: dict[str, float] = defaultdict(float)
    watch(Snapshot, "read", "read", seconds)
    watch(solving, "solve", "solve", seconds)
    watch(solving, "draw_result", "write", seconds)
    watch(workbench, "publish", "write", seconds)

    def mark(part: str) -> None:
        if part not in seconds and ("solve" if part == "to layers" else "to layers") in seconds:
            seconds[part] = time.perf_counter() - start

    bench.result_changed.connect(lambda: mark("to layers"))
    user.canvas.mapCanvasRefreshed.connect(lambda: mark("to map"))
    pixels = [place_pixel(bench, "garage", garage.id) for garage in network.garages]
    alone = [
        at for at in pixels if len(Picker(user.canvas, bench.inputs, at).places("garage", "repair")) == 1
    ]
    rounds = []
    for pixel in alone[:CLICKS]:
        seconds.clear()
        start, used = time.perf_counter(), time.process_time()
        click(user.canvas, pixel)
        user.wait_until(lambda: "to map" in seconds)
        seconds["processor"] = time.process_time() - used
        rounds.append({**seconds, "draw": seconds["to map"] - seconds["to layers"]})
        user.screenshot("map")
        click(user.canvas, pixel)
        wait_for_plan()
    for row in rounds:
        user.settle()
        row["redraw"] = redraw_seconds(user.canvas)
    return {part: statistics.median(row[part] for row in rounds) for part in PARTS} | opening


def run() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    from support.desktop import run_in_desktop

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", default=["state", "large"], choices=["state", "large"])
    parser.add_argument("--solvers", nargs="+", default=["cbc", "highs"], choices=["cbc", "highs"])
    parser.add_argument("--keep", type=Path, help="keep the last study and a screenshot in this folder")
    arguments = parser.parse_args()
    print(f"Median seconds over {CLICKS} clicks, with Solve as I edit")
    print(f"{'':14}", *(f"{part:>10}" for part in (*PARTS, "opening", "processor")))
    with tempfile.TemporaryDirectory() as scratch:
        for size, solver in itertools.product(arguments.sizes, arguments.solvers):
            env = {"SIZE": size, "SOLVER": solver, "PRISTINE": str(Path(scratch, f"{size}.gpkg"))}
            row = run_in_desktop(__file__, arguments.keep or Path(scratch, size, solver), env=env)
            print(f"{size:7}{solver:7}", *(f"{value:10.3f}" for value in row.values()), flush=True)


if __name__ == "__main__":
    run()
