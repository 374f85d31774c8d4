"""The `createstudy` algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterVectorLayer,
    QgsVectorLayer,
)

from ...engine.checks.faults import number_fault
from ...engine.costs.minutes import NO_MINUTES
from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import NOUN_OF, TABLE_OF, Kind
from ...engine.inputs.schema import SETTINGS, TABLES
from ...engine.tables.layout import LEGACY_ENCODING, TextLayout
from ...engine.tables.numerals import decimal_mark
from ...engine.tables.values import BadValue, parse_number, parse_text
from ...engine.travel.update import USUAL_DETOUR_FACTOR, StraightLineChoice
from ...layers.compat import plain
from ...layers.exchange.creation import check_study_path
from ...layers.exchange.sources.building import build_study
from ...layers.exchange.sources.draft import draft_study, open_layers
from ...layers.exchange.sources.features import OpenLayer
from ...layers.exchange.sources.guesses import guess_fields, guess_way
from ...layers.exchange.sources.recipe import (
    AMOUNT_OF,
    CURRENT_KIND,
    RECIPE_KINDS,
    ROLES,
    WAY_RATES,
    WAY_TITLES,
    WAYS,
    PlaceSource,
    Recipe,
    role_title,
)
from ...layers.exchange.sources.text_files import open_text_table
from ...layers.geometry import LINE
from ..text import STUDY_FILTER, tr
from .base import Algorithm, Run

_ORDER: tuple[Kind, ...] = ("sector", "garage", "repair", "site")
_UNITS = SETTINGS["distance_unit"].choices
_RATE_NAMES = {"load": "PERCENT", "bays": "PER_BAY", "length": "LENGTH_PER_UNIT", "trucks": "RENTAL_WEIGHT"}
_EVERYDAY_ROLES = ("id", "name", "current", "amount", "service_class")


class CreateStudy(Algorithm):
    ID = "createstudy"
    TITLE = "Create study"
    HELP = """Makes a study from your own layers, as the New study dialog does. Give sectors and garages; repair
        facilities and other sites are optional. Features of the sector layer that have the same id make one sector.

        Each field may be an expression. Fields that you leave empty are guessed from their names, and the log says
        what was used. Where a current assignment is not a facility's id or name, list it under Matches.

        A sector whose features have several service classes takes the one with the fewest minutes. Standards need
        an average speed, or travel from roads.

        Travel is straight lines times the detour factor. For roads, run Road travel on the new study."""

    def initAlgorithm(self, _configuration: Any = None) -> None:
        for kind in _ORDER:
            self._add_kind(kind)
        self._add(QgsProcessingParameterEnum("DISTANCE_UNIT", tr("Distance unit"), _UNITS, defaultValue=0))
        self._add(_number("DETOUR_FACTOR", tr("Detour factor"), USUAL_DETOUR_FACTOR, 1.0), advanced=True)
        repeated = tr("Sectors: each feature repeats its sector's numbers")
        self._add(QgsProcessingParameterBoolean("SECTOR_REPEATED", repeated, False), advanced=True)
        self._add(QgsProcessingParameterBoolean("GUESS_FIELDS", tr("Guess fields that are left empty"), True))
        standards, headers = tr("Minutes of each service class"), [tr("Class"), tr("Minutes")]
        self._add(QgsProcessingParameterMatrix("CLASS_MINUTES", standards, 1, False, headers))
        self._add(_number("AVERAGE_SPEED", tr("Average speed, to estimate minutes"), None, 0.0))
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", tr("Study"), STUDY_FILTER))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """QGIS would say only "Incorrect parameter value" of a text file that it cannot open by itself."""
        try:
            opened = {_layer_name(kind): layer for kind, (layer, _) in _text_tables(parameters).items()}
        except PlannerError as error:
            return False, str(error)
        return super().checkParameterValues(parameters | opened, context)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers may be touched only here, on their own thread."""
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            texts = _text_tables(parameters)
        except PlannerError as error:
            raise QgsProcessingException(str(error)) from None
        for layer, layout in texts.values():
            if layout.encoding == LEGACY_ENCODING:
                text = tr(
                    "{name} does not state its encoding, and is read as Windows-1252. Check its accented names."
                )
                run.feedback.pushWarning(text.format(name=layer.name()))
        layers = {
            kind: texts[kind][0] if kind in texts else run.get("VectorLayer", _layer_name(kind))
            for kind in RECIPE_KINDS
            if run.given(_layer_name(kind))
        }
        self._unread = [kind for kind, layer in layers.items() if layer is None]
        if not self._unread:
            self._fields = {kind: _fields(run, kind, layer) for kind, layer in layers.items()}
            self._lines = {kind for kind, layer in layers.items() if layer.geometryType() == LINE}
            self._layers: dict[Kind, OpenLayer] = open_layers(layers)
        return True

    def execute(self, run: Run) -> dict[str, Any]:
        for kind in self._unread:
            raise PlannerError(
                tr("{name} is not a vector layer that QGIS can read.").format(name=_layer_name(kind))
            )
        output = run.get("FileOutput", "OUTPUT")
        check_study_path(Path(output))
        sources = {kind: self._source(run, kind) for kind in self._layers}
        speed = run.get("Double", "AVERAGE_SPEED") or None
        recipe = Recipe(sources, _UNITS[run.get("Enum", "DISTANCE_UNIT")], speed)
        for kind, source in sources.items():
            used = [f"{role_title(kind, role)} is {text}" for role, text in recipe.roles_in_use(kind).items()]
            way = f"{role_title(kind, 'amount')}: {WAY_TITLES[source.way].lower()}"
            run.feedback.pushInfo(f"{source.layer.name}: {'. '.join([way, *used])}.")
        draft = draft_study(recipe, self._layers, run.monitor.part(0.0, 0.6))
        run.warn(draft.problems)
        travel = StraightLineChoice(run.get("Double", "DETOUR_FACTOR"))
        build_study(draft, Path(output), travel, run.monitor.part(0.6, 1.0))
        if speed is None and any(group.max_minutes is not None for group in draft.classes):
            run.feedback.pushWarning(f"{NO_MINUTES.fault} {NO_MINUTES.remedy}")
        for line in draft.describe():
            run.feedback.pushInfo(line)
        return {"OUTPUT": output}

    def _source(self, run: Run, kind: Kind) -> PlaceSource:
        chosen = run.get("Enum", _way_name(kind))
        way = WAYS[kind][chosen - 1] if chosen else guess_way(kind, self._fields, kind in self._lines)
        rate = run.get("Double", _rate_name(kind, way)) if way in WAY_RATES else None
        repeated = kind == "sector" and run.get("Boolean", "SECTOR_REPEATED")
        return PlaceSource(
            self._layers[kind].ref,
            self._fields[kind],
            way,
            rate,
            repeated,
            _matches(run, kind),
            _standards(run) if kind == "sector" else {},
        )

    def _add_kind(self, kind: Kind) -> None:
        title, layer = tr(TABLES[TABLE_OF[kind]].title), _layer_name(kind)
        self._add(QgsProcessingParameterVectorLayer(layer, title, [QgsProcessing.SourceType.TypeVector]))
        is_main = kind in ("sector", "garage")
        for role in ROLES[kind]:
            label = f"{title}: {tr(role_title(kind, role)).lower()}"
            if role == "amount":
                ways = [tr("Automatic"), *(tr(WAY_TITLES[way]) for way in WAYS[kind])]
                self._add(
                    QgsProcessingParameterEnum(_way_name(kind), label, ways, defaultValue=0), not is_main
                )
                label = tr("{label} field").format(label=label)
            picker = QgsProcessingParameterExpression(_role_name(kind, role), label, None, layer)
            self._add(picker, advanced=not (is_main and role in _EVERYDAY_ROLES))
        for way in (way for way in WAYS[kind] if way in WAY_RATES):
            label, default = WAY_RATES[way]
            self._add(
                _number(_rate_name(kind, way), f"{title}: {tr(label).lower()}", default, 0.0), advanced=True
            )
        if kind in CURRENT_KIND:
            headers = [tr("Value"), tr("Id of the {noun}").format(noun=NOUN_OF[CURRENT_KIND[kind]])]
            label = tr("{title}: matches").format(title=title)
            self._add(QgsProcessingParameterMatrix(f"{kind.upper()}_MATCHES", label, 1, False, headers), True)

    def _add(self, parameter: QgsProcessingParameterDefinition, advanced: bool = False) -> None:
        flags = QgsProcessingParameterDefinition.Flag
        parameter.setFlags(parameter.flags() | flags.FlagOptional)
        if advanced:
            parameter.setFlags(parameter.flags() | flags.FlagAdvanced)
        self.addParameter(parameter)


def _text_tables(parameters: dict[str, Any]) -> dict[Kind, tuple[QgsVectorLayer, TextLayout]]:
    opened = {
        kind: open_text_table(parameters.get(_layer_name(kind)), TABLE_OF[kind]) for kind in RECIPE_KINDS
    }
    return {kind: found for kind, found in opened.items() if found}


def _layer_name(kind: Kind) -> str:
    return TABLE_OF[kind].upper()


def _role_name(kind: Kind, role: str) -> str:
    return f"{kind}_{AMOUNT_OF[kind] if role == 'amount' else role}".upper()


def _way_name(kind: Kind) -> str:
    return f"{_role_name(kind, 'amount')}_FROM"


def _rate_name(kind: Kind, way: str) -> str:
    return f"{kind.upper()}_{_RATE_NAMES[way]}"


def _number(name: str, label: str, default: float | None, least: float) -> QgsProcessingParameterNumber:
    return QgsProcessingParameterNumber(
        name, label, QgsProcessingParameterNumber.Type.Double, default, True, least
    )


def _fields(run: Run, kind: Kind, layer: QgsVectorLayer) -> dict[str, str]:
    guessed = guess_fields(kind, layer) if run.get("Boolean", "GUESS_FIELDS") else {}
    names = {role: _role_name(kind, role) for role in ROLES[kind]}
    given = {role: run.get("Expression", name) for role, name in names.items() if run.given(name)}
    # A field that is given for one way outranks a guess at another.
    if given.keys() & {"bays", "trucks"}:
        guessed.pop("amount", None)
    return guessed | given


def _matches(run: Run, kind: Kind) -> dict[str, str]:
    return _pairs(run, f"{kind.upper()}_MATCHES", tr("a value, then the id that it stands for"))


def _standards(run: Run) -> dict[str, float | None]:
    pairs, standards = _pairs(run, "CLASS_MINUTES", tr("a class, then its minutes")), {}
    for name, text in pairs.items():
        try:
            standards[name] = parse_number(text, decimal_mark(pairs.values()) or ".")
            fault = number_fault(standards[name], SETTINGS["max_minutes"]) if text else None
        except BadValue as bad:
            fault = bad.args
        if fault:
            raise PlannerError(f"CLASS_MINUTES, “{name}”: {' '.join(fault)}")
    return standards


def _pairs(run: Run, name: str, parts: str) -> dict[str, str]:
    cells = [parse_text(plain(cell)) or "" for cell in run.get("Matrix", name)] if run.given(name) else []
    if any(cells) and len(cells) % 2:
        raise PlannerError(tr("{name} needs pairs: {parts}.").format(name=name, parts=parts))
    return {key: value for key, value in zip(cells[::2], cells[1::2]) if key}
