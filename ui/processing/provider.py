"""The `depotplanner` Processing provider."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..text import PLUGIN_NAME, icon
from .base import Algorithm


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "depotplanner"

    def name(self) -> str:
        return PLUGIN_NAME

    def icon(self) -> QIcon:
        return icon("depot_planner.svg")

    def loadAlgorithms(self) -> None:
        """Each module of this package that is named after an algorithm's id holds that algorithm."""
        for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
            for member in vars(importlib.import_module(f".{module.name}", __package__)).values():
                if isinstance(member, type) and issubclass(member, Algorithm) and module.name == member.ID:
                    self.addAlgorithm(member())
