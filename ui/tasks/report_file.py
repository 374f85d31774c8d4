"""Writing a report's file, as the dock and the algorithm both do it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ...engine.plans.monitor import Monitor
from ...layers.reports.contents import Report
from ...layers.reports.layout import write_pdf
from ...layers.reports.map_data import gather_maps
from ...layers.reports.workbook import write_report_workbook
from ...layers.store.output_files import PDF
from .main_thread import run_steps


def write_report(report: Report, path: Path, styles: Mapping[str, str], monitor: Monitor) -> None:
    """A PDF or a workbook, by the path's suffix, from any thread. `styles` are those that the project shows."""
    if path.suffix.lower() == PDF:
        maps = gather_maps(report, styles, monitor.part(0.0, 0.1))
        run_steps(write_pdf(report, maps, path), monitor.part(0.1, 1.0))
    else:
        write_report_workbook(report, path, monitor)
