"""The user's choices that belong to no study."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings


class Preferences:
    """They are kept in the QGIS profile."""

    @staticmethod
    def get(key: str, default: Any) -> Any:
        return QgsSettings().value(f"depot_planner/{key}", default, type(default))

    @staticmethod
    def set(key: str, value: Any) -> None:
        QgsSettings().setValue(f"depot_planner/{key}", value)
