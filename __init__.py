"""Depot Planner. Importing this package needs no QGIS, so that `depot_planner.engine` works anywhere."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import DepotPlannerPlugin

    return DepotPlannerPlugin(iface)
