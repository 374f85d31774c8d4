"""The plugin's reactions to edits that are made with QGIS's own tools."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal

from ...engine.text.numbers import number
from ..store.format import INPUT_TABLES
from ..styles.candidates import draw_candidates_apart
from ..styles.forms import mend_form
from ..styles.salt import draw_yards_apart
from .copies import describe_copies
from .inheritance import Inheritance, ScenarioWriter, used_sector_ids
from .splits import regroup
from .study import Study
from .typed_text import correct_calculation, describe_open_candidates, read_pasted_text
from .undo_steps import StepWatcher, UndoStep

_MOST_DESCRIBED = 3
_CALCULATOR, _CALCULATOR_DIALOGS = "Field calculator", ("QgsFieldCalculator", "QgsAttributeTableDialog")
_PASTE = "Features pasted"


class EditReactions(QObject):
    """Watches a study's input layers until `stop`. `formula` gives the field calculator's expression, if it can."""

    informed = pyqtSignal(str)
    warned = pyqtSignal(str)
    failed = pyqtSignal(Exception)

    def __init__(self, study: Study, formula: Callable[[], str | None], scenarios: ScenarioWriter) -> None:
        super().__init__()
        self._study, self._formula, self._scenarios = study, formula, scenarios
        self._watchers: dict[str, StepWatcher] = {}
        self._calculating = self._pasting = False
        study.layers_changed.connect(self._watch)
        self._watch()

    def stop(self) -> None:
        self._study.layers_changed.disconnect(self._watch)
        while self._watchers:
            self._watchers.popitem()[1].stop()

    def _watch(self) -> None:
        layers = {layer.id(): (name, layer) for name in INPUT_TABLES for layer in self._study.layers(name)}
        for id in self._watchers.keys() - layers.keys():
            self._watchers.pop(id).stop()
        for id, (name, layer) in layers.items():
            if id not in self._watchers:
                mend_form(layer, name)
                draw_candidates_apart(layer, name)
                draw_yards_apart(layer, name)
                self._watchers[id] = StepWatcher(
                    layer,
                    partial(self._react, name),
                    self._begins,
                    name not in ("pins", "settings"),
                    self.failed.emit,
                )

    def _begins(self, name: str) -> bool:
        """The name of its undo step is all that tells the field calculator from other ways to set a value."""
        translated = (QCoreApplication.translate(dialog, _CALCULATOR) for dialog in _CALCULATOR_DIALOGS)
        self._calculating = name in (_CALCULATOR, *translated)
        self._pasting = name in (_PASTE, QCoreApplication.translate("QgisApp", _PASTE))
        return self._calculating

    def _react(self, table: str, step: UndoStep) -> Inheritance | None:
        calculated, pasted = self._calculating, self._pasting
        self._calculating = self._pasting = False
        read_pasted_text(step, table)
        made = regroup(step, partial(used_sector_ids, self._study)) if table == "sectors" else []
        warnings = (
            calculated and correct_calculation(step, table, self._formula()),
            pasted and describe_open_candidates(step),
            not made and describe_copies(step),
        )
        if text := " ".join(warning for warning in warnings if warning):
            self.warned.emit(text)
        if not made:
            return None
        texts = [each.description for each in made]
        more = (
            [f"{number(len(texts) - _MOST_DESCRIBED)} more were split."]
            if len(texts) > _MOST_DESCRIBED
            else []
        )
        self.informed.emit(" ".join([*texts[:_MOST_DESCRIBED], *more]))
        return Inheritance(self._study, made, self._scenarios)
