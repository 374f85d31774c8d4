"""The `findsites` algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...engine.results.site_tables import SITE_TABLE, SURFACE_TABLE
from ...layers.exchange.sources.features import OpenLayer
from ...layers.exchange.sources.plots import read_plots
from ...layers.planning.assumptions import study_cautions
from ...layers.planning.site_answer import sites_answer
from ...layers.planning.site_places import Plot
from ...layers.planning.sites import SiteBrief, find_site, save_site
from ...layers.results.site_records import best_places_layer, saving_points
from ...layers.scenarios.store import SCENARIO_TABLE
from ..text import tr
from .base import Algorithm, Run, plan_outputs
from .sinks import sink_parameter, write_sink


class FindSites(Algorithm):
    ID = "findsites"
    TITLE = "Find a site for a new or moved garage"
    HELP = """Tries a new garage at every junction of the study's roads, or on a fine grid if it has none, and finds
    the best place with all capacities, pins, standards and repair trips counted. The search may be confined to
    polygons, or to candidate points. To move a garage, give its id as the one to replace. It can look for a
    salt yard instead, where trucks only reload; the fixed cost is then the yard's, and empty is not known.

    The best places are listed even if none pays. With one new garage they are up to five that lie well apart. With
    several, they are the one best set. The other layer has what a garage would save at each place.

    The best choice is saved in the study as a new scenario, and the study's layers are not changed. If time runs
    out before it is proven the best, the status is "time_limit"."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        self.add_study_parameter()
        types, shapes = QgsProcessingParameterNumber.Type, QgsProcessing.SourceType
        self.addParameter(QgsProcessingParameterNumber("COUNT", tr("New garages"), types.Integer, 1, True, 1))
        self.addParameter(
            QgsProcessingParameterString("REPLACE", tr("Id of a garage to replace"), optional=True)
        )
        for name, text, kinds in (
            ("WITHIN", "Only within these polygons", [shapes.TypeVectorPolygon]),
            ("CANDIDATES", "Only at these candidates", [shapes.TypeVectorPoint, shapes.TypeVectorPolygon]),
        ):
            self.addParameter(QgsProcessingParameterFeatureSource(name, tr(text), kinds, optional=True))
        for name, text in (
            ("CAPACITY", "Capacity of each (empty for no limit, or that of the one replaced)"),
            ("FIXED_COST", "Yearly fixed cost of each (empty for the median, or that of the one replaced)"),
            ("BUILD_COST", "Build cost of each (empty if not known)"),
        ):
            self.addParameter(QgsProcessingParameterNumber(name, tr(text), types.Double, None, True, 0.0))
        self.add_objective()
        self.add_solver_parameters()
        self.addParameter(sink_parameter("OUTPUT", SITE_TABLE.title, optional=False))
        self.addParameter(
            QgsProcessingParameterFeatureSink("SURFACE", tr(SURFACE_TABLE.title), optional=True)
        )
        kinds_of_site = [tr("Garage"), tr("Salt yard")]
        self.addParameter(
            QgsProcessingParameterEnum("KIND", tr("Look for a"), kinds_of_site, defaultValue=0, optional=True)
        )
        self.add_plan_outputs()
        self.addOutput(QgsProcessingOutputNumber("SAVING", tr("Yearly saving of the best choice")))
        self.addOutput(QgsProcessingOutputBoolean("PROVEN", tr("Whether it is proven the best")))
        self.addOutput(QgsProcessingOutputString("SCENARIO", tr("Name of the new scenario")))

    def execute(self, run: Run) -> dict[str, Any]:
        def amount(name: str) -> float | None:
            return run.get("Double", name) if run.given(name) else None

        brief = SiteBrief(
            run.get("Int", "COUNT") or 1,
            [run.get("String", "REPLACE")] if run.given("REPLACE") else [],
            _plots(run, "WITHIN", polygons_only=True),
            _plots(run, "CANDIDATES"),
            amount("CAPACITY"),
            amount("FIXED_COST"),
            amount("BUILD_COST"),
            run.objective(),
            run.get("Enum", "KIND") == 1,
        )
        found = find_site(run.question(), brief)
        answer, best, proven = sites_answer(found), found.best, found.sites.proven
        run.feedback.pushConsoleInfo(
            "\n".join([answer.headline, "", *answer.table.as_lines(), *best.plan.notes])
        )
        for caution in study_cautions(found.inputs.network):
            run.feedback.pushWarning(caution)
        layers = {
            "OUTPUT": best_places_layer(found.rows),
            "SURFACE": saving_points(found.surface, found.places.points, found.gain_title),
        }
        outputs = {name: write_sink(run, name, content) for name, content in layers.items()}
        run.monitor.check()
        name = save_site(found, best, run.monitor)
        run.with_study(lambda study: study.reload(SCENARIO_TABLE))
        return (
            plan_outputs(best.plan)
            | outputs
            | {
                "SOLVE_SECONDS": found.sites.seconds,
                "SAVING": best.saving,
                "PROVEN": proven,
                "SCENARIO": name,
            }
            | ({} if proven else {"STATUS": "time_limit"})
        )


def _plots(run: Run, name: str, polygons_only: bool = False) -> list[Plot]:
    if not run.given(name):
        return []
    plots, warnings = read_plots(OpenLayer(*run.source(name)), run.monitor.part(0.0, 0.0), polygons_only)
    run.warn(warnings)
    return plots
