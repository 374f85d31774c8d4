"""How long a report takes in the real desktop at state size, and the longest that the window stands still."""

from __future__ import annotations

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

from depot_planner.benchmarks.click import as_tables
from depot_planner.benchmarks.generate import generate
from depot_planner.engine.tables.build import check_tables


def main(user: Any) -> dict[str, list[float]]:
    """Runs inside QGIS."""
    from qgis.PyQt.QtCore import QTimer

    from depot_planner.layers.exchange.creation import create_study
    from depot_planner.layers.reports.contents import Choice
    from depot_planner.ui.dialogs.report.actions import design_report, save_report

    bench, path = user.bench, user.folder / "study.gpkg"
    create_study(path, check_tables(as_tables(generate("state"))))
    bench.open_study(path)
    bench.solve()
    user.settle()
    ticks: list[float] = []
    timer = QTimer()
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start(10)
    makers = {
        "workbook": partial(save_report, bench, Choice(), user.folder / "report.xlsx"),
        "brief": partial(save_report, bench, Choice(brief=True), user.folder / "brief.pdf"),
        "PDF": partial(save_report, bench, Choice(), user.folder / "report.pdf"),
        "layout": partial(design_report, bench, Choice()),
    }
    rows = {}
    for name, make in makers.items():
        ticks[:], used = [time.perf_counter()], time.process_time()
        make()
        user.wait_until(lambda: not bench.busy)
        user.pause(0.05)
        pause = max(after - before for before, after in zip(ticks, ticks[1:]))
        rows[name] = [ticks[-1] - ticks[0], time.process_time() - used, pause]
    for designer in user.iface.openLayoutDesigners():
        designer.close()
    return rows


def run() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    from support.desktop import run_in_desktop

    with tempfile.TemporaryDirectory() as folder:
        rows = run_in_desktop(__file__, folder)
    print(f"{'':10}{'seconds':>10}{'processor':>11}{'longest pause':>15}{'its share':>11}")
    for name, (whole, used, pause) in rows.items():
        print(f"{name:10}{whole:10.2f}{used:11.2f}{pause:15.2f}{pause / whole:11.0%}")


if __name__ == "__main__":
    run()
