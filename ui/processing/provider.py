"""The `depotplanner` Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..text import PLUGIN_NAME, icon
from .choosesites import ChooseSites
from .closures import RankClosures
from .compare import Compare
from .createstudy import CreateStudy
from .exporttables import ExportTables
from .findsites import FindSites
from .importtables import ImportTables
from .phasing import PhaseChanges
from .report import MakeReport
from .roadtravel import RoadTravel
from .solve import Solve

ALGORITHMS = (
    ChooseSites,
    RankClosures,
    Compare,
    CreateStudy,
    ExportTables,
    FindSites,
    ImportTables,
    MakeReport,
    PhaseChanges,
    RoadTravel,
    Solve,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "depotplanner"

    def name(self) -> str:
        return PLUGIN_NAME

    def icon(self) -> QIcon:
        return icon("depot_planner.svg")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
